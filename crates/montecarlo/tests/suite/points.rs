//! Halton points and Latin hypercubes as arrays.

use montecarlo::ndarray::{ArrayView1, Axis};
use montecarlo::rng_core::Stream;
use montecarlo::variates::{Uniform, fit};
use montecarlo::{Error, Halton, latin_hypercube};

fn is_one_in_each_slice(axis: ArrayView1<'_, f64>) -> bool {
    let mut slices: Vec<usize> = axis
        .iter()
        .map(|u| (u * axis.len() as f64) as usize)
        .collect();
    slices.sort_unstable();
    slices.into_iter().eq(0..axis.len()) && axis.iter().all(|&u| 0.0 < u && u < 1.0)
}

#[test]
fn every_axis_is_stratified() -> Result<(), Error> {
    let cube = latin_hypercube(&mut Stream::new(1), 5, 77)?;
    assert!(
        cube.columns().into_iter().all(is_one_in_each_slice) && cube.column(0) != cube.column(1)
    );

    let points = Halton::new(4)?
        .scrambled(&mut Stream::new(1))
        .next_points(2401)?;
    for (axis, count) in [2048, 2187, 625, 2401].into_iter().enumerate() {
        assert!(
            is_one_in_each_slice(points.column(axis).split_at(Axis(0), count).0),
            "axis {axis}"
        );
    }
    Ok(())
}

#[test]
fn a_scrambled_point_is_uniform_wherever_it_is_reached_from() -> Result<(), Error> {
    let (plain, mut rng) = (Halton::new(3)?, Stream::new(1));
    let firsts: Vec<f64> = (0..3000)
        .map(|_| plain.scrambled(&mut rng).next_points(1).unwrap()[[0, 2]])
        .collect();
    assert!(fit::kolmogorov_smirnov(&firsts, &Uniform::standard())?.p_value > 1e-6);

    let mut points = plain.scrambled(&mut rng);
    let all = points.next_points(1000)?;
    points.seek(700)?;
    assert_eq!(
        points.next_points(300)?,
        all.view().split_at(Axis(0), 700).1
    );

    points.seek(Halton::POINTS - 1)?;
    assert!(points.next_points(2).is_err() && points.next_points(1).is_ok());
    assert!(Halton::new(1001).is_err() && latin_hypercube(&mut rng, 0, 5).is_err());
    Ok(())
}
