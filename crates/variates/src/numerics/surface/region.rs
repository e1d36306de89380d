//! The range of a function over the points that are nearly as high as the summit: its profile-likelihood
//! interval.
//!
//! The edge of the region is found along rays, and the search is over their directions. That needs no derivative,
//! so it holds at kinks, walls and bounds. The rays then start again from near the best point, and so follow a
//! region that is bent.

use super::{Summit, Surface, combined, moved, simplex};
use crate::numerics::{add_scaled, difference, dot_in_order, norm};

/// The points whose height is within `radius`² / 2 of the summit's.
#[derive(Clone, Copy, Debug)]
pub struct Region<'a> {
    /// The function.
    pub surface: Surface<'a>,
    /// Its maximum.
    pub summit: &'a Summit,
    /// How many standard errors the region would reach if the function were quadratic.
    pub radius: f64,
}

impl Region<'_> {
    /// The points where `function` is least and greatest. Where it is NaN, it is passed over.
    pub fn extremes(&self, function: &dyn Fn(&[f64]) -> f64) -> [Vec<f64>; 2] {
        // On a plateau, a standard error says little of how far the region goes.
        let shortened = |axis: &Vec<f64>| {
            axis.iter()
                .map(|x| x / (0.5 * norm(axis)).max(1.0))
                .collect()
        };
        let axes: Vec<Vec<f64>> = self
            .summit
            .axes
            .iter()
            .map(shortened)
            .chain(self.summit.inwards.clone())
            .collect();
        let top = &self.summit.point;

        let change =
            |axis: &Vec<f64>| function(&moved(top, 0.1, axis)) - function(&moved(top, -0.1, axis));
        let slopes: Vec<f64> = axes.iter().map(change).collect();
        let steepest = [-1.0, 1.0].map(|side| {
            slopes
                .iter()
                .map(|slope| side * slope / norm(&slopes))
                .collect::<Vec<_>>()
        });
        if let Some(ends) = self.if_quadratic(&axes, &steepest) {
            return ends;
        }

        let [down, up] = steepest;
        [(-1.0, down), (1.0, up)].map(|(side, steepest)| {
            self.farthest(
                &|point| (side * function(point)).max(f64::NEG_INFINITY),
                &axes,
                steepest,
            )
        })
    }

    /// With much data, the steepest rays find the ends to three digits of the interval's length.
    fn if_quadratic(&self, axes: &[Vec<f64>], steepest: &[Vec<f64>; 2]) -> Option<[Vec<f64>; 2]> {
        let is_short = |axis: &Vec<f64>| norm(axis) < 0.05;
        if self.surface.is_rough
            || self.surface.size < 2000.0
            || !axes.iter().all(is_short)
            || !norm(&steepest[0]).is_finite()
        {
            return None;
        }
        let [down, up] = steepest
            .each_ref()
            .map(|weights| self.edge(&self.summit.point, axes, weights));
        let is_expected = |length: f64| (length / self.radius - 1.0).abs() < 0.02;
        (is_expected(down.0) && is_expected(up.0)).then_some([down.1, up.1])
    }

    fn farthest(
        &self,
        function: &dyn Fn(&[f64]) -> f64,
        axes: &[Vec<f64>],
        steepest: Vec<f64>,
    ) -> Vec<f64> {
        const MOST_ROUNDS: u32 = 40;

        let (count, mut origin) = (axes.len(), self.summit.point.clone());
        let (centre, mut best) = (function(&origin), (function(&origin), origin.clone()));
        let mut directions = compass(count);
        directions.extend(norm(&steepest).is_finite().then_some(steepest));

        for _ in 0..MOST_ROUNDS {
            let value = |weights: &[f64]| function(&self.edge(&origin, axes, weights).1);
            let tried = directions
                .iter()
                .map(|weights| (value(weights), weights.clone()));
            let Some(first) = tried.max_by(|a, b| a.0.total_cmp(&b.0)) else {
                break;
            };
            let tolerance = 1e-6 * (first.0.max(best.0) - centre);
            let across = perpendiculars(&first.1);
            let (reached, weights) = simplex::highest(&value, first, 0.3, &across, tolerance);

            let (gain, point) = (reached - best.0, self.edge(&origin, axes, &weights).1);
            if gain > 0.0 {
                best = (reached, point);
            }
            if count == 1 || gain.is_nan() || gain <= 100.0 * tolerance {
                break;
            }
            origin = moved(&origin, 0.7, &difference(&best.1, &origin));
            if self.depth(&origin) >= self.radius {
                break;
            }
            directions.push(weights);
        }
        best.1
    }

    /// The fall from the summit, as a number of standard errors.
    fn depth(&self, point: &[f64]) -> f64 {
        (2.0 * (self.summit.height - self.surface.at(point)).max(0.0)).sqrt()
    }

    /// Where a ray leaves the region, and how far along it that is. A ray that meets a bound slides along it.
    fn edge(&self, origin: &[f64], axes: &[Vec<f64>], weights: &[f64]) -> (f64, Vec<f64>) {
        let direction = combined(&vec![0.0; origin.len()], weights, axes);
        let unit = 1.0 / norm(weights);
        let at = |length: f64| {
            self.surface
                .clamped(moved(origin, length * unit, &direction))
        };

        // The depth is nearly straight, so secants converge at once. They are kept well inside the bracket.
        let (mut inside, mut outside) = (0.0, f64::INFINITY);
        let (mut length, mut before) = (self.radius, (0.0, -self.radius));
        for step in 0..60 {
            let gap = self.depth(&at(length)) - self.radius;
            if gap.abs() < 1e-7 + self.surface.noise(self.summit.height) {
                return (length, at(length));
            }
            *(if gap < 0.0 { &mut inside } else { &mut outside }) = length;
            if outside - inside < 1e-8 * inside || inside > 1e6 {
                break;
            }

            let secant = length - gap * (length - before.0) / (gap - before.1);
            before = (length, gap);
            length = if inside < secant
                && secant < outside.min(3.0 * length)
                && (step < 8 || step % 2 == 0)
            {
                secant
            } else {
                inside.midpoint(outside).min(3.0 * length)
            };
        }
        (inside, at(inside))
    }
}

/// Both ways along each axis, and along each pair of them if they are few.
fn compass(count: usize) -> Vec<Vec<f64>> {
    let unit = |i: usize, side: f64| {
        (0..count)
            .map(|j| if i == j { side } else { 0.0 })
            .collect::<Vec<_>>()
    };
    let mut directions: Vec<Vec<f64>> = (0..2 * count)
        .map(|k| unit(k / 2, if k % 2 == 0 { 1.0 } else { -1.0 }))
        .collect();
    if count <= 3 {
        for (i, j) in (0..2 * count).flat_map(|i| (0..i - i % 2).map(move |j| (i, j))) {
            directions.push(moved(&directions[i], 1.0, &directions[j]));
        }
    }
    directions
}

/// Vectors as long as `vector`, at right angles to it and to each other: the rest of a Householder reflection.
fn perpendiculars(vector: &[f64]) -> Vec<Vec<f64>> {
    let (length, mut mirror) = (norm(vector), vector.to_vec());
    mirror[0] += length.copysign(vector[0]);
    let reflected = |i: usize| {
        let mut axis: Vec<f64> = (0..vector.len())
            .map(|j| if i == j { length } else { 0.0 })
            .collect();
        add_scaled(
            &mut axis,
            -2.0 * length * mirror[i] / dot_in_order(&mirror, &mirror),
            &mirror,
        );
        axis
    };
    (1..vector.len()).map(reflected).collect()
}
