//! One run of an estimator, as a series of stages.
//!
//! A stage extends one sequence of replications to a given length. What the next stage is depends
//! only on the results so far, so a resumed run and every MPI rank go through the same ones.

use std::ops::Range;

use variates::rng_core::Seed;

use super::forest::Forest;
use super::workers::{Job, Work, Workers};
use super::{Accumulator, Block, Progress, Stopped, layout};
use crate::estimate::Estimates;
use crate::storage::{Codec, Persist, Store};
use crate::{Error, MonteCarlo};

/// Replications that draw from the children of one seed.
pub(crate) struct Sequence<'w, A> {
    seed: Seed,
    work: &'w Work<'w, A>,
    codec: Option<Codec<A>>,
    forest: Forest<A>,
    /// How many have been asked for, and how many are done.
    end: u64,
    pub(crate) done: u64,
}

impl<'w, A: Accumulator> Sequence<'w, A> {
    pub(crate) fn new(seed: Seed, work: &'w Work<'w, A>) -> Self
    where
        A: Persist,
    {
        Self {
            codec: Some(Codec::new()),
            ..Self::in_memory(seed, work)
        }
    }

    pub(crate) fn in_memory(seed: Seed, work: &'w Work<'w, A>) -> Self {
        Self {
            seed,
            work,
            codec: None,
            forest: Forest::new(),
            end: 0,
            done: 0,
        }
    }

    pub(crate) fn total(&self) -> Result<A, Error>
    where
        A: Clone,
    {
        self.forest
            .clone()
            .total()
            .ok_or(Error::TooFew { needed: 1, done: 0 })
    }

    pub(crate) fn into_total(self) -> Result<A, Error> {
        self.forest
            .total()
            .ok_or(Error::TooFew { needed: 1, done: 0 })
    }
}

/// Whether more stages may depend on this one. Only the last can be split into shards.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stage {
    Early,
    Last,
}

pub(crate) struct Campaign<'s, 'a> {
    pub(super) settings: &'s MonteCarlo<'a>,
    pub(super) workers: Workers,
    pub(super) store: Option<Store>,
    /// Replications done in the earlier stages.
    done: u64,
    pub(crate) cancelled: bool,
}

impl<'s, 'a> Campaign<'s, 'a> {
    /// `estimator` names the method and those of its arguments that are not closures.
    pub(crate) fn open(settings: &'s MonteCarlo<'a>, estimator: &str) -> Result<Self, Error> {
        let identity = settings.identity(estimator);
        let opened = settings.check().and_then(|()| {
            let storage = settings
                .storage
                .as_ref()
                .filter(|_| super::ranks::holds_the_files(settings));
            let store = storage
                .map(|storage| Store::open(storage, &identity))
                .transpose()?;
            Ok((Workers::new(settings.threads)?, store))
        });

        let (workers, store) = super::ranks::agree(settings, &identity, opened)?;
        Ok(Self {
            settings,
            workers,
            store,
            done: 0,
            cancelled: false,
        })
    }

    /// Runs `sequence` on to `end`, or until the observer cancels. It can be extended again only
    /// if `end` is the end of a block.
    pub(crate) fn extend<A: Accumulator>(
        &mut self,
        sequence: &mut Sequence<'_, A>,
        end: u64,
        stage: Stage,
    ) -> Result<(), Error> {
        if self.cancelled || end <= sequence.end {
            return Ok(());
        }
        let (seed, work, interval) = (sequence.seed, sequence.work, self.settings.interval);
        let run_block = move |index| {
            let mut block = Block::new(seed, index, end, interval.bounds());
            work(&mut block).map(|value| (value, block.words_drawn()))
        };
        let mut job = Job {
            run_block: &run_block,
            blocks: layout::blocks(sequence.end)..layout::blocks(end),
            end,
            before: Progress {
                done: self.done,
                total: self.done + (end - sequence.end),
            },
            forest: Forest::new(),
            cancelled: false,
        };

        let is_local = self.store.is_none() && self.settings.ranks.is_none();
        match sequence.codec {
            _ if is_local => {
                let blocks = [job.blocks.clone()];
                self.workers.run(
                    &mut job,
                    &blocks,
                    self.settings.observer.as_deref(),
                    &mut |_| Ok(true),
                )?;
            }
            None => {
                return Err(Error::Unsupported {
                    what: "files and MPI with `fold` or `collect`",
                });
            }
            Some(codec) if self.settings.ranks.is_some() => {
                super::ranks::run(self, &mut job, codec)?
            }
            Some(codec) => self.run_stored(&mut job, codec, stage)?,
        }

        self.cancelled = job.cancelled && !job.missing().is_empty();
        (self.done, sequence.done, sequence.end) =
            (self.done + job.done(), sequence.done + job.done(), end);
        // A cancellation during the last block of an early stage must still end the run.
        self.cancelled |= job.cancelled && stage == Stage::Early;
        sequence.forest.absorb(job.forest);
        Ok(())
    }

    fn run_stored<A: Accumulator>(
        &mut self,
        job: &mut Job<'_, A>,
        codec: Codec<A>,
        stage: Stage,
    ) -> Result<(), Error> {
        let Some(store) = &mut self.store else {
            return Ok(());
        };
        let shard = store.shard().filter(|_| stage == Stage::Last);
        if let Some((index, count)) = shard {
            job.blocks = job
                .share(std::slice::from_ref(&job.blocks), index, count)
                .pop()
                .unwrap_or(0..0);
            job.before.total = job.before.done + job.replications(&job.blocks);
        }

        store.begin_stage(job, codec, stage == Stage::Last)?;
        let missing: Vec<Range<u64>> = job.missing();
        let outcome = self.workers.run(
            job,
            &missing,
            self.settings.observer.as_deref(),
            &mut |forest| store.save_if_due(forest, codec).map(|()| true),
        );

        // What was done is kept even if a later replication failed.
        let saved = if missing.is_empty() {
            Ok(())
        } else {
            store.save(&job.forest, codec)
        };
        outcome.and(saved)?;
        match store.shard() {
            Some(_) if job.cancelled && (stage == Stage::Early || !job.missing().is_empty()) => {
                Err(Error::Cancelled)
            }
            Some(_) if stage == Stage::Last => Err(self.settings.shard_written()),
            _ => Ok(()),
        }
    }

    /// Runs a sequence by the rule for stopping, and gives the last thing that `finish` makes of it.
    pub(crate) fn drive<A: Persist, R: Estimates>(
        &mut self,
        work: &Work<'_, A>,
        least: u64,
        finish: impl Fn(A, u64) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let (settings, cap) = (self.settings, self.settings.planned());
        let mut sequence = Sequence::new(settings.seed, work);
        if cap < least {
            return Err(Error::TooFew {
                needed: least,
                done: cap,
            });
        }

        if !settings.precision.is_set() {
            self.extend(&mut sequence, cap, Stage::Last)?;
            let done = sequence.done;
            let result = sequence.into_total().and_then(|total| finish(total, done));
            return Ok(result
                .map_err(|error| self.explained(error))?
                .stopped(self.stopped_or(Stopped::Replications)));
        }

        self.refuse_shards("shards of a run to a half-width")?;
        let mut end = settings.pilot_size().max(least);
        loop {
            self.extend(&mut sequence, layout::round_up(end).min(cap), Stage::Early)?;
            let mut result = match sequence
                .total()
                .and_then(|total| finish(total, sequence.done))
            {
                // What a rare event has left undefined may yet come.
                Err(Error::Undefined { .. }) if !self.cancelled && sequence.done < cap => {
                    end = sequence.done.saturating_mul(8).min(cap);
                    continue;
                }
                result => result.map_err(|error| self.explained(error))?,
            };
            let excess = result
                .estimates()
                .into_iter()
                .map(|estimate| settings.precision.excess(estimate))
                .fold(0.0, f64::max);
            if self.cancelled || excess <= 1.0 || sequence.done == cap {
                return Ok(result.stopped(self.stopped_or(if excess <= 1.0 {
                    Stopped::Precision
                } else {
                    Stopped::Cap
                })));
            }

            // A little more than the variance so far calls for, but no leap on a rough figure.
            end = ((sequence.done as f64 * (1.03 * excess * excess).clamp(1.05, 8.0)).ceil()
                as u64)
                .min(cap);
        }
    }

    /// Puts a lack of replications down to the observer, if it stopped the run.
    pub(crate) fn explained(&self, error: Error) -> Error {
        match error {
            Error::TooFew { .. } | Error::Undefined { .. } if self.cancelled => Error::Cancelled,
            other => other,
        }
    }

    pub(crate) fn stopped_or(&self, reason: Stopped) -> Stopped {
        if self.cancelled {
            Stopped::Cancelled
        } else {
            reason
        }
    }

    pub(crate) fn refuse_shards(&self, what: &'static str) -> Result<(), Error> {
        let is_split = self
            .settings
            .storage
            .as_ref()
            .is_some_and(|storage| storage.is_split());
        if is_split {
            Err(Error::Unsupported { what })
        } else {
            Ok(())
        }
    }
}

impl<'a> MonteCarlo<'a> {
    /// Opens a campaign for an estimator that is not a plain mean.
    pub(crate) fn campaign(&self, estimator: &str) -> Result<Campaign<'_, 'a>, Error> {
        if self.interval.rests_on_a_bound() {
            return Err(Error::Unsupported {
                what: "Chebyshev's and Hoeffding's intervals for anything but a plain mean",
            });
        }
        Campaign::open(self, estimator)
    }

    /// The seed of a sequence other than the main one. Blocks never reach these children.
    pub(crate) fn side_seed(&self, index: u64) -> Seed {
        self.seed.child(u64::MAX - index)
    }
}
