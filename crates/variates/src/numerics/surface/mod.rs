//! A log-likelihood of a few parameters, known only by its values: its maximum, and the region round it.
//!
//! Coordinates should be free of units, so that a step of 1 is a large one. Differences are taken along axes
//! that follow the curvature, each a standard error long, so correlated or badly scaled parameters cost nothing.

mod newton;
mod region;
mod simplex;

pub use region::Region;

use super::{add_scaled, difference};

/// The function, which is −∞ or NaN where it is not defined.
#[derive(Clone, Copy)]
pub struct Surface<'a> {
    /// Its value at a point. It is also asked slightly outside the bounds.
    pub height: &'a dyn Fn(&[f64]) -> f64,
    /// The finite range of each coordinate.
    pub bounds: &'a [(f64, f64)],
    /// How many terms it sums, which sets its rounding and its first axes.
    pub size: f64,
    /// Whether it has kinks.
    pub is_rough: bool,
}

impl std::fmt::Debug for Surface<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Surface")
            .field("bounds", &self.bounds)
            .finish_non_exhaustive()
    }
}

/// The highest point that was found.
#[derive(Clone, Debug)]
pub struct Summit {
    /// Where it is.
    pub point: Vec<f64>,
    /// The value there.
    pub height: f64,
    /// The sum of their outer products is the covariance of the coordinates that are not held.
    pub axes: Vec<Vec<f64>>,
    /// The coordinates that are held at a bound.
    pub held: Vec<usize>,
    /// For each of those, a step inwards along the ridge that loses about 1 in height.
    pub inwards: Vec<Vec<f64>>,
    /// Whether it is a maximum, and not just where the search ended.
    pub is_reached: bool,
}

impl Summit {
    /// The variance of a coordinate.
    pub fn variance(&self, coordinate: usize) -> f64 {
        self.axes
            .iter()
            .map(|axis| axis[coordinate] * axis[coordinate])
            .sum()
    }

    /// The standard error of a smooth function of the point, by the delta method.
    pub fn std_error(&self, function: &dyn Fn(&[f64]) -> f64) -> f64 {
        let slope = |axis: &Vec<f64>| {
            let step = 1e-2 / super::norm(axis).max(1.0);
            let [above, below] =
                [step, -step].map(|step| function(&moved(&self.point, step, axis)));
            (above - below) / (2.0 * step)
        };
        super::norm(&self.axes.iter().map(slope).collect::<Vec<_>>())
    }
}

impl Surface<'_> {
    /// The maximum above `start`, or above some point near it where the function is defined.
    pub fn climb(&self, start: &[f64]) -> Option<Summit> {
        const MOST_RESTARTS: u32 = 6;

        // On a plateau, slopes say nothing of whether a bound is higher, or the far side. Ridges are walked.
        let mut summit = self.climb_holding(start, &[])?;
        for _ in 0..MOST_RESTARTS {
            match self.higher_by_ridges(&mut summit) {
                Some(higher) => summit = higher,
                None => break,
            }
        }
        Some(summit)
    }

    /// The maximum by slopes alone, with some coordinates held.
    pub fn climb_holding(&self, start: &[f64], held: &[usize]) -> Option<Summit> {
        let (point, height) = self.foothold(start, held)?;
        let mut summit = Summit {
            point,
            height,
            axes: Vec::new(),
            held: held.to_vec(),
            inwards: Vec::new(),
            is_reached: false,
        };
        if self.is_rough {
            simplex::climb(self, &mut summit);
        } else {
            newton::climb(self, &mut summit);
        }
        Some(summit)
    }

    fn at(&self, point: &[f64]) -> f64 {
        match (self.height)(point) {
            height if height < f64::INFINITY => height,
            _ => f64::NEG_INFINITY,
        }
    }

    /// A bound on the rounding of a height.
    fn noise(&self, height: f64) -> f64 {
        1e-14 * (self.size + height.abs())
    }

    fn clamped(&self, mut point: Vec<f64>) -> Vec<f64> {
        for (x, &(low, high)) in point.iter_mut().zip(self.bounds) {
            *x = x.clamp(low, high);
        }
        point
    }

    fn is_at_bound(&self, point: &[f64], coordinate: usize) -> bool {
        point[coordinate] <= self.bounds[coordinate].0
            || point[coordinate] >= self.bounds[coordinate].1
    }

    /// The coordinates that are not held, each as an axis of the length that is usual for the size.
    fn first_axes(&self, held: &[usize]) -> Vec<Vec<f64>> {
        let (count, length) = (self.bounds.len(), 1.0 / self.size.max(1.0).sqrt());
        let axis = |i: usize| {
            (0..count)
                .map(|j| if i == j { length } else { 0.0 })
                .collect()
        };
        (0..count).filter(|i| !held.contains(i)).map(axis).collect()
    }

    /// `start`, or a point along an axis from it where the function is defined.
    fn foothold(&self, start: &[f64], held: &[usize]) -> Option<(Vec<f64>, f64)> {
        let (start, axes) = (self.clamped(start.to_vec()), self.first_axes(held));
        let lengths = (0..12).flat_map(|k| [1.0, -1.0].map(|side| side * f64::from(1 << k) / 32.0));
        let others = lengths.flat_map(|length| {
            let (start, axes) = (&start, &axes);
            axes.iter()
                .map(move |axis| self.clamped(moved(start, length / super::norm(axis), axis)))
        });
        std::iter::once(start.clone())
            .chain(others)
            .map(|point| (self.at(&point), point))
            .find(|found| found.0.is_finite())
            .map(|(height, point)| (point, height))
    }

    /// Walks the ridge of each coordinate that is held or poorly known. Fills in `inwards`.
    fn higher_by_ridges(&self, summit: &mut Summit) -> Option<Summit> {
        const FLAT: f64 = 4.0;

        let slack = 1e-8 + 10.0 * self.noise(summit.height);
        summit.inwards.clear();
        for &coordinate in &summit.held.clone() {
            let side = if summit.point[coordinate] > self.bounds[coordinate].0 {
                -1.0
            } else {
                1.0
            };
            let (best, last) = self.ridge(summit, coordinate, side);
            if best.height > summit.height + slack {
                return self.climb_holding(&best.point, &[]);
            }
            summit.inwards.push(difference(&last.point, &summit.point));
        }

        let is_doubtful = |&i: &usize| {
            !summit.held.contains(&i) && (!summit.is_reached || summit.variance(i) > FLAT)
        };
        for coordinate in (0..self.bounds.len()).filter(is_doubtful) {
            for side in [1.0, -1.0] {
                let (best, last) = self.ridge(summit, coordinate, side);
                if self.is_at_bound(&last.point, coordinate) && last.height >= best.height - slack {
                    return Some(last);
                }
                if best.height > summit.height + slack {
                    return self.climb_holding(&best.point, &[]);
                }
            }
        }
        None
    }

    /// Moves a coordinate to one side, with the others at their best, until the height has fallen by 1 or a
    /// bound is met. Gives the highest point and the last.
    fn ridge(&self, summit: &Summit, coordinate: usize, side: f64) -> (Summit, Summit) {
        let (mut best, mut last) = (summit.clone(), summit.clone());
        let mut direction = vec![0.0; summit.point.len()];
        direction[coordinate] = 1.0;

        let (mut step, (low, high)) = (0.01, self.bounds[coordinate]);
        while last.height > best.height - 1.0 {
            let target = (last.point[coordinate] + side * step).clamp(low, high);
            let change = target - last.point[coordinate];
            let mut start = moved(&last.point, change, &direction);
            start[coordinate] = target;
            let Some(next) = (change != 0.0)
                .then(|| self.climb_holding(&start, &[coordinate]))
                .flatten()
            else {
                break;
            };

            direction = difference(&next.point, &last.point)
                .iter()
                .map(|x| x / change)
                .collect();
            if next.height > best.height {
                best = next.clone();
            }
            (last, step) = (next, (2.0 * step).min(1.5));
        }
        (best, last)
    }
}

/// `point` + `length` · `direction`.
fn moved(point: &[f64], length: f64, direction: &[f64]) -> Vec<f64> {
    let mut moved = point.to_vec();
    add_scaled(&mut moved, length, direction);
    moved
}

/// Σ weight · vector, added to `start`.
fn combined(start: &[f64], weights: &[f64], vectors: &[Vec<f64>]) -> Vec<f64> {
    let mut sum = start.to_vec();
    for (&weight, vector) in weights.iter().zip(vectors) {
        add_scaled(&mut sum, weight, vector);
    }
    sum
}
