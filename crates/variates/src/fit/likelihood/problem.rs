//! The likelihood of one family for one sample, as a function of coordinates that have no units.

use std::borrow::Cow;

use super::data::{Censored, Data, LINE};
use super::family::{Coordinate, Domain, Family, Key, Role};
use super::sketch::Sketch;
use crate::numerics::{Summit, Surface, norm};
use crate::{Error, Law};

/// With more values than this, only the likeliest start is followed.
const MANY: usize = 5000;

#[derive(Clone, Debug)]
pub(super) struct Problem<'a> {
    pub(super) family: &'static Family,
    /// The sample less `shift`, in whatever form is quickest.
    data: Data<'a>,
    /// Far from 0, the floats would be too coarse for the differences of a location.
    shift: f64,
    /// Each parameter if it is fixed, and else NaN.
    pub(super) fixed: Vec<f64>,
    pub(super) coordinates: Vec<Coordinate>,
    bounds: Vec<(f64, f64)>,
    starts: Vec<Vec<f64>>,
    /// How far a support must reach.
    span: f64,
    /// A peak that is narrower than this, in coordinates, is a spike on one value.
    narrowest: f64,
}

impl<'a> Problem<'a> {
    pub(super) fn new(family: &'static Family, mut data: Data<'a>, fixed: Vec<f64>) -> Self {
        let (mut sketch, mut shift) = (Sketch::of(&data), 0.0);
        if family.keys.iter().any(|key| key.role.is_point())
            && sketch.median.abs() > 1e4 * sketch.spread
        {
            shift = sketch.median;
            data = data.mapped(|x| x - shift);
            sketch = Sketch::of(&data);
        }
        let shifted =
            |(value, key): (&f64, &Key)| value - if key.role.is_point() { shift } else { 0.0 };
        let known: Vec<f64> = fixed.iter().zip(family.keys).map(shifted).collect();
        for (key, &mode) in family.keys.iter().zip(&known) {
            if key.role == Role::Between {
                (sketch.least, sketch.greatest) =
                    (sketch.least.min(mode), sketch.greatest.max(mode));
            }
        }
        let guesses = (family.starts)(&sketch, &known);

        let free = (0..fixed.len()).filter(|&place| fixed[place].is_nan());
        let coordinates: Vec<_> = free
            .map(|place| Coordinate::new(place, family.keys[place], guesses[0][place], &sketch))
            .collect();
        let start = |guess: &Vec<f64>| {
            coordinates
                .iter()
                .map(|axis| axis.at(guess[axis.place]))
                .collect()
        };
        Self {
            family,
            data: quickest(family, data),
            shift,
            fixed,
            bounds: coordinates.iter().map(Coordinate::bounds).collect(),
            starts: guesses.iter().map(start).collect(),
            coordinates,
            span: sketch.span(),
            narrowest: 1e-10 * (sketch.spread / sketch.median.abs()).min(1.0),
        }
    }

    /// Measures a location in the law's own scale, where outliers have made that far wider than most of the values.
    /// Says whether it did.
    fn rescale(&mut self, summit: &Summit) -> bool {
        let is_scale = |key: &Key| ["scale", "sd", "radius"].contains(&key.name);
        let is_location = |axis: &Coordinate| axis.key.role == Role::Location;
        let (Some(place), Some(i)) = (
            self.family.keys.iter().position(is_scale),
            self.coordinates.iter().position(is_location),
        ) else {
            return false;
        };
        let unit = self.parameters(&summit.point)[place]
            .min(self.span)
            .max(self.fixed[place]);
        let old = self.coordinates[i];
        if unit <= 10.0 * old.unit {
            return false;
        }

        self.coordinates[i].unit = unit;
        self.starts.push(summit.point.clone());
        for start in &mut self.starts {
            start[i] = self.coordinates[i].at(old.value(start[i]));
        }
        true
    }

    /// All the parameters at a point.
    pub(super) fn parameters(&self, point: &[f64]) -> Vec<f64> {
        self.parameters_less(point, 0.0)
    }

    fn parameters_less(&self, point: &[f64], shift: f64) -> Vec<f64> {
        let shifted = |place: usize, by: f64| {
            if self.family.keys[place].role.is_point() {
                by
            } else {
                0.0
            }
        };
        let mut values: Vec<f64> = (0..self.fixed.len())
            .map(|place| self.fixed[place] - shifted(place, shift))
            .collect();
        for (axis, &at) in self.coordinates.iter().zip(point) {
            values[axis.place] = axis.value(at) + shifted(axis.place, self.shift - shift);
        }
        for (axis, &at) in self.coordinates.iter().zip(point) {
            if axis.key.role == Role::Between {
                let (low, high) = (values[axis.place - 1], values[axis.place + 1]);
                values[axis.place] = (low + axis.value(at) * (high - low)).min(high);
            }
        }
        values
    }

    fn height(&self, data: &Data<'_>, point: &[f64]) -> f64 {
        let law = (self.family.build)(&self.parameters_less(point, self.shift));
        law.map_or(f64::NEG_INFINITY, |law| {
            data.ln_likelihood(&law, self.family.domain == Domain::Angles)
        })
    }

    pub(super) fn with_surface<T>(&self, work: impl FnOnce(Surface<'_>) -> T) -> T {
        work(Surface {
            height: &|point| self.height(&self.data, point),
            bounds: &self.bounds,
            size: self.data.total(),
            // An end of the support makes a kink as it passes a bound of a censored value.
            is_rough: self.family.is_rough
                || self.coordinates.iter().any(|axis| axis.key.role.is_edge())
                    && !self.data.censored.is_empty(),
        })
    }

    /// The highest point from any start, whether or not it is a maximum.
    pub(super) fn highest(&self, is_thorough: bool) -> Option<Summit> {
        self.with_surface(|surface| {
            let mut starts: Vec<_> = self
                .starts
                .iter()
                .map(|start| ((surface.height)(start).max(f64::MIN), start))
                .collect();
            starts.sort_by(|a, b| b.0.total_cmp(&a.0));
            let mut summits = starts.into_iter().filter_map(|(_, start)| {
                if is_thorough {
                    surface.climb(start)
                } else {
                    surface.climb_holding(start, &[])
                }
            });
            if !is_thorough || self.data.exact.len() + self.data.censored.len() > MANY {
                return summits.next();
            }

            // Some likelihoods grow without bound on a single value. A true peak is preferred to that.
            let merit = |summit: &Summit| (self.fault(summit).is_none(), summit.height);
            summits.reduce(|best, next| {
                if merit(&next) > (merit(&best).0, best.height + 1e-7) {
                    next
                } else {
                    best
                }
            })
        })
    }

    /// The maximum, with each end of the support on the value that holds it back.
    pub(super) fn maximum(&mut self) -> Result<Summit, Error> {
        let highest = match self.highest(true) {
            Some(summit) if self.rescale(&summit) => self.highest(true),
            highest => highest,
        };
        let Some(mut summit) = highest else {
            // A fixed parameter may be at fault.
            (self.family.build)(&self.parameters(&self.starts[0]))?;
            return Err(Error::Impossible {
                law: self.family.name,
            });
        };
        if let Some(error) = self.fault(&summit) {
            return Err(error);
        }

        for (i, axis) in self.coordinates.iter().enumerate() {
            let mut touching = summit.point.clone();
            touching[i] = 0.0;
            if axis.key.role.is_edge()
                && let height = self.height(&self.data, &touching)
                && height >= summit.height - 1e-9
            {
                (summit.point, summit.height) = (touching, height);
            }
        }
        Ok(summit)
    }

    /// Why a summit is no maximum.
    pub(super) fn fault(&self, summit: &Summit) -> Option<Error> {
        let limits = self
            .coordinates
            .iter()
            .zip(&summit.point)
            .filter_map(|(axis, &at)| Some((axis, axis.limit(at)?)));
        let (left, lost): (Vec<_>, Vec<_>) = limits.partition(|(_, limit)| limit.1);
        let is_spike = summit.axes.iter().any(|axis| norm(axis) < self.narrowest);
        if lost.is_empty() && !is_spike && (summit.is_reached || !left.is_empty()) {
            return None;
        }

        // If no bound was met, the one to blame is the coordinate that strayed farthest.
        let strayed = self
            .coordinates
            .iter()
            .zip(&summit.point)
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let strayed =
            strayed.and_then(|(axis, at)| Some((axis, axis.limit(at.signum() * f64::INFINITY)?)));
        let (axis, (limit, _)) = lost.first().copied().or(strayed)?;
        Some(Error::NoMaximum {
            parameter: axis.key.name,
            limit,
        })
    }

    /// The summit with the axes of the expected information. A likelihood with kinks has no observed one.
    pub(super) fn smoothed(&self, summit: &Summit) -> Option<Summit> {
        const POINTS: u32 = 4000;

        let is_plain = self.data.censored.is_empty() && self.data.window == LINE;
        if !self.family.is_rough || self.family.has_moving_ends || !is_plain {
            return None;
        }
        let law = (self.family.build)(&self.parameters_less(&summit.point, self.shift)).ok()?;
        let quantiles: Vec<f64> = (0..POINTS)
            .filter_map(|k| law.quantile((f64::from(k) + 0.5) / f64::from(POINTS)).ok())
            .collect();

        // It is the variance of the score, whose coordinates are taken to be uncorrelated.
        let axis = |i: usize| {
            let [above, below] = [1e-6, -1e-6].map(|step| {
                let mut point = summit.point.clone();
                point[i] += step;
                (self.family.build)(&self.parameters_less(&point, self.shift)).ok()
            });
            let (above, below) = (above?, below?);
            let scores: Vec<f64> = quantiles
                .iter()
                .map(|&x| (above.ln_pdf(x) - below.ln_pdf(x)) / 2e-6)
                .collect();
            let length = (f64::from(POINTS) / self.data.total()).sqrt() / norm(&scores);
            Some(
                (0..summit.point.len())
                    .map(|j| if i == j { length } else { 0.0 })
                    .collect(),
            )
        };
        Some(Summit {
            axes: (0..summit.point.len()).map(axis).collect::<Option<_>>()?,
            ..summit.clone()
        })
    }
}

/// A sample with the same likelihood, and as few values as can be.
fn quickest<'a>(family: &Family, data: Data<'a>) -> Data<'a> {
    if family.domain.is_counts() {
        return data.tallied();
    }
    match (data.exact.len() > 2)
        .then(|| (family.reduce)(&data))
        .flatten()
    {
        Some(pair) if pair.iter().all(|x| x.is_normal()) => Data {
            weights: Some(vec![0.5 * data.exact_total(); 2]),
            exact: Cow::Owned(pair.to_vec()),
            ..data
        },
        _ => data,
    }
}

/// Each parameter if it is fixed, by the user or by its role, and else NaN.
pub(super) fn fixed_values(
    family: &Family,
    given: &[(String, f64)],
    threshold: f64,
) -> Result<Vec<f64>, Error> {
    let value = |key: &Key| {
        let found = given
            .iter()
            .rev()
            .find(|given| crate::catalogue::same(&given.0, key.name));
        match (found, key.role) {
            (Some(&(_, value)), Role::Given) => crate::error::check::that(
                value >= 1.0 && value.fract() == 0.0,
                key.name,
                "a whole number from 1",
                value,
            ),
            (Some(&(_, value)), _) => crate::error::check::finite(key.name, value),
            (None, Role::Given) => Err(Error::Description {
                message: format!(
                    "{} is not fitted, so it must be fixed for the {} law",
                    key.name, family.name
                ),
            }),
            (None, Role::Threshold) => Ok(if threshold.is_finite() {
                threshold
            } else {
                0.0
            }),
            (None, Role::Floor) if threshold > 0.0 => Ok(threshold),
            (None, _) => Ok(f64::NAN),
        }
    };
    family.keys.iter().map(value).collect()
}

/// Angles, moved by whole turns to within half a turn of `centre`, or else of their mean direction.
pub(super) fn unwound(data: &Data<'_>, centre: f64) -> Data<'static> {
    use std::f64::consts::TAU;

    let centre = if centre.is_nan() {
        libm::atan2(data.mean_of(libm::sin), data.mean_of(libm::cos))
    } else {
        centre
    };
    let centre = centre
        + if data.range.0 >= 0.0 && centre < 0.0 {
            TAU
        } else {
            0.0
        };
    let turned = |seen: Censored| {
        let angle = centre + libm::remainder(seen.low - centre, TAU);
        Censored {
            low: angle,
            high: angle,
            ..seen
        }
    };
    Data::new(data.exact_observations().map(turned), LINE)
}
