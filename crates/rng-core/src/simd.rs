//! Run-time vector dispatch, shared with the layers above. Not part of the public API.

use fearless_simd::{Level, dispatch};

/// Runs `body` compiled for the instruction set `level`.
///
/// The closure must be `#[inline(always)]`, as must all that it calls, or it keeps the baseline
/// instruction set. The compiler neither fuses nor reorders float operations, so a plain loop
/// gives the same bits at every level.
#[inline(always)]
pub fn vectorize<T>(level: Level, body: impl FnOnce() -> T) -> T {
    dispatch!(level, _simd => body())
}

/// Every instruction set that this processor can run, for tests to compare with the scalar one.
pub fn levels() -> Vec<Level> {
    let best = Level::new();

    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let lower = [
        best.as_avx2().map(Level::Avx2),
        best.as_sse4_2().map(Level::Sse4_2),
    ];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let lower: [Option<Level>; 0] = [];

    let ends = [best, Level::baseline()];
    ends.into_iter()
        .chain(lower.into_iter().flatten())
        .collect()
}

/// The leading 53 bits of `word` over 2⁵³, in a form that vectorises.
#[inline(always)]
pub fn unit_from_word(word: u64) -> f64 {
    // No vector instruction converts 64-bit integers before AVX-512. Instead the 53rd bit lands
    // in the exponent: x is ½ + u if u < ½, else 2u. Both ways back are exact, and the right
    // one is the smaller.
    let x = f64::from_bits(word >> 11 | 0.5_f64.to_bits());
    let (lower, upper) = (x - 0.5, x * 0.5);
    if lower < upper { lower } else { upper }
}
