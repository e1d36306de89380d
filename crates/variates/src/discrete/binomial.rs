use libm::log;
use rng_core::{Rng, UniformBits};

use super::factorials::{
    Factorials, LARGEST_FACTORIAL, choose, floor, is_count, ln_factorial_excess, ln_poisson,
    quick_ln_1p, search,
};
use super::window;
use crate::error::check;
use crate::law::quick::{Formula, quick};
use crate::special::beta::{self, Split};
use crate::special::quick::{Math, only_if, product_error};
use crate::special::vector;
use crate::{Error, Law, Probability, Sample};

/// Below this mean of the rarer outcome, searching from 0 is the faster way.
const SMALL: f64 = 16.0;

/// The number of successes in n independent trials.
///
/// One draw is by inversion for a small mean, and else by Hörmann's transformed rejection (1993), so
/// `new` is cheap enough to call at every step. A long `fill` builds a table with exact tails.
///
/// ```
/// use variates::{Binomial, Law};
///
/// let heads = Binomial::new(10, 0.5)?;
/// assert!((heads.sf(7.0) - 56.0 / 1024.0).abs() < 1e-15);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Binomial {
    n: f64,
    p: f64,
    /// The probability of the rarer outcome, which is the one counted, and its odds.
    rare: f64,
    odds: f64,
    /// The probability that it never happens if its mean is small, and else the standard deviation.
    prepared: f64,
}

impl Binomial {
    /// The law for `n` trials that succeed with probability `p`.
    ///
    /// # Errors
    /// Unless n is at most 2⁵³ and p is between 0 and 1.
    #[inline]
    pub fn new(n: u64, p: f64) -> Result<Self, Error> {
        Ok(Self::unchecked(
            super::count("n", n)?,
            check::probability("p", p)?.abs(),
        ))
    }

    #[inline]
    pub(crate) fn unchecked(n: f64, p: f64) -> Self {
        let rare = p.min(1.0 - p);
        let prepared = if n * rare >= SMALL {
            (n * rare * (1.0 - rare)).sqrt()
        } else if n <= 256.0 {
            power(1.0 - rare, n as u32)
        } else {
            vector::exp_once(n * quick_ln_1p(-rare))
        };
        Self {
            n,
            p,
            rare,
            odds: rare / (1.0 - rare),
            prepared,
        }
    }

    #[inline]
    fn invert<R: Rng + ?Sized>(&self, rng: &mut R) -> u64 {
        loop {
            // Past n the masses are 0, so a search that rounding carries there starts again.
            if let Some(k) = search(rng.uniform(), self.prepared, |k| (self.n - k) * self.odds) {
                return k;
            }
        }
    }

    /// Hörmann's algorithm BTRS, with his constants.
    #[inline]
    fn reject<R: Rng + ?Sized>(&self, rng: &mut R) -> u64 {
        let b = 1.15 + 2.53 * self.prepared;
        let a = -0.0873 + 0.0248 * b + 0.01 * self.rare;
        let mode = ((self.n + 1.0) * self.rare) as i64;
        let shift = self.n * self.rare - mode as f64 + 0.5;

        loop {
            let (u, v) = (rng.uniform_open() - 0.5, rng.uniform_open());
            let margin = 0.5 - u.abs();
            let d = floor((2.0 * a / margin + b) * u + shift);
            if margin >= 0.07 && (0.92 - v) * b >= 4.2 {
                return (mode + d) as u64;
            }
            if (-mode..=self.n as i64 - mode).contains(&d) {
                let envelope = (2.83 * b + 5.1) * self.prepared * margin * margin
                    / ((a + b * margin * margin) * b);
                let masses = Factorials {
                    rising: [mode as f64 + 1.0],
                    falling: [self.n - mode as f64 + 1.0],
                    odds: self.odds,
                };
                if masses.reaches(d as f64, v * envelope) {
                    return (mode + d) as u64;
                }
            }
        }
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let Self { n, p, .. } = *self;
        let (ln_p, ln_q) = (M::ln(p), only_if(p < 1.0, M::ln_tail(p, true)));
        #[inline(always)]
        move |x| {
            if n <= LARGEST_FACTORIAL {
                return only_if(
                    is_count(x) & (x <= n),
                    M::ln_known(choose(n, x)) + (x * ln_p + (n - x) * ln_q),
                );
            }
            let gap = (n * p - x) + product_error(n, p);
            ln_poisson(x, n * p, gap)
                + ln_poisson(n - x, n * (1.0 - p), -gap)
                + ln_factorial_excess(n)
        }
    }
}

impl Sample for Binomial {
    type Value = u64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> u64 {
        let count = if self.n * self.rare < SMALL {
            self.invert(rng)
        } else {
            self.reject(rng)
        };
        if self.p > 0.5 {
            self.n as i64 as u64 - count
        } else {
            count
        }
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [u64]) {
        let (low, high) = self.support();
        let mode = ((self.n + 1.0) * self.p).floor().clamp(low, high);
        window::fill(
            self,
            mode,
            |k| (self.n - k) * self.p / ((k + 1.0) * (1.0 - self.p)),
            rng,
            out,
        );
    }
}

impl Law for Binomial {
    quick!(once ln_pdf);

    fn support(&self) -> (f64, f64) {
        (
            if self.p == 1.0 { self.n } else { 0.0 },
            if self.p == 0.0 { 0.0 } else { self.n },
        )
    }

    fn mean(&self) -> Option<f64> {
        Some(self.n * self.p)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.n * self.p * (1.0 - self.p))
    }

    fn is_discrete(&self) -> bool {
        true
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        if x != x.floor() {
            return f64::NEG_INFINITY;
        }
        ln_mass(x, self.n - x, Split::new(self.p))
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        let (k, p) = (x.floor(), self.p);
        beta::cdf(k + 1.0, self.n - k, (p, 1.0 - p), || Split::new(p)).complement()
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        super::quantile(self, p)
    }
}

/// The log-probability of these numbers of successes and failures, in any order (Loader, 2000).
pub(super) fn ln_mass(successes: f64, failures: f64, p: Split) -> f64 {
    match (successes, failures) {
        (0.0, 0.0) => 0.0,
        (0.0, _) => failures * p.y.ln,
        (_, 0.0) => successes * p.x.ln,
        _ => beta::ln_kernel(successes, failures, p) + log(1.0 / successes + 1.0 / failures),
    }
}

/// By squaring, in a fixed order.
#[inline]
fn power(mut base: f64, mut exponent: u32) -> f64 {
    let mut result = 1.0;
    while exponent > 0 {
        result *= if exponent & 1 == 1 { base } else { 1.0 };
        (base, exponent) = (base * base, exponent >> 1);
    }
    result
}
