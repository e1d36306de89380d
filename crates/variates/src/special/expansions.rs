//! Series and continued fractions, for one argument or for N side by side.
//!
//! A lane's result does not depend on its neighbours: once it has converged, later rounds add nothing to it.

use std::hint::select_unpredictable as select;

/// No expansion that is used here takes nearly so many terms.
const MOST_TERMS: u32 = 2000;

/// Sums 1 + r₁ + r₁r₂ + …, where `ratio(n)` is rₙ and falls below 1.
pub(crate) fn product_series(ratio: impl Fn(f64) -> f64) -> f64 {
    let (mut term, mut sum) = (1.0, 1.0);
    for n in 1..=MOST_TERMS {
        term *= ratio(f64::from(n));
        sum += term;
        if term.abs() < 1e-17 * sum.abs() {
            break;
        }
    }
    sum
}

/// Sums 1 + x / (a + 1) + x² / ((a + 1)(a + 2)) + …, for 0 ≤ x < a + 1, with a division for four terms.
#[inline(always)]
pub(super) fn kummer<const N: usize>(a: f64, x: &[f64; N]) -> [f64; N] {
    // Counting in a power of two near a keeps fourth powers finite, and rounds nothing.
    let unit = 1.0 / f64::from_bits((a + 1.0).to_bits() & f64::INFINITY.to_bits());
    let (mut terms, mut sums, mut base) = ([1.0; N], [1.0; N], a * unit);

    for _ in 0..MOST_TERMS / 4 {
        let last = base + 4.0 * unit;
        let two = last * (base + 3.0 * unit);
        let three = two * (base + 2.0 * unit);
        let inverse = 1.0 / (three * (base + unit));

        let mut goes_on = false;
        for i in 0..N {
            let x = x[i] * unit;
            let square = x * x;
            sums[i] += terms[i] * (x * inverse * ((three + x * two) + square * (last + x)));
            terms[i] *= square * square * inverse;
            goes_on |= terms[i] > 1e-17 * sums[i];
        }
        if !goes_on {
            break;
        }
        base = last;
    }
    sums
}

/// Evaluates b₀ + a₁/(b₁ + a₂/(b₂ + …)), where `terms(n, lane)` is (aₙ, bₙ).
///
/// The recurrence runs on the denominators of the convergents, and on what their numerators exceed the
/// value so far by. Four steps then take one division, and add a small correction to the value, where Lentz's
/// product would pile up rounding errors.
#[inline(always)]
pub(super) fn continued_fraction<const N: usize>(
    first: [f64; N],
    terms: impl Fn(u32, usize) -> (f64, f64),
) -> [f64; N] {
    // Of the last convergent but one, when the last has a denominator of 1 and an excess of 0.
    let (mut denominators, mut excesses) = ([0.0; N], [0.0; N]);
    let (mut values, mut units) = (first, [0.0; N]);
    for i in 0..N {
        excesses[i] = 1.0 + first[i].abs();
        units[i] = 1.0 / excesses[i];
    }

    for round in 0..MOST_TERMS / 4 {
        let mut goes_on = false;
        for i in 0..N {
            let (mut below, mut excess) = ((denominators[i], 1.0), (excesses[i], 0.0));
            for step in 0..4 {
                let (a, b) = terms(4 * round + step + 1, i);
                let (a, b) = (a * units[i] * units[i], b * units[i]);
                below = (below.1, b * below.1 + a * below.0);
                excess = (excess.1, b * excess.1 + a * excess.0);
            }

            let inverse = 1.0 / below.1;
            let change = excess.1 * inverse;
            values[i] += change;
            denominators[i] = below.0 * inverse;

            let left = (excess.0 - change * below.0) * inverse;
            let is_open = left.abs() > 2e-17 * (values[i] * denominators[i]).abs();
            excesses[i] = select(is_open, left, 0.0);
            goes_on |= is_open;
        }
        if !goes_on {
            break;
        }
    }
    values
}
