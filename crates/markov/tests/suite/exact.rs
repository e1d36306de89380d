//! Discrete-time chains against exact fractions and closed forms.

use crate::common;

use common::{Outcome, assert_all_close, assert_close, maze, walk};
use markov::ndarray::{Array2, array};
use markov::rng_core::{Stream, UniformBits};
use markov::{Dtmc, Error, Method};

const THIRD: f64 = 1.0 / 3.0;

#[test]
fn laws_after_some_steps() -> Outcome {
    let chain = Dtmc::new(&array![[0.5, 0.5], [1.0, 0.0]])?;
    assert_all_close(&*chain.law_at(0, 3)?, &[5.0 / 8.0, 3.0 / 8.0]);
    assert_all_close(&*chain.law_at(0, 10)?, &[683.0 / 1024.0, 341.0 / 1024.0]);
    assert_all_close(&*chain.law_at(0, u64::MAX)?, &[2.0 * THIRD, THIRD]);
    assert_all_close(&*chain.limit(0)?, &[2.0 * THIRD, THIRD]);

    let slow = Dtmc::new(&array![[1.0, 1e-17], [0.0, 1.0]])?;
    assert_all_close(
        &*slow.law_at(0, 10_u64.pow(17))?,
        &[(-1.0_f64).exp(), 1.0 - (-1.0_f64).exp()],
    );
    Ok(())
}

#[test]
fn stationary_laws() -> Outcome {
    let chain = Dtmc::new(&array![
        [0.0, 0.5, 0.5],
        [0.25, 0.0, 0.75],
        [THIRD, THIRD, THIRD]
    ])?;
    assert_all_close(
        &*chain.stationary()?,
        &[10.0 / 43.0, 12.0 / 43.0, 21.0 / 43.0],
    );
    assert_all_close(
        &*chain.mean_return_times()?,
        &[4.3, 43.0 / 12.0, 43.0 / 21.0],
    );

    for a in [1e-17, 1e-300] {
        let stiff = Dtmc::new(&array![[1.0 - a, a], [a / 2.0, 1.0 - a / 2.0]])?;
        assert_all_close(&*stiff.stationary()?, &[THIRD, 2.0 * THIRD]);
    }
    Ok(())
}

#[test]
fn a_reducible_chain() -> Outcome {
    let chain = Dtmc::new(&array![
        [THIRD, 0.0, 2.0 * THIRD, 0.0, 0.0],
        [0.25, 0.5, 0.25, 0.0, 0.0],
        [0.5, 0.0, 0.5, 0.0, 0.0],
        [0.0, 0.0, 0.0, 0.0, 1.0],
        [0.0, 0.0, 0.0, THIRD, 2.0 * THIRD],
    ])?;
    let classes: Vec<_> = chain
        .classes()
        .iter()
        .map(|class| (class.states, class.closed))
        .collect();
    assert_eq!(
        classes,
        [(&[0, 2][..], true), (&[1], false), (&[3, 4], true)]
    );

    let laws = chain.stationary_laws()?;
    assert_all_close(&laws[0].probabilities, &[3.0 / 7.0, 4.0 / 7.0]);
    assert_all_close(&laws[1].probabilities, &[0.25, 0.75]);
    assert_all_close(
        &*chain.limit(&[0.0, 0.5, 0.0, 0.5, 0.0])?,
        &[3.0 / 14.0, 0.0, 2.0 / 7.0, 0.125, 0.375],
    );
    assert!(matches!(
        chain.stationary(),
        Err(Error::SeveralClosedClasses { classes: 2 })
    ));
    Ok(())
}

#[test]
fn periods() -> Outcome {
    let periods = |chain: Dtmc| {
        chain
            .classes()
            .iter()
            .map(|class| class.period)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        periods(Dtmc::new(&array![[0.1, 0.9], [0.0, 1.0]])?),
        [Some(1), Some(1)]
    );

    // Two loops through state 0, of 6 and 9 steps.
    let loops = (1..14).map(|i| (i, if i == 5 || i == 13 { 0 } else { i + 1 }, 1.0));
    assert_eq!(
        periods(Dtmc::from_entries(
            14,
            loops.chain([(0, 1, 0.5), (0, 6, 0.5)])
        )?),
        [Some(3)]
    );
    Ok(())
}

#[test]
fn the_maze() -> Outcome {
    let maze = maze();
    assert_all_close(
        &*maze.mean_absorption_times()?,
        &[15.0, 13.0, 8.0, 9.0, 0.0, 0.0],
    );
    assert_all_close(
        &*maze.hitting_probabilities(&[4])?,
        &[0.5, 0.5, 0.5, 0.5, 1.0, 0.0],
    );
    assert_eq!(maze.mean_hitting_times(&[4])?[0], f64::INFINITY);
    assert_all_close(maze.mean_hitting_times(&[3])?.iter().take(2), &[6.0, 4.0]);
    assert_close(*maze.hitting_probability_by(0, &[3], 3)?, 0.375);
    Ok(())
}

#[test]
fn the_gamblers_ruin() -> Outcome {
    let (p, q) = (18.0 / 37.0, 19.0 / 37.0);
    let game = walk(101, |i| if i % 100 == 0 { (0.0, 0.0) } else { (p, q) });
    let win = 1.0 / (1.0 + (q / p).powi(50));
    assert!((win - 0.06277531847).abs() < 1e-11);
    assert_close(game.hitting_probabilities(&[100])?[50], win);
    assert_close(
        game.mean_absorption_times()?[50],
        37.0 * (50.0 - 100.0 * win),
    );
    Ok(())
}

#[test]
fn a_trap_that_takes_1e30_steps_to_leave() -> Outcome {
    let entries = (0..=200).flat_map(|i| match i {
        0 | 200 => vec![(i, i, 1.0)],
        100 => vec![(i, 99, 0.7), (i, 101, 0.3)],
        _ => vec![(i, if i < 100 { i - 1 } else { i + 1 }, 0.5), (i, 100, 0.5)],
    });
    let chain = Dtmc::from_entries(201, entries)?;
    assert_close(chain.hitting_probabilities(&[0])?[100], 0.7);
    assert_close(chain.limit(100)?[0], 0.7);
    assert_close(chain.mean_absorption_times()?[100], 1.901475900342344e30);
    Ok(())
}

#[test]
fn a_strong_drift_underflows_to_zero_either_way_round() -> Outcome {
    let mut expected: Vec<f64> = (0..5000)
        .map(|i| 8.0 / 9.0 * 9.0_f64.powf(-f64::from(i)))
        .collect();
    assert_all_close(&*walk(5000, |_| (0.1, 0.9)).stationary()?, &expected);
    expected.reverse();
    assert_all_close(&*walk(5000, |_| (0.9, 0.1)).stationary()?, &expected);
    Ok(())
}

/// The barrier between the wells has probability 1e-955.
#[test]
fn wells_that_floats_cannot_connect() -> Outcome {
    let wells = |i: usize| if i <= 1000 { (0.1, 0.9) } else { (0.9, 0.1) };
    let law = walk(2002, wells).stationary()?;
    assert_all_close([&law[0], &law[2001]], &[4.0 / 9.0; 2]);

    let inward = walk(2002, |i| {
        if i % 2001 == 0 {
            (0.0, 0.0)
        } else {
            wells(2001 - i)
        }
    });
    let left = inward.hitting_probabilities(&[0])?;
    assert_close(left[1000], 0.5);
    assert_eq!(left.report.method, Method::WideElimination);
    assert!(inward.mean_absorption_times()?.report.overflow);
    Ok(())
}

/// A Metropolis chain with every move allowed has the law it was built for.
#[test]
fn a_dense_chain_has_every_small_probability_right() -> Outcome {
    let (n, mut rng) = (301, Stream::new(1));
    let weights: Vec<f64> = (0..n).map(|_| (-600.0 * rng.uniform()).exp()).collect();
    let mut matrix = Array2::from_shape_fn((n, n), |(i, j)| {
        (weights[j] / weights[i]).min(1.0) / n as f64
    });
    for i in 0..n {
        matrix[[i, i]] += (1.0 - matrix.row(i).sum()).max(0.0);
    }

    let total: f64 = weights.iter().sum();
    let law = Dtmc::new(&matrix)?.stationary()?;
    assert_all_close(
        &*law,
        &weights
            .iter()
            .map(|weight| weight / total)
            .collect::<Vec<_>>(),
    );
    assert!(law.report.residual < 1e-14);
    Ok(())
}

#[test]
fn bad_chains_are_named() {
    let message = |chain: Result<Dtmc, Error>| chain.unwrap_err().to_string();
    assert_eq!(
        message(Dtmc::new(&array![[0.5, 0.25], [0.0, 1.0]])),
        "the row of state 0 sums to 0.75, not 1"
    );
    assert_eq!(
        message(Dtmc::new(&array![[1.0, 0.0]])),
        "the number of columns must be 1, got 2"
    );
    assert_eq!(
        message(Dtmc::from_transitions([("a", "b", f64::NAN)])),
        "the transition from a to b must be finite and not negative, got NaN"
    );
    assert_eq!(message(Dtmc::from_entries(0, [])), "there are no states");
    assert!(message(Dtmc::from_entries(usize::MAX, [])).contains("past the limit"));
    assert!(
        maze().limit(6).is_err()
            && maze().limit(&[0.5; 6]).is_err()
            && maze().hitting_probabilities(&[9]).is_err()
    );
}

#[test]
fn absorption_in_detail() -> Outcome {
    let maze = maze();
    assert_all_close(&*maze.absorption_probabilities(0)?, &[0.5, 0.5]);
    assert_all_close(
        maze.absorption_matrix()?.column(1),
        &[0.5, 0.5, 0.5, 0.5, 0.0, 1.0],
    );
    assert_all_close(
        maze.fundamental_matrix()?.matrix.row(0),
        &[7.0, 4.0, 2.0, 2.0],
    );
    assert_all_close(
        maze.rewards_to_absorption(&[1.0, -3.0, 0.0, 0.5, 9.0, 9.0])?
            .iter()
            .take(1),
        &[-4.0],
    );

    let (canonical, order) = maze.canonical()?;
    assert_eq!(
        (order, canonical.transition(4, 0)),
        (vec![4, 5, 0, 1, 2, 3], 0.25)
    );
    assert_close(maze.path_probability(&[0, 0, 1, 3, 2, 5])?, 1.0 / 32.0);
    assert_close(
        maze.ln_path_probability(&[0; 5001])?,
        -5000.0 * 2.0_f64.ln(),
    );
    Ok(())
}

#[test]
fn variances_of_times_that_are_nearly_sure_or_huge() -> Outcome {
    for stay in [0.3, 1e-15] {
        let line = walk(101, |i| (if i < 100 { 1.0 - stay } else { 0.0 }, 0.0));
        let stay = line.transition(0, 0);
        assert_close(
            line.absorption_time_variances()?[0],
            100.0 * stay / (1.0 - stay).powi(2),
        );
    }
    let leaky = Dtmc::new(&array![[0.0, 1.0, 1e-40], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]])?;
    assert_close(leaky.absorption_time_variances()?[0], 4e80);
    assert_close(
        markov::Ctmc::birth_death(&[2.0, 4.0], &[0.0; 2])?.absorption_time_variances()?[0],
        5.0 / 16.0,
    );
    Ok(())
}

#[test]
fn teleporting_is_the_dense_chain() -> Outcome {
    let maze = maze();
    let surfer = markov::Teleporting::to(&maze, 0.85, &[0.5, 0.0, 0.25, 0.0, 0.25, 0.0])?;
    let dense = surfer.to_chain()?;
    assert_all_close(&*surfer.stationary()?, &dense.stationary()?.to_vec());
    assert_all_close(&surfer.law_at(1, 7)?, &dense.law_at(1, 7)?.to_vec());
    assert_all_close(&surfer.law_at(1, u64::MAX)?, &dense.stationary()?.to_vec());
    assert_close(maze.lazy(0.75)?.mean_absorption_times()?[0], 60.0);
    Ok(())
}

#[test]
fn distances() -> Outcome {
    use markov::distance::{chi_squared, entropy, kullback_leibler};

    let (p, q) = (&[0.5, 0.5, 0.0], &[0.25, 0.5, 0.25]);
    assert_close(chi_squared(p, q)?, 0.5);
    assert_close(kullback_leibler(p, q)?, 0.5 * 2.0_f64.ln());
    assert_eq!(
        [chi_squared(q, p)?, kullback_leibler(q, p)?],
        [f64::INFINITY; 2]
    );
    assert_close(
        kullback_leibler(&[0.5 + 0.5_f64.powi(30), 0.5 - 0.5_f64.powi(30)], &[0.5; 2])?,
        0.5_f64.powi(59),
    );
    assert_close(entropy(q)?, 1.5 * 2.0_f64.ln());
    assert_close(
        *Dtmc::new(&array![[0.5, 0.5], [1.0, 0.0]])?.entropy_rate()?,
        2.0 * THIRD * 2.0_f64.ln(),
    );
    assert!(entropy(&[0.5, 0.6]).is_err());
    Ok(())
}

#[test]
fn chains_are_combined_by_label() -> Outcome {
    let mut moves = [
        ("sun", "sun", 0.9),
        ("sun", "rain", 0.1),
        ("rain", "sun", 0.5),
        ("rain", "rain", 0.5),
    ];
    let first = Dtmc::from_transitions(moves)?;
    moves.reverse();
    let second = Dtmc::from_transitions(moves)?;
    assert_all_close(
        &Dtmc::mixed(&[(1.0, &first), (1.0, &second)])?.matrix()?,
        &[0.9, 0.1, 0.5, 0.5],
    );
    assert_close(
        markov::Sequence::new([first, second])?.law_at(0, 2)?[0],
        0.86,
    );
    Ok(())
}
