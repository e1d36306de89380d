//! Functions that take any float, and still vectorise: they choose between results and never branch.

use super::gamma::STIRLING;
use super::{LN_SQRT_TAU, horner, vector};

/// Below this, the gamma function is shifted up to where Stirling's series holds.
const SHIFT: f64 = 10.0;

/// B₂ₖ / 2k, from k = 7 down to 1.
const DIGAMMA: [f64; 7] = {
    let (mut series, mut i) = (STIRLING, 0);
    while i < 7 {
        series[i] *= (13 - 2 * i) as f64;
        i += 1;
    }
    series
};

/// eˣ.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let power = vector::exp(x);
    if x.is_nan() { x } else { power }
}

/// ln x.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let is_tiny = x < f64::MIN_POSITIVE;
    let inside = vector::ln(if is_tiny { x * (1_u64 << 60) as f64 } else { x })
        - if is_tiny {
            60.0 * std::f64::consts::LN_2
        } else {
            0.0
        };
    let at_most_zero = if x == 0.0 {
        f64::NEG_INFINITY
    } else {
        f64::NAN
    };
    let finite = if x > 0.0 { inside } else { at_most_zero };
    if x == f64::INFINITY { x } else { finite }
}

/// ln(1 + x).
#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    let lost = (x - (sum - 1.0)) / sum;
    ln(sum) + if lost.is_nan() { 0.0 } else { lost }
}

/// The standard normal cdf, of a number that is taken to be within ±37.
#[inline(always)]
pub fn normal_cdf(z: f64) -> f64 {
    super::normal::quick_cdf::<super::quick::Vector>(z.clamp(-37.0, 37.0))
}

/// ln Γ(x) and its derivative, the digamma function. They are NaN below 0. Near 1 and 2, where ln Γ is
/// 0, its error is 1e-14 and not relative.
#[inline(always)]
pub fn ln_gamma(x: f64) -> (f64, f64) {
    // x (x + 1) … (x + 9), in pairs from both ends, with its derivative.
    let ends = x * (x + 9.0);
    let (first, second) = ((ends + 8.0) * (ends + 14.0), (ends + 18.0) * (ends + 20.0));
    let inner = (2.0 * ends + 22.0) * second + first * (2.0 * ends + 38.0);
    let (product, slope) = (
        ends * first * second,
        (first * second + ends * inner) * (2.0 * x + 9.0),
    );

    let is_low = x < SHIFT;
    let (z, product, slope) = if is_low {
        (x + SHIFT, product, slope)
    } else {
        (x, 1.0, 0.0)
    };
    let (ln_z, inverse) = (vector::ln(z), 1.0 / z);
    let square = inverse * inverse;
    let value =
        (z - 0.5) * (ln_z - 1.0) + (LN_SQRT_TAU - 0.5) + inverse * horner(square, &STIRLING);
    let digamma = ln_z - 0.5 * inverse - square * horner(square, &DIGAMMA);

    let guard = if x >= 0.0 { 0.0 } else { f64::NAN };
    (
        value - ln(product) + guard,
        digamma - slope / product + guard,
    )
}

/// ln Γ(x + h) − ln Γ(x), and its derivatives in x and in h, with no cancellation when x is huge.
#[inline(always)]
pub fn ln_rising(x: f64, h: f64) -> (f64, [f64; 2]) {
    let ((top, top_slope), (bottom, bottom_slope)) = (ln_gamma(x + h), ln_gamma(x));
    let (ratio, gap) = (ln_1p(h / x), h / x / (x + h));
    let (value, slope) = if x > 1e4 {
        let series = (x - 0.5) * ratio + h * (ln(x + h) - 1.0) - gap / 12.0;
        (series, ratio + gap * (0.5 + 1.0 / (6.0 * x)))
    } else {
        (top - bottom, top_slope - bottom_slope)
    };
    (value, [slope, top_slope])
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn agree_with_libm_at_the_edges_too() {
        let far = [0.0, 5e-324, 1e-310, 1e300, f64::INFINITY];
        for x in (-200..200)
            .map(|k| libm::exp(0.11 * f64::from(k)))
            .chain(far)
        {
            assert_relative_eq!(ln(x), libm::log(x), max_relative = 1e-15);
            assert_relative_eq!(
                ln_1p(x),
                libm::log1p(x),
                epsilon = 0.0,
                max_relative = 1e-15
            );
            assert_relative_eq!(
                ln_gamma(x).0,
                libm::lgamma(x),
                epsilon = 2e-14,
                max_relative = 1e-14
            );
        }
        assert_eq!(ln_1p(-1.0), f64::NEG_INFINITY);
        let outside = [
            ln(-1.0),
            ln(f64::NAN),
            ln_1p(-2.0),
            exp(f64::NAN),
            ln_gamma(-0.5).0,
        ];
        assert!(outside.into_iter().all(f64::is_nan));
    }

    #[test]
    fn the_digamma_function_is_a_harmonic_sum() {
        let mut exact = -0.577_215_664_901_532_9;
        for k in (1..50).map(f64::from) {
            assert_relative_eq!(ln_gamma(k).1, exact, max_relative = 1e-14);
            exact += 1.0 / k;
        }
        for x in [0.3, 9999.0, 10_001.0, 1e15] {
            let (value, [slope, _]) = ln_rising(x, 2.0);
            assert_relative_eq!(value, libm::log(x * (x + 1.0)), max_relative = 1e-11);
            assert_relative_eq!(slope * x, 1.0 + x / (x + 1.0), max_relative = 1e-8);
        }
    }
}
