//! Paths against exact answers.

use crate::common;

use common::{Outcome, maze};
use markov::montecarlo::{Estimate, MonteCarlo};
use markov::ndarray::array;
use markov::rng_core::Stream;
use markov::variates::fit::chi_squared_counts;
use markov::{Ctmc, Dtmc, Error, Fit, JumpProcess, Kernel, Teleporting};

#[track_caller]
fn assert_agrees(estimate: &Estimate, exact: f64) {
    assert!(
        (estimate.value - exact).abs() < 4.5 * estimate.std_error,
        "{estimate} for {exact}"
    );
}

#[test]
fn steps_follow_the_rows() -> Outcome {
    let matrix = array![[0.0, 0.5, 0.5], [0.25, 0.0, 0.75], [0.2, 0.1, 0.7]];
    let path: Vec<usize> = Dtmc::new(&matrix)?
        .path(0, Stream::new(1))?
        .take(300_000)
        .collect();
    let mut counts = [[0; 3]; 3];
    path.windows(2)
        .for_each(|pair| counts[pair[0]][pair[1]] += 1);

    for (counts, row) in counts.iter().zip(matrix.rows()) {
        assert!(chi_squared_counts(counts, &row.to_vec())?.p_value > 1e-6);
    }
    assert!(maze().path(6, Stream::new(1)).is_err());
    Ok(())
}

#[test]
fn hitting_and_return_times() -> Outcome {
    let experiment = MonteCarlo::new(1).replications(200_000);
    let one_exit = maze().simulate_hitting(&experiment, 0, &[4])?;
    assert_agrees(&one_exit.probability, 0.5);
    assert_eq!(one_exit.mean_time, None);
    assert_agrees(
        &maze()
            .simulate_hitting(&experiment, 0, &[4, 5])?
            .mean_time
            .unwrap(),
        15.0,
    );

    let chain = Dtmc::new(&array![[0.9, 0.1], [0.3, 0.7]])?;
    assert_agrees(&chain.simulate_return(&experiment, 1)?, 4.0);
    assert!(maze().simulate_return(&experiment, 0).is_err());
    Ok(())
}

#[test]
fn long_stays_are_skipped_and_long_paths_refused() -> Outcome {
    let experiment = MonteCarlo::new(1);
    let sticky = Dtmc::new(&array![[1.0, 1e-20], [0.0, 1.0]])?;
    assert_agrees(
        &sticky
            .simulate_hitting(&experiment, 0, &[1])?
            .mean_time
            .unwrap(),
        1e20,
    );

    let restless = Dtmc::new(&array![[0.0, 1.0, 1e-20], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]])?;
    assert!(matches!(
        restless.simulate_hitting(&experiment, 0, &[2]),
        Err(Error::Input(markov::variates::Error::TooLarge { .. }))
    ));
    Ok(())
}

#[test]
fn every_long_run_average_finds_the_stationary_mean() -> Outcome {
    let chain = Dtmc::new(&array![[0.8, 0.2, 0.0], [0.1, 0.6, 0.3], [0.5, 0.0, 0.5]])?;
    let mean = |law: &markov::Solution| law[1] + 2.0 * law[2];
    let (exact, f, experiment) = (
        mean(&chain.stationary()?),
        |&x: &usize| x as f64,
        MonteCarlo::new(1),
    );

    assert_agrees(
        &chain.path(0, Stream::new(1))?.average(400_000, 0.95, f)?,
        exact,
    );
    assert_agrees(
        &chain
            .monotone()
            .path(0, Stream::new(2))?
            .average(400_000, 0.95, f)?,
        exact,
    );
    assert_agrees(
        &chain.time_average(0, Stream::new(3), 4e5, 0.95, |x| x as f64)?,
        exact,
    );
    assert_agrees(
        &chain.regenerative_average(&experiment, &1, 10_000, f)?,
        exact,
    );
    assert_agrees(
        &chain.simulate_average(&experiment, 1, |x| x as f64)?,
        exact,
    );
    assert_agrees(
        &chain.simulate_hitting_time(&experiment, &0, 10_000, |&x| x == 2)?,
        chain.mean_hitting_times(&[2])?[0],
    );
    assert!(
        chain
            .simulate_hitting_time(&experiment, &0, 3, |&x| x == 2)
            .is_err()
    );

    let surfer = Teleporting::new(&chain, 0.6)?;
    assert_agrees(
        &surfer.path(0, Stream::new(4))?.average(400_000, 0.95, f)?,
        mean(&surfer.stationary()?),
    );
    Ok(())
}

#[test]
fn skipped_stays_are_geometric() -> Outcome {
    let chain = Dtmc::new(&array![[0.5, 0.5], [0.5, 0.5]])?;
    let mut counts = [0; 4];
    chain
        .visits(0, Stream::new(1))?
        .take(200_000)
        .for_each(|visit| counts[visit.duration.min(4.0) as usize - 1] += 1);
    assert!(chi_squared_counts(&counts, &[0.5, 0.25, 0.125, 0.125])?.p_value > 1e-4);
    Ok(())
}

#[test]
fn the_monotone_update_inverts_the_row() -> Outcome {
    let update = maze().monotone();
    for (u, next) in [
        (0.0, 0),
        (0.249, 0),
        (0.25, 1),
        (0.5, 4),
        (0.75, 5),
        (1.0, 5),
    ] {
        assert_eq!(update.update(2, u)?, next);
    }
    assert!(update.update(2, f64::NAN).is_err() && update.update(6, 0.5).is_err());
    Ok(())
}

#[test]
fn paths_in_continuous_time() -> Outcome {
    let chain = Ctmc::new(&array![
        [-3.0, 2.0, 1.0],
        [0.5, -0.5, 0.0],
        [4.0, 4.0, -8.0]
    ])?;
    let experiment = MonteCarlo::new(1);
    let in_one = |rng: &mut Stream| {
        chain.visits(0, rng).map(|visits| {
            visits
                .take_while(|visit| visit.start <= 0.4)
                .last()
                .is_some_and(|visit| visit.state == 1)
        })
    };
    assert_agrees(&experiment.probability(in_one)?, chain.law_at(0, 0.4)?[1]);
    assert_agrees(
        &chain.simulate_return(&experiment, 2)?,
        chain.mean_return_times()?[2],
    );
    assert_agrees(
        &chain.time_average(0, Stream::new(1), 1e5, 0.95, |x| f64::from(x == 1))?,
        chain.stationary()?[1],
    );

    // A linear birth and death process grows as exp((birth − death) t).
    let population =
        JumpProcess::new(|&n: &i32| [(n + 1, f64::from(n)), (n - 1, 0.5 * f64::from(n))]);
    assert_agrees(
        &experiment.mean(|rng| population.state_at(2, rng, 2.0).map(f64::from))?,
        2.0 * std::f64::consts::E,
    );
    Ok(())
}

#[test]
fn fitted_intervals_cover() -> Outcome {
    let names = ["a", "b"];
    let (steps, rates) = (
        Dtmc::new(&array![[0.7, 0.3], [0.4, 0.6]])?,
        Ctmc::new(&array![[-2.0, 2.0], [5.0, -5.0]])?,
    );
    let mut covered = [0; 2];
    for seed in 0..1000 {
        let fit = Fit::sequences([steps
            .path(0, Stream::new(seed))?
            .take(1000)
            .map(|x| names[x])])?;
        covered[0] += u32::from(fit.estimate(0, 1, 0.95)?.contains(0.3));
        let stays = rates
            .visits(0, Stream::new(seed))?
            .take(1000)
            .map(|visit| (names[visit.state], visit.duration));
        covered[1] += u32::from(
            Fit::timed_paths([stays])?
                .estimate(1, 0, 0.95)?
                .contains(5.0),
        );
    }
    assert!(
        covered.iter().all(|count| (930..=980).contains(count)),
        "{covered:?}"
    );
    Ok(())
}
