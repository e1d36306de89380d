//! Files that the first release wrote, in format 1. Every later one must open them.

mod cases;

use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Duration;

use cases::{FIXED, STAGED, experiment};
use montecarlo::rng_core::UniformBits;
use montecarlo::{Estimate, MonteCarlo, Stopped};

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn data(name: &str, kind: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/data/format-1/{name}.{kind}.aleas"))
}

/// The experiment on a copy of a checkpoint.
fn reopened(folder: &Path, name: &str, kind: &str) -> MonteCarlo<'static> {
    let copy = folder.join(format!("{name}.{kind}"));
    fs::write(&copy, fs::read(data(name, kind)).unwrap()).unwrap();
    experiment().checkpoint(name, copy, Duration::MAX)
}

/// The value, the standard error and the replications are those that the release gave.
#[track_caller]
fn assert_as_released(name: &str, found: &Estimate) {
    let line = format!(
        "{name} {:e} {:e} {}",
        found.value, found.std_error, found.replications
    );
    let mut results = include_str!("../../data/format-1/results.txt").lines();
    assert!(results.any(|result| result == line), "{line}");
}

#[test]
fn a_fixed_run_keeps_its_bits() -> Outcome {
    for &(name, estimator) in FIXED {
        assert_as_released(name, &estimator(&experiment())?);
    }
    Ok(())
}

#[test]
fn a_finished_checkpoint_is_read_back_and_left_alone() -> Outcome {
    let folder = tempfile::tempdir()?;
    for &(name, estimator) in FIXED.iter().chain(STAGED) {
        let no_work =
            reopened(folder.path(), name, "finished").observer(|_| ControlFlow::Break(()));
        let found = estimator(&no_work)?;
        assert_as_released(name, &found);
        assert_ne!(found.stopped, Stopped::Cancelled);
        assert_eq!(
            fs::read(folder.path().join(format!("{name}.finished")))?,
            fs::read(data(name, "finished"))?
        );
    }
    Ok(())
}

#[test]
fn a_stopped_checkpoint_finishes_through_format_two() -> Outcome {
    let folder = tempfile::tempdir()?;
    for &(name, estimator) in FIXED.iter().chain(STAGED) {
        let saved = reopened(folder.path(), name, "stopped");
        let one_more_block = estimator(&saved.clone().observer(|_| ControlFlow::Break(())))?;
        let whole = estimator(&saved)?;
        assert_as_released(name, &whole);
        assert!(
            2 * one_more_block.replications > whole.replications,
            "{name}"
        );
        assert_eq!(estimator(&saved)?, whole);
    }
    Ok(())
}

#[test]
fn shards_merge_with_each_other_and_with_new_ones() -> Outcome {
    let folder = tempfile::tempdir()?;
    for &(name, estimator) in FIXED {
        let new = folder.path().join(name);
        experiment().run_shard(name, 1, 2, &new, estimator)?;
        for second in [data(name, "1"), new] {
            assert_as_released(
                name,
                &estimator(&experiment().merge(name, [data(name, "0"), second]))?,
            );
        }
    }
    Ok(())
}

#[test]
fn a_checkpoint_is_extended() -> Outcome {
    let folder = tempfile::tempdir()?;
    for &(name, estimator) in FIXED {
        for kind in ["finished", "stopped"] {
            let longer = estimator(&reopened(folder.path(), name, kind).replications(2500))?;
            let direct = estimator(&experiment().replications(2500))?;
            assert_eq!(
                (longer.value, longer.std_error),
                (direct.value, direct.std_error),
                "{name}"
            );
        }
    }

    let tighter = |mc: MonteCarlo<'_>| {
        mc.replications(1 << 20)
            .pilot(100)
            .half_width(2e-3)
            .mean(|rng| rng.uniform())
    };
    assert_eq!(
        tighter(reopened(folder.path(), "half-width", "finished"))?,
        tighter(experiment())?
    );
    Ok(())
}

/// It has several tiers of blocks, which the shorter runs above have not.
#[test]
fn a_longer_checkpoint_finishes() -> Outcome {
    let folder = tempfile::tempdir()?;
    let (path, direct) = (
        folder.path().join("run"),
        MonteCarlo::new(1).replications(20_011),
    );
    fs::write(&path, include_bytes!("../../data/format-1.aleas"))?;

    let saved = direct.clone().checkpoint("test", &path, Duration::MAX);
    let mean = |mc: &MonteCarlo<'_>| mc.mean(|rng| rng.uniform());
    assert!(mean(&saved.clone().observer(|_| ControlFlow::Break(())))?.replications >= 5000);
    assert_eq!(mean(&saved)?, mean(&direct)?);
    Ok(())
}
