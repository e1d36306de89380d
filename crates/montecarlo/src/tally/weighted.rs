use libm::{exp, hypot, log, log1p};

use super::sum_by;
use crate::Accumulator;
use crate::storage::{Persist, Words};

/// The total weight of some values, as a logarithm, and their mean and spread under the weights.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Weighted {
    pub(crate) ln_weight: f64,
    pub(crate) mean: f64,
    pub(crate) sd: f64,
}

impl Weighted {
    pub(crate) const NOTHING: Self = Self {
        ln_weight: f64::NEG_INFINITY,
        mean: 0.0,
        sd: 0.0,
    };

    /// The summaries of (value, log-weight) pairs under the weights, and under their squares.
    pub(crate) fn of(draws: impl Iterator<Item = (f64, f64)> + Clone) -> (Self, Self) {
        let Some((origin, top)) = draws
            .clone()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|draw| draw.1.is_finite())
        else {
            return (Self::NOTHING, Self::NOTHING);
        };
        let (gaps, mut weights): (Vec<f64>, Vec<f64>) = draws
            .map(|(value, ln_weight)| (value - origin, exp(ln_weight - top)))
            .filter(|draw| draw.1 > 0.0)
            .unzip();
        let unit = gaps
            .iter()
            .fold(f64::MIN_POSITIVE, |largest, gap| gap.abs().max(largest));

        let summary = |weights: &[f64], top: f64| {
            let total = sum_by(weights, |weight| weight);
            let terms = || {
                gaps.iter()
                    .zip(weights)
                    .map(|(gap, weight)| (gap / unit, weight))
            };
            let mean = terms().map(|(x, weight)| weight * x).sum::<f64>() / total;
            let variance = terms()
                .map(|(x, weight)| weight * (x - mean) * (x - mean))
                .sum::<f64>()
                / total;
            Self {
                ln_weight: top + log(total),
                mean: origin + mean * unit,
                sd: variance.sqrt() * unit,
            }
        };
        let plain = summary(&weights, top);
        weights.iter_mut().for_each(|weight| *weight *= *weight);
        (plain, summary(&weights, 2.0 * top))
    }
}

impl Accumulator for Weighted {
    fn merge(&mut self, later: Self) {
        let (heavy, light) = if later.ln_weight > self.ln_weight {
            (later, *self)
        } else {
            (*self, later)
        };
        if light.ln_weight == f64::NEG_INFINITY {
            *self = heavy;
            return;
        }

        let odds = exp(light.ln_weight - heavy.ln_weight);
        let (large, small, gap) = (
            1.0 / (1.0 + odds),
            odds / (1.0 + odds),
            light.mean - heavy.mean,
        );
        let within = hypot(large.sqrt() * heavy.sd, small.sqrt() * light.sd);
        *self = Self {
            ln_weight: heavy.ln_weight + log1p(odds),
            mean: heavy.mean + small * gap,
            sd: hypot(within, (large * small).sqrt() * gap),
        };
    }
}

impl Persist for Weighted {
    fn save(&self, words: &mut Vec<u64>) {
        words.extend([self.ln_weight, self.mean, self.sd].map(f64::to_bits));
    }

    fn load(words: &mut Words<'_>) -> Option<Self> {
        words.floats().map(|[ln_weight, mean, sd]| Self {
            ln_weight,
            mean,
            sd,
        })
    }
}
