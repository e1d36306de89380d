//! The gamma function, and the gamma law's density and tails.

use std::hint::select_unpredictable as select;

use libm::{lgamma, log, log1p};

use super::concave::{self, Concave, is_mild};
use super::expansions::{continued_fraction, kummer, product_series};
use super::quick::{Math, Scalar, deficit, is_ordinary, only_if};
use super::{LN_SQRT_TAU, Wide, exp_excess, horner, log_deficit, rational, vector};
use crate::Probability;
use crate::numerics::quadrature::gauss;

/// From this shape on, expansions need too many terms near the mean, and the tails are integrated.
pub(super) const LARGE: f64 = 1000.0;

/// From here on, Stirling's series is accurate to rounding.
const STIRLING_FROM: f64 = 12.0;

/// B₂ₖ / (2k (2k − 1)), from k = 7 down to 1.
pub(super) const STIRLING: [f64; 7] = [
    1.0 / 156.0,
    -691.0 / 360_360.0,
    1.0 / 1188.0,
    -1.0 / 1680.0,
    1.0 / 1260.0,
    -1.0 / 360.0,
    1.0 / 12.0,
];

/// `stirling_error` to 6e-17 from ½ to 12, by `tests/data/make_rationals.py`.
const SMALL_ERROR: ([f64; 9], [f64; 10]) = (
    [
        71.39505333834384,
        458.5034396179646,
        1460.115308251823,
        2679.4599221221874,
        2979.402825681174,
        1928.6658857265954,
        645.2423124651006,
        76.5138427992947,
        1.931669352977985,
    ],
    [
        856.7406400598957,
        5502.041275444038,
        17549.94171902997,
        32336.920475575047,
        36329.67195987522,
        24169.494250737138,
        8792.816799193979,
        1455.5191670721006,
        85.10192554643628,
        1.0,
    ],
);

/// ln Γ(a) less Stirling's formula, (a − ½) ln a − a + ln √(2π), for a from 1e-300 up.
#[inline(always)]
pub(crate) const fn stirling_error(a: f64) -> f64 {
    if a >= STIRLING_FROM {
        return horner(1.0 / (a * a), &STIRLING) / a;
    }
    let (a, shift) = if a < 0.5 {
        (a + 1.0, (a + 0.5) * vector::ln(1.0 + 1.0 / a) - 1.0)
    } else {
        (a, 0.0)
    };
    let (above, below) = rational(a, &SMALL_ERROR.0, &SMALL_ERROR.1);
    above / below + shift
}

/// ln Γ(x + h) − ln Γ(x), with an error proportional to h however small that is.
pub(crate) fn ln_gamma_step(mut x: f64, h: f64) -> f64 {
    // The product of the 1 + h / x is kept less 1, and its logarithm taken before it could overflow.
    let (mut shifts, mut excess) = (0.0, 0.0);
    while x < STIRLING_FROM {
        excess += h / x * (1.0 + excess);
        x += 1.0;
        if x >= STIRLING_FROM || excess.abs() > 0.5 {
            shifts += log1p(std::mem::take(&mut excess));
        }
    }
    h * log(x) + ln_gamma_step_excess(x, h) - shifts
}

/// ln Γ(x + h) − ln Γ(x) − h ln x, which is small for large x.
pub(crate) fn ln_gamma_step_excess(x: f64, h: f64) -> f64 {
    if x < STIRLING_FROM {
        return ln_gamma_step(x, h) - h * log(x);
    }

    // `fall` is (x / (x + h))ⁿ − 1, for odd n.
    let (mut series, mut power, mut fall) = (0.0, 1.0 / x, -h / (x + h));
    let (inverse_square, two_falls) = (power * power, fall * (2.0 + fall));
    for coefficient in STIRLING.iter().rev() {
        series += coefficient * power * fall;
        (power, fall) = (power * inverse_square, fall + two_falls * (1.0 + fall));
    }
    (h - 0.5) * log1p(h / x) - x * log_deficit(h / x) + series
}

/// ln Γ(1 + 2h) − 2 ln Γ(1 + h), for h above −½.
pub(crate) fn ln_gamma_bend(h: f64) -> f64 {
    // It cancels for small h, where it is Σ ζ(k) (2ᵏ − 2) (−h)ᵏ / k.
    const SERIES: [f64; 4] = [
        -6.221_566_530_860_22,
        3.788_131_317_988_983,
        -2.404_113_806_319_188,
        1.644_934_066_848_226_4,
    ];

    if h.abs() < 3e-4 {
        h * h * horner(h, &SERIES)
    } else {
        ln_gamma_step(1.0 + h, h) - ln_gamma_step(1.0, h)
    }
}

/// a ln(a/m) + m − a, given `gap` = m − a, without cancellation when m is near a (Loader, 2000).
pub(crate) fn deviance(a: f64, m: Wide, gap: f64) -> f64 {
    if (-0.5 * a..2.0 * a).contains(&gap) {
        return a * log_deficit(gap / a);
    }
    let ratio = m.value / a;
    if ratio.is_normal() && m.value.is_normal() {
        gap - a * log(ratio)
    } else if gap == f64::INFINITY {
        gap
    } else {
        gap - a * (m.ln - log(a))
    }
}

/// ln(xᵃ e⁻ˣ / Γ(a)): the log-density of the logarithm of a gamma variable.
pub(crate) fn ln_kernel(a: f64, x: Wide) -> f64 {
    Shape::new(a).peak - deviance(a, x, x.value - a)
}

/// P(X ≤ x) for X of shape a and scale 1: the regularised incomplete gamma function. `wide` gives x again,
/// where that is not ordinary.
#[inline(always)]
pub(crate) fn cdf(a: f64, x: f64, wide: impl FnOnce() -> Wide) -> Probability {
    match Shape::new(a).tails::<Scalar, 1>(&[x])[0] {
        [tail] if tail.is_nan() => careful_cdf(a, wide()),
        [tail] => concave::probability(tail),
    }
}

fn careful_cdf(a: f64, point: Wide) -> Probability {
    let (x, exponent) = (point.value, ln_kernel(a, point));
    if exponent == f64::NEG_INFINITY {
        return Probability::ZERO.complement_if(x > a);
    }
    if a < 1.0 && !is_upper(a, x) {
        return small_shape(a, point, -ln_gamma_step(1.0, a), |n| -x / n);
    }
    Probability::scaled(ratio(a, x), exponent).complement_if(is_upper(a, x))
}

/// Which tail is computed.
#[inline(always)]
fn is_upper(a: f64, x: f64) -> bool {
    x - a >= if a < LARGE { 1.0 } else { 0.0 }
}

/// That tail over the kernel.
#[inline(never)]
fn ratio(a: f64, x: f64) -> f64 {
    if a < LARGE || !(0.5 * a..2.0 * a).contains(&x) {
        return expanded_ratios(a, &[x])[0];
    }

    // The density of ln X, from ln x outwards.
    let side = if x < a { -1.0 } else { 1.0 };
    gauss::decaying(
        (x - a).abs(),
        x,
        #[inline(always)]
        move |s| x * exp_excess(side * s),
        |_| 1.0,
    )
}

/// By Kummer's series below, and Legendre's continued fraction above. NaN takes no time.
#[inline(always)]
fn expanded_ratios<const N: usize>(a: f64, x: &[f64; N]) -> [f64; N] {
    let (mut lower, mut upper, mut any) = ([0.0; N], [0.0; N], (false, false));
    for i in 0..N {
        let is_upper = is_upper(a, x[i]);
        (lower[i], upper[i]) = (x[i], x[i] - a + 1.0);
        if N > 1 {
            lower[i] = select(is_upper, f64::NAN, lower[i]);
            upper[i] = select(is_upper, upper[i], f64::NAN);
        }
        any = (any.0 | !is_upper, any.1 | is_upper);
    }

    if any.0 {
        lower = kummer(a, &lower);
    }
    if any.1 {
        upper = continued_fraction(
            upper,
            #[inline(always)]
            |n, i| {
                (
                    f64::from(n) * (a - f64::from(n)),
                    upper[i] + f64::from(2 * n),
                )
            },
        );
    }
    for i in 0..N {
        let is_upper = is_upper(a, x[i]);
        lower[i] = select(is_upper, 1.0, lower[i]) / select(is_upper, upper[i], a);
    }
    lower
}

/// The gamma law of scale 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    a: f64,
    inverse: f64,
    pub(crate) ln: f64,
    /// The logarithm of the kernel at a, where it is highest.
    peak: f64,
}

impl Shape {
    pub(crate) const ONE: Self = Self {
        a: 1.0,
        inverse: 1.0,
        ln: 0.0,
        peak: -1.0,
    };

    #[inline(always)]
    pub(crate) fn new(a: f64) -> Self {
        let ln = Scalar::ln_known(a);
        Self {
            a,
            inverse: 1.0 / a,
            ln,
            peak: 0.5 * ln - LN_SQRT_TAU - stirling_error(a),
        }
    }

    /// The logarithms of the kernel and of x / a. The first is NaN unless x is ordinary.
    #[inline(always)]
    pub(crate) fn ln_kernel(&self, x: f64) -> (f64, f64) {
        let (deficit, ln_ratio) = deficit(x * self.inverse, (x - self.a) * self.inverse);
        let ln_kernel = self.peak - self.a * deficit;
        (only_if(is_ordinary(x), ln_kernel), ln_ratio)
    }
}

impl Concave for Shape {
    #[inline(never)]
    fn tails<M: Math, const N: usize>(&self, points: &[f64; N]) -> [[f64; N]; 2] {
        let (this, a) = (*self, self.a);
        M::run(
            #[inline(always)]
            || {
                let (mut x, mut kernels) = (*points, [0.0; N]);
                for i in 0..N {
                    kernels[i] = M::exp(this.ln_kernel(x[i]).0);
                    x[i] = only_if(is_mild(a, x[i]), x[i]);
                }

                let mut tails = if a < LARGE {
                    expanded_ratios(a, &x)
                } else {
                    x.map(|x| {
                        if is_ordinary(x) {
                            ratio(a, x)
                        } else {
                            f64::NAN
                        }
                    })
                };
                for i in 0..N {
                    tails[i] = concave::trusted(tails[i] * kernels[i], is_upper(a, x[i]));
                }
                [tails, kernels]
            },
        )
    }

    #[inline(always)]
    fn slopes(&self, x: f64) -> (f64, f64) {
        (self.a - x, -x)
    }

    #[inline(always)]
    fn guess<M: Math>(&self, tail: f64) -> f64 {
        let (a, [ln_lower, ln_upper, z]) = (self.a, concave::scores::<M>(tail));

        // Near 0 the lower tail is xᵃ / Γ(a + 1), and nearly exp(−a x / (a + 1)) times that.
        let power = a * M::exp((ln_lower + self.ln - self.peak) * self.inverse - 1.0);
        let share = power / (a + 1.0);
        let low = power * (1.0 + share / (1.0 - 1.5 * share));

        let high = if a < 0.5 {
            // Far out, the upper tail is nearly xᵃ⁻¹ e⁻ˣ / Γ(a).
            let depth = self.peak - a * (self.ln - 1.0) - ln_upper;
            let depth = select(depth > 0.0, depth, 0.0);
            depth + 0.5 - (1.0 - a) * M::ln(1.0 + depth)
        } else {
            // Wilson and Hilferty's cube.
            let root = 1.0 - self.inverse / 9.0 + z * (self.inverse.sqrt() / 3.0);
            a * root * root * root
        };
        select((share < 0.3) & !((a > 3.0) & (high > low)), low, high)
    }
}

/// xᵃ exp(constant) · (1 + a Σ tₙ / (a + n)) over n ≥ 1, with tₙ = ratio(1) ⋯ ratio(n).
///
/// For a small shape this lower tail is close to 1 almost everywhere. Taking its logarithm term by
/// term keeps the digits of the upper tail.
pub(super) fn small_shape(
    a: f64,
    x: Wide,
    constant: f64,
    ratio: impl Fn(f64) -> f64,
) -> Probability {
    let rest = product_series(|n| ratio(n + 1.0) * (a + n) / (a + n + 1.0));
    let ln_factor = constant + log1p(a * ratio(1.0) / (a + 1.0) * rest);
    match a * x.ln + ln_factor {
        // The power itself has digits that its logarithm has not.
        ..-1.0 if x.value.is_normal() => Probability::scaled(libm::pow(x.value, a), ln_factor),
        ln => Probability::from_ln(ln),
    }
}

/// A start for the search of a quantile.
pub(crate) fn quantile_guess(a: f64, p: Probability) -> Wide {
    // The lower tail is at most xᵃ / Γ(a + 1), and close to it for small x.
    let ln = (p.ln() + lgamma(a + 1.0)) / a;
    let power = libm::exp(ln);
    if power < 0.2 * (a + 1.0) {
        return Wide { value: power, ln };
    }

    // Wilson and Hilferty's cube.
    let root = 1.0 - 1.0 / (9.0 * a) + super::normal::quantile(p) / (3.0 * a.sqrt());
    let depth = -p.complement().ln();
    let guess = if a < 0.5 {
        depth + log(a)
    } else {
        (a * root * root * root).min(2.0 * (a + depth))
    };
    Wide::new(guess.max(power))
}
