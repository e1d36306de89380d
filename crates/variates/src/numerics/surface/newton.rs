//! Newton's method, on derivatives by differences.

use super::{Summit, Surface, combined, moved};
use crate::numerics::{dot_in_order, eigenvectors, norm};

const MOST_STEPS: u32 = 200;

/// No axis is longer than this while climbing, and no step along one is longer than four times this.
const LONGEST: f64 = 1.0;

/// One of the principal directions, with the slope and the downward curvature along it.
struct Axis {
    direction: Vec<f64>,
    slope: f64,
    curvature: f64,
    /// Whether the differences were taken over about the right length.
    is_matched: bool,
}

pub(super) fn climb(surface: &Surface<'_>, summit: &mut Summit) {
    let mut directions = surface.first_axes(&summit.held);
    for _ in 0..MOST_STEPS {
        let Some(axes) = principal_axes(surface, summit, &directions) else {
            directions.iter_mut().flatten().for_each(|x| *x *= 0.1);
            continue;
        };
        directions = axes.iter().map(|axis| axis.direction.clone()).collect();
        summit.axes = axes.iter().map(Axis::standard).collect();

        let lengths: Vec<f64> = axes.iter().map(Axis::step).collect();
        let step = combined(&vec![0.0; summit.point.len()], &lengths, &directions);
        let gain = dot_in_order(&lengths, axes.iter().map(|axis| &axis.slope));
        let is_matched = axes.iter().all(|axis| axis.is_matched);
        let is_peak = is_matched && axes.iter().all(|axis| axis.curvature > -1e-3);

        if is_peak && gain <= 1e-11 + surface.noise(summit.height) {
            polish(surface, summit, &axes);
            summit.is_reached = true;
            return;
        }

        if !advance(surface, summit, &step) && is_matched {
            summit.is_reached = gain < 1e-4;
            return;
        }
        let is_new =
            |&i: &usize| !summit.held.contains(&i) && surface.is_at_bound(&summit.point, i);
        if let Some(coordinate) = (0..step.len()).find(is_new) {
            summit.held.push(coordinate);
            directions = surface.first_axes(&summit.held);
        }
    }
}

impl Axis {
    /// The direction, a standard error long.
    fn standard(&self) -> Vec<f64> {
        let length = 1.0 / self.curvature.max(1e-12).sqrt();
        self.direction.iter().map(|x| length * x).collect()
    }

    fn step(&self) -> f64 {
        // From a saddle, any way down the other side will do.
        let least = if self.curvature < -1e-3 { 1.0 } else { 0.0 };
        let length = (self.slope / self.curvature).abs().max(least);
        length
            .min(4.0 * LONGEST / norm(&self.direction))
            .copysign(self.slope)
    }
}

/// This balances the rounding of a difference against the terms that it leaves out.
fn difference_step(surface: &Surface<'_>, summit: &Summit) -> f64 {
    (3.0 * surface.noise(summit.height).sqrt().sqrt()).min(0.1)
}

/// The changes of height, a step forwards and a step back.
fn rises(surface: &Surface<'_>, summit: &Summit, step: f64, direction: &[f64]) -> [f64; 2] {
    [step, -step].map(|step| surface.at(&moved(&summit.point, step, direction)) - summit.height)
}

/// A last step, too short for heights to judge, on slopes that are refined by Richardson's extrapolation.
fn polish(surface: &Surface<'_>, summit: &mut Summit, axes: &[Axis]) {
    let (step, mut point) = (difference_step(surface, summit), summit.point.clone());
    for axis in axes.iter().filter(|axis| axis.curvature > 1e-3) {
        let [near, far] =
            [step, 2.0 * step].map(|step| rises(surface, summit, step, &axis.direction));
        let slope = (8.0 * (near[0] - near[1]) - (far[0] - far[1])) / (12.0 * step);
        point = moved(&point, slope / axis.curvature, &axis.direction);
    }

    let point = surface.clamped(point);
    let height = surface.at(&point);
    if height >= summit.height - surface.noise(summit.height) {
        (summit.point, summit.height) = (point, height);
    }
}

/// The axes of the second derivatives along these directions, unless the function is not defined all round.
fn principal_axes(
    surface: &Surface<'_>,
    summit: &Summit,
    directions: &[Vec<f64>],
) -> Option<Vec<Axis>> {
    let step = difference_step(surface, summit);
    let rises = |direction: &[f64]| rises(surface, summit, step, direction);

    let count = directions.len();
    let (mut slopes, mut curvatures) = (vec![0.0; count], vec![vec![0.0; count]; count]);
    for i in 0..count {
        let [above, below] = rises(&directions[i]);
        (slopes[i], curvatures[i][i]) = (
            (above - below) / (2.0 * step),
            -(above + below) / (step * step),
        );
        for j in 0..i {
            let [above, below] = rises(&moved(&directions[i], 1.0, &directions[j]));
            let both = -(above + below) / (step * step);
            curvatures[i][j] = 0.5 * (both - curvatures[i][i] - curvatures[j][j]);
            curvatures[j][i] = curvatures[i][j];
        }
    }
    if !curvatures.iter().flatten().all(|x| x.is_finite()) {
        return None;
    }

    let axis = |(curvature, weights): (f64, Vec<f64>)| {
        let direction = combined(&vec![0.0; summit.point.len()], &weights, directions);
        let stretch = (1.0 / curvature.abs().sqrt())
            .clamp(1e-6, 100.0)
            .min(LONGEST / norm(&direction));
        Axis {
            direction: direction.iter().map(|x| stretch * x).collect(),
            slope: stretch * dot_in_order(&weights, &slopes),
            curvature: stretch * stretch * curvature,
            is_matched: (0.4..2.5).contains(&stretch),
        }
    };
    Some(eigenvectors(curvatures).into_iter().map(axis).collect())
}

/// Goes along `step` as far as a bound: less far until that is a gain, or further while it is one.
fn advance(surface: &Surface<'_>, summit: &mut Summit, step: &[f64]) -> bool {
    let room = |((x, change), (low, high)): ((&f64, &f64), &(f64, f64))| {
        (if *change > 0.0 { high - x } else { x - low }) / change.abs()
    };
    let start = summit.point.clone();
    let farthest = start
        .iter()
        .zip(step)
        .zip(surface.bounds)
        .map(room)
        .fold(f64::INFINITY, f64::min);

    let mut gains = |length: f64| {
        // A hair too far, so that the bound is met exactly.
        let point = surface.clamped(moved(&start, length.min(farthest * (1.0 + 1e-9)), step));
        let height = surface.at(&point);
        let gain = height - summit.height;
        if gain > 0.0 {
            (summit.point, summit.height) = (point, height);
        }
        gain
    };

    let mut length = farthest.min(1.0);
    match gains(length) {
        // A great gain is from a steep wall, down which Newton's steps are short.
        10.0.. => {
            while 2.0 * length * norm(step) <= 4.0 * LONGEST && gains(2.0 * length) > 0.0 {
                length *= 2.0;
            }
            true
        }
        gain if gain > 0.0 => true,
        _ => (0..20).any(|_| {
            length *= 0.3;
            gains(length) > 0.0
        }),
    }
}
