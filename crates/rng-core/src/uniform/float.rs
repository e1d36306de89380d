use fearless_simd::Level;
use rand_core::Rng;

use crate::simd::{unit_from_word, vectorize};

/// Bytes drawn at a time, few enough to be converted while still in the first-level cache.
const CHUNK_BYTES: usize = 8192;

/// `f64` or `f32`.
pub trait Float: Sealed {}

impl Float for f64 {}
impl Float for f32 {}

/// Which of 0 and 1 can be drawn.
#[derive(Clone, Copy, Debug)]
pub enum Ends {
    ClosedOpen,
    OpenClosed,
    Open,
}

pub trait Sealed: bytemuck::Pod + num_traits::Float {
    /// The spacing of the draws, and half of it.
    const STEP: Self;
    const HALF_STEP: Self;

    fn draw<R: Rng + ?Sized>(rng: &mut R, ends: Ends) -> Self;

    /// Reads the float's own bytes as a random little-endian word, and gives a number in [0, 1).
    fn unit_from_own_bytes(self) -> Self;

    /// Turns random bytes into uniforms, in place.
    fn convert(level: Level, values: &mut [Self], ends: Ends);
}

impl Sealed for f64 {
    const STEP: Self = Self::EPSILON / 2.0;
    const HALF_STEP: Self = Self::EPSILON / 4.0;

    #[inline]
    fn draw<R: Rng + ?Sized>(rng: &mut R, ends: Ends) -> Self {
        move_ends((rng.next_u64() >> 11) as Self * Self::STEP, ends)
    }

    #[inline(always)]
    fn unit_from_own_bytes(self) -> Self {
        unit_from_word(u64::from_le(self.to_bits()))
    }

    fn convert(level: Level, values: &mut [Self], ends: Ends) {
        convert(level, values, ends);
    }
}

impl Sealed for f32 {
    const STEP: Self = Self::EPSILON / 2.0;
    const HALF_STEP: Self = Self::EPSILON / 4.0;

    #[inline]
    fn draw<R: Rng + ?Sized>(rng: &mut R, ends: Ends) -> Self {
        move_ends((rng.next_u32() >> 8) as Self * Self::STEP, ends)
    }

    #[inline(always)]
    fn unit_from_own_bytes(self) -> Self {
        (u32::from_le(self.to_bits()) >> 8) as Self * Self::STEP
    }

    fn convert(level: Level, values: &mut [Self], ends: Ends) {
        convert(level, values, ends);
    }
}

#[inline(always)]
fn move_ends<F: Sealed>(unit: F, ends: Ends) -> F {
    match ends {
        Ends::OpenClosed => unit + F::STEP,
        Ends::Open if unit < F::HALF_STEP => F::HALF_STEP,
        Ends::Open | Ends::ClosedOpen => unit,
    }
}

#[inline(always)]
fn convert<F: Sealed>(level: Level, values: &mut [F], ends: Ends) {
    #[inline(always)]
    fn each<F: Sealed>(values: &mut [F], ends: Ends) {
        for value in values {
            *value = move_ends(value.unit_from_own_bytes(), ends);
        }
    }

    // One loop for each case, so that none of them branches.
    vectorize(
        level,
        #[inline(always)]
        || match ends {
            Ends::ClosedOpen => each(values, Ends::ClosedOpen),
            Ends::OpenClosed => each(values, Ends::OpenClosed),
            Ends::Open => each(values, Ends::Open),
        },
    );
}

pub(super) fn fill<F: Float, R: Rng + ?Sized>(rng: &mut R, out: &mut [F], ends: Ends) {
    for chunk in out.chunks_mut(CHUNK_BYTES / size_of::<F>()) {
        rng.fill_bytes(bytemuck::cast_slice_mut(chunk));
        F::convert(Level::new(), chunk, ends);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Stream, UniformBits, simd::levels};

    #[test]
    fn every_instruction_set_keeps_the_leading_bits() {
        let mut words = vec![0; 1003];
        Stream::new(1).fill_words(&mut words);
        words[..6].copy_from_slice(&[0, u64::MAX, 1 << 63, (1 << 63) - 1, 1 << 11, 2047]);

        for level in levels().into_iter().chain([Level::fallback()]) {
            for ends in [Ends::ClosedOpen, Ends::OpenClosed, Ends::Open] {
                let mut doubles: Vec<f64> = bytemuck::cast_slice(&words).to_vec();
                let mut singles: Vec<f32> = bytemuck::cast_slice(&words).to_vec();
                f64::convert(level, &mut doubles, ends);
                f32::convert(level, &mut singles, ends);

                for (word, double) in words.iter().zip(doubles) {
                    let unit = (word.to_le() >> 11) as f64 / (1_u64 << 53) as f64;
                    assert_eq!(double, move_ends(unit, ends), "{level:?}");
                }
                for (half, single) in bytemuck::cast_slice::<_, u32>(&words).iter().zip(singles) {
                    let unit = (half.to_le() >> 8) as f32 / (1 << 24) as f32;
                    assert_eq!(single, move_ends(unit, ends), "{level:?}");
                }
            }
        }
    }
}
