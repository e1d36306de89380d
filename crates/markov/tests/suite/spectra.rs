//! Eigenvalues and mixing, on whichever back end is built.

#![cfg(any(feature = "faer", feature = "lapack"))]

use crate::common;

use std::f64::consts::PI;

use common::{Outcome, assert_all_close, assert_close, maze, walk};
use markov::distance::total_variation;
use markov::ndarray::array;
use markov::{Chain, Complex64, Ctmc, Dtmc, Error, Time};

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

/// Each value is within its error of an exact one, and `eigenvalues` is right or refuses. It gives
/// whether that answered.
#[track_caller]
fn is_resolved<T: Time>(chain: &Chain<T>, exact: &[Complex64], unit: f64) -> bool {
    let miss = |value: &Complex64| {
        exact
            .iter()
            .map(|exact| (value - exact).norm())
            .fold(f64::INFINITY, f64::min)
    };
    let spectrum = chain.spectrum().unwrap();
    assert_eq!(spectrum.values.len(), chain.state_count());
    for (value, &error) in spectrum.values.iter().zip(&spectrum.errors) {
        assert!(
            miss(value) <= error,
            "{value} is off by {}, not {error}",
            miss(value)
        );
    }

    match chain.eigenvalues() {
        Ok(values) => assert!(values.iter().all(|value| miss(value) < 1e-6 * unit)),
        Err(Error::SensitiveEigenvalues { error, .. }) if error > 1e-6 * unit => return false,
        Err(other) => panic!("{other}"),
    }
    true
}

/// The eigenvalues of a walk between two walls, other than 1.
fn walk_modes(n: usize, up: f64, down: f64) -> impl Iterator<Item = f64> + Clone {
    (1..n)
        .map(move |k| 1.0 - up - down + 2.0 * (up * down).sqrt() * (PI * k as f64 / n as f64).cos())
}

fn with_one(others: impl Iterator<Item = f64>) -> Vec<Complex64> {
    others.chain([1.0]).map(Complex64::from).collect()
}

#[test]
fn walks_that_are_reset() -> Outcome {
    for (n, up, reset, target) in [
        (8, 0.7, 0.1, 0),
        (40, 0.7, 0.01, 0),
        (60, 0.9, 1e-3, 0),
        (60, 0.7, 1e-12, 0),
        (60, 0.7, 0.01, 30),
        (60, 0.2, 1e-6, 0),
    ] {
        // A jump to one state from all others scales every eigenvalue but 1.
        let plain = walk(n, |_| (up, 1.0 - up));
        let steps = plain
            .transitions()
            .map(|(from, to, p)| (from, to, (1.0 - reset) * p));
        let chain = Dtmc::from_entries(n, steps.chain((0..n).map(|from| (from, target, reset))))?;

        let modes = walk_modes(n, up, 1.0 - up);
        assert!(is_resolved(&plain, &with_one(modes.clone()), 1.0));
        let resolved = is_resolved(
            &chain,
            &with_one(modes.map(|mode| (1.0 - reset) * mode)),
            1.0,
        );
        assert!(resolved || n > 8);
    }
    Ok(())
}

/// The eigenvalues of two independent processes are the sums of theirs.
#[test]
fn a_drift_beside_a_rotation_is_balanced_away() -> Outcome {
    let n = 24;
    for (spin, unit) in [(0.3, 1.0), (1e-5, 1e-40), (0.01, 1e40)] {
        let entries = (0..3 * n).flat_map(|state| {
            let (level, phase) = (state / 3, state % 3);
            let to =
                |level: usize, phase: usize, rate: f64| (state, 3 * level + phase % 3, rate * unit);
            [
                to((level + 1).min(n - 1), phase, 0.9),
                to(level.saturating_sub(1), phase, 0.1),
                to(level, phase + 1, spin),
            ]
        });
        let chain = Ctmc::from_entries(3 * n, entries.filter(|(from, to, _)| from != to))?;

        let turn = |k: i32| spin * (Complex64::cis(2.0 * PI * f64::from(k) / 3.0) - 1.0);
        let modes = with_one(walk_modes(n, 0.9, 0.1));
        let exact: Vec<_> = modes
            .iter()
            .flat_map(|mode| (0..3).map(move |k| (mode - 1.0 + turn(k)) * unit))
            .collect();
        assert!(is_resolved(&chain, &exact, unit));
    }
    Ok(())
}

#[test]
fn jordan_blocks_and_cycles() -> Outcome {
    for n in (3..12).chain([24, 50]) {
        for (stay, go) in [(0.0, 0.9), (0.5, 0.25), (0.2, 0.01)] {
            let entries = (0..n).flat_map(|i| {
                [
                    (i, i, stay),
                    (i, (i + 1).min(n - 1), go),
                    (i, 0, 1.0 - stay - go),
                ]
            });
            let resolved = is_resolved(
                &Dtmc::from_entries(n, entries)?,
                &with_one([stay].into_iter()),
                1.0,
            );
            assert!(resolved || n > 3);
        }

        for stay in [0.0, 0.5] {
            let cycle = Dtmc::from_entries(
                n,
                (0..n).flat_map(|i| [(i, i, stay), (i, (i + 1) % n, 1.0 - stay)]),
            )?;
            let root =
                |k: usize| stay + (1.0 - stay) * Complex64::cis(2.0 * PI * k as f64 / n as f64);
            assert!(is_resolved(
                &cycle,
                &(0..n).map(root).collect::<Vec<_>>(),
                1.0
            ));
        }

        // A transient cycle that is closed by a rare step, and otherwise ends in state n.
        let line = (0..n - 1).map(|i| (i, i + 1, 1.0));
        let leaky = Dtmc::from_entries(
            n + 1,
            line.chain([(n - 1, 0, 1e-30), (n - 1, n, 1.0), (n, n, 1.0)]),
        )?;
        let root = |k: usize| {
            Complex64::from_polar(
                1e-30_f64.powf(1.0 / n as f64),
                2.0 * PI * k as f64 / n as f64,
            )
        };
        is_resolved(
            &leaky,
            &(0..n).map(root).chain([1.0.into()]).collect::<Vec<_>>(),
            1.0,
        );
    }
    Ok(())
}

/// Each forgets its start after a fixed number of steps, so every eigenvalue but the first is 0.
#[test]
fn a_multiple_eigenvalue_is_given_exactly() -> Outcome {
    for n in [4, 6, 16, 64] {
        let runs = (0..n).flat_map(|i| [(i, (i + 1).min(n - 1), 0.9), (i, 0, 0.1)]);
        let bonus = (0..n).flat_map(|i: usize| [(i, i.saturating_sub(1), 0.8), (i, n - 1, 0.2)]);
        let size = n.next_power_of_two();
        let register = (0..2 * size).map(|i| (i / 2, i % size, 0.5));
        for chain in [
            Dtmc::from_entries(n, runs)?,
            Dtmc::from_entries(n, bonus)?,
            Dtmc::from_entries(size, register)?,
        ] {
            let values = chain.eigenvalues()?;
            assert_eq!(values[0], 1.0.into());
            assert!(values[1..].iter().all(|value| *value == 0.0.into()));
        }

        // In continuous time, they die away at the sum of the two rates.
        let stages = (1..n).flat_map(|i| [(i - 1, i, 3.0), (i, 0, 0.5)]);
        let values = Ctmc::from_entries(n, stages)?.eigenvalues()?;
        assert!(values[1..].iter().all(|value| *value == (-3.5).into()));
    }
    Ok(())
}
