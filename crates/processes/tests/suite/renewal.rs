//! Renewal processes, replacement and queues against closed forms.

use crate::common;

use common::*;
use processes::markov::queues::Queue;
use processes::rng_core::Stream;
use processes::variates::{
    Bernoulli, Empirical, Exponential, Gamma, Law, Normal, Pareto, Sample, Triangular, Uniform,
    Weibull,
};
use processes::{AgeReplacement, EventProcess, GeneralQueue, Renewal};

#[track_caller]
fn assert_mean_count<L: Law>(process: &Renewal<L>, time: f64, tolerance: f64, expected: f64) {
    let found = process.mean_count(time, tolerance).unwrap();
    assert!(found.error <= tolerance * expected.max(1.0) * 1.001);
    assert_within(found.value, expected, found.error);
}

/// Σ P(Sₙ ≤ t), where Sₙ is a gamma variable.
fn gamma_renewals(first: f64, shape: f64, time: f64) -> f64 {
    (0..20_000)
        .map(|n| {
            Gamma::new(first + f64::from(n) * shape, 1.0)
                .unwrap()
                .cdf(time)
        })
        .sum()
}

#[test]
fn the_renewal_function_has_its_known_values() -> Outcome {
    let uniform = Renewal::new(Uniform::new(0.0, 1.0)?)?;
    assert_mean_count(&uniform, 1.0, 1e-10, 1_f64.exp() - 1.0);
    assert_mean_count(
        &uniform,
        1.7,
        1e-9,
        1.7_f64.exp() - 0.7 * 0.7_f64.exp() - 1.0,
    );
    assert_mean_count(&uniform, 0.0, 1e-9, 0.0);
    assert_mean_count(&uniform, 500.0, 1e-8, 1000.0 - 1.0 / 3.0);
    assert_within(
        Renewal::new(Gamma::new(2.0, 1.0)?)?
            .mean_count(3.0, 1e-10)?
            .value,
        1.2506196880,
        2e-10,
    );
    assert_mean_count(&Renewal::new(Exponential::new(3.0)?)?, 7.0, 1e-10, 21.0);
    Ok(())
}

#[test]
fn its_error_holds_for_poles_and_for_nearly_constant_gaps() -> Outcome {
    for (shape, time) in [
        (0.5, 1.0),
        (0.5, 30.0),
        (0.1, 2.0),
        (0.9, 0.01),
        (400.0, 1190.0),
        (2500.0, 25_030.0),
    ] {
        for tolerance in [1e-3, 1e-7] {
            let process = Renewal::new(Gamma::new(shape, 1.0)?)?;
            assert_mean_count(
                &process,
                time,
                tolerance,
                gamma_renewals(shape, shape, time),
            );
        }
    }

    let delayed = Renewal::new(Gamma::new(0.7, 1.0)?)?.delayed(Gamma::new(3.0, 1.0)?)?;
    assert_mean_count(&delayed, 5.0, 1e-8, gamma_renewals(3.0, 0.7, 5.0));
    Ok(())
}

#[test]
fn gaps_with_atoms_are_counted_exactly() -> Outcome {
    assert_mean_count(&Renewal::new(Empirical::constant(0.1)?)?, 0.3, 1e-10, 3.0);
    // Each whole time has a geometric number of events, of mean 1/p; the start is not one.
    assert_mean_count(&Renewal::new(Bernoulli::new(0.25)?)?, 5.5, 1e-10, 23.0);

    // An event falls on n with probability 2/3 + (−1/2)ⁿ/3.
    let expected = (1..=10).map(|n| 2.0 / 3.0 + (-0.5_f64).powi(n) / 3.0).sum();
    assert_mean_count(
        &Renewal::new(Empirical::new(&[1.0, 2.0])?)?,
        10.0,
        1e-10,
        expected,
    );
    // On no lattice: the sums up to 2.5 are 1, √2, 2, and 1 + √2 in two ways.
    assert_mean_count(
        &Renewal::new(Empirical::new(&[1.0, 2_f64.sqrt()])?)?,
        2.5,
        1e-6,
        1.75,
    );
    Ok(())
}

#[test]
fn simulated_counts_agree_with_the_equation() -> Outcome {
    let fresh = Renewal::new(Weibull::new(0.5, 1.0)?)?;
    for process in [
        fresh.clone(),
        fresh.clone().delayed(Uniform::new(1.0, 2.0)?)?,
        fresh.stationary()?,
    ] {
        let simulated =
            experiment(100_000).mean(|rng| process.count(rng, 3.0).map(|n| n as f64))?;
        assert_agrees(&simulated, process.mean_count(3.0, 1e-6)?.value);
    }

    let heavy = Renewal::new(Pareto::new(0.5, 1.0)?)?;
    let simulated = experiment(100_000).mean(|rng| heavy.count(rng, 50.0).map(|n| n as f64))?;
    assert_agrees(&simulated, heavy.mean_count(50.0, 1e-5)?.value);
    Ok(())
}

#[test]
fn a_stationary_process_has_the_same_lives_at_all_times() -> Outcome {
    let process = Renewal::new(Uniform::new(0.0, 1.0)?)?.stationary()?;
    assert_within(process.long_run_age()?, 1.0 / 3.0, 1e-15);

    for time in [0.0, 0.3, 5.0] {
        let lives = draws(20_000, |rng| process.life_at(rng, time).unwrap());
        let part = |f: fn(&processes::Life) -> f64| lives.iter().map(f).collect::<Vec<f64>>();
        assert_law(&part(|life| life.age), &Triangular::new(0.0, 0.0, 1.0)?);
        assert_law(
            &part(|life| life.residual),
            &Triangular::new(0.0, 0.0, 1.0)?,
        );
        assert_law(&part(|life| life.total), &Triangular::new(0.0, 1.0, 1.0)?);
    }
    Ok(())
}

#[test]
fn long_counts_are_nearly_normal() -> Outcome {
    let process = Renewal::new(Gamma::new(4.0, 0.5)?)?;
    let normal = process.count_approximation(2000.0)?;
    assert_within(normal.mean().unwrap(), 1000.0, 1e-10);
    assert_within(normal.variance().unwrap(), 250.0, 1e-10);

    // The mean count is 3/8 below t/μ.
    let spread = experiment(10_000).mean(|rng| {
        process
            .count(rng, 2000.0)
            .map(|n| (n as f64 - 999.625).powi(2))
    })?;
    assert_agrees(&spread, 250.0);
    Ok(())
}

#[test]
fn rewards_may_depend_on_their_gap() -> Outcome {
    let process = Renewal::new(Uniform::new(0.0, 1.0)?)?;
    assert_agrees(
        &process.reward_rate(&experiment(100_000), |gap, _| gap * gap)?,
        2.0 / 3.0,
    );

    let stationary = process.stationary()?;
    let earned = experiment(100_000).mean(|rng| {
        stationary
            .rewards(rng, 1.5, |gap, _| gap * gap)
            .map(|path| path.last())
    })?;
    assert_agrees(&earned, 1.0);
    Ok(())
}

#[test]
fn the_best_age_of_replacement() -> Outcome {
    let policy = AgeReplacement::new(Uniform::new(0.0, 1.0)?, 5.0, 1.0)?;
    let best = policy.best()?;
    assert_within(best.age, 0.5, 1e-12);
    assert_within(best.cost_rate, 8.0, 1e-12);
    assert_within(policy.cost_rate(0.2)?, 10.0, 1e-10);
    assert_agrees(&policy.simulate(&experiment(100_000), 0.2)?, 10.0);

    // A part that does not age is best left alone.
    let ageless = AgeReplacement::new(Exponential::new(2.0)?, 5.0, 1.0)?.best()?;
    assert_eq!((ageless.age, ageless.cost_rate), (f64::INFINITY, 10.0));

    // At a minimum, the cost rate is the extra cost times the hazard.
    let worn = AgeReplacement::new(Weibull::new(3.0, 10.0)?, 20.0, 1.0)?.best()?;
    assert_within(worn.cost_rate, 19.0 * 0.003 * worn.age * worn.age, 1e-9);
    Ok(())
}

#[test]
fn waits_agree_with_erlang_and_with_pollaczek_and_khinchine() -> Outcome {
    let mut rng = Stream::new(1);
    for (arrivals, servers) in [(0.7, 1), (2.0, 3), (17.0, 20)] {
        let queue =
            GeneralQueue::new(Exponential::new(arrivals)?, Exponential::new(1.0)?, servers)?;
        let wait = queue.mean_wait(&mut rng, 1_000_000, 0.95)?;
        assert_agrees(&wait, Queue::mmc(arrivals, 1.0, servers)?.mean_wait);
    }

    let steady = GeneralQueue::new(Exponential::new(0.5)?, Empirical::constant(1.0)?, 1)?;
    assert_agrees(&steady.mean_wait(&mut rng, 500_000, 0.95)?, 0.5);
    Ok(())
}

#[test]
fn gaps_that_let_no_time_pass_are_refused() -> Outcome {
    let mut rng = Stream::new(1);
    assert_refused(Renewal::new(Empirical::constant(0.0)?), "above 0");
    assert_refused(Renewal::new(Normal::new(5.0, 1.0)?), "0 or more");
    assert_refused(
        Renewal::from_sampler(processes::Dirac(0.0)).until(&mut rng, 1.0),
        "gaps in a row that are 0",
    );
    assert_refused(
        Renewal::from_sampler(Normal::standard().map(|x| x + 1.0)).until(&mut rng, 1e3),
        "0 or more",
    );
    assert_refused(
        Renewal::new(Exponential::new(1e30)?)?.until(&mut rng, 1.0),
        "past the limit",
    );
    assert_refused(
        Renewal::new(Pareto::new(0.5, 1.0)?)?.stationary(),
        "the mean gap",
    );

    let overloaded = GeneralQueue::new(Exponential::new(2.0)?, Exponential::new(1.0)?, 2)?;
    assert_refused(overloaded.mean_wait(&mut rng, 1000, 0.95), "unstable");
    let heavy = GeneralQueue::new(Exponential::new(0.1)?, Pareto::new(1.5, 1.0)?, 1)?;
    assert_refused(heavy.mean_wait(&mut rng, 1000, 0.95), "finite variance");
    Ok(())
}

#[test]
fn narrow_peaks_and_remote_times() -> Outcome {
    // By 400.2 there have been as many events as on the lattice by 400.
    let peaks = processes::variates::Mixture::new([
        (1.0, Uniform::new(0.9999, 1.0001)?),
        (1.0, Uniform::new(1.9999, 2.0001)?),
    ])?;
    assert_mean_count(&Renewal::new(peaks)?, 400.2, 1e-5, 2399.0 / 9.0);
    assert_mean_count(&Renewal::new(Exponential::new(1.0)?)?, 1e20, 1e-2, 1e20);
    Ok(())
}

#[test]
fn simulated_atoms_fall_on_round_times() -> Outcome {
    let (process, run) = (
        Renewal::new(Empirical::new(&[0.1, 0.2])?)?,
        experiment(20_000),
    );
    assert_agrees(
        &run.mean(|rng| process.until(rng, 1.0)?.count_at(0.3).map(|n| n as f64))?,
        1.875,
    );
    for (gap, horizon, count) in [(0.1, 2000.0, 20_000), (1.0 / 3.0, 5.0 / 3.0, 5)] {
        assert_eq!(
            Renewal::new(Empirical::constant(gap)?)?.count(&mut Stream::new(1), horizon)?,
            count
        );
    }
    Ok(())
}
