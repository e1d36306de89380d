//! Hawkes processes. The coverage of their fits is tested in `xtask/tests/coverage`.

use crate::common;

use common::*;
use processes::ndarray::array;
use processes::rng_core::Stream;
use processes::{EventProcess, Hawkes, PoissonProcess};

fn pair() -> Hawkes {
    Hawkes::multivariate(&[0.5, 0.1], &array![[0.3, 0.0], [1.2, 0.4]], &[2.0, 0.5]).unwrap()
}

#[test]
fn counts_have_their_means() -> Outcome {
    let (process, fall) = (Hawkes::new(0.5, 0.8, 3.0)?, 0.6_f64);
    for horizon in [1e-9, 4.0, 1e9] {
        let exact = 2.5 * horizon + 2.0 * (-fall * horizon).exp_m1() / fall;
        assert_within(process.mean_counts(horizon)?[0] / exact, 1.0, 1e-13);
    }
    assert_agrees(
        &experiment(20_000).mean(|rng| process.count(rng, 4.0).map(|n| n as f64))?,
        process.mean_counts(4.0)?[0],
    );

    for kind in 0..2 {
        let count = experiment(20_000).mean(|rng| {
            pair()
                .by_kind(rng, 6.0)
                .map(|times| times[kind].len() as f64)
        })?;
        assert_agrees(&count, pair().mean_counts(6.0)?[kind]);
    }
    assert_within(
        pair().stationary_rates()[1],
        (0.1 + 1.2 * 0.5 / 0.7) / 0.6,
        1e-14,
    );
    Ok(())
}

#[test]
fn the_likelihood_is_that_of_the_definition() -> Outcome {
    let (process, mut events) = (pair(), pair().by_kind(&mut Stream::new(1), 80.0)?);
    events
        .iter_mut()
        .flatten()
        .for_each(|time| *time = (4.0 * *time).floor() / 4.0);

    let mut exact = 0.0;
    for (kind, times) in events.iter().enumerate() {
        let (baseline, decay) = (process.baseline()[kind], process.decay()[kind]);
        let past = || {
            (0..2).flat_map(|source| {
                events[source]
                    .iter()
                    .map(move |&time| (pair().branching()[[kind, source]], time))
            })
        };
        let rate = |now: f64| {
            baseline
                + past()
                    .filter(|event| event.1 < now)
                    .map(|(share, time)| share * decay * (decay * (time - now)).exp())
                    .sum::<f64>()
        };
        exact += times.iter().map(|&time| rate(time).ln()).sum::<f64>() - 80.0 * baseline;
        exact -= past()
            .map(|(share, time)| share * (1.0 - (decay * (time - 80.0)).exp()))
            .sum::<f64>();
    }
    assert_within(process.log_likelihood(&events, 80.0)?, exact, 1e-10);
    Ok(())
}

#[test]
fn a_fit_finds_the_truth_in_any_unit() -> Outcome {
    let events = pair().by_kind(&mut Stream::new(1), 1500.0)?;
    let fit = Hawkes::fit(&events, 1500.0)?;
    assert_within(
        fit.log_likelihood,
        fit.model.log_likelihood(&events, 1500.0)?,
        1e-7,
    );
    assert!(fit.log_likelihood > pair().log_likelihood(&events, 1500.0)?);

    let micro: Vec<Vec<f64>> = events
        .iter()
        .map(|times| times.iter().map(|time| 1e6 * time).collect())
        .collect();
    let scaled = Hawkes::fit(&micro, 1.5e9)?;
    for ((found, scaled), truth) in fit
        .parameters
        .iter()
        .zip(scaled.parameters)
        .zip([0.5, 0.3, 0.0, 2.0, 0.1, 1.2, 0.4, 0.5])
    {
        assert_within(found.value, truth, 4.0 * found.std_error);
        assert_within(
            scaled.value * if found.name == "branching" { 1.0 } else { 1e6 },
            found.value,
            1e-3 * found.std_error,
        );
    }
    Ok(())
}

#[test]
fn with_no_excitement_the_decay_is_in_doubt() -> Outcome {
    for times in [
        Vec::from(PoissonProcess::new(2.0)?.until(&mut Stream::new(1), 200.0)?),
        (0..200).map(f64::from).collect(),
    ] {
        let fit = Hawkes::fit(&[times], 200.0)?;
        assert!(
            !fit.warnings.is_empty() && fit.parameters[1].interval.0 == 0.0,
            "{fit}"
        );
    }

    let rounded: Vec<f64> = Hawkes::new(0.5, 0.6, 2.0)?
        .until(&mut Stream::new(1), 500.0)?
        .times()
        .iter()
        .map(|time| (10.0 * time).floor() / 10.0)
        .collect();
    assert_eq!(
        Hawkes::fit(&[rounded], 500.0)?.warnings,
        [processes::variates::fit::Warning::Ties]
    );
    Ok(())
}

#[test]
fn what_would_explode_is_refused() -> Outcome {
    assert_refused(Hawkes::new(1.0, 1.0, 1.0), "ratio is 1.0000");
    assert_refused(
        Hawkes::multivariate(&[1.0; 2], &array![[0.5, 4.0], [0.09, 0.5]], &[1.0; 2]),
        "ratio is 1.1000",
    );
    assert_refused(
        Hawkes::new(1e6, 0.5, 1.0)?.until(&mut Stream::new(1), 1e6),
        "the number of events",
    );
    assert_refused(
        Hawkes::fit(&[[2.0, 1.0]], 3.0),
        "event 1 must be no earlier",
    );
    assert_refused(pair().log_likelihood(&[[1.0]], 3.0), "the number of lists");
    Ok(())
}
