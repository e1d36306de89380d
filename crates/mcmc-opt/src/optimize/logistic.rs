use ndarray::{Array2, AsArray, Ix2};

use super::{Approximated, Approximation, Region};
use crate::Error;
use crate::montecarlo::internal::dot;
use crate::rng_core::{Stream, UniformBits};
use crate::variates::internal::{each, require, size, sum};

const MOST_WHITENED: usize = 200;

/// The order in which stochastic gradient descent takes the observations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// As they were given, round and round; each run starts at a random one.
    Cyclic,
    /// In a new random order at each pass. It has the least noise.
    Reshuffled,
    /// Each at random.
    Uniform,
}

/// Logistic regression: an outcome is true with probability 1 / (1 + exp(−x · β)).
///
/// ```
/// use mcmc_opt::{Approximation, Logistic, Order, ndarray::array};
///
/// // With an intercept alone, the odds are those of the data: three to one.
/// let model = Logistic::new(&array![[1.0], [1.0], [1.0], [1.0]], &[true, true, true, false])?;
/// let fit = model.fit(&Approximation::new(1), Order::Reshuffled, 1)?;
/// assert!((fit.estimates[0].value - 3_f64.ln()).abs() < 0.01);
/// # Ok::<(), mcmc_opt::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Logistic {
    /// Each row times −1 where its outcome is false, one after another.
    rows: Vec<f64>,
    width: usize,
}

impl Logistic {
    /// A row of features for each outcome. For an intercept, include a column of ones.
    ///
    /// # Errors
    /// Unless there are features, all finite, with a row for each outcome.
    pub fn new<'a>(features: impl AsArray<'a, f64, Ix2>, outcomes: &[bool]) -> Result<Self, Error> {
        let features = features.into();
        require(
            !features.is_empty(),
            "the number of features",
            "at least 1",
            0.0,
        )?;
        size("the number of outcomes", features.nrows(), outcomes.len())?;
        each("feature", "finite", features, f64::is_finite)?;
        let signed = Array2::from_shape_fn(features.dim(), |(i, j)| {
            if outcomes[i] {
                features[[i, j]]
            } else {
                -features[[i, j]]
            }
        });
        Ok(Self {
            rows: signed.into_iter().collect(),
            width: features.ncols(),
        })
    }

    /// The log-likelihood, which keeps its digits at any margin.
    ///
    /// # Errors
    /// Unless there is a finite coefficient for each feature.
    pub fn log_likelihood(&self, coefficients: &[f64]) -> Result<f64, Error> {
        size("the number of coefficients", self.width, coefficients.len())?;
        each("coefficient", "finite", coefficients, f64::is_finite)?;
        let margins = self
            .rows
            .chunks(self.width)
            .map(|row| dot(row, coefficients));
        Ok(sum(margins.map(|margin| {
            margin.min(0.0) - libm::log1p(libm::exp(-margin.abs()))
        })))
    }

    /// Each row times the inverse of the features' second moments, by Cholesky's method. A feature
    /// that the others explain gets no direction of its own.
    fn whitened(&self) -> Option<Vec<f64>> {
        let (rows, width) = (self.rows.chunks(self.width), self.width);
        let moment =
            |i: usize, j: usize| sum(rows.clone().map(|row| row[i] * row[j])) / rows.len() as f64;
        let mut factor: Vec<Vec<f64>> = Vec::new();
        let forward = |factor: &[Vec<f64>], right: &dyn Fn(usize) -> f64| {
            factor
                .iter()
                .enumerate()
                .fold(Vec::new(), |mut known, (j, row)| {
                    known.push((right(j) - dot(&row[..j], &known)) / row[j]);
                    known
                })
        };
        for i in 0..width {
            let mut row = forward(&factor, &|j| moment(i, j));
            let unexplained = moment(i, i) - dot(&row, &row);
            row.push(if unexplained > 1e-12 * moment(i, i) {
                unexplained.sqrt()
            } else {
                f64::INFINITY
            });
            factor.push(row);
        }

        let solve = |row: &[f64]| {
            let mut x = forward(&factor, &|j| row[j]);
            for i in (0..width).rev() {
                x[i] /= factor[i][i];
                (0..i).for_each(|j| x[j] -= factor[i][j] * x[i]);
            }
            x
        };
        Some(rows.clone().flat_map(solve).collect())
            .filter(|all: &Vec<f64>| all.iter().all(|x| x.is_finite()))
    }

    /// Maximises it from 0 by stochastic gradient descent, on `batch` observations a step. The error
    /// bars are those of the descent, not the sampling error of the data. If a plane parts the
    /// outcomes there is no maximum, and the coefficients grow with the number of steps.
    ///
    /// With no region and at most 200 features, the steps are whitened, so that the features' units
    /// and correlations do not matter.
    ///
    /// # Errors
    /// As for [`Approximation::root`], or if the batch is empty.
    pub fn fit(
        &self,
        approximation: &Approximation<'_>,
        order: Order,
        batch: usize,
    ) -> Result<Approximated, Error> {
        require(batch > 0, "the size of a batch", "at least 1", 0.0)?;
        let count = self.rows.len() / self.width;
        // A projection is only right in the coordinates of the steps.
        let whitened = (approximation.region == Region::Everywhere && self.width <= MOST_WHITENED)
            .then(|| self.whitened())
            .flatten();
        let directions = whitened.as_ref().unwrap_or(&self.rows);

        approximation.run(&vec![0.0; self.width], || {
            let (mut turns, mut next): (Vec<usize>, _) = ((0..count).collect(), 0);
            move |coefficients: &[f64], step, rng: &mut Stream, gradient: &mut [f64]| {
                gradient.fill(0.0);
                for place in 0..batch {
                    match order {
                        Order::Reshuffled if next == 0 => rng.shuffle(&mut turns),
                        Order::Uniform => next = rng.range(0..count).unwrap_or(0),
                        Order::Cyclic if step == 1 && place == 0 => {
                            next = rng.range(0..count).unwrap_or(0)
                        }
                        _ => {}
                    }
                    let [row, direction] = [&self.rows, directions]
                        .map(|rows| &rows[turns[next] * self.width..][..self.width]);
                    let miss = 1.0 / (1.0 + libm::exp(dot(row, coefficients))) / batch as f64;
                    gradient
                        .iter_mut()
                        .zip(direction)
                        .for_each(|(slope, x)| *slope -= miss * x);
                    next = (next + 1) % count;
                }
            }
        })
    }
}
