//! One step of the Kalman filter, in square-root form.
//!
//! The state is kept as L z + A (δ, 1), where δ is the diffuse part of the start, and z is standard given δ and what has
//! been seen. A step writes the observation, the new state and the old z and δ as rows of weights on independent standard
//! normals and on (δ, 1), and rotates those normals until the rows are a lower triangle. The first normals are then known
//! from the observation, the next are the new z, and the rest concern the past alone. No covariance is subtracted or
//! inverted, so a vague start or a noiseless coordinate costs no digits.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, ArrayView1, Axis, Slice};

use super::Kalman;
use super::diffuse::{Evidence, clean_dot, substitute};
use super::varying::Map;
use crate::Error;
use crate::variates::internal::numerics::{dot_in_order, triangulate};

pub(super) struct Filter<'a> {
    model: &'a Kalman,
    /// Whether the rows of the old z and δ are kept.
    has_links: bool,
    /// The state to come is `weights` × (z, then the noise of a step) + `means` × (δ, 1).
    weights: Array2<f64>,
    means: Array2<f64>,
    /// The weights of each row on the normals, and on (δ, 1). The row of an observation is its surprise, so it is 0.
    rows: Array2<f64>,
    terms: Array2<f64>,
    /// The size of the weights of each observation on the normals, before they cancel.
    sizes: Vec<f64>,
    /// How many rows are of observations.
    seen: usize,
    pub(super) evidence: Evidence,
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
        let ((outputs, n), r) = (model.matrix.dim(), model.diffuse.len());
        let (height, factor) = (
            outputs + n + if has_links { n + r } else { 0 },
            model.chain.initial.factor(),
        );
        Self {
            model,
            has_links,
            weights: Array2::from_shape_fn((n, 2 * n), |place| {
                factor.get(place).copied().unwrap_or(0.0)
            }),
            means: Array2::from_shape_fn((n, r + 1), |(i, j)| {
                model
                    .diffuse
                    .get(j)
                    .map_or(model.chain.mean[i], |&own| f64::from(own == i))
            }),
            rows: Array2::zeros((height, 2 * n + outputs)),
            terms: Array2::zeros((height, r + 1)),
            sizes: vec![0.0; outputs],
            seen: 0,
            evidence: Evidence::new(r),
        }
    }

    /// Takes in the observation of the next time, and gives its part of the log-likelihood, but for the volume of δ.
    pub(super) fn update(&mut self, time: usize, y: ArrayView1<'_, f64>) -> Result<f64, Error> {
        if time > 0 {
            self.predict(&self.model.step_from(time - 1));
        }
        self.lay_out(&self.model.sight_at(time), y);
        triangulate(&mut self.rows, self.seen + self.means.nrows());

        let (mut ln_density, mut i, width) = (
            -0.5 * libm::log(TAU) * self.seen as f64,
            0,
            self.terms.ncols(),
        );
        while i < self.seen {
            let sd = self.rows[[i, i]];
            if sd.abs() <= 1e-14 * self.sizes[i] && sd.is_finite() {
                ln_density += self.eliminate(i)?;
                continue;
            }

            // Normal i is minus this row, which is now known but for δ.
            let (own, later) =
                self.terms.as_slice_mut().unwrap_or_default()[i * width..].split_at_mut(width);
            own.iter_mut().for_each(|term| *term /= sd);
            for (row, terms) in (i + 1..).zip(later.chunks_exact_mut(width)) {
                terms
                    .iter_mut()
                    .zip(&*own)
                    .for_each(|(term, own)| *term -= self.rows[[row, i]] * own);
            }
            let left = self.evidence.absorb(own);
            ln_density -= 0.5 * left * left + libm::log(sd.abs());
            i += 1;
        }
        Ok(ln_density)
    }

    /// The mean of the state; a root of the finite part of its covariance; and one of the part that infinity multiplies.
    pub(super) fn law(&self) -> (Array1<f64>, Array2<f64>, Array2<f64>) {
        let (k, (n, width), delta) = (self.seen, self.means.dim(), self.evidence.posterior());
        let own = |i: usize| self.terms.row(k + i);
        let weight = |(i, j): (usize, usize)| {
            if j < n {
                self.rows[[k + i, k + j]]
            } else {
                dot_in_order(own(i), delta.root.column(j - n))
            }
        };
        (
            Array1::from_shape_fn(n, |i| own(i)[width - 1] + dot_in_order(own(i), &delta.mean)),
            Array2::from_shape_fn((n, n + width - 1), weight),
            Array2::from_shape_fn((n, delta.free.ncols()), |(i, j)| {
                clean_dot(own(i), delta.free.column(j))
            }),
        )
    }

    /// What smoothing needs of the latest update. The filter must keep links.
    pub(super) fn step(&self) -> Step {
        let (k, n, r) = (self.seen, self.means.nrows(), self.means.ncols() - 1);
        let weight = |row: usize, column: usize| match column {
            _ if column < n => self.rows[[row, k + column]],
            _ if column < n + r => self.terms[[row, column - n]],
            _ => self.rows[[row, k + column - r]],
        };
        let constants = |from: usize, count: usize| {
            self.terms
                .column(r)
                .slice_axis(Axis(0), Slice::from(from..from + count))
                .to_owned()
        };
        Step {
            mean: constants(k, n),
            root: Array2::from_shape_fn((n, n + r), |(i, j)| weight(k + i, j)),
            known: constants(k + n, n + r),
            link: Array2::from_shape_fn((n + r, self.rows.ncols() - k + r), |(i, j)| {
                weight(k + n + i, j)
            }),
        }
    }

    fn predict(&mut self, step: &Map<'_>) {
        let (k, n, r, noise) = (
            self.seen,
            self.means.nrows(),
            self.means.ncols() - 1,
            step.noise.factor(),
        );
        for i in 0..n {
            for j in 0..n {
                self.weights[[i, j]] = (j..n).fold(0.0, |sum, l| {
                    sum + step.matrix[[i, l]] * self.rows[[k + l, k + j]]
                });
                self.weights[[i, n + j]] = noise.get((i, j)).copied().unwrap_or(0.0);
            }
            for j in 0..r {
                // The start is forgotten, and subnormal numbers are slow.
                let weight = (0..n).fold(0.0, |sum, l| {
                    sum + step.matrix[[i, l]] * self.terms[[k + l, j]]
                });
                self.means[[i, j]] = if weight.abs() < 1e-140 { 0.0 } else { weight };
            }
            self.means[[i, r]] = step.image(i, (k..k + n).map(|row| &self.terms[[row, r]]));
        }
    }

    /// Writes the rows: the entries of the observation that are there, the state, and the old z and δ.
    fn lay_out(&mut self, sight: &Map<'_>, y: ArrayView1<'_, f64>) {
        let (n, r, noise) = (
            self.means.nrows(),
            self.means.ncols() - 1,
            sight.noise.factor(),
        );
        self.rows.fill(0.0);
        self.terms.fill(0.0);

        let mut k = 0;
        for output in (0..y.len()).filter(|&output| !y[output].is_nan()) {
            self.sizes[k] = 0.0;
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
            (0..r).for_each(|j| {
                self.terms[[k, j]] = clean_dot(sight.matrix.row(output), self.means.column(j))
            });
            self.terms[[k, r]] = sight.image(output, self.means.column(r)) - y[output];
            k += 1;
        }

        self.seen = k;
        for i in 0..n {
            (0..2 * n).for_each(|j| self.rows[[k + i, j]] = self.weights[[i, j]]);
            (0..=r).for_each(|j| self.terms[[k + i, j]] = self.means[[i, j]]);
        }
        if self.has_links {
            (0..n).for_each(|i| self.rows[[k + n + i, i]] = 1.0);
            (0..r).for_each(|j| self.terms[[k + 2 * n + j, j]] = 1.0);
        }
    }

    /// Solves an observation that has no noise for the coordinate of δ of most weight, and drops its row. Gives its part of
    /// the log-likelihood.
    fn eliminate(&mut self, row: usize) -> Result<f64, Error> {
        let own = self.terms.row(row).to_vec();
        let column = (0..own.len() - 1)
            .filter(|&j| own[j] != 0.0)
            .max_by(|&a, &b| own[a].abs().total_cmp(&own[b].abs()));
        let column = column.ok_or(Error::Needs {
            question: "the Kalman filter",
            property: "observations that the model does not determine exactly; give them some noise",
        })?;
        let terms = self
            .terms
            .as_slice_mut()
            .unwrap_or_default()
            .chunks_exact_mut(own.len());
        terms.for_each(|terms| substitute(terms, column, &own));

        // Later rows move up, and the last is left blank.
        for matrix in [&mut self.rows, &mut self.terms] {
            let width = matrix.ncols();
            let rest = &mut matrix.as_slice_mut().unwrap_or_default()[row * width..];
            rest[..width].fill(0.0);
            rest.rotate_left(width);
        }
        self.sizes[row..].rotate_left(1);
        self.seen -= 1;
        triangulate(&mut self.rows, self.seen + self.means.nrows());
        Ok(-libm::log(own[column].abs()) - 0.5 * self.evidence.constrain(column, &own))
    }
}
