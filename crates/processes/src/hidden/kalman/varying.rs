//! The parts of a linear model that change with time.

use ndarray::{Array1, Array2, Array3, ArrayRef2, ArrayRef3, ArrayView1, ArrayView2, Axis};

use super::Kalman;
use crate::Error;
use crate::variates::MultiNormal;
use crate::variates::internal::check::{each, require, size};
use crate::variates::internal::numerics::dot_in_order;

/// Each has an entry for each time, if it is given.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Varying {
    transitions: Option<Array3<f64>>,
    state_noises: Option<Vec<MultiNormal>>,
    /// With the chain's own offset.
    offsets: Option<Array2<f64>>,
    matrices: Option<Array3<f64>>,
    observation_noises: Option<Vec<MultiNormal>>,
}

/// The map x ↦ `matrix` × x + `offset` + `noise`.
pub(super) struct Map<'a> {
    pub(super) matrix: ArrayView2<'a, f64>,
    pub(super) offset: Option<ArrayView1<'a, f64>>,
    pub(super) noise: &'a MultiNormal,
}

impl Map<'_> {
    /// One coordinate of the image of a point, without the noise.
    pub(super) fn image<'x>(&self, row: usize, x: impl IntoIterator<Item = &'x f64>) -> f64 {
        let product = self
            .matrix
            .row(row)
            .iter()
            .zip(x)
            .fold(0.0, |sum, (a, x)| sum + a * x);
        self.offset.map_or(product, |offset| product + offset[row])
    }
}

impl Kalman {
    /// The model whose step from time t to t + 1 has matrix t of these as its transition.
    ///
    /// Every list that varies must cover the times that are asked about, those of a forecast too.
    ///
    /// # Errors
    /// If there is none, sizes differ, or an entry is not finite.
    pub fn with_transitions(mut self, matrices: &ArrayRef3<f64>) -> Result<Self, Error> {
        self.varying.transitions = Some(checked(matrices, self.chain.transition.dim())?);
        Ok(self)
    }

    /// The model whose step from time t to t + 1 has a noise with covariance t of these.
    ///
    /// # Errors
    /// If there is none, sizes differ, or one is not positive semi-definite.
    pub fn with_state_noises(mut self, covariances: &ArrayRef3<f64>) -> Result<Self, Error> {
        self.varying.state_noises = Some(noises(covariances, self.matrix.ncols())?);
        Ok(self)
    }

    /// The model whose step from time t to t + 1 also adds `matrix` × row t of the control `inputs`.
    ///
    /// # Errors
    /// If there is no input, sizes differ, or an entry is not finite.
    pub fn with_control(
        mut self,
        matrix: &ArrayRef2<f64>,
        inputs: &ArrayRef2<f64>,
    ) -> Result<Self, Error> {
        size(
            "the number of rows of the control matrix",
            self.matrix.ncols(),
            matrix.nrows(),
        )?;
        size(
            "the length of a control input",
            matrix.ncols(),
            inputs.ncols(),
        )?;
        require(
            inputs.nrows() > 0,
            "the number of control inputs",
            "positive",
            0.0,
        )?;
        each("control matrix entry", "finite", matrix, f64::is_finite)?;
        each("control input", "finite", inputs, f64::is_finite)?;

        let offset =
            |(time, i)| self.chain.offset[i] + dot_in_order(matrix.row(i), inputs.row(time));
        self.varying.offsets = Some(Array2::from_shape_fn(
            (inputs.nrows(), matrix.nrows()),
            offset,
        ));
        Ok(self)
    }

    /// The model that is seen at time t through matrix t of these, as a regression with moving coefficients is.
    ///
    /// # Errors
    /// If there is none, sizes differ, or an entry is not finite.
    pub fn with_observation_matrices(mut self, matrices: &ArrayRef3<f64>) -> Result<Self, Error> {
        self.varying.matrices = Some(checked(matrices, self.matrix.dim())?);
        Ok(self)
    }

    /// The model whose observation at time t has an error with covariance t of these.
    ///
    /// # Errors
    /// If there is none, sizes differ, or one is not positive semi-definite.
    pub fn with_observation_noises(mut self, covariances: &ArrayRef3<f64>) -> Result<Self, Error> {
        self.varying.observation_noises = Some(noises(covariances, self.matrix.nrows())?);
        Ok(self)
    }

    /// Checks that the model is known for so many times.
    pub(super) fn covers(&self, count: usize) -> Result<(), Error> {
        let Varying {
            transitions,
            state_noises,
            offsets,
            matrices,
            observation_noises,
        } = &self.varying;
        let (steps, length) = (count.saturating_sub(1), |list: &Array3<f64>| {
            list.len_of(Axis(0))
        });
        for (what, needed, found) in [
            (
                "the number of transitions",
                steps,
                transitions.as_ref().map(length),
            ),
            (
                "the number of state noises",
                steps,
                state_noises.as_ref().map(Vec::len),
            ),
            (
                "the number of control inputs",
                steps,
                offsets.as_ref().map(Array2::nrows),
            ),
            (
                "the number of observation matrices",
                count,
                matrices.as_ref().map(length),
            ),
            (
                "the number of observation noises",
                count,
                observation_noises.as_ref().map(Vec::len),
            ),
        ] {
            size(what, needed, found.unwrap_or(needed).min(needed))?;
        }
        Ok(())
    }

    /// The step from a time to the next. Past the end of a list, its last entry holds.
    pub(super) fn step_from(&self, time: usize) -> Map<'_> {
        let Varying {
            transitions,
            state_noises,
            offsets,
            ..
        } = &self.varying;
        Map {
            matrix: transitions
                .as_ref()
                .map_or(self.chain.transition.view(), |all| {
                    all.index_axis(Axis(0), time.min(all.dim().0 - 1))
                }),
            offset: Some(offsets.as_ref().map_or(self.chain.offset.view(), |all| {
                all.row(time.min(all.nrows() - 1))
            })),
            noise: state_noises
                .as_ref()
                .map_or(&self.chain.noise, |all| &all[time.min(all.len() - 1)]),
        }
    }

    /// How the state is seen at a time.
    pub(super) fn sight_at(&self, time: usize) -> Map<'_> {
        let Varying {
            matrices,
            observation_noises,
            ..
        } = &self.varying;
        Map {
            matrix: matrices
                .as_ref()
                .map_or(self.matrix.view(), |all| all.index_axis(Axis(0), time)),
            offset: None,
            noise: observation_noises
                .as_ref()
                .map_or(&self.noise, |all| &all[time]),
        }
    }
}

fn checked(
    matrices: &ArrayRef3<f64>,
    (rows, columns): (usize, usize),
) -> Result<Array3<f64>, Error> {
    let (count, found_rows, found_columns) = matrices.dim();
    require(count > 0, "the number of matrices", "positive", 0.0)?;
    size("the number of rows of each matrix", rows, found_rows)?;
    size(
        "the number of columns of each matrix",
        columns,
        found_columns,
    )?;
    each("matrix entry", "finite", matrices, f64::is_finite)?;
    Ok(matrices.to_owned())
}

fn noises(covariances: &ArrayRef3<f64>, dimension: usize) -> Result<Vec<MultiNormal>, Error> {
    let (covariances, zero) = (
        checked(covariances, (dimension, dimension))?,
        Array1::zeros(dimension),
    );
    covariances
        .outer_iter()
        .map(|covariance| Ok(MultiNormal::new(&zero, &covariance)?))
        .collect()
}
