//! Laws of vectors, through the univariate laws of functions of them.

use crate::harness;

use approx::assert_relative_eq;
use harness::{DRAWS, LEVEL, values_fit};
use ndarray::{Array2, ArrayView1, ShapeBuilder, array};
use variates::rng_core::Stream;
use variates::*;

type Outcome = Result<(), Error>;

#[track_caller]
fn check<V: SampleVector>(
    vectors: &V,
    feature: impl Fn(ArrayView1<'_, V::Element>) -> f64,
    law: impl Law,
) {
    let rows = vectors.sample_rows(&mut Stream::new(1), DRAWS).unwrap();
    values_fit(
        &rows.rows().into_iter().map(feature).collect::<Vec<_>>(),
        &law,
    )
    .unwrap();
}

#[test]
fn a_gaussian_vector() -> Outcome {
    let covariance = array![[1.0, -1.0, 0.0], [-1.0, 5.0, 6.0], [0.0, 6.0, 10.0]];
    let law = MultiNormal::new(&[1.0, 2.0, 3.0], &covariance)?;
    assert_eq!(
        law.factor(),
        array![[1.0, 0.0, 0.0], [-1.0, 2.0, 0.0], [0.0, 3.0, 1.0]]
    );
    check(&law, |x| x.sum(), Normal::new(6.0, 26.0_f64.sqrt())?);
    check(&law, |x| x[1] - x[2], Normal::new(-1.0, 3.0_f64.sqrt())?);

    let peak = law.ln_pdf(&[1.0, 2.0, 3.0])?;
    assert_relative_eq!(peak, -1.5 * std::f64::consts::TAU.ln() - 2.0_f64.ln());
    check(
        &law,
        |x| 2.0 * (peak - law.ln_pdf(x).unwrap()),
        ChiSquared::new(3.0)?,
    );
    Ok(())
}

#[test]
fn singular_covariances_in_any_units() -> Outcome {
    let mut rng = Stream::new(1);
    for (n, rank) in [(2, 1), (5, 0), (6, 3), (60, 20), (60, 59)] {
        let root = Array2::from_shape_fn((n, rank), |(i, _)| {
            Normal::standard().sample(&mut rng) * 1e20_f64.powi(i as i32 % 5 - 2)
        });
        let covariance = root.dot(&root.t());
        let law = MultiNormal::new(&vec![0.0; n], &covariance)?;

        let rebuilt = law.factor().dot(&law.factor().t());
        for ((i, j), entry) in covariance.indexed_iter() {
            assert!(
                (rebuilt[[i, j]] - entry).abs()
                    <= 1e-12 * (covariance[[i, i]] * covariance[[j, j]]).sqrt()
            );
        }
        assert_eq!(law.rank(), rank);
        assert!(
            law.sample(&mut rng).iter().all(|x| x.is_finite())
                && law.ln_pdf(&vec![0.0; n]).is_err()
        );
    }

    // Smooth kernels are singular to rounding.
    let kernel = Array2::from_shape_fn((200, 200), |(i, j)| {
        (-(i.abs_diff(j) as f64 / 50.0).powi(2)).exp()
    });
    check(
        &MultiNormal::new(&[0.0; 200], &kernel)?,
        |x| x[77],
        Normal::standard(),
    );
    Ok(())
}

#[test]
fn what_is_not_a_covariance_is_refused() {
    for matrix in [
        array![[1.0, 0.5, 0.0], [0.4, 1.0, 0.0], [0.0, 0.0, 1.0]],
        array![[1.0, 0.9, -0.9], [0.9, 1.0, 0.9], [-0.9, 0.9, 1.0]],
        array![[0.0, 1e-9, 0.0], [1e-9, 1.0, 0.0], [0.0, 0.0, 1.0]],
        array![[1.0, 1.0, 1.0], [1.0, 1.0, 0.5], [1.0, 0.5, 1.0]],
        array![[1.0, 0.0, 0.0], [0.0, -1e-30, 0.0], [0.0, 0.0, 1.0]],
        array![[1.0, 0.0, f64::NAN], [0.0, 1.0, 0.0], [f64::NAN, 0.0, 1.0]],
        array![[1.0]],
    ] {
        assert!(MultiNormal::new(&[0.0; 3], &matrix).is_err(), "{matrix}");
    }
}

#[test]
fn multinomial() -> Outcome {
    for n in [5, 1000] {
        let law = Multinomial::new(n, &[1.0, 0.0, 6.0, 3.0, 0.0])?;
        check(&law, |x| x[3] as f64, Binomial::new(n, 0.3)?);
        check(&law, |x| (x[0] + x[2]) as f64, Binomial::new(n, 0.7)?);
        check(
            &law,
            |x| (x.sum() + x[1] + x[4]) as f64,
            Empirical::constant(n as f64)?,
        );
    }
    check(
        &Multinomial::new(1 << 53, &[1.0, 1e-17])?,
        |x| x[1] as f64,
        Binomial::new(1 << 53, 1e-17)?,
    );
    Ok(())
}

#[test]
fn dirichlet() -> Outcome {
    check(
        &Dirichlet::new(&[2.0, 3.0, 5.0])?,
        |x| x[0] + x[2],
        Beta::new(7.0, 3.0)?,
    );
    check(
        &Dirichlet::new(&[0.1, 3.0, 0.5])?,
        |x| x[0],
        Beta::new(0.1, 3.5)?,
    );

    let rows = Dirichlet::new(&[8e-5, 1e-5, 2e-5])?
        .sample_rows(&mut Stream::new(1), DRAWS)
        .unwrap();
    assert!(
        rows.rows()
            .into_iter()
            .all(|row| (row.sum() - 1.0).abs() < 1e-15)
    );
    let vertices = [0, 1, 2].map(|i| rows.column(i).iter().filter(|&&x| x > 0.99).count() as u64);
    assert!(
        vertices.iter().sum::<u64>() > 99_900
            && fit::chi_squared_counts(&vertices, &[8.0, 1.0, 2.0])?.p_value > LEVEL
    );
    Ok(())
}

#[test]
fn uniform_points() -> Outcome {
    let unit = Uniform::standard();
    check(
        &UniformBox::new(&[0.0, 1.0], &[2.0, 3.0])?,
        |x| x.sum(),
        Triangular::new(1.0, 3.0, 5.0)?,
    );
    check(
        &Ball::disc([1.0, 5.0], 2.0)?,
        |x| x[1],
        Semicircle::new(5.0, 2.0)?,
    );
    check(&Ball::unit(7)?, |x| x.dot(&x).powf(3.5), unit);
    check(&Ball::unit(1)?, |x| x[0], Uniform::new(-1.0, 1.0)?);
    check(
        &Sphere::new(&[0.0, 0.0, 4.0], 2.0)?,
        |x| x[2],
        Uniform::new(2.0, 6.0)?,
    );
    check(
        &Simplex::triangle([0.0, 0.0], [4.0, 1.0], [1.0, 9.0])?,
        |x| x[0],
        Triangular::new(0.0, 1.0, 4.0)?,
    );
    check(
        &Simplex::standard(5)?,
        |x| x[1] + x[4],
        Beta::new(2.0, 3.0)?,
    );
    check(&SortedUniforms::new(9)?, |x| x[8], Beta::new(9.0, 1.0)?);
    check(
        &SortedUniforms::new(9)?,
        |x| x[5] - x[2],
        Beta::new(3.0, 7.0)?,
    );
    assert!(
        Sphere::unit(0).is_err()
            && Sphere::unit(usize::MAX).is_err()
            && UniformBox::new(&[1.0], &[0.0]).is_err()
    );
    Ok(())
}

#[test]
fn arrays_of_any_layout_get_the_same_draws() -> Outcome {
    let (law, mut by_columns) = (Ball::unit(3)?, Array2::zeros((50, 3).f()));
    law.fill_array(&mut Stream::new(1), &mut by_columns)?;
    assert_eq!(
        by_columns,
        law.sample_rows(&mut Stream::new(1), 50).unwrap()
    );
    assert!(
        law.fill_array(&mut Stream::new(1), &mut Array2::zeros((3, 2)))
            .is_err()
    );
    Ok(())
}

#[test]
fn too_many_rows_are_refused() -> Result<(), variates::Error> {
    let rows = variates::Ball::unit(3)?.sample_rows(&mut Stream::new(1), usize::MAX / 4);
    assert!(matches!(rows, Err(variates::Error::TooLarge { .. })));
    Ok(())
}
