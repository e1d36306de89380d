use libm::{exp, log};
use rng_core::Rng;

use super::{Gamma, Normal};
use crate::error::check;
use crate::kernels::bulk::fill_paired;
use crate::law::solve;
use crate::numerics::quadrature::trapezoid::ln_sum;
use crate::special::expansions::product_series;
use crate::special::{Wide, gamma};
use crate::{Error, Law, Poisson, Probability, Sample};

/// The noncentral chi-squared law: the sum of the squares of `df` normals of variance 1, the squares of whose
/// means add up to `noncentrality`.
///
/// It is a mixture of chi-squared laws with df + 2j degrees of freedom, where j is a Poisson count of mean
/// noncentrality / 2. Both tails are sums of positive terms.
///
/// ```
/// use variates::{ChiSquared, Law, NoncentralChiSquared};
///
/// let critical = ChiSquared::new(1.0)?.isf(0.05)?;
/// let power = NoncentralChiSquared::new(1.0, 7.85)?.sf(critical);
/// assert!((power - 0.8).abs() < 1e-3);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoncentralChiSquared {
    /// Half the degrees of freedom, and half the noncentrality.
    shape: f64,
    count: f64,
    method: Method,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Method {
    /// One normal has all of the noncentrality, and the others are central.
    Shifted(Normal, Gamma),
    Mixed(Poisson),
}

impl NoncentralChiSquared {
    /// The law of mean df + noncentrality. The degrees of freedom may be fractional.
    ///
    /// # Errors
    /// Unless `df` is between 1e-100 and 1e15, and the noncentrality between 0 and 1e15.
    #[inline]
    pub fn new(df: f64, noncentrality: f64) -> Result<Self, Error> {
        let df = check::that(
            (1e-100..=1e15).contains(&df),
            "df",
            "between 1e-100 and 1e15",
            df,
        )?;
        let is_valid = (0.0..=1e15).contains(&noncentrality);
        let noncentrality = check::that(
            is_valid,
            "noncentrality",
            "between 0 and 1e15",
            noncentrality,
        )?;

        let method = if df > 1.0 {
            Method::Shifted(
                Normal::new(noncentrality.sqrt(), 1.0)?,
                Gamma::unchecked(0.5 * (df - 1.0), 2.0),
            )
        } else {
            Method::Mixed(Poisson::new(0.5 * noncentrality)?)
        };
        Ok(Self {
            shape: 0.5 * df,
            count: 0.5 * noncentrality,
            method,
        })
    }

    /// Whether the sums at y = x / 2 can run from j = 0 by their recurrences, with no overflow.
    fn is_short(&self, y: Wide) -> bool {
        self.count <= 100.0 && y.value <= 300.0
    }

    /// The j at which the terms of the density are largest, and over how many more they stay large.
    fn peak(&self, y: Wide) -> (f64, f64) {
        // There, j (shape + j) = count · y.
        let root = self.count.sqrt() * y.value.sqrt();
        let centre = root * (root / (0.5 * self.shape + libm::hypot(0.5 * self.shape, root)));
        let curvature = 1.0 / (centre + 1.0) + 1.0 / (self.shape + centre + 1.0);
        (centre, curvature.sqrt().recip())
    }

    /// The sum of the terms of the density over the one at `top`, by their ratios.
    fn terms_around(&self, y: Wide, top: f64) -> f64 {
        let ratio = |j: f64| self.count * y.value / (j * (self.shape + (j - 1.0)));
        let up = product_series(|k| ratio(top + k));
        let down = product_series(|k| {
            if k <= top {
                ratio(top + 1.0 - k).recip()
            } else {
                0.0
            }
        });
        up + down - 1.0
    }

    /// The logarithm of the mixture of `ln_part` of each shape.
    fn ln_mixture(&self, y: Wide, ln_part: impl Fn(f64) -> f64) -> f64 {
        let (centre, width) = self.peak(y);
        let Ok(counts) = Poisson::new(self.count) else {
            return f64::NAN;
        };
        ln_sum(
            |j| counts.ln_pdf(j) + ln_part(self.shape + j),
            centre,
            width,
        )
    }

    fn tail(&self, y: Wide, upper: bool) -> Probability {
        let part = |shape: f64| gamma::cdf(shape, y.value, || y).complement_if(upper);
        if !self.is_short(y) {
            return Probability::from_ln(self.ln_mixture(y, |shape| part(shape).ln()));
        }

        // A gamma tail changes by `step` from one shape to the next, so the double sum can be taken in the
        // order in which nothing is subtracted. All is in units of the first step and of the first weight.
        let ln_step = gamma::ln_kernel(self.shape + 1.0, y) - y.ln;
        let mut inner = if upper {
            exp(part(self.shape).ln() - ln_step)
        } else {
            1.0
        };
        let (mut step, mut weight, mut sum, mut j) = (1.0, 1.0, inner, 0.0);
        loop {
            j += 1.0;
            weight *= self.count / j;
            inner += if upper { step } else { weight };
            step *= y.value / (self.shape + j);

            let term = inner * if upper { weight } else { step };
            sum += term;
            if term <= 1e-18 * sum || term.is_nan() {
                break;
            }
        }

        // Near 0 the first step is a power, which has digits that its logarithm has not.
        let power = libm::pow(y.value, self.shape);
        if y.value < 1e-3 && y.value.is_normal() && power.is_normal() {
            return Probability::scaled(
                sum * power,
                -y.value - gamma::ln_gamma_step(1.0, self.shape) - self.count,
            );
        }
        Probability::scaled(sum, ln_step - self.count)
    }
}

impl Sample for NoncentralChiSquared {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        match self.method {
            Method::Shifted(shifted, others) => {
                let first = shifted.sample(rng);
                first * first + others.sample(rng)
            }
            Method::Mixed(count) => {
                Gamma::unchecked(self.shape + count.sample(rng) as f64, 2.0).sample(rng)
            }
        }
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        match self.method {
            Method::Shifted(shifted, others) => {
                fill_paired(rng, out, (shifted, others), |x, y| x * x + y)
            }
            Method::Mixed(_) => out.fill_with(|| self.sample(rng)),
        }
    }
}

impl Law for NoncentralChiSquared {
    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(2.0 * (self.shape + self.count))
    }

    fn variance(&self) -> Option<f64> {
        Some(4.0 * (self.shape + 2.0 * self.count))
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        if x == 0.0 {
            return super::ln_pdf_at_edge(self.shape, -std::f64::consts::LN_2 - self.count);
        }
        let y = Wide::ratio(x, 2.0);
        if !self.is_short(y) {
            let ((centre, width), ln_part) = (self.peak(y), |shape| gamma::ln_kernel(shape, y));
            let ln_mixture = match Poisson::new(self.count) {
                Ok(counts) if centre >= 1.0 && width < 100.0 => {
                    let top = centre.floor();
                    counts.ln_pdf(top) + ln_part(self.shape + top) + log(self.terms_around(y, top))
                }
                _ => self.ln_mixture(y, ln_part),
            };
            return ln_mixture - log(x);
        }

        // The second term is taken out, as a tiny shape would make the series overflow.
        let product = self.count * y.value;
        let rest = product * product_series(|j| product / ((j + 1.0) * (self.shape + j)));
        let ln_series = match rest / self.shape {
            f64::INFINITY => log(rest) - log(self.shape),
            ratio => libm::log1p(ratio),
        };
        (gamma::ln_kernel(self.shape, y) - self.count) + ln_series - log(x)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        if x == 0.0 {
            return Probability::ZERO;
        }
        let y = Wide::ratio(x, 2.0);
        Probability::from_tails(y.value > self.shape + self.count, |upper| {
            self.tail(y, upper)
        })
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        // From Patnaik's gamma law with the same two moments.
        let (mean, spread) = (self.shape + self.count, self.shape + 2.0 * self.count);
        let guess = gamma::quantile_guess(mean * (mean / spread), p).times(2.0 * spread / mean);
        solve::smooth(self, p, guess.value)
    }
}
