//! Ratios of masses that are products of factorials, cheap enough for a rejection test and free of
//! the cancellation that logarithms of large factorials suffer.

use crate::special::gamma::stirling_error;
use crate::special::quick::{Math, Scalar, deficit, is_ordinary, only_if};
use crate::special::{LN_SQRT_TAU, vector};

/// Masses that a search tries between two branches.
const GROUP: usize = 8;

/// 1/k, from k = 1.
static INVERSES: [f64; 128] = {
    let (mut inverses, mut k) = ([0.0; 128], 0);
    while k < inverses.len() {
        inverses[k] = 1.0 / (k + 1) as f64;
        k += 1;
    }
    inverses
};

/// The error of Stirling's formula for Γ(k), from k = 1.
static SMALL_ERRORS: [f64; 32] = {
    let (mut errors, mut k) = ([0.0; 32], 0);
    while k < errors.len() {
        errors[k] = stirling_error((k + 1) as f64);
        k += 1;
    }
    errors
};

/// As `stirling_error`, for x that is whole or above 32.
#[inline]
pub(super) fn quick_stirling_error(x: f64) -> f64 {
    if x <= 32.0 {
        SMALL_ERRORS[(x as usize).max(1) - 1]
    } else {
        stirling_error(x)
    }
}

/// ln(1 + x), for x > −1.
#[inline]
pub(super) fn quick_ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    vector::ln(sum) + (x - (sum - 1.0)) / sum
}

/// ln(Γ(x + d) / (Γ(x) xᵈ)), with an error of a few times 1e-16 · |d|.
#[inline]
fn gap(x: f64, d: f64) -> f64 {
    (x + d - 0.5) * quick_ln_1p(d / x) - d + (quick_stirling_error(x + d) - quick_stirling_error(x))
}

/// A mass that, d steps from a centre, is proportional to oddsᵈ / Π Γ(rising + d) Γ(falling − d).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Factorials<const N: usize> {
    pub(super) rising: [f64; N],
    pub(super) falling: [f64; N],
    pub(super) odds: f64,
}

impl<const N: usize> Factorials<N> {
    /// The mass d + 1 steps from the centre over that d steps from it, as a fraction.
    #[inline]
    pub(super) fn step(&self, d: f64) -> (f64, f64) {
        let above = self
            .falling
            .iter()
            .fold(self.odds, |product, x| product * (x - 1.0 - d));
        (above, self.rising.iter().map(|x| x + d).product())
    }

    /// The logarithm of the mass d steps from the centre, over that at the centre.
    pub(super) fn ln_ratio(&self, d: f64) -> f64 {
        let gaps: f64 = self
            .rising
            .iter()
            .zip(self.falling)
            .map(|(&up, down)| gap(up, d) + gap(down, -d))
            .sum();
        d * self.slope() - gaps
    }

    /// Whether that ratio is at least `level`, which is positive.
    #[inline]
    pub(super) fn reaches(&self, d: f64, level: f64) -> bool {
        if d.abs() <= (16 / N) as f64 {
            let steps = (0..d.abs() as i32).map(|i| self.step(d.min(0.0) + f64::from(i)));
            let (above, below) = steps.fold((1.0, 1.0), |(a, b), step| (a * step.0, b * step.1));
            return if d > 0.0 {
                above >= level * below
            } else {
                below >= level * above
            };
        }

        // While |d| ≤ x/2, a gap is d (d − 1) / (2x) to within (|d| + 1)³ / (3x²).
        let (level, reach) = (vector::ln(level), d.abs() + 1.0);
        let (mut parabola, mut doubt, mut widest) = (d * self.slope(), 0.0, 0.0_f64);
        for (x, d) in self
            .rising
            .map(|x| (x, d))
            .into_iter()
            .chain(self.falling.map(|x| (x, -d)))
        {
            let inverse = 1.0 / x;
            parabola -= 0.5 * d * (d - 1.0) * inverse;
            doubt += reach * reach * reach * inverse * inverse / 3.0;
            widest = widest.max(reach * inverse);
        }
        level
            <= if widest <= 0.5 && (level - parabola).abs() > doubt {
                parabola
            } else {
                self.ln_ratio(d)
            }
    }

    #[inline]
    fn slope(&self) -> f64 {
        vector::ln(
            self.odds * self.falling.iter().product::<f64>() / self.rising.iter().product::<f64>(),
        )
    }
}

/// Finds where `unit` falls among masses with p(k + 1) = p(k) · `factor(k)` / (k + 1).
///
/// For the means that it serves, less than 1e-50 lies beyond the 128 values that it tries.
#[inline(always)]
pub(super) fn search(mut unit: f64, first: f64, factor: impl Fn(f64) -> f64) -> Option<u64> {
    // Several at a time without a branch: one that the processor guesses wrong costs more.
    let (mut mass, mut count) = (first, 0);
    for (group, inverses) in INVERSES.as_chunks::<GROUP>().0.iter().enumerate() {
        let start = (group * GROUP) as f64;
        for (offset, inverse) in inverses.iter().enumerate() {
            unit -= mass;
            count += u64::from(unit >= 0.0);
            mass *= factor(start + offset as f64) * inverse;
        }
        if unit < 0.0 {
            return Some(count);
        }
    }
    None
}

/// ⌊x⌋, without the call that `floor` is on a baseline x86-64. It saturates.
#[inline(always)]
pub(super) fn floor(x: f64) -> i64 {
    let whole = x as i64;
    whole.saturating_sub(i64::from(x < whole as f64))
}

/// The largest number whose factorial is a float.
pub(super) const LARGEST_FACTORIAL: f64 = 170.0;

/// The binomial coefficient, for n up to that and a whole k from 0 to n.
#[inline(always)]
pub(super) fn choose(n: f64, k: f64) -> f64 {
    /// k! and its inverse.
    static FACTORIALS: [(f64, f64); 256] = {
        let (mut factorials, mut k) = ([(1.0, 1.0); 256], 1);
        while k <= LARGEST_FACTORIAL as usize {
            let factorial = factorials[k - 1].0 * k as f64;
            factorials[k] = (factorial, 1.0 / factorial);
            k += 1;
        }
        factorials
    };

    FACTORIALS[index(n) % 256].0 * FACTORIALS[index(k) % 256].1 * FACTORIALS[index(n - k) % 256].1
}

/// From here on, every float is whole.
const WHOLE: f64 = (1_u64 << 52) as f64;

/// A whole number as an index, without the checks of a cast.
#[inline(always)]
pub(super) fn index(k: f64) -> usize {
    usize::try_from(place(k)).unwrap_or(usize::MAX)
}

#[inline(always)]
fn place(k: f64) -> u64 {
    (k + WHOLE).to_bits().wrapping_sub(WHOLE.to_bits())
}

/// ln k! − (k ln k − k), for a whole k.
#[inline(always)]
pub(super) fn ln_factorial_excess(k: f64) -> f64 {
    static SMALL: [f64; 256] = {
        let (mut excesses, mut k) = ([0.0; 256], 1);
        while k < excesses.len() {
            excesses[k] = 0.5 * vector::ln(k as f64) + LN_SQRT_TAU + stirling_error(k as f64);
            k += 1;
        }
        excesses
    };

    if k < 256.0 {
        SMALL[index(k) % 256]
    } else {
        let inverse = 1.0 / k;
        let error =
            inverse * (1.0 / 12.0 - inverse * inverse * (1.0 / 360.0 - inverse * inverse / 1260.0));
        0.5 * Scalar::ln_known(k) + LN_SQRT_TAU + error
    }
}

/// The logarithm of Poisson's mass at k, given the mean and its `gap` above k. It is NaN unless k is whole
/// and the mean ordinary. Other masses are ratios of these, in which nothing large cancels (Loader, 2000).
#[inline(always)]
pub(super) fn ln_poisson(k: f64, mean: f64, gap: f64) -> f64 {
    // The plain form errs by k times 1e-16.
    let deviance = if k < 256.0 {
        (mean - k) - k * Scalar::ln(mean / if k > 1.0 { k } else { 1.0 })
    } else {
        let inverse = 1.0 / k;
        k * deficit(mean * inverse, gap * inverse).0
    };
    only_if(
        is_count(k) & is_ordinary(mean),
        -ln_factorial_excess(k) - deviance,
    )
}

/// Whether x is a whole number from 0 to 2⁵², with no call to `floor`.
#[inline(always)]
pub(super) fn is_count(x: f64) -> bool {
    (place(x) < 1 << 52) & survives_rounding(x)
}

/// From 0 to 2⁵², whether x is whole. Beyond, it may be false though x is whole.
#[inline(always)]
pub(super) fn survives_rounding(x: f64) -> bool {
    (x + WHOLE) - WHOLE == x
}

/// Whether x is whole or infinite, with no call to `floor`.
#[inline(always)]
pub(super) fn is_whole(x: f64) -> bool {
    x.abs() >= WHOLE || survives_rounding(x.abs())
}
