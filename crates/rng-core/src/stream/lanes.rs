//! Eight xoshiro256++ generators that step together.

use fearless_simd::{Level, Simd, dispatch, prelude::*, u64x8};

use crate::Seed;
use crate::generators::xoshiro_step;

pub(super) const LANES: usize = 8;

/// One output of every lane, as little-endian words.
pub(super) type Row = [u8; 8 * LANES];

/// Word w of the state of lane j is at `[w][j]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Lanes(pub(super) [[u64; LANES]; 4]);

impl Lanes {
    #[inline]
    pub(super) fn new(level: Level, seed: Seed) -> Self {
        let mut lanes = dispatch!(level, simd => expand(simd, seed));

        // One key in 2²⁵³ would give a lane the zero state, which it could never leave.
        if lanes.0[0].contains(&0) {
            for lane in 0..LANES {
                lanes.0[0][lane] |= u64::from(lanes.is_stuck(lane));
            }
        }
        lanes
    }

    pub(super) fn is_stuck(&self, lane: usize) -> bool {
        self.0.iter().all(|word| word[lane] == 0)
    }

    pub(super) fn generate(&mut self, level: Level, rows: &mut [Row]) {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if let Level::Avx2(simd) = level {
            // Some processors with AVX2 shift on one port only, which then sets the pace. Moving two
            // bytes and doubling takes other ports. The compiler would undo it if it saw the pattern.
            let pattern = std::hint::black_box([[0x0504_0302_0100_8080, 0x0d0c_0b0a_0908_8080]; 4]);
            return simd.vectorize(
                #[inline(always)]
                || {
                    let pattern = u64x8::from_slice(simd, pattern.as_flattened()).to_bytes();
                    generate(
                        simd,
                        self,
                        rows,
                        #[inline(always)]
                        |words| {
                            let moved = words.swizzle_dyn_within_blocks(pattern);
                            moved + moved
                        },
                    );
                },
            );
        }
        dispatch!(level, simd => generate(simd, self, rows, #[inline(always)] |words| words << 17));
    }
}

#[inline(always)]
fn expand<S: Simd>(simd: S, seed: Seed) -> Lanes {
    let indices = u64x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]);
    store(seed.lane_states(indices, u64x8::splat(simd, 0)))
}

#[inline(always)]
fn store<S: Simd>([a, b, c, d]: [u64x8<S>; 4]) -> Lanes {
    Lanes([a.to_array(), b.to_array(), c.to_array(), d.to_array()])
}

#[inline(always)]
fn generate<S: Simd>(
    simd: S,
    lanes: &mut Lanes,
    rows: &mut [Row],
    shift: impl Fn(u64x8<S>) -> u64x8<S> + Copy,
) {
    let mut state = [
        u64x8::load_array(simd, lanes.0[0]),
        u64x8::load_array(simd, lanes.0[1]),
        u64x8::load_array(simd, lanes.0[2]),
        u64x8::load_array(simd, lanes.0[3]),
    ];

    for row in rows {
        let mut words = xoshiro_step(&mut state, shift).to_array();
        for word in &mut words {
            *word = word.to_le();
        }
        *row = bytemuck::cast(words);
    }
    *lanes = store(state);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Rng, Xoshiro256PlusPlus, simd::levels};

    #[test]
    fn every_instruction_set_interleaves_eight_scalar_generators() {
        let seed = Seed::new(7).child(1);

        for level in levels().into_iter().chain([Level::fallback()]) {
            let mut rows = [[0; 64]; 100];
            let mut lanes = Lanes::new(level, seed);
            lanes.generate(level, &mut rows[..37]);
            lanes.generate(level, &mut rows[37..]);

            for lane in 0..LANES {
                let state = seed.lane_states(lane as u64, 0);
                let mut scalar = Xoshiro256PlusPlus::from_state(state).unwrap();
                for row in &rows {
                    let word = scalar.next_u64().to_le_bytes();
                    assert_eq!(row[8 * lane..][..8], word, "{level:?}");
                }
            }
        }
    }
}
