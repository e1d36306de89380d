//! One experiment over the ranks of an MPI job.
//!
//! The ranks work in waves. In each, they split the blocks that are left, compute for a while, and
//! then all learn all the results. So a slow rank sheds work, a failure is soon known everywhere,
//! and rank 0 always has a whole checkpoint to write.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};

use super::job::Job;
use super::launch;
pub(crate) use super::launch::Caller;
use super::{Accumulator, Campaign, Progress};
use crate::storage::{Codec, Words, push_list, push_text};
use crate::{Error, MonteCarlo};

/// A wave lasts a tenth of the time so far, within these bounds.
const WAVE: (Duration, Duration) = (Duration::from_millis(200), Duration::from_secs(30));

impl<'a> MonteCarlo<'a> {
    /// Spreads the run over all ranks of the MPI job, with threads within each (feature `mpi`).
    ///
    /// Every rank must run the same experiment. Each gets the same result, with the bits of a run in
    /// one process. If one fails, all end with its error. Only rank 0 reads and writes a checkpoint.
    ///
    /// An estimator gives [`Error::Launch`] if MPI cannot serve it:
    ///
    /// - The threading level is `Single`, and the run has not `threads(1)`.
    /// - The level is below `Serialized`, and the calling thread did not initialise MPI. That is taken
    ///   to be the thread that has the universe in a local variable, or else the main one.
    /// - The launcher started several tasks, and this one is alone in its world. Each would then do the
    ///   whole run. To see that, it reads what Slurm and `mpiexec` put in the environment.
    ///
    /// ```no_run
    /// use montecarlo::{MonteCarlo, mpi, rng_core::UniformBits};
    ///
    /// let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
    /// let estimate = MonteCarlo::new(1).replications(1 << 34).mpi(&universe).mean(|rng| rng.uniform())?;
    /// # Ok::<(), montecarlo::Error>(())
    /// ```
    pub fn mpi(self, running: &'a Universe) -> Self {
        Self {
            ranks: Some(Caller::new(running)),
            ..self
        }
    }
}

pub(super) fn holds_the_files(settings: &MonteCarlo<'_>) -> bool {
    let is_first =
        |caller: Caller| caller.may_talk().is_ok() && SimpleCommunicator::world().rank() == 0;
    settings.ranks.is_none_or(is_first)
}

/// Lets the run start only if it can on every rank, and all have the same experiment.
pub(super) fn agree<T>(
    settings: &MonteCarlo<'_>,
    identity: &str,
    outcome: Result<T, Error>,
) -> Result<T, Error> {
    let Some(caller) = settings.ranks else {
        return outcome;
    };
    caller.may_talk()?;

    let is_split = settings
        .storage
        .as_ref()
        .is_some_and(|storage| storage.is_split());
    let outcome = if is_split {
        Err(Error::Unsupported {
            what: "shards with MPI",
        })
    } else {
        launch::check(settings.setup.threads).and(outcome)
    };
    let mut opened = None;
    let identities = exchange(|| {
        opened = Some(outcome?);
        let mut words = Vec::new();
        push_text(&mut words, identity);
        Ok(words)
    })?;

    match (
        identities.iter().position(|other| *other != identities[0]),
        opened,
    ) {
        (None, Some(opened)) => Ok(opened),
        (rank, _) => Err(Error::Rank {
            rank: rank.unwrap_or(0),
            message: "the experiment is not that of rank 0".to_owned(),
        }),
    }
}

pub(super) fn run<A: Accumulator>(
    campaign: &mut Campaign<'_, '_>,
    job: &mut Job<'_, A>,
    codec: Codec<A>,
) -> Result<(), Error> {
    let world = SimpleCommunicator::world();
    let (rank, size, start) = (world.rank() as u64, world.size() as u64, Instant::now());
    let Campaign {
        settings,
        workers,
        store,
        ..
    } = campaign;

    wave(job, codec, |own| {
        store
            .as_mut()
            .map_or(Ok(()), |store| store.begin_stage(own, codec))
    })?;
    if job.missing().is_empty() {
        return Ok(());
    }

    while !job.cancelled && !job.missing().is_empty() {
        if let Some(store) = store {
            store.note(&job.results, codec);
        }
        let blocks = job.share(&job.missing(), rank, size);
        let deadline = Instant::now() + (start.elapsed() / 10).clamp(WAVE.0, WAVE.1);
        wave(job, codec, |own| {
            store
                .as_mut()
                .map_or(Ok(()), |store| store.write_if_due())?;
            workers.run(
                own,
                &blocks,
                settings.setup.observer.as_deref(),
                &mut |_| Ok(Instant::now() < deadline),
            )
        })?;
    }
    exchange(|| {
        store
            .as_mut()
            .map_or(Ok(()), |store| store.save(&job.results, codec))
            .map(|()| Vec::new())
    })
    .map(drop)
}

/// Lets this rank add results to an empty job, and then takes in those of every rank.
fn wave<A: Accumulator>(
    job: &mut Job<'_, A>,
    codec: Codec<A>,
    work: impl FnOnce(&mut Job<'_, A>) -> Result<(), Error>,
) -> Result<(), Error> {
    let before = Progress {
        done: job.before.done + job.done(),
        ..job.before
    };
    let bars = job.results.extremes.bars();
    let mut own = Job::new(job.recipe, job.blocks.clone(), before, bars);
    let messages = exchange(|| {
        work(&mut own)?;
        let mut words = vec![u64::from(own.cancelled)];
        push_list(&mut words, codec.save(&own.results.forest).into_iter());
        push_list(&mut words, own.results.extremes.save().into_iter());
        Ok(words)
    })?;

    for (rank, message) in messages.iter().enumerate() {
        receive(job, codec, Words::new(message)).ok_or_else(|| Error::Rank {
            rank,
            message: "its results do not fit the experiment".to_owned(),
        })?;
    }
    Ok(())
}

fn receive<A: Accumulator>(
    job: &mut Job<'_, A>,
    codec: Codec<A>,
    mut words: Words<'_>,
) -> Option<()> {
    let end = job.recipe.end;
    job.cancelled |= words.word()? == 1;
    let nodes = codec.load(words.list()?, end)?;
    let extremes = job.results.extremes.load(words.list()?, end)?;
    job.take(nodes, extremes, end).then_some(())
}

/// Gives every rank the words of every rank, or else the failure of the lowest that failed.
fn exchange(make: impl FnOnce() -> Result<Vec<u64>, Error>) -> Result<Vec<Vec<u64>>, Error> {
    let world = SimpleCommunicator::world();
    let outcome = catch_unwind(AssertUnwindSafe(make));
    let mut own = vec![u64::from(!matches!(outcome, Ok(Ok(_))))];
    match &outcome {
        Ok(Ok(words)) => own.extend(words),
        Ok(Err(error)) => push_text(&mut own, &error.to_string()),
        Err(_) => push_text(&mut own, "the closure panicked"),
    }

    let mut lengths = vec![0_u64; world.size() as usize];
    world.all_gather_into(&(own.len() as u64), &mut lengths[..]);
    let total = i32::try_from(lengths.iter().sum::<u64>()).map_err(|_| Error::Unsupported {
        what: "more than 16 GB of results in one wave of MPI",
    })?;
    let counts: Vec<i32> = lengths.iter().map(|&length| length as i32).collect();
    let starts: Vec<i32> = counts
        .iter()
        .scan(0, |next, count| {
            Some(std::mem::replace(next, *next + count))
        })
        .collect();
    let mut all = vec![0_u64; total as usize];
    world.all_gather_varcount_into(
        &own[..],
        &mut PartitionMut::new(&mut all[..], &counts[..], &starts[..]),
    );

    outcome.unwrap_or_else(|panic| resume_unwind(panic))?;
    let messages = starts
        .iter()
        .zip(&counts)
        .map(|(&start, &count)| &all[start as usize..][..count as usize]);
    messages
        .enumerate()
        .map(|(rank, message)| match message {
            [0, words @ ..] => Ok(words.to_vec()),
            _ => Err(Error::Rank {
                rank,
                message: Words::new(&message[1..]).text().unwrap_or_default(),
            }),
        })
        .collect()
}
