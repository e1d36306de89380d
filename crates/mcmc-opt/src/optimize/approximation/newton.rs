//! A step of Newton's method that stays in a region, by operations in a fixed order.

use super::Region;
use crate::variates::internal::numerics::{dot, invert, norm};

/// Changes of mind at most about which bounds of a box hold.
const GUESSES: usize = 50;

/// The derivative of a field, its Jacobian.
#[derive(Clone)]
pub(in crate::optimize) enum Slope {
    /// Row by row.
    Dense(Vec<Vec<f64>>),
    Diagonal(Vec<f64>),
}

impl Slope {
    pub(super) fn times(&self, vector: &[f64]) -> Vec<f64> {
        match self {
            Self::Dense(rows) => rows.iter().map(|row| dot(row, vector)).collect(),
            Self::Diagonal(entries) => entries.iter().zip(vector).map(|(a, x)| a * x).collect(),
        }
    }

    fn diagonal(&self, i: usize) -> f64 {
        match self {
            Self::Dense(rows) => rows[i][i],
            Self::Diagonal(entries) => entries[i],
        }
    }

    /// The inverse of the slope plus `ridge` times the identity, on the coordinates that are not
    /// held, and 0 on the others.
    fn inverse(&self, held: &[bool], ridge: f64) -> Option<Self> {
        let free: Vec<usize> = (0..held.len()).filter(|&i| !held[i]).collect();
        let Self::Dense(rows) = self else {
            let mut entries = vec![0.0; held.len()];
            free.iter()
                .for_each(|&i| entries[i] = 1.0 / (self.diagonal(i) + ridge));
            return entries
                .iter()
                .all(|x| x.is_finite())
                .then_some(Self::Diagonal(entries));
        };

        let entry = |i: usize, j: usize| rows[i][j] + if i == j { ridge } else { 0.0 };
        let part = free
            .iter()
            .map(|&i| free.iter().map(|&j| entry(i, j)).collect());
        let mut inverse = vec![vec![0.0; held.len()]; held.len()];
        for (&i, row) in free.iter().zip(invert(part.collect())?) {
            free.iter().zip(row).for_each(|(&j, x)| inverse[i][j] = x);
        }
        Some(Self::Dense(inverse))
    }
}

/// Where projected descent would end if the field were linear.
pub(in crate::optimize) struct Step {
    pub(in crate::optimize) target: Vec<f64>,
    /// For each coordinate, whether the edge of the region holds it. A sphere holds all or none.
    pub(super) held: Vec<bool>,
    inverse: Slope,
    on_sphere: bool,
}

impl Step {
    /// From the value and the slope of the field at `from`. There is none if the slope is singular.
    pub(in crate::optimize) fn new(
        from: &[f64],
        value: &[f64],
        slope: &Slope,
        region: &Region,
    ) -> Option<Self> {
        match region {
            Region::Everywhere => Self::damped(from, value, slope, 0.0),
            Region::Ball(radius) => Self::in_ball(from, value, slope, *radius),
            Region::Box(bounds) => Self::in_box(from, value, slope, bounds),
        }
        .filter(|step| step.target.iter().all(|x| x.is_finite()))
    }

    /// How much the target falls if the field rises by `change` everywhere.
    pub(super) fn response(&self, change: &[f64]) -> Vec<f64> {
        let mut response = self.inverse.times(change);
        if self.on_sphere {
            let outwards = self.inverse.times(&self.target);
            let excess = dot(&self.target, &response) / dot(&self.target, &outwards);
            response
                .iter_mut()
                .zip(outwards)
                .for_each(|(x, y)| *x -= excess * y);
        }
        response
    }

    /// The root of the field plus `pull` times the point.
    fn damped(from: &[f64], value: &[f64], slope: &Slope, pull: f64) -> Option<Self> {
        let held = vec![false; from.len()];
        let inverse = slope.inverse(&held, pull)?;
        let pulled: Vec<f64> = value.iter().zip(from).map(|(g, x)| g + pull * x).collect();
        let target = from
            .iter()
            .zip(inverse.times(&pulled))
            .map(|(x, fall)| x - fall)
            .collect();
        Some(Self {
            target,
            held,
            inverse,
            on_sphere: false,
        })
    }

    /// Bisects on Lagrange's multiplier.
    fn in_ball(from: &[f64], value: &[f64], slope: &Slope, radius: f64) -> Option<Self> {
        let inside = |pull| {
            Self::damped(from, value, slope, pull).filter(|step| norm(&step.target) <= radius)
        };
        if let Some(step) = inside(0.0) {
            return Some(step);
        }

        // For an increasing field, half of this pull keeps the root inside.
        let at_origin: Vec<f64> = value
            .iter()
            .zip(slope.times(from))
            .map(|(g, rise)| g - rise)
            .collect();
        let mut high = 2.0 * norm(&at_origin) / radius;
        let (mut low, mut step) = (1e-30 * high, inside(high)?);
        for _ in 0..60 {
            let middle = low.sqrt() * high.sqrt();
            match inside(middle) {
                Some(nearer) => (high, step) = (middle, nearer),
                None => low = middle,
            }
        }
        step.held.fill(true);
        step.on_sphere = true;
        Some(step)
    }

    /// The method of active sets: holds what would leave the box, and frees what the field draws in.
    fn in_box(from: &[f64], value: &[f64], slope: &Slope, bounds: &[(f64, f64)]) -> Option<Self> {
        let edge_past = |i: usize, x: f64| {
            let (low, high) = bounds[i];
            Some(x.clamp(low, high)).filter(|&edge| edge.is_finite() && (edge != x || low == high))
        };
        let alone = |i: usize| from[i] - value[i] / slope.diagonal(i).max(f64::MIN_POSITIVE);
        let mut edges: Vec<Option<f64>> = (0..from.len()).map(|i| edge_past(i, alone(i))).collect();
        let field_at = |point: &[f64]| -> Vec<f64> {
            let shift: Vec<f64> = point.iter().zip(from).map(|(to, from)| to - from).collect();
            value
                .iter()
                .zip(slope.times(&shift))
                .map(|(g, rise)| g + rise)
                .collect()
        };

        for guess in 0..GUESSES + 4 * from.len() {
            let held: Vec<bool> = edges.iter().map(Option::is_some).collect();
            let inverse = slope.inverse(&held, 0.0)?;
            let mut target: Vec<f64> = edges
                .iter()
                .zip(from)
                .map(|(edge, &x)| edge.unwrap_or(x))
                .collect();
            let falls = inverse.times(&field_at(&target));
            target
                .iter_mut()
                .zip(falls)
                .for_each(|(x, fall)| *x -= fall);

            let pushes = field_at(&target);
            let due = |i: usize| match edges[i] {
                None => edge_past(i, target[i]),
                Some(edge) => {
                    let (low, high) = bounds[i];
                    (edge == low && pushes[i] >= 0.0 || edge == high && pushes[i] <= 0.0)
                        .then_some(edge)
                }
            };
            let mut changes: Vec<_> = (0..from.len())
                .map(|i| (i, due(i)))
                .filter(|&(i, due)| due != edges[i])
                .collect();
            if changes.is_empty() {
                return Some(Self {
                    target,
                    held,
                    inverse,
                    on_sphere: false,
                });
            }
            // Changing all at once is quick but can cycle. Changing only the first cannot (Murty, 1974).
            if guess >= GUESSES / 2 {
                changes.truncate(1);
            }
            changes.into_iter().for_each(|(i, due)| edges[i] = due);
        }
        None
    }
}
