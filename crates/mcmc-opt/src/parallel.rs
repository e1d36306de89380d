//! Long tasks side by side on the engine, with one observer for them all.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::Error;
use crate::montecarlo::{
    MonteCarlo, Progress, Stopped,
    internal::{Observer, progress},
};
use crate::rng_core::{Seed, Stream};
use crate::variates::internal::count_within;

#[derive(Clone)]
pub(crate) struct Parallel<'a> {
    seed: Seed,
    pub(crate) tasks: usize,
    pub(crate) threads: Option<usize>,
    pub(crate) observer: Option<Arc<Observer<'a>>>,
}

/// Adds up the progress of the tasks, and remembers if the observer has said stop.
pub(crate) struct Watch<'a> {
    observer: Option<Arc<Observer<'a>>>,
    progress: Mutex<Progress>,
    cancelled: AtomicBool,
}

impl<'a> Parallel<'a> {
    pub(crate) fn new(seed: Seed, tasks: usize) -> Self {
        Self {
            seed,
            tasks,
            threads: None,
            observer: None,
        }
    }

    /// Task k has the stream of replication k.
    pub(crate) fn map<T: Send>(
        &self,
        task: impl Fn(&mut Stream, usize) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        count_within(
            "the number of chains or runs",
            self.tasks,
            crate::limits::RUNS,
        )?;
        let engine = MonteCarlo::new(self.seed).replications(self.tasks as u64);
        let engine = self.threads.into_iter().fold(engine, MonteCarlo::threads);
        engine
            .collect(|rng, index| task(rng, index as usize))?
            .total
            .into_iter()
            .collect()
    }

    pub(crate) fn watch(&self, total: u64) -> Watch<'a> {
        Watch {
            observer: self.observer.clone(),
            progress: Mutex::new(progress(0, total)),
            cancelled: AtomicBool::new(false),
        }
    }
}

impl Watch<'_> {
    /// Notes some more steps, and says whether to go on.
    pub(crate) fn goes_on(&self, steps: u64) -> bool {
        if let Some(observer) = &self.observer {
            let mut progress = locked(&self.progress);
            progress.done += steps;
            self.cancelled
                .fetch_or(observer(*progress).is_break(), Ordering::Relaxed);
        }
        !self.cancelled.load(Ordering::Relaxed)
    }

    pub(crate) fn stopped(&self) -> Stopped {
        if self.cancelled.load(Ordering::Relaxed) {
            Stopped::Cancelled
        } else {
            Stopped::Replications
        }
    }
}

pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl fmt::Debug for Parallel<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Parallel")
            .field("seed", &self.seed)
            .field("tasks", &self.tasks)
            .finish_non_exhaustive()
    }
}

/// The two settings that every builder with a field `parallel` has.
macro_rules! parallel_settings {
    () => {
        /// Uses this many threads, and not all cores. It changes no digit.
        pub fn threads(mut self, threads: usize) -> Self {
            self.parallel.threads = Some(threads);
            self
        }

        /// Shows `observer` the steps done, from one thread at a time. If it breaks, the run ends
        /// with what was done.
        pub fn observer(
            mut self,
            observer: impl Fn($crate::montecarlo::Progress) -> std::ops::ControlFlow<()>
            + Send
            + Sync
            + 'a,
        ) -> Self {
            self.parallel.observer = Some(std::sync::Arc::new(observer));
            self
        }
    };
}

pub(crate) use parallel_settings;
