//! The engine's promises: the same bits, balanced work, and errors that can be replayed.

use std::ops::ControlFlow;
use std::sync::Barrier;

use approx::assert_relative_eq;
use montecarlo::rng_core::{Stream, UniformBits};
use montecarlo::variates::{Normal, Sample};
use montecarlo::{Error, Moments, MonteCarlo, Stopped, Warning};
use rayon::prelude::*;

fn normal(rng: &mut Stream) -> f64 {
    Normal::standard().sample(rng)
}

#[test]
fn any_number_of_threads_gives_the_same_bits() -> Result<(), Error> {
    for n in [2, 20, 257, 100_001, 3_000_000] {
        let experiment = MonteCarlo::new(1).replications(n);
        let reference = experiment.mean(normal)?;
        assert_eq!(reference.replications, n);
        for threads in [1, 2, 7] {
            assert_eq!(experiment.clone().threads(threads).mean(normal)?, reference);
        }
    }
    Ok(())
}

#[test]
fn runs_with_threads_of_their_own_can_be_started_from_a_pool() {
    let run = |seed: u64| {
        MonteCarlo::new(seed)
            .replications(50)
            .threads(2)
            .mean(normal)
            .unwrap()
    };
    let nested: Vec<_> = (0..3000).into_par_iter().map(run).collect();
    assert!(
        (0..3000)
            .step_by(100)
            .all(|seed| nested[seed as usize] == run(seed))
    );
}

#[test]
fn block_k_draws_from_stream_k() -> Result<(), Error> {
    let run = MonteCarlo::new(5).replications(260).fold(|block| {
        block
            .remaining()
            .map(|_| block.run(normal))
            .collect::<Result<Vec<f64>, _>>()
    })?;

    let mut expected: Vec<f64> = (0..256).map(|k| normal(&mut Stream::at(5, &[k]))).collect();
    for mut rng in [256, 257].map(|k| Stream::at(5, &[k])) {
        expected.extend([normal(&mut rng), normal(&mut rng)]);
    }
    assert_eq!(run.total, expected);
    Ok(())
}

/// It ends only if the twenty replications are all under way at once.
#[test]
fn few_slow_replications_use_every_thread() -> Result<(), Error> {
    let all_started = Barrier::new(20);
    let leaders = MonteCarlo::new(1)
        .replications(20)
        .threads(20)
        .mean(|_| f64::from(all_started.wait().is_leader()))?;
    assert_relative_eq!(leaders.value, 0.05);
    Ok(())
}

#[test]
fn the_variance_survives_a_large_mean_and_any_scale() -> Result<(), Error> {
    let experiment = MonteCarlo::new(2).replications(200_000);
    let plain = experiment.mean(normal)?;
    assert_relative_eq!(plain.std_error, 200_000_f64.powf(-0.5), max_relative = 0.01);

    let shifted = experiment.mean(|rng| 1e9 + normal(rng))?;
    assert_relative_eq!(shifted.std_error, plain.std_error, max_relative = 1e-8);
    for scale in [1e-290, 1e-160, 1e-125, 1e125, 1e160, 1e300] {
        let scaled = experiment.mean(|rng| scale * normal(rng))?;
        assert_relative_eq!(
            scaled.std_error / scale,
            plain.std_error,
            max_relative = 1e-12
        );
    }

    let huge = experiment.mean(|rng| f64::MAX.copysign(normal(rng)));
    assert!(matches!(huge, Err(Error::Overflow)));
    Ok(())
}

#[test]
fn a_small_sample_gets_students_interval() -> Result<(), Error> {
    let mut moments = Moments::of(&[1.0, 2.0, 3.0]);
    moments.add(6.0);
    let estimate = moments.estimate(0.95)?;
    assert_relative_eq!(
        estimate.half_width(),
        3.182446305284263 * (14.0_f64 / 12.0).sqrt(),
        max_relative = 1e-12
    );
    assert_eq!(estimate.to_string(), "3.0 ± 3.4");
    Ok(())
}

#[test]
fn constant_values_are_exact_and_flagged() -> Result<(), Error> {
    let estimate = MonteCarlo::new(1).mean(|_| 0.1)?;
    assert_eq!((estimate.value, estimate.std_error), (0.1, 0.0));
    assert_eq!(estimate.warnings, [Warning::NoVariation]);
    Ok(())
}

#[test]
fn the_first_bad_replication_is_named_and_replays_alone() {
    let model = |rng: &mut Stream| match rng.uniform() {
        u if u < 1e-5 => Err(format!("drew {u}")),
        _ => Ok(normal(rng)),
    };
    let messages = [1, 2, 7].map(|threads| {
        let error = MonteCarlo::new(3)
            .replications(1 << 40)
            .threads(threads)
            .mean(model)
            .unwrap_err();
        let Error::Failed { replication, cause } = &error else {
            panic!("{error}")
        };
        assert_eq!(model(&mut replication.stream()), Err(cause.to_string()));
        assert!(
            MonteCarlo::new(3)
                .replications(replication.index)
                .mean(model)
                .is_ok()
        );
        error.to_string()
    });
    assert!(messages.iter().all(|message| *message == messages[0]));

    let infinite = MonteCarlo::new(1).mean(|_| f64::INFINITY).unwrap_err();
    assert_eq!(
        infinite.to_string(),
        "replication 0 gave inf, which is not finite"
    );
}

#[test]
fn a_panic_in_the_closure_stops_every_thread() {
    let endless = || {
        MonteCarlo::new(1)
            .replications(1 << 50)
            .threads(3)
            .mean(|rng| {
                assert!(rng.seed() != Stream::at(1, &[300]).seed());
                0.0
            })
    };
    assert!(std::panic::catch_unwind(endless).is_err());
}

#[test]
fn cancelling_keeps_what_was_done() -> Result<(), Error> {
    let cancelled = MonteCarlo::new(4)
        .replications(1 << 50)
        .observer(|progress| {
            if progress.done < 50_000 {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })
        .mean(normal)?;
    assert_eq!(cancelled.stopped, Stopped::Cancelled);

    let planned = MonteCarlo::new(4)
        .replications(cancelled.replications)
        .mean(normal)?;
    assert_eq!(
        (cancelled.value, cancelled.interval),
        (planned.value, planned.interval)
    );
    Ok(())
}

#[test]
fn bad_settings_are_named() {
    let base = || MonteCarlo::new(1);
    for (experiment, message) in [
        (
            base().replications(0),
            "replications must be between 1 and 2^53, got 0",
        ),
        (
            base().replications(1),
            "an error bar needs at least 2 replications, got 1",
        ),
        (
            base().level(95.0),
            "level must be strictly between 0 and 1, got 95",
        ),
        (
            base().level(f64::NAN),
            "level must be strictly between 0 and 1, got NaN",
        ),
        (base().threads(0), "threads must be positive, got 0"),
    ] {
        assert_eq!(experiment.mean(normal).unwrap_err().to_string(), message);
    }
}
