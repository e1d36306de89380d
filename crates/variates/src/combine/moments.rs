//! The mean and variance of a law that has no formula for them.

use std::f64::consts::LN_2;

use crate::law::solve;
use crate::special::quadrature::GAUSS_8;
use crate::special::sum;
use crate::{Law, Probability};

/// With more atoms than this, they are so fine that the law is integrated as if it had none.
const MOST_ATOMS: usize = 1_000_000;

/// How many times a panel of an integral may be split, over all of them.
const MOST_SPLITS: u32 = 400;

/// The quantile whose tail, upper or lower, is exp(−depth).
fn point(law: &dyn Law, upper: bool, depth: f64) -> f64 {
    solve::quantile(law, Probability::from_ln(-depth).complement_if(upper))
}

/// Whether a tail is so heavy that the moment of this order diverges. A law without that moment may
/// owe it to its other tail.
pub(super) fn diverges(law: &dyn Law, upper: bool, order: f64) -> bool {
    let [near, far] = [100.0, 200.0].map(|depth| point(law, upper, depth).abs());
    far == f64::INFINITY || order * libm::log(far / near) > 99.0
}

pub(super) fn mean_and_variance(law: &dyn Law) -> (f64, f64) {
    let median = solve::quantile(law, Probability::new(0.5));
    if !median.is_finite() {
        return (median, f64::INFINITY);
    }

    let [first, second] = law
        .is_discrete()
        .then(|| over_atoms(law, median))
        .flatten()
        .unwrap_or_else(|| {
            let [below, above] = [false, true].map(|upper| over_quantiles(law, upper, median));
            [below[0] + above[0], below[1] + above[1]]
        });

    // The median is within one standard deviation of the mean, so little cancels.
    (
        median + first,
        if second.is_finite() {
            (second - first * first).max(0.0)
        } else {
            f64::INFINITY
        },
    )
}

/// E[X − centre] and E[(X − centre)²], atom by atom.
fn over_atoms(law: &dyn Law, centre: f64) -> Option<[f64; 2]> {
    let (first, last) = (point(law, false, 50.0), point(law, true, 50.0));
    let moments = |atoms: &[(f64, f64)]| {
        let terms = || atoms.iter().map(|&(x, p)| (x - centre, p));
        [
            sum(terms().map(|(d, p)| p * d)),
            sum(terms().map(|(d, p)| p * d * d)),
        ]
    };

    // Most laws are on consecutive integers, which shows in their masses summing to 1.
    if last - first < MOST_ATOMS as f64 {
        let atoms: Vec<_> = (0..=(last - first) as u32)
            .map(|i| first + f64::from(i))
            .map(|x| (x, law.pdf(x)))
            .collect();
        if (sum(atoms.iter().map(|atom| atom.1)) - 1.0).abs() < 1e-11 {
            return Some(moments(&atoms));
        }
    } else if first.fract() == 0.0 && law.pdf(first + 1.0) > 0.0 {
        return None;
    }

    let mut atoms = vec![(first, law.pdf(first))];
    while let Some(&(x, _)) = atoms
        .last()
        .filter(|atom| atom.0 < last && atoms.len() < MOST_ATOMS)
    {
        let (tail, upper) = law.probability(x).smaller_tail();
        let next = solve::first_float(x.next_up(), last, |y| {
            law.probability(y).complement_if(upper).ln() != tail.ln()
        });
        atoms.push((next, law.pdf(next)));
    }
    (atoms.len() < MOST_ATOMS).then(|| moments(&atoms))
}

/// The same two moments over one half of the law, as integrals of its quantile against the depth
/// of the tail, in which even a power law is smooth.
fn over_quantiles(law: &dyn Law, upper: bool, centre: f64) -> [f64; 2] {
    let panel = |start: f64, width: f64| {
        let mut second = 0.0;
        let mut weights = GAUSS_8.weights();
        let first = GAUSS_8.integrate(start, width, |depth| {
            let (gap, root) = (point(law, upper, depth) - centre, libm::exp(-0.5 * depth));
            second += width * weights.next().unwrap_or(0.0) * (gap * root) * (gap * root);
            gap * root * root
        });
        [first, second]
    };

    // A tail that still counts at such a depth is a power law, whose rest has a formula.
    let completed = |total: [f64; 2], depth: f64| {
        let [near, far] = [0.75 * depth, depth].map(|depth| point(law, upper, depth) - centre);
        let (growth, root) = (
            libm::log(far / near) / (0.25 * depth),
            libm::exp(-0.5 * depth),
        );
        let rest = |term: f64, decay: f64| {
            if decay > 0.0 && term.is_finite() {
                term / decay
            } else {
                0.0
            }
        };
        [
            total[0] + rest(far * root * root, 1.0 - growth),
            total[1] + rest((far * root) * (far * root), 1.0 - 2.0 * growth),
        ]
    };

    let (mut total, mut splits) = ([0.0_f64; 2], 0);
    let mut start = LN_2;
    while start < 1400.0 {
        let (width, before) = (0.5 + 0.25 * start, total);
        if start > 50.0 && point(law, upper, start + width).abs() >= f64::MAX {
            break;
        }
        let mut pending = vec![(start, width, panel(start, width))];
        while let Some((start, width, coarse)) = pending.pop() {
            let half = 0.5 * width;
            let (left, right) = (panel(start, half), panel(start + half, half));
            let fine = [left[0] + right[0], left[1] + right[1]];

            let noise = 4.0 * f64::EPSILON * centre.abs() * width;
            let doubtful = (fine[0] - coarse[0]).abs() > 1e-13 * (total[0] + fine[0]).abs() + noise;
            if doubtful && !law.is_discrete() && splits < MOST_SPLITS && width > 1e-12 {
                splits += 1;
                pending.extend([(start + half, half, right), (start, half, left)]);
            } else {
                total = [total[0] + fine[0], total[1] + fine[1]];
            }
        }

        start += width;
        if !total[0].is_finite() {
            // The quantile has left the floats.
            return if start > 50.0 {
                completed(before, start - width)
            } else {
                total
            };
        }
        if start > 50.0 && total == before {
            return total;
        }
    }
    completed(total, start)
}
