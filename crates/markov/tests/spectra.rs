//! Eigenvalues and mixing, on whichever back end is built.

#![cfg(any(feature = "faer", feature = "lapack"))]

mod common;

use std::f64::consts::PI;

use common::{Outcome, assert_all_close, assert_close, maze, walk};
use markov::distance::total_variation;
use markov::ndarray::array;
use markov::{Complex64, Ctmc, Dtmc, Error};

#[test]
fn complex_eigenvalues() -> Outcome {
    let third = 1.0 / 3.0;
    let values = Dtmc::new(&array![
        [0.0, 0.5, 0.5],
        [0.25, 0.0, 0.75],
        [third, third, third]
    ])?
    .eigenvalues()?;
    let pair = Complex64::new(-third, 2.0_f64.sqrt() / 12.0);
    assert!(
        values
            .iter()
            .zip([1.0.into(), pair, pair.conj()])
            .all(|(found, exact)| (found - exact).norm() < 1e-14),
        "{values:?}"
    );
    assert_eq!(maze().eigenvalues()?[..2], [Complex64::from(1.0); 2]);
    Ok(())
}

/// Far from symmetric, these eigenvalues would be lost if the matrix were not made so.
#[test]
fn a_walk_with_drift() -> Outcome {
    assert_close(
        walk(10, |_| (0.3, 0.7)).eigenvalues()?[1].re,
        0.8716576952207087,
    );
    assert_close(
        walk(400, |_| (0.3, 0.7)).spectral_gap()?,
        1.0 - 2.0 * 0.21_f64.sqrt() * (PI / 400.0).cos(),
    );
    Ok(())
}

#[test]
fn gaps_that_are_tiny_zero_or_lost() -> Outcome {
    assert_close(
        Dtmc::new(&array![[1.0, 1e-30], [2e-30, 1.0]])?.spectral_gap()?,
        3e-30,
    );
    assert_eq!(
        [
            maze().spectral_gap()?,
            Dtmc::new(&array![[0.0, 1.0], [1.0, 0.0]])?.spectral_gap()?
        ],
        [0.0; 2]
    );
    let stiff = Ctmc::birth_death(&[1.0, 1e-20, 1.0], &[1.0, 1e-20, 1.0])?;
    assert!(matches!(
        stiff.spectral_gap(),
        Err(Error::Unresolved { .. })
    ));
    assert!(matches!(
        stiff.deviation_matrix(),
        Err(Error::Unresolved { .. })
    ));
    Ok(())
}

/// The slowest mode here is the one near −1, which a bound by the second largest eigenvalue misses.
#[test]
fn the_bounds_hold_and_the_mixing_time_is_the_first_that_will_do() -> Outcome {
    let chain = Dtmc::new(&array![
        [0.02, 0.98, 0.0],
        [0.5, 0.0, 0.5],
        [0.0, 0.97, 0.03]
    ])?;
    let (law, bounds) = (
        chain.stationary()?,
        [chain.spectral_bound()?, chain.doeblin_bound(3)?],
    );
    let distance = |steps| {
        (0..3)
            .map(|from| total_variation(&*chain.law_at(from, steps).unwrap(), &*law).unwrap())
            .fold(0.0, f64::max)
    };

    for steps in 0..300 {
        assert!(
            bounds
                .iter()
                .all(|bound| distance(steps) <= bound.distance_at(steps as f64).unwrap())
        );
    }
    for goal in [0.9, 0.25, 1e-3, 1e-9] {
        let first = (0..).find(|&steps| distance(steps) <= goal).unwrap() as f64;
        assert_eq!(chain.mixing_time(goal)?, first);
        assert!(
            bounds
                .iter()
                .all(|bound| first <= bound.time_for(goal).unwrap())
        );
    }
    assert!(maze().mixing_time(0.25).is_err() && maze().spectral_bound().is_err());
    Ok(())
}

#[test]
fn mixing_in_continuous_time() -> Outcome {
    let chain = Ctmc::birth_death(&[1.0], &[3.0])?;
    assert_close(chain.spectral_gap()?, 4.0);
    approx::assert_relative_eq!(
        chain.mixing_time(0.25)?,
        3.0_f64.ln() / 4.0,
        max_relative = 2e-9
    );
    assert_all_close(
        &chain.deviation_matrix()?,
        &[1.0, -1.0, -3.0, 3.0].map(|entry| entry / 16.0),
    );
    Ok(())
}

/// The eigenvalues are 1 and 0, but rounding spreads the zeros over a wide circle.
#[test]
fn a_gap_that_rounding_decides_is_refused() -> Outcome {
    let runs = Dtmc::from_entries(
        150,
        (0..150).flat_map(|i| [(i, (i + 1).min(149), 0.9), (i, 0, 0.1)]),
    )?;
    assert!(runs.spectral_gap().is_err());
    Ok(())
}
