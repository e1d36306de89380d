//! Processes with independent increments and jumps, whose steps have a known law.

use libm::{exp, expm1, log};

use super::paths::after_start;
use super::solved::black_scholes;
use super::source::Source;
use super::{Brownian, GeometricBrownian, Grid, Paths};
use crate::variates::internal::check::{finite, not_negative, positive, require, within_limit};
use crate::variates::internal::from_normal;
use crate::variates::internal::numerics::{integrate, sum};
use crate::variates::internal::simd::everywhere;
use crate::variates::{Gamma, Law, Normal, Poisson};
use crate::{Computed, Error};

/// Merton's jump diffusion: a [`GeometricBrownian`] price that is multiplied by a log-normal factor at Poisson times.
///
/// ```
/// use processes::{GeometricBrownian, Grid, Merton, montecarlo::MonteCarlo};
///
/// // A crash of about a fifth, every other year.
/// let merton = Merton::new(GeometricBrownian::new(100.0, 0.05, 0.2)?, 0.5, -0.2, 0.1)?;
/// let payoff = |path: &processes::Path| (-0.05_f64).exp() * (path.last() - 100.0).max(0.0);
/// let call = merton.on(&Grid::new(&[1.0])?)?.mean(&MonteCarlo::new(1), payoff)?;
/// assert!((call.value - merton.call_price(100.0, 1.0)?).abs() < 4.0 * call.std_error);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Merton {
    start: f64,
    /// The logarithm of the price over its start, but for the jumps.
    growth: Brownian,
    /// Of the mean of the price.
    drift: f64,
    rate: f64,
    log_mean: f64,
    log_sd: f64,
}

impl Merton {
    /// Jumps come at `rate`, and the logarithm of each factor has this mean and standard deviation. The drift between
    /// jumps makes up for them, so that the mean stays that of `price`.
    ///
    /// # Errors
    /// Unless all are finite, as is the mean factor, and the rate and `log_sd` are not negative.
    pub fn new(
        price: GeometricBrownian,
        rate: f64,
        log_mean: f64,
        log_sd: f64,
    ) -> Result<Self, Error> {
        let gain = expm1(
            finite("the log-mean of a jump", log_mean)?
                + 0.5 * not_negative("the log-sd of a jump", log_sd)? * log_sd,
        );
        let lost = not_negative("the rate of jumps", rate)? * finite("the mean of a jump", gain)?;
        let Brownian { drift, sigma, .. } = price.growth;
        Ok(Self {
            start: price.start,
            growth: Brownian::new(drift - lost, sigma)?,
            drift: drift + 0.5 * sigma * sigma,
            rate,
            log_mean,
            log_sd,
        })
    }

    /// The probability that the price is at most x at `time`.
    ///
    /// # Errors
    /// If x is NaN; unless the time is positive and finite; or if more than 1e9 jumps are expected.
    pub fn cdf_at(&self, time: f64, x: f64) -> Result<f64, Error> {
        let level = log(require(!x.is_nan(), "x", "a number", x)?.max(0.0)) - log(self.start);
        let given = |jumps: f64| {
            let (mean, variance) = self.given(time, jumps);
            Normal::standard().cdf((level - mean) / variance.sqrt())
        };
        Ok(mixture(self.rate * positive("the time", time)?, given)?.min(1.0))
    }

    /// The price of a European call, if the drift is the rate of interest, by Merton's series.
    ///
    /// # Errors
    /// Unless the strike and the maturity are positive and finite; or if more than 1e9 jumps are expected.
    pub fn call_price(&self, strike: f64, maturity: f64) -> Result<f64, Error> {
        let ln_strike = log(positive("the strike", strike)?) - log(self.start);
        // With the price as the unit, jumps come at another rate and each term is at most 1.
        let tilted = self.rate
            * positive("the maturity", maturity)?
            * exp(self.log_mean + 0.5 * self.log_sd * self.log_sd);
        let given = |jumps: f64| {
            let (mean, variance) = self.given(maturity, jumps);
            black_scholes(
                1.0,
                exp(ln_strike - mean - 0.5 * variance).min(f64::MAX),
                variance,
            )
        };
        Ok(self.start * mixture(tilted, given)?)
    }

    /// The mean of the price at `time`.
    ///
    /// # Errors
    /// If the time is negative or infinite.
    pub fn mean_at(&self, time: f64) -> Result<f64, Error> {
        Ok(self.start * exp(self.drift * not_negative("the time", time)?))
    }

    /// Exact paths. The inputs of a step are that of its number of jumps, then that of its size.
    ///
    /// # Errors
    /// If the grid has a negative time, or a step with more than 1e15 jumps.
    pub fn on(&self, grid: &Grid) -> Result<Paths<'static>, Error> {
        let (own, law) = (*self, |length: f64| {
            Ok((length, Poisson::new(self.rate * length)?))
        });
        let growth = increments(grid, 2, law, move |(length, jumps), source| {
            let (mean, variance) = own.given(*length, source.draw(jumps));
            mean + variance.sqrt() * source.normal()
        })?;
        Ok(growth.map(move |_, x| own.start * everywhere::exp(x)))
    }

    /// The mean and the variance of the logarithm of the growth over a time with so many jumps.
    fn given(&self, time: f64, jumps: f64) -> (f64, f64) {
        let Brownian { drift, sigma, .. } = self.growth;
        (
            drift * time + jumps * self.log_mean,
            sigma * sigma * time + jumps * self.log_sd * self.log_sd,
        )
    }
}

/// The mean of `term` of a Poisson count.
fn mixture(mean: f64, term: impl Fn(f64) -> f64) -> Result<f64, Error> {
    within_limit("the mean number of jumps", mean, 1e9)?;
    let count = Poisson::new(mean)?;
    let counts = count.quantile(1e-300)? as u64..=count.isf(1e-300)? as u64;
    Ok(sum(counts.map(|k| count.pdf(k as f64) * term(k as f64))))
}

/// The gamma process: it starts at 0, only rises, and has at time t the gamma law of shape `shape` × t.
///
/// ```
/// use processes::{GammaProcess, Grid, rng_core::Stream, variates::Law};
///
/// let wear = GammaProcess::new(2.0, 0.1)?; // millimetres, in years
/// let path = wear.on(&Grid::uniform(10.0, 120)?)?.sample(&mut Stream::new(1))?;
/// let worn_through = wear.law_at(10.0)?.sf(3.0);
/// assert!(path.last() > 0.0 && (worn_through - 0.0219).abs() < 1e-4);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GammaProcess {
    shape: f64,
    scale: f64,
}

impl GammaProcess {
    /// The process whose law at time 1 has this shape and scale.
    ///
    /// # Errors
    /// As for [`Gamma::new`].
    pub fn new(shape: f64, scale: f64) -> Result<Self, Error> {
        Gamma::new(shape, scale)?;
        Ok(Self { shape, scale })
    }

    /// The law at `time`.
    ///
    /// # Errors
    /// Unless the time is positive, and gives a shape between 1e-100 and 1e100.
    pub fn law_at(&self, time: f64) -> Result<Gamma, Error> {
        Ok(Gamma::new(
            self.shape * positive("the time", time)?,
            self.scale,
        )?)
    }

    /// Exact paths, with one input for each step.
    ///
    /// # Errors
    /// If the grid has a negative time, or a step that [`law_at`](Self::law_at) refuses.
    pub fn on(&self, grid: &Grid) -> Result<Paths<'static>, Error> {
        increments(
            grid,
            1,
            |length| self.law_at(length),
            |law, source| source.draw(law),
        )
    }
}

/// The variance-gamma process of Madan, Carr and Chang: a [`Brownian`] motion on a clock that is a [`GammaProcess`].
///
/// ```
/// use processes::{Brownian, Grid, VarianceGamma, montecarlo::MonteCarlo};
///
/// let returns = VarianceGamma::new(Brownian::new(-0.14, 0.12)?, 0.2)?; // θ and σ, then ν
/// let crash = returns.on(&Grid::new(&[1.0])?)?.mean(&MonteCarlo::new(1), |path| path.last() <= -0.4)?;
/// assert!((crash.value - returns.cdf_at(1.0, -0.4)?.value).abs() < 4.0 * crash.std_error);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VarianceGamma {
    motion: Brownian,
    clock: GammaProcess,
}

impl VarianceGamma {
    /// At time t, the clock has the mean t and the variance `clock_variance` × t.
    ///
    /// # Errors
    /// Unless that variance is between 1e-100 and 1e100.
    pub fn new(motion: Brownian, clock_variance: f64) -> Result<Self, Error> {
        let is_valid = (1e-100..=1e100).contains(&clock_variance);
        require(
            is_valid,
            "the variance of the clock",
            "between 1e-100 and 1e100",
            clock_variance,
        )?;
        Ok(Self {
            motion,
            clock: GammaProcess {
                shape: 1.0 / clock_variance,
                scale: clock_variance,
            },
        })
    }

    /// The first four cumulants at `time`: the mean, the variance, the third central moment, and the fourth less three
    /// times the square of the variance.
    ///
    /// # Errors
    /// If the time is negative or infinite.
    pub fn cumulants_at(&self, time: f64) -> Result<[f64; 4], Error> {
        let (
            Brownian {
                start,
                drift,
                sigma,
            },
            nu,
        ) = (self.motion, self.clock.scale);
        let (even, odd) = (sigma * sigma, drift * drift * nu);
        Ok([
            start + drift * not_negative("the time", time)?,
            (even + odd) * time,
            drift * nu * (3.0 * even + 2.0 * odd) * time,
            nu * (3.0 * even * even + 12.0 * even * odd + 6.0 * odd * odd) * time,
        ])
    }

    /// The probability of a value of at most x at `time`, by an integral over the clock.
    ///
    /// # Errors
    /// Unless x is finite, and the time positive and finite.
    pub fn cdf_at(&self, time: f64, x: f64) -> Result<Computed, Error> {
        let (
            Brownian {
                start,
                drift,
                sigma,
            },
            clock,
        ) = (self.motion, self.clock.law_at(time)?);
        let (gap, normal) = (finite("x", x)? - start, Normal::standard());
        // The clock is written as a function of a standard normal, which spreads out both of its tails.
        let given = |z: f64| {
            let reading = from_normal(&clock, z).max(f64::MIN_POSITIVE);
            normal.pdf(z) * normal.cdf((gap - drift * reading) / (sigma * reading.sqrt()))
        };
        let found = integrate(given, (-37.0, 37.0), (148, 2000), |value| 1e-11 * value);
        Ok(Computed {
            value: found.value.min(1.0),
            error: found.error + 1e-13 * found.value + 1e-299,
        })
    }

    /// Exact paths. The inputs of a step are that of the clock, then that of the motion.
    ///
    /// # Errors
    /// As for [`GammaProcess::on`].
    pub fn on(&self, grid: &Grid) -> Result<Paths<'static>, Error> {
        let Brownian {
            start,
            drift,
            sigma,
        } = self.motion;
        let sums = increments(
            grid,
            2,
            |length| self.clock.law_at(length),
            move |clock, source| {
                let length = source.draw(clock);
                drift * length + sigma * length.sqrt() * source.normal()
            },
        )?;
        Ok(sums.map(move |_, x| start + x))
    }
}

/// Sums from 0 of what `draw` makes, with so many inputs, of what is `prepare`d for the length of each step.
fn increments<S: Send + Sync + 'static>(
    grid: &Grid,
    inputs: usize,
    prepare: impl Fn(f64) -> Result<S, Error>,
    draw: impl Fn(&S, &mut Source<'_>) -> f64 + Send + Sync + 'static,
) -> Result<Paths<'static>, Error> {
    let steps: Vec<S> = grid
        .steps()?
        .map(|(_, length)| prepare(length))
        .collect::<Result<_, _>>()?;
    Ok(Paths::of_draws(
        grid,
        inputs * steps.len(),
        move |source, out| {
            let mut total = 0.0;
            for (value, step) in after_start(out, &[0.0], steps.len()).iter_mut().zip(&steps) {
                total += draw(step, source);
                *value = total;
            }
        },
    ))
}
