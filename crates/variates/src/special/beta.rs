//! The beta law's density and tails.

use libm::{log, log1p};

use super::gamma::{LARGE, deviance, ln_gamma_step, small_shape, stirling_error};
use super::{LN_SQRT_TAU, Wide, continued_fraction, exp_excess, product_series};
use crate::Probability;
use crate::numerics::quadrature::gauss;

/// A point x of [0, 1] with y = 1 − x, each to full relative accuracy.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Split {
    pub(crate) x: Wide,
    pub(crate) y: Wide,
}

impl Split {
    pub(crate) fn new(x: f64) -> Self {
        Self {
            x: Wide::new(x),
            y: Wide {
                value: 1.0 - x,
                ln: log1p(-x),
            },
        }
    }

    /// The point with x / y = `odds`.
    pub(crate) fn from_odds(odds: Wide) -> Self {
        if odds.value > 1.0 {
            return Self::from_odds(Wide {
                value: 1.0 / odds.value,
                ln: -odds.ln,
            })
            .swapped();
        }
        let y = Wide {
            value: 1.0 / (1.0 + odds.value),
            ln: -log1p(odds.value),
        };
        Self {
            x: Wide {
                value: odds.value / (1.0 + odds.value),
                ln: odds.ln + y.ln,
            },
            y,
        }
    }

    pub(crate) fn swapped(self) -> Self {
        Self {
            x: self.y,
            y: self.x,
        }
    }

    /// a − (a + b) x: how far x is below the mean, times a + b.
    fn shortfall(self, a: f64, b: f64) -> f64 {
        // The smaller of x and y has the smaller rounding error, so it alone is used. What the sum
        // and the product round away is put back; libm's `fma` is exact on every processor.
        let below = |a: f64, b: f64, x: f64| {
            let total = a + b;
            let lost = a.min(b) - (total - a.max(b));
            libm::fma(-total, x, a) - lost * x
        };
        if self.x.value <= 0.5 {
            below(a, b, self.x.value)
        } else {
            -below(b, a, self.y.value)
        }
    }
}

/// ln(xᵃ yᵇ / B(a, b)): the log-density of the log-odds of a beta variable.
pub(crate) fn ln_kernel(a: f64, b: f64, point: Split) -> f64 {
    let (total, shortfall) = (a + b, point.shortfall(a, b));
    let errors = stirling_error(total) - stirling_error(a) - stirling_error(b);
    let deviances = deviance(a, point.x.times(total), -shortfall)
        + deviance(b, point.y.times(total), shortfall);
    0.5 * log(a.min(b) * (a.max(b) / total)) - LN_SQRT_TAU + errors - deviances
}

/// P(X ≤ x) for X of the beta law (a, b): the regularised incomplete beta function.
pub(crate) fn cdf(a: f64, b: f64, point: Split) -> Probability {
    let (x, y, shortfall) = (point.x.value, point.y.value, point.shortfall(a, b));

    // The expansions converge for x below (a + 1) / (a + b + 2); the integral starts below the mean.
    let margin = if a.min(b) >= LARGE {
        shortfall
    } else {
        shortfall + (y - x)
    };
    if margin >= 0.0 {
        lower_tail(a, b, point)
    } else {
        lower_tail(b, a, point.swapped()).complement()
    }
}

fn lower_tail(a: f64, b: f64, point: Split) -> Probability {
    let (x, y, shortfall) = (point.x.value, point.y.value, point.shortfall(a, b));
    let exponent = ln_kernel(a, b, point);
    if exponent == f64::NEG_INFINITY {
        return Probability::ZERO;
    }

    if a.min(b) >= LARGE && shortfall < 0.5 * a.min(b) {
        // The density of the log-odds, from those of x downwards.
        let bend = |s: f64| (a + b) * log1p(y * exp_excess(x * s) + x * exp_excess(-y * s));
        return Probability::scaled(gauss::decaying(shortfall, (a + b) * x * y, bend), exponent);
    }

    if a < 1.0 {
        let leading = a * point.x.ln + ln_gamma_step(b, a) - ln_gamma_step(1.0, a);
        return small_shape(a, leading, |n| (n - b) * x / n);
    }

    if x <= 0.5 && (a + b) * x < 0.8 * a.max(LARGE * 1.3) {
        let series = product_series(|n| (a + b + n - 1.0) * x / (a + n));
        return Probability::scaled(series / a, exponent);
    }

    // DiDonato and Morris (1992). Written with the shortfall, it does not cancel when x is near 1.
    let fraction = continued_fraction(a * (shortfall + 1.0) / (a + 1.0), |n| {
        let width = a + (2.0 * n - 1.0);
        let spread = n * (b - n) * x;
        let numerator = (a + (n - 1.0)) / width * ((a + b + (n - 1.0)) * x / width) * spread;
        let drift = (a + n) / (width + 2.0) * (shortfall + 1.0 + n * (1.0 + y));
        (numerator, n + spread / width + drift)
    });
    Probability::scaled(1.0 / fraction, exponent)
}

/// A start for the search of a quantile's odds.
pub(crate) fn odds_guess(a: f64, b: f64, p: Probability) -> f64 {
    let (tail, upper) = p.smaller_tail();
    let (a, b) = if upper { (b, a) } else { (a, b) };

    // A power law far out; near the centre, log-odds that are normal.
    let ln_beta = libm::lgamma(a.min(b)) - ln_gamma_step(a.max(b), a.min(b));
    let power = (tail.ln() + log(a) + ln_beta) / a;
    let centre = log(a / b);
    let ln_odds = if power < centre - 1.0 || a.min(b) < 1.0 {
        power
    } else {
        centre + super::normal::quantile(tail) * (1.0 / a + 1.0 / b).sqrt()
    };
    libm::exp(if upper { -ln_odds } else { ln_odds })
}
