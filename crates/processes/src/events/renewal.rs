use super::clock::{Atoms, Clock};
use super::{EventProcess, JumpPath, idle, one_more, renewal_function, within_reach};
use crate::montecarlo::{Estimate, MonteCarlo};
use crate::rng_core::{Rng, Stream, UniformBits};
use crate::variates::internal::check::{not_negative, positive, require};
use crate::variates::{AnyLaw, DensityInversion, Law, Normal, Probability, Real, Sample};
use crate::{Computed, Error, limits};

/// Events separated by independent gaps of one law.
///
/// ```
/// use processes::{Renewal, montecarlo::MonteCarlo, variates::Uniform};
///
/// let bulbs = Renewal::new(Uniform::new(0.0, 1.0)?)?;
/// let by_one = bulbs.mean_count(1.0, 1e-9)?;
/// assert!((by_one.value - (1_f64.exp() - 1.0)).abs() < 1e-9);
///
/// // The inspection paradox: the bulb in place lasts longer than bulbs do.
/// let found = MonteCarlo::new(1).mean(|rng| bulbs.life_at(rng, 20.0).map(|life| life.total))?;
/// assert!((found.value - 2.0 / 3.0).abs() < 4.0 * found.std_error);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Renewal<L> {
    gaps: Durations<L>,
    start: Start,
}

#[derive(Clone, Debug)]
enum Start {
    /// As just after an event.
    Fresh,
    Delayed(Durations<AnyLaw>),
    /// The law of the wait for the first event, and that of the gaps.
    Stationary(DensityInversion, AnyLaw),
}

/// A sampler whose draws are checked to be lengths of time.
#[derive(Clone, Debug)]
pub(super) struct Durations<L> {
    law: L,
    name: &'static str,
    /// The mean, if the law tells it.
    pub(super) mean: Option<f64>,
    /// What else the law tells; neither is assumed of a sampler.
    pub(super) is_heavy: bool,
    atoms: Atoms,
}

impl<L> Durations<L> {
    pub(super) fn of_sampler(name: &'static str, law: L) -> Self {
        Self {
            law,
            name,
            mean: None,
            is_heavy: false,
            atoms: Atoms::Unknown,
        }
    }
}

impl<L: Law> Durations<L> {
    pub(super) fn of_law(name: &'static str, law: L) -> Result<Self, Error> {
        require(law.support().0 >= 0.0, name, "0 or more", law.support().0)?;
        Ok(Self {
            mean: law.mean(),
            is_heavy: !law.variance().is_some_and(f64::is_finite),
            atoms: if law.has_atoms() {
                Atoms::Present
            } else {
                Atoms::Absent
            },
            law,
            name,
        })
    }

    /// For times between events, which must let time pass.
    pub(super) fn of_gaps(name: &'static str, law: L) -> Result<Self, Error> {
        let gaps = Self::of_law(name, law)?;
        let passes = gaps.law.sf(0.0);
        require(
            passes > 0.0,
            "the probability that a gap is above 0",
            "positive",
            passes,
        )?;
        Ok(gaps)
    }

    pub(super) fn law(&self) -> &L {
        &self.law
    }
}

impl<L: Sample<Value: Real>> Durations<L> {
    /// It may be infinite.
    #[inline]
    pub(super) fn draw<R: Rng + ?Sized>(&self, rng: &mut R) -> Result<f64, Error> {
        let length = self.law.sample(rng).to_f64();
        Ok(require(length >= 0.0, self.name, "0 or more", length)?)
    }
}

/// The gap in which a time falls.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Life {
    /// The events so far.
    pub count: u64,
    /// The time since the latest event. Before the first, it is the time since 0, or in a
    /// stationary process since the last event before 0.
    pub age: f64,
    /// The time to the next event.
    pub residual: f64,
    /// Their sum.
    pub total: f64,
}

impl<L: Sample<Value: Real>> Renewal<L> {
    /// The process whose gaps come from any sampler. They are checked as they are drawn.
    ///
    /// As with [`new`](Self::new), an event that only rounding puts past the horizon is on it:
    ///
    /// ```
    /// use processes::{EventProcess, Renewal, rng_core::Stream, variates::Empirical};
    ///
    /// let ticks = Renewal::from_sampler(Empirical::constant(0.1)?);
    /// assert_eq!(ticks.count(&mut Stream::new(1), 0.3)?, 3);
    /// # Ok::<(), processes::Error>(())
    /// ```
    pub fn from_sampler(gaps: L) -> Self {
        Self {
            gaps: Durations::of_sampler("a gap", gaps),
            start: Start::Fresh,
        }
    }

    /// The process whose first gap has the law `first`.
    ///
    /// # Errors
    /// If that can be negative.
    pub fn delayed(
        self,
        first: impl Law + Sample<Value: Real> + std::fmt::Debug + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        Ok(Self {
            start: Start::Delayed(Durations::of_law("the first gap", AnyLaw::new(first))?),
            ..self
        })
    }

    /// The count, age, residual and total life at `time`, in one run.
    ///
    /// # Errors
    /// As for [`EventProcess::until`].
    pub fn life_at<R: Rng + ?Sized>(&self, rng: &mut R, time: f64) -> Result<Life, Error> {
        within_reach(self, not_negative("the time", time)?)?;
        let (mut clock, mut count, mut latest) = (Clock::default(), 0, 0.0);
        while let Some(event) = self.next_event(&mut clock, time, rng)? {
            (count, latest) = (one_more(count)?, event);
        }
        if count == 0 {
            latest = -self.age_at_zero(rng, clock.gap)?;
        }
        Ok(Life {
            count,
            age: time - latest,
            residual: clock.time - time,
            total: clock.time - latest,
        })
    }

    /// The running total of rewards up to `horizon`. `reward` draws the one earned as a gap ends,
    /// given the whole length of that gap.
    ///
    /// # Errors
    /// As for [`EventProcess::until`], or if the total is not finite.
    pub fn rewards<R: Rng + ?Sized>(
        &self,
        rng: &mut R,
        horizon: f64,
        mut reward: impl FnMut(f64, &mut R) -> f64,
    ) -> Result<JumpPath, Error> {
        within_reach(self, horizon)?;
        let mut clock = Clock::default();
        let mut next = || {
            let is_first = !clock.started;
            let Some(time) = self.next_event(&mut clock, horizon, rng)? else {
                return Ok(None);
            };
            let before = if is_first {
                self.age_at_zero(rng, time)?
            } else {
                0.0
            };
            Ok(Some((time, reward(before + clock.gap, rng))))
        };
        JumpPath::new(std::iter::from_fn(|| next().transpose()), horizon)
    }

    /// The reward in a unit of time in the long run, E\[reward\] / E\[gap\]. A replication is one gap.
    ///
    /// # Errors
    /// As for [`MonteCarlo::ratio`], or if the mean gap is infinite.
    pub fn reward_rate(
        &self,
        experiment: &MonteCarlo<'_>,
        reward: impl Fn(f64, &mut Stream) -> f64 + Sync,
    ) -> Result<Estimate, Error>
    where
        L: Sync,
    {
        positive("the mean gap", self.gaps.mean.unwrap_or(1.0))?;
        Ok(experiment.ratio(|rng| self.gaps.draw(rng).map(|gap| (reward(gap, rng), gap)))?)
    }

    /// In a stationary process, the first gap is one that lasted longer than the wait for its end.
    fn age_at_zero<R: Rng + ?Sized>(&self, rng: &mut R, wait: f64) -> Result<f64, Error> {
        let Start::Stationary(_, gaps) = &self.start else {
            return Ok(0.0);
        };
        let beyond = Probability::from_ln(gaps.ln_sf(wait) + libm::log(rng.uniform_open()));
        Ok((gaps.quantile_of(beyond.complement())? - wait).max(0.0))
    }
}

impl<L: Law> Renewal<L> {
    /// The process with gaps of this law, started as just after an event.
    ///
    /// # Errors
    /// If a gap can be negative, or is always 0.
    pub fn new(gaps: L) -> Result<Self, Error> {
        Ok(Self {
            gaps: Durations::of_gaps("a gap", gaps)?,
            start: Start::Fresh,
        })
    }

    /// The process that has been running for ever: its first gap has the density P(gap > x) / mean.
    ///
    /// # Errors
    /// If the mean gap is infinite, or that density cannot be inverted.
    pub fn stationary(self) -> Result<Self, Error>
    where
        L: Sample<Value: Real> + Clone + std::fmt::Debug + Send + Sync + 'static,
    {
        let (law, mean) = (&self.gaps.law, self.mean_gap()?);
        let wait = DensityInversion::new(|x| law.sf(x), 0.0, law.support().1, 0.5 * mean)?;
        Ok(Self {
            start: Start::Stationary(wait, AnyLaw::new(law.clone())),
            ..self
        })
    }

    /// The renewal function M(t), the mean number of events by `time`, with an error of at most
    /// `tolerance` × max(1, M).
    ///
    /// The renewal equation is solved on finer and finer grids, with each gap shared between two
    /// points so that its mean is kept. That is of second order even where the density is
    /// unbounded at 0. Gaps on a lattice are solved exactly; other laws with atoms are bracketed.
    ///
    /// # Errors
    /// If the time is negative, the tolerance is not in \[1e-12, 0.1\], or 2²⁰ points do not reach it.
    pub fn mean_count(&self, time: f64, tolerance: f64) -> Result<Computed, Error> {
        not_negative("the time", time)?;
        require(
            (1e-12..=0.1).contains(&tolerance),
            "the tolerance",
            "between 1e-12 and 0.1",
            tolerance,
        )?;
        let first: &dyn Law = match &self.start {
            Start::Fresh => &self.gaps.law,
            Start::Delayed(first) => &first.law,
            Start::Stationary(..) => {
                return Ok(Computed {
                    value: time / self.mean_gap()?,
                    error: 0.0,
                });
            }
        };
        renewal_function::solve([first, &self.gaps.law], time, tolerance)
    }

    /// The normal law that the count by `time` approaches: mean t/μ and variance σ²t/μ³.
    ///
    /// # Errors
    /// Unless the time and the variance of the gaps are positive and finite.
    pub fn count_approximation(&self, time: f64) -> Result<Normal, Error> {
        let (mean, time) = (self.mean_gap()?, positive("the time", time)?);
        let variance = positive(
            "the variance of the gaps",
            self.gaps.law.variance().unwrap_or(f64::INFINITY),
        )?;
        Ok(Normal::new(
            time / mean,
            (time / mean).sqrt() * variance.sqrt() / mean,
        )?)
    }

    /// The time average of the age, which is also that of the residual life and half that of the
    /// total life: E\[gap²\] / (2 E\[gap\]).
    ///
    /// # Errors
    /// If the mean gap is infinite.
    pub fn long_run_age(&self) -> Result<f64, Error> {
        let mean = self.mean_gap()?;
        Ok(0.5 * (mean + self.gaps.law.variance().unwrap_or(f64::INFINITY) / mean))
    }

    fn mean_gap(&self) -> Result<f64, Error> {
        Ok(positive(
            "the mean gap",
            self.gaps.law.mean().unwrap_or(f64::INFINITY),
        )?)
    }
}

impl<L: Sample<Value: Real>> EventProcess for Renewal<L> {
    type Clock = Clock;

    #[inline]
    fn next_event<R: Rng + ?Sized>(
        &self,
        clock: &mut Clock,
        horizon: f64,
        rng: &mut R,
    ) -> Result<Option<f64>, Error> {
        let gap = match &self.start {
            Start::Delayed(first) if !clock.started => first.draw(rng)?,
            Start::Stationary(wait, _) if !clock.started => wait.sample(rng),
            _ => self.gaps.draw(rng)?,
        };
        clock.advance(gap, self.gaps.atoms, horizon);
        if clock.ties >= limits::IDLE_DRAWS {
            return Err(idle("gaps in a row that are 0"));
        }
        Ok(Some(clock.time).filter(|&time| time <= horizon))
    }

    fn effort(&self, horizon: f64) -> f64 {
        self.gaps
            .mean
            .map_or(0.0, |mean| horizon / mean.max(f64::MIN_POSITIVE))
    }
}
