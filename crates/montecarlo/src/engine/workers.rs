//! Who computes which block. Nothing here can change a result.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::forest::Forest;
use super::{Accumulator, Block, Progress, layout};
use crate::Error;
use crate::settings::Observer;

pub(crate) type Work<'a, A> = dyn Fn(&mut Block) -> Result<A, Error> + Sync + 'a;

/// The result of a block by its number, and how many words it drew.
type RunBlock<'a, A> = dyn Fn(u64) -> Result<(A, u64), Error> + Sync + 'a;

/// Sees the results after each block, and says whether to hand out more.
pub(crate) type Watcher<'a, A> = dyn FnMut(&Forest<A>) -> Result<bool, Error> + Send + 'a;

/// The blocks of one stage, and the results so far.
pub(crate) struct Job<'a, A> {
    pub(crate) run_block: &'a RunBlock<'a, A>,
    pub(crate) blocks: Range<u64>,
    /// The replication at which the last block is cut short.
    pub(crate) end: u64,
    /// The progress with none of this stage done.
    pub(crate) before: Progress,
    pub(crate) forest: Forest<A>,
    pub(crate) cancelled: bool,
}

impl<A: Accumulator> Job<'_, A> {
    pub(crate) fn replications(&self, blocks: &Range<u64>) -> u64 {
        layout::start(blocks.end).min(self.end) - layout::start(blocks.start).min(self.end)
    }

    pub(crate) fn done(&self) -> u64 {
        self.forest
            .nodes()
            .map(|(blocks, _)| self.replications(&blocks))
            .sum()
    }

    pub(crate) fn missing(&self) -> Vec<Range<u64>> {
        let (mut gaps, mut from) = (Vec::new(), self.blocks.start);
        for blocks in self
            .forest
            .nodes()
            .map(|(blocks, _)| blocks)
            .chain(std::iter::once(self.blocks.end..u64::MAX))
        {
            gaps.extend((from < blocks.start).then_some(from..blocks.start));
            from = blocks.end;
        }
        gaps
    }

    /// Part `index` of `count` of these blocks, the parts having about as many replications each.
    pub(crate) fn share(&self, blocks: &[Range<u64>], index: u64, count: u64) -> Vec<Range<u64>> {
        let total: u64 = blocks.iter().map(|blocks| self.replications(blocks)).sum();
        let bound = |part: u64| (u128::from(total) * u128::from(part) / u128::from(count)) as u64;

        let mut before = 0;
        let mut parts: Vec<_> = blocks
            .iter()
            .map(|blocks| {
                let size = self.replications(blocks);
                let cut = |bound: u64| {
                    layout::blocks(
                        layout::start(blocks.start) + bound.saturating_sub(before).min(size),
                    )
                };
                let part = cut(bound(index))..cut(bound(index + 1));
                before += size;
                part
            })
            .collect();
        parts.retain(|part| !part.is_empty());
        parts
    }
}

#[derive(Debug)]
pub(crate) enum Workers {
    Caller,
    CurrentPool,
    OwnPool(ThreadPool),
}

struct Shared<'a, A, I> {
    /// Blocks are handed out in increasing order, so those begun are always a prefix.
    waiting: Option<I>,
    forest: &'a mut Forest<A>,
    watcher: &'a mut Watcher<'a, A>,
    progress: Progress,
    cancelled: bool,
    first_failure: Option<(u64, Error)>,
}

impl<A, I: Iterator<Item = u64>> Shared<'_, A, I> {
    fn next(&mut self) -> Option<u64> {
        self.waiting.as_mut()?.next()
    }
}

impl Workers {
    pub(crate) fn new(threads: Option<usize>) -> Result<Self, Error> {
        match threads {
            None => Ok(Self::CurrentPool),
            Some(1) => Ok(Self::Caller),
            Some(threads) => ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .map(Self::OwnPool)
                .map_err(|cause| Error::Threads {
                    threads,
                    cause: cause.to_string(),
                }),
        }
    }

    /// Runs `blocks` into the job's forest, until they are done or something says to stop.
    pub(crate) fn run<A: Accumulator>(
        &self,
        job: &mut Job<'_, A>,
        blocks: &[Range<u64>],
        observer: Option<&Observer<'_>>,
        watcher: &mut Watcher<'_, A>,
    ) -> Result<(), Error> {
        let (run_block, end) = (job.run_block, job.end);
        let shared = Mutex::new(Shared {
            waiting: Some(blocks.iter().cloned().flatten()),
            progress: Progress {
                done: job.before.done + job.done(),
                ..job.before
            },
            forest: &mut job.forest,
            watcher,
            cancelled: false,
            first_failure: None,
        });
        let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);

        self.on_every_thread(&|| {
            // A worker that leaves, even by a panic of the user's closure, stops the others.
            let _stop = OnDrop(|| lock().waiting = None);
            let mut next = lock().next();

            while let Some(index) = next {
                let outcome = run_block(index);
                let shared = &mut *lock();
                let carry_on = outcome.and_then(|(value, _)| {
                    shared.forest.insert(index, 0, value);
                    shared.progress.done +=
                        layout::start(index + 1).min(end) - layout::start(index);
                    shared.cancelled |= observer.is_some_and(|see| see(shared.progress).is_break());
                    (shared.watcher)(shared.forest)
                });

                if shared.cancelled || !matches!(carry_on, Ok(true)) {
                    shared.waiting = None;
                }
                if let Err(error) = carry_on
                    && shared
                        .first_failure
                        .as_ref()
                        .is_none_or(|first| index < first.0)
                {
                    shared.first_failure = Some((index, error));
                }
                next = shared.next();
            }
        });

        let Shared {
            cancelled,
            first_failure,
            ..
        } = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
        job.cancelled |= cancelled;
        first_failure.map_or(Ok(()), |(_, error)| Err(error))
    }

    fn on_every_thread(&self, worker: &(dyn Fn() + Sync)) {
        let spread = || {
            rayon::scope(|scope| {
                for _ in 0..rayon::current_num_threads() {
                    scope.spawn(|_| worker());
                }
            });
        };
        match self {
            Self::Caller => worker(),
            Self::CurrentPool => spread(),
            Self::OwnPool(pool) => pool.install(spread),
        }
    }
}

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}
