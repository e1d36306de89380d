//! What happened in one run of an event process.

use crate::Error;
use crate::error::{finite_at, reserve};
use crate::variates::internal::check::require;
use crate::variates::internal::numerics::Sum;

/// The times of the events up to a horizon, in order.
#[derive(Clone, Debug, PartialEq)]
pub struct Arrivals {
    times: Vec<f64>,
    horizon: f64,
}

impl Arrivals {
    pub(super) fn new(times: Vec<f64>, horizon: f64) -> Self {
        Self { times, horizon }
    }

    pub(super) fn to_last(times: Vec<f64>) -> Self {
        let horizon = times.last().copied().unwrap_or(0.0);
        Self { times, horizon }
    }

    /// The times.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The time up to which every event is known.
    pub fn horizon(&self) -> f64 {
        self.horizon
    }

    /// N(t): how many events have come by `time`, counting one at that time.
    ///
    /// # Errors
    /// Unless the time is between 0 and the horizon.
    pub fn count_at(&self, time: f64) -> Result<usize, Error> {
        require(
            (0.0..=self.horizon).contains(&time),
            "the time",
            "between 0 and the horizon",
            time,
        )?;
        Ok(self.times.partition_point(|&event| event <= time))
    }
}

impl From<Arrivals> for Vec<f64> {
    fn from(arrivals: Arrivals) -> Self {
        arrivals.times
    }
}

/// A path that starts at 0, and is constant between its jumps.
#[derive(Clone, Debug, PartialEq)]
pub struct JumpPath {
    arrivals: Arrivals,
    values: Vec<f64>,
}

impl JumpPath {
    /// From the time and the size of each jump.
    pub(super) fn new(
        jumps: impl Iterator<Item = Result<(f64, f64), Error>>,
        horizon: f64,
    ) -> Result<Self, Error> {
        let (mut times, mut values, mut total) = (Vec::new(), Vec::new(), Sum::default());
        for jump in jumps {
            let (time, size) = jump?;
            reserve(&mut times, 1)?;
            reserve(&mut values, 1)?;
            times.push(time);
            values.push(finite_at(time, total.add(size))?);
        }
        Ok(Self {
            arrivals: Arrivals::new(times, horizon),
            values,
        })
    }

    /// When it jumps.
    pub fn times(&self) -> &[f64] {
        self.arrivals.times()
    }

    /// Its value after each jump.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Its value at `time`, counting a jump at that time.
    ///
    /// # Errors
    /// Unless the time is between 0 and the horizon.
    pub fn at(&self, time: f64) -> Result<f64, Error> {
        Ok(self.values[..self.arrivals.count_at(time)?]
            .last()
            .copied()
            .unwrap_or(0.0))
    }

    /// Its value at the horizon.
    pub fn last(&self) -> f64 {
        self.values.last().copied().unwrap_or(0.0)
    }
}
