//! What must be known of a family of laws to fit it.

use libm::{asin, asinh, exp, log, sin, sinh};

use super::data::Data;
use super::sketch::Sketch;
use crate::{AnyLaw, Error};

/// A family, with its parameters in the order of [`catalogue`](crate::catalogue).
#[derive(Clone, Copy, Debug)]
pub(super) struct Family {
    pub(super) name: &'static str,
    pub(super) keys: &'static [Key],
    pub(super) domain: Domain,
    pub(super) build: fn(&[f64]) -> Result<AnyLaw, Error>,
    /// Guesses at the parameters, given those that are fixed. The others are NaN.
    pub(super) starts: fn(&Sketch, &[f64]) -> Vec<Vec<f64>>,
    /// Two values with the sufficient statistics of the exact ones, and so with their mean log-density.
    pub(super) reduce: fn(&Data<'_>) -> Option<[f64; 2]>,
    /// Whether the likelihood has kinks.
    pub(super) is_rough: bool,
    /// Whether an end of the support is a parameter, or moves with each of them.
    pub(super) has_moving_ends: bool,
    /// Intervals are lengthened as if there were so many more parameters. It is set by their coverage at n = 30.
    pub(super) surcharge: f64,
}

/// The values that a law of the family can give.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Domain {
    Line,
    Angles,
    Positive,
    NotNegative,
    Shares,
    /// The whole numbers from this one.
    Counts(f64),
}

impl Domain {
    /// The least and the greatest value, and the rule in words.
    pub(super) fn rule(self) -> (f64, f64, &'static str) {
        match self {
            Self::Line | Self::Angles => (-1e300, 1e300, "between -1e300 and 1e300"),
            Self::Positive => (0.0_f64.next_up(), 1e300, "positive"),
            Self::NotNegative => (0.0, 1e300, "at least 0"),
            Self::Shares => (
                0.0_f64.next_up(),
                1.0_f64.next_down(),
                "strictly between 0 and 1",
            ),
            Self::Counts(0.0) => (0.0, 1e15, "a whole number from 0 to 1e15"),
            Self::Counts(first) => (first, 1e15, "a whole number from 1 to 1e15"),
        }
    }

    pub(super) fn is_counts(self) -> bool {
        matches!(self, Self::Counts(_))
    }
}

/// A parameter.
#[derive(Clone, Copy, Debug)]
pub(super) struct Key {
    pub(super) name: &'static str,
    pub(super) role: Role,
    /// On either side, the value at which the search stops, and the end of the range that it stands for. On a
    /// side with none, a likelihood that keeps rising has no maximum.
    pub(super) stops: [Option<(f64, f64)>; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// A point, in the units of the data.
    Location,
    /// Any number that is free of units, or the logarithm of a scale.
    Real,
    Positive,
    Probability,
    /// An end of the support, which the data hold back.
    Low,
    High,
    /// The same for a positive lower end. In a truncated sample it is the threshold.
    Floor,
    /// A point from the parameter before it to the one after. It is guessed as a share of the way.
    Between,
    /// A lower end that is not fitted: the threshold of a truncated sample, or else 0.
    Threshold,
    /// A whole number that must be fixed.
    Given,
}

impl Role {
    pub(super) fn is_edge(self) -> bool {
        matches!(self, Self::Low | Self::High | Self::Floor)
    }

    /// Whether its coordinate turns back at an end of its range.
    pub(super) fn folds(self) -> bool {
        self.is_edge() || self == Self::Between
    }

    /// Whether it moves with the data when they are shifted.
    pub(super) fn is_point(self) -> bool {
        matches!(
            self,
            Self::Location | Self::Low | Self::High | Self::Between | Self::Threshold
        )
    }
}

/// A free parameter as a coordinate that has no units.
///
/// The likelihood is highest where an end of the support touches the data, and falls at once. The distance
/// between them is a square, so that this is a smooth peak like any other.
#[derive(Clone, Copy, Debug)]
pub(super) struct Coordinate {
    /// Of the parameter, among all.
    pub(super) place: usize,
    pub(super) key: Key,
    origin: f64,
    pub(super) unit: f64,
}

impl Coordinate {
    pub(super) fn new(place: usize, key: Key, start: f64, sketch: &Sketch) -> Self {
        let origin = match key.role {
            Role::Low | Role::Floor if sketch.least.is_finite() => sketch.least,
            Role::High if sketch.greatest.is_finite() => sketch.greatest,
            _ => start,
        };
        let unit = match key.role {
            Role::Location => sketch.spread,
            Role::Low | Role::High => sketch.spread.max(0.2 * sketch.span()),
            _ => 1.0,
        };
        Self {
            place,
            key,
            origin,
            unit,
        }
    }

    pub(super) fn value(&self, at: f64) -> f64 {
        let Self { origin, unit, .. } = *self;
        match self.key.role {
            Role::Positive => origin * exp(at),
            Role::Probability => 1.0 / (1.0 + exp(-at)),
            Role::Low => origin - unit * sinh(at) * sinh(at),
            Role::High => origin + unit * sinh(at) * sinh(at),
            Role::Floor => origin * exp(-at * at),
            Role::Between => 0.5 + 0.5 * sin(at),
            _ => origin + unit * sinh(at),
        }
    }

    pub(super) fn at(&self, value: f64) -> f64 {
        let Self { origin, unit, .. } = *self;
        match self.key.role {
            Role::Positive => log(value / origin),
            Role::Probability => log(value / (1.0 - value)),
            Role::Low | Role::High => asinh(((value - origin) / unit).abs().sqrt()),
            Role::Floor => log(origin / value).abs().sqrt(),
            Role::Between => asin(2.0 * value - 1.0),
            _ => asinh((value - origin) / unit),
        }
    }

    pub(super) fn bounds(&self) -> (f64, f64) {
        let far = match self.key.role {
            Role::Positive => 60.0,
            Role::Probability => 30.0,
            _ => 9.0,
        };
        let [low, high] = self.key.stops.map(|stop| stop.map(|stop| self.at(stop.0)));
        let low = low.unwrap_or(high.map_or(-far, |high| (-far).min(high - 1.0)));
        (low, high.unwrap_or(far.max(low + 1.0)))
    }

    /// The end of the parameter's range that a bound stands for, and whether a law is left there.
    pub(super) fn limit(&self, at: f64) -> Option<(f64, bool)> {
        let (low, high) = self.bounds();
        let side = (at <= low || at >= high).then_some(usize::from(at >= high))?;
        let ends = match self.key.role {
            Role::Positive => [0.0, f64::INFINITY],
            Role::Probability => [0.0, 1.0],
            Role::Low => [f64::NEG_INFINITY; 2],
            Role::High => [f64::INFINITY; 2],
            Role::Floor => [0.0; 2],
            Role::Between => return None,
            _ => [f64::NEG_INFINITY, f64::INFINITY],
        };
        Some(self.key.stops[side].map_or((ends[side], false), |stop| (stop.1, true)))
    }
}
