//! A rough look at a sample, from which each family guesses where its likelihood is high.

use super::data::{Censored, Data};
use crate::numerics::sum;

/// A larger sample is thinned to about this many values.
const MOST_VALUES: usize = 1000;

#[derive(Clone, Debug)]
pub(super) struct Sketch {
    /// A point for each observation, in order, with its share of the weight.
    points: Vec<(f64, f64)>,
    /// A support must reach down to the first and up to the second.
    pub(super) least: f64,
    pub(super) greatest: f64,
    pub(super) median: f64,
    /// Like a standard deviation, but deaf to outliers, and positive.
    pub(super) spread: f64,
}

impl Sketch {
    pub(super) fn of(data: &Data<'_>) -> Self {
        let thinned = |count: usize| {
            (0..count)
                .step_by(count / MOST_VALUES + 1)
                .map(move |i| (i, (count / MOST_VALUES + 1) as f64))
        };
        let inside = |seen: &Censored| match (seen.low.is_finite(), seen.high.is_finite()) {
            (true, true) => seen.low.midpoint(seen.high),
            (true, false) => seen.low,
            (false, _) => seen.high,
        };
        let exact =
            thinned(data.exact.len()).map(|(i, stride)| (data.exact[i], stride * data.weight(i)));
        let censored = thinned(data.censored.len())
            .map(|(i, stride)| (inside(&data.censored[i]), stride * data.censored[i].weight));

        let least = data
            .censored
            .iter()
            .fold(data.range.0, |least, seen| least.min(seen.high));
        let greatest = data
            .censored
            .iter()
            .fold(data.range.1, |greatest, seen| greatest.max(seen.low));
        Self::new(exact.chain(censored).collect(), least, greatest)
    }

    fn new(mut points: Vec<(f64, f64)>, least: f64, greatest: f64) -> Self {
        points.retain(|point| point.0.is_finite());
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let total = sum(points.iter().map(|point| point.1));
        points.iter_mut().for_each(|point| point.1 /= total);

        let mut sketch = Self {
            points,
            least,
            greatest,
            median: 0.0,
            spread: 1.0,
        };
        sketch.median = sketch.quantile(0.5);
        let spreads = [
            (sketch.quantile(0.75) - sketch.quantile(0.25)) / 1.35,
            sketch.sd(),
            greatest - least,
            sketch.median.abs(),
        ];
        sketch.spread = spreads
            .into_iter()
            .find(|&spread| spread > 0.0 && spread.is_finite())
            .unwrap_or(1.0);
        sketch
    }

    /// How far a support must reach, or 0 if the values do not say.
    pub(super) fn span(&self) -> f64 {
        Some(self.greatest - self.least)
            .filter(|span| span.is_finite())
            .map_or(0.0, |span| span.max(0.0))
    }

    /// That of the logarithms of the positive values.
    pub(super) fn logarithms(&self) -> Self {
        let points = self
            .points
            .iter()
            .map(|&(x, share)| (libm::log(x), share))
            .collect();
        Self::new(points, libm::log(self.least), libm::log(self.greatest))
    }

    /// Half-way between two values if p falls just between them.
    pub(super) fn quantile(&self, p: f64) -> f64 {
        let first_beyond = |p: f64| {
            let mut below = 0.0;
            let found = self.points.iter().find(|point| {
                below += point.1;
                below > p
            });
            found.or(self.points.last()).map_or(0.0, |point| point.0)
        };
        first_beyond(p - 1e-12).midpoint(first_beyond(p + 1e-12))
    }

    pub(super) fn mean_of(&self, term: impl Fn(f64) -> f64) -> f64 {
        sum(self.points.iter().map(|&(x, share)| share * term(x)))
    }

    pub(super) fn mean(&self) -> f64 {
        self.mean_of(|x| x)
    }

    /// The standard deviation, which is positive unless all the values are equal.
    pub(super) fn sd(&self) -> f64 {
        let mean = self.mean();
        let ends = [self.points.first(), self.points.last()]
            .into_iter()
            .flatten();
        let unit = ends.fold(f64::MIN_POSITIVE, |unit, end| {
            unit.max((end.0 - mean).abs())
        });
        unit * self
            .mean_of(|x| ((x - mean) / unit) * ((x - mean) / unit))
            .sqrt()
    }

    /// The mean squared over the variance, kept within reason.
    pub(super) fn steadiness(&self) -> f64 {
        let ratio = self.mean() / self.sd();
        if ratio.is_finite() {
            (ratio * ratio).max(1e-3)
        } else {
            1.0
        }
    }

    /// The mean, or some small positive number.
    pub(super) fn positive_mean(&self) -> f64 {
        Some(self.mean())
            .filter(|&mean| mean > 0.0)
            .unwrap_or(1e-3 * self.spread)
    }

    /// How many different values there are, as a share of all.
    pub(super) fn variety(&self, total: f64) -> f64 {
        self.points.chunk_by(|a, b| a.0 == b.0).count() as f64 / total.min(MOST_VALUES as f64)
    }
}
