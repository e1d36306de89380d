//! The ziggurat (Marsaglia and Tsang, 2000) for the standard normal and exponential laws.
//!
//! A decreasing density is covered by 1,024 layers of equal area. One word gives a sign (bit 63),
//! a layer (bits 52 to 61) and a point in it (the low 52 bits), so the three are independent. More
//! than 99.3 % of points lie under the next layer up and are accepted by one comparison.

use fearless_simd::{Level, Simd, dispatch, f64x2, f64x4, prelude::*, u64x4};
use rng_core::{Rng, UniformBits};

use crate::bulk::{BLOCK, Pending, for_each_pending};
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
        (word >> 52) as usize % LAYERS
    }

    #[inline(always)]
    fn point(word: u64) -> f64 {
        let unit = f64::from_bits(word & MANTISSA | ONE) - ALMOST_ONE;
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
    #[inline]
    pub(crate) fn sample<R: Rng + ?Sized>(rng: &mut R) -> f64 {
        let word = rng.next_u64();
        let x = Self::point(word);
        if x < Self::layers().widths[Self::layer(word) + 1] {
            Self::signed(x, word)
        } else {
            Self::finish(rng, word)
        }
    }

    /// Carries on from a word whose point sticks out beyond the layer above.
    #[cold]
    #[inline(never)]
    fn finish<R: Rng + ?Sized>(rng: &mut R, mut word: u64) -> f64 {
        let Layers { widths, heights } = Self::layers();
        loop {
            let (layer, x) = (Self::layer(word), Self::point(word));
            if x < widths[layer + 1] {
                return Self::signed(x, word);
            }
            if layer == 0 {
                return Self::signed(Self::tail(rng, widths[1]), word);
            }

            let y = heights[layer] + rng.uniform() * (heights[layer + 1] - heights[layer]);
            if y < libm::exp(if IS_NORMAL { -0.5 * x * x } else { -x }) {
                return Self::signed(x, word);
            }
            word = rng.next_u64();
        }
    }

    /// The law beyond `start`. It has no last value, unlike the logarithm of a 53-bit uniform.
    fn tail<R: Rng + ?Sized>(rng: &mut R, start: f64) -> f64 {
        if !IS_NORMAL {
            return start + StandardExponential::sample(rng);
        }
        // Marsaglia (1964).
        loop {
            let excess = StandardExponential::sample(rng) / start;
            if 2.0 * StandardExponential::sample(rng) > excess * excess {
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
        let (rows, rest) = out.as_chunks_mut::<8>();
        for block in rows.chunks_mut(BLOCK / 8) {
            rng.fill_words(bytemuck::cast_slice_mut(block));
            let pending = first_pass(IS_NORMAL, level, block, shift, scale);

            let block = block.as_flattened_mut();
            for_each_pending(&pending, |i| {
                block[i] = shift + scale * Self::finish(rng, block[i].to_bits());
            });
        }
        rest.fill_with(|| shift + scale * Self::sample(rng));
    }

    /// Turns words into draws in place. A word that needs more work stays, and is marked.
    #[inline(always)]
    fn first_pass<S: Simd>(simd: S, block: &mut [[f64; 8]], shift: f64, scale: f64) -> Pending {
        let mut pending = [0; BLOCK / 8];
        for (row, marks) in block.iter_mut().zip(&mut pending) {
            let [low, high]: &mut [[u64; 4]; 2] = bytemuck::cast_mut(row);
            let low = Self::four(simd, low, shift, scale);
            *marks = low | Self::four(simd, high, shift, scale) << 4;
        }
        pending
    }

    #[inline(always)]
    fn four<S: Simd>(simd: S, slots: &mut [u64; 4], shift: f64, scale: f64) -> u8 {
        // Plain loads, as gathers are slow on many processors. Each brings a width and the next.
        let even = Self::widths(simd, slots[0]).combine(Self::widths(simd, slots[2]));
        let odd = Self::widths(simd, slots[1]).combine(Self::widths(simd, slots[3]));
        let (even, odd) = (even.to_array(), odd.to_array());
        let width = f64x4::load_array(simd, [even[0], odd[0], even[2], odd[2]]);
        let above = f64x4::load_array(simd, [even[1], odd[1], even[3], odd[3]]);

        let words = u64x4::load_array(simd, *slots);
        let x = (f64x4::from_bits(words & MANTISSA | ONE) - ALMOST_ONE) * width;
        let outside = x.simd_ge(above);
        let x = if IS_NORMAL {
            f64x4::from_bits(x.to_bits() | words & SIGN)
        } else {
            x
        };

        let result = outside.select(f64x4::from_bits(words), x * scale + shift);
        *slots = result.to_bits().to_array();
        outside.to_bitmask() as u8
    }

    #[inline(always)]
    fn widths<S: Simd>(simd: S, word: u64) -> f64x2<S> {
        let layer = Self::layer(word);
        f64x2::from_slice(simd, &Self::layers().widths[layer..layer + 2])
    }
}

/// Not generic, so that it is compiled once, here.
#[inline(never)]
fn first_pass(
    normal: bool,
    level: Level,
    block: &mut [[f64; 8]],
    shift: f64,
    scale: f64,
) -> Pending {
    if normal {
        dispatch!(level, simd => StandardNormal::first_pass(simd, block, shift, scale))
    } else {
        dispatch!(level, simd => StandardExponential::first_pass(simd, block, shift, scale))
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
