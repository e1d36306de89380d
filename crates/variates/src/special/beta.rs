//! The beta law's density and tails.

use std::hint::select_unpredictable as select;

use libm::{log, log1p};

use super::concave::{self, Concave, is_mild};
use super::expansions::continued_fraction;
use super::gamma::{LARGE, deviance, ln_gamma_step, small_shape, stirling_error};
use super::quick::{Math, Scalar, Vector, deficit, is_ordinary, only_if, product_error};
use super::{LN_SQRT_TAU, Wide, everywhere, exp_excess};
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
}

/// x and 1 − x, from x / (1 − x).
#[inline(always)]
pub(crate) fn shares(odds: f64) -> (f64, f64) {
    (odds / (1.0 + odds), 1.0 / (1.0 + odds))
}

/// a − (a + b) x: how far x is below the mean, times a + b.
#[inline(always)]
pub(crate) fn shortfall(a: f64, b: f64, (x, y): (f64, f64)) -> f64 {
    // The smaller of x and y has the smaller rounding error, so it alone is used. What the sum and the
    // product round away is put back, unless they are too large for that to be found, or to matter.
    let total = a + b;
    let (shape, share) = (select(x <= 0.5, a, b), select(x <= 0.5, x, y));
    let lost = (a.min(b) - (total - a.max(b))) * share + product_error(total, share);
    let below = (shape - total * share) - if total < 1e290 { lost } else { 0.0 };
    select(x <= 0.5, below, -below)
}

/// ln(xᵃ yᵇ / B(a, b)): the log-density of the log-odds of a beta variable.
pub(crate) fn ln_kernel(a: f64, b: f64, point: Split) -> f64 {
    let shortfall = shortfall(a, b, (point.x.value, point.y.value));
    let deviances = deviance(a, point.x.times(a + b), -shortfall)
        + deviance(b, point.y.times(a + b), shortfall);
    Shapes::new(a, b).peak - deviances
}

/// P(X ≤ x) for X of the beta law (a, b): the regularised incomplete beta function. `wide` gives x and
/// y = 1 − x again, where they are not ordinary.
#[inline(always)]
pub(crate) fn cdf(a: f64, b: f64, (x, y): (f64, f64), wide: impl FnOnce() -> Split) -> Probability {
    match Shapes::new(a, b).tails_at::<Scalar, 1>(&[x], &[y])[0] {
        [tail] if tail.is_nan() => careful_cdf(a, b, wide()),
        [tail] => concave::probability(tail),
    }
}

fn careful_cdf(a: f64, b: f64, point: Split) -> Probability {
    let (side, upper) = Side::of(a, b, (point.x.value, point.y.value));
    let exponent = ln_kernel(a, b, point);

    let tail = if exponent == f64::NEG_INFINITY {
        Probability::ZERO
    } else if side.a < 1.0 {
        let (Side { a, b, .. }, x) = (side, if upper { point.y } else { point.x });
        small_shape(a, x, ln_gamma_step(b, a) - ln_gamma_step(1.0, a), |n| {
            (n - b) * x.value / n
        })
    } else {
        Probability::scaled(side.ratio(), exponent)
    };
    tail.complement_if(upper)
}

/// A law and a point, mirrored if need be so that the lower tail is the one to compute.
#[derive(Clone, Copy)]
struct Side {
    a: f64,
    b: f64,
    x: f64,
    y: f64,
    shortfall: f64,
}

impl Side {
    /// With whether it is mirrored.
    #[inline(always)]
    fn of(a: f64, b: f64, (x, y): (f64, f64)) -> (Self, bool) {
        // The expansions converge for x below (a + 1) / (a + b + 2); the integral starts below the mean.
        let shortfall = shortfall(a, b, (x, y));
        let upper = shortfall + if a.min(b) >= LARGE { 0.0 } else { y - x } < 0.0;
        let side = Self {
            a: select(upper, b, a),
            b: select(upper, a, b),
            x: select(upper, y, x),
            y: select(upper, x, y),
            shortfall: select(upper, -shortfall, shortfall),
        };
        (side, upper)
    }

    /// The lower tail over the kernel.
    #[inline(never)]
    fn ratio(self) -> f64 {
        let Self {
            a,
            b,
            x,
            y,
            shortfall,
        } = self;
        if a.min(b) < LARGE || shortfall >= 0.5 * a.min(b) {
            return 1.0 / continued_fraction([self.first()], |n, _| self.terms(n))[0];
        }

        // The density of the log-odds, from those of x downwards.
        gauss::decaying(
            shortfall,
            (a + b) * x * y,
            #[inline(always)]
            move |s| (a + b) * everywhere::ln_1p(y * exp_excess(x * s) + x * exp_excess(-y * s)),
            |_| 1.0,
        )
    }

    /// The continued fraction of DiDonato and Morris (1992). Written with the shortfall, it does not cancel
    /// when x is near 1.
    #[inline(always)]
    fn first(self) -> f64 {
        self.a / (self.a + 1.0) * (self.shortfall + 1.0)
    }

    #[inline(always)]
    fn terms(self, n: u32) -> (f64, f64) {
        let Self {
            a,
            b,
            x,
            y,
            shortfall,
        } = self;
        let inverse = 1.0 / (a + f64::from(2 * n - 1));
        let next_inverse = 1.0 / (a + f64::from(2 * n + 1));
        let (before, n) = (f64::from(n - 1), f64::from(n));

        let spread = n * ((b - n) * x);
        let numerator = (a + before) * inverse * ((a + b + before) * x * inverse) * spread;
        let drift = (a + n) * next_inverse * (shortfall + 1.0 + n * (1.0 + y));
        (numerator, n + spread * inverse + drift)
    }
}

/// The beta law. As a [`Concave`] variable, it is the odds x / (1 − x).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shapes {
    a: f64,
    b: f64,
    inverses: (f64, f64),
    /// The logarithm of the kernel at the mean, where it is highest.
    peak: f64,
}

impl Shapes {
    #[inline(always)]
    pub(crate) fn new(a: f64, b: f64) -> Self {
        let errors = stirling_error(a + b) - stirling_error(a) - stirling_error(b);
        Self {
            a,
            b,
            inverses: (1.0 / a, 1.0 / b),
            peak: 0.5 * Scalar::ln_known(a.min(b) * (a.max(b) / (a + b))) - LN_SQRT_TAU + errors,
        }
    }

    /// The logarithms of the kernel, and of x and y over their means. The first is NaN unless both are
    /// ordinary.
    #[inline(always)]
    pub(crate) fn ln_kernel(&self, (x, y): (f64, f64)) -> [f64; 3] {
        let (Self { a, b, inverses, .. }, total) = (*self, self.a + self.b);
        let shortfall = shortfall(a, b, (x, y));
        let first = deficit(x * (total * inverses.0), -shortfall * inverses.0);
        let second = deficit(y * (total * inverses.1), shortfall * inverses.1);

        let ln_kernel = self.peak - (a * first.0 + b * second.0);
        [
            only_if(is_ordinary(x) & is_ordinary(y), ln_kernel),
            first.1,
            second.1,
        ]
    }

    /// The logarithms of the means of x and of y.
    #[inline(always)]
    pub(crate) fn ln_means<M: Math>(&self) -> (f64, f64) {
        (
            -M::ln_1p(self.b * self.inverses.0),
            -M::ln_1p(self.a * self.inverses.1),
        )
    }

    /// Replaces each x by a tail with its side.
    pub(crate) fn tails_of_shares(&self, shares: &mut [f64]) {
        concave::in_lanes(shares, &|x| {
            self.tails_at::<Vector, _>(x, &x.map(|x| 1.0 - x))[0]
        });
    }

    #[inline(never)]
    fn tails_at<M: Math, const N: usize>(&self, x: &[f64; N], y: &[f64; N]) -> [[f64; N]; 2] {
        let (this, Self { a, b, .. }) = (*self, *self);
        M::run(
            #[inline(always)]
            || {
                // A `Side` for each lane, field by field.
                let (mut fields, mut signs, mut kernels) = ([[0.0; N]; 5], [0.0; N], [0.0; N]);
                let mut tails = [0.0; N];
                for i in 0..N {
                    let (side, upper) = Side::of(a, b, (x[i], y[i]));
                    kernels[i] = M::exp(this.ln_kernel((x[i], y[i]))[0]);
                    signs[i] = concave::sided(1.0, upper);
                    tails[i] = only_if(is_mild(side.a, side.x), side.first());
                    (fields[0][i], fields[1][i], fields[2][i]) = (side.a, side.b, side.x);
                    (fields[3][i], fields[4][i]) = (side.y, side.shortfall);
                }

                if a.min(b) < LARGE {
                    tails = continued_fraction(
                        tails,
                        #[inline(always)]
                        |n, i| side_at(&fields, i).terms(n),
                    );
                } else {
                    for i in (0..N).filter(|&i| !kernels[i].is_nan()) {
                        tails[i] = 1.0 / side_at(&fields, i).ratio();
                    }
                }
                for i in 0..N {
                    tails[i] = concave::trusted(kernels[i] / tails[i], signs[i] < 0.0);
                }
                [tails, kernels]
            },
        )
    }
}

#[inline(always)]
fn side_at<const N: usize>([a, b, x, y, shortfall]: &[[f64; N]; 5], lane: usize) -> Side {
    Side {
        a: a[lane],
        b: b[lane],
        x: x[lane],
        y: y[lane],
        shortfall: shortfall[lane],
    }
}

impl Concave for Shapes {
    #[inline(always)]
    fn tails<M: Math, const N: usize>(&self, odds: &[f64; N]) -> [[f64; N]; 2] {
        let (mut x, mut y) = ([0.0; N], [0.0; N]);
        M::run(
            #[inline(always)]
            || {
                for i in 0..N {
                    (x[i], y[i]) = shares(odds[i]);
                }
            },
        );
        self.tails_at::<M, N>(&x, &y)
    }

    #[inline(always)]
    fn slopes(&self, odds: f64) -> (f64, f64) {
        let y = 1.0 / (1.0 + odds);
        (
            (self.a - self.b * odds) * y,
            -(self.a + self.b) * (odds * y) * y,
        )
    }

    #[inline(always)]
    fn guess<M: Math>(&self, tail: f64) -> f64 {
        let (Self { a, b, inverses, .. }, means) = (*self, self.ln_means::<M>());
        let [ln_lower, ln_upper, z] = concave::scores::<M>(tail);

        // Near an end the tail is a power, xᵃ / (a B(a, b)). `reach` says how near that is.
        let ln_beta = a * means.0 + b * means.1 - self.peak;
        let ln_x = (ln_lower + M::ln_known(a) + ln_beta) * inverses.0;
        let ln_y = (ln_upper + M::ln_known(b) + ln_beta) * inverses.1;
        let balance = (b + 1.0) / (a + 1.0);
        let is_low = ln_x + 2.0 * M::ln_known(balance) < ln_y;
        let end = M::exp(select(is_low, ln_x, ln_y));
        let reach = end * select(is_low, 1.0 + balance, 1.0 + 1.0 / balance);

        // The next term of the tail's series, as a factor of the odds.
        let bend = end * select(is_low, (a + b) / (a + 1.0), (a + b) / (b + 1.0));
        let odds = end * (1.0 + bend * (1.0 + 1.5 * bend));
        let power = select(is_low, odds, 1.0 / odds);

        // Paulson's (1942): the cube root of an F variable is a ratio of nearly normal ones.
        let (first, second) = (inverses.0 / 9.0, inverses.1 / 9.0);
        let (top, bottom) = (1.0 - first, 1.0 - second);
        let spread = second * top * top + first * (bottom * bottom - second * z * z);
        let root = (top * bottom + z * spread.sqrt()) / (bottom * bottom - second * z * z);
        let central = a * inverses.1 * (root * root * root);

        let is_far = reach < if a.min(b) > 3.0 { 0.2 } else { 0.4 };
        select(
            is_far | !is_ordinary(central) | (a.min(b) < 0.3),
            power,
            central,
        )
    }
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
