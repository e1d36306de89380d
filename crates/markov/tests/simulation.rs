//! Paths against exact answers.

mod common;

use common::{Outcome, maze};
use markov::montecarlo::{Estimate, MonteCarlo};
use markov::ndarray::array;
use markov::rng_core::Stream;
use markov::variates::fit::chi_squared_counts;
use markov::{Dtmc, Error, Kernel};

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
        Err(Error::TooLarge { .. })
    ));
    Ok(())
}
