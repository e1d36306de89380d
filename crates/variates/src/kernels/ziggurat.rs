//! The ziggurat (Marsaglia and Tsang, 2000) for the standard normal and exponential laws.
//!
//! A decreasing density is covered by 1,024 layers of equal area. One word gives a sign (bit 63),
//! a point (bits 11 to 62) and its layer (the low 10 bits), so the three are independent. More
//! than 99.3 % of points lie under the next layer up and are accepted by one comparison.

use fearless_simd::{Level, Simd, dispatch, f64x2, f64x4, prelude::*, u64x4};
use rng_core::{Rng, UniformBits};

use crate::kernels::bulk::{BLOCK, FEW, Pending, for_each_pending};
use crate::special::vector::{exp, ln};

const LAYERS: usize = 1024;
const SIGN: u64 = 1 << 63;
const MANTISSA: u64 = (1 << 52) - 1;
const ONE: u64 = 1.0_f64.to_bits();
/// Taken from a float in [1, 2), it leaves the midpoint of a cell of (0, 1): never 0.
const ALMOST_ONE: f64 = 1.0 - f64::EPSILON / 2.0;

/// Layer i spans 0 to `widths[i]`, between `heights[i]` and `heights[i + 1]`. The tail belongs to
/// layer 0, whose width is what gives it the same area as the others.
struct Layers {
    widths: [f64; LAYERS + 1],
    heights: [f64; LAYERS + 1],
}

// Where the tail starts, and the area of a layer: the one pair for which the layers end at the top.
static NORMAL: Layers = Layers::stack(true, 4.038_849_846_109_504, 1.226_324_646_353_088e-3);
static EXPONENTIAL: Layers = Layers::stack(false, 9.256_164_544_265_543, 9.796_789_906_620_208e-4);

const fn density(normal: bool, x: f64) -> f64 {
    exp(if normal { -0.5 * x * x } else { -x })
}

impl Layers {
    const fn stack(normal: bool, tail: f64, area: f64) -> Self {
        let (mut widths, mut heights) = ([0.0; LAYERS + 1], [1.0; LAYERS + 1]);
        (widths[1], heights[1]) = (tail, density(normal, tail));
        (widths[0], heights[0]) = (area / heights[1], 0.0);

        let mut i = 2;
        while i < LAYERS {
            heights[i] = heights[i - 1] + area / widths[i - 1];
            let depth = -ln(heights[i]);
            widths[i] = if normal {
                root_below(2.0 * depth, widths[i - 1])
            } else {
                depth
            };
            i += 1;
        }
        Self { widths, heights }
    }
}

/// The square root, by Newton's method from a close start: `sqrt` cannot run at compile time.
const fn root_below(square: f64, mut root: f64) -> f64 {
    let mut steps = 0;
    while steps < 6 {
        root = 0.5 * (root + square / root);
        steps += 1;
    }
    root
}

/// The ziggurat of the standard normal law, or else of the standard exponential.
pub(crate) struct Ziggurat<const IS_NORMAL: bool>;

pub(crate) type StandardNormal = Ziggurat<true>;
pub(crate) type StandardExponential = Ziggurat<false>;

impl<const IS_NORMAL: bool> Ziggurat<IS_NORMAL> {
    #[inline(always)]
    fn layers() -> &'static Layers {
        if IS_NORMAL { &NORMAL } else { &EXPONENTIAL }
    }

    #[inline(always)]
    fn layer(word: u64) -> usize {
        word as usize % LAYERS
    }

    #[inline(always)]
    fn point(word: u64) -> f64 {
        let unit = f64::from_bits(word >> 11 & MANTISSA | ONE) - ALMOST_ONE;
        unit * Self::layers().widths[Self::layer(word)]
    }

    #[inline(always)]
    fn signed(x: f64, word: u64) -> f64 {
        if IS_NORMAL {
            f64::from_bits(x.to_bits() | word & SIGN)
        } else {
            x
        }
    }

    /// One draw, which is never 0.
    ///
    /// The generator is never handed to another function, not even on the rare paths: that would
    /// keep the compiler from holding its state in registers over the caller's loop.
    #[inline(always)]
    pub(crate) fn sample<R: Rng + ?Sized>(rng: &mut R) -> f64 {
        loop {
            let word = rng.next_u64();
            let x = Self::point(word);
            if x < Self::layers().widths[Self::layer(word) + 1] {
                return Self::signed(x, word);
            }
            std::hint::cold_path();
            if let Some(draw) = Self::second_chance(rng, word) {
                return draw;
            }
        }
    }

    /// Settles a word whose point sticks out beyond the layer above.
    #[inline(always)]
    fn second_chance<R: Rng + ?Sized>(rng: &mut R, word: u64) -> Option<f64> {
        if Self::layer(word) == 0 {
            return Some(Self::signed(
                Self::tail(rng, Self::layers().widths[1]),
                word,
            ));
        }
        Self::wedge(word, rng.uniform())
    }

    #[inline(never)]
    fn wedge(word: u64, unit: f64) -> Option<f64> {
        let (heights, layer, x) = (
            &Self::layers().heights,
            Self::layer(word),
            Self::point(word),
        );
        let y = heights[layer] + unit * (heights[layer + 1] - heights[layer]);

        // y < f(x) is y e^d < f(edge), where the edge is that of the layer above and d is under 0.01
        // in nearly all layers. Two bounds on e^d then leave little for the exponential itself.
        let edge = Self::layers().widths[layer + 1];
        let d = if IS_NORMAL {
            0.5 * (x - edge) * (x + edge)
        } else {
            x - edge
        };
        let (low, top) = (y * (1.0 + d * (1.0 + 0.5 * d)), heights[layer + 1]);
        let under = if (top - low).abs() > y * d * d * d {
            low < top
        } else {
            y < density(IS_NORMAL, x)
        };
        under.then_some(Self::signed(x, word))
    }

    /// The law beyond `start`; for the normal, by Marsaglia's method (1964).
    #[inline(always)]
    fn tail<R: Rng + ?Sized>(rng: &mut R, start: f64) -> f64 {
        if !IS_NORMAL {
            return start + unbounded_exponential(rng);
        }
        loop {
            let excess = unbounded_exponential(rng) / start;
            if 2.0 * unbounded_exponential(rng) > excess * excess {
                return start + excess;
            }
        }
    }

    /// Fills `out` with `shift + scale * draw`.
    #[inline]
    pub(crate) fn fill<R: Rng + ?Sized>(rng: &mut R, out: &mut [f64], shift: f64, scale: f64) {
        Self::fill_at(Level::new(), rng, out, shift, scale);
    }

    fn fill_at<R: Rng + ?Sized>(
        level: Level,
        rng: &mut R,
        out: &mut [f64],
        shift: f64,
        scale: f64,
    ) {
        let (rows, rest) = out.split_at_mut(if out.len() < FEW {
            0
        } else {
            out.len() / 8 * 8
        });
        if !rows.is_empty() {
            // Clearing more room than is needed would be a good part of a short call.
            let words: &mut [u64] = if rows.len() <= BLOCK / 2 {
                &mut [0; BLOCK / 2]
            } else {
                &mut [0; BLOCK]
            };
            for block in rows.chunks_mut(BLOCK) {
                let words = &mut words[..block.len()];
                rng.fill_words(words);
                let pending = first_pass(IS_NORMAL, level, words, block, shift, scale);
                for_each_pending(&pending, |i| {
                    let draw =
                        Self::second_chance(rng, words[i]).unwrap_or_else(|| Self::sample(rng));
                    block[i] = shift + scale * draw;
                });
            }
        }
        rest.fill_with(|| shift + scale * Self::sample(rng));
    }

    /// Turns words into draws, and marks those that need more work.
    #[inline(always)]
    fn first_pass<S: Simd>(
        simd: S,
        words: &[u64],
        block: &mut [f64],
        shift: f64,
        scale: f64,
    ) -> Pending {
        // Layers are read from memory a second time. If the compiler knew these for the same words,
        // it would extract them from the vectors, which is slower.
        let again = std::hint::black_box(words).as_chunks::<8>().0;
        let rows = words
            .as_chunks::<8>()
            .0
            .iter()
            .zip(again)
            .zip(block.as_chunks_mut::<8>().0);

        let mut pending = [0; BLOCK / 8];
        for (((words, again), row), marks) in rows.zip(&mut pending) {
            let (low, low_outside) = Self::four(simd, &words[..4], &again[..4]);
            let (high, high_outside) = Self::four(simd, &words[4..], &again[4..]);
            (low.combine(high) * scale + shift).store_slice(row);
            *marks = low_outside | high_outside << 4;
        }
        pending
    }

    #[inline(always)]
    fn four<S: Simd>(simd: S, words: &[u64], again: &[u64]) -> (f64x4<S>, u8) {
        // Plain loads, as gathers are slow on many processors. Each brings a width and the next.
        let even = Self::widths(simd, again[0])
            .combine(Self::widths(simd, again[2]))
            .to_array();
        let odd = Self::widths(simd, again[1])
            .combine(Self::widths(simd, again[3]))
            .to_array();
        let width = f64x4::load_array(simd, [even[0], odd[0], even[2], odd[2]]);
        let above = f64x4::load_array(simd, [even[1], odd[1], even[3], odd[3]]);

        let words = u64x4::from_slice(simd, words);
        let x = (f64x4::from_bits(words >> 11 & MANTISSA | ONE) - ALMOST_ONE) * width;
        let outside = x.simd_ge(above).to_bitmask() as u8;
        (
            if IS_NORMAL {
                f64x4::from_bits(x.to_bits() | words & SIGN)
            } else {
                x
            },
            outside,
        )
    }

    #[inline(always)]
    fn widths<S: Simd>(simd: S, word: u64) -> f64x2<S> {
        let layer = Self::layer(word);
        f64x2::from_slice(simd, &Self::layers().widths[layer..layer + 2])
    }
}

/// −ln U. A U too small to have all its digits is drawn again at a finer scale, so there is no
/// largest value.
#[inline(always)]
fn unbounded_exponential<R: Rng + ?Sized>(rng: &mut R) -> f64 {
    let mut depth = 0.0;
    loop {
        let word = rng.next_u64();
        if word >> 53 != 0 {
            return depth - libm::log(word as f64 / (1_u128 << 64) as f64);
        }
        depth += 11.0 * std::f64::consts::LN_2;
    }
}

/// Not generic, so that it is compiled once, here.
#[inline(never)]
fn first_pass(
    normal: bool,
    level: Level,
    words: &[u64],
    block: &mut [f64],
    shift: f64,
    scale: f64,
) -> Pending {
    if normal {
        dispatch!(level, simd => StandardNormal::first_pass(simd, words, block, shift, scale))
    } else {
        dispatch!(level, simd => StandardExponential::first_pass(simd, words, block, shift, scale))
    }
}

#[cfg(test)]
mod tests {
    use rng_core::{Stream, simd::levels};

    use super::*;
    use crate::{Exponential, Law, Normal, fit};

    #[test]
    fn layers_have_equal_areas_and_touch_the_density() {
        let normal_tail = |r| Normal::standard().sf(r) * std::f64::consts::TAU.sqrt();
        for (normal, Layers { widths, heights }) in [(true, &NORMAL), (false, &EXPONENTIAL)] {
            let tail = if normal {
                normal_tail(widths[1])
            } else {
                libm::exp(-widths[1])
            };
            let area = widths[1] * heights[1] + tail;

            for i in 0..LAYERS {
                let layer = widths[i] * (heights[i + 1] - heights[i]);
                assert!(
                    (layer / area - 1.0).abs() < 1e-11,
                    "layer {i}: {layer} for {area}"
                );
                assert!((density(normal, widths[i + 1]) / heights[i + 1] - 1.0).abs() < 1e-14);
            }
        }
    }

    #[test]
    fn tails_have_the_conditional_law() {
        let mut rng = Stream::new(1);
        let normal = Normal::standard();
        let mut beyond = || normal.sf(StandardNormal::tail(&mut rng, 4.0)) / normal.sf(4.0);
        let depths: Vec<f64> = (0..200_000).map(|_| -libm::log(beyond())).collect();
        let test = fit::kolmogorov_smirnov(&depths, &Exponential::new(1.0).unwrap()).unwrap();
        assert!(test.p_value > 1e-6, "{test:?}");
    }

    fn same_bits_on_every_path<const IS_NORMAL: bool>() {
        let draws = |level| {
            let mut out = vec![0.0; 100_003];
            Ziggurat::<IS_NORMAL>::fill_at(level, &mut Stream::new(1), &mut out, 0.1, 0.3);
            out
        };
        let scalar = draws(Level::fallback());
        for level in levels() {
            assert!(draws(level) == scalar, "{level:?}");
        }
    }

    #[test]
    fn every_instruction_set_gives_the_same_bits() {
        same_bits_on_every_path::<true>();
        same_bits_on_every_path::<false>();
    }
}
