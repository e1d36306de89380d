use rng_core::Rng;

use super::factorials::{is_count, is_whole, survives_rounding};
use super::{clear_ceiling, ln_mass_if};
use crate::error::check;
use crate::kernels::bulk::fill_converted;
use crate::law::quick::{Formula, quick};
use crate::law::solve;
use crate::special::quick::{Math, Scalar, only_if};
use crate::{Error, Exponential, Law, Probability, Sample};

/// The number of trials up to and including the first success: 1, 2, 3, …
///
/// Drawn as 1 + ⌊E / −ln(1 − p)⌋, with E exponential.
///
/// ```
/// use variates::{Geometric, Law};
///
/// let throws_for_a_six = Geometric::new(1.0 / 6.0)?;
/// assert_eq!((throws_for_a_six.support().0, throws_for_a_six.mean()), (1.0, Some(6.0)));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geometric {
    p: f64,
    /// −ln(1 − p), and its inverse.
    rate: f64,
    scale: f64,
}

impl Geometric {
    /// The law for trials that succeed with probability `p`.
    ///
    /// # Errors
    /// Unless p is between 1e-14 and 1. Below that, floats could not tell one count from the next.
    pub fn new(p: f64) -> Result<Self, Error> {
        let rate = -libm::log1p(-check::that(
            (1e-14..=1.0).contains(&p),
            "p",
            "between 1e-14 and 1",
            p,
        )?);
        Ok(Self {
            p,
            rate,
            scale: 1.0 / rate,
        })
    }

    #[inline]
    fn draw(&self, exponential: f64) -> u64 {
        (exponential * self.scale) as i64 as u64 + 1
    }

    #[inline(always)]
    fn quick_tail<M: Math>(&self, upper: bool) -> impl Formula {
        let rate = self.rate;
        #[inline(always)]
        move |x| {
            let depth = only_if(is_count(x - 1.0), x * rate);
            M::tail_at(depth, upper)
        }
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let scale = self.scale;
        #[inline(always)]
        move |p| {
            let k = -scale * M::ln_tail(p, !upper);
            clear_ceiling(k, k + scale / (1.0 - p))
        }
    }
}

impl Sample for Geometric {
    type Value = u64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> u64 {
        self.draw(Exponential::standard().sample(rng))
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [u64]) {
        fill_converted(rng, out, Exponential::standard(), |exponential| {
            self.draw(exponential)
        });
    }
}

impl Law for Geometric {
    quick!(once cdf, quantile);

    #[inline(always)]
    fn ln_pdf(&self, x: f64) -> f64 {
        // If success is certain the rate is infinite, and must not meet 0.
        let least = if self.p < 1.0 { 1.0 } else { 2.0 };
        let ln_mass = Scalar::ln_known(self.p) - (x - 1.0) * self.rate;
        if x >= least && survives_rounding(x) {
            return ln_mass;
        }
        std::hint::cold_path();
        ln_mass_if(
            x >= 1.0 && is_whole(x),
            x,
            if x > 1.0 { ln_mass } else { 0.0 },
        )
    }

    fn support(&self) -> (f64, f64) {
        (1.0, if self.p == 1.0 { 1.0 } else { f64::INFINITY })
    }

    fn mean(&self) -> Option<f64> {
        Some(1.0 / self.p)
    }

    fn variance(&self) -> Option<f64> {
        Some((1.0 - self.p) / (self.p * self.p))
    }

    fn is_discrete(&self) -> bool {
        true
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        self.ln_pdf(x)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        Probability::from_ln(-x.floor() * self.rate).complement()
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        solve::integer(self, p, p.hazard().value * self.scale)
    }
}
