use ndarray::Array2;

use super::{Grid, Paths};
use crate::error::filled;
use crate::variates::MultiNormal;
use crate::variates::internal::check::{function, room_for, within_limit};
use crate::variates::internal::numerics::dot;
use crate::{Error, limits};

/// The Gaussian process of any mean and covariance function.
///
/// ```
/// use processes::{GaussianProcess, Grid, rng_core::Stream};
///
/// let smooth = GaussianProcess::new(|t| t.sin(), |s, t| (-(s - t) * (s - t)).exp());
/// let path = smooth.on(&Grid::uniform(5.0, 200)?)?.sample(&mut Stream::new(1))?;
///
/// let impossible = GaussianProcess::new(|_| 0.0, |s, t| if s == t { 1.0 } else { -0.9 });
/// assert!(impossible.on(&Grid::uniform(1.0, 5)?).is_err());
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct GaussianProcess<M, C> {
    mean: M,
    covariance: C,
}

crate::debug_as!(GaussianProcess<M, C>);

impl<M: Fn(f64) -> f64, C: Fn(f64, f64) -> f64> GaussianProcess<M, C> {
    /// The process with E\[X(t)\] = `mean(t)` and Cov(X(s), X(t)) = `covariance(s, t)`.
    pub fn new(mean: M, covariance: C) -> Self {
        Self { mean, covariance }
    }

    /// The law of the values on a grid.
    ///
    /// # Errors
    /// If a function is not finite, the covariance is not positive semi-definite on this grid, or
    /// the grid is past [`limits::COVARIANCE_TIMES`].
    pub fn law_on(&self, grid: &Grid) -> Result<MultiNormal, Error> {
        let (times, count) = (grid.times(), grid.times().len());
        within_limit(
            "the number of times of a covariance matrix",
            count as f64,
            limits::COVARIANCE_TIMES as f64,
        )?;

        room_for(24.0 * (count * count) as f64)?;

        let mut matrix =
            Array2::from_shape_vec((count, count), filled(0.0, count * count)?).unwrap_or_default();
        for ((i, j), entry) in matrix.indexed_iter_mut() {
            *entry = (self.covariance)(times[i], times[j]);
            function(
                entry.is_finite(),
                "the covariance",
                "finite",
                times[i],
                *entry,
            )?;
        }
        Ok(MultiNormal::new(&self.means(grid)?, &matrix)?)
    }

    /// Exact paths, from a square root of the covariance matrix, which may be singular. For n times
    /// that takes n³ operations, and each path n².
    ///
    /// # Errors
    /// As for [`law_on`](Self::law_on).
    pub fn on(&self, grid: &Grid) -> Result<Paths<'static>, Error> {
        let (law, means) = (self.law_on(grid)?, self.means(grid)?);
        let trimmed = |mut row: Vec<f64>| {
            row.truncate(
                row.iter()
                    .rposition(|&weight| weight != 0.0)
                    .map_or(0, |last| last + 1),
            );
            row.into_boxed_slice()
        };
        let rows: Vec<_> = law
            .factor()
            .rows()
            .into_iter()
            .map(|row| trimmed(row.to_vec()))
            .collect();

        let rank = law.rank();
        Ok(Paths::of_numbers(grid, rank, move |normals, out| {
            let mut shocks = vec![0.0; rank];
            normals(&mut shocks);
            for ((value, mean), row) in out.iter_mut().zip(&means).zip(&rows) {
                *value = mean + dot(row, &shocks[..row.len()]);
            }
        }))
    }

    fn means(&self, grid: &Grid) -> Result<Vec<f64>, Error> {
        let means = grid.times().iter().map(|&time| (time, (self.mean)(time)));
        means
            .map(|(time, mean)| {
                Ok(function(
                    mean.is_finite(),
                    "the mean",
                    "finite",
                    time,
                    mean,
                )?)
            })
            .collect()
    }
}
