use std::fmt::Debug;

use crate::Error;
use crate::variates::internal::check::require;

/// How a chain's time passes: [`Discrete`] or [`Continuous`].
pub trait Time: Sealed<Self::Instant> + Copy + Debug + Send + Sync + 'static {
    /// Whether it passes in steps.
    const DISCRETE: bool;

    /// A time: a number of steps as a `u64`, or else an `f64`.
    type Instant: Copy + Debug;
}

pub trait Sealed<I> {
    fn horizon(instant: I) -> Result<Horizon, Error>;
}

/// A valid time of either kind.
#[derive(Clone, Copy, Debug)]
pub enum Horizon {
    Steps(u64),
    Time(f64),
}

impl Horizon {
    pub(crate) fn length(self) -> f64 {
        match self {
            Self::Steps(steps) => steps as f64,
            Self::Time(time) => time,
        }
    }
}

/// Time that passes in steps.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Discrete;

impl Time for Discrete {
    const DISCRETE: bool = true;
    type Instant = u64;
}

impl Sealed<u64> for Discrete {
    fn horizon(steps: u64) -> Result<Horizon, Error> {
        Ok(Horizon::Steps(steps))
    }
}

/// Time that flows.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Continuous;

impl Time for Continuous {
    const DISCRETE: bool = false;
    type Instant = f64;
}

impl Sealed<f64> for Continuous {
    fn horizon(time: f64) -> Result<Horizon, Error> {
        Ok(Horizon::Time(require(
            time >= 0.0 && time.is_finite(),
            "the time",
            "finite and not negative",
            time,
        )?))
    }
}
