//! Brownian motion between known values.

use super::bisection::between;
use super::brownian::check_sigma;
use super::paths::autoregression;
use super::{Brownian, Grid, Paths};
use crate::Error;
use crate::variates::Normal;
use crate::variates::internal::check::{finite, positive, require};

/// Brownian motion that is made to reach a given value at a given time.
///
/// Between its times it is Brownian motion, so [`motion`](Self::motion) gives its maxima, its
/// crossings and finer paths.
///
/// ```
/// use processes::{BrownianBridge, Grid, rng_core::Stream};
///
/// let bridge = BrownianBridge::new(0.0, 3.0, 2.0, 1.0)?; // from 0 to 3 at time 2
/// let path = bridge.on(&Grid::uniform(2.0, 100)?)?.sample(&mut Stream::new(1))?;
/// assert_eq!(path.last(), 3.0);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BrownianBridge {
    motion: Brownian,
    end: f64,
    horizon: f64,
}

impl BrownianBridge {
    /// The bridge from `start` at time 0 to `end` at `horizon`, of a motion with this sigma.
    ///
    /// # Errors
    /// Unless all are finite, and the horizon and sigma positive.
    pub fn new(start: f64, end: f64, horizon: f64, sigma: f64) -> Result<Self, Error> {
        let motion = Brownian {
            start: finite("start", start)?,
            drift: 0.0,
            sigma: check_sigma(sigma)?,
        };
        Ok(Self {
            motion,
            end: finite("end", end)?,
            horizon: positive("the horizon", horizon)?,
        })
    }

    /// The motion before it is tied.
    pub fn motion(&self) -> Brownian {
        self.motion
    }

    /// The law at `time`.
    ///
    /// # Errors
    /// Unless the time is strictly between 0 and the horizon.
    pub fn law_at(&self, time: f64) -> Result<Normal, Error> {
        require(
            time > 0.0 && time < self.horizon,
            "the time",
            "strictly between 0 and the horizon",
            time,
        )?;
        let (share, sd) = between(0.0, time, self.horizon);
        Ok(Normal::new(
            (1.0 - share) * self.motion.start + share * self.end,
            self.motion.sigma * sd,
        )?)
    }

    /// Exact paths.
    ///
    /// # Errors
    /// If the grid has a time that is negative, or past the horizon.
    pub fn on(&self, grid: &Grid) -> Result<Paths<'static>, Error> {
        require(
            grid.horizon() <= self.horizon,
            "the last time of the grid",
            "at most the horizon of the bridge",
            grid.horizon(),
        )?;
        let steps = grid
            .steps()?
            .zip(grid.after_zero()?)
            .map(|((before, _), &time)| {
                let (share, sd) = between(before, time, self.horizon);
                [1.0 - share, share * self.end, self.motion.sigma * sd]
            });
        Ok(autoregression(grid, self.motion.start, steps.collect()))
    }
}
