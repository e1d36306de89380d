//! Diffusions whose steps have a known law, so that no grid is too coarse.

use libm::{exp, expm1, log};

use super::brownian::check_sigma;
use super::paths::autoregression;
use super::{Brownian, Grid, Path, Paths};
use crate::Error;
use crate::rng_core::Rng;
use crate::variates::internal::check::{each, finite, not_negative, positive};
use crate::variates::{Law, LogNormal, Normal};

/// The solution of dS = drift × S dt + sigma × S dW. Its mean is start × exp(drift × t).
///
/// ```
/// use processes::{GeometricBrownian, Grid, montecarlo::MonteCarlo};
///
/// // A call that dies if the price ever touches 90, watched without a break.
/// let price = GeometricBrownian::new(100.0, 0.05, 0.2)?;
/// let call = price.on(&Grid::new(&[1.0])?)?.mean(&MonteCarlo::new(1), |path| {
///     let payoff = (-0.05_f64).exp() * (path.last() - 100.0).max(0.0);
///     price.crossing_probability(path, 90.0).map(|dead| (1.0 - dead) * payoff)
/// })?;
/// assert!((call.value - 8.66547).abs() < 4.0 * call.std_error);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GeometricBrownian {
    pub(super) start: f64,
    /// ln(S / start).
    pub(super) growth: Brownian,
}

impl GeometricBrownian {
    /// The process from `start`.
    ///
    /// # Errors
    /// Unless all are finite, and the start and sigma positive.
    pub fn new(start: f64, drift: f64, sigma: f64) -> Result<Self, Error> {
        let drift = finite("drift", drift)? - 0.5 * check_sigma(sigma)? * sigma;
        Ok(Self {
            start: positive("start", start)?,
            growth: Brownian::new(drift, sigma)?,
        })
    }

    /// The law at `time`.
    ///
    /// # Errors
    /// Unless the time is positive and finite.
    pub fn law_at(&self, time: f64) -> Result<LogNormal, Error> {
        let log_mean = log(self.start) + self.growth.drift * positive("the time", time)?;
        Ok(LogNormal::new(log_mean, self.growth.sigma * time.sqrt())?)
    }

    /// Exact paths.
    ///
    /// # Errors
    /// If the grid has a negative time.
    pub fn on(&self, grid: &Grid) -> Result<Paths<'static>, Error> {
        Ok(self.exponential(self.growth.on(grid)?))
    }

    /// Exact paths for Sobol points; see [`Brownian::by_bridges`].
    ///
    /// # Errors
    /// If the grid has a negative time.
    pub fn by_bridges(&self, grid: &Grid) -> Result<Paths<'static>, Error> {
        Ok(self.exponential(self.growth.by_bridges(grid)?))
    }

    /// As [`Brownian::hitting_probability`].
    ///
    /// # Errors
    /// Unless the barrier is positive and finite, and the horizon 0 or more.
    pub fn hitting_probability(&self, barrier: f64, horizon: f64) -> Result<f64, Error> {
        self.growth
            .hitting_probability(self.level(positive("the barrier", barrier)?), horizon)
    }

    /// As [`Brownian::crossing_probability`].
    ///
    /// # Errors
    /// Unless the barrier and the path are positive.
    pub fn crossing_probability(&self, path: &Path, barrier: f64) -> Result<f64, Error> {
        self.growth.crossing_probability(
            &self.levels(path)?,
            self.level(positive("the barrier", barrier)?),
        )
    }

    /// As [`Brownian::maximum`].
    ///
    /// # Errors
    /// Unless the path is positive.
    pub fn maximum<R: Rng + ?Sized>(&self, rng: &mut R, path: &Path) -> Result<f64, Error> {
        Ok(self.start * exp(self.growth.maximum(rng, &self.levels(path)?)?))
    }

    /// As [`Brownian::minimum`].
    ///
    /// # Errors
    /// Unless the path is positive.
    pub fn minimum<R: Rng + ?Sized>(&self, rng: &mut R, path: &Path) -> Result<f64, Error> {
        Ok(self.start * exp(self.growth.minimum(rng, &self.levels(path)?)?))
    }

    fn exponential(&self, growth: Paths<'static>) -> Paths<'static> {
        let start = self.start;
        growth.map(move |_, x| start * exp(x))
    }

    fn level(&self, value: f64) -> f64 {
        log(value) - log(self.start)
    }

    fn levels(&self, path: &Path) -> Result<Path, Error> {
        each("value", "positive", &path.values, |value| value > 0.0)?;
        Ok(Path {
            grid: path.grid.clone(),
            values: path.values.mapv(|value| self.level(value)),
        })
    }
}

/// The mean of (S − `strike`)⁺, for a log-normal S of this mean whose logarithm has this variance.
pub(super) fn black_scholes(mean: f64, strike: f64, variance: f64) -> f64 {
    let (sd, normal) = (variance.max(f64::MIN_POSITIVE).sqrt(), Normal::standard());
    let centre = (log(mean) - log(strike)) / sd;
    (mean * normal.cdf(centre + 0.5 * sd) - strike * normal.cdf(centre - 0.5 * sd)).max(0.0)
}

/// The solution of dX = rate × (mean − X) dt + sigma × dW.
///
/// ```
/// use processes::{OrnsteinUhlenbeck, variates::Law};
///
/// let velocity = OrnsteinUhlenbeck::new(2.0, 0.0, 1.0)?.starting_at(3.0)?;
/// assert!((velocity.law_at(0.5)?.mean().unwrap() - 3.0 / 1_f64.exp()).abs() < 1e-15);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OrnsteinUhlenbeck {
    rate: f64,
    mean: f64,
    sigma: f64,
    /// `None` for a start drawn from the stationary law.
    start: Option<f64>,
}

impl OrnsteinUhlenbeck {
    /// The process that starts at its mean.
    ///
    /// # Errors
    /// Unless all are finite, and the rate and sigma positive.
    pub fn new(rate: f64, mean: f64, sigma: f64) -> Result<Self, Error> {
        Ok(Self {
            rate: positive("rate", rate)?,
            mean: finite("mean", mean)?,
            sigma: check_sigma(sigma)?,
            start: Some(mean),
        })
    }

    /// The same process from `start`.
    ///
    /// # Errors
    /// Unless that is finite.
    pub fn starting_at(self, start: f64) -> Result<Self, Error> {
        Ok(Self {
            start: Some(finite("start", start)?),
            ..self
        })
    }

    /// The same process from its long-run law, of variance sigma² / (2 rate).
    #[must_use]
    pub fn stationary(self) -> Self {
        Self {
            start: None,
            ..self
        }
    }

    /// The law at `time`.
    ///
    /// # Errors
    /// If the time is negative or infinite, or 0 with a fixed start.
    pub fn law_at(&self, time: f64) -> Result<Normal, Error> {
        let [a, b, sd] = self.since_start(time)?;
        positive("the time", time + f64::from(self.start.is_none()))?;
        Ok(Normal::new(a * self.start.unwrap_or(0.0) + b, sd)?)
    }

    /// The covariance of X(s) and X(t).
    ///
    /// # Errors
    /// If a time is negative or infinite.
    pub fn covariance(&self, s: f64, t: f64) -> Result<f64, Error> {
        let sd = self.since_start(s)?[2].min(self.since_start(t)?[2]);
        Ok(sd * exp(-self.rate * (t - s).abs()) * sd)
    }

    /// Exact paths.
    ///
    /// # Errors
    /// If the grid has a negative time.
    pub fn on(&self, grid: &Grid) -> Result<Paths<'static>, Error> {
        let mut steps: Vec<_> = grid.steps()?.map(|(_, step)| self.step(step)).collect();
        if self.start.is_none() {
            let first = usize::from(grid.times()[0] > 0.0);
            steps.splice(..first, [self.step(f64::INFINITY)]);
        }
        Ok(autoregression(grid, self.start.unwrap_or(0.0), steps))
    }

    fn since_start(&self, time: f64) -> Result<[f64; 3], Error> {
        not_negative("the time", time)?;
        Ok(self.step(self.start.map_or(f64::INFINITY, |_| time)))
    }

    fn step(&self, length: f64) -> [f64; 3] {
        let decay = self.rate * length;
        let variance = if decay < 1e-17 {
            length
        } else {
            -0.5 * expm1(-2.0 * decay) / self.rate
        };
        [
            exp(-decay),
            -self.mean * expm1(-decay),
            self.sigma * variance.sqrt(),
        ]
    }
}
