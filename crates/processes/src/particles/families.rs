//! The error of a particle system, from one run.
//!
//! Particles are split into some dozens of families, and children belong to the family of their
//! parent. Families are nearly independent. What the potentials have added to the share of each,
//! leaving out what selection has, is its part in the error of the log-constant (Chan and Lai, 2013).
//!
//! Selection keeps the particles in order, so a family is a range and costs nothing to follow. In a
//! long run a few families take over. Their variance is then put by, and the particles are cut into
//! equal ranges again, which keeps close relatives together. Some of the older cuts are followed
//! too, since an average may remember further back than the latest.

use std::ops::Range;

#[derive(Clone, Debug)]
pub(super) struct Families {
    /// Where each starts, and the end of the last.
    bounds: Vec<usize>,
    /// The bounds of earlier cuts, oldest first, each about twice as fine as the one before.
    older: Vec<Vec<usize>>,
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
            older: Vec::new(),
            gains: vec![0.0; count],
            concentration: (0.0, 0.0),
            earlier: (0.0, 0.0),
        }
    }

    pub(super) fn count(&self) -> usize {
        self.gains.len()
    }

    /// The part of each family in the error of the log-constant, since the latest cut.
    pub(super) fn gains(&self) -> &[f64] {
        &self.gains
    }

    /// The ranges that no cut divides.
    pub(super) fn pieces(&self) -> Vec<Range<usize>> {
        let mut bounds = [self.older.concat(), self.bounds.clone()].concat();
        bounds.sort_unstable();
        bounds.dedup();
        bounds.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }

    /// The standard error of an average, and its degrees of freedom. `parts` are the share of the weight
    /// and of the error of each piece, and `sd` is the spread of what is averaged.
    pub(super) fn error_of(
        &self,
        pieces: &[Range<usize>],
        parts: &[[f64; 2]],
        sd: f64,
    ) -> (f64, f64) {
        let by_cut = |bounds: &Vec<usize>| {
            let place = |bound: usize| pieces.partition_point(|piece| piece.start < bound);
            let (mut norm, mut concentration) = (0.0, 0.0);
            for pair in bounds.windows(2) {
                let [share, error] = [0, 1].map(|k| {
                    parts[place(pair[0])..place(pair[1])]
                        .iter()
                        .map(|part| part[k])
                        .sum::<f64>()
                });
                (norm, concentration) = (libm::hypot(norm, error), concentration + share * share);
            }
            let (factor, df) = corrected(1.0, concentration);
            (norm * factor.sqrt(), df)
        };

        // Few families give a noisy error, so it counts only if chance would not explain it once in
        // 200 times, by Wilson and Hilferty's quantile, or if they hold a quarter of the variance.
        let latest = by_cut(&self.bounds);
        let is_larger = |&(error, df): &(f64, f64)| {
            let root = 1.0 - 2.0 / (9.0 * df) + 2.6 * (2.0 / (9.0 * df)).sqrt();
            error > latest.0 * (root * root * root).sqrt()
                || error > latest.0.max(0.5 * sd / df.sqrt())
        };
        let largest = self
            .older
            .iter()
            .map(by_cut)
            .filter(is_larger)
            .max_by(|a, b| a.0.total_cmp(&b.0));
        largest.unwrap_or(latest)
    }

    /// Whether the particles have been cut again.
    pub(super) fn are_renewed(&self) -> bool {
        self.earlier != (0.0, 0.0)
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
        for bound in self.older.iter_mut().flatten().chain(&mut self.bounds) {
            *bound = bound.checked_sub(1).map_or(0, |last| ends[last] as usize);
        }
        self.shares = sizes(&self.bounds);
        if squares(&self.shares) > (4.0 / self.count() as f64).min(0.75) {
            let mut older = std::mem::take(&mut self.older);
            older.push(self.bounds.clone());
            older.iter_mut().for_each(Vec::dedup);
            older.retain(|bounds| bounds.len() > 2);
            older.dedup_by(|finer, coarser| finer.len() - 1 < 2 * (coarser.len() - 1));
            *self = Self {
                older,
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
fn corrected(squares: f64, concentration: f64) -> (f64, f64) {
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
