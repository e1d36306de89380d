//! What the vector forms of the samplers have in common.

use fearless_simd::Level;
use rng_core::Rng;

use crate::{Real, Sample};

/// Draws made at a time: several such arrays fit in the first-level cache.
///
/// It decides the order in which `fill` spends words, so changing it changes seeded draws.
pub(crate) const BLOCK: usize = 512;

/// Below this many draws, setting up the vector path costs more than it saves.
pub(crate) const FEW: usize = 32;

/// Runs an `#[inline(always)]` closure with the processor's best instruction set.
#[inline(always)]
pub fn vectorize<T>(body: impl FnOnce() -> T) -> T {
    rng_core::simd::vectorize(Level::new(), body)
}

/// Applies `map` to every value. It is vectorised if `#[inline(always)]` and free of calls.
#[inline(always)]
pub(crate) fn transform<T: Copy>(values: &mut [T], map: impl Fn(T) -> T) {
    vectorize(
        #[inline(always)]
        move || {
            for value in values {
                *value = map(*value);
            }
        },
    );
}

/// One bit for each place in a block, set where the vector pass left work for the scalar one.
pub(crate) type Pending = [u8; BLOCK / 8];

/// Calls `visit` with each marked place, in increasing order.
#[inline]
pub(crate) fn for_each_pending(pending: &Pending, mut visit: impl FnMut(usize)) {
    for (group, bytes) in pending.as_chunks().0.iter().enumerate() {
        let mut bits = u64::from_le_bytes(*bytes);
        while bits != 0 {
            visit(64 * group + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }
}

/// Fills `out` with `map` of the draws of `source`, a block at a time.
#[inline(always)]
pub(crate) fn fill_mapped<R: Rng + ?Sized>(
    rng: &mut R,
    out: &mut [f64],
    source: impl Sample<Value = f64>,
    map: impl Fn(f64) -> f64 + Copy,
) {
    for block in out.chunks_mut(2 * BLOCK) {
        source.fill(rng, block);
        transform(block, map);
    }
}

/// Fills `out` with `map` of a draw of each source.
#[inline(always)]
pub(crate) fn fill_paired<R: Rng + ?Sized>(
    rng: &mut R,
    out: &mut [f64],
    (first, second): (impl Sample<Value = f64>, impl Sample<Value = f64>),
    map: impl Fn(f64, f64) -> f64 + Copy,
) {
    let mut others = [0.0; BLOCK];
    for block in out.chunks_mut(BLOCK) {
        let others = &mut others[..block.len()];
        first.fill(rng, block);
        second.fill(rng, others);
        vectorize(
            #[inline(always)]
            move || {
                for (value, other) in block.iter_mut().zip(others) {
                    *value = map(*value, *other);
                }
            },
        );
    }
}

/// Fills `out` with `convert` of the draws of `source`, which are of another type.
#[inline(always)]
pub(crate) fn fill_converted<S: Sample<Value: Real>, T, R: Rng + ?Sized>(
    rng: &mut R,
    out: &mut [T],
    source: S,
    convert: impl Fn(S::Value) -> T,
) {
    // Long enough for the laws that build a table at each call to find it worth while.
    const LONGEST: usize = 32 * BLOCK;

    let mut draws = vec![S::Value::default(); out.len().min(LONGEST)];
    for block in out.chunks_mut(LONGEST) {
        let draws = &mut draws[..block.len()];
        source.fill(rng, draws);
        block
            .iter_mut()
            .zip(draws)
            .for_each(|(slot, draw)| *slot = convert(*draw));
    }
}
