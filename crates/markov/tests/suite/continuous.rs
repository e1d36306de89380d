//! Continuous time, and laws at a given time.

use crate::common;

use approx::assert_relative_eq;
use common::{Outcome, assert_all_close, assert_close, lengths, maze, tandem, walk};
use markov::ndarray::array;
use markov::variates::{Law, Poisson};
use markov::{Ctmc, Dtmc, Error};

#[test]
fn a_two_state_chain_at_any_time_and_stiffness() -> Outcome {
    for (a, b) in [(1.0, 2.0), (1e-9, 1e9), (1e150, 1e-100)] {
        let chain = Ctmc::new(&array![[-a, a], [b, -b]])?;
        for t in [0.0, 1e-200, 1e-3, 0.7, 50.0, 1e7, 1e100] {
            let (rate, moved) = (a + b, -(-(a + b) * t).exp_m1());
            let law = [b / rate + a / rate * (-rate * t).exp(), a / rate * moved];
            assert_all_close(&*chain.law_at(0, t)?, &law);
            assert_all_close(chain.matrix_at(t)?.row(0), &law);
            assert_close(
                chain.time_spent(0, t)?[0],
                b / rate * t + a / rate * (moved / rate),
            );
        }
    }
    Ok(())
}

#[test]
fn a_slow_leak_beside_fast_moves() -> Outcome {
    let chain = Ctmc::from_entries(3, [(0, 1, 1e8), (1, 0, 1e8), (1, 2, 2e-8)])?;
    assert_close(*chain.survival(0, &[0, 1], 1e8)?, (-1.0_f64).exp());
    assert_close(*chain.survival(0, &[0, 1], 3e10)?, (-300.0_f64).exp());
    assert_close(chain.mean_absorption_times()?[0], 1e8);
    Ok(())
}

#[test]
fn the_error_bound_holds_and_small_probabilities_are_right() -> Outcome {
    let (counter, exact) = (
        Ctmc::birth_death(&[3.0; 400], &[0.0; 400])?,
        Poisson::new(6.0)?,
    );
    let law = counter.law_at(0, 2.0)?;
    assert_all_close(
        law.iter().take(200),
        &(0..200)
            .map(|k| exact.pdf(f64::from(k)))
            .collect::<Vec<_>>(),
    );
    assert_close(
        *counter.hitting_probability_by(0, &[150], 2.0)?,
        exact.sf(149.0),
    );

    let rough = counter.law_at_within(0, 2.0, 1e-4)?;
    let error: f64 = rough.iter().zip(&*law).map(|(a, b)| (a - b).abs()).sum();
    assert!(1e-7 < error && error <= rough.error_bound * (1.0 + 1e-9) && rough.error_bound <= 1e-4);
    assert!(counter.law_at(0, -1.0).is_err() && counter.law_at(0, f64::NAN).is_err());
    Ok(())
}

#[test]
fn time_spent_in_discrete_time() -> Outcome {
    assert_all_close(&*maze().time_spent(0, 2)?, &[1.5, 0.5, 0.0, 0.0, 0.0, 0.0]);
    let forever = maze().time_spent(0, 1_000_003)?;
    assert_all_close(
        forever.iter().take(4),
        &maze().fundamental_matrix()?.matrix.row(0).to_vec(),
    );
    assert_close(forever[4], (1_000_003.0 - 15.0) / 2.0);
    assert_eq!(
        *Dtmc::new(&array![[0.0, 1.0], [1.0, 0.0]])?.matrix_at(u64::MAX)?,
        array![[0.0, 1.0], [1.0, 0.0]]
    );
    Ok(())
}

#[test]
fn a_large_chain_settles_or_is_refused() -> Outcome {
    let chain = walk(30_000, |_| (0.1, 0.5));
    let late = chain.law_at(0, u64::MAX)?;
    assert!((late[0] - 0.8).abs() <= late.error_bound && late.error_bound < 1e-12);
    assert!(matches!(
        chain.matrix_at(2),
        Err(Error::Input(markov::variates::Error::TooLarge { .. }))
    ));
    Ok(())
}

#[test]
fn the_tandem_queue_at_time_fifty() -> Outcome {
    let queue = tandem(315);
    let [first, second] = lengths(&queue.states, &queue.chain.law_at(0, 50.0)?.to_vec());
    assert_relative_eq!(first, 3.552795506, max_relative = 1e-9);
    assert_relative_eq!(second, 4.753294685, max_relative = 1e-9);
    Ok(())
}

#[test]
fn related_chains() -> Outcome {
    let chain = Ctmc::new(&array![
        [-3.0, 1.0, 2.0],
        [0.0, -1.0, 1.0],
        [4.0, 0.0, -4.0]
    ])?;
    let law = [4.0 / 11.0, 4.0 / 11.0, 3.0 / 11.0];
    assert_all_close(&*chain.stationary()?, &law);
    assert_all_close(&*chain.uniformized(4.0)?.stationary()?, &law);
    assert_all_close(&*chain.reversed()?.stationary()?, &law);
    assert_all_close(
        &*chain.embedded()?.stationary()?,
        &[3.0 / 7.0, 1.0 / 7.0, 3.0 / 7.0],
    );
    assert_all_close(
        &*chain.mean_return_times()?,
        &[11.0 / 12.0, 11.0 / 4.0, 11.0 / 12.0],
    );
    assert_all_close(
        &*chain.product(&chain)?.stationary()?,
        &law.map(|p| law.map(|q| p * q)).concat(),
    );
    assert_eq!(
        Ctmc::from_jumps(chain.holding_rates(), &chain.embedded()?)?.matrix()?,
        chain.matrix()?
    );

    assert!(
        !chain.is_reversible()
            && Ctmc::mixed(&[(1.0, &chain), (1.0, &chain.reversed()?)])?.is_reversible()
    );
    assert_close(*chain.flow(&[0], &[1, 2])?, *chain.flow(&[1, 2], &[0])?);
    assert!(
        chain.uniformized(3.0).is_err() && Ctmc::new(&array![[-1.0, 2.0], [0.0, 0.0]]).is_err()
    );
    assert!(matches!(
        Ctmc::explore(0_u64, 1000, |&n| [(n + 1, 1.0)]),
        Err(Error::Cap { cap: 1000, .. })
    ));
    Ok(())
}
