//! A law's density, over the histogram of its draws if there are any.

use mcmc_opt::variates::{AnyLaw, Law};

use super::{Figure, Mark, Series};

const BINS: f64 = 60.0;
const CURVE_POINTS: u32 = 400;

pub struct Density<'a> {
    law: &'a AnyLaw,
    low: f64,
    width: f64,
    counts: Vec<u64>,
    draws: u64,
}

impl<'a> Density<'a> {
    /// The bins come from the law, so that draws can be counted as they pass.
    pub fn new(law: &'a AnyLaw) -> Self {
        let quantile = |p| law.quantile(p).unwrap_or(0.0).clamp(-1e300, 1e300);
        let (mut low, mut high) = (quantile(5e-4), quantile(1.0 - 5e-4));

        // Heavy tails are cut, and near ends are shown.
        let (first, last) = (quantile(0.1), quantile(0.9));
        if last > first {
            (low, high) = (
                low.max(first - 2.5 * (last - first)),
                high.min(last + 2.5 * (last - first)),
            );
        }
        let (ends, span) = (law.support(), high - low);
        low = if low - ends.0 <= 0.15 * span {
            ends.0
        } else {
            low
        };
        high = if ends.1 - high <= 0.15 * span {
            ends.1
        } else {
            high
        };

        let is_whole = |p| quantile(p).fract() == 0.0;
        let (low, width, bins) =
            if law.is_discrete() && (0..=20).all(|i| is_whole(f64::from(i) / 20.0)) {
                let (low, high) = (low.floor(), high.ceil());
                let width = ((high - low + 1.0) / BINS).ceil();
                (low - 0.5, width, ((high - low + 1.0) / width).ceil())
            } else if law.is_discrete() || high == low {
                let width = if high > low {
                    (high - low) / BINS
                } else {
                    1e-3 * low.abs().max(1.0)
                };
                (low - 0.5 * width, width, BINS + 1.0)
            } else {
                (low, (high - low) / BINS, BINS)
            };
        Self {
            law,
            low,
            width,
            counts: vec![0; bins as usize],
            draws: 0,
        }
    }

    pub fn count(&mut self, x: f64) {
        self.draws += 1;
        let (place, last) = ((x - self.low) / self.width, self.counts.len() - 1);
        if (0.0..=self.counts.len() as f64).contains(&place) {
            self.counts[(place as usize).min(last)] += 1;
        }
    }

    pub fn figure(&self, title: &str) -> Figure {
        let discrete = self.law.is_discrete();
        let at = |place: f64| self.low + place * self.width;
        let unit = if discrete { 1.0 } else { self.width };
        let bins = self.counts.len() as f64;

        let exact = |bin: f64| {
            (
                at(bin + 0.5),
                (self.law.cdf(at(bin + 1.0).next_down()) - self.law.cdf(at(bin).next_down()))
                    / unit,
            )
        };
        let by_bin: Vec<_> = (0..self.counts.len())
            .map(|bin| exact(bin as f64))
            .collect();
        let observed: Vec<_> = by_bin
            .iter()
            .zip(&self.counts)
            .map(|(&(x, _), &count)| (x, count as f64 / self.draws.max(1) as f64 / unit))
            .collect();
        // From the bins, so that a pole does not flatten the rest.
        let top = 1.15
            * by_bin
                .iter()
                .chain(&observed)
                .map(|point| point.1)
                .fold(0.0, f64::max);

        let mut series = Vec::new();
        if self.draws > 0 {
            let hidden = self.draws - self.counts.iter().sum::<u64>();
            let name = format!("{} draws", self.draws)
                + &if hidden > 0 {
                    format!(", {hidden} outside")
                } else {
                    String::new()
                };
            series.push(Series {
                name,
                mark: Mark::Bars(0.92 * self.width),
                points: observed,
            });
        }
        series.push(if discrete {
            Series {
                name: "exact".to_owned(),
                mark: Mark::Dots,
                points: by_bin.into_iter().filter(|point| point.1 > 0.0).collect(),
            }
        } else {
            let points = (0..=CURVE_POINTS)
                .map(|i| at(bins * (f64::from(i) + 1e-6) / (f64::from(CURVE_POINTS) + 2e-6)));
            Series {
                name: "density".to_owned(),
                mark: Mark::Line,
                points: points.map(|x| (x, self.law.pdf(x))).collect(),
            }
        });

        let y_label = match discrete {
            true if self.width == 1.0 => "probability",
            true => "probability of each bin",
            false => "density",
        };
        Figure {
            title: title.to_owned(),
            x_label: "value".to_owned(),
            y_label: y_label.to_owned(),
            x_range: (self.low, at(bins)),
            y_range: (0.0, top),
            series,
        }
    }
}
