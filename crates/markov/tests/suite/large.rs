//! Chains that need the sparse solver, or iteration.

use crate::common;

use approx::assert_relative_eq;
use common::{Outcome, assert_all_close, assert_close, lengths, tandem, walk};
use markov::rng_core::{Stream, UniformBits};
use markov::{Ctmc, Dtmc, Error, Method};

#[test]
fn tandem_queues() -> Outcome {
    let digits = |found: f64, expected: f64| {
        assert_relative_eq!(found, expected, epsilon = 0.0, max_relative = 2e-9)
    };
    for (capacity, full) in [(99, 1.659846379e-9), (315, 2.113125978e-27)] {
        let queue = tandem(capacity);
        let law = queue.chain.stationary()?;
        assert_eq!(law.report.method, Method::Elimination);
        digits(
            queue
                .select(|state| state.0 == capacity)
                .iter()
                .map(|&state| law[state])
                .sum(),
            full,
        );

        if capacity == 99 {
            lengths(&queue.states, &law.to_vec())
                .into_iter()
                .zip([4.001196058, 9.998800869])
                .for_each(|(found, expected)| digits(found, expected));
        } else {
            digits(law.iter().copied().fold(1.0, f64::min), 2.68161945e-38);
        }
    }
    Ok(())
}

#[test]
fn tandem_queue_of_a_million_states() -> Outcome {
    let queue = tandem(999);
    let [first, second] = lengths(&queue.states, &queue.chain.stationary()?.to_vec());
    assert!((first - 4.0).abs() < 1e-10 && (second - 10.0).abs() < 1e-10);
    Ok(())
}

#[test]
fn a_path_of_ten_million_states() -> Outcome {
    let n = 10_000_000;
    let line = Dtmc::from_entries(n, (0..n).map(|i| (i, (i + 1).min(n - 1), 1.0)))?;
    assert_eq!(
        (
            line.classes().iter().len(),
            line.mean_absorption_times()?[0]
        ),
        (n, (n - 1) as f64)
    );
    drop(line);

    let ring = Dtmc::from_entries(n, (0..n).map(|i| (i, (i + 1) % n, 1.0)))?;
    assert_eq!(ring.classes().of(0).unwrap().period, Some(n));
    Ok(())
}

/// A reversible chain on a graph, whose law is proportional to exp(−energy).
fn check_gibbs(
    energies: &[f64],
    edges: impl Iterator<Item = (usize, usize)>,
) -> Result<Method, Error> {
    let rate = |from: usize, to: usize| (from, to, (energies[from] - energies[to]).min(0.0).exp());
    let law = Ctmc::from_entries(
        energies.len(),
        edges.flat_map(|(a, b)| [rate(a, b), rate(b, a)]),
    )?
    .stationary()?;
    let total: f64 = energies.iter().map(|energy| (-energy).exp()).sum();
    assert_all_close(
        &*law,
        &energies
            .iter()
            .map(|energy| (-energy).exp() / total)
            .collect::<Vec<_>>(),
    );
    Ok(law.report.method)
}

fn lattice(side: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..side * side)
        .flat_map(move |i| {
            [
                (i % side > 0).then(|| (i - 1, i)),
                (i >= side).then(|| (i - side, i)),
            ]
        })
        .flatten()
}

#[test]
fn graphs_of_every_shape_keep_every_digit() -> Outcome {
    let mut rng = Stream::new(1);
    let mut energies = |n: usize| (0..n).map(|_| 30.0 * rng.uniform()).collect::<Vec<_>>();
    let mut other = Stream::new(2);

    check_gibbs(&energies(3600), lattice(60))?;
    check_gibbs(&energies(5000), (1..5000).map(|i| (i, (i - 1) / 2)))?;
    check_gibbs(
        &energies(5000),
        (1..5000).flat_map(|i| [(i, 0), (i, i - 1), (i, 4999)]),
    )?;
    check_gibbs(
        &energies(1000),
        (1..1000).flat_map(|i| {
            [
                (i, other.range(0..i).unwrap()),
                (i, other.range(0..1000).unwrap()),
            ]
        }),
    )?;
    check_gibbs(
        &energies(512),
        (0..512).flat_map(|i| (0..9).map(move |bit| (i, i ^ 1 << bit))),
    )?;
    Ok(())
}

#[test]
fn a_steep_lattice_stays_in_floats_and_two_wells_do_not() -> Outcome {
    let distances = (0..6400).map(|i: u32| f64::from(i / 80 + i % 80));
    assert_eq!(
        check_gibbs(
            &distances
                .clone()
                .map(|d| 9.0 * (158.0 - d))
                .collect::<Vec<_>>(),
            lattice(80)
        )?,
        Method::Elimination
    );
    assert_eq!(
        check_gibbs(
            &distances
                .map(|d| 15.0 * d.min(158.0 - d))
                .collect::<Vec<_>>(),
            lattice(80)
        )?,
        Method::WideElimination
    );
    Ok(())
}

#[test]
fn a_long_fair_walk() -> Outcome {
    let n = 100_000;
    let game = walk(n + 1, |i| if i % n == 0 { (0.0, 0.0) } else { (0.5, 0.5) });
    assert_close(game.hitting_probabilities(&[n])?[n / 4], 0.25);
    assert_relative_eq!(
        game.mean_absorption_times()?[n / 2],
        2.5e9,
        max_relative = 1e-11
    );
    Ok(())
}

/// Five random permutations, under which each state is entered as fast as it is left.
fn shuffles(
    states: std::ops::Range<usize>,
    rate: impl Fn(usize) -> f64,
) -> Vec<(usize, usize, f64)> {
    let mut rng = Stream::new(states.start as u64);
    let mut entries = Vec::new();
    for _ in 0..5 {
        let mut targets: Vec<usize> = states.clone().collect();
        rng.shuffle(&mut targets);
        entries.extend(
            states
                .clone()
                .zip(targets)
                .map(|(from, to)| (from, to, rate(from))),
        );
    }
    entries
}

#[test]
fn a_random_chain_is_solved_by_iteration_within_its_bound() -> Outcome {
    let (n, rate) = (60_000, |state: usize| (1 + state % 3) as f64);
    let chain = Ctmc::from_entries(n, shuffles(0..n, rate))?;
    let law = chain.stationary()?;
    assert_eq!(law.report.method, Method::Iteration);

    let total: f64 = (0..n).map(|state| 1.0 / rate(state)).sum();
    let error: f64 = (0..n)
        .map(|state| (law[state] - 1.0 / rate(state) / total).abs())
        .sum();
    assert!(
        error < law.report.error_bound.unwrap() && law.report.error_bound < Some(1e-9),
        "{error:e}, {:?}",
        law.report
    );

    // Kac's formula ties the hitting times to the law.
    let times = chain.mean_hitting_times(&[0])?;
    let after_a_jump: f64 = chain
        .transitions()
        .take_while(|t| t.0 == 0)
        .map(|(_, to, rate)| rate * times[to])
        .sum();
    assert_relative_eq!(1.0 + after_a_jump, total, max_relative = 1e-9);
    Ok(())
}

#[test]
fn two_random_halves_that_barely_meet_are_refused_rather_than_guessed() -> Outcome {
    let n = 210_000;
    let links = vec![(0, n - 1, 1e-20), (n - 1, 0, 3e-20)];
    let chain = Ctmc::from_entries(
        n,
        [
            shuffles(0..n / 2, |_| 1.0),
            shuffles(n / 2..n, |_| 1.0),
            links,
        ]
        .concat(),
    )?;
    assert!(matches!(
        chain.stationary(),
        Err(Error::NoConvergence { .. })
    ));
    Ok(())
}
