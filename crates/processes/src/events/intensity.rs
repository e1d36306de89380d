//! Poisson processes whose rate varies with time.

use std::cell::Cell;

use super::combine::next_kept;
use super::poisson::{sorted_uniforms, window};
use super::{Arrivals, EventProcess, PoissonProcess, idle, within_reach};
use crate::rng_core::Rng;
use crate::variates::internal::check::{Short, TOO_ROUGH, function, positive, require};
use crate::variates::internal::numerics::{Sum, integrate_peaks};
use crate::variates::{self, DensityInversion};
use crate::{Computed, Error, limits};

/// The parts in which an integral starts. With 17 points in each, a peak 1/10,000 as wide as the
/// window is seen.
const PANELS: usize = 2048;

/// The splits that it may take: one for each step or kink.
const MOST_SPLITS: usize = 200_000;

/// The rate of a non-homogeneous Poisson process, as a function of time. For rates in a table,
/// [`PiecewiseIntensity`](crate::PiecewiseIntensity) is exact and much faster.
///
/// ```
/// use processes::{EventProcess, Intensity, rng_core::Stream};
///
/// let (rush, mut rng) = (Intensity::new(|t| 5.0 + 4.0 * t.sin()), Stream::new(1));
///
/// let thinned = rush.thinning(9.0)?.until(&mut rng, 24.0)?;
/// let inverted = rush.tabulated(24.0)?.until(&mut rng, 24.0)?;
/// let counted = rush.tabulated(24.0)?.by_count(&mut rng)?;
///
/// let expected = rush.mean_count(0.0, 24.0)?.value;
/// assert!((expected - (124.0 - 4.0 * 24_f64.cos())).abs() < 1e-10);
/// let fit = rush.log_likelihood(thinned.times(), 0.0, 24.0)?;
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Intensity<F> {
    rate: F,
}

crate::debug_as!(Intensity<F>);

impl<F: Fn(f64) -> f64> Intensity<F> {
    /// The process whose rate at time t is `rate(t)`. The rate may jump, and have a pole at an end
    /// of a window.
    pub fn new(rate: F) -> Self {
        Self { rate }
    }

    /// The mean number of events from `from` to `to`: the integral of the rate, to about 1e-12 of
    /// itself. A peak narrower than 1/10,000 of the window may be missed, which cannot happen with a
    /// [`PiecewiseIntensity`](crate::PiecewiseIntensity). The rate is called at both ends.
    ///
    /// # Errors
    /// If the window is not finite, the rate is seen to be negative or NaN, or the error stays
    /// above 1e-8 of the integral. Up to 1e-6 is borne if it is the rounding of the times, as in a
    /// short window far from 0.
    pub fn mean_count(&self, from: f64, to: f64) -> Result<Computed, Error> {
        if window(&[], from, to)? == 0.0 {
            return Ok(Computed {
                value: 0.0,
                error: 0.0,
            });
        }

        let (fault, highest) = (Cell::new(None), Cell::new(0.0_f64));
        let rate = |time| {
            let rate = self.at(time).unwrap_or_else(|error| {
                fault.set(fault.take().or(Some(error)));
                0.0
            });
            highest.set(highest.get().max(rate));
            rate
        };
        let goal = |value: f64| 1e-12 * value;
        let integral = integrate_peaks(rate, (from, to), (PANELS, MOST_SPLITS), goal);
        fault.take().map_or(Ok(()), Err)?;

        require(
            integral.value.is_finite(),
            "the integral of the rate",
            "finite",
            integral.value,
        )?;
        let rounding = 4.0 * f64::EPSILON * from.abs().max(to.abs()) * highest.get();
        let tolerance = rounding
            .min(1e-6 * integral.value)
            .max(1e-8 * integral.value);
        if integral.error <= tolerance {
            return Ok(Computed {
                value: integral.value,
                error: integral.error,
            });
        }
        Err(Error::Inaccurate {
            what: "the integral of the rate, which `PiecewiseIntensity` gives exactly for a table,",
            error: integral.error,
            tolerance,
        })
    }

    /// The log-likelihood of these events, in any order, being all those from `from` to `to`:
    /// Σ ln rate(tᵢ) − ∫ rate. It is −∞ if the rate is 0 at an event.
    ///
    /// # Errors
    /// As for [`mean_count`](Self::mean_count), or if an event is outside the window or at a pole.
    pub fn log_likelihood(&self, events: &[f64], from: f64, to: f64) -> Result<f64, Error> {
        window(events, from, to)?;
        let mut sum = sum_of_ln_rates(events, |time| self.at(time))?;
        Ok(sum.add(-self.mean_count(from, to)?.value))
    }

    /// The process by thinning one of rate `bound` (Lewis and Shedler, 1979). A rate that is seen
    /// above the bound is an [`Error::Bound`].
    ///
    /// # Errors
    /// Unless the bound is positive and finite.
    pub fn thinning(&self, bound: f64) -> Result<Thinning<F>, Error>
    where
        F: Clone,
    {
        Ok(Thinning {
            intensity: self.clone(),
            candidates: PoissonProcess::new(positive("the bound", bound)?)?,
        })
    }

    /// The process up to `horizon`, by a table of the inverse of the cumulative intensity that is
    /// right to 1e-10 of the whole. It needs no bound, and a draw does not call the rate. With a
    /// formula for that inverse, use [`TimeChange`], and with thousands of steps,
    /// [`PiecewiseIntensity`](crate::PiecewiseIntensity).
    ///
    /// # Errors
    /// As for [`mean_count`](Self::mean_count) and [`DensityInversion::new`].
    pub fn tabulated(&self, horizon: f64) -> Result<Tabulated, Error> {
        let total = self
            .mean_count(0.0, positive("the horizon", horizon)?)?
            .value;
        if total == 0.0 {
            return Ok(Tabulated {
                density: None,
                total,
                horizon,
            });
        }

        let points = (0..8 * PANELS).map(|k| horizon * ((k as f64 + 0.5) / (8 * PANELS) as f64));
        let rates = points
            .map(|time| ((self.rate)(time), time))
            .filter(|(rate, _)| rate.is_finite());
        let (_, peak) = rates.fold(
            (0.0, 0.0),
            |best, next| if next.0 > best.0 { next } else { best },
        );
        let density = DensityInversion::new(&self.rate, 0.0, horizon, peak).map_err(with_advice)?;

        // The two methods look at different points, so a peak that one misses shows here.
        let (error, tolerance) = ((density.area() - total).abs(), 1e-7 * total);
        if error > tolerance {
            return Err(Error::Inaccurate {
                what: "the table of the rate, whose peaks may need thinning or a `PiecewiseIntensity`,",
                error,
                tolerance,
            });
        }
        Ok(Tabulated {
            density: Some(density),
            total,
            horizon,
        })
    }

    #[inline]
    fn at(&self, time: f64) -> Result<f64, Error> {
        let rate = (self.rate)(time);
        Ok(function(rate >= 0.0, "the rate", "0 or more", time, rate)?)
    }
}

/// A rate that is too rough to invert is nearly always read from a table.
fn with_advice(error: variates::Error) -> variates::Error {
    match error {
        variates::Error::Interpolation {
            at,
            cause: TOO_ROUGH,
        } => variates::Error::Interpolation {
            at,
            cause: "the rate is too rough; for one from a table, use `PiecewiseIntensity`",
        },
        other => other,
    }
}

/// The part of a log-likelihood that the events give.
pub(super) fn sum_of_ln_rates(
    events: &[f64],
    rate: impl Fn(f64) -> Result<f64, Error>,
) -> Result<Sum, Error> {
    let mut sum = Sum::default();
    for &time in events {
        let rate = rate(time)?;
        function(
            rate.is_finite(),
            "the rate",
            "finite at an event",
            time,
            rate,
        )?;
        sum.add(libm::log(rate));
    }
    Ok(sum)
}

/// A Poisson process drawn by thinning; see [`Intensity::thinning`].
#[derive(Clone, Copy)]
pub struct Thinning<F> {
    intensity: Intensity<F>,
    candidates: PoissonProcess,
}

crate::debug_as!(Thinning<F>, candidates);

impl<F: Fn(f64) -> f64> EventProcess for Thinning<F> {
    type Clock = f64;

    fn next_event<R: Rng + ?Sized>(
        &self,
        clock: &mut f64,
        horizon: f64,
        rng: &mut R,
    ) -> Result<Option<f64>, Error> {
        next_kept(&self.candidates, clock, horizon, rng, |time| {
            let (rate, bound) = (self.intensity.at(time)?, self.candidates.rate());
            if rate > bound {
                return Err(Error::Bound {
                    name: "the rate",
                    at: format!("time {}", Short(time)),
                    value: rate,
                    bound,
                });
            }
            Ok(rate / bound)
        })
    }

    fn effort(&self, horizon: f64) -> f64 {
        self.candidates.effort(horizon)
    }
}

/// A Poisson process drawn from a table; see [`Intensity::tabulated`]. To ask for an event past the
/// table's horizon is an error.
#[derive(Clone, Debug)]
pub struct Tabulated {
    /// `None` if the rate is 0 throughout.
    density: Option<DensityInversion>,
    total: f64,
    horizon: f64,
}

impl Tabulated {
    /// The events up to the table's horizon, as a Poisson count of points whose density is in
    /// proportion to the rate.
    ///
    /// # Errors
    /// If they would be past [`limits::VALUES`].
    pub fn by_count<R: Rng + ?Sized>(&self, rng: &mut R) -> Result<Arrivals, Error> {
        within_reach(self, self.horizon)?;
        let (mut times, mut latest) = (sorted_uniforms(rng, self.total)?, 0.0);
        for time in &mut times {
            *time = self.time(*time, &mut latest)?;
        }
        Ok(Arrivals::new(times, self.horizon))
    }

    /// The interpolant may step back by its error, and events may not.
    fn time(&self, share: f64, latest: &mut f64) -> Result<f64, Error> {
        if let Some(density) = &self.density {
            *latest = density.quantile(share)?.clamp(*latest, self.horizon);
        }
        Ok(*latest)
    }
}

impl EventProcess for Tabulated {
    /// The cumulative intensity and the time of the latest event.
    type Clock = (f64, f64);

    fn next_event<R: Rng + ?Sized>(
        &self,
        (spent, latest): &mut (f64, f64),
        horizon: f64,
        rng: &mut R,
    ) -> Result<Option<f64>, Error> {
        if PoissonProcess::new(1.0)?
            .next_event(spent, self.total, rng)?
            .is_some()
        {
            return Ok(
                Some(self.time(*spent / self.total, latest)?).filter(|&time| time <= horizon)
            );
        }
        if horizon > self.horizon {
            return Err(Error::Needs {
                question: "an event past the horizon of a table",
                property: "a longer table",
            });
        }
        Ok(None)
    }

    fn effort(&self, horizon: f64) -> f64 {
        self.total * (horizon / self.horizon).min(1.0)
    }
}

/// A Poisson process from the inverse of its cumulative intensity Λ: the events are Λ⁻¹ of those
/// of a process of rate 1.
///
/// ```
/// use processes::{EventProcess, TimeChange, rng_core::Stream};
///
/// // The rate 2t has Λ(t) = t².
/// let wear = TimeChange::new(|s| s.sqrt());
/// let failures = wear.until(&mut Stream::new(1), 10.0)?;
/// assert!(failures.times().len().abs_diff(100) < 50);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct TimeChange<F> {
    inverse: F,
}

crate::debug_as!(TimeChange<F>);

impl<F: Fn(f64) -> f64> TimeChange<F> {
    /// `inverse` must not decrease. If Λ is bounded, it gives infinity past that bound.
    pub fn new(inverse: F) -> Self {
        Self { inverse }
    }
}

impl<F: Fn(f64) -> f64> EventProcess for TimeChange<F> {
    /// The cumulative intensity, the time of the latest event, and how many in a row had that time.
    type Clock = (f64, f64, u64);

    fn next_event<R: Rng + ?Sized>(
        &self,
        (spent, latest, ties): &mut Self::Clock,
        horizon: f64,
        rng: &mut R,
    ) -> Result<Option<f64>, Error> {
        PoissonProcess::new(1.0)?.next_event(spent, f64::MAX, rng)?;
        let time = (self.inverse)(*spent);
        function(
            time >= *latest,
            "the inverse of the cumulative intensity",
            "increasing from 0",
            *spent,
            time,
        )?;

        (*ties, *latest) = (if time > *latest { 0 } else { *ties + 1 }, time);
        if *ties >= limits::IDLE_DRAWS {
            return Err(idle("events at one time"));
        }
        Ok(Some(time).filter(|&time| time <= horizon))
    }

    fn effort(&self, horizon: f64) -> f64 {
        let too_many = 2.0 * limits::VALUES as f64;
        if (self.inverse)(too_many) <= horizon {
            too_many
        } else {
            0.0
        }
    }
}
