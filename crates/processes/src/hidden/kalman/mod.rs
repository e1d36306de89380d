//! Linear Gaussian state-space models.

mod diffuse;
mod filter;
mod fit;
mod varying;

use ndarray::{Array1, Array2, Array3, ArrayView2, AsArray, Axis, Dimension, Slice};

use crate::rng_core::Rng;
use crate::variates::internal::check::{require, size, within_limit};
use crate::variates::internal::numerics::{Sum, dot_in_order, triangulate};
use crate::variates::{MultiNormal, Normal, Sample};
use crate::{Error, LinearGaussian, limits};
use diffuse::{Posterior, clean_dot};
use filter::{Filter, Step};
use varying::{Map, Varying};

/// A [`LinearGaussian`] chain seen through linear, noisy observations, the first at time 0.
///
/// Its matrices may [vary with time](Self::with_transitions), it may have a [control input](Self::with_control), and
/// its start may be [diffuse](Self::diffuse).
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
    chain: LinearGaussian,
    matrix: Array2<f64>,
    noise: MultiNormal,
    varying: Varying,
    /// The coordinates of which nothing is known at time 0.
    diffuse: Vec<usize>,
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

/// The Gaussian laws of the times after the last observation: a row, or a matrix, for each.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// Of the observations to come.
    pub means: Array2<f64>,
    /// Of the observations to come, with their own noise.
    pub covariances: Array3<f64>,
    /// Of the states.
    pub state_means: Array2<f64>,
    /// Of the states.
    pub state_covariances: Array3<f64>,
}

/// Every step of a filter, the log-likelihood, and the mean of the last u with a root of its covariance.
type Steps = (Vec<Step>, f64, (Array1<f64>, Array2<f64>));

const UNDETERMINED: Error = Error::Needs {
    question: "a diffuse start",
    property: "observations that determine every diffuse coordinate",
};

impl Kalman {
    pub(crate) fn new(chain: LinearGaussian, matrix: Array2<f64>, noise: MultiNormal) -> Self {
        Self {
            chain,
            matrix,
            noise,
            varying: Varying::default(),
            diffuse: Vec::new(),
        }
    }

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

    /// The model in which nothing is known of these coordinates at time 0, as suits a level or a trend.
    ///
    /// It is the exact limit of a variance κ that grows without bound. The log-likelihood is Durbin and Koopman's: the
    /// limit with ½ ln κ added for each coordinate. A filtered variance is infinite until the observations determine it.
    /// [`sample`](Self::sample) still starts from the chain's own law.
    ///
    /// # Errors
    /// Unless they are below the dimension.
    pub fn diffuse(mut self, coordinates: impl IntoIterator<Item = usize>) -> Result<Self, Error> {
        for coordinate in coordinates {
            require(
                coordinate < self.matrix.ncols(),
                "a diffuse coordinate",
                "below the dimension",
                coordinate as f64,
            )?;
            if !self.diffuse.contains(&coordinate) {
                self.diffuse.push(coordinate);
            }
        }
        Ok(self)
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
        self.covers(count)?;
        let (mut states, mut observations) = (
            Array2::zeros((count, dimension)),
            Array2::zeros((count, outputs)),
        );

        let mut x = self.chain.initial.sample(rng);
        let mut image = |map: Map<'_>, x: &Array1<f64>| {
            let mut image = map.noise.sample(rng);
            image
                .iter_mut()
                .enumerate()
                .for_each(|(row, value)| *value += map.image(row, x));
            image
        };
        for time in 0..count {
            let y = image(self.sight_at(time), &x);
            finite_at(time, x.iter().chain(&y))?;
            states.row_mut(time).assign(&x);
            observations.row_mut(time).assign(&y);
            x = image(self.step_from(time), &x);
        }
        Ok((states, observations))
    }

    /// The law of each state given the observations up to its time.
    ///
    /// The observations are a row for each time, or a list if each is one number. NaN marks an entry
    /// that is missing.
    ///
    /// # Errors
    /// If an observation is infinite or of the wrong length, has no density because the model
    /// determines it exactly, or a figure leaves the range of floats; or if a list that varies is too short.
    pub fn filter<'a, D: Dimension>(
        &self,
        observations: impl AsArray<'a, f64, D>,
    ) -> Result<StateEstimates, Error> {
        self.filtered(self.rows(observations)?.view())
    }

    /// The log-density of all the observations. It stores no state.
    ///
    /// # Errors
    /// As for [`filter`](Self::filter).
    pub fn log_likelihood<'a, D: Dimension>(
        &self,
        observations: impl AsArray<'a, f64, D>,
    ) -> Result<f64, Error> {
        self.run(self.rows(observations)?.view(), false, |_, _| Ok(()))
            .map(|found| found.0)
    }

    /// The law of each state given all the observations.
    ///
    /// # Errors
    /// As for [`filter`](Self::filter), or if they leave a diffuse coordinate undetermined.
    pub fn smooth<'a, D: Dimension>(
        &self,
        observations: impl AsArray<'a, f64, D>,
    ) -> Result<StateEstimates, Error> {
        let (steps, log_likelihood, last) = self.steps(self.rows(observations)?.view())?;
        let width = last.0.len();
        let mut estimates = StateEstimates {
            log_likelihood,
            ..self.blank(steps.len())?
        };

        // The mean of u given everything, and a root of its covariance.
        let (mut shift, mut spread) = last;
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
            let (mean, root) = (mean + root.dot(&shift), root.dot(&spread));
            let covariance = root.dot(&root.t());
            finite_at(time, mean.iter().chain(&covariance))?;
            estimates.means.row_mut(time).assign(&mean);
            estimates
                .covariances
                .index_axis_mut(Axis(0), time)
                .assign(&covariance);

            let mut forward = link.slice_axis_mut(Axis(1), Slice::from(..width));
            shift = known + forward.dot(&shift);
            let carried = forward.dot(&spread);
            forward.assign(&carried);
            triangulate(&mut link, width);
            spread = link.slice_axis(Axis(1), Slice::from(..width)).to_owned();
        }
        Ok(estimates)
    }

    /// Independent draws of the whole hidden path, given all the observations. The axes are draw, time and coordinate.
    ///
    /// # Errors
    /// As for [`smooth`](Self::smooth), or if the values would be past [`limits::VALUES`].
    pub fn sample_hidden<'a, D: Dimension, R: Rng + ?Sized>(
        &self,
        rng: &mut R,
        observations: impl AsArray<'a, f64, D>,
        count: usize,
    ) -> Result<Array3<f64>, Error> {
        let (steps, _, (centre, spread)) = self.steps(self.rows(observations)?.view())?;
        let (dimension, width) = (
            self.matrix.ncols(),
            self.matrix.ncols() + self.diffuse.len(),
        );
        let mut paths = zeros((count, steps.len(), dimension))?;

        let mut before = Vec::new();
        for mut path in paths.outer_iter_mut().filter(|_| !steps.is_empty()) {
            let normals = Normal::standard().sample_vec(rng, width);
            let mut u: Vec<f64> = (0..width)
                .map(|i| centre[i] + dot_in_order(spread.row(i), &normals))
                .collect();
            for (time, step) in steps.iter().enumerate().rev() {
                for (i, x) in path.row_mut(time).iter_mut().enumerate() {
                    *x = crate::error::finite_at(
                        time as f64,
                        step.mean[i] + dot_in_order(step.root.row(i), &u),
                    )?;
                }
                u.resize(step.link.ncols(), 0.0);
                Normal::standard().fill(rng, &mut u[width..]);
                before.clear();
                before
                    .extend((0..width).map(|i| step.known[i] + dot_in_order(step.link.row(i), &u)));
                std::mem::swap(&mut u, &mut before);
            }
        }
        Ok(paths)
    }

    /// The laws of the `count` times that follow the observations.
    ///
    /// # Errors
    /// As for [`filter`](Self::filter), or if they leave one of those states undetermined.
    pub fn forecast<'a, D: Dimension>(
        &self,
        observations: impl AsArray<'a, f64, D>,
        count: usize,
    ) -> Result<Forecast, Error> {
        let (rows, outputs) = (self.rows(observations)?, self.matrix.nrows());
        let (mut states, mut covariances, past) = (
            self.blank(count)?,
            zeros((count, outputs, outputs))?,
            rows.nrows(),
        );
        self.covers(past + count)?;
        let rows = Array2::from_shape_fn((past + count, outputs), |place| {
            rows.get(place).copied().unwrap_or(f64::NAN)
        });
        self.run(rows.view(), false, |time, filter| {
            time.checked_sub(past)
                .map_or(Ok(()), |row| states.record(row, time, filter))
        })?;
        if states.covariances.iter().any(|entry| entry.is_infinite()) {
            return Err(UNDETERMINED);
        }

        let mut means = Array2::zeros((count, outputs));
        for row in 0..count {
            let (sight, spread) = (
                self.sight_at(past + row),
                states.covariances.index_axis(Axis(0), row),
            );
            let covariance =
                sight.matrix.dot(&spread).dot(&sight.matrix.t()) + sight.noise.covariance();
            means
                .row_mut(row)
                .assign(&sight.matrix.dot(&states.means.row(row)));
            finite_at(past + row, means.row(row).iter().chain(&covariance))?;
            covariances.index_axis_mut(Axis(0), row).assign(&covariance);
        }
        Ok(Forecast {
            means,
            covariances,
            state_means: states.means,
            state_covariances: states.covariances,
        })
    }

    fn rows<'a, D: Dimension>(
        &self,
        observations: impl AsArray<'a, f64, D>,
    ) -> Result<Array2<f64>, Error> {
        let values = observations.into();
        let shape = super::shape_of(&values)?;
        size("the length of an observation", self.matrix.nrows(), shape.1)?;
        self.covers(shape.0)?;
        Ok(Array2::from_shape_vec(shape, values.iter().copied().collect()).unwrap_or_default())
    }

    fn blank(&self, count: usize) -> Result<StateEstimates, Error> {
        let dimension = self.matrix.ncols();
        Ok(StateEstimates {
            covariances: zeros((count, dimension, dimension))?,
            means: Array2::zeros((count, dimension)),
            log_likelihood: 0.0,
        })
    }

    /// Shows the filter to `look` after each time. Gives the log-likelihood, and what is known of δ at the end.
    fn run(
        &self,
        observations: ArrayView2<'_, f64>,
        has_links: bool,
        mut look: impl FnMut(usize, &Filter<'_>) -> Result<(), Error>,
    ) -> Result<(f64, Posterior), Error> {
        let (mut filter, mut sum, mut total) = (Filter::new(self, has_links), Sum::default(), 0.0);
        for (time, y) in observations.rows().into_iter().enumerate() {
            let ln_density = filter.update(time, y)?;
            look(time, &filter)?;
            total = crate::error::finite_at(time as f64, sum.add(ln_density))?;
        }
        Ok((
            total - filter.evidence.ln_volume(),
            filter.evidence.posterior(),
        ))
    }

    fn filtered(&self, observations: ArrayView2<'_, f64>) -> Result<StateEstimates, Error> {
        let mut estimates = self.blank(observations.nrows())?;
        estimates.log_likelihood = self
            .run(observations, false, |time, filter| {
                estimates.record(time, time, filter)
            })?
            .0;
        Ok(estimates)
    }

    fn steps(&self, observations: ArrayView2<'_, f64>) -> Result<Steps, Error> {
        let (count, dimension) = (observations.nrows() as f64, self.matrix.ncols() as f64);
        within_limit(
            "the number of covariances",
            count * dimension * dimension,
            limits::VALUES as f64,
        )?;
        let mut steps = Vec::new();
        let (log_likelihood, delta) = self.run(observations, true, |_, filter| {
            steps.push(filter.step());
            Ok(())
        })?;
        if !delta.free.is_empty() {
            return Err(UNDETERMINED);
        }

        let (n, width) = (
            self.matrix.ncols(),
            self.matrix.ncols() + self.diffuse.len(),
        );
        let mean = Array1::from_shape_fn(width, |i| if i < n { 0.0 } else { delta.mean[i - n] });
        let weight = |(i, j): (usize, usize)| {
            if i.min(j) < n {
                f64::from(i == j)
            } else {
                delta.root[[i - n, j - n]]
            }
        };
        Ok((
            steps,
            log_likelihood,
            (mean, Array2::from_shape_fn((width, width), weight)),
        ))
    }
}

impl StateEstimates {
    fn record(&mut self, row: usize, time: usize, filter: &Filter<'_>) -> Result<(), Error> {
        let (mean, root, free) = filter.law();
        finite_at(time, mean.iter())?;
        self.means.row_mut(row).assign(&mean);
        for (i, j) in (0..mean.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let entry = match clean_dot(free.row(i), free.row(j)) {
                0.0 => {
                    crate::error::finite_at(time as f64, dot_in_order(root.row(i), root.row(j)))?
                }
                infinite => infinite * f64::INFINITY,
            };
            (self.covariances[[row, i, j]], self.covariances[[row, j, i]]) = (entry, entry);
        }
        Ok(())
    }
}

fn zeros((a, b, c): (usize, usize, usize)) -> Result<Array3<f64>, Error> {
    let values = crate::error::filled(0.0, a.saturating_mul(b).saturating_mul(c))?;
    Ok(Array3::from_shape_vec((a, b, c), values).unwrap_or_default())
}

fn finite_at<'a>(time: usize, mut values: impl Iterator<Item = &'a f64>) -> Result<(), Error> {
    values.try_for_each(|&value| crate::error::finite_at(time as f64, value).map(drop))
}
