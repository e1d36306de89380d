//! One step of the Kalman filter, in square-root form.
//!
//! The state is kept as mean + L z + A δ, where z is standard given what has been seen, and nothing at all is known of
//! δ. A step writes the observation, the new state and the old z and δ as rows of weights on independent standard
//! normals and on δ. An observation that depends on δ fixes one coordinate of it, which is eliminated. The normals are
//! then rotated until the rows are a lower triangle. The first are known from the observation, the next are the new z,
//! and the rest concern the past alone. No covariance is subtracted or inverted, so a vague start or a noiseless
//! coordinate costs no digits.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, ArrayView1};

use super::Kalman;
use super::varying::Map;
use crate::Error;
use crate::variates::internal::numerics::triangulate;

/// A weight on δ that is this small beside its terms is what rounding has left of 0.
const CANCELLED: f64 = 1e-10;

pub(super) struct Filter<'a> {
    model: &'a Kalman,
    /// Whether the rows of the old z and δ are kept.
    has_links: bool,
    /// The state to come is `mean` + `weights` × (z, then the noise of a step) + `vague` × δ.
    mean: Array1<f64>,
    weights: Array2<f64>,
    vague: Array2<f64>,
    /// How many coordinates of δ are still unknown.
    pub(super) unknown: usize,
    /// Each row is a constant, plus weights on the normals and on δ. That of an observation is its surprise, so it is 0.
    constants: Vec<f64>,
    rows: Array2<f64>,
    vague_rows: Array2<f64>,
    /// The size of the terms of each observation, before they cancel.
    sizes: Vec<f64>,
    /// How many rows are of observations.
    seen: usize,
}

/// What the filter knows after one observation, in terms of u = (z, δ).
pub(super) struct Step {
    /// The state is `mean` + `root` × u.
    pub(super) mean: Array1<f64>,
    pub(super) root: Array2<f64>,
    /// The u before is `known` + `link` × (this u, then normals that nothing later depends on).
    pub(super) known: Array1<f64>,
    pub(super) link: Array2<f64>,
}

impl<'a> Filter<'a> {
    pub(super) fn new(model: &'a Kalman, has_links: bool) -> Self {
        let ((outputs, n), unknown) = (model.matrix.dim(), model.diffuse.len());
        let (height, factor) = (
            outputs + n + if has_links { n + unknown } else { 0 },
            model.chain.initial.factor(),
        );
        Self {
            model,
            has_links,
            mean: model.chain.mean.clone(),
            weights: Array2::from_shape_fn((n, 2 * n), |place| {
                factor.get(place).copied().unwrap_or(0.0)
            }),
            vague: Array2::from_shape_fn((n, unknown), |(i, j)| f64::from(model.diffuse[j] == i)),
            unknown,
            constants: vec![0.0; height],
            rows: Array2::zeros((height, 2 * n + outputs)),
            vague_rows: Array2::zeros((height, unknown)),
            sizes: vec![0.0; outputs],
            seen: 0,
        }
    }

    /// Takes in the observation of the next time, and gives its log-density.
    pub(super) fn update(&mut self, time: usize, y: ArrayView1<'_, f64>) -> Result<f64, Error> {
        if time > 0 {
            self.predict(&self.model.step_from(time - 1));
        }
        self.lay_out(&self.model.sight_at(time), y);
        let mut ln_density = -0.5 * libm::log(TAU) * self.seen as f64;

        let mut row = 0;
        while self.unknown > 0 && row < self.seen {
            match self.eliminate(row) {
                Some(pivot) => ln_density -= libm::log(pivot.abs()),
                None => row += 1,
            }
        }

        triangulate(&mut self.rows, self.seen + self.mean.len());
        for i in 0..self.seen {
            let sd = self.rows[[i, i]];
            if sd.abs() <= 1e-14 * self.sizes[i] && sd.is_finite() {
                return Err(Error::Needs {
                    question: "the Kalman filter",
                    property: "observations that the model does not determine exactly; give them some noise",
                });
            }
            let normal = -self.constants[i] / sd;
            for later in i + 1..self.constants.len() {
                self.constants[later] += self.rows[[later, i]] * normal;
            }
            ln_density -= 0.5 * normal * normal + libm::log(sd.abs());
        }
        Ok(ln_density)
    }

    /// The mean of the state.
    pub(super) fn mean(&self) -> &[f64] {
        &self.constants[self.seen..][..self.mean.len()]
    }

    /// An entry of the covariance of the state: its finite part, and the part that infinity multiplies.
    pub(super) fn covariance(&self, i: usize, j: usize) -> (f64, f64) {
        let (k, i, j) = (self.seen, self.seen + i, self.seen + j);
        let finite = (k..=i.min(j)).fold(0.0, |sum, column| {
            sum + self.rows[[i, column]] * self.rows[[j, column]]
        });
        (
            finite,
            clean_dot(self.vague_rows.row(i), self.vague_rows.row(j)),
        )
    }

    /// What smoothing needs of the latest update. The filter must keep links.
    pub(super) fn step(&self) -> Step {
        let (k, n, r) = (self.seen, self.mean.len(), self.vague.ncols());
        let weight = |row: usize, column: usize| match column {
            _ if column < n => self.rows[[row, k + column]],
            _ if column < n + r => self.vague_rows[[row, column - n]],
            _ => self.rows[[row, k + column - r]],
        };
        Step {
            mean: self.mean().to_vec().into(),
            root: Array2::from_shape_fn((n, n + r), |(i, j)| weight(k + i, j)),
            known: self.constants[k + n..][..n + r].to_vec().into(),
            link: Array2::from_shape_fn((n + r, self.rows.ncols() - k + r), |(i, j)| {
                weight(k + n + i, j)
            }),
        }
    }

    fn predict(&mut self, step: &Map<'_>) {
        let (k, n, noise) = (self.seen, self.mean.len(), step.noise.factor());
        for i in 0..n {
            self.mean[i] = step.image(i, &self.constants[k..k + n]);
            for j in 0..n {
                self.weights[[i, j]] = (j..n).fold(0.0, |sum, l| {
                    sum + step.matrix[[i, l]] * self.rows[[k + l, k + j]]
                });
                self.weights[[i, n + j]] = noise.get((i, j)).copied().unwrap_or(0.0);
            }
            for j in 0..self.vague.ncols() {
                let column = (k..k + n).map(|row| &self.vague_rows[[row, j]]);
                self.vague[[i, j]] = if self.unknown > 0 {
                    clean_dot(step.matrix.row(i), column)
                } else {
                    0.0
                };
            }
        }
    }

    /// Writes the rows: the entries of the observation that are there, the state, and the old z and δ.
    fn lay_out(&mut self, sight: &Map<'_>, y: ArrayView1<'_, f64>) {
        let (n, noise) = (self.mean.len(), sight.noise.factor());
        self.rows.fill(0.0);
        self.vague_rows.fill(0.0);
        self.constants.fill(0.0);

        let mut k = 0;
        for output in (0..y.len()).filter(|&output| !y[output].is_nan()) {
            (self.constants[k], self.sizes[k]) = (sight.image(output, &self.mean) - y[output], 0.0);
            for i in (0..n).filter(|&i| sight.matrix[[output, i]] != 0.0) {
                for j in 0..2 * n {
                    let term = sight.matrix[[output, i]] * self.weights[[i, j]];
                    self.rows[[k, j]] += term;
                    self.sizes[k] += term.abs();
                }
            }
            for j in 0..noise.ncols() {
                self.rows[[k, 2 * n + j]] = noise[[output, j]];
                self.sizes[k] += noise[[output, j]].abs();
            }
            for j in (0..self.vague.ncols()).filter(|_| self.unknown > 0) {
                self.vague_rows[[k, j]] = clean_dot(sight.matrix.row(output), self.vague.column(j));
            }
            k += 1;
        }

        self.seen = k;
        for i in 0..n {
            self.constants[k + i] = self.mean[i];
            (0..2 * n).for_each(|j| self.rows[[k + i, j]] = self.weights[[i, j]]);
            (0..self.vague.ncols()).for_each(|j| self.vague_rows[[k + i, j]] = self.vague[[i, j]]);
        }
        if self.has_links {
            (0..n).for_each(|i| self.rows[[k + n + i, i]] = 1.0);
            (0..self.vague.ncols()).for_each(|j| self.vague_rows[[k + 2 * n + j, j]] = 1.0);
        }
    }

    /// If an observation depends on δ, solves it for the coordinate of most weight, and drops its row. Gives that weight.
    fn eliminate(&mut self, row: usize) -> Option<f64> {
        let (own, own_vague) = (
            self.rows.row(row).to_owned(),
            self.vague_rows.row(row).to_owned(),
        );
        let (column, &pivot) = own_vague
            .iter()
            .enumerate()
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
            .filter(|found| *found.1 != 0.0)?;

        let (constant, size) = (self.constants[row], self.sizes[row]);
        for other in (0..self.constants.len()).filter(|&other| other != row) {
            let factor = self.vague_rows[[other, column]] / pivot;
            self.constants[other] -= factor * constant;
            self.rows.row_mut(other).scaled_add(-factor, &own);
            self.vague_rows
                .row_mut(other)
                .zip_mut_with(&own_vague, |weight, own| {
                    *weight = clean_dot(&[1.0, -factor], &[*weight, *own])
                });
            if other < self.seen {
                self.sizes[other] += factor.abs() * size;
            }
        }

        // Later rows move up, and the last is left blank.
        for matrix in [&mut self.rows, &mut self.vague_rows] {
            let width = matrix.ncols();
            let rest = &mut matrix.as_slice_mut().unwrap_or_default()[row * width..];
            rest[..width].fill(0.0);
            rest.rotate_left(width);
        }
        self.constants[row..].rotate_left(1);
        self.sizes[row..].rotate_left(1);
        (self.seen, self.unknown) = (self.seen - 1, self.unknown - 1);
        Some(pivot)
    }
}

/// A scalar product, or 0 if its terms cancel but for rounding.
fn clean_dot<'a, 'b>(
    a: impl IntoIterator<Item = &'a f64>,
    b: impl IntoIterator<Item = &'b f64>,
) -> f64 {
    let (sum, size) = a
        .into_iter()
        .zip(b)
        .fold((0.0, 0.0), |(sum, size), (a, b)| {
            (sum + a * b, size + (a * b).abs())
        });
    if f64::abs(sum) <= CANCELLED * size && f64::is_finite(size) {
        0.0
    } else {
        sum
    }
}
