use rng_core::Rng;

use super::factorials::is_count;
use super::{LARGEST_MEAN, Poisson, window};
use crate::error::check;
use crate::kernels::standard_gamma::StandardGamma;
use crate::law::quick::{Formula, quick};
use crate::special::Wide;
use crate::special::beta::{self, Split};
use crate::special::quick::{Math, only_if};
use crate::{Error, Law, Probability, Sample};

/// The number of failures before a given number of successes, which may be fractional.
///
/// Drawn as a Poisson count whose mean is a gamma variable.
///
/// ```
/// use variates::{Law, NegativeBinomial};
///
/// let overdispersed = NegativeBinomial::new(3.0, 0.25)?;
/// assert_eq!((overdispersed.mean(), overdispersed.variance()), (Some(9.0), Some(36.0)));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NegativeBinomial {
    successes: f64,
    /// (1 − p) / p.
    odds: f64,
    gamma: StandardGamma,
}

impl NegativeBinomial {
    /// The law for trials that succeed with probability `p`.
    ///
    /// # Errors
    /// Unless `successes` is between 1e-100 and 1e100 and p is in (0, 1], or if draws could pass 1e15.
    pub fn new(successes: f64, p: f64) -> Result<Self, Error> {
        let odds = (1.0 - p) / check::that(p > 0.0 && p <= 1.0, "p", "above 0 and at most 1", p)?;
        Self::with_odds(successes, odds, ("p", p))
    }

    /// The same family by its mean, which keeps its digits where p would round to 1.
    ///
    /// # Errors
    /// As for [`new`](Self::new), or if the mean is negative.
    pub fn with_mean(successes: f64, mean: f64) -> Result<Self, Error> {
        let odds = check::that(mean >= 0.0, "mean", "at least 0", mean)? / successes;
        Self::with_odds(successes, odds, ("mean", mean))
    }

    fn with_odds(
        successes: f64,
        odds: f64,
        (name, value): (&'static str, f64),
    ) -> Result<Self, Error> {
        let successes = check::shape("successes", successes)?;

        // The gamma variable passes this with probability below e⁻⁵⁰.
        let reach = successes + 10.0 * successes.sqrt() + 50.0;
        check::that(
            reach * odds <= LARGEST_MEAN,
            name,
            "such that draws stay below 1e15",
            value,
        )?;
        Ok(Self {
            successes,
            odds,
            gamma: StandardGamma::new(successes),
        })
    }

    /// p and 1 − p.
    fn split(&self) -> Split {
        Split::from_odds(Wide::new(self.odds)).swapped()
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let (successes, (failure, success)) = (self.successes, beta::shares(self.odds));
        #[inline(always)]
        move |x| {
            if x == 0.0 {
                return 0.0 - successes * M::ln_1p(failure / success);
            }
            let x = only_if(is_count(x), x);
            beta::Shapes::new(successes, x).ln_kernel((success, failure))[0] - M::ln(x)
        }
    }
}

impl Sample for NegativeBinomial {
    type Value = u64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> u64 {
        Poisson::unchecked(self.odds * self.gamma.sample(rng)).sample(rng)
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [u64]) {
        let mode = ((self.successes - 1.0).max(0.0) * self.odds).floor();
        window::fill(
            self,
            mode,
            |k| (self.successes + k) * (self.odds / (1.0 + self.odds)) / (k + 1.0),
            rng,
            out,
        );
    }
}

impl Law for NegativeBinomial {
    quick!(once ln_pdf);

    fn support(&self) -> (f64, f64) {
        (0.0, if self.odds == 0.0 { 0.0 } else { f64::INFINITY })
    }

    fn mean(&self) -> Option<f64> {
        Some(self.successes * self.odds)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.successes * self.odds * (1.0 + self.odds))
    }

    fn is_discrete(&self) -> bool {
        true
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        if x != x.floor() {
            return f64::NEG_INFINITY;
        }
        if x == 0.0 {
            return -self.successes * libm::log1p(self.odds);
        }
        beta::ln_kernel(self.successes, x, self.split()) - libm::log(x)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        let (failure, success) = beta::shares(self.odds);
        beta::cdf(self.successes, x.floor() + 1.0, (success, failure), || {
            self.split()
        })
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        super::quantile(self, p)
    }
}
