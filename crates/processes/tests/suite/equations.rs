//! Schemes for stochastic equations, with their orders, and the heat equation.

use crate::common;

use common::*;
use processes::montecarlo::{Levels, MonteCarlo};
use processes::rng_core::Stream;
use processes::variates::{Normal, Sample};
use processes::{Error, GeometricBrownian, Grid, Heat, Paths, Sde, VectorSde};

/// The slope of the logarithm of an error against that of the step, from `steps` to 16 times as
/// many. The error is the mean of `f` of the final distance to the true solution on the same path.
fn order<'a>(
    scheme: impl Fn(&Grid) -> Result<Paths<'a>, Error>,
    f: fn(f64) -> f64,
    steps: usize,
) -> Result<f64, Error> {
    let error = |steps: usize| {
        let grid = Grid::uniform(1.0, steps)?;
        let (exact, scheme) = (
            GeometricBrownian::new(1.0, 1.0, 0.5)?.on(&grid)?,
            scheme(&grid)?,
        );
        let mean = experiment(8_000_000 / steps as u64).mean(|rng| {
            let normals = Normal::standard().sample_vec(rng, steps);
            Ok::<_, Error>(f(
                exact.of_normals(&normals)?.last() - scheme.of_normals(&normals)?.last()
            ))
        })?;
        Ok::<_, Error>(mean.value)
    };
    Ok((error(steps)? / error(16 * steps)?).log2() / 4.0)
}

#[test]
fn orders_of_convergence() -> Outcome {
    let euler = Sde::new(1.0, |_, x| x, |_, x| 0.5 * x)?;
    let milstein = euler.milstein(|_, _| 0.5);

    // On coarser grids, Euler's term of the first order still shows beside its root.
    assert_within(order(|grid| euler.on(grid), f64::abs, 64)?, 0.5, 0.07);
    assert_within(order(|grid| milstein.on(grid), f64::abs, 16)?, 1.0, 0.07);
    assert_within(order(|grid| euler.on(grid), |x| x, 16)?, 1.0, 0.07);
    assert_within(order(|grid| milstein.on(grid), |x| x, 16)?, 1.0, 0.07);
    Ok(())
}

#[test]
fn coefficients_see_the_start_of_each_step() -> Outcome {
    let clocked = Sde::new(1.0, |t, _| t, |t, _| 1.0 + t)?;
    let path = clocked
        .on(&Grid::new(&[1.0, 5.0])?)?
        .of_normals(&[3.0, 0.5])?;
    assert_eq!(path.values().to_vec(), [4.0, 10.0]);
    Ok(())
}

#[test]
fn a_vector_equation_has_the_moments_of_its_solution() -> Outcome {
    // dX = −X dt + dW₁ and dY = X dW₂ + dW₁, so E[XY] = 1 − exp(−t) and E[Y²] = t + ∫ E[X²].
    let pair = VectorSde::new(
        &[0.0, 0.0],
        2,
        |_, x, drift| drift[0] = -x[0],
        |_, x, mut diffusion| {
            (diffusion[[0, 0]], diffusion[[1, 0]], diffusion[[1, 1]]) = (1.0, 1.0, x[0])
        },
    )?;
    let paths = pair.on(&Grid::uniform(1.0, 600)?)?;
    let run = experiment(20_000);
    assert_agrees(
        &paths.mean(&run, |path| path.last().product())?,
        1.0 - (-1_f64).exp(),
    );

    let square = pair.multilevel(&MonteCarlo::new(1), Levels::to_error(0.005), 1.0, |path| {
        path.last()[1].powi(2)
    })?;
    assert_within(square.value, 1.25 + 0.25 * (-2_f64).exp(), 0.02);
    assert!(
        square
            .levels
            .windows(2)
            .skip(1)
            .all(|pair| pair[1].sd < pair[0].sd)
    );
    Ok(())
}

#[test]
fn an_explosion_is_an_error_with_its_time() -> Outcome {
    let blowing = Sde::new(10.0, |_, x| x * x, |_, _| 1.0)?;
    let outcome = blowing
        .on(&Grid::uniform(10.0, 100)?)?
        .sample(&mut Stream::new(1));
    assert!(matches!(outcome, Err(Error::Diverged { time, .. }) if time < 2.0));
    Ok(())
}

#[test]
fn heat_spreads_and_is_absorbed() -> Outcome {
    let run = experiment(100_000);
    let bump = Heat::new(2.0, |x| (-x.iter().map(|x| x * x).sum::<f64>()).exp())?;
    assert_agrees(
        &bump.at(&run, 0.25, &[1.0, 0.0, -1.0])?,
        (-2.0 / 3_f64).exp() / 27_f64.sqrt(),
    );
    assert_agrees(&bump.at(&run, 0.0, &[1.0])?, (-1_f64).exp());

    // With V = x, u = exp(t³/6 − tx). Few looks add noise, and no bias.
    for looks in [3.0, 100.0] {
        let u = Heat::new(0.5, |_| 1.0)?
            .looks(looks)?
            .with_potential(&run, 1.0, &[0.5], |x| x[0])?;
        assert_agrees(&u, (-1.0 / 3_f64).exp());
    }
    let late = Heat::new(0.5, |_| 1.0)?
        .with_potential(&experiment(2000), 100.0, &[0.0], |x| 0.5 * x[0] * x[0])?;
    assert!(!late.warnings.is_empty());
    assert_refused(
        bump.with_potential(&run, 1.0, &[0.0], |_| f64::NAN),
        "the potential",
    );
    Ok(())
}
