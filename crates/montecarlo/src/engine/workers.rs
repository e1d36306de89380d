//! Who computes which block. Nothing here can change a result.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};
use variates::rng_core::Seed;

use super::forest::Forest;
use super::{Accumulator, Block, Progress, layout};
use crate::Error;
use crate::settings::Observer;

pub(crate) type Work<'a, A> = dyn Fn(&mut Block) -> Result<A, Error> + Sync + 'a;

pub(crate) enum Workers {
    Caller,
    CurrentPool,
    OwnPool(ThreadPool),
}

struct Shared<A> {
    /// Blocks are handed out in increasing order, so those begun are always a prefix.
    waiting: Range<u64>,
    forest: Forest<A>,
    done: u64,
    first_failure: Option<(u64, Error)>,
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

    pub(crate) fn run<A: Accumulator>(
        &self,
        seed: Seed,
        total: u64,
        observer: Option<&Observer<'_>>,
        work: &Work<'_, A>,
    ) -> Result<(Forest<A>, u64), Error> {
        let shared = Mutex::new(Shared {
            waiting: 0..layout::blocks(total),
            forest: Forest::new(),
            done: 0,
            first_failure: None,
        });
        let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);

        self.on_every_thread(&|| {
            // A worker that leaves, even by a panic of the user's closure, stops the others.
            let _stop = OnDrop(|| lock().waiting = 0..0);
            let mut next = lock().waiting.next();

            while let Some(index) = next {
                let mut block = Block::new(seed, index, total);
                let replications = block.remaining();
                let outcome = work(&mut block);

                let mut shared = lock();
                match outcome {
                    Ok(value) => {
                        shared.forest.insert(index, 0, value);
                        shared.done += replications.end - replications.start;
                    }
                    Err(error) => {
                        if shared
                            .first_failure
                            .as_ref()
                            .is_none_or(|first| index < first.0)
                        {
                            shared.first_failure = Some((index, error));
                        }
                        shared.waiting = 0..0;
                    }
                }
                if observer.is_some_and(|see| {
                    see(Progress {
                        done: shared.done,
                        total,
                    })
                    .is_break()
                }) {
                    shared.waiting = 0..0;
                }
                next = shared.waiting.next();
            }
        });

        let shared = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
        shared
            .first_failure
            .map_or(Ok((shared.forest, shared.done)), |(_, error)| Err(error))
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
