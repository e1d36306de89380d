use variates::internal::check::require;
use variates::rng_core::Stream;
use variates::{Law, Uniform};

use crate::engine::Keep;
use crate::estimate::Estimates;
use crate::storage::{Persist, Words, push_list};
use crate::{Accumulator, Block, Error, Estimate, Measurement, MonteCarlo, Stopped};

/// Counts in bins of equal width. Each holds its left edge and not its right.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Histogram {
    /// One more than there are bins.
    pub edges: Vec<f64>,
    /// The number of values in each bin.
    pub counts: Vec<u64>,
    /// The number below the first edge.
    pub below: u64,
    /// The number at or above the last.
    pub above: u64,
    /// The probability of each bin.
    pub probabilities: Vec<Estimate>,
}

impl Histogram {
    /// The probability of each bin over its width.
    ///
    /// # Errors
    /// If that is beyond the range of floats.
    pub fn densities(&self) -> Result<Vec<Estimate>, Error> {
        let bins = self.probabilities.iter().zip(self.edges.windows(2));
        bins.map(|(probability, edges)| probability.clone().scaled(1.0 / (edges[1] - edges[0])))
            .collect()
    }
}

impl Estimates for Histogram {
    /// A bin that stays empty must not keep the run going for ever.
    fn estimates(&mut self) -> Vec<&mut Estimate> {
        let any = self.counts.iter().any(|&count| count > 0);
        self.probabilities
            .iter_mut()
            .filter(|estimate| estimate.value > 0.0 || !any)
            .collect()
    }

    fn stopped(self, reason: Stopped) -> Self {
        Self {
            probabilities: self.probabilities.stopped(reason),
            ..self
        }
    }
}

/// Those below, those of each bin, and those above.
#[derive(Clone)]
struct Counts(Vec<u64>);

impl Accumulator for Counts {
    fn merge(&mut self, later: Self) {
        self.0
            .iter_mut()
            .zip(later.0)
            .for_each(|(count, more)| count.merge(more));
    }
}

impl Persist for Counts {
    fn save(&self, words: &mut Vec<u64>) {
        push_list(words, self.0.iter().copied());
    }

    fn load(words: &mut Words<'_>) -> Option<Self> {
        words
            .list()
            .filter(|counts| counts.len() > 2)
            .map(|counts| Self(counts.to_vec()))
    }
}

impl MonteCarlo<'_> {
    /// Counts the values in `bins` equal bins from `low` to `high`, in constant memory. A half-width
    /// to reach applies to the probability of each bin that is not empty.
    ///
    /// # Errors
    /// As for [`mean`](Self::mean), or unless low < high and there are 1 to 100,000 bins with
    /// different edges.
    pub fn histogram<O: Measurement>(
        &self,
        low: f64,
        high: f64,
        bins: usize,
        replicate: impl Fn(&mut Stream) -> O + Sync,
    ) -> Result<Histogram, Error> {
        crate::variates::internal::check::count_within(
            "the number of bins",
            bins,
            crate::limits::BINS,
        )?;
        let span = Uniform::new(low, high)?;
        let edges = (0..=bins)
            .map(|edge| span.quantile(edge as f64 / bins as f64))
            .collect::<Result<Vec<_>, _>>()?;
        require(
            edges.is_sorted_by(|a, b| a < b),
            "the number of bins",
            "small enough for their edges to differ",
            bins as f64,
        )?;

        let scale = bins as f64 / (high - low);
        let work = |block: &mut Block| {
            let mut counts = vec![0; bins + 2];
            for _ in block.remaining() {
                let x = block.value(&replicate)?;

                // The product finds the place but for rounding; the edges have the last word.
                let mut place = (((x - low) * scale + 1.0) as usize).min(bins + 1);
                if place > 0 && x < edges[place - 1] || place <= bins && x >= edges[place] {
                    place = edges.partition_point(|&edge| edge <= x);
                }
                counts[place] += 1;
            }
            Ok(Counts(counts))
        };

        self.campaign(
            &format!("histogram of {bins} bins from {low:e} to {high:e}"),
            Keep::Names(1),
        )?
        .drive(&work, 1, |Counts(all), evidence| {
            let counts = all[1..all.len() - 1].to_vec();
            let probabilities = counts
                .iter()
                .map(|&count| Estimate::proportion(count, evidence.replications, self.level))
                .collect::<Result<_, _>>()?;
            Ok(Histogram {
                edges: edges.clone(),
                counts,
                below: all[0],
                above: all[all.len() - 1],
                probabilities,
            })
        })
    }
}
