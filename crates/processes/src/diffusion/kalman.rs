//! The Kalman filter and smoother, in square-root form.
//!
//! The state is kept as mean + L z, with z standard given what has been seen. A step writes the
//! observation, the new state and the old z as rows of weights on independent standard normals, and
//! rotates those normals until the rows are a lower triangle. The first normals are then known from
//! the observation, the next are the new z, and the rest concern the past alone. No covariance is
//! subtracted or inverted, so a vague start or a noiseless coordinate costs no digits.

use std::f64::consts::TAU;
use std::ops::Range;

use ndarray::{Array1, Array2, Array3, ArrayView2, AsArray, Axis, Dimension, Slice};

use super::LinearGaussian;
use crate::rng_core::Rng;
use crate::variates::internal::check::{each, require, size, within_limit};
use crate::variates::internal::numerics::{Sum, dot_in_order, triangulate};
use crate::variates::{MultiNormal, Sample};
use crate::{Error, Kernel, limits};

/// A [`LinearGaussian`] chain seen through linear, noisy observations, the first at time 0.
///
/// ```
/// use processes::Kalman;
///
/// // A level that wanders with variance 1469.1 a year, measured with variance 15099.
/// let river = Kalman::local_level(1000.0, 1e4, 1469.1, 15099.0)?;
/// let flows = [1120.0, 1160.0, f64::NAN, 1210.0]; // one is missing
///
/// let (filtered, smoothed) = (river.filter(&flows)?, river.smooth(&flows)?);
/// assert!((filtered.means[[0, 0]] - 1047.8106697477988).abs() < 1e-9);
/// assert!(smoothed.covariances[[2, 0, 0]] < filtered.covariances[[2, 0, 0]]);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Kalman {
    pub(super) chain: LinearGaussian,
    pub(super) matrix: Array2<f64>,
    pub(super) noise: MultiNormal,
}

/// The Gaussian law of the hidden state at each time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StateEstimates {
    /// A row for each time.
    pub means: Array2<f64>,
    /// A matrix for each time.
    pub covariances: Array3<f64>,
    /// The log-density of all the observations, constants included.
    pub log_likelihood: f64,
}

/// What the filter knows after one observation.
struct Step {
    mean: Array1<f64>,
    root: Array2<f64>,
    /// The z before is `known` + `link` × (this z, then normals that nothing later depends on).
    known: Array1<f64>,
    link: Array2<f64>,
}

impl Kalman {
    /// A random walk seen with noise. All but the first number are variances.
    ///
    /// # Errors
    /// If a number is not finite, or a variance is negative.
    pub fn local_level(
        initial_mean: f64,
        initial_variance: f64,
        state_variance: f64,
        observation_variance: f64,
    ) -> Result<Self, Error> {
        LinearGaussian::scalar(initial_mean, initial_variance, 1.0, state_variance)?.observed(
            &ndarray::array![[1.0]],
            &ndarray::array![[observation_variance]],
        )
    }

    /// The states and the observations at `count` times, a row for each.
    ///
    /// # Errors
    /// If they are past [`limits::VALUES`], or leave the range of floats.
    pub fn sample<R: Rng + ?Sized>(
        &self,
        rng: &mut R,
        count: usize,
    ) -> Result<(Array2<f64>, Array2<f64>), Error> {
        let (outputs, dimension) = self.matrix.dim();
        within_limit(
            "the number of values",
            count as f64 * (outputs + dimension) as f64,
            limits::VALUES as f64,
        )?;
        let (mut states, mut observations) = (
            Array2::zeros((count, dimension)),
            Array2::zeros((count, outputs)),
        );

        let mut x = self.chain.initial.sample(rng);
        for time in 0..count {
            let y = self.noise.sample(rng)
                + Array1::from_iter(
                    self.matrix
                        .rows()
                        .into_iter()
                        .map(|row| dot_in_order(row, &x)),
                );
            finite_at(time, x.iter().chain(&y))?;
            states.row_mut(time).assign(&x);
            observations.row_mut(time).assign(&y);
            self.chain.step(&mut x, time as u64, rng);
        }
        Ok((states, observations))
    }

    /// The law of each state given the observations up to its time.
    ///
    /// The observations are a row for each time, or a list if each is one number. NaN marks an entry
    /// that is missing; add rows of it to forecast.
    ///
    /// # Errors
    /// If an observation is infinite or of the wrong length, has no density because the model
    /// determines it exactly, or a figure leaves the range of floats.
    pub fn filter<'a, D: Dimension>(
        &self,
        observations: impl AsArray<'a, f64, D>,
    ) -> Result<StateEstimates, Error> {
        self.run(self.rows(observations)?.view(), drop)
    }

    /// The law of each state given all the observations.
    ///
    /// # Errors
    /// As for [`filter`](Self::filter).
    pub fn smooth<'a, D: Dimension>(
        &self,
        observations: impl AsArray<'a, f64, D>,
    ) -> Result<StateEstimates, Error> {
        let mut steps = Vec::new();
        let mut estimates = self.run(self.rows(observations)?.view(), |step| steps.push(step))?;

        // The mean of z given everything, and a root of its covariance.
        let dimension = self.matrix.ncols();
        let (mut shift, mut spread) = (Array1::zeros(dimension), Array2::eye(dimension));
        for (
            time,
            Step {
                mean,
                root,
                known,
                mut link,
            },
        ) in steps.into_iter().enumerate().rev()
        {
            estimates.record(time, &(mean + root.dot(&shift)), &root.dot(&spread))?;

            let mut forward = link.slice_axis_mut(Axis(1), Slice::from(..dimension));
            shift = known + forward.dot(&shift);
            let carried = forward.dot(&spread);
            forward.assign(&carried);
            triangulate(&mut link, dimension);
            spread = block(&link, 0..dimension, 0..dimension).to_owned();
        }
        Ok(estimates)
    }

    fn rows<'a, D: Dimension>(
        &self,
        observations: impl AsArray<'a, f64, D>,
    ) -> Result<Array2<f64>, Error> {
        let (values, (outputs, dimension)) = (observations.into(), self.matrix.dim());
        require(
            matches!(values.ndim(), 1 | 2),
            "the number of axes of the observations",
            "1 or 2",
            values.ndim() as f64,
        )?;
        size(
            "the length of an observation",
            outputs,
            values.shape().get(1).copied().unwrap_or(1),
        )?;
        each("observation", "finite, or NaN if missing", &values, |y| {
            !y.is_infinite()
        })?;

        let count = values.shape()[0];
        within_limit(
            "the number of covariances",
            count as f64 * (dimension * dimension) as f64,
            limits::VALUES as f64,
        )?;
        Ok(
            Array2::from_shape_vec((count, outputs), values.iter().copied().collect())
                .unwrap_or_default(),
        )
    }

    fn run(
        &self,
        observations: ArrayView2<'_, f64>,
        mut keep: impl FnMut(Step),
    ) -> Result<StateEstimates, Error> {
        let (count, dimension, chain) = (observations.nrows(), self.matrix.ncols(), &self.chain);
        let mut estimates = StateEstimates {
            means: Array2::zeros((count, dimension)),
            covariances: Array3::zeros((count, dimension, dimension)),
            log_likelihood: 0.0,
        };

        // The state to come is `mean` + `weights` × (z, then the noise of a step).
        let (mut mean, mut weights, mut likelihood) = (
            chain.mean.clone(),
            Array2::zeros((dimension, 2 * dimension)),
            Sum::default(),
        );
        place(&mut weights, (0, 0), chain.initial.factor());
        for (time, y) in observations.rows().into_iter().enumerate() {
            let seen: Vec<usize> = (0..y.len()).filter(|&i| !y[i].is_nan()).collect();
            let (step, ln_density) =
                self.update(mean, &weights, &seen, y.select(Axis(0), &seen))?;
            estimates.log_likelihood = likelihood.add(ln_density);
            estimates.record(time, &step.mean, &step.root)?;

            mean = chain.transition.dot(&step.mean) + &chain.offset;
            place(
                &mut weights,
                (0, 0),
                chain.transition.dot(&step.root).view(),
            );
            place(&mut weights, (0, dimension), chain.noise.factor());
            keep(step);
        }
        Ok(estimates)
    }

    /// Takes in the entries `seen` of an observation, and gives their log-density too.
    fn update(
        &self,
        mean: Array1<f64>,
        weights: &Array2<f64>,
        seen: &[usize],
        y: Array1<f64>,
    ) -> Result<(Step, f64), Error> {
        let (k, n, matrix) = (seen.len(), mean.len(), self.matrix.select(Axis(0), seen));
        let width = 2 * n + self.matrix.nrows();
        let mut rows = Array2::zeros((k + 2 * n, width));
        place(&mut rows, (0, 0), matrix.dot(weights).view());
        place(
            &mut rows,
            (0, 2 * n),
            self.noise.factor().select(Axis(0), seen).view(),
        );
        place(&mut rows, (k, 0), weights.view());
        place(&mut rows, (k + n, 0), Array2::eye(n).view());
        // The size of each observation's terms, before they cancel.
        let sizes = matrix.abs().dot(&weights.abs()).sum_axis(Axis(1))
            + block(&rows, 0..k, 2 * n..width).abs().sum_axis(Axis(1));
        triangulate(&mut rows, k + n);

        let (mut surprise, mut ln_density) = (y - matrix.dot(&mean), 0.0);
        for i in 0..k {
            let sd = rows[[i, i]];
            if sd.abs() <= 1e-14 * sizes[i] && sd.is_finite() {
                return Err(Error::Needs {
                    question: "the Kalman filter",
                    property: "observations that the model does not determine exactly; give them some noise",
                });
            }
            surprise[i] =
                (surprise[i] - dot_in_order(rows.row(i).into_iter().take(i), &surprise)) / sd;
            ln_density -= 0.5 * (surprise[i] * surprise[i] + libm::log(TAU)) + libm::log(sd.abs());
        }

        let step = Step {
            mean: mean + block(&rows, k..k + n, 0..k).dot(&surprise),
            root: block(&rows, k..k + n, k..k + n).to_owned(),
            known: block(&rows, k + n..k + 2 * n, 0..k).dot(&surprise),
            link: block(&rows, k + n..k + 2 * n, k..width).to_owned(),
        };
        Ok((step, ln_density))
    }
}

impl StateEstimates {
    fn record(&mut self, time: usize, mean: &Array1<f64>, root: &Array2<f64>) -> Result<(), Error> {
        let covariance = root.dot(&root.t());
        self.means.row_mut(time).assign(mean);
        self.covariances
            .index_axis_mut(Axis(0), time)
            .assign(&covariance);
        finite_at(time, mean.iter().chain(&covariance))
    }
}

fn finite_at<'a>(time: usize, mut values: impl Iterator<Item = &'a f64>) -> Result<(), Error> {
    values
        .find(|value| !value.is_finite())
        .map_or(Ok(()), |&value| {
            Err(Error::Diverged {
                time: time as f64,
                value,
            })
        })
}

fn block(matrix: &Array2<f64>, rows: Range<usize>, columns: Range<usize>) -> ArrayView2<'_, f64> {
    matrix
        .view()
        .slice_axis_move(Axis(0), rows.into())
        .slice_axis_move(Axis(1), columns.into())
}

fn place(matrix: &mut Array2<f64>, (row, column): (usize, usize), part: ArrayView2<'_, f64>) {
    for ((i, j), &entry) in part.indexed_iter() {
        matrix[[row + i, column + j]] = entry;
    }
}
