//! What the vector forms of the samplers have in common.

use fearless_simd::Level;

/// Draws made at a time: several such arrays fit in the first-level cache.
///
/// It decides the order in which `fill` spends words, so changing it changes seeded draws.
pub(crate) const BLOCK: usize = 512;

/// Below this many draws, setting up the vector path costs more than it saves.
pub(crate) const FEW: usize = 32;

/// Runs an `#[inline(always)]` closure with the processor's best instruction set.
#[inline(always)]
pub(crate) fn vectorize<T>(body: impl FnOnce() -> T) -> T {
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
