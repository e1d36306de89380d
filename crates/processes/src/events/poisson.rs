use super::{Arrivals, EventProcess, within_reach};
use crate::Error;
use crate::error::finite_at;
use crate::error::{filled, reserve};
use crate::montecarlo::Estimate;
use crate::rng_core::Rng;
use crate::variates::internal::check::{each, finite, not_negative, require};
use crate::variates::{Exponential, Gamma, Poisson, Sample, SampleVector, SortedUniforms};

/// Gaps drawn at a time. It is part of what seeded results depend on.
const BLOCK: usize = 1024;

/// The Poisson process of a constant rate: independent exponential gaps.
///
/// [`until`](EventProcess::until) and [`first`](EventProcess::first) draw their gaps on the vector
/// path, and [`count`](EventProcess::count) is one Poisson draw, so for one seed they differ from
/// each other and from [`arrivals`](Self::arrivals).
///
/// ```
/// use processes::{PoissonProcess, rng_core::Stream};
///
/// let calls = PoissonProcess::new(3.0)?;
/// let first_hour: Vec<f64> = calls.arrivals(Stream::new(1)).take_while(|&t| t <= 1.0).collect();
/// let fit = calls.log_likelihood(&first_hour, 0.0, 1.0)?;
/// assert!((fit - (first_hour.len() as f64 * 3_f64.ln() - 3.0)).abs() < 1e-14);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PoissonProcess {
    rate: f64,
    /// `None` at rate 0.
    gaps: Option<Exponential>,
}

impl PoissonProcess {
    /// The process with this many events in a unit of time, on average.
    ///
    /// # Errors
    /// Unless the rate is 0, or between 1e-300 and 1e300.
    pub fn new(rate: f64) -> Result<Self, Error> {
        let gaps = (not_negative("rate", rate)? > 0.0).then(|| Exponential::new(rate));
        Ok(Self {
            rate,
            gaps: gaps.transpose()?,
        })
    }

    /// The rate.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The times of the events, without end. Unlike [`events`](EventProcess::events), it cannot fail.
    pub fn arrivals<R: Rng>(&self, mut rng: R) -> impl Iterator<Item = f64> + use<R> {
        let (process, mut clock) = (*self, 0.0);
        std::iter::from_fn(move || process.advance(&mut clock, f64::MAX, &mut rng))
    }

    /// The events up to `horizon`, as a Poisson count of sorted uniforms.
    ///
    /// # Errors
    /// As for [`until`](EventProcess::until).
    pub fn by_count<R: Rng + ?Sized>(&self, rng: &mut R, horizon: f64) -> Result<Arrivals, Error> {
        within_reach(self, horizon)?;
        let mut times = sorted_uniforms(rng, self.rate * horizon)?;
        times.iter_mut().for_each(|time| *time *= horizon);
        Ok(Arrivals::new(times, horizon))
    }

    /// The mean number of events by `time`.
    ///
    /// # Errors
    /// If the time is negative or infinite.
    pub fn mean_count(&self, time: f64) -> Result<f64, Error> {
        Ok(self.rate * not_negative("the time", time)?)
    }

    /// The law of the number of events by `time`.
    ///
    /// # Errors
    /// If the time is negative, or the mean is too large for [`Poisson`].
    pub fn count_law(&self, time: f64) -> Result<Poisson, Error> {
        Ok(Poisson::new(self.mean_count(time)?)?)
    }

    /// The law of the time of event `n`, counted from 1.
    ///
    /// # Errors
    /// If `n` or the rate is 0.
    pub fn arrival_law(&self, n: u64) -> Result<Gamma, Error> {
        Ok(Gamma::erlang(n, self.rate)?)
    }

    /// The log-likelihood of these events, in any order, being all those from `from` to `to`:
    /// n ln(rate) − rate × (to − from).
    ///
    /// # Errors
    /// If the window is not finite, or an event is outside it.
    pub fn log_likelihood(&self, events: &[f64], from: f64, to: f64) -> Result<f64, Error> {
        let exposure = self.rate * window(events, from, to)?;
        Ok(if events.is_empty() {
            -exposure
        } else {
            events.len() as f64 * libm::log(self.rate) - exposure
        })
    }

    /// The most likely rate for these events, with an exact interval at `level`.
    ///
    /// # Errors
    /// If the window is empty or not finite, an event is outside it, or the level is not in (0, 1).
    pub fn fit(events: &[f64], from: f64, to: f64, level: f64) -> Result<Estimate, Error> {
        Ok(Estimate::rate(
            events.len() as u64,
            window(events, from, to)?,
            level,
        )?)
    }

    #[inline]
    fn advance<R: Rng + ?Sized>(&self, clock: &mut f64, horizon: f64, rng: &mut R) -> Option<f64> {
        *clock += self.gaps?.sample(rng);
        Some(*clock).filter(|&time| time <= horizon)
    }

    /// Appends at most a block of events. They stay in the cache between their two passes.
    fn extend<R: Rng + ?Sized>(
        gaps: Exponential,
        rng: &mut R,
        times: &mut Vec<f64>,
        count: usize,
    ) -> f64 {
        let (known, clock) = (times.len(), times.last().copied().unwrap_or(0.0));
        times.resize(known + count.min(BLOCK), 0.0);
        gaps.fill(rng, &mut times[known..]);
        crate::variates::internal::numerics::accumulate(clock, &mut times[known..])
    }
}

impl EventProcess for PoissonProcess {
    type Clock = f64;

    #[inline]
    fn next_event<R: Rng + ?Sized>(
        &self,
        clock: &mut f64,
        horizon: f64,
        rng: &mut R,
    ) -> Result<Option<f64>, Error> {
        Ok(self.advance(clock, horizon, rng))
    }

    fn effort(&self, horizon: f64) -> f64 {
        self.rate * horizon
    }

    fn until<R: Rng + ?Sized>(&self, rng: &mut R, horizon: f64) -> Result<Arrivals, Error> {
        within_reach(self, horizon)?;
        let (mut times, mut clock, mean) = (Vec::new(), 0.0, self.rate * horizon);
        reserve(&mut times, (mean + 5.0 * mean.sqrt()) as usize + 4)?;

        while let Some(gaps) = self.gaps.filter(|_| clock <= horizon) {
            clock = Self::extend(
                gaps,
                rng,
                &mut times,
                ((horizon - clock) * self.rate) as usize + 2,
            );
        }
        times.truncate(times.partition_point(|&time| time <= horizon));
        Ok(Arrivals::new(times, horizon))
    }

    fn first<R: Rng + ?Sized>(&self, rng: &mut R, count: usize) -> Result<Arrivals, Error> {
        let mut times = Vec::new();
        reserve(&mut times, count)?;
        while let Some(gaps) = self.gaps.filter(|_| times.len() < count) {
            let left = count - times.len();
            let clock = Self::extend(gaps, rng, &mut times, left);
            finite_at(clock, clock)?;
        }
        Ok(Arrivals::to_last(times))
    }

    fn count<R: Rng + ?Sized>(&self, rng: &mut R, horizon: f64) -> Result<u64, Error> {
        Ok(self
            .count_law(not_negative("the horizon", horizon)?)?
            .sample(rng))
    }
}

/// A Poisson number of them.
pub(super) fn sorted_uniforms<R: Rng + ?Sized>(rng: &mut R, mean: f64) -> Result<Vec<f64>, Error> {
    let mut uniforms = filled(0.0, Poisson::new(mean)?.sample(rng) as usize)?;
    if !uniforms.is_empty() {
        SortedUniforms::new(uniforms.len())?.write_rows(rng, &mut uniforms);
    }
    Ok(uniforms)
}

/// Gives the length of a window that holds all the events.
pub(super) fn window(events: &[f64], from: f64, to: f64) -> Result<f64, Error> {
    require(
        finite("the end of the window", to)? >= finite("the start of the window", from)?,
        "the end of the window",
        "at or after its start",
        to,
    )?;
    each("event", "within the window", events, |time| {
        (from..=to).contains(&time)
    })?;
    Ok(finite("the length of the window", to - from)?)
}
