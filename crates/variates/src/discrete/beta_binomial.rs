use rng_core::Rng;

use super::Binomial;
use super::binomial::ln_mass;
use crate::error::check;
use crate::kernels::standard_gamma::GammaRatio;
use crate::numerics::quadrature::trapezoid::ln_area;
use crate::special::Wide;
use crate::special::beta::{self, Split};
use crate::{Error, Law, Probability, Sample};

/// A tail of more masses than this is integrated.
const MOST_TERMS: f64 = 3000.0;

/// The number of successes in n trials that share one probability, which has the beta law (alpha, beta).
///
/// ```
/// use variates::{BetaBinomial, Law};
///
/// let unknown_coin = BetaBinomial::new(9, 1.0, 1.0)?; // every count is as likely
/// assert!((unknown_coin.pdf(4.0) - 0.1).abs() < 1e-15);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BetaBinomial {
    n: f64,
    alpha: f64,
    beta: f64,
    gammas: GammaRatio,
}

impl BetaBinomial {
    /// The law of mean n · alpha / (alpha + beta).
    ///
    /// # Errors
    /// Unless n is at most 1e12, and both shapes are between 1e-8 and 1e15.
    pub fn new(n: u64, alpha: f64, beta: f64) -> Result<Self, Error> {
        let shape = |name, value: f64| {
            check::that(
                (1e-8..=1e15).contains(&value),
                name,
                "between 1e-8 and 1e15",
                value,
            )
        };
        Ok(Self {
            n: check::that(n <= 1_000_000_000_000, "n", "at most 1e12", n as f64)?,
            alpha: shape("alpha", alpha)?,
            beta: shape("beta", beta)?,
            gammas: GammaRatio::new(alpha, beta),
        })
    }

    /// P(X ≤ k).
    fn lower_tail(&self, k: f64) -> Probability {
        let Self { n, alpha, beta, .. } = *self;
        if k < MOST_TERMS {
            // Only a law that is shaped like a U rises again.
            let (mut term, mut sum, mut j) = (1.0, 1.0, k);
            while j > 0.0 && (term > 1e-19 * sum || alpha.max(beta) < 1.0) {
                term *= j * (beta + (n - j)) / ((n - j + 1.0) * (alpha + (j - 1.0)));
                (sum, j) = (sum + term, j - 1.0);
            }
            return Probability::scaled(sum, self.ln_pdf_inside(k));
        }

        // The probability is below the (k + 1)-th of n uniforms, which has a beta law too. The density of the
        // narrower of the two is taken against a tail of the other, on the scale of log-odds.
        let (shared, order) = ((alpha, beta), (k + 1.0, n - k));
        let is_order_narrower = n + 1.0 > alpha + beta;
        let (narrow, wide) = if is_order_narrower {
            (order, shared)
        } else {
            (shared, order)
        };
        let (above, below) = (alpha + order.0, beta + order.1);

        let ln_f = |offset: f64| {
            let point = Split::from_odds(Wide::exp(offset).times(above / below));
            let share = beta::cdf(wide.0, wide.1, (point.x.value, point.y.value), || point);
            beta::ln_kernel(narrow.0, narrow.1, point)
                + share.complement_if(!is_order_narrower).ln()
        };
        Probability::from_ln(ln_area(ln_f, (1.0 / above + 1.0 / below).sqrt()))
    }
}

impl Sample for BetaBinomial {
    type Value = u64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> u64 {
        // The rarer outcome is counted, since its probability is the one with all its digits.
        let (success, failure) = self.gammas.sample(rng);
        let rare =
            Binomial::unchecked(self.n, success.min(failure) / (success + failure)).sample(rng);
        if success < failure {
            rare
        } else {
            self.n as u64 - rare
        }
    }
}

impl Law for BetaBinomial {
    fn support(&self) -> (f64, f64) {
        (0.0, self.n)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.n * (self.alpha / (self.alpha + self.beta)))
    }

    fn variance(&self) -> Option<f64> {
        let total = self.alpha + self.beta;
        Some(self.mean()? * (self.beta / total) * ((total + self.n) / (total + 1.0)))
    }

    fn is_discrete(&self) -> bool {
        true
    }

    fn ln_pdf_inside(&self, k: f64) -> f64 {
        if k != k.floor() {
            return f64::NEG_INFINITY;
        }

        // Bayes's rule holds at any probability. At the posterior's mean, nothing large cancels.
        let (above, below) = (self.alpha + k, self.beta + (self.n - k));
        let point = Split::from_odds(Wide::ratio(above, below));
        let ratio =
            beta::ln_kernel(self.alpha, self.beta, point) - beta::ln_kernel(above, below, point);
        (ln_mass(k, self.n - k, point) + ratio).min(0.0)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        let (k, mirror) = (
            x.floor(),
            Self {
                alpha: self.beta,
                beta: self.alpha,
                ..*self
            },
        );
        let is_high = (k + 0.5) * (self.alpha + self.beta) > self.n * self.alpha;
        Probability::from_tails(is_high, |upper| {
            if upper {
                mirror.lower_tail(self.n - k - 1.0)
            } else {
                self.lower_tail(k)
            }
        })
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        super::quantile(self, p)
    }
}
