//! A checkpoint that is used again, with a changed model or a farther goal.

use std::fmt::Debug;
use std::fs;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use montecarlo::rng_core::{Stream, UniformBits};
use montecarlo::variates::{Normal, Sample};
use montecarlo::{Allocation, Error, FileFault, Levels, MonteCarlo};

use crate::files::{HOUR, Outcome, experiment, shards, uniform};

#[test]
fn a_changed_model_is_noticed_though_most_outputs_are_zero() -> Outcome {
    fn call(strike: f64, rng: &mut Stream) -> f64 {
        (100.0 * libm::exp(0.03 + 0.2 * Normal::standard().sample(rng)) - strike).max(0.0)
    }

    type Estimator = fn(&MonteCarlo<'_>, f64) -> Result<(), Error>;
    let estimators: [Estimator; 10] = [
        |mc, strike| mc.mean(|rng| call(strike, rng)).map(drop),
        |mc, strike| mc.mean(|rng| -call(strike, rng)).map(drop),
        |mc, strike| {
            mc.mean_batch(|rng, out| out.fill_with(|| call(strike, rng)))
                .map(drop)
        },
        |mc, strike| mc.probability(|rng| call(strike, rng) > 0.0).map(drop),
        |mc, strike| {
            mc.ratio(|rng| (call(strike, rng), 1.0 + uniform(rng)))
                .map(drop)
        },
        |mc, strike| {
            mc.paired(
                |rng| 1e3 * uniform(rng) + call(strike, rng),
                |rng| 1e3 * uniform(rng),
            )
            .map(drop)
        },
        |mc, strike| mc.distribution(|rng| call(strike, rng)).map(drop),
        |mc, strike| {
            mc.histogram(0.0, 50.0, 5, |rng| call(strike, rng))
                .map(drop)
        },
        |mc, strike| {
            mc.importance(|rng| (call(strike, rng), uniform(rng)))
                .map(drop)
        },
        |mc, strike| {
            mc.stratified(&[0.5; 2], Allocation::Proportional, |rng, _| {
                call(strike, rng)
            })
            .map(drop)
        },
    ];

    let folder = tempfile::tempdir()?;
    let is_refused = |outcome| {
        matches!(
            outcome,
            Err(Error::File {
                fault: FileFault::OtherExperiment { .. },
                ..
            })
        )
    };
    for (index, estimator) in estimators.into_iter().enumerate() {
        let path = folder.path().join(index.to_string());
        let saved = experiment().checkpoint("call", &path, HOUR);
        estimator(&saved, 200.0)?;
        let good = fs::read(&path)?;

        assert!(is_refused(estimator(&saved, 220.0)), "{index}");
        assert!(is_refused(estimator(&saved, 185.0)), "{index}");
        // Strata are dealt out anew for another length, and then use nothing of the file.
        let longer = saved.clone().replications(30_000);
        assert!(
            index == 9 || is_refused(estimator(&longer, 220.0)),
            "{index}"
        );
        estimator(&saved, 200.0)?;
        assert_eq!(fs::read(&path)?, good);
    }

    // One shard of several is left from another model.
    let files = shards(folder.path(), 3, |mc| estimators[0](mc, 200.0));
    fs::remove_file(&files[0])?;
    experiment().run_shard("test", 2, 3, &files[0], |mc| estimators[0](mc, 195.0))?;
    let error = estimators[0](&experiment().merge("test", &files), 200.0).unwrap_err();
    assert!(
        error.to_string().contains("2-of-3: it is from another"),
        "{error}"
    );
    Ok(())
}

/// Each goal in turn on one file.
#[track_caller]
fn extends<T: PartialEq + Debug>(
    goals: &[MonteCarlo<'_>],
    estimator: impl Fn(&MonteCarlo<'_>) -> Result<T, Error>,
) {
    let folder = tempfile::tempdir().unwrap();
    for goal in goals {
        let saved = goal
            .clone()
            .checkpoint("test", folder.path().join("run"), HOUR);
        let direct = estimator(goal).unwrap();
        assert_eq!(estimator(&saved).unwrap(), direct, "{goal:?}");
        assert_eq!(estimator(&saved).unwrap(), direct, "{goal:?}");
    }
}

#[test]
fn a_finished_run_is_extended_with_the_bits_of_a_direct_one() {
    // Blocks end at 256 and at 16,128, and 65,279 cuts short the last of 2,048.
    let lengths = [100, 256, 257, 1003, 16_128, 20_011, 20_012, 65_279, 100_001]
        .map(|n| experiment().replications(n));
    let capped = || experiment().replications(1 << 22);
    let widths = [2e-2, 6e-3, 5.9e-3, 5e-3, 1.5e-3].map(|width| capped().half_width(width));
    let mixed = [
        experiment(),
        capped().half_width(3e-3),
        experiment().replications(70_000),
    ];

    // Its warning and its interval depend on every one of the extremes.
    let heavy = |rng: &mut Stream| libm::pow(rng.uniform_open(), -0.7);
    extends(&lengths, |mc| mc.mean(heavy));
    extends(&lengths, |mc| {
        mc.mean_batch(|rng, out| out.iter_mut().rev().for_each(|x| *x = heavy(rng)))
    });
    extends(&lengths, |mc| {
        mc.means(2, |rng, out| {
            (out[0], out[1]) = (heavy(rng), uniform(rng).round())
        })
    });
    extends(&lengths, |mc| {
        mc.self_normalized(|rng| (uniform(rng), libm::log(heavy(rng))))
    });
    extends(&lengths, |mc| mc.trace(heavy));

    for goals in [&lengths[..], &widths, &mixed] {
        extends(goals, |mc| mc.mean(uniform));
        extends(goals, |mc| mc.quantiles(&[0.9], uniform));
        extends(goals, |mc| mc.probability(|rng| uniform(rng) < 0.1));
        for allocation in [Allocation::Proportional, Allocation::Neyman] {
            extends(goals, |mc| {
                mc.stratified(&[0.3, 0.7], allocation, |rng, stratum| {
                    stratum as f64 + uniform(rng)
                })
            });
        }
    }
}

#[test]
fn an_extension_does_only_the_new_work_and_less_is_refused() -> Outcome {
    let (folder, calls) = (tempfile::tempdir()?, AtomicU64::new(0));
    let counted = |rng: &mut Stream| {
        calls.fetch_add(1, Relaxed);
        uniform(rng)
    };
    let saved = |name: &str| {
        experiment()
            .replications(1 << 22)
            .checkpoint(name, folder.path().join(name), HOUR)
    };

    // The checks of the model take up to 256 calls a sequence, and a block cut short is run again.
    let fixed = |n| saved("fixed").replications(n).mean(counted);
    fixed(65_279)?;
    calls.store(0, Relaxed);
    fixed(70_000)?;
    assert!(calls.load(Relaxed) <= 70_000 - 65_279 + 256 + 128);
    assert!(fixed(69_999).is_err());

    let within = |width| saved("width").half_width(width).mean(counted);
    let before = within(3e-3)?.replications;
    calls.store(0, Relaxed);
    assert!(within(2e-3)?.replications - before + 256 >= calls.load(Relaxed));
    assert!(within(2.5e-3).is_err());

    // Its stages now end elsewhere than the stored ones, and still nothing is done twice.
    let skewed = |share| {
        saved("skewed")
            .relative_half_width(share)
            .mean(|rng| libm::pow(counted(rng), -0.35))
    };
    let last = [0.02, 0.004, 0.0035, 0.002]
        .map(skewed)
        .into_iter()
        .last()
        .unwrap()?;
    saved("mixed").replications(50_000).mean(counted)?;
    saved("mixed").half_width(2e-3).mean(counted)?;
    calls.store(0, Relaxed);
    assert_eq!(skewed(0.002)?, last);
    saved("mixed").half_width(2e-3).mean(counted)?;
    assert!(calls.load(Relaxed) <= 2 * 256);

    let level = |rng: &mut Stream, level| (counted(rng) / f64::from(1 << (2 * level)), 0.0);
    let to = |mc: MonteCarlo<'_>, error| mc.multilevel(Levels::to_error(error), level);
    let before = to(saved("levels"), 3e-3)?.replications;
    calls.store(0, Relaxed);
    let longer = to(saved("levels"), 1e-3)?;
    assert!(calls.load(Relaxed) < longer.replications - before / 2);
    assert_eq!(longer, to(experiment().replications(1 << 22), 1e-3)?);
    assert!(to(saved("levels"), 2e-3).is_err());
    Ok(())
}
