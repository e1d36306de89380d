use std::ops::Range;

use fearless_simd::Level;
use variates::rng_core::simd::vectorize;
use variates::rng_core::{Seed, Stream};

use super::extremes::{Extremes, Mark};
use super::layout;
use crate::output::Cause;
use crate::{Error, Measurement, Output};

/// A batch with an extreme value is searched this many values at a time.
const ROW: usize = 64;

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
    /// The values of the first output that are allowed and not extreme, and those of the others.
    ordinary: (f64, f64),
    others: Vec<(f64, f64)>,
    /// Whether both 0 and 1 are ordinary. To test the outcome of an event would cost a wrong guess.
    has_met_both: bool,
    extremes: Extremes,
}

impl Block {
    /// `bars` are the extremes to beat, and hold the seed.
    pub(crate) fn new(bars: Extremes, index: u64, replications: u64, bounds: (f64, f64)) -> Self {
        let remaining = layout::start(index)..layout::start(index + 1).min(replications);
        let mut block = Self {
            rng: Stream::new(bars.seed().child(index)),
            remaining,
            position: 0,
            bounds,
            ordinary: bounds,
            others: vec![bounds; bars.outputs().saturating_sub(1)],
            has_met_both: false,
            extremes: bars,
        };
        for output in 0..block.extremes.outputs() {
            block.follow_the_bars(output, block.remaining.start);
        }
        block
    }

    /// Only the replication of a mark, or its batch.
    pub(crate) fn replaying(bars: Extremes, mark: &Mark, bounds: (f64, f64)) -> Self {
        let first = mark.index - u64::from(mark.place_in_batch);
        let end = first + u64::from(mark.batch_size);
        let mut block = Self::new(bars, layout::holding(first), end, bounds);
        block.rng.discard(mark.position);
        block.remaining.start = first;
        block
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

    /// The stream, for replications that all draw in turn before any of them is worked out.
    #[doc(hidden)]
    #[inline]
    pub fn ahead(&mut self) -> &mut Stream {
        &mut self.rng
    }

    /// Takes the outcome of the next replication, which drew [`ahead`](Self::ahead) from `position`.
    #[doc(hidden)]
    #[inline]
    pub fn run_from<T>(&mut self, position: u64, outcome: impl Output<T>) -> Result<T, Error> {
        self.remaining.start += 1;
        self.position = position;
        outcome.into_result().map_err(|cause| self.failed(cause))
    }

    /// The same for an outcome that is a finite number.
    #[doc(hidden)]
    #[inline]
    pub fn value_from(&mut self, position: u64, outcome: impl Measurement) -> Result<f64, Error> {
        let value = self.run_from(position, outcome.into_number())?;
        self.note(0, value).map(|()| value)
    }

    /// Gives `value`, which the latest replication made, if it is finite.
    ///
    /// # Errors
    /// [`Error::NotFinite`] if it is not.
    #[inline]
    pub fn finite(&self, value: f64) -> Result<f64, Error> {
        if is_within(self.bounds, value) {
            Ok(value)
        } else {
            Err(self.refuse(value, self.latest()))
        }
    }

    /// Runs the next replication, which gives a finite number.
    #[inline]
    pub(crate) fn value<O: Measurement>(
        &mut self,
        replicate: impl FnOnce(&mut Stream) -> O,
    ) -> Result<f64, Error> {
        let value = self.run(|rng| replicate(rng).into_number())?;
        if !is_within(self.ordinary, value) {
            self.unusual(0, value)?;
        }
        Ok(value)
    }

    /// Runs a replication for each place of `out`, which gives a finite number.
    #[inline]
    pub(crate) fn fill<O: Measurement>(
        &mut self,
        mut out: &mut [f64],
        mut replicate: impl FnMut(&mut Stream) -> O,
    ) -> Result<(), Error> {
        // The inner loop is left for an unusual value, so that it can keep its state in registers.
        'rest: loop {
            let ordinary = self.ordinary;
            for place in 0..out.len() {
                let value = self.run(|rng| replicate(rng).into_number())?;
                out[place] = value;
                if !is_within(ordinary, value) {
                    self.unusual(0, value)?;
                    out = &mut out[place + 1..];
                    continue 'rest;
                }
            }
            return Ok(());
        }
    }

    /// Runs the next replication, which says if something happened, and counts that.
    #[inline]
    pub(crate) fn event<O: Output<bool>>(
        &mut self,
        happens: impl FnOnce(&mut Stream) -> O,
    ) -> Result<u64, Error> {
        let happened = self.run(happens)?;
        if !self.has_met_both && !is_within(self.ordinary, f64::from(happened)) {
            self.unusual(0, f64::from(happened))?;
        }
        Ok(u64::from(happened))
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
        (0..)
            .zip(&*out)
            .try_for_each(|(output, &value)| self.note(output, value))
    }

    /// Checks one of the numbers that the latest replication made, and marks it if it is extreme.
    #[inline]
    pub(crate) fn note(&mut self, output: usize, value: f64) -> Result<(), Error> {
        let ordinary = match output.checked_sub(1) {
            None => self.ordinary,
            Some(other) => self.others.get(other).copied().unwrap_or(self.bounds),
        };
        if is_within(ordinary, value) {
            Ok(())
        } else {
            self.unusual(output, value)
        }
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

        if are_within(self.ordinary, out) {
            return Ok(());
        }
        for (start, row) in (0..).step_by(ROW).zip(out.chunks(ROW)) {
            if are_within(self.ordinary, row) {
                continue;
            }
            for (place, &value) in (start..).zip(row) {
                if !is_within(self.ordinary, value) {
                    let replication = Replication {
                        index: first.index + place as u64,
                        place_in_batch: place,
                        ..first
                    };
                    self.mark(0, value, replication)?;
                }
            }
        }
        Ok(())
    }

    /// How many replications to take next, with room for `most`.
    #[inline]
    pub(crate) fn next_chunk(&self, most: usize) -> Option<usize> {
        let left = self.remaining.end.saturating_sub(self.remaining.start);
        (left > 0).then(|| left.min(most as u64) as usize)
    }

    /// How many words it drew, and its extremes.
    pub(crate) fn finish(self) -> (u64, Extremes) {
        (self.rng.position(), self.extremes)
    }

    #[cold]
    #[inline(never)]
    fn unusual(&mut self, output: usize, value: f64) -> Result<(), Error> {
        self.mark(output, value, self.latest())
    }

    fn mark(&mut self, output: usize, value: f64, replication: Replication) -> Result<(), Error> {
        if !is_within(self.bounds, value) {
            return Err(self.refuse(value, replication));
        }
        let mark = Mark {
            value,
            index: replication.index,
            position: replication.position,
            batch_size: replication.batch_size as u32,
            place_in_batch: replication.place_in_batch as u32,
        };
        self.extremes.add(output, mark);
        self.follow_the_bars(output, replication.index);
        Ok(())
    }

    fn follow_the_bars(&mut self, output: usize, next: u64) {
        let (low, high) = self.extremes.ordinary(output, next);
        let ordinary = (low.max(self.bounds.0), high.min(self.bounds.1));
        if output == 0 {
            (self.ordinary, self.has_met_both) = (ordinary, low <= 0.0 && high >= 1.0);
        } else if let Some(other) = self.others.get_mut(output - 1) {
            *other = ordinary;
        }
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

#[inline(always)]
fn is_within((low, high): (f64, f64), value: f64) -> bool {
    (low <= value) & (value <= high)
}

#[inline]
fn are_within(ends: (f64, f64), values: &[f64]) -> bool {
    vectorize(
        Level::new(),
        #[inline(always)]
        || values.iter().filter(|&&x| is_within(ends, x)).count() == values.len(),
    )
}

/// A replication that went wrong or stands out, with what it takes to run it again alone.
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
    pub(super) seed: Seed,
    pub(super) position: u64,
}

impl Replication {
    /// The generator as the replication received it.
    pub fn stream(&self) -> Stream {
        let mut stream = Stream::new(self.seed);
        stream.discard(self.position);
        stream
    }
}
