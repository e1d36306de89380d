//! Quantiles from a cdf. Every search halves a finite set of floats, so every one ends.

use super::{Law, Probability};
use crate::numerics::roots::{first_float, middle};

/// The quantile of any probability but NaN.
#[inline]
pub(crate) fn quantile<L: Law + ?Sized>(law: &L, p: Probability) -> f64 {
    let (low, high) = law.support();
    let x = if p.is_zero() {
        low
    } else if p.complement().is_zero() {
        high
    } else {
        law.quantile_inside(p).clamp(low, high)
    };
    // Adding 0 turns −0 into 0.
    x + 0.0
}

/// Whether `cdf ≥ p`, judged on the upper tail or on the lower one.
fn reaches(cdf: Probability, p: Probability, upper: bool) -> bool {
    let (tail, target) = (cdf.complement_if(upper), p.complement_if(upper));
    let (tail, target) = if target.value() > 0.0 {
        (tail.value(), target.value())
    } else {
        (tail.ln(), target.ln())
    };
    if upper {
        tail <= target
    } else {
        tail >= target
    }
}

/// Whether the cdf at an atom reaches p. It is judged as the caller would see it, so that
/// `quantile(cdf(k))` and `isf(sf(k))` are k; and a true tie, as at the median of a fair coin, is
/// not broken by rounding.
pub(crate) fn reaches_at_atom(cdf: Probability, p: Probability) -> bool {
    let (tail, upper) = p.smaller_tail();
    reaches(cdf, p, p.is_complement()) || cdf.complement_if(upper).ln_ratio(tail).abs() < 1e-14
}

/// The quantile of a law on the integers, by steps that double away from `guess`.
pub(crate) fn integer<L: Law + ?Sized>(law: &L, p: Probability, guess: f64) -> f64 {
    let (first, last) = law.support();
    let (mut low, mut high) = (first - 1.0, last);
    let (mut k, mut step) = (guess.round().max(first).min(last.min(f64::MAX)), 1.0_f64);
    loop {
        // A tie is allowed for only where it cannot be mistaken for the next mass.
        let cdf = law.probability(k);
        let reached = reaches(cdf, p, p.is_complement())
            || reaches_at_atom(cdf, p) && law.pdf(k + 1.0) > 1e-12 * p.smaller_tail().0.value();
        if reached {
            high = k
        } else {
            low = k
        }

        step = (2.0 * step).max(4.0 * f64::EPSILON * k);
        k += if reached { -0.5 * step } else { 0.5 * step }.trunc();
        if !(low < k && k < high) {
            k = low.midpoint(high).floor();
        }
        if !(low < k && k < high) {
            return high + 0.0;
        }
    }
}

/// The quantile of any law, atoms and gaps included, in at most 130 evaluations of its cdf.
pub(crate) fn bisect<L: Law + ?Sized>(law: &L, p: Probability) -> f64 {
    let (low, high) = law.support();
    if law.has_atoms() {
        let atom = first_float(low, high, |x| reaches_at_atom(law.probability(x), p));
        if law.mass(atom) > 0.0 {
            return atom;
        }
    }

    let (_, upper) = p.smaller_tail();
    let x = first_float(low, high, |x| reaches(law.probability(x), p, upper));
    // What is reached at the lowest float already lies below it.
    if x == f64::MIN { low } else { x }
}

/// The quantile of a law with a smooth density.
pub(crate) fn smooth<L: Law + ?Sized>(law: &L, p: Probability, guess: f64) -> f64 {
    newton(p, law.support(), guess, |x| {
        (law.probability(x), law.ln_pdf(x))
    })
}

/// Solves cdf(x) = p, where `evaluate` gives the cdf and the log-density.
///
/// Newton's method runs on the logarithm of the smaller tail against ln x, in which power tails
/// are straight lines. A step that leaves the bracket, or makes too little progress, is a bisection.
pub(crate) fn newton(
    p: Probability,
    (mut low, mut high): (f64, f64),
    guess: f64,
    evaluate: impl Fn(f64) -> (Probability, f64),
) -> f64 {
    const NEWTON_STEPS: u32 = 40;

    let (target, upper) = p.smaller_tail();
    let sign = if upper { -1.0 } else { 1.0 };
    let (mut x, mut last_gap) = (guess, f64::INFINITY);

    for step in 0.. {
        if !(low < x && x < high) {
            match middle(low, high) {
                Some(point) => x = point,
                None => break,
            }
        }

        let (cdf, ln_pdf) = evaluate(x);
        let tail = cdf.complement_if(upper);
        let gap = sign * tail.ln_ratio(target);
        if gap == 0.0 {
            return x;
        }
        if gap < 0.0 {
            low = x
        } else {
            high = x
        }

        let change = -gap * libm::exp(tail.ln() - ln_pdf - libm::log(x.abs())) * x.signum();
        let next = if change.abs() < 0.5 {
            x + x * libm::expm1(change)
        } else {
            x * libm::exp(change)
        };
        // Far enough out, the slope is a difference of huge logarithms and means nothing.
        let slope_is_sound = ln_pdf.abs() < 1e12;
        if slope_is_sound && (change.abs() < 1e-16 || gap.abs() < 1e-9 && change.abs() < 1e-9) {
            return next;
        }

        let progressing = gap.abs() < 0.7 * last_gap && step < NEWTON_STEPS;
        (x, last_gap) = if progressing {
            (next, gap.abs())
        } else {
            (f64::NAN, f64::INFINITY)
        };
    }

    // A quantile below the smallest positive float rounds to 0, and one below all floats to −∞.
    if low == 0.0 || low == f64::NEG_INFINITY {
        low
    } else {
        high
    }
}

/// The quantile of a law symmetric about 0, from that of |X|.
pub(crate) fn unfold(p: Probability, folded_quantile: impl FnOnce(Probability) -> f64) -> f64 {
    let (tail, upper) = p.smaller_tail();
    if tail.value() == 0.5 {
        return 0.0;
    }
    // Doubling is exact, and so is 1 − 2p near the centre.
    let magnitude = folded_quantile(tail.times(2.0).complement());
    if upper { magnitude } else { -magnitude }
}

/// The cdf at x of a law symmetric about 0, from P(|X| ≤ |x|).
pub(crate) fn unfold_cdf(x: f64, folded: Probability) -> Probability {
    folded.complement().times(0.5).complement_if(x > 0.0)
}
