//! The one engine: blocks, their streams, and the tree in which their results are merged.

mod block;
mod forest;
mod layout;
mod workers;

use crate::{Error, MonteCarlo};
pub use block::{Block, Replication};
use workers::Workers;

/// A summary of replications that can take in the summary of later ones.
pub trait Accumulator: Clone + Send {
    /// Adds the replications of `later`, which come right after those of `self`.
    fn merge(&mut self, later: Self);
}

impl Accumulator for () {
    fn merge(&mut self, (): Self) {}
}

/// A count.
impl Accumulator for u64 {
    fn merge(&mut self, later: Self) {
        *self += later;
    }
}

/// Every value, in the order of the replications.
impl<T: Clone + Send> Accumulator for Vec<T> {
    fn merge(&mut self, mut later: Self) {
        self.append(&mut later);
    }
}

impl<A: Accumulator, B: Accumulator> Accumulator for (A, B) {
    fn merge(&mut self, later: Self) {
        self.0.merge(later.0);
        self.1.merge(later.1);
    }
}

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Replications finished.
    pub done: u64,
    /// Replications planned so far.
    pub total: u64,
}

/// What ended a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stopped {
    /// It made the number of replications asked for.
    Replications,
    /// The observer stopped it. The result is that of a run of the replications that were done.
    Cancelled,
}

/// The merged result of all blocks.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run<A> {
    /// What the blocks gave.
    pub total: A,
    /// How many replications that holds.
    pub replications: u64,
    /// Why there are no more.
    pub stopped: Stopped,
}

impl MonteCarlo<'_> {
    /// Runs `work` on every block and merges the results in a fixed tree. All estimators are built
    /// on this; use it for one of your own.
    ///
    /// ```
    /// use montecarlo::{MonteCarlo, rng_core::UniformBits};
    ///
    /// let sixes = MonteCarlo::new(1).replications(6000).fold(|block| {
    ///     let mut count = 0_u64;
    ///     for _ in block.remaining() {
    ///         count += u64::from(block.run(|rng| rng.range(1..=6))? == 6);
    ///     }
    ///     Ok(count)
    /// })?;
    /// assert!(sixes.total.abs_diff(1000) < 150);
    /// # Ok::<(), montecarlo::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a setting is not valid, or with the error of the first block that fails.
    pub fn fold<A: Accumulator>(
        &self,
        work: impl Fn(&mut Block) -> Result<A, Error> + Sync,
    ) -> Result<Run<A>, Error> {
        self.check()?;
        let (forest, done) = Workers::new(self.threads)?.run(
            self.seed,
            self.replications,
            self.observer.as_deref(),
            &work,
        )?;
        let stopped = if done < self.replications {
            Stopped::Cancelled
        } else {
            Stopped::Replications
        };
        let total = forest.total().ok_or(Error::TooFew { needed: 1, done })?;
        Ok(Run {
            total,
            replications: done,
            stopped,
        })
    }
}
