//! The error of a particle system, from one run.
//!
//! Particles are split into some dozens of families, and children belong to the family of their
//! parent. Families are nearly independent. What the potentials have added to the share of each,
//! leaving out what selection has, is its part in the error of the log-constant (Chan and Lai, 2013).
//!
//! Selection keeps the particles in order, so a family is a range and costs nothing to follow. In a
//! long run a few families take over. Their variance is then put by, and the particles are cut into
//! equal ranges again, which keeps close relatives together.

use std::ops::Range;

#[derive(Clone, Debug)]
pub(super) struct Families {
    /// Where each starts, and the end of the last.
    bounds: Vec<usize>,
    /// Of the whole weight.
    shares: Vec<f64>,
    gains: Vec<f64>,
    /// The sum over the steps of the sum of the squared shares, and the number of those steps.
    concentration: (f64, f64),
    /// The variance put by, and the sum of its parts squared over their degrees of freedom.
    earlier: (f64, f64),
}

impl Families {
    pub(super) fn new(particles: usize) -> Self {
        let count = particles.isqrt().clamp(2, 128);
        let bounds: Vec<usize> = (0..=count as u64)
            .map(|k| (k * particles as u64 / count as u64) as usize)
            .collect();
        Self {
            shares: sizes(&bounds),
            bounds,
            gains: vec![0.0; count],
            concentration: (0.0, 0.0),
            earlier: (0.0, 0.0),
        }
    }

    pub(super) fn count(&self) -> usize {
        self.gains.len()
    }

    pub(super) fn members(&self) -> impl Iterator<Item = Range<usize>> {
        self.bounds.windows(2).map(|pair| pair[0]..pair[1])
    }

    /// The families that have members in a block, with their places in it.
    pub(super) fn within(
        &self,
        block: Range<usize>,
    ) -> impl Iterator<Item = (usize, Range<usize>)> {
        let first = self.bounds.partition_point(|&bound| bound <= block.start) - 1;
        let families =
            (first..self.count()).take_while(move |&family| self.bounds[family] < block.end);
        families.map(move |family| {
            (
                family,
                self.bounds[family].saturating_sub(block.start)
                    ..self.bounds[family + 1].min(block.end) - block.start,
            )
        })
    }

    /// Takes in the shares after a potential.
    pub(super) fn weigh(&mut self, shares: Vec<f64>) {
        self.concentration = (
            self.concentration.0 + squares(&self.shares),
            self.concentration.1 + 1.0,
        );
        for ((gain, before), after) in self.gains.iter_mut().zip(&self.shares).zip(&shares) {
            *gain += after - before;
        }
        self.shares = shares;
    }

    /// Follows a selection in which the children of particle i end at `ends[i]`.
    pub(super) fn select(&mut self, ends: &[u32]) {
        for bound in &mut self.bounds {
            *bound = bound.checked_sub(1).map_or(0, |last| ends[last] as usize);
        }
        self.shares = sizes(&self.bounds);
        if squares(&self.shares) > (4.0 / self.count() as f64).min(0.75) {
            *self = Self {
                earlier: self.totals(),
                ..Self::new(ends.len())
            };
        }
    }

    /// The variance of the log-constant, and its degrees of freedom, by Satterthwaite's rule.
    pub(super) fn variance(&self) -> (f64, f64) {
        let (variance, spread) = self.totals();
        (
            variance,
            if spread > 0.0 {
                variance * variance / spread
            } else {
                1.0
            },
        )
    }

    fn totals(&self) -> (f64, f64) {
        let (variance, df) = corrected(
            squares(&self.gains),
            self.concentration.0 / self.concentration.1,
        );
        (
            self.earlier.0 + variance,
            self.earlier.1 + variance * variance / df,
        )
    }
}

/// A variance and its degrees of freedom, from the squares of parts that are made to sum to 0, and
/// the sum of the squared shares of those parts.
pub(super) fn corrected(squares: f64, concentration: f64) -> (f64, f64) {
    let concentration = concentration.min(0.5);
    (squares / (1.0 - concentration), 1.0 / concentration - 1.0)
}

fn squares(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

fn sizes(bounds: &[usize]) -> Vec<f64> {
    let particles = bounds[bounds.len() - 1] as f64;
    bounds
        .windows(2)
        .map(|pair| (pair[1] - pair[0]) as f64 / particles)
        .collect()
}
