//! Sums over the atoms of a discrete law, of which there may be 10¹⁵.
//!
//! The sum goes outwards from the median, in blocks. A short block is added integer by integer. In
//! a long one, the sums over every h-th integer are a polynomial in h² (Euler and Maclaurin), which
//! is read at h = 1: that is the sum itself, and not the integral, which is at h = 0. Either result
//! stands only if the cdf gives the block the same probability. Otherwise the block is halved, and
//! in the end its atoms, which are then not integers, are found from the jumps of the cdf.

use libm::{exp, log};

use super::share::Difference;
use super::{COUNTABLE, Slice};
use crate::law::solve;
use crate::{Law, Probability};

/// The most integers in a short block.
const SHORT: f64 = 128.0;

/// A long block is sampled at strides of h, 2h, … 32h.
const LEVELS: usize = 6;
const STRIDES: usize = 1 << (LEVELS - 1);

/// The blocks, and atoms off the integers, after which the sum is given up.
const MOST_STEPS: u32 = 250_000;

/// The atoms from `low` to `high` that are within ±2⁵³, unless they are too many and irregular.
pub(super) fn summed(law: &dyn Law, low: f64, high: f64) -> Option<Slice> {
    let (low, high) = (low.max(-COUNTABLE), high.min(COUNTABLE));
    if low > high {
        return Some(Slice::EMPTY);
    }
    let start = if law.cdf(high) < 0.5 {
        high
    } else if law.cdf(low) >= 0.5 {
        low
    } else {
        solve::quantile(law, Probability::new(0.5)).clamp(low, high)
    };

    let mut walk = Walk {
        law,
        found: Vec::new(),
        so_far: Slice::EMPTY,
        steps: 0,
    };
    let (mut left, mut right, mut reach) = (start, start, 16.0);
    while left >= low || right < high {
        let next = (left.floor() - reach).max(low.next_down());
        walk.add(next, left)?;
        left = next;

        let next = (right.floor() + reach).min(high);
        walk.add(right, next)?;
        right = next;

        walk.so_far = Slice::union(&walk.found);
        reach *= 4.0;
    }
    Some(walk.so_far)
}

struct Walk<'a> {
    law: &'a dyn Law,
    found: Vec<Slice>,
    /// The union of what was found, as it stood a little earlier.
    so_far: Slice,
    steps: u32,
}

impl Walk<'_> {
    /// Adds the atoms above `low` and up to `high`.
    fn add(&mut self, low: f64, high: f64) -> Option<()> {
        if low >= high {
            return Some(());
        }
        self.count_step()?;

        let cdf = Difference::new(self.law.probability(low), self.law.probability(high));
        let (first, count) = (low.floor() + 1.0, high.floor() - low.floor());
        let ln_allowed = self.ln_negligible(low, high);
        let ln_noise = ln_noise(cdf.whole);
        let ln_most = if cdf.whole.is_complement() {
            // Such a tail rounds to nothing while there are masses left.
            let ln_edge = self.law.ln_pdf(first).max(self.law.ln_pdf(high.floor()));
            cdf.value.ln().max(ln_edge + log(count))
        } else {
            cdf.value.ln().max(ln_noise)
        };
        if ln_most <= ln_allowed {
            return Some(());
        }

        let block = if count <= SHORT {
            Some(self.one_by_one(first, count))
        } else {
            self.extrapolated(first, count, ln_allowed)
        };
        let agrees = |block: &Slice| {
            ln_distance(block.ln_probability, cdf.value.ln()) <= ln_noise.max(ln_allowed)
        };
        if let Some(block) = block.filter(agrees) {
            self.found.push(block);
            Some(())
        } else if count <= SHORT {
            self.add_jumps(low, high)
        } else {
            let middle = low.midpoint(high).floor();
            self.add(low, middle)?;
            self.add(middle, high)
        }
    }

    fn count_step(&mut self) -> Option<()> {
        self.steps += 1;
        (self.steps <= MOST_STEPS).then_some(())
    }

    /// The logarithm of a probability that, anywhere in this block, would change no digit.
    fn ln_negligible(&self, low: f64, high: f64) -> f64 {
        let Slice {
            centre, variance, ..
        } = self.so_far;
        let reach = (low - centre).abs().max((high - centre).abs());
        let ln_spread = log(variance.max(f64::MIN_POSITIVE)) - 2.0 * log(reach);
        self.so_far.ln_probability + log(1e-17) + ln_spread.min(0.0)
    }

    fn one_by_one(&self, first: f64, count: f64) -> Slice {
        let integers = (0..count as u32).map(|i| first + f64::from(i));
        let atoms = integers.map(|x| Slice::atom(x, self.law.ln_pdf(x)));
        Slice::union(&atoms.collect::<Vec<_>>())
    }

    /// The sum over `count` integers from some of them, if their masses vary smoothly enough.
    fn extrapolated(&self, first: f64, count: f64, ln_allowed: f64) -> Option<Slice> {
        let stride = ((count - 1.0) / STRIDES as f64).floor();
        let length = stride * STRIDES as f64;
        let ln_masses: [f64; STRIDES + 1] =
            std::array::from_fn(|i| self.law.ln_pdf(first + stride * i as f64));
        let ln_unit = ln_masses.into_iter().fold(f64::NEG_INFINITY, f64::max);
        if ln_unit + log(count) <= ln_allowed {
            return Some(Slice::EMPTY);
        }

        // Moments of the distance from the middle, in lengths of the block.
        let masses = ln_masses.map(|ln_mass| exp(ln_mass - ln_unit));
        let [mass, lean, spread] = [0, 1, 2].map(|order| {
            let term = |i: usize| {
                let distance = i as f64 / STRIDES as f64 - 0.5;
                masses[i] * [1.0, distance, distance * distance][order]
            };
            from_strides(&std::array::from_fn(term), stride)
        });

        let error = mass.1 + lean.1 + spread.1;
        let accuracy = 1e-14 + 1e-16 * ln_unit.abs();
        let has_converged = error <= accuracy * mass.0
            || error <= 1e-3 * mass.0 && log(error) + ln_unit <= ln_allowed;
        has_converged.then(|| {
            let mean = lean.0 / mass.0;
            let body = Slice {
                ln_probability: ln_unit + log(mass.0),
                centre: first + 0.5 * length,
                offset: length * mean,
                variance: length * length * (spread.0 / mass.0 - mean * mean).max(0.0),
            };
            let rest = self.one_by_one(first + length + 1.0, count - length - 1.0);
            Slice::union(&[body, rest])
        })
    }

    /// Adds an atom wherever the cdf jumps, above `low` and up to `high`.
    fn add_jumps(&mut self, mut low: f64, high: f64) -> Option<()> {
        let (law, last) = (self.law, self.law.probability(high));
        while low < high {
            let before = law.probability(low);
            let ln_gain = |through| Difference::new(before, through).value.ln();
            if ln_gain(last) <= self.ln_negligible(low, high) {
                break;
            }
            self.count_step()?;

            let has_jumped = |x| ln_gain(law.probability(x)) > f64::NEG_INFINITY;
            low = crate::numerics::roots::first_float(low.next_up(), high, has_jumped);

            // The mass has more digits than the jump, if it is stated at just that float.
            let jump = Difference::new(before, law.probability(low));
            let (ln_jump, ln_mass) = (jump.value.ln(), law.ln_pdf(low));
            let agrees =
                ln_mass.is_finite() && ln_distance(ln_mass, ln_jump) <= ln_noise(jump.whole);
            self.found
                .push(Slice::atom(low, if agrees { ln_mass } else { ln_jump }));
        }
        Some(())
    }
}

/// The sum over all integers of a function that is given at every `stride`-th, with its error.
fn from_strides(terms: &[f64; STRIDES + 1], stride: f64) -> (f64, f64) {
    let ends = 0.5 * (terms[0] + terms[STRIDES]);
    let step = |level: usize| stride * (1 << level) as f64;
    let mut sums: [f64; LEVELS] = std::array::from_fn(|level| {
        let inner = terms[..STRIDES].iter().step_by(1 << level).skip(1);
        step(level) * (ends + inner.sum::<f64>())
    });

    // Neville's scheme in the square of the step.
    let mut change = 0.0;
    for order in 1..LEVELS {
        let before = sums[0];
        for level in 0..LEVELS - order {
            let (fine, coarse) = (step(level), step(level + order));
            let pull = (fine * fine - 1.0) / (coarse * coarse - fine * fine);
            sums[level] += pull * (sums[level] - sums[level + 1]);
        }
        change = (sums[0] - before).abs();
    }
    (sums[0] + ends, change)
}

/// The logarithm of the error to expect in a difference taken from this tail.
fn ln_noise(tail: Probability) -> f64 {
    if tail.is_complement() {
        log(1e-11 * tail.value() + 1e-14)
    } else if tail.is_zero() {
        f64::NEG_INFINITY
    } else {
        tail.ln() + log(1e-11 - 1e-13 * tail.ln())
    }
}

/// ln |eᵃ − eᵇ|.
fn ln_distance(a: f64, b: f64) -> f64 {
    if a == b {
        f64::NEG_INFINITY
    } else {
        a.max(b) + log(-libm::expm1(-(a - b).abs()))
    }
}
