//! The maximum of any log-likelihood of a few parameters.

use libm::{exp, log, sinh};

use super::fitted::{FEW, radius};
use super::{Parameter, Warning};
use crate::Error;
use crate::error::check;
use crate::numerics::{Summit, Surface, add_scaled};

/// The cost grows as the cube of their number.
const MOST_UNKNOWNS: usize = 50;

/// A parameter to estimate, with its range and a guess. The guess need only be of about the right size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unknown {
    name: &'static str,
    guess: f64,
    range: Range,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Range {
    Real,
    Positive,
    /// Its coordinate is a square root, so that a maximum at 0 is a smooth peak like any other.
    NotNegative,
    Between(f64, f64),
}

impl Unknown {
    /// Any number.
    pub fn real(name: &'static str, guess: f64) -> Self {
        Self {
            name,
            guess,
            range: Range::Real,
        }
    }

    /// A positive number.
    pub fn positive(name: &'static str, guess: f64) -> Self {
        Self {
            name,
            guess,
            range: Range::Positive,
        }
    }

    /// A number that may also be 0, as a variance may. The guess must be positive.
    pub fn not_negative(name: &'static str, guess: f64) -> Self {
        Self {
            name,
            guess,
            range: Range::NotNegative,
        }
    }

    /// A number strictly between two finite ones. The search stops 1.5e-8 of their distance short of each.
    pub fn between(name: &'static str, guess: f64, low: f64, high: f64) -> Self {
        Self {
            name,
            guess,
            range: Range::Between(low, high),
        }
    }

    /// The coordinate of the guess.
    fn start(&self) -> Result<f64, Error> {
        let guess = self.guess;
        match self.range {
            Range::Real => check::finite(self.name, guess).map(|_| 0.0),
            Range::Positive => check::positive(self.name, guess).map(|_| 0.0),
            Range::NotNegative => check::positive(self.name, guess).map(|_| libm::asinh(1.0)),
            Range::Between(low, high) => {
                let is_inside = low < guess && guess < high && (high - low).is_finite();
                check::that(
                    is_inside,
                    self.name,
                    "guessed strictly between two finite ends",
                    guess,
                )?;
                Ok(log((guess - low) / (high - guess)))
            }
        }
    }

    fn value(&self, at: f64) -> f64 {
        match self.range {
            Range::Real => self.guess + self.guess.abs().max(1.0) * sinh(at),
            Range::Positive => self.guess * exp(at),
            Range::NotNegative => self.guess * sinh(at) * sinh(at),
            Range::Between(low, high) => low + (high - low) / (1.0 + exp(-at)),
        }
    }

    /// How far the search goes on either side.
    fn reach(&self) -> f64 {
        match self.range {
            Range::Real | Range::NotNegative => 35.0,
            Range::Positive => 70.0,
            Range::Between(..) => 18.0,
        }
    }

    /// The value, or the end of the range where the search stops short of that.
    fn end(&self, at: f64) -> f64 {
        match self.range {
            _ if at.abs() < self.reach() => self.value(at),
            Range::Between(low, high) => {
                if at < 0.0 {
                    low
                } else {
                    high
                }
            }
            _ => self.value(at * f64::INFINITY),
        }
    }
}

/// What [`maximize`] gives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Maximum {
    /// In the order of the unknowns, with standard errors from the observed information, and 95 % intervals from the
    /// profile likelihood.
    pub parameters: Vec<Parameter>,
    /// The log-likelihood there.
    pub ln_likelihood: f64,
    /// Reasons to doubt the errors.
    pub warnings: Vec<Warning>,
}

/// The maximum of a smooth log-likelihood of your own, of `count` observations. It may be NaN where it is not defined.
///
/// The search is local: where there are several peaks, the guesses choose one.
///
/// ```
/// use variates::fit::{Unknown, maximize};
///
/// // Deaths at four doses, of ten animals each.
/// let deaths = [(0.0, 1.0), (1.0, 3.0), (2.0, 7.0), (3.0, 9.0)];
/// let found = maximize(&[Unknown::real("median", 0.0), Unknown::positive("slope", 1.0)], 40, |p| {
///     let term = |&(dose, dead): &(f64, f64)| {
///         let logit = p[1] * (dose - p[0]);
///         dead * logit - 10.0 * logit.exp().ln_1p()
///     };
///     deaths.iter().map(term).sum()
/// })?;
/// assert!((found.parameters[0].value - 1.5).abs() < 1e-8);
/// # Ok::<(), variates::Error>(())
/// ```
///
/// # Errors
/// Unless there are 1 to 50 unknowns, each with a guess in its range; if the likelihood is not defined near the
/// guesses; or if it has no maximum.
pub fn maximize(
    unknowns: &[Unknown],
    count: usize,
    ln_likelihood: impl Fn(&[f64]) -> f64,
) -> Result<Maximum, Error> {
    check::count_within("the number of unknowns", unknowns.len(), MOST_UNKNOWNS)?;
    let start: Vec<f64> = unknowns
        .iter()
        .map(Unknown::start)
        .collect::<Result<_, _>>()?;
    let values = |point: &[f64]| -> Vec<f64> {
        unknowns
            .iter()
            .zip(point)
            .map(|(unknown, &at)| unknown.value(at))
            .collect()
    };
    let surface = Surface {
        height: &|point| ln_likelihood(&values(point)),
        bounds: &unknowns
            .iter()
            .map(|unknown| (-unknown.reach(), unknown.reach()))
            .collect::<Vec<_>>(),
        size: count as f64,
        is_rough: false,
    };
    search(unknowns, surface, &start)
}

fn search(unknowns: &[Unknown], surface: Surface<'_>, start: &[f64]) -> Result<Maximum, Error> {
    let Some(mut summit) = surface.climb(&rescaled(unknowns, surface, start)) else {
        let value = (surface.height)(start);
        return Err(Error::Parameter {
            name: "the log-likelihood at the guesses",
            rule: "finite",
            value,
        });
    };

    let mut warnings = Vec::from_iter((surface.size < FEW).then_some(Warning::FewValues));
    let mut on_boundary = vec![false; unknowns.len()];
    for (i, unknown) in unknowns.iter().enumerate() {
        let mut at_zero = summit.point.clone();
        at_zero[i] = 0.0;
        if unknown.range == Range::NotNegative && (surface.height)(&at_zero) >= summit.height - 1e-8
        {
            summit.point = at_zero;
        } else if summit.point[i].abs() < unknown.reach() {
            continue;
        }

        let (parameter, limit) = (unknown.name, unknown.end(summit.point[i]));
        if limit.is_infinite() || unknown.range == Range::Positive {
            return Err(Error::NoMaximum { parameter, limit });
        }
        warnings.push(Warning::Boundary { parameter, limit });
        on_boundary[i] = true;
    }
    if !summit.is_reached && !on_boundary.contains(&true) {
        let strayed = (0..start.len())
            .max_by(|&i, &j| summit.point[i].abs().total_cmp(&summit.point[j].abs()))
            .unwrap_or(0);
        let limit = unknowns[strayed].end(f64::MAX.copysign(summit.point[strayed]));
        return Err(Error::NoMaximum {
            parameter: unknowns[strayed].name,
            limit,
        });
    }

    let profile = Profile {
        surface,
        summit: &summit,
        radius: radius(surface.size, unknowns.len() as f64, 0.95, false),
    };
    let parameters: Vec<Parameter> = (0..unknowns.len())
        .map(|i| profile.parameter(i, &unknowns[i], on_boundary[i]))
        .collect();
    // Along a ridge that is level, only rounding ends an interval, far beyond where the curvature says.
    let is_lost = |parameter: &&Parameter| {
        let length = parameter.interval.1 - parameter.interval.0;
        !length.is_finite() || length > 1e6 * parameter.std_error
    };
    warnings.extend(
        parameters
            .iter()
            .filter(is_lost)
            .map(|parameter| Warning::Undetermined {
                parameter: parameter.name,
            }),
    );
    Ok(Maximum {
        parameters,
        ln_likelihood: summit.height,
        warnings,
    })
}

/// The start, with all its positive numbers multiplied by the power of 10 that does best, which undoes wrong units.
fn rescaled(unknowns: &[Unknown], surface: Surface<'_>, start: &[f64]) -> Vec<f64> {
    let scaled = |power: f64| {
        let ln_factor = power * std::f64::consts::LN_10;
        let moved = |(unknown, &at): (&Unknown, &f64)| match unknown.range {
            Range::Positive => ln_factor,
            Range::NotNegative => libm::asinh(exp(0.5 * ln_factor)),
            _ => at,
        };
        let point: Vec<f64> = unknowns.iter().zip(start).map(moved).collect();
        ((surface.height)(&point).max(f64::NEG_INFINITY), point)
    };

    let mut best = scaled(0.0);
    for side in [1.0, -1.0] {
        for next in (1..=25).map(|power| scaled(side * f64::from(power))) {
            if next.0 <= best.0 + 1.0 {
                break;
            }
            best = next;
        }
    }
    best.1
}

struct Profile<'a> {
    surface: Surface<'a>,
    summit: &'a Summit,
    radius: f64,
}

impl Profile<'_> {
    fn parameter(&self, i: usize, unknown: &Unknown, is_on_boundary: bool) -> Parameter {
        let at = self.summit.point[i];
        let stops = match unknown.range {
            Range::NotNegative => [0.0, unknown.reach().copysign(at)],
            _ => [-unknown.reach(), unknown.reach()],
        };
        let [low, high] = stops.map(|stop| unknown.end(self.end(i, stop)));
        Parameter {
            name: unknown.name,
            value: unknown.value(at),
            std_error: if is_on_boundary {
                (high - low) / self.radius
            } else {
                self.summit.std_error(&|point| unknown.value(point[i]))
            },
            interval: (low, high),
            is_fixed: false,
        }
    }

    /// The fall from the summit, as a number of standard errors.
    fn depth(&self, height: f64) -> f64 {
        (2.0 * (self.summit.height - height.max(f64::NEG_INFINITY)).max(0.0)).sqrt()
    }

    /// What a step of Newton's method with the summit's curvature would gain from a point, with one coordinate held.
    fn gain(&self, point: &[f64], height: f64, held: usize) -> f64 {
        const STEP: f64 = 1e-3;

        let (mut squares, mut towards_held) = (0.0, 0.0);
        for axis in &self.summit.axes {
            let mut near = point.to_vec();
            add_scaled(&mut near, STEP, axis);
            let slope = ((self.surface.height)(&near) - height) / STEP;
            squares += slope * slope;
            towards_held += slope * axis[held];
        }
        0.5 * (squares - towards_held * towards_held / self.summit.variance(held))
    }

    /// Where the profile of a coordinate has fallen far enough on the way to `stop`, or else that.
    fn end(&self, i: usize, stop: f64) -> f64 {
        const MOST_STEPS: u32 = 60;

        let (top, variance) = (&self.summit.point, self.summit.variance(i));
        let (side, room) = ((stop - top[i]).signum(), (stop - top[i]).abs());
        let is_sharp = variance > 0.0 && variance < 1.0;

        // How the other coordinates follow this one, to first order.
        let mut ridge = vec![0.0; top.len()];
        for axis in self.summit.axes.iter().filter(|_| is_sharp) {
            add_scaled(&mut ridge, axis[i] / variance, axis);
        }
        let along = |from: &[f64], length: f64| {
            let (mut point, target) = (from.to_vec(), top[i] + side * length);
            add_scaled(&mut point, (target - from[i]).clamp(-1.0, 1.0), &ridge);
            point[i] = target;
            point
        };

        // With much data the profile is a parabola, and one look confirms it.
        let mut length = if is_sharp {
            self.radius * variance.sqrt()
        } else {
            1.0
        }
        .min(room);
        if is_sharp && length < room.min(0.3) {
            let point = along(top, length);
            let height = (self.surface.height)(&point);
            let gain = self.gain(&point, height, i);
            let depth = self.depth(height + gain);
            if gain < 0.1 && (depth / self.radius - 1.0).abs() < 0.03 {
                return top[i] + side * (length * self.radius / depth).min(room);
            }
        }

        let (mut inside, mut outside, mut nearest) = ((0.0, 0.0), None::<(f64, f64)>, top.clone());
        for _ in 0..MOST_STEPS {
            let found = self.surface.climb_holding(&along(&nearest, length), &[i]);
            let depth = found
                .as_ref()
                .map_or(f64::INFINITY, |found| self.depth(found.height));
            if depth < self.radius && length >= room {
                return stop;
            }
            if (depth / self.radius - 1.0).abs() < 1e-3 {
                break;
            }
            match found.filter(|_| depth < self.radius) {
                Some(found) => (inside, nearest) = ((length, depth), found.point),
                None => outside = Some((length, depth)),
            }
            length = match outside {
                None => (length * (1.02 * self.radius / depth).min(2.0)).min(room),
                Some(outside) if outside.0 - inside.0 < 1e-4 * outside.0 => break,
                Some(outside) => {
                    let share = (self.radius - inside.1) / (outside.1 - inside.1);
                    inside.0 + share.clamp(0.1, 0.9) * (outside.0 - inside.0)
                }
            };
        }
        top[i] + side * length
    }
}
