//! Tails so heavy that a moment diverges, or owes a part of itself to values beyond the floats.

use libm::{exp, log};

use super::Slice;
use super::share::ln_within;
use crate::Law;

/// The slice from `low` to `high`, just one of which is infinite.
pub(super) fn unbounded(law: &dyn Law, low: f64, high: f64) -> Slice {
    let upper = high == f64::INFINITY;
    let end = if upper { high } else { low };
    let index = tail_index(law, upper);

    // A law without a moment may owe that to its other tail. If this one is the heavier, it is to
    // blame even where a slowly varying factor makes it look a little too light.
    let diverges = |order: f64, moment: Option<f64>| {
        let is_heavier = || index <= tail_index(law, !upper) + 0.01;
        !moment.is_some_and(f64::is_finite)
            && (index <= order + 1e-9 || index <= order + 0.1 && is_heavier())
    };
    if diverges(1.0, law.mean()) {
        return Slice::atom(end, ln_within(law, low, high));
    }
    let slice = Slice::of_floats(law, low, high);
    if slice.is_empty() {
        return slice;
    }

    let ln_beyond = ln_tail(law, upper, f64::MAX) - slice.ln_probability;
    let [first, second] = [1.0, 2.0].map(|order| {
        let edge = exp(order * log(f64::MAX) + ln_beyond);
        if edge > 0.0 {
            order * edge / (index - order).max(0.0)
        } else {
            0.0
        }
    });
    let offset = slice.offset + first.copysign(end);
    let variance = slice.variance + second + (slice.offset - offset) * (slice.offset + offset);
    let mut whole = Slice {
        offset,
        variance: if variance.is_nan() || diverges(2.0, law.variance()) {
            f64::INFINITY
        } else {
            variance.max(0.0)
        },
        ..slice
    };

    // That was exact for a power law. For any other, the law's own formulas know better.
    let counts = [
        first > 1e-15 * slice.offset.abs(),
        second > 1e-15 * slice.variance,
    ];
    if counts.contains(&true) {
        let [mean, square] = by_subtraction(law, (low, high), slice.ln_probability);
        if let Some(mean) = mean.filter(|_| counts[0]) {
            (whole.centre, whole.offset) = (mean, 0.0);
        }
        if let Some((mean, square)) = whole.mean().zip(square).filter(|_| counts[1]) {
            whole.variance = if square.is_finite() {
                (square - mean * mean).max(0.0)
            } else {
                square
            };
        }
    }
    whole
}

/// E[X] and E[X²] in the slice, from those of the law and of the rest of it, if the rest is bounded
/// and little cancels.
fn by_subtraction(law: &dyn Law, (low, high): (f64, f64), ln_probability: f64) -> [Option<f64>; 2] {
    let (first, last) = law.support();
    let rest = match (first.is_finite(), last.is_finite()) {
        (true, _) => Slice::of_floats(law, first, low.next_down()),
        (_, true) => Slice::of_floats(law, high.next_up(), last),
        _ => return [None; 2],
    };

    let raw = |mean: Option<f64>, variance: Option<f64>| {
        [
            mean,
            mean.zip(variance)
                .map(|(mean, variance)| variance + mean * mean),
        ]
    };
    let (whole, part) = (
        raw(law.mean(), law.variance()),
        raw(rest.mean(), rest.variance()),
    );
    [0, 1].map(|order| {
        let whole = whole[order].filter(|moment| moment.is_finite())?;
        let kept = whole - exp(rest.ln_probability) * part[order]?;
        (kept.abs() > 1e-3 * whole.abs()).then(|| kept * exp(-ln_probability))
    })
}

/// The α of a tail that falls as |x|^−α, read as far out as the law can tell.
fn tail_index(law: &dyn Law, upper: bool) -> f64 {
    const SPAN: f64 = 1024.0;

    let slope = |far: f64| {
        let [near, far] = [far / SPAN, far].map(|distance| ln_tail(law, upper, distance));
        // A tail that is given as a plain float has few digits just before it underflows.
        let is_told = far.is_finite() && !(-746.0..-720.0).contains(&far);
        is_told.then(|| (near - far) / log(SPAN))
    };
    [f64::MAX, 1e150, 1e75, 1e30, 1e12, 1e6]
        .into_iter()
        .find_map(slope)
        .unwrap_or(f64::INFINITY)
}

/// The logarithm of the probability beyond ±`distance`, which is taken for 0 if it is only the
/// rounding of a number close to 1.
fn ln_tail(law: &dyn Law, upper: bool, distance: f64) -> f64 {
    let x = if upper { distance } else { -distance };
    let tail = law.probability(x).complement_if(upper);
    if tail.is_complement() && tail.value() < 1e-13 {
        f64::NEG_INFINITY
    } else {
        tail.ln()
    }
}
