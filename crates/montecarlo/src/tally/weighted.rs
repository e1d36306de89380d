use std::ops::Range;

use libm::{exp, hypot, log, log1p};
use variates::internal::numerics::sum_by;
use variates::internal::simd::{exp as vector_exp, vectorize};

use super::Groups;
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

/// Groups of the weights, and of the values times their weights.
///
/// Each of the two has a unit of its own, as the values that are not 0 may have the least weights.
#[derive(Clone, Debug, Default)]
pub(crate) struct WeightedGroups([Scaled; 2]);

/// Groups of one output, in a unit that is kept as a logarithm.
#[derive(Clone, Debug)]
struct Scaled {
    ln_unit: f64,
    groups: Groups,
}

impl Default for Scaled {
    fn default() -> Self {
        Self {
            ln_unit: f64::MIN,
            groups: Groups::default(),
        }
    }
}

impl Scaled {
    /// Takes in value × weight for replications of one block.
    #[inline(always)]
    fn add(&mut self, first: u64, draws: &[(f64, f64)], value: impl Fn(f64) -> f64) {
        let ln_weight = |draw: &(f64, f64)| {
            if value(draw.0) == 0.0 {
                f64::MIN
            } else {
                draw.1
            }
        };
        let higher = |a: f64, b: f64| if b > a { b } else { a };
        self.raise_unit(draws.iter().map(ln_weight).fold(f64::MIN, higher));

        // Weights that would be subnormal are slow, and count for nothing.
        let (mut column, ln_unit) = (vec![0.0; draws.len()], self.ln_unit);
        vectorize(
            #[inline(always)]
            || {
                for (term, draw) in column.iter_mut().zip(draws) {
                    let depth = ln_weight(draw) - ln_unit;
                    let counts = depth > -600.0;
                    let weight = vector_exp(if counts { depth } else { 0.0 });
                    *term = if counts { value(draw.0) * weight } else { 0.0 };
                }
            },
        );
        self.groups.add(first, &column, draws.len());
    }

    fn raise_unit(&mut self, ln_unit: f64) {
        if ln_unit > self.ln_unit {
            self.groups.scale(exp(self.ln_unit - ln_unit));
            self.ln_unit = ln_unit;
        }
    }
}

impl WeightedGroups {
    /// Takes in the (value, log-weight) of replications of one block, from `first` on.
    pub(crate) fn add(&mut self, first: u64, draws: &[(f64, f64)]) {
        self.0[0].add(first, draws, |_| 1.0);
        self.0[1].add(first, draws, |value| value);
    }

    /// The sum in each group of weight × (value − `centre`) − `each`, where the weights are in a
    /// unit with this logarithm.
    pub(crate) fn terms(&self, ln_unit: f64, centre: f64, each: f64) -> Vec<f64> {
        let [weights, products] = &self.0;
        let to_centre = if centre == 0.0 {
            0.0
        } else {
            centre * exp(weights.ln_unit - ln_unit)
        };
        let to_product = exp(products.ln_unit - ln_unit);
        let groups = weights.groups.iter().zip(products.groups.iter());
        groups
            .map(|((count, weight), (_, product))| {
                count * (product[0] * to_product - weight[0] * to_centre - each)
            })
            .collect()
    }

    pub(crate) fn replications(&self, place: usize) -> Range<u64> {
        self.0[0].groups.replications(place)
    }
}

impl Accumulator for WeightedGroups {
    fn merge(&mut self, later: Self) {
        for (own, mut later) in self.0.iter_mut().zip(later.0) {
            own.raise_unit(later.ln_unit);
            later.raise_unit(own.ln_unit);
            own.groups.merge(later.groups);
        }
    }
}

impl Persist for WeightedGroups {
    fn save(&self, _: &mut Vec<u64>) {}

    fn load(_: &mut Words<'_>) -> Option<Self> {
        Some(Self::default())
    }

    fn save_shape(&self, words: &mut Vec<u64>) {
        for part in &self.0 {
            words.push(part.ln_unit.to_bits());
            part.groups.save_shape(words);
        }
    }

    fn load_shape(&mut self, words: &mut Words<'_>) -> Option<()> {
        self.0.iter_mut().try_for_each(|part| {
            [part.ln_unit] = words.floats()?;
            part.groups.load_shape(words)
        })
    }
}
