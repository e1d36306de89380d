use std::cell::Cell;
use std::fmt;

use super::data::{Data, LINE};
use super::family::{Coordinate, Domain};
use super::problem::Problem;
use crate::error::{Short, check};
use crate::numerics::{Region, Summit, Surface};
use crate::{AnyLaw, Error, Law, StudentT, Truncated, catalogue};

/// With fewer values than this, intervals are not vouched for.
pub(super) const FEW: f64 = 10.0;

/// A law that was fitted to a sample, which it borrows.
///
/// Standard errors are from the observed information. Intervals are by the profile likelihood, so they follow
/// its skew, and are lengthened for a small sample as Student's interval is.
#[derive(Clone, Debug)]
pub struct Fitted<'a, L> {
    /// The law itself.
    pub law: L,
    /// The name of its family in the [`catalogue`].
    pub name: &'static str,
    /// Its parameters, the fixed ones too.
    pub parameters: Vec<Parameter>,
    /// The maximum of the log-likelihood.
    pub ln_likelihood: f64,
    /// Akaike's criterion: twice the number of fitted parameters, less twice the log-likelihood. Lower is better.
    pub aic: f64,
    /// How many values it rests on, with their weights.
    pub count: f64,
    /// Reasons to doubt the errors.
    pub warnings: Vec<Warning>,
    pub(super) problem: Problem<'a>,
    pub(super) data: Data<'a>,
    summit: Summit,
    /// The same with the axes for standard errors.
    smooth: Summit,
    build: fn(&[f64]) -> Result<L, Error>,
    level: f64,
}

/// A parameter of a fitted law.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its key in the [`catalogue`].
    pub name: &'static str,
    /// The estimate.
    pub value: f64,
    /// Its standard error. On a boundary, it is read off the length of the interval, and may be infinite.
    pub std_error: f64,
    /// The confidence interval. An end is infinite if the data set no bound on that side.
    pub interval: (f64, f64),
    /// Whether it was given, and so has no error.
    pub is_fixed: bool,
}

/// A function of a fitted law, with its error.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantity {
    /// The estimate.
    pub value: f64,
    /// Its standard error, by the delta method.
    pub std_error: f64,
    /// The confidence interval.
    pub interval: (f64, f64),
    /// Reasons to doubt it, with those of the fit.
    pub warnings: Vec<Warning>,
}

/// A reason to doubt the errors of a fit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The likelihood is highest at an end of a parameter's range. The law is taken there, or as near as can be.
    #[non_exhaustive]
    Boundary {
        /// Its key.
        parameter: &'static str,
        /// The end.
        limit: f64,
    },
    /// Fewer than ten values are exact or bounded on both sides; or a copula has fewer than twenty rows.
    FewValues,
    /// The shape of an extreme-value law is clearly below −½, where the usual theory of errors fails.
    ShortTail,
    /// Some weights are not whole numbers, and the errors still take them for counts.
    FractionalWeights,
    /// The function has no value under some of the laws that fit the data.
    Undefined,
    /// The data do not keep a parameter from where no law is left. A family says so only if it has three.
    #[non_exhaustive]
    Undetermined {
        /// Its key.
        parameter: &'static str,
    },
    /// Many values are equal, which biases a copula that is fitted to their ranks, or a process to their times.
    Ties,
}

/// Other crates cannot write this variant themselves.
#[doc(hidden)]
pub fn undetermined(parameter: &'static str) -> Warning {
    Warning::Undetermined { parameter }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match *self {
            Self::Boundary { parameter, limit } => {
                let limit = Short(limit);
                return write!(formatter, "the likelihood is highest on a boundary, as {parameter} goes to {limit}; standard errors do not hold there, and a simpler law may do");
            }
            Self::Undetermined { parameter } => {
                return write!(formatter, "the data do not determine {parameter}, so no interval can be trusted; fix a parameter, or fit a simpler law");
            }
            Self::Ties => "many values are tied, which biases the fit",
            Self::FewValues => "few values carry information, so the intervals may be too short",
            Self::ShortTail => "the shape is below -1/2, where the usual theory of errors fails",
            Self::FractionalWeights => "the errors take the weights for counts, but some are not whole; scale sampling weights to sum to the effective sample size",
            Self::Undefined => "the function has no value under some laws that fit the data; the interval is over the others",
        })
    }
}

impl fmt::Display for Parameter {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} = ", self.name)?;
        if self.is_fixed {
            return write!(formatter, "{}, fixed", Short(self.value));
        }
        show(formatter, self.value, self.interval)
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        show(formatter, self.value, self.interval)?;
        self.warnings
            .iter()
            .try_for_each(|warning| write!(formatter, "; warning: {warning}"))
    }
}

impl<L> fmt::Display for Fitted<'_, L> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}, AIC {:.2}", self.name, self.aic)?;
        self.parameters
            .iter()
            .try_for_each(|parameter| write!(formatter, "\n  {parameter}"))?;
        self.warnings
            .iter()
            .try_for_each(|warning| write!(formatter, "\n  warning: {warning}"))
    }
}

/// A value and its interval, to the digits that tell them apart.
fn show(formatter: &mut fmt::Formatter<'_>, value: f64, (low, high): (f64, f64)) -> fmt::Result {
    let reach = [value - low, high - value]
        .into_iter()
        .filter(|&gap| gap > 0.0)
        .fold(value.abs(), f64::min);
    let rounded = |x: f64| {
        let decimals = (libm::log10(x.abs() / reach.max((x - value).abs())).ceil() + 2.0)
            .clamp(2.0, 16.0) as usize;
        Short(format!("{x:.decimals$e}").parse().unwrap_or(x))
    };
    write!(
        formatter,
        "{} ({} to {})",
        rounded(value),
        rounded(low),
        rounded(high)
    )
}

/// What a function of a law may give: an `f64`, or an `Option` or a `Result` of one.
pub trait Answer {
    /// The number, which is NaN if there is none.
    #[doc(hidden)]
    fn number(self) -> Result<f64, Error>;
}

impl Answer for f64 {
    fn number(self) -> Result<f64, Error> {
        Ok(self)
    }
}

impl Answer for Option<f64> {
    fn number(self) -> Result<f64, Error> {
        Ok(self.unwrap_or(f64::NAN))
    }
}

impl Answer for Result<f64, Error> {
    fn number(self) -> Result<f64, Error> {
        self
    }
}

impl<'a, L> Fitted<'a, L> {
    pub(super) fn new(
        mut problem: Problem<'a>,
        data: Data<'a>,
        build: fn(&[f64]) -> Result<L, Error>,
        level: f64,
    ) -> Result<Self, Error> {
        let summit = problem.maximum()?;
        let (mut values, mut warnings) = (problem.parameters(&summit.point), Vec::new());
        for (axis, &at) in problem.coordinates.iter().zip(&summit.point) {
            let Some((limit, _)) = axis.limit(at) else {
                continue;
            };
            warnings.push(Warning::Boundary {
                parameter: axis.key.name,
                limit,
            });

            // A probability of 0 is a law like any other.
            let mut at_limit = values.clone();
            at_limit[axis.place] = limit;
            if (0.0..=1.0).contains(&limit) && build(&at_limit).is_ok() {
                values = at_limit;
            }
        }
        if data.informative() < FEW && !problem.coordinates.is_empty() {
            warnings.push(Warning::FewValues);
        }
        if data
            .weights
            .iter()
            .flatten()
            .chain(data.censored.iter().map(|seen| &seen.weight))
            .any(|w| w.fract() != 0.0)
        {
            warnings.push(Warning::FractionalWeights);
        }

        let mut fitted = Self {
            law: build(&values)?,
            name: problem.family.name,
            parameters: Vec::new(),
            ln_likelihood: summit.height + 0.0,
            aic: 2.0 * problem.coordinates.len() as f64 - 2.0 * summit.height,
            count: data.total(),
            warnings,
            smooth: problem.smoothed(&summit).unwrap_or_else(|| summit.clone()),
            problem,
            data,
            summit,
            build,
            level,
        };
        fitted.parameters = values
            .into_iter()
            .enumerate()
            .map(|(place, value)| fitted.profile(place, value))
            .collect();

        let is_lost = |axis: &&Coordinate| {
            let (low, high) = fitted.parameters[axis.place].interval;
            let ends = [f64::NEG_INFINITY, f64::INFINITY].map(|side| axis.limit(side));
            ends.contains(&Some((low, false))) || ends.contains(&Some((high, false)))
        };
        let lost = fitted
            .problem
            .coordinates
            .iter()
            .find(is_lost)
            .filter(|_| fitted.problem.coordinates.len() > 2);
        fitted
            .warnings
            .extend(lost.map(|axis| Warning::Undetermined {
                parameter: axis.key.name,
            }));

        let is_short = |shape: &Parameter| !shape.is_fixed && shape.interval.1 < -0.5;
        if fitted.name.starts_with("generalized") && fitted.parameter("shape").is_some_and(is_short)
        {
            fitted.warnings.push(Warning::ShortTail);
        }
        Ok(fitted)
    }

    /// The parameter with this key.
    pub fn parameter(&self, key: &str) -> Option<&Parameter> {
        self.parameters
            .iter()
            .find(|parameter| catalogue::same(parameter.name, key))
    }

    /// Any function of the law, such as a quantile, with its standard error and its profile-likelihood interval.
    ///
    /// # Errors
    /// If the function fails or has no value under the fitted law.
    pub fn estimate<A: Answer>(&self, function: impl Fn(&L) -> A) -> Result<Quantity, Error> {
        let value = function(&self.law).number()?;
        check::that(
            !value.is_nan(),
            "the function of the fitted law",
            "a number",
            value,
        )?;

        let at = |point: &[f64]| {
            let law = (self.build)(&self.problem.parameters(point));
            law.and_then(|law| function(&law).number())
                .unwrap_or(f64::NAN)
        };
        let is_undefined = Cell::new(false);
        let noted = |point: &[f64]| {
            Some(at(point))
                .inspect(|x| is_undefined.update(|was| was | x.is_nan()))
                .unwrap_or(f64::NAN)
        };

        let radius = self.radius(self.problem.family.has_moving_ends);
        let [low, high] = self.extremes(radius, &noted).map(|point| at(&point));
        let interval = (low.min(value), high.max(value));
        Ok(Quantity {
            value,
            std_error: self.std_error(&at, interval, radius),
            interval,
            warnings: self
                .warnings
                .iter()
                .copied()
                .chain(is_undefined.get().then_some(Warning::Undefined))
                .collect(),
        })
    }

    /// The law of the values that could be seen: the fitted one, truncated as the sample was.
    ///
    /// # Errors
    /// If it has too little probability between the bounds to compute with.
    pub fn law_of_sample(&self) -> Result<AnyLaw, Error> {
        let values: Vec<f64> = self
            .parameters
            .iter()
            .map(|parameter| parameter.value)
            .collect();
        seen_through((self.problem.family.build)(&values)?, self.data.window)
    }

    /// The sample, if it is neither censored nor weighted. For its figure.
    #[doc(hidden)]
    pub fn plain_values(&self) -> Option<&[f64]> {
        (self.data.censored.is_empty() && self.data.weights.is_none()).then_some(&self.data.exact)
    }

    /// Each point where the sample's own estimate of its cdf steps, with its value there. For its figure.
    #[doc(hidden)]
    pub fn empirical_cdf(&self) -> Vec<(f64, f64)> {
        super::empirical::cdf(&self.data)
    }

    fn profile(&self, place: usize, value: f64) -> Parameter {
        let (family, name) = (self.problem.family, self.problem.family.keys[place].name);
        let Some(i) = self
            .problem
            .coordinates
            .iter()
            .position(|axis| axis.place == place)
        else {
            return Parameter {
                name,
                value,
                std_error: 0.0,
                interval: (value, value),
                is_fixed: true,
            };
        };
        let (axis, at) = (self.problem.coordinates[i], |point: &[f64]| {
            self.problem.parameters(point)[place]
        });

        // The search is on the coordinate, which is straighter, unless that folds at an edge.
        let is_edge = axis.key.role.folds();
        let radius =
            self.radius(is_edge || family.has_moving_ends && family.domain == Domain::Line);
        let measure = |point: &[f64]| if is_edge { at(point) } else { point[i] };
        let ends = self.extremes(radius, &measure);
        let [low, high] = [0, 1].map(|side| {
            let is_open = !is_edge && self.is_cut_short(radius, &measure, &ends, side);
            let end = if is_open {
                [f64::NEG_INFINITY, f64::INFINITY][side]
            } else {
                ends[side][i]
            };
            axis.limit(end)
                .map_or_else(|| at(&ends[side]), |limit| limit.0)
        });
        let mut interval = (low.min(value), high.max(value));
        if family.domain == Domain::Angles && place == 0 {
            interval = (
                low.max(value - std::f64::consts::PI),
                high.min(value + std::f64::consts::PI),
            );
        }

        let is_held = self.summit.held.contains(&i);
        let std_error = self.std_error(
            &|point| if is_held { f64::NAN } else { at(point) },
            interval,
            radius,
        );
        Parameter {
            name,
            value,
            std_error,
            interval,
            is_fixed: false,
        }
    }

    /// Whether an end of an interval lies where the search stops for some coordinate, and moves with that stop.
    fn is_cut_short(
        &self,
        radius: f64,
        measure: &dyn Fn(&[f64]) -> f64,
        ends: &[Vec<f64>; 2],
        side: usize,
    ) -> bool {
        let (summit, end) = (&self.summit, &ends[side]);
        self.problem.with_surface(|surface| {
            let nearer = |i: usize| {
                let ((low, high), top) = (surface.bounds[i], summit.point[i]);
                let pulled = |bound: f64| {
                    if (end[i] - bound).abs() < 0.02 * (top - bound).abs()
                        && (top - bound).abs() > 4.0
                    {
                        bound + 0.15 * (top - bound)
                    } else {
                        bound
                    }
                };
                (pulled(low), pulled(high))
            };
            let bounds: Vec<_> = (0..end.len()).map(nearer).collect();
            bounds != surface.bounds && {
                let region = Region {
                    surface: Surface {
                        bounds: &bounds,
                        ..surface
                    },
                    summit,
                    radius,
                };
                let change = measure(end) - measure(&region.extremes(measure)[side]);
                change.abs() > 0.05 * (measure(end) - measure(&summit.point)).abs()
            }
        })
    }

    fn radius(&self, is_irregular: bool) -> f64 {
        let free = self.problem.coordinates.len() as f64 + self.problem.family.surcharge;
        radius(self.data.informative(), free, self.level, is_irregular)
    }

    fn extremes(&self, radius: f64, function: &dyn Fn(&[f64]) -> f64) -> [Vec<f64>; 2] {
        let summit = &self.summit;
        self.problem.with_surface(|surface| {
            Region {
                surface,
                summit,
                radius,
            }
            .extremes(function)
        })
    }

    /// By the delta method, or from the interval where that says nothing: on a boundary, for a step, or where
    /// both the peak and the ends of a density are corners.
    fn std_error(
        &self,
        function: &dyn Fn(&[f64]) -> f64,
        (low, high): (f64, f64),
        radius: f64,
    ) -> f64 {
        // An end that touches the data is beyond them by an exponential distance, which is a square's mean here.
        let top = &self.smooth.point;
        let touching = (0..top.len())
            .filter(|&i| self.problem.coordinates[i].key.role.is_edge() && top[i] == 0.0);
        let std_error = touching.fold(self.smooth.std_error(function), |std_error, i| {
            let mut point = top.clone();
            point[i] = self.smooth.variance(i).sqrt();
            libm::hypot(std_error, 2.0 * (function(&point) - function(top)))
        });

        let has_slopes = !(self.problem.family.is_rough && self.problem.family.has_moving_ends);
        match std_error {
            _ if low == high => 0.0,
            _ if has_slopes
                && std_error > 0.0
                && (std_error < high - low || self.summit.held.is_empty()) =>
            {
                std_error
            }
            _ => (high - low) / (2.0 * radius),
        }
    }
}

/// The root of the largest likelihood-ratio statistic that is accepted, for `free` parameters and `count` values.
///
/// It is the one that makes the interval of a normal mean Student's, with a degree of freedom less for each
/// parameter. An end of the support adds two degrees of freedom to the statistic, and not one.
pub(super) fn radius(count: f64, free: f64, level: f64, is_irregular: bool) -> f64 {
    let df = (count - free).max(2.0);
    let square = if is_irregular {
        -2.0 * libm::log1p(-level) / df
    } else {
        let t = StudentT::new(df)
            .and_then(|law| law.isf(0.5 * (1.0 - level)))
            .unwrap_or(f64::NAN);
        libm::log1p(t * t / df)
    };
    ((df + free) * square).sqrt()
}

/// The law of the values in a window.
pub(super) fn seen_through(law: AnyLaw, window: (f64, f64)) -> Result<AnyLaw, Error> {
    let (low, high) = law.support();
    if window == LINE || window.0 <= low && window.1 >= high {
        return Ok(law);
    }
    Truncated::new(law, window.0, window.1).map(AnyLaw::new)
}
