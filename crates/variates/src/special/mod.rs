//! Special functions, in forms that keep their relative accuracy in the far tails.

pub(crate) mod beta;
pub(crate) mod concave;
pub mod everywhere;
pub(crate) mod expansions;
pub(crate) mod gamma;
pub(crate) mod normal;
pub(crate) mod quick;
pub(crate) mod vector;

use libm::{log, log1p};

use crate::numerics::Sum;

/// ln √(2π).
pub(crate) const LN_SQRT_TAU: f64 = 0.918_938_533_204_672_8;

/// The polynomial with these coefficients, highest degree first.
#[inline(always)]
pub(crate) const fn horner<const N: usize>(x: f64, coefficients: &[f64; N]) -> f64 {
    let (mut value, mut i) = (coefficients[0], 1);
    while i < N {
        value = value * x + coefficients[i];
        i += 1;
    }
    value
}

/// Two polynomials at x, highest degree first. Their even and odd parts are summed side by side.
#[inline(always)]
pub(crate) const fn rational<const A: usize, const B: usize>(
    x: f64,
    above: &[f64; A],
    below: &[f64; B],
) -> (f64, f64) {
    #[inline(always)]
    const fn in_two<const N: usize>(x: f64, coefficients: &[f64; N]) -> f64 {
        let (mut first, mut second, mut i) = (coefficients[0], coefficients[1], 2);
        while i < N {
            (first, second) = (second, first * (x * x) + coefficients[i]);
            i += 1;
        }
        first * x + second
    }

    (in_two(x, above), in_two(x, below))
}

/// eˣ − 1 − x, for |x| below about 0.4.
#[inline(always)]
pub(crate) fn exp_excess(x: f64) -> f64 {
    x * x * horner(x, &vector::EXP_SERIES)
}

/// x − ln(1 + x), for x ≥ −1.
pub(crate) fn log_deficit(x: f64) -> f64 {
    match quick::deficit(1.0 + x, x).0 {
        deficit if deficit.is_nan() => x - log1p(x),
        deficit => deficit,
    }
}

/// ln(a / b) for numbers that are not negative, accurate when they are close or far apart.
pub(crate) fn ln_ratio(a: f64, b: f64) -> f64 {
    if a > 0.5 * b && a < 2.0 * b {
        log1p((a - b) / b)
    } else {
        Wide::ratio(a, b).ln
    }
}

/// (x − location) / scale, and what rounding took from it. A tail that falls fast magnifies that.
pub(crate) fn standardise(x: f64, location: f64, scale: f64) -> (f64, f64) {
    let mut difference = Sum::default();
    difference.add(x);
    difference.add(-location);
    let z = difference.rounded / scale;
    let lost = (libm::fma(-z, scale, difference.rounded) + difference.lost) / scale;
    (z, if lost.is_finite() { lost } else { 0.0 })
}

/// A number that is not negative, with its logarithm, which outlives its overflow or underflow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wide {
    pub(crate) value: f64,
    pub(crate) ln: f64,
}

impl Wide {
    pub(crate) fn new(value: f64) -> Self {
        Self {
            value,
            ln: log(value),
        }
    }

    /// `value`, with its logarithm taken from `ln` if the value has left the normal floats.
    pub(crate) fn or_ln(value: f64, ln: impl FnOnce() -> f64) -> Self {
        if value.is_normal() {
            return Self::new(value);
        }
        Self::exp(ln())
    }

    pub(crate) fn ratio(numerator: f64, denominator: f64) -> Self {
        Self::or_ln(numerator / denominator, || {
            log(numerator) - log(denominator)
        })
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        let value = if self.value.is_normal() {
            self.value * factor
        } else {
            0.0
        };
        Self::or_ln(value, || self.ln + log(factor))
    }

    pub(crate) fn exp(ln: f64) -> Self {
        Self {
            value: libm::exp(ln),
            ln,
        }
    }

    /// exp(ln + lost), where `lost` is what rounding took from `ln`.
    pub(crate) fn exp_of_sum(ln: f64, lost: f64) -> Self {
        let correction = if ln.abs() < 700.0 { 1.0 + lost } else { 1.0 };
        Self {
            value: libm::exp(ln) * correction,
            ln,
        }
    }

    pub(crate) fn powf(self, exponent: f64) -> Self {
        let value = if self.value.is_normal() {
            libm::pow(self.value, exponent)
        } else {
            0.0
        };
        Self::or_ln(value, || exponent * self.ln)
    }

    pub(crate) fn squared(self) -> Self {
        Self {
            value: self.value * self.value,
            ln: 2.0 * self.ln,
        }
    }
}
