//! Elementary functions for ordinary arguments, one value at a time or on the vector path.
//!
//! Each gives NaN where it does not hold. A formula made of them so needs few guards: the NaN reaches its
//! caller, who turns to a careful formula. All have the same bits on every processor.

use std::f64::consts::{FRAC_1_PI, LN_2, LOG2_E, PI};
use std::hint::select_unpredictable as select;

use super::vector::{self, EXP_SERIES, LN_2_HIGH, LN_2_LOW, ROUNDER};
use super::{horner, rational};
use crate::kernels::bulk::vectorize;

/// A way to compute. The two ways agree to rounding.
pub(crate) trait Math {
    /// eˣ, for |x| ≤ 700.
    fn exp(x: f64) -> f64;

    /// eˣ − 1, for an x that is known to be at most 700 in size.
    fn exp_m1_known(x: f64) -> f64;

    /// ln x as a multiple of ln 2, which is exact, and the rest. Nothing is checked.
    fn ln_parts(x: f64) -> (f64, f64);

    /// One of two costly values.
    fn choose(condition: bool, yes: impl FnOnce() -> f64, no: impl FnOnce() -> f64) -> f64;

    /// Runs an `#[inline(always)]` closure with the instructions that suit this way.
    fn run<T>(body: impl FnOnce() -> T) -> T;

    /// eˣ − 1, for |x| ≤ 700.
    #[inline(always)]
    fn exp_m1(x: f64) -> f64 {
        only_if(x.abs() <= 700.0, Self::exp_m1_known(x))
    }

    /// The cdf at a cumulative hazard up to 700, 1 − exp(−depth), or else the `upper` tail.
    #[inline(always)]
    fn tail_at(depth: f64, upper: bool) -> f64 {
        let tail = if upper {
            Self::exp(-depth)
        } else {
            -Self::exp_m1_known(-depth)
        };
        only_if(is_ordinary_below(depth, 700.0), tail)
    }

    /// As `ln`, but with an error near 1 that is 2e-16 and not relative: enough for a term of a log-density.
    #[inline(always)]
    fn ln_term(x: f64) -> f64 {
        Self::ln(x)
    }

    /// The logarithm of a parameter that is known to be a positive normal float. With no branch, it can
    /// be lifted out of a loop.
    #[inline(always)]
    fn ln_known(x: f64) -> f64 {
        let (whole, rest) = Self::ln_parts(x);
        whole + rest
    }

    /// ln x, for a positive normal float.
    #[inline(always)]
    fn ln(x: f64) -> f64 {
        only_if(is_ordinary(x), Self::ln_known(x))
    }

    /// ln(1 + x), for x > −1.
    #[inline(always)]
    fn ln_1p(x: f64) -> f64 {
        let sum = 1.0 + x;
        Self::ln(sum) + (x - (sum - 1.0)) / sum
    }

    /// ln p, or ln(1 − p) if `flipped`, for 0 < p < 1.
    #[inline(always)]
    fn ln_tail(p: f64, flipped: bool) -> f64 {
        // Something is lost only where 1 − p is too near 1 for a division by it to matter.
        let rest = 1.0 - p;
        if flipped {
            Self::ln_known(rest) + ((1.0 - rest) - p)
        } else {
            Self::ln_known(p)
        }
    }
}

/// One value at a time, with tables and branches.
pub(crate) struct Scalar;

/// In loops that vectorise.
pub(crate) struct Vector;

/// `value`, or NaN.
#[inline(always)]
pub(crate) fn only_if(holds: bool, value: f64) -> f64 {
    if holds {
        value
    } else {
        std::hint::cold_path();
        f64::NAN
    }
}

/// `tail` for a negative `side`, and else 1 − `tail`, with no branch to guess wrong.
#[inline(always)]
pub(crate) fn unfolded(tail: f64, side: f64) -> f64 {
    (0.5 + 0.5_f64.copysign(side)) - tail.copysign(side)
}

/// The smaller of p and 1 − p.
#[inline(always)]
pub(crate) fn folded(p: f64) -> f64 {
    let rest = 1.0 - p;
    if p < rest { p } else { rest }
}

/// Whether x is a positive normal float.
#[inline(always)]
pub(crate) fn is_ordinary(x: f64) -> bool {
    is_ordinary_below(x, f64::INFINITY)
}

/// Whether it is one below `end`, by a single comparison.
#[inline(always)]
pub(crate) fn is_ordinary_below(x: f64, end: f64) -> bool {
    const FIRST: u64 = f64::MIN_POSITIVE.to_bits();
    x.to_bits().wrapping_sub(FIRST) < end.to_bits() - FIRST
}

/// The logarithm's table cuts [¾, 3/2) at every float that has nine binary digits after its first.
const FIRST_CUT: u64 = 0.75_f64.to_bits();
const CUT_WIDTH: u32 = 43;

/// 1 / c and ln c, for each cut c.
static CUTS: [(f64, f64); 512] = {
    let (mut cuts, mut j) = ([(0.0, 0.0); 512], 0);
    while j < 512 {
        let cut = f64::from_bits(FIRST_CUT + ((j as u64) << CUT_WIDTH));
        cuts[j] = (1.0 / cut, vector::ln(cut));
        j += 1;
    }
    cuts
};

/// 2^(j/128) − 1, for j from −64 to 63.
static POWERS_LESS_ONE: [f64; 128] = {
    let (mut powers, mut j) = ([0.0; 128], 0);
    while j < 128 {
        let x = (j as f64 - 64.0) * (LN_2 / 128.0);
        powers[j] = x + x * x * horner(x, &EXP_SERIES);
        j += 1;
    }
    powers
};

/// k and z such that x = 2ᵏ z, and the place of the cut nearest to z. They differ by at most 1/1024 of it.
#[inline(always)]
fn nearest_cut(x: f64) -> (f64, f64, u64) {
    let offset = x.to_bits().wrapping_sub(FIRST_CUT - (1 << (CUT_WIDTH - 1)));
    let k = offset as i64 >> 52;
    let reduced = f64::from_bits(x.to_bits().wrapping_sub((k << 52) as u64));
    (k as f64, reduced, (offset >> CUT_WIDTH) % 512)
}

impl Math for Scalar {
    #[inline(always)]
    fn exp(x: f64) -> f64 {
        only_if(x.abs() <= 700.0, vector::exp_by_table(x))
    }

    #[inline(always)]
    fn exp_m1_known(x: f64) -> f64 {
        let (steps, near) = vector::exp_steps(x);
        let steps = steps.wrapping_add(64);
        let entry = POWERS_LESS_ONE[steps as usize % 128];
        let power = f64::from_bits((steps >> 7 << 52).wrapping_add(1.0_f64.to_bits()));
        (power - 1.0) + power * (entry + near * (1.0 + entry))
    }

    #[inline(always)]
    fn ln_term(x: f64) -> f64 {
        let (k, reduced, place) = nearest_cut(x);
        let (inverse, ln_cut) = CUTS[place as usize];
        let r = reduced * inverse - 1.0;
        let square = r * r;
        let near = (ln_cut + r) + square * (r * (1.0 / 3.0) - 0.5);
        only_if(
            is_ordinary(x),
            near + square * square * (r * 0.2 - 0.25) + k * LN_2,
        )
    }

    #[inline(always)]
    fn ln_parts(x: f64) -> (f64, f64) {
        let (k, reduced, place) = nearest_cut(x);
        let (inverse, ln_cut) = CUTS[place as usize];
        let r = (reduced - f64::from_bits(FIRST_CUT + (place << CUT_WIDTH))) * inverse;

        let square = r * r;
        // Chebyshev economisation folds the term of degree 6 into those below, which leaves 1e-17 of r.
        const REACH: f64 = 1.0 / (1024.0 * 1024.0);
        let low = r * (1.0 / 3.0) - (0.5 - 5.0 / 96.0 * REACH * REACH);
        let high = r * 0.2 - (0.25 + 5.0 / 24.0 * REACH);
        (
            k * LN_2_HIGH,
            ln_cut + ((r + k * LN_2_LOW) + (square * low + square * square * high)),
        )
    }

    #[inline(always)]
    fn choose(condition: bool, yes: impl FnOnce() -> f64, no: impl FnOnce() -> f64) -> f64 {
        if condition { yes() } else { no() }
    }

    #[inline(always)]
    fn run<T>(body: impl FnOnce() -> T) -> T {
        body()
    }
}

impl Math for Vector {
    #[inline(always)]
    fn exp(x: f64) -> f64 {
        let (power, near) = exp_parts(x);
        only_if(x.abs() <= 700.0, power * (1.0 + near))
    }

    #[inline(always)]
    fn exp_m1_known(x: f64) -> f64 {
        let (power, near) = exp_parts(x);
        (power - 1.0) + power * near
    }

    #[inline(always)]
    fn ln_parts(x: f64) -> (f64, f64) {
        let (k, f) = vector::reduce(x);
        (k * LN_2_HIGH, f - (vector::deficit(f) - k * LN_2_LOW))
    }

    #[inline(always)]
    fn choose(condition: bool, yes: impl FnOnce() -> f64, no: impl FnOnce() -> f64) -> f64 {
        select(condition, yes(), no())
    }

    #[inline(always)]
    fn run<T>(body: impl FnOnce() -> T) -> T {
        vectorize(body)
    }
}

/// ln(1 + x) for a block of values that are not negative.
pub(crate) fn ln_1p_in_place(block: &mut [f64]) {
    let mut ratios = [0.0; crate::kernels::bulk::BLOCK];
    vectorize(
        #[inline(always)]
        || {
            for (x, ratio) in block.iter_mut().zip(&mut ratios) {
                let sum = 1.0 + *x;
                let (k, f) = vector::reduce(sum);
                let f = select(k == 0.0, *x, f);
                *ratio = f / (2.0 + f);
                *x = only_if(is_ordinary(sum), k * LN_2);
            }
            for (x, &s) in block.iter_mut().zip(&ratios) {
                *x += vector::twice_atanh(s);
            }
        },
    );
}

/// A power of two, and eˣ over it less 1.
#[inline(always)]
fn exp_parts(x: f64) -> (f64, f64) {
    let shifted = x * LOG2_E + ROUNDER;
    let power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    (power, 2.0 * vector::half_exp_m1(x, shifted - ROUNDER))
}

/// r − 1 − ln r and ln r, for an ordinary ratio r. Near 1, they come from `excess`, which is r − 1.
#[inline(always)]
pub(crate) fn deficit(ratio: f64, excess: f64) -> (f64, f64) {
    let (k, f) = vector::reduce(ratio);
    let near = select(k == 0.0, excess, f);
    let rest = vector::deficit(near) - k * LN_2_LOW;
    let deficit = (((ratio - 1.0) - f) - k * LN_2_HIGH) + rest;
    (
        only_if(is_ordinary(ratio), deficit),
        k * LN_2_HIGH + (near - rest),
    )
}

/// a b less its rounded value, exactly, unless a factor is above 1e300 (Dekker, 1971).
#[inline(always)]
pub(crate) fn product_error(a: f64, b: f64) -> f64 {
    #[inline(always)]
    fn halves(x: f64) -> (f64, f64) {
        let spread = x * f64::from((1 << 27) + 1);
        let high = spread - (spread - x);
        (high, x - high)
    }

    let ((a_high, a_low), (b_high, b_low)) = (halves(a), halves(b));
    ((a_high * b_high - a * b) + a_high * b_low + a_low * b_high) + a_low * b_low
}

/// tan(π x) as a fraction, for |x| ≤ ¼: the ninth convergent of Lambert's continued fraction.
#[inline(always)]
pub(crate) fn tan_pi(x: f64) -> (f64, f64) {
    const ABOVE: [f64; 5] = [1.0, -990.0, 135_135.0, -4_729_725.0, 34_459_425.0];
    const BELOW: [f64; 5] = [45.0, -13_860.0, 945_945.0, -16_216_200.0, 34_459_425.0];

    let angle = PI * x;
    let (above, below) = rational(angle * angle, &ABOVE, &BELOW);
    (angle * above, below)
}

/// atan(y / x) / π, for a point of the first quadrant.
#[inline(always)]
pub(crate) fn atan_pi(y: f64, x: f64) -> f64 {
    /// The twelfth convergent of Euler's continued fraction for atan(t) / t, in t².
    const FRACTION: [[f64; 7]; 2] = {
        let (mut old, mut new, mut n) = ([[0.0; 7]; 2], [[0.0; 7]; 2], 1.0);
        (old[1][6], new[0][6], new[1][6]) = (1.0, 1.0, 1.0);
        while n < 12.0 {
            let (mut next, mut i) = (new, 0);
            while i < 12 {
                next[i / 6][i % 6] += n * n / (4.0 * n * n - 1.0) * old[i / 6][i % 6 + 1];
                i += 1;
            }
            (old, new, n) = (new, next, n + 1.0);
        }
        new
    };

    // The angle is measured from the nearest of the two axes and the diagonal.
    let (is_low, is_high) = (y < 0.4142 * x, x < 0.4142 * y);
    let start = select(is_low, 0.0, select(is_high, 0.5, 0.25));
    let rise = select(is_low, y, select(is_high, -x, y - x));
    let tangent = rise / select(is_low, x, select(is_high, y, y + x));

    let (above, below) = rational(tangent * tangent, &FRACTION[0], &FRACTION[1]);
    start + FRAC_1_PI * tangent * above / below
}

#[cfg(test)]
mod tests {
    use approx::assert_ulps_eq;
    use rng_core::{Stream, UniformBits};

    use super::*;

    fn agrees_with_libm<M: Math>() {
        let mut rng = Stream::new(1);
        for _ in 0..50_000 {
            let u = 2.0 * rng.uniform() - 1.0;
            for x in [u * 1e-9, u * 0.01, u, u * 700.0] {
                let y = libm::exp(x);
                assert_ulps_eq!(M::exp(x), y, epsilon = 0.0, max_ulps = 2);
                assert_ulps_eq!(M::exp_m1(x), libm::expm1(x), epsilon = 0.0, max_ulps = 6);
                assert_ulps_eq!(M::ln(y), libm::log(y), epsilon = 0.0, max_ulps = 3);
                assert!((M::ln_term(y) - libm::log(y)).abs() <= 4e-16 * (1.0 + x.abs()));
                assert_ulps_eq!(M::ln_1p(y), libm::log1p(y), epsilon = 0.0, max_ulps = 3);
            }
        }
        let outside = [0.0, 1e-310, -1.0, f64::INFINITY, f64::NAN].map(M::ln);
        assert!(outside.into_iter().all(f64::is_nan) && M::exp(-701.0).is_nan());
    }

    #[test]
    fn both_ways_agree_with_libm() {
        agrees_with_libm::<Scalar>();
        agrees_with_libm::<Vector>();
    }

    #[test]
    fn tangents_and_their_angles() {
        for x in (1..2500).map(|k| f64::from(k) * 1e-4) {
            let (above, below) = tan_pi(x);
            assert_ulps_eq!(
                above / below,
                libm::tan(PI * x),
                epsilon = 0.0,
                max_ulps = 4
            );
            for (y, x) in [(x, 0.1), (0.1, x)] {
                assert_ulps_eq!(
                    atan_pi(y, x),
                    libm::atan2(y, x) / PI,
                    epsilon = 0.0,
                    max_ulps = 5
                );
            }
        }
    }
}
