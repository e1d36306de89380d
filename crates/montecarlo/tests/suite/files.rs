//! Checkpoints and shards.

use std::fmt::Debug;
use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use montecarlo::rng_core::{Stream, UniformBits};
use montecarlo::{Allocation, Error, FileFault, Levels, MonteCarlo, Progress};

pub type Outcome = Result<(), Box<dyn std::error::Error>>;

pub const HOUR: Duration = Duration::from_secs(3600);

pub fn uniform(rng: &mut Stream) -> f64 {
    rng.uniform()
}

fn pair(rng: &mut Stream) -> (f64, f64) {
    (rng.uniform(), rng.uniform())
}

pub fn experiment() -> MonteCarlo<'static> {
    MonteCarlo::new(1).replications(20_011)
}

fn stop_after(replications: u64) -> impl Fn(Progress) -> ControlFlow<()> {
    move |progress| {
        if progress.done < replications {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }
}

pub fn shards<T>(
    folder: &Path,
    count: u64,
    estimator: impl Fn(&MonteCarlo<'_>) -> Result<T, Error>,
) -> Vec<PathBuf> {
    let run = |index| {
        let path = folder.join(format!("{index}-of-{count}"));
        experiment()
            .run_shard("test", index, count, &path, &estimator)
            .unwrap();
        path
    };
    (0..count).rev().map(run).collect()
}

#[track_caller]
fn resumes<T: PartialEq + Debug>(estimator: impl Fn(&MonteCarlo<'_>) -> Result<T, Error>) {
    let folder = tempfile::tempdir().unwrap();
    let saved = experiment().checkpoint("test", folder.path().join("run"), HOUR);
    for (threads, replications) in [(1, 700), (3, 5000), (2, 15_000)] {
        // A run stopped early may be too short for an estimate.
        let _ = estimator(
            &saved
                .clone()
                .threads(threads)
                .observer(stop_after(replications)),
        );
    }
    assert_eq!(
        estimator(&saved).unwrap(),
        estimator(&experiment()).unwrap()
    );
}

#[track_caller]
fn resumes_and_merges<T: PartialEq + Debug>(
    estimator: impl Fn(&MonteCarlo<'_>) -> Result<T, Error>,
) {
    resumes(&estimator);
    let folder = tempfile::tempdir().unwrap();
    for count in [1, 7] {
        let merged =
            estimator(&experiment().merge("test", shards(folder.path(), count, &estimator)));
        assert_eq!(merged.unwrap(), estimator(&experiment()).unwrap());
    }
}

#[test]
fn every_kind_of_result_keeps_its_bits() {
    resumes_and_merges(|mc| mc.mean(uniform));
    resumes_and_merges(|mc| mc.clone().replications(3).mean(uniform));
    resumes_and_merges(|mc| mc.mean(|rng| 1.0 / rng.uniform_open()));
    resumes_and_merges(|mc| {
        mc.means(2, |rng, out| {
            out.fill_with(|| (1.0 / rng.uniform_open()).floor())
        })
    });
    resumes_and_merges(|mc| mc.probability(|rng| rng.uniform() < 0.1));
    resumes_and_merges(|mc| mc.ratio(pair));
    resumes_and_merges(|mc| mc.distribution(uniform));
    resumes_and_merges(|mc| mc.histogram(0.1, 0.9, 5, uniform));
    resumes_and_merges(|mc| mc.importance(pair));
    resumes_and_merges(|mc| mc.antithetic(2, |u| u[0] * u[1]));
    resumes_and_merges(|mc| {
        mc.stratified(&[0.3, 0.7], Allocation::Neyman, |rng, stratum| {
            stratum as f64 * uniform(rng)
        })
    });

    resumes(|mc| mc.clone().half_width(5e-3).mean(uniform));
    resumes(|mc| mc.trace(uniform));
    resumes(|mc| {
        mc.multilevel(Levels::to_error(3e-3), |rng, level| {
            (uniform(rng) / f64::from(1 << (2 * level)), 0.0)
        })
    });
}

#[test]
fn a_resumed_run_does_not_repeat_its_work() -> Outcome {
    let folder = tempfile::tempdir()?;
    let saved = experiment().checkpoint("test", folder.path().join("run"), HOUR);
    let done = saved
        .clone()
        .observer(stop_after(15_000))
        .mean(uniform)?
        .replications;

    let calls = AtomicU64::new(0);
    saved.mean(|rng| {
        calls.fetch_add(1, Relaxed);
        uniform(rng)
    })?;
    assert!(calls.into_inner() <= 20_011 - done + 256);
    Ok(())
}

/// The child is this test again, which dies without unwinding in the middle of the run.
#[test]
fn a_killed_run_resumes() -> Outcome {
    let saved = |path: &Path| experiment().checkpoint("test", path, Duration::from_millis(5));
    if let Some(path) = std::env::var_os("DOOMED_RUN") {
        let die = |progress: Progress| {
            std::thread::sleep(Duration::from_micros(50));
            if progress.done > 5000 {
                std::process::exit(9)
            } else {
                ControlFlow::Continue(())
            }
        };
        saved(path.as_ref()).observer(die).mean(uniform)?;
    }

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("run");
    let child = std::process::Command::new(std::env::current_exe()?)
        .arg("a_killed_run_resumes")
        .env("DOOMED_RUN", &path)
        .output()?;
    assert_eq!(child.status.code(), Some(9));
    assert!(
        saved(&path)
            .observer(stop_after(0))
            .mean(uniform)?
            .replications
            > 1000
    );
    assert_eq!(saved(&path).mean(uniform)?, experiment().mean(uniform)?);
    Ok(())
}

#[test]
fn a_file_that_is_not_this_runs_is_refused_and_left_alone() -> Outcome {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("run");
    let at = |mc: MonteCarlo<'static>| mc.checkpoint("test", &path, HOUR);
    at(experiment()).mean(uniform)?;
    let good = fs::read(&path)?;

    for (error, cause) in [
        (
            at(MonteCarlo::new(2).replications(20_011))
                .mean(uniform)
                .unwrap_err(),
            "seed: ",
        ),
        (
            at(experiment().replications(5)).mean(uniform).unwrap_err(),
            "it has \"replications: 20011\", and this run has \"replications: 5\"",
        ),
        (
            experiment()
                .checkpoint("other", &path, HOUR)
                .mean(uniform)
                .unwrap_err(),
            "name: other",
        ),
        (
            at(experiment()).ratio(pair).unwrap_err(),
            "estimator: ratio",
        ),
        (
            at(experiment())
                .mean(|rng| uniform(rng) + 1e-9)
                .unwrap_err(),
            "the model has changed",
        ),
        (
            experiment()
                .run_shard("test", 0, 2, &path, |mc| mc.mean(uniform))
                .unwrap_err(),
            "it is a checkpoint, and not shard 0 of 2",
        ),
    ] {
        let message = error.to_string();
        assert!(
            message.starts_with(&path.display().to_string()) && message.contains(cause),
            "{message}"
        );
        assert_eq!(fs::read(&path)?, good);
    }

    let flipped = (0..good.len())
        .map(|place| [&good[..place], &[good[place] ^ 4], &good[place + 1..]].concat());
    for damaged in flipped.step_by(7).chain(
        (0..good.len())
            .step_by(8)
            .map(|length| good[..length].to_vec()),
    ) {
        fs::write(&path, &damaged)?;
        assert!(matches!(
            at(experiment()).mean(uniform),
            Err(Error::File {
                fault: FileFault::Damaged | FileFault::NotOurs,
                ..
            })
        ));
        assert_eq!(fs::read(&path)?, damaged);
    }
    assert_eq!(folder.path().read_dir()?.count(), 1);
    Ok(())
}

#[test]
fn a_merge_needs_each_shard_once_and_whole() -> Outcome {
    let folder = tempfile::tempdir()?;
    let mean = |mc: &MonteCarlo<'_>| mc.mean(uniform);
    let (three, two) = (
        shards(folder.path(), 3, mean),
        shards(folder.path(), 2, mean),
    );
    let message = |paths: &[&PathBuf]| {
        mean(&experiment().merge("test", paths))
            .unwrap_err()
            .to_string()
    };

    assert_eq!(message(&[&three[0], &three[2]]), "shard 1 of 3 is missing");
    assert!(
        message(&[&three[0], &three[1], &three[2], &three[1]])
            .contains("1-of-3: it holds shard 1, as does")
    );
    assert!(
        message(&[&three[0], &three[1], &two[1]]).contains("0-of-2: it is from another experiment")
    );

    fs::remove_file(&two[0])?;
    assert!(message(&[&two[0], &two[1]]).contains("1-of-2: cannot be read"));
    assert!(matches!(
        experiment()
            .observer(stop_after(9))
            .run_shard("test", 1, 2, &two[0], mean),
        Err(Error::Cancelled)
    ));
    assert!(message(&[&two[0], &two[1]]).contains("1-of-2: its shard is not finished"));

    experiment().run_shard("test", 1, 2, &two[0], mean)?;
    assert_eq!(
        mean(&experiment().merge("test", &two))?,
        mean(&experiment())?
    );
    assert!(matches!(
        experiment()
            .half_width(0.1)
            .run_shard("test", 0, 2, folder.path().join("x"), mean),
        Err(Error::Unsupported { .. })
    ));
    Ok(())
}

/// The checksum is made right again, so that the damage reaches the decoder.
#[test]
fn no_mutation_of_a_checkpoint_panics() -> Outcome {
    let checksum = |bytes: &[u8]| {
        let bit = |crc: u64, _| {
            crc >> 1
                ^ if crc & 1 == 1 {
                    0xc96c_5795_d787_0f42
                } else {
                    0
                }
        };
        !bytes
            .iter()
            .fold(!0, |crc, &byte| (0..8).fold(crc ^ u64::from(byte), bit))
    };
    type Estimator = fn(&MonteCarlo<'_>) -> Result<(), Error>;
    let estimators: [Estimator; 7] = [
        |mc| mc.mean(uniform).map(drop),
        |mc| mc.probability(|rng| rng.uniform() < 0.1).map(drop),
        |mc| mc.ratio(pair).map(drop),
        |mc| mc.distribution(uniform)?.quantile(0.5).map(drop),
        |mc| mc.histogram(0.1, 0.9, 5, uniform)?.densities().map(drop),
        |mc| mc.importance(pair).map(drop),
        |mc| {
            mc.stratified(&[0.3, 0.7], Allocation::Neyman, |rng, _| uniform(rng))
                .map(drop)
        },
    ];

    let (folder, mut rng, mut refused) = (tempfile::tempdir()?, Stream::new(1), 0);
    for (index, estimator) in estimators.into_iter().enumerate() {
        let path = folder.path().join(index.to_string());
        let saved = MonteCarlo::new(1)
            .replications(60)
            .threads(1)
            .checkpoint("test", &path, HOUR);
        // A run stopped early may be too short for an estimate.
        let _ = estimator(&saved.clone().observer(stop_after(23)));
        let good = fs::read(&path)?;
        let (last, good) = good.as_chunks::<8>().0.split_last().ok_or("it is empty")?;
        assert_eq!(u64::from_le_bytes(*last), checksum(good.as_flattened()));

        for _ in 0..600 {
            let (mut words, place) = (good.to_vec(), rng.range(1..good.len())?);
            let old = u64::from_le_bytes(words[place]);
            let news = [
                0,
                1,
                63,
                64,
                1 << 40,
                1 << 63,
                u64::MAX,
                f64::NAN.to_bits(),
                old ^ 1 << 63,
                old.wrapping_add(1),
                old.wrapping_sub(1),
            ];
            let new = news[rng.range(0..news.len())?].to_le_bytes();
            words.splice(
                place..place + usize::from(rng.uniform() < 0.9),
                (rng.uniform() < 0.9).then_some(new),
            );
            words.push(checksum(words.as_flattened()).to_le_bytes());

            fs::write(&path, words.as_flattened())?;
            refused += usize::from(estimator(&saved).is_err());
        }
    }
    assert!(refused > 1000);
    Ok(())
}
