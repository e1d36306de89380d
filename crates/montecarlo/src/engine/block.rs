use std::ops::Range;

use fearless_simd::Level;
use variates::rng_core::simd::vectorize;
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
    /// What a value may be.
    bounds: (f64, f64),
}

impl Block {
    pub(crate) fn new(seed: Seed, index: u64, replications: u64, bounds: (f64, f64)) -> Self {
        let remaining = layout::start(index)..layout::start(index + 1).min(replications);
        Self {
            rng: Stream::new(seed.child(index)),
            remaining,
            position: 0,
            bounds,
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
        if self.allows(value) {
            Ok(value)
        } else {
            Err(self.refuse(value, self.latest()))
        }
    }

    /// Runs the next replication, which gives a finite number.
    #[inline]
    pub(crate) fn value<O: Output<f64>>(
        &mut self,
        replicate: impl FnOnce(&mut Stream) -> O,
    ) -> Result<f64, Error> {
        let value = self.run(replicate)?;
        self.finite(value)
    }

    /// Runs the next replication, which writes finite numbers.
    #[inline]
    pub(crate) fn values<O: Output<()>>(
        &mut self,
        out: &mut [f64],
        replicate: impl FnOnce(&mut Stream, &mut [f64]) -> O,
    ) -> Result<(), Error> {
        // What the closure forgets to write is then caught.
        out.fill(f64::NAN);
        self.run(|rng| replicate(rng, out))?;
        out.iter()
            .try_for_each(|&value| self.finite(value).map(drop))
    }

    /// Runs as many replications as `out` is long, in one call.
    #[inline]
    pub(crate) fn batch<O: Output<()>>(
        &mut self,
        out: &mut [f64],
        fill: impl FnOnce(&mut Stream, &mut [f64]) -> O,
    ) -> Result<(), Error> {
        out.fill(f64::NAN);
        let outcome = fill(self.next_stream(), out).into_result();
        let first = Replication {
            batch_size: out.len(),
            ..self.latest()
        };
        self.remaining.start += out.len() as u64 - 1;

        outcome.map_err(|cause| Error::Failed {
            replication: first,
            cause,
        })?;
        if vectorize(
            Level::new(),
            #[inline(always)]
            || out.iter().filter(|&&value| self.allows(value)).count(),
        ) == out.len()
        {
            return Ok(());
        }
        let place = out.iter().take_while(|&&value| self.allows(value)).count();
        Err(self.refuse(
            out[place],
            Replication {
                index: first.index + place as u64,
                place_in_batch: place,
                ..first
            },
        ))
    }

    /// How many replications to take next, with room for `most`.
    #[inline]
    pub(crate) fn next_chunk(&self, most: usize) -> Option<usize> {
        let left = self.remaining.end.saturating_sub(self.remaining.start);
        (left > 0).then(|| left.min(most as u64) as usize)
    }

    pub(crate) fn words_drawn(&self) -> u64 {
        self.rng.position()
    }

    #[inline]
    fn allows(&self, value: f64) -> bool {
        (self.bounds.0 <= value) & (value <= self.bounds.1)
    }

    /// Starts the next replication.
    #[inline]
    fn next_stream(&mut self) -> &mut Stream {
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
    fn refuse(&self, value: f64, replication: Replication) -> Error {
        let (low, high) = self.bounds;
        if value.is_finite() {
            Error::OutOfBounds {
                replication,
                value,
                low,
                high,
            }
        } else {
            Error::NotFinite { replication, value }
        }
    }

    fn latest(&self) -> Replication {
        Replication {
            index: self.remaining.start.saturating_sub(1),
            batch_size: 1,
            place_in_batch: 0,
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
    /// For the batch form, the length of the slice that was being filled; else 1.
    pub batch_size: usize,
    /// For the batch form, its place in that slice; else 0.
    pub place_in_batch: usize,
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
