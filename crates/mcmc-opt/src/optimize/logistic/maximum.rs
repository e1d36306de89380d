//! How far a descent ended from the maximum of the likelihood, and whether there is one. The exact
//! gradient is at hand, so Newton's method measures the lag without noise.

use super::Logistic;
use super::curvature::{Curvature, Pass, gross, largest, miss, weight};
use crate::montecarlo::internal::estimates::shared_lag;
use crate::montecarlo::internal::run::Watch;
use crate::montecarlo::{Stopped, Warning};
use crate::optimize::approximation::{Approximated, Region, Slope, Step};
use crate::variates::internal::numerics::{add_scaled, difference, dot, norm};

const ITERATIONS: usize = 100;
/// A lag matters if it is this share of the coefficient's sampling error.
const MATERIAL: f64 = 0.25;
/// No interval is narrower than this share of that error.
const FINEST: f64 = 1e-8;
/// A margin that falls by less than this share of the largest rise does not stop a separation.
const LEVEL: f64 = 1e-11;

/// What Newton's method found.
pub(super) enum Maximum {
    At {
        coefficients: Vec<f64>,
        /// How far off each may be.
        errors: Vec<f64>,
        /// The lag in each that does not matter beside the sampling error of the data.
        bearable: Vec<f64>,
    },
    /// The likelihood rises for ever in some direction.
    Absent,
    Unknown,
}

impl Logistic {
    /// The maximum within the region, sought from what a descent found.
    pub(super) fn maximum(
        &self,
        found: &Approximated,
        region: &Region,
        watch: &Watch<'_>,
    ) -> Maximum {
        if found.stopped == Stopped::Cancelled {
            return Maximum::Unknown;
        }
        let end = Pass::new(
            self,
            found.estimates.iter().map(|mean| mean.value).collect(),
        );
        if !self.is_narrow() {
            return self.wide_maximum(&end, region, watch);
        }

        let origin = Pass::new(self, vec![0.0; self.width]);
        let start = if end.is_no_worse_than(&origin) {
            end.clone()
        } else {
            origin
        };
        match self.free_maximum(start, watch) {
            free if *region == Region::Everywhere => free,
            Maximum::At {
                coefficients,
                errors,
                bearable,
            } if region.contains(&coefficients) => Maximum::At {
                coefficients,
                errors,
                bearable,
            },
            _ => self.confined_maximum(end, region, watch),
        }
    }

    fn free_maximum(&self, mut pass: Pass, watch: &Watch<'_>) -> Maximum {
        let (rank, mut before) = (
            Curvature::new(self, &vec![0.0; self.width]).rank(),
            f64::INFINITY,
        );
        for _ in (0..ITERATIONS).take_while(|_| watch.goes_on(0)) {
            // A direction loses its curvature when all that it moves are predicted for certain.
            let curvature = Curvature::new(self, &pass.coefficients);
            if pass.separates || curvature.rank() < rank {
                return Maximum::Absent;
            }

            let step: Vec<f64> = curvature.solve(&pass.gradient).iter().map(|x| -x).collect();
            let rises = self.margins(&step);
            let most = largest(&rises);
            let falls =
                |(row, &rise): (&[f64], &f64)| rise < -LEVEL * most - 1e-14 * gross(row, &step);
            if most > 0.5 && !self.rows().zip(&rises).any(falls) {
                return Maximum::Absent;
            }

            // A step that moves no margin by 1 gives positive weights under which the rows sum to
            // 0, and so proves that no plane parts the outcomes (Stiemke's lemma).
            let distance = norm(&curvature.whiten(&pass.gradient));
            if most < 1e-10 || most < 0.01 && distance > 0.5 * before {
                return self.settled(pass, &curvature, distance);
            }
            before = distance;
            match self.search(&pass, &step) {
                Some(next) => pass = next,
                None => break,
            }
        }
        Maximum::Unknown
    }

    /// The maximum at `pass`, unless the gradient there is small only because rounding swallowed it.
    fn settled(&self, pass: Pass, curvature: &Curvature, distance: f64) -> Maximum {
        let sampling = curvature.sampling_errors();
        let mut rounding = 0.0;
        for row in self.rows() {
            let margin = dot(row, &pass.coefficients);
            let blur = miss(margin) * gross(row, &sampling);
            rounding += 2.0 * f64::EPSILON * blur;
        }
        let leverage = self
            .rows()
            .map(|row| norm(&curvature.whiten(row)))
            .fold(0.0, f64::max);
        if rounding * leverage > 0.1 && leverage > 1e4 {
            return Maximum::Absent;
        }

        let share = FINEST + rounding + 2.0 * distance;
        let error = |(sd, x): (&f64, &f64)| share * sd + 1e-12 * x.abs();
        Maximum::At {
            errors: sampling.iter().zip(&pass.coefficients).map(error).collect(),
            bearable: sampling.iter().map(|sd| MATERIAL * sd).collect(),
            coefficients: pass.coefficients,
        }
    }

    fn confined_maximum(&self, mut pass: Pass, region: &Region, watch: &Watch<'_>) -> Maximum {
        for _ in (0..ITERATIONS).take_while(|_| watch.goes_on(0)) {
            let mut hessian = vec![vec![0.0; self.width]; self.width];
            for row in self.rows() {
                let weight = weight(dot(row, &pass.coefficients));
                hessian
                    .iter_mut()
                    .zip(row)
                    .for_each(|(sums, x)| add_scaled(sums, weight * x, row));
            }
            // The sampling error of each coefficient if the others were known.
            let alone = |j: usize| {
                if hessian[j][j] > 0.0 {
                    1.0 / hessian[j][j].sqrt()
                } else {
                    0.0
                }
            };
            let sampling: Vec<f64> = (0..self.width).map(alone).collect();
            // This gives a step where some features explain another.
            for (j, row) in hessian.iter_mut().enumerate() {
                row[j] += 1e-12 * row[j] + 1e-300;
            }

            let slope = Slope::Dense(hessian);
            let Some(Step { target, .. }) =
                Step::new(&pass.coefficients, &pass.gradient, &slope, region)
            else {
                break;
            };
            let step = difference(&target, &pass.coefficients);
            if largest(&self.margins(&step)) < 1e-9 {
                let error = |j: usize| {
                    step[j].abs() + FINEST * sampling[j].min(1.0) + 1e-12 * target[j].abs()
                };
                return Maximum::At {
                    errors: (0..self.width).map(error).collect(),
                    bearable: sampling.iter().map(|sd| MATERIAL * sd).collect(),
                    coefficients: target,
                };
            }
            match self.search(&pass, &step) {
                Some(next) => pass = next,
                None => break,
            }
        }
        Maximum::Unknown
    }

    /// With too many features for a Hessian: Newton's steps by conjugate gradients, ignoring the
    /// region until the end.
    fn wide_maximum(&self, end: &Pass, region: &Region, watch: &Watch<'_>) -> Maximum {
        let mut pass = end.clone();
        for _ in (0..ITERATIONS / 4).take_while(|_| watch.goes_on(0)) {
            if pass.separates && *region == Region::Everywhere {
                return Maximum::Absent;
            }
            let (step, sampling) = self.conjugate_step(&pass);
            let Some(next) = self.search(&pass, &step) else {
                break;
            };
            pass = next;
            if largest(&self.margins(&step)) < 1e-6 && region.contains(&pass.coefficients) {
                return Maximum::At {
                    errors: step
                        .iter()
                        .zip(&sampling)
                        .map(|(x, sd)| x.abs() + 1e-4 * sd)
                        .collect(),
                    bearable: sampling.iter().map(|sd| MATERIAL * sd).collect(),
                    coefficients: pass.coefficients,
                };
            }
        }
        Maximum::Unknown
    }

    /// Newton's step, and the sampling error of each coefficient if the others were known.
    fn conjugate_step(&self, pass: &Pass) -> (Vec<f64>, Vec<f64>) {
        let weights: Vec<f64> = self
            .margins(&pass.coefficients)
            .into_iter()
            .map(weight)
            .collect();
        let mut scales = vec![0.0; self.width];
        for (row, weight) in self.rows().zip(&weights) {
            scales
                .iter_mut()
                .zip(row)
                .for_each(|(sum, x)| *sum += weight * x * x);
        }
        scales
            .iter_mut()
            .filter(|x| **x > 0.0)
            .for_each(|x| *x = 1.0 / *x);
        let scaled = |vector: &[f64]| -> Vec<f64> {
            vector
                .iter()
                .zip(&scales)
                .map(|(x, scale)| x * scale)
                .collect()
        };

        let (mut step, mut residual) = (vec![0.0; self.width], pass.gradient.clone());
        let mut direction = scaled(&residual);
        let mut size = dot(&residual, &direction);
        let goal = (1e-8 * size).max(1e-24);
        for _ in 0..ITERATIONS {
            if size <= goal {
                break;
            }
            let mut image = vec![0.0; self.width];
            for (row, weight) in self.rows().zip(&weights) {
                add_scaled(&mut image, weight * dot(row, &direction), row);
            }
            let length = size / dot(&direction, &image);
            add_scaled(&mut step, -length, &direction);
            add_scaled(&mut residual, -length, &image);

            let mut next = scaled(&residual);
            let next_size = dot(&residual, &next);
            add_scaled(&mut next, next_size / size, &direction);
            (direction, size) = (next, next_size);
        }
        (step, scales.iter().map(|scale| scale.sqrt()).collect())
    }

    /// Halves the step until the loss does not rise.
    fn search(&self, from: &Pass, step: &[f64]) -> Option<Pass> {
        let passes = (0..60).map(|halvings| {
            let mut coefficients = from.coefficients.clone();
            add_scaled(&mut coefficients, libm::scalbn(1.0, -halvings), step);
            Pass::new(self, coefficients)
        });
        passes.into_iter().find(|pass| pass.is_no_worse_than(from))
    }
}

impl Maximum {
    /// Stretches each interval to the maximum, or warns if that is too far to pass for noise.
    pub(super) fn judge(&self, found: &mut Approximated) {
        found.no_optimum = matches!(self, Self::Absent);
        for (j, estimate) in found.estimates.iter_mut().enumerate() {
            let Self::At {
                coefficients,
                errors,
                bearable,
            } = self
            else {
                estimate.warnings.push(shared_lag(f64::INFINITY));
                continue;
            };
            let lag = (coefficients[j] - estimate.value).abs();
            if lag > bearable[j].max(2.0 * estimate.half_width()) + errors[j] {
                estimate.warnings.push(shared_lag(lag));
                continue;
            }

            let (low, high) = estimate.interval;
            estimate.interval = (
                low.min(coefficients[j] - errors[j]),
                high.max(coefficients[j] + errors[j]),
            );
            // Runs that agree hide nothing here, unless the data do not fix the coefficient.
            if bearable[j] > 0.0 {
                estimate
                    .warnings
                    .retain(|warning| *warning != Warning::NoVariation);
            }
        }
    }
}
