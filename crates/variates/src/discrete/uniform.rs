use std::num::NonZeroU64;

use rng_core::{Rng, UniformBits};

use super::factorials::is_whole;
use super::{clear_ceiling, ln_mass_if};
use crate::error::check;
use crate::law::quick::{Formula, quick};
use crate::law::solve;
use crate::special::quick::{Math, Scalar, only_if};
use crate::{Error, Law, Probability, Sample};

/// The integers from `low` to `high`, both included, all equally likely.
///
/// ```
/// use variates::{DiscreteUniform, Law};
///
/// let die = DiscreteUniform::new(1, 6)?;
/// assert_eq!((die.mean(), die.cdf(3.0)), (Some(3.5), 0.5));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DiscreteUniform {
    low: i64,
    count: NonZeroU64,
}

impl DiscreteUniform {
    /// The law from `low` to `high`. For wider ranges see [`UniformBits::range`].
    ///
    /// # Errors
    /// Unless low ≤ high, and both are at most 2⁵² in size, so that floats can count them.
    pub fn new(low: i64, high: i64) -> Result<Self, Error> {
        for (name, end) in [("low", low), ("high", high)] {
            check::that(
                end.unsigned_abs() <= 1 << 52,
                name,
                "between -2^52 and 2^52",
                end as f64,
            )?;
        }
        check::that(low <= high, "high", "at least low", high as f64)?;
        Ok(Self {
            low,
            count: NonZeroU64::MIN.saturating_add(high.abs_diff(low)),
        })
    }

    #[inline]
    fn size(&self) -> f64 {
        self.count.get() as i64 as f64
    }

    /// Whether x is one of the values, and below 2⁵¹ in size.
    #[inline(always)]
    fn holds(self, x: f64) -> bool {
        const ROUNDER: f64 = (3_u64 << 51) as f64;
        let first = ROUNDER.to_bits().wrapping_add_signed(self.low);
        let is_small = self.low.unsigned_abs() + self.count.get() < 1 << 51;
        let count = if is_small { self.count.get() } else { 0 };
        ((x + ROUNDER).to_bits().wrapping_sub(first) < count) & ((x + ROUNDER) - ROUNDER == x)
    }

    #[inline(always)]
    fn quick_tail<M: Math>(&self, upper: bool) -> impl Formula {
        let (this, (low, high), size) = (*self, self.support(), self.size());
        #[inline(always)]
        move |x| {
            let count = if upper { high - x } else { x - low + 1.0 };
            only_if(this.holds(x), count / size)
        }
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let (low, size) = (self.low as f64, self.size());
        #[inline(always)]
        move |p| low + (clear_ceiling(size * if upper { 1.0 - p } else { p }, size) - 1.0)
    }
}

impl Sample for DiscreteUniform {
    type Value = i64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> i64 {
        self.low + rng.below(self.count) as i64
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [i64]) {
        let (count, surplus) = (
            self.count.get(),
            self.count.get().wrapping_neg() % self.count,
        );
        for block in out.chunks_mut(crate::kernels::bulk::BLOCK) {
            rng.fill_words(bytemuck::cast_slice_mut(block));
            for slot in block {
                let product = u128::from(*slot as u64) * u128::from(count);
                *slot = if product as u64 >= surplus {
                    self.low + (product >> 64) as i64
                } else {
                    self.sample(rng)
                };
            }
        }
    }
}

impl Law for DiscreteUniform {
    quick!(once cdf, quantile);

    #[inline(always)]
    fn ln_pdf(&self, x: f64) -> f64 {
        let ((low, high), ln_mass) = (self.support(), 0.0 - Scalar::ln_known(self.size()));
        if self.holds(x) {
            return ln_mass;
        }
        std::hint::cold_path();
        ln_mass_if(is_whole(x) && low <= x && x <= high, x, ln_mass)
    }

    #[inline]
    fn support(&self) -> (f64, f64) {
        (self.low as f64, self.low as f64 + (self.size() - 1.0))
    }

    fn mean(&self) -> Option<f64> {
        Some(self.low as f64 + 0.5 * (self.size() - 1.0))
    }

    fn variance(&self) -> Option<f64> {
        Some((self.size() - 1.0) * (self.size() + 1.0) / 12.0)
    }

    fn is_discrete(&self) -> bool {
        true
    }

    fn pdf_inside(&self, x: f64) -> f64 {
        f64::from(is_whole(x)) / self.size()
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        self.ln_pdf(x)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        let below = x.floor() - self.low as f64 + 1.0;
        let share = |count: f64| Probability::new(count / self.size());
        Probability::smaller_of(share(below), share(self.size() - below))
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        solve::integer(self, p, self.low as f64 + p.value() * self.size())
    }
}
