use std::ops::Range;

use super::factorials::{index, is_count, survives_rounding};
use super::ln_mass_if;
use crate::law::quick::{Formula, quick};
use crate::law::slice::{Slice, Wanted};
use crate::law::solve::reaches_at_atom;
use crate::numerics::{Sum, sum};
use crate::special::quick::{Math, Scalar, is_ordinary, only_if};
use crate::{Law, Probability};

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

        // The larger tail is what the smaller leaves.
        for tails in &mut tails {
            *tails = if tails.0 <= 0.5 {
                (tails.0, 1.0 - tails.0)
            } else {
                (1.0 - tails.1, tails.1)
            };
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

    pub(super) fn up_to(&self, index: usize) -> Probability {
        joined(self.tails[index])
    }

    pub(super) fn index_of(&self, p: Probability) -> usize {
        let index = self
            .tails
            .partition_point(|&tails| !reaches_at_atom(joined(tails), p));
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

    /// The atoms of these indices, each at `value(index)`.
    pub(super) fn slice(&self, indices: Range<usize>, value: impl Fn(usize) -> f64) -> Slice {
        let atom = |index| Slice::atom(value(index), libm::log(self.each[index]));
        Slice::union(&indices.map(atom).collect::<Vec<_>>())
    }

    /// P(index ≤ x) and P(index > x).
    #[inline(always)]
    fn tails_at(&self, x: f64) -> (f64, f64) {
        if let Some(&tails) = self.tails.get(index(x))
            && survives_rounding(x)
        {
            return tails;
        }
        std::hint::cold_path();
        match x {
            ..0.0 => (0.0, 1.0),
            0.0.. => self.tails.get(x as usize).copied().unwrap_or((1.0, 0.0)),
            _ => (x, x),
        }
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        #[inline(always)]
        move |p| {
            let p = if upper { 1.0 - p } else { p };
            let index = self.tails.partition_point(|tails| tails.0 < p - super::TIE);
            let is_clear = p > super::TIE
                && self
                    .tails
                    .get(index)
                    .is_some_and(|tails| tails.0 > p + super::TIE);
            only_if(is_clear, index as i64 as f64)
        }
    }
}

fn joined((below, above): (f64, f64)) -> Probability {
    Probability::smaller_of(Probability::new(below), Probability::new(above))
}

impl Law for Masses {
    quick!(once quantile);

    #[inline(always)]
    fn ln_pdf(&self, x: f64) -> f64 {
        let mass = self.each.get(index(x)).copied().unwrap_or(0.0);
        if is_ordinary(mass) && survives_rounding(x) {
            return Scalar::ln_known(mass);
        }
        std::hint::cold_path();
        let ln_subnormal = Scalar::ln_known(mass / f64::EPSILON) + Scalar::ln_known(f64::EPSILON);
        ln_mass_if(is_count(x) && mass > 0.0, x, ln_subnormal)
    }

    #[inline(always)]
    fn cdf(&self, x: f64) -> f64 {
        self.tails_at(x).0
    }

    #[inline(always)]
    fn sf(&self, x: f64) -> f64 {
        self.tails_at(x).1
    }

    fn support(&self) -> (f64, f64) {
        (self.first as f64, self.last as f64)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.moments(|index| index as f64).0)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.moments(|index| index as f64).1)
    }

    fn is_discrete(&self) -> bool {
        true
    }

    fn pdf_inside(&self, x: f64) -> f64 {
        if x == x.floor() {
            self.each[x as usize]
        } else {
            0.0
        }
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        self.ln_pdf(x)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        self.up_to(x as usize)
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        self.index_of(p) as f64
    }

    fn slice_between(&self, low: f64, high: f64, _: Wanted) -> Slice {
        let end = ((high.floor() + 1.0) as usize).min(self.each.len());
        self.slice(low.ceil() as usize..end, |index| index as f64)
    }
}
