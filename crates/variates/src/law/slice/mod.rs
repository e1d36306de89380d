//! The part of a law that lies in an interval: its probability, mean and variance.
//!
//! Seen through its cdf alone, a mixture hides a light component behind a heavy one, and a gap
//! between two modes behind the rounding of ½. So a law that is made of others slices each of them
//! and joins the slices, and only a simple law is summed or integrated.

mod atoms;
mod heavy;
mod share;
mod tails;

pub(crate) use share::between;

use super::Law;
use crate::numerics::sum;

/// Up to here, every integer is a float.
const COUNTABLE: f64 = (1_u64 << 53) as f64;

/// How much of a slice is needed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Wanted {
    /// The moments of the slice may be anything.
    Probability,
    /// Its probability and its moments.
    Moments,
}

/// An event's probability, and the mean and variance given that event.
#[derive(Clone, Copy, Debug)]
pub struct Slice {
    ln_probability: f64,
    /// The mean is their sum, kept apart so that two close means have an accurate difference. The
    /// centre is NaN if the mean is undefined.
    centre: f64,
    offset: f64,
    variance: f64,
}

impl Slice {
    const EMPTY: Self = Self::atom(0.0, f64::NEG_INFINITY);

    pub(crate) const fn atom(x: f64, ln_probability: f64) -> Self {
        Self {
            ln_probability,
            centre: x,
            offset: 0.0,
            variance: 0.0,
        }
    }

    /// The slice from `low` to `high`, both included, of a law whose make-up is not known.
    pub(crate) fn of(law: &dyn Law, low: f64, high: f64, wanted: Wanted) -> Self {
        let support = law.support();
        let (low, high) = (low.max(support.0), high.min(support.1));
        if low > high {
            return Self::EMPTY;
        }

        if wanted == Wanted::Probability {
            Self::atom(0.0, share::ln_within(law, low, high))
        } else if (low, high) == support {
            Self {
                variance: law.variance().unwrap_or(f64::INFINITY),
                ..Self::atom(law.mean().unwrap_or(f64::NAN), 0.0)
            }
        } else if low.is_finite() && high.is_finite() {
            Self::of_floats(law, low, high)
        } else {
            heavy::unbounded(law, low, high)
        }
    }

    /// Right but for what a tail holds beyond the largest float.
    fn of_floats(law: &dyn Law, low: f64, high: f64) -> Self {
        let counted = law.is_discrete().then(|| atoms::summed(law, low, high));
        let Some(counted) = counted.flatten() else {
            return tails::integrated(law, low, high);
        };

        // Where floats cannot tell one integer from the next, a count is a continuous law.
        let beyond = COUNTABLE.next_up();
        let [below, above] = [(low, high.min(-beyond)), (low.max(beyond), high)]
            .map(|(low, high)| tails::integrated(law, low, high));
        Self::union(&[below, counted, above])
    }

    /// The union of events that exclude each other, or the mixture of their laws.
    pub(crate) fn union(slices: &[Self]) -> Self {
        let slices = || slices.iter().filter(|slice| !slice.is_empty());
        let Some(ln_unit) = slices().map(|slice| slice.ln_probability).reduce(f64::max) else {
            return Self::EMPTY;
        };
        let weighted: Vec<_> = slices()
            .map(|slice| (libm::exp(slice.ln_probability - ln_unit), slice))
            .collect();
        let total = sum(weighted.iter().map(|(weight, _)| *weight));
        let ln_probability = ln_unit + libm::log(total);

        // What is infinite stays so at any weight, even one that underflows.
        let centres = slices().map(|slice| slice.centre);
        if let Some(centre) = centres.filter(|x| !x.is_finite()).reduce(|a, b| a + b) {
            return Self::atom(centre, ln_probability);
        }
        let is_wild = slices().any(|slice| slice.variance == f64::INFINITY);

        let average = |term: &dyn Fn(f64, &Self) -> f64| {
            let counted = weighted.iter().filter(|(weight, _)| *weight > 0.0);
            sum(counted.map(|(weight, slice)| term(weight / total, slice)))
        };
        let centre = average(&|p, slice| p * slice.centre);
        let half_gap = |slice: &Self| (0.5 * slice.centre - 0.5 * centre) + 0.5 * slice.offset;
        let offset = 2.0 * average(&|p, slice| p * half_gap(slice));
        let variance = average(&|p, slice| {
            let half = half_gap(slice) - 0.5 * offset;
            p * slice.variance + 4.0 * p * half * half
        });
        Self {
            ln_probability,
            centre,
            offset,
            variance: if is_wild { f64::INFINITY } else { variance },
        }
    }

    /// With its probability multiplied by exp(`ln_weight`).
    pub(crate) fn times(self, ln_weight: f64) -> Self {
        Self {
            ln_probability: self.ln_probability + ln_weight,
            ..self
        }
    }

    /// The same event, seen through shift + scale · X.
    pub(crate) fn mapped(self, shift: f64, scale: f64) -> Self {
        Self {
            centre: shift + scale * self.centre,
            offset: scale * self.offset,
            variance: self.variance * scale * scale,
            ..self
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.ln_probability == f64::NEG_INFINITY || self.ln_probability.is_nan()
    }

    pub(crate) fn mean(&self) -> Option<f64> {
        let offset = if self.centre.is_finite() {
            self.offset
        } else {
            0.0
        };
        Some(self.centre + offset).filter(|mean| !mean.is_nan())
    }

    pub(crate) fn variance(&self) -> Option<f64> {
        let is_finite = self.mean()?.is_finite();
        Some(if is_finite {
            self.variance
        } else {
            f64::INFINITY
        })
    }
}
