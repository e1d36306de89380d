//! From random words to uniform floats, integers and arrangements.

mod arrange;
mod float;
mod integer;

use std::num::NonZeroU64;
use std::ops::RangeBounds;

use rand_core::Rng;

use crate::Error;
pub use float::Float;
use float::{Ends, Sealed as _};
pub use integer::Integer;

/// Uniform draws from any generator.
///
/// A float has a full mantissa: on [0, 1) it is any of the 2⁵³ multiples of 2⁻⁵³, all equally
/// likely (2²⁴ and 2⁻²⁴ for `f32`). On (0, 1] it is that plus one step. On (0, 1), half a step
/// stands in for 0.
///
/// ```
/// use rng_core::{Stream, UniformBits};
///
/// let mut rng = Stream::new(1);
/// let waiting_time = -rng.uniform_open_closed().ln(); // never the logarithm of 0
///
/// let mut deck: Vec<u8> = (0..52).collect();
/// rng.shuffle(&mut deck);
/// let lottery = rng.distinct_indices(49, 6)?;
/// # assert!(waiting_time >= 0.0 && lottery.len() == 6);
/// # Ok::<(), rng_core::Error>(())
/// ```
pub trait UniformBits: Rng {
    /// Uniform on [0, 1).
    #[inline]
    fn uniform(&mut self) -> f64 {
        f64::draw(self, Ends::ClosedOpen)
    }

    /// Uniform on (0, 1].
    #[inline]
    fn uniform_open_closed(&mut self) -> f64 {
        f64::draw(self, Ends::OpenClosed)
    }

    /// Uniform on (0, 1).
    #[inline]
    fn uniform_open(&mut self) -> f64 {
        f64::draw(self, Ends::Open)
    }

    /// Uniform on [0, 1), in single precision.
    #[inline]
    fn uniform_f32(&mut self) -> f32 {
        f32::draw(self, Ends::ClosedOpen)
    }

    /// Uniform on (0, 1], in single precision.
    #[inline]
    fn uniform_open_closed_f32(&mut self) -> f32 {
        f32::draw(self, Ends::OpenClosed)
    }

    /// Uniform on (0, 1), in single precision.
    #[inline]
    fn uniform_open_f32(&mut self) -> f32 {
        f32::draw(self, Ends::Open)
    }

    /// Fills a slice of `f64` or `f32` with uniforms on [0, 1), on the vector path.
    ///
    /// With this crate's generators, `f64` values are those that single draws would give. An `f32`
    /// takes only half of a 64-bit word here.
    fn fill_uniform<F: Float>(&mut self, out: &mut [F]) {
        float::fill(self, out, Ends::ClosedOpen);
    }

    /// As [`fill_uniform`](Self::fill_uniform), on (0, 1].
    fn fill_uniform_open_closed<F: Float>(&mut self, out: &mut [F]) {
        float::fill(self, out, Ends::OpenClosed);
    }

    /// As [`fill_uniform`](Self::fill_uniform), on (0, 1).
    fn fill_uniform_open<F: Float>(&mut self, out: &mut [F]) {
        float::fill(self, out, Ends::Open);
    }

    /// Fills a slice with random 64-bit words, on the vector path.
    #[inline]
    fn fill_words(&mut self, out: &mut [u64]) {
        self.fill_bytes(bytemuck::cast_slice_mut(out));
        for word in out {
            *word = u64::from_le(*word);
        }
    }

    /// An integer from 0 to `bound` − 1, without bias (Lemire, 2019).
    #[inline]
    fn below(&mut self, bound: NonZeroU64) -> u64 {
        integer::up_to(self, bound.get() - 1)
    }

    /// An integer in `range`, without bias. The draw does not depend on the width of the type.
    ///
    /// # Errors
    /// If the range is empty.
    #[inline]
    fn range<I: Integer>(&mut self, range: impl RangeBounds<I>) -> Result<I, Error> {
        integer::in_range(self, &range)
    }

    /// Puts `items` in a random order, all orders being equally likely (Fisher-Yates).
    fn shuffle<T>(&mut self, items: &mut [T]) {
        arrange::shuffle_front(self, items, items.len().saturating_sub(1));
    }

    /// `amount` different indices below `population`, in random order. Time and memory are
    /// proportional to `amount`, however large the population.
    ///
    /// # Errors
    /// If `amount` exceeds the population, or the memory.
    fn distinct_indices(&mut self, population: usize, amount: usize) -> Result<Vec<usize>, Error> {
        arrange::distinct_indices(self, population, amount)
    }

    /// `amount` of the items, drawn without replacement, in random order.
    ///
    /// # Errors
    /// If there are fewer than `amount` items.
    fn without_replacement<'a, T>(
        &mut self,
        items: &'a [T],
        amount: usize,
    ) -> Result<Vec<&'a T>, Error> {
        let indices = self.distinct_indices(items.len(), amount)?;
        Ok(indices.into_iter().map(|index| &items[index]).collect())
    }
}

impl<R: Rng + ?Sized> UniformBits for R {}
