use crate::Probability;
use crate::law::solve::visibly_reaches;
use crate::special::{Sum, sum};

/// Probabilities of the indices 0, 1, …, with both tails summed from their own end.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Masses {
    pub(super) each: Vec<f64>,
    /// P(index ≤ i) and P(index > i).
    tails: Vec<(f64, f64)>,
    /// The first and last indices that have any probability.
    pub(super) first: usize,
    pub(super) last: usize,
}

impl Masses {
    /// From probabilities that sum to 1.
    pub(super) fn new(each: Vec<f64>) -> Self {
        let mut below = Sum::default();
        let mut tails: Vec<_> = each.iter().map(|&p| (below.add(p), 0.0)).collect();
        let mut above = Sum::default();
        for i in (1..each.len()).rev() {
            tails[i - 1].1 = above.add(each[i]);
        }

        let first = each.iter().position(|&p| p > 0.0).unwrap_or(0);
        let last = each.iter().rposition(|&p| p > 0.0).unwrap_or(0);
        Self {
            each,
            tails,
            first,
            last,
        }
    }

    pub(super) fn cdf(&self, index: usize) -> Probability {
        joined(self.tails[index])
    }

    pub(super) fn quantile(&self, p: Probability) -> usize {
        // A sum of rounded masses may fall just short of a p that it equals, as 3 × 0.1 does of 0.3.
        let slack = if p.is_complement() {
            1.0 + 4e-16
        } else {
            1.0 - 4e-16
        };
        let given = p.complement_if(p.is_complement());
        let eased = if given.value() < 0.999_999 {
            given.times(slack)
        } else {
            given
        };
        let p = eased.complement_if(p.is_complement());

        let index = self
            .tails
            .partition_point(|&tails| !visibly_reaches(joined(tails), p));
        index.clamp(self.first, self.last)
    }

    /// The mean and variance of `value(index)`.
    pub(super) fn moments(&self, value: impl Fn(usize) -> f64) -> (f64, f64) {
        let atoms = || {
            self.each
                .iter()
                .enumerate()
                .filter(|(_, p)| **p > 0.0)
                .map(|(i, &p)| (value(i), p))
        };
        let mean = sum(atoms().map(|(x, p)| p * x));
        (mean, sum(atoms().map(|(x, p)| p * (x - mean) * (x - mean))))
    }
}

fn joined((below, above): (f64, f64)) -> Probability {
    Probability::smaller_of(Probability::new(below), Probability::new(above))
}
