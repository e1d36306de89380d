use rng_core::{Rng, UniformBits, simd::unit_from_word};

use crate::error::check;
use crate::kernels::bulk::{BLOCK, transform};
use crate::law::quick::{Formula, quick};
use crate::special::everywhere;
use crate::special::quick::Math;
use crate::{Error, Law, Probability, Sample};

/// The spacing of the uniforms that words give.
const STEP: f64 = f64::EPSILON / 2.0;

/// All but one word in a million are below it.
const PLAIN: u64 = u64::MAX << 44;

/// Adding it rounds to a multiple of ½.
const HALVES: f64 = (1_u64 << 51) as f64;

/// The uniform law on [low, high). A draw is never `high`, even by rounding.
///
/// ```
/// use variates::{Law, Sample, Uniform, rng_core::Stream};
///
/// let angle = Uniform::new(-90.0, 90.0)?;
/// assert!(angle.sample(&mut Stream::new(1)) < 90.0);
/// assert_eq!(angle.cdf(45.0), 0.75);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Uniform {
    low: f64,
    high: f64,
    width: f64,
    /// The last float below `high`.
    last: f64,
    /// The width over 2⁵³. The words below `plain` need no more than a product by it, and a sum.
    step: f64,
    plain: u64,
}

impl Uniform {
    /// The law between two ends.
    ///
    /// # Errors
    /// Unless low < high, and both they and their difference are finite.
    #[inline]
    pub fn new(low: f64, high: f64) -> Result<Self, Error> {
        let width = check::interval(low, high)?;
        // Adding 0 turns −0 into 0.
        let (low, high) = (low + 0.0, high + 0.0);
        let step = width * STEP;
        let is_plain = step.is_normal() && low + step * ((PLAIN >> 11) as f64) < high;
        Ok(Self {
            low,
            high,
            width,
            last: high.next_down(),
            step,
            plain: if is_plain { PLAIN } else { 0 },
        })
    }

    /// As [`fill`](Sample::fill), in single precision, from 24 random bits a draw. Draws stay in
    /// [low, high) if any `f32` lies there.
    pub fn fill_f32<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f32]) {
        let (low, high) = (self.low as f32, self.high as f32);
        let first = if f64::from(low) < self.low {
            low.next_up()
        } else {
            low
        };
        let last = if f64::from(high) < self.high {
            high
        } else {
            high.next_down()
        };

        let Self { low, width, .. } = *self;
        for block in out.chunks_mut(4 * BLOCK) {
            rng.fill_uniform(block);
            transform(block, move |unit| {
                ((low + width * f64::from(unit)) as f32)
                    .max(first)
                    .min(last)
            });
        }
    }

    /// On [0, 1).
    pub const fn standard() -> Self {
        Self {
            low: 0.0,
            high: 1.0,
            width: 1.0,
            last: 1.0_f64.next_down(),
            step: STEP,
            plain: u64::MAX,
        }
    }

    pub(crate) fn width(&self) -> f64 {
        self.width
    }

    #[inline(always)]
    pub(crate) fn place(&self, unit: f64) -> f64 {
        let x = self.low + self.width * unit;
        if x < self.last { x } else { self.last }
    }

    /// Turns words, held as the bits of floats, into draws.
    #[inline(never)]
    fn place_all(self, words: &mut [f64]) {
        #[inline(always)]
        fn unit(word: f64) -> f64 {
            unit_from_word(word.to_bits())
        }

        // Leaving out what changes no draw saves a tenth of the time.
        if (self.low, self.high) == (0.0, 1.0) {
            transform(words, unit);
        } else if self.low + self.width * 1.0_f64.next_down() < self.high {
            transform(
                words,
                #[inline(always)]
                move |word| self.low + self.width * unit(word),
            );
        } else {
            transform(
                words,
                #[inline(always)]
                move |word| self.place(unit(word)),
            );
        }
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let (low, high) = if upper {
            (self.high, self.low)
        } else {
            (self.low, self.high)
        };
        #[inline(always)]
        move |p| {
            // From the nearest of the two ends and the middle, each of which may be 0.
            let nearest = (p + HALVES) - HALVES;
            ((1.0 - nearest) * low + nearest * high) + (p - nearest) * (high - low)
        }
    }
}

impl Sample for Uniform {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let word = rng.next_u64();
        if word < self.plain {
            return self.low + self.step * (word >> 11) as f64;
        }
        std::hint::cold_path();
        self.place((word >> 11) as f64 * STEP)
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        for block in out.chunks_mut(4 * BLOCK) {
            rng.fill_words(bytemuck::cast_slice_mut(block));
            self.place_all(block);
        }
    }
}

impl Law for Uniform {
    quick!(quantile);

    fn support(&self) -> (f64, f64) {
        (self.low, self.high)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.low.midpoint(self.high))
    }

    fn variance(&self) -> Option<f64> {
        Some(self.width / 12.0 * self.width)
    }

    fn pdf_inside(&self, _: f64) -> f64 {
        1.0 / self.width
    }

    #[inline(always)]
    fn ln_pdf_inside(&self, _: f64) -> f64 {
        // The width may be below the normal floats.
        0.0 - everywhere::ln(self.width)
    }

    #[inline(always)]
    fn ln_pdf(&self, x: f64) -> f64 {
        let inside = self.ln_pdf_inside(x);
        if x >= self.low && x <= self.high {
            inside
        } else if x.is_nan() {
            x
        } else {
            f64::NEG_INFINITY
        }
    }

    #[inline]
    fn cdf(&self, x: f64) -> f64 {
        ((x - self.low) / self.width).clamp(0.0, 1.0) + 0.0
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        let share = |length: f64| Probability::new(length / self.width);
        Probability::smaller_of(share(x - self.low), share(self.high - x))
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        let (tail, upper) = p.smaller_tail();
        let (tail, sign) = (tail.value(), if upper { -1.0 } else { 1.0 });

        // From the nearest of the two ends and the middle, each of which may be 0.
        if tail > 0.25 {
            self.low.midpoint(self.high) - sign * (0.5 - tail) * self.width
        } else {
            (if upper { self.high } else { self.low }) + sign * tail * self.width
        }
    }
}
