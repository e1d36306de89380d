//! The gradient and the Hessian of a logistic regression's loss, which is minus its log-likelihood.

use super::Logistic;
use crate::variates::internal::numerics::{Sum, Triangle, add_scaled, dot, norm};

/// A feature is explained by those before it if they leave less than this share of its length.
const EXPLAINED: f64 = 1e-12;

/// The probability of the wrong outcome, at a margin.
pub(super) fn miss(margin: f64) -> f64 {
    1.0 / (1.0 + libm::exp(margin))
}

/// The second derivative of the loss in the margin.
pub(super) fn weight(margin: f64) -> f64 {
    let odds = libm::exp(-margin.abs());
    odds / ((1.0 + odds) * (1.0 + odds))
}

/// The largest size of any of the values.
pub(super) fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, x| x.abs().max(largest))
}

/// The loss at some coefficients, from one pass over the observations.
#[derive(Clone)]
pub(super) struct Pass {
    pub(super) coefficients: Vec<f64>,
    pub(super) loss: f64,
    pub(super) gradient: Vec<f64>,
    /// A bound on the rounding of the loss.
    slack: f64,
    /// Whether every outcome is on its own side of the plane.
    pub(super) separates: bool,
}

impl Pass {
    pub(super) fn new(model: &Logistic, coefficients: Vec<f64>) -> Self {
        let (mut losses, mut slopes) = (Sum::default(), vec![Sum::default(); model.width]);
        let mut pass = Self {
            gradient: vec![0.0; model.width],
            coefficients,
            loss: 0.0,
            slack: 0.0,
            separates: true,
        };
        for row in model.rows() {
            let margin = dot(row, &pass.coefficients);
            let miss = miss(margin);
            pass.loss = losses.add(libm::log1p(libm::exp(-margin.abs())) - margin.min(0.0));
            pass.slack += miss * (1.0 + gross(row, &pass.coefficients)) * 8.0 * f64::EPSILON;
            pass.separates &= margin > 0.0;
            for ((slope, sum), x) in pass.gradient.iter_mut().zip(&mut slopes).zip(row) {
                *slope = sum.add(-miss * x);
            }
        }
        pass
    }

    pub(super) fn is_no_worse_than(&self, other: &Self) -> bool {
        self.loss <= other.loss + other.slack
    }
}

/// What a dot product would be if nothing in it cancelled.
pub(super) fn gross(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a * b).abs()).sum()
}

/// The Hessian as RᵀR, with R triangular. R comes from the weighted features by Gram and Schmidt's
/// method: forming the Hessian would lose a feature such as a date, whose spread is tiny beside its
/// mean. A feature that the others explain gets no direction of its own.
pub(super) struct Curvature {
    /// Rᵀ, whose diagonal is infinite for an explained feature.
    factor: Triangle,
}

impl Curvature {
    pub(super) fn new(model: &Logistic, coefficients: &[f64]) -> Self {
        let roots: Vec<f64> = model
            .rows()
            .map(|row| weight(dot(row, coefficients)).sqrt())
            .collect();
        let (mut factor, mut basis): (_, Vec<Vec<f64>>) = (Triangle::in_lanes(), Vec::new());
        for j in 0..model.width {
            let mut feature: Vec<f64> = model
                .rows()
                .zip(&roots)
                .map(|(row, root)| row[j] * root)
                .collect();
            let unit = largest(&feature).max(f64::MIN_POSITIVE);
            feature.iter_mut().for_each(|x| *x /= unit);
            let whole = dot(&feature, &feature).sqrt();

            let mut column = Vec::with_capacity(j + 1);
            for earlier in &basis {
                let part = if earlier.is_empty() {
                    0.0
                } else {
                    dot(earlier, &feature)
                };
                add_scaled(&mut feature, -part, earlier);
                column.push(part * unit);
            }

            let left = dot(&feature, &feature).sqrt();
            let is_new = left > EXPLAINED * whole;
            factor.push(column, if is_new { left * unit } else { f64::INFINITY });
            basis.push(
                feature
                    .iter()
                    .filter(|_| is_new)
                    .map(|x| x / left)
                    .collect(),
            );
        }
        Self { factor }
    }

    /// How many features have a direction.
    pub(super) fn rank(&self) -> usize {
        self.factor
            .rows()
            .iter()
            .filter(|column| column.last().is_some_and(|x| x.is_finite()))
            .count()
    }

    /// R⁻ᵀ times a gradient or a row of features: its coordinates where the Hessian is the identity.
    pub(super) fn whiten(&self, vector: &[f64]) -> Vec<f64> {
        self.factor.solve(|j| vector[j])
    }

    /// The inverse of the Hessian times `vector`.
    pub(super) fn solve(&self, vector: &[f64]) -> Vec<f64> {
        self.factor.solve_transposed(self.whiten(vector))
    }

    /// The standard errors that the coefficients have from the sampling of the data.
    pub(super) fn sampling_errors(&self) -> Vec<f64> {
        let axis = |j: usize| {
            (0..self.factor.rows().len())
                .map(|i| f64::from(i == j))
                .collect::<Vec<_>>()
        };
        (0..self.factor.rows().len())
            .map(|j| norm(&self.whiten(&axis(j))))
            .collect()
    }
}
