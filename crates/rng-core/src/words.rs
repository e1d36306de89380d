//! The few operations of Threefry and xoshiro, so that each is written once for one lane or eight.

use std::ops::BitXor;

use fearless_simd::{Simd, u64x8};

/// A 64-bit word, or several side by side.
pub(crate) trait Words: Copy + BitXor<Output = Self> {
    fn plus(self, other: Self) -> Self;
    fn plus_word(self, word: u64) -> Self;
    fn rotate(self, bits: u32) -> Self;
}

impl Words for u64 {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.wrapping_add(other)
    }

    #[inline(always)]
    fn plus_word(self, word: u64) -> Self {
        self.wrapping_add(word)
    }

    #[inline(always)]
    fn rotate(self, bits: u32) -> Self {
        self.rotate_left(bits)
    }
}

impl<S: Simd> Words for u64x8<S> {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn plus_word(self, word: u64) -> Self {
        self + word
    }

    #[inline(always)]
    fn rotate(self, bits: u32) -> Self {
        (self << bits) | (self >> (64 - bits))
    }
}
