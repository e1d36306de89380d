use std::ops::Range;

use variates::rng_core::{Seed, Stream};

use super::layout;
use crate::output::Cause;
use crate::{Error, Output};

/// Consecutive replications that share a stream: block k draws from child k of the seed.
#[derive(Debug)]
pub struct Block {
    rng: Stream,
    /// The replications not yet run.
    remaining: Range<u64>,
    /// Where the stream stood when the latest one began.
    position: u64,
}

impl Block {
    pub(crate) fn new(seed: Seed, index: u64, replications: u64) -> Self {
        let remaining = layout::start(index)..layout::start(index + 1).min(replications);
        Self {
            rng: Stream::new(seed.child(index)),
            remaining,
            position: 0,
        }
    }

    /// The numbers of the replications that are left to run.
    #[inline]
    pub fn remaining(&self) -> Range<u64> {
        self.remaining.clone()
    }

    /// Runs the next replication.
    ///
    /// # Errors
    /// [`Error::Failed`], if it returns an error.
    #[inline]
    pub fn run<T, O: Output<T>>(
        &mut self,
        replicate: impl FnOnce(&mut Stream) -> O,
    ) -> Result<T, Error> {
        let outcome = replicate(self.next_stream());
        outcome.into_result().map_err(|cause| self.failed(cause))
    }

    /// Gives `value`, which the latest replication made, if it is finite.
    ///
    /// # Errors
    /// [`Error::NotFinite`] if it is not.
    #[inline]
    pub fn finite(&self, value: f64) -> Result<f64, Error> {
        if value.is_finite() {
            Ok(value)
        } else {
            Err(self.not_finite(value))
        }
    }

    /// Starts the next replication.
    #[inline]
    pub(crate) fn next_stream(&mut self) -> &mut Stream {
        self.remaining.start += 1;
        self.position = self.rng.position();
        &mut self.rng
    }

    #[cold]
    fn failed(&self, cause: Cause) -> Error {
        Error::Failed {
            replication: self.latest(),
            cause,
        }
    }

    #[cold]
    fn not_finite(&self, value: f64) -> Error {
        Error::NotFinite {
            replication: self.latest(),
            value,
        }
    }

    fn latest(&self) -> Replication {
        Replication {
            index: self.remaining.start.saturating_sub(1),
            seed: self.rng.seed(),
            position: self.position,
        }
    }
}

/// A replication that went wrong, with what it takes to run it again alone.
///
/// ```
/// use montecarlo::rng_core::{Stream, UniformBits};
/// use montecarlo::{Error, MonteCarlo};
///
/// let model = |rng: &mut Stream| (rng.uniform() - 0.001).ln();
/// let Err(Error::NotFinite { replication, .. }) = MonteCarlo::new(1).mean(model) else {
///     unreachable!()
/// };
/// assert!(model(&mut replication.stream()).is_nan()); // step through this call
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Replication {
    /// Its number, from 0. If several go wrong, the first is reported, whatever the threads did.
    pub index: u64,
    seed: Seed,
    position: u64,
}

impl Replication {
    /// The generator as the replication received it.
    pub fn stream(&self) -> Stream {
        let mut stream = Stream::new(self.seed);
        stream.discard(self.position);
        stream
    }
}
