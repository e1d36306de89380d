use libm::{exp, expm1, log};
use rng_core::Rng;

use super::Normal;
use crate::error::check;
use crate::kernels::bulk::fill_mapped;
use crate::law::quick::{Formula, quick};
use crate::special::quick::{Math, is_ordinary, only_if};
use crate::special::{normal, vector};
use crate::{Error, Law, Probability, Sample};

/// The law of exp(Y), where Y is normal. Its parameters are those of Y.
///
/// ```
/// use variates::{Law, LogNormal};
///
/// assert_eq!(LogNormal::new(0.0, 2.0)?.quantile(0.5)?, 1.0);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LogNormal {
    log_mean: f64,
    log_sd: f64,
}

impl LogNormal {
    /// The law whose logarithm has this mean and standard deviation.
    ///
    /// # Errors
    /// Unless `log_mean` is finite and `log_sd` is between 1e-100 and 1e100.
    pub fn new(log_mean: f64, log_sd: f64) -> Result<Self, Error> {
        Ok(Self {
            log_mean: check::finite("log_mean", log_mean)?,
            log_sd: check::shape("log_sd", log_sd)?,
        })
    }

    #[inline]
    fn logarithm(&self) -> Normal {
        Normal {
            mean: self.log_mean,
            sd: self.log_sd,
        }
    }

    fn score(&self, x: f64) -> f64 {
        if x == 0.0 {
            return f64::NEG_INFINITY;
        }

        // A small `log_sd` would magnify the rounding of ln x, so its whole part is kept apart.
        let twos = libm::round(libm::log2(x));
        let rest = log(libm::scalbn(x, -twos as i32));
        ((twos * vector::LN_2_HIGH - self.log_mean) + (rest + twos * vector::LN_2_LOW))
            / self.log_sd
    }

    /// The score of an ordinary x, and its logarithm.
    #[inline(always)]
    fn quick_score<M: Math>(self, x: f64) -> (f64, f64) {
        let (whole, rest) = M::ln_parts(x);
        let score = ((whole - self.log_mean) + rest) / self.log_sd;
        (only_if(is_ordinary(x), score), whole + rest)
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let (this, ln_sd) = (*self, M::ln_known(self.log_sd));
        #[inline(always)]
        move |x| {
            let (score, ln) = this.quick_score::<M>(x);
            normal::ln_pdf(score) - ln_sd - ln
        }
    }

    #[inline(always)]
    fn quick_tail<M: Math>(&self, upper: bool) -> impl Formula {
        let this = *self;
        #[inline(always)]
        move |x| {
            let (score, _) = this.quick_score::<M>(x);
            normal::quick_cdf::<M>(if upper { -score } else { score })
        }
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let (mean, sd) = (
            self.log_mean,
            if upper { -self.log_sd } else { self.log_sd },
        );
        #[inline(always)]
        move |p| {
            // The rounding of the sum is put back, or a small spread would be lost beside the mean.
            let spread = sd * normal::quick_quantile::<M>(p);
            let ln = mean + spread;
            let x = M::exp(ln);
            x + x * (spread - (ln - mean))
        }
    }
}

impl Sample for LogNormal {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        vector::exp_once(self.logarithm().sample(rng))
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        fill_mapped(rng, out, self.logarithm(), vector::exp);
    }
}

impl Law for LogNormal {
    quick!(ln_pdf, cdf, quantile);

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(exp(self.log_mean + 0.5 * self.log_sd * self.log_sd))
    }

    fn variance(&self) -> Option<f64> {
        let spread = self.log_sd * self.log_sd;
        Some(exp(2.0 * (self.log_mean + spread) + log(-expm1(-spread))))
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        if x == 0.0 {
            return f64::NEG_INFINITY;
        }
        normal::ln_pdf(self.score(x)) - log(self.log_sd) - log(x)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        normal::cdf(self.score(x))
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        // As a product, a small spread is not rounded to the size of the mean.
        let (median, spread) = (exp(self.log_mean), self.log_sd * normal::quantile(p));
        if median.is_normal() && spread.abs() < 1.0 {
            median * exp(spread)
        } else {
            exp(self.log_mean + spread)
        }
    }
}
