//! Times, and values at those times.

use std::sync::Arc;

use ndarray::{Array, Array1, ArrayView, AsArray, Ix1, Ix2, RemoveAxis};

use crate::error::{filled, increasing};
use crate::variates::internal::check::{each, finite, not_negative, positive, require, size};
use crate::{Error, variates};

/// Increasing times at which a process is seen. It is cheap to clone.
///
/// A process that starts at time 0 takes any grid without negative times, whether it holds 0 or not.
///
/// ```
/// use processes::Grid;
///
/// assert_eq!(Grid::uniform(1.0, 4)?, Grid::new(&[0.0, 0.25, 0.5, 0.75, 1.0])?);
/// assert!(Grid::new(&[0.0, 2.0, 1.0]).is_err());
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Grid(Arc<Vec<f64>>);

impl Grid {
    /// These times.
    ///
    /// # Errors
    /// Unless there is one at least, and they are finite and strictly increasing.
    pub fn new<'a>(times: impl AsArray<'a, f64>) -> Result<Self, Error> {
        Self::checked(times.into().to_vec())
    }

    /// The `steps` + 1 evenly spaced times from 0 to `horizon`.
    ///
    /// # Errors
    /// Unless the horizon is positive and finite, and there are from 1 to
    /// [`limits::VALUES`](crate::limits::VALUES) steps.
    pub fn uniform(horizon: f64, steps: usize) -> Result<Self, Error> {
        positive("the horizon", horizon)?;
        require(steps > 0, "the number of steps", "positive", 0.0)?;

        let mut times = filled(horizon, steps.saturating_add(1))?;
        for (k, time) in times.iter_mut().enumerate() {
            *time = Self::uniform_time(horizon, steps, k);
        }
        Self::checked(times)
    }

    /// Time `k` of a uniform grid.
    #[doc(hidden)]
    pub fn uniform_time(horizon: f64, steps: usize, k: usize) -> f64 {
        // Dividing last gives 0.3 and not 0.30000000000000004.
        match horizon * k as f64 {
            _ if k == steps => horizon,
            product if product.is_finite() => product / steps as f64,
            _ => horizon / steps as f64 * k as f64,
        }
    }

    pub(super) fn checked(times: Vec<f64>) -> Result<Self, Error> {
        let first = times.first().ok_or(variates::Error::Empty {
            what: "times in the grid",
        })?;
        each("time", "finite", &times, f64::is_finite)?;
        increasing("time", "later than the one before", &times)?;
        finite("the length of the grid", times[times.len() - 1] - first)?;
        Ok(Self(Arc::new(times)))
    }

    /// The times.
    pub fn times(&self) -> &[f64] {
        &self.0
    }

    /// The last time.
    pub fn horizon(&self) -> f64 {
        self.0[self.0.len() - 1]
    }

    /// The times after 0, for a process that starts then.
    pub(super) fn after_zero(&self) -> Result<&[f64], Error> {
        Ok(&self.0[usize::from(not_negative("the first time of the grid", self.0[0])? == 0.0)..])
    }

    /// The start and the length of each step of a process that starts at 0.
    pub(super) fn steps(
        &self,
    ) -> Result<impl ExactSizeIterator<Item = (f64, f64)> + Clone + '_, Error> {
        let times = self.after_zero()?;
        Ok((0..times.len()).map(|k| {
            let start = if k == 0 { 0.0 } else { times[k - 1] };
            (start, times[k] - start)
        }))
    }

    /// The step, if the times are evenly spaced up to their rounding.
    pub(super) fn spacing(&self) -> Option<f64> {
        let (first, last) = (self.0[0], self.horizon());
        let step = (last - first) / (self.0.len() - 1) as f64;
        let slack = (1e-9 * step).max(4.0 * f64::EPSILON * first.abs().max(last.abs()));
        let is_in_place =
            |(k, time): (usize, &f64)| (time - first - step * k as f64).abs() <= slack;
        self.0.iter().enumerate().all(is_in_place).then_some(step)
    }

    /// The times on either side of `time`, by their places, and its share of the way between them.
    fn locate(&self, time: f64) -> Result<(usize, usize, f64), Error> {
        require(
            (self.0[0]..=self.horizon()).contains(&time),
            "the time",
            "between the first and the last of the grid",
            time,
        )?;
        let after = self.0.partition_point(|&other| other < time);
        if self.0[after] == time {
            return Ok((after, after, 0.0));
        }
        Ok((
            after - 1,
            after,
            (time - self.0[after - 1]) / (self.0[after] - self.0[after - 1]),
        ))
    }
}

/// The values of a process on a grid: a number for each time, or with `Ix2` a row.
#[derive(Clone, Debug, PartialEq)]
pub struct Path<D: RemoveAxis = Ix1> {
    pub(super) grid: Grid,
    /// In standard layout.
    pub(super) values: Array<f64, D>,
}

impl<D: RemoveAxis> Path<D> {
    /// The path through these values.
    ///
    /// # Errors
    /// Unless they are finite, and there is one, or one row, for each time.
    pub fn new(grid: &Grid, values: Array<f64, D>) -> Result<Self, Error> {
        size(
            "the number of values of the path",
            grid.times().len(),
            values.shape().first().copied().unwrap_or(0),
        )?;
        each("value", "finite", &values, f64::is_finite)?;
        Ok(Self {
            grid: grid.clone(),
            values: values.as_standard_layout().into_owned(),
        })
    }

    /// Its times.
    pub fn times(&self) -> &[f64] {
        self.grid.times()
    }

    /// Its values.
    pub fn values(&self) -> ArrayView<'_, f64, D> {
        self.values.view()
    }

    /// Its values, without a copy.
    pub fn into_values(self) -> Array<f64, D> {
        self.values
    }
}

impl Path {
    /// The value at any time within the grid, on the straight line between its neighbours. For
    /// Brownian motion that is the mean given the grid; [`refine`](crate::Brownian::refine) draws it.
    ///
    /// # Errors
    /// If the time is outside the grid.
    pub fn at(&self, time: f64) -> Result<f64, Error> {
        let (before, after, share) = self.grid.locate(time)?;
        Ok((1.0 - share) * self.values[before] + share * self.values[after])
    }

    /// The value at the last time.
    pub fn last(&self) -> f64 {
        self.values[self.values.len() - 1]
    }

    /// Its integral over the grid, by trapezoids.
    pub fn integral(&self) -> f64 {
        let area = |k: usize| {
            self.values[k - 1].midpoint(self.values[k]) * (self.times()[k] - self.times()[k - 1])
        };
        (1..self.values.len()).map(area).sum()
    }
}

impl Path<Ix2> {
    /// The point at any time within the grid, on the straight line between its neighbours.
    ///
    /// # Errors
    /// If the time is outside the grid.
    pub fn at(&self, time: f64) -> Result<Array1<f64>, Error> {
        let (before, after, share) = self.grid.locate(time)?;
        Ok((1.0 - share) * &self.values.row(before) + share * &self.values.row(after))
    }

    /// The point at the last time.
    pub fn last(&self) -> ArrayView<'_, f64, Ix1> {
        self.values.row(self.values.nrows() - 1)
    }
}
