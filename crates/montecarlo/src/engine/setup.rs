//! What every kind of run has: a seed, threads and an observer.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use variates::internal::check::count_within;
use variates::rng_core::{Seed, Stream};

use super::team::Team;
use super::{Progress, Stopped};
use crate::Error;

/// Sees progress, and can stop a run.
pub type Observer<'a> = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync + 'a;

/// The settings that `MonteCarlo` and the runs of the layers above have in common.
#[derive(Clone)]
pub struct Setup<'a> {
    /// The root of its streams.
    pub seed: Seed,
    /// None is rayon's current pool.
    pub threads: Option<usize>,
    /// Who sees its progress.
    pub observer: Option<Arc<Observer<'a>>>,
}

impl<'a> Setup<'a> {
    /// On all cores, with no observer.
    pub fn new(seed: impl Into<Seed>) -> Self {
        Self {
            seed: seed.into(),
            threads: None,
            observer: None,
        }
    }

    /// Starts the threads.
    pub fn team(&self) -> Result<Team, Error> {
        Team::new(self.threads)
    }

    /// Runs long tasks, such as chains or restarts, side by side; see [`Team::replicate`]. The error
    /// is that of the first that fails.
    pub fn tasks<T: Send, E: From<Error> + Send>(
        &self,
        count: usize,
        task: impl Fn(&mut Stream, usize) -> Result<T, E> + Sync,
    ) -> Result<Vec<T>, E> {
        count_within("the number of chains or runs", count, crate::limits::RUNS)
            .map_err(Error::from)?;
        self.team()?
            .replicate(self.seed, count, task)
            .into_iter()
            .collect()
    }

    /// For work of this many steps in all.
    pub fn watch(&self, total: u64) -> Watch<'a> {
        Watch {
            observer: self.observer.clone(),
            progress: Mutex::new(Progress { done: 0, total }),
            cancelled: AtomicBool::new(false),
        }
    }
}

impl fmt::Debug for Setup<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Setup")
            .field("seed", &self.seed)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}

/// Adds up the progress of some tasks, and remembers if the observer has said stop.
pub struct Watch<'a> {
    observer: Option<Arc<Observer<'a>>>,
    progress: Mutex<Progress>,
    cancelled: AtomicBool,
}

impl Watch<'_> {
    /// Notes some more steps, and says whether to go on.
    pub fn goes_on(&self, steps: u64) -> bool {
        if let Some(observer) = &self.observer {
            let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
            progress.done += steps;
            self.cancelled
                .fetch_or(observer(*progress).is_break(), Relaxed);
        }
        !self.cancelled.load(Relaxed)
    }

    /// `Cancelled` if the observer has said stop, and else `Replications`.
    pub fn stopped(&self) -> Stopped {
        if self.cancelled.load(Relaxed) {
            Stopped::Cancelled
        } else {
            Stopped::Replications
        }
    }
}

impl fmt::Debug for Watch<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Watch").finish_non_exhaustive()
    }
}

/// The methods `threads` and `observer` of a builder with a field `setup`, whose lifetime is given.
/// What comes before that documents `observer`.
#[doc(hidden)]
#[macro_export]
macro_rules! setup_methods {
    ($(#[$observer:meta])* $life:lifetime) => {
        /// Uses this many threads, from 1 to 4,096, and not rayon's current pool. It changes no digit.
        pub fn threads(mut self, threads: usize) -> Self {
            self.setup.threads = Some(threads);
            self
        }

        $(#[$observer])*
        pub fn observer(
            mut self,
            observer: impl Fn($crate::Progress) -> std::ops::ControlFlow<()> + Send + Sync + $life,
        ) -> Self {
            self.setup.observer = Some(std::sync::Arc::new(observer));
            self
        }
    };
}
