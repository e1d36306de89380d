//! The probability of an interval, even where the cdf is the same at both ends.

use libm::{exp, log};

use super::{COUNTABLE, Slice, Wanted, atoms};
use crate::numerics::integrate;
use crate::numerics::quadrature::gauss::GAUSS_32;
use crate::{Law, Probability};

/// A difference of tails smaller than this share of them has lost too many digits.
const CANCELLED: f64 = 0.02;

/// Below this share, too few digits are left to check another method by.
const UNCHECKED: f64 = 1e-3;

/// The splits that the integral of a density may take.
const MOST_SPLITS: usize = 100;

/// The difference of the cdf at two points, taken in the smaller tail.
pub(super) struct Difference {
    /// The tail that holds the interval.
    pub(super) whole: Probability,
    pub(super) value: Probability,
    /// The interval's share of that tail.
    share: f64,
}

impl Difference {
    pub(super) fn new(before: Probability, through: Probability) -> Self {
        let (whole, part) = if before.value() < 0.5 {
            (through, before)
        } else {
            (before.complement(), through.complement())
        };
        let (value, share) = if whole.is_zero() {
            (whole, 1.0)
        } else {
            let value = whole.minus(part);
            (value, value.given(whole).value())
        };
        Self {
            whole,
            value,
            share,
        }
    }

    /// What rounding may have done to the share.
    fn noise(&self) -> f64 {
        1e-14 * (10.0 - self.whole.ln())
    }
}

/// The probability above one point and up to another, given the cdf at each.
pub(crate) fn between(
    law: &dyn Law,
    (low, before): (f64, Probability),
    (high, through): (f64, Probability),
) -> Probability {
    let difference = Difference::new(before, through);
    if difference.share > CANCELLED {
        return difference.value;
    }
    let quick = by_fixed_rule(law, low, high, &difference).unwrap_or(difference.value);
    if difference.share > UNCHECKED || low >= high {
        return quick;
    }

    // Seeded draws rest on the bits of the quick answer, so it stands unless it is wrong.
    let first = if law.has_atoms() { low.next_up() } else { low };
    let ln_sure = law
        .slice_between(first, high, Wanted::Probability)
        .ln_probability;
    let is_right = (quick.ln() - ln_sure).abs() <= 1e-11 + 1e-14 * ln_sure.abs();
    if ln_sure.is_nan() || is_right && ln_sure.is_finite() {
        quick
    } else {
        Probability::from_ln(ln_sure)
    }
}

/// The density is integrated or summed, and believed if it agrees with the digits that are left: it
/// will not where it has a jump.
fn by_fixed_rule(
    law: &dyn Law,
    low: f64,
    high: f64,
    difference: &Difference,
) -> Option<Probability> {
    let ln_whole = difference.whole.ln();
    let density = |x| exp(law.ln_pdf(x) - ln_whole);
    let area = if law.is_discrete() && high - low <= 1e4 {
        (1..=(high.floor() - low.floor()) as u32)
            .map(|i| density(low.floor() + f64::from(i)))
            .sum()
    } else if !law.has_atoms() && (high - low).is_finite() {
        GAUSS_32.integrate(low, high - low, density)
    } else {
        return None;
    };
    ((area - difference.share).abs() <= difference.noise()).then(|| difference.whole.times(area))
}

/// ln P(low ≤ X ≤ high), for a law whose make-up is not known.
pub(super) fn ln_within(law: &dyn Law, low: f64, high: f64) -> f64 {
    let before = law.probability(if law.has_atoms() {
        low.next_down()
    } else {
        low
    });
    let difference = Difference::new(before, law.probability(high));

    let direct = if difference.share > CANCELLED {
        None
    } else if law.is_discrete() && -COUNTABLE <= low && high <= COUNTABLE {
        atoms::summed(law, low, high).map(|slice| slice.ln_probability)
    } else if !law.has_atoms() && low.is_finite() && high.is_finite() {
        ln_area(law, low, high, &difference)
    } else {
        None
    };
    direct.unwrap_or_else(|| difference.value.ln())
}

/// The logarithm of the integral of the density, if it is better than the difference.
fn ln_area(law: &dyn Law, low: f64, high: f64, difference: &Difference) -> Option<f64> {
    let is_narrow = high - low <= low.abs().min(high.abs());
    let splits = if is_narrow { MOST_SPLITS } else { 1 };
    let plain = Area::under(&|x| law.ln_pdf(x), (low, high), splits);

    // Over many decades, the density is smoother against ln |x|.
    let side = |sign: f64, near: f64, far: f64| {
        let ends = (log(near.max(f64::MIN_POSITIVE)), log(far.max(0.0)));
        let ln_density = |t| law.ln_pdf((sign * exp(t)).clamp(low, high)) + t;
        (ends.0 < ends.1).then(|| Area::under(&ln_density, ends, MOST_SPLITS))
    };
    let areas = if is_narrow || plain.has_converged {
        [Some(plain), None]
    } else {
        [side(-1.0, -high, -low), side(1.0, low, high)]
    };

    let total = |part: fn(&Area) -> f64| {
        let parts = areas
            .iter()
            .flatten()
            .map(|area| Slice::atom(0.0, part(area)));
        Slice::union(&parts.collect::<Vec<_>>()).ln_probability
    };
    let (ln_value, ln_error) = (total(|area| area.ln_value), total(|area| area.ln_error));

    let share = |ln_area: f64| exp(ln_area - difference.whole.ln());
    let agrees = (share(ln_value) - difference.share).abs() <= 100.0 * difference.noise();
    let is_sharp = ln_error <= ln_value + log(1e-6) || share(ln_error) <= difference.noise();
    (agrees && is_sharp).then_some(ln_value)
}

/// An integral that may be far below the smallest float.
struct Area {
    ln_value: f64,
    ln_error: f64,
    has_converged: bool,
}

impl Area {
    fn under(ln_height: &dyn Fn(f64) -> f64, (low, high): (f64, f64), splits: usize) -> Self {
        let heights = [low, low.midpoint(high), high].map(ln_height);
        let highest = heights
            .into_iter()
            .filter(|y| y.is_finite())
            .reduce(f64::max);
        let ln_unit = highest.unwrap_or(0.0);

        let accuracy = 1e-12 + 2e-14 * ln_unit.abs();
        let height = |x| exp(ln_height(x) - ln_unit);
        let area = integrate(height, (low, high), (1, splits), |area| accuracy * area);
        Self {
            ln_value: log(area.value) + ln_unit,
            ln_error: log(area.error.min(f64::MAX)) + ln_unit,
            has_converged: area.error.is_finite() && area.error <= accuracy * area.value,
        }
    }
}
