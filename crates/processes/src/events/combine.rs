//! Event processes made of others.

use super::{EventProcess, JumpPath, PoissonProcess, idle, one_more, within_reach};
use crate::error::finite_at;
use crate::rng_core::{Rng, UniformBits};
use crate::variates::internal::check::function;
use crate::variates::internal::numerics::Sum;
use crate::variates::{Law, Real, Sample};
use crate::{Error, limits};

/// Some of the events of a process; see [`EventProcess::thinned`].
#[derive(Clone, Copy)]
pub struct Thinned<P, F> {
    pub(super) source: P,
    pub(super) keep: F,
}

crate::debug_as!(Thinned<P, F>);

impl<P: EventProcess, F: Fn(f64) -> f64> EventProcess for Thinned<P, F> {
    type Clock = P::Clock;

    fn next_event<R: Rng + ?Sized>(
        &self,
        clock: &mut P::Clock,
        horizon: f64,
        rng: &mut R,
    ) -> Result<Option<f64>, Error> {
        next_kept(&self.source, clock, horizon, rng, |time| {
            let p = (self.keep)(time);
            Ok(function(
                (0.0..=1.0).contains(&p),
                "the probability of keeping",
                "between 0 and 1",
                time,
                p,
            )?)
        })
    }

    fn effort(&self, horizon: f64) -> f64 {
        self.source.effort(horizon)
    }
}

pub(super) fn next_kept<P: EventProcess, R: Rng + ?Sized>(
    source: &P,
    clock: &mut P::Clock,
    horizon: f64,
    rng: &mut R,
    keep: impl Fn(f64) -> Result<f64, Error>,
) -> Result<Option<f64>, Error> {
    for _ in 0..limits::IDLE_DRAWS {
        let Some(time) = source.next_event(clock, horizon, rng)? else {
            return Ok(None);
        };
        if rng.uniform() < keep(time)? {
            return Ok(Some(time));
        }
    }
    Err(idle("events in a row that are thinned out"))
}

/// The events of two processes; see [`EventProcess::superposed`].
#[derive(Clone, Copy, Debug)]
pub struct Superposed<P, Q>(pub(super) P, pub(super) Q);

impl<P: EventProcess, Q: EventProcess> EventProcess for Superposed<P, Q> {
    /// Each clock, and the event that each has drawn but not yet given: infinite after its last.
    type Clock = (P::Clock, Q::Clock, [Option<f64>; 2]);

    fn next_event<R: Rng + ?Sized>(
        &self,
        (first, second, waiting): &mut Self::Clock,
        horizon: f64,
        rng: &mut R,
    ) -> Result<Option<f64>, Error> {
        if waiting[0].is_none() {
            waiting[0] = self
                .0
                .next_event(first, horizon, rng)?
                .or(Some(f64::INFINITY));
        }
        if waiting[1].is_none() {
            waiting[1] = self
                .1
                .next_event(second, horizon, rng)?
                .or(Some(f64::INFINITY));
        }
        let earlier = usize::from(waiting[1] < waiting[0]);
        Ok(waiting[earlier].take().filter(|time| time.is_finite()))
    }

    fn effort(&self, horizon: f64) -> f64 {
        self.0.effort(horizon) + self.1.effort(horizon)
    }
}

/// The sum of independent jumps, one at each event; see [`EventProcess::compound`].
///
/// ```
/// use processes::{EventProcess, PoissonProcess, montecarlo::MonteCarlo, variates::Gamma};
///
/// let claims = PoissonProcess::new(5.0)?.compound(Gamma::new(2.0, 100.0)?);
/// let yearly = MonteCarlo::new(1).mean(|rng| claims.total(rng, 1.0))?;
/// assert!((yearly.value - claims.mean(1.0)?).abs() < 4.0 * yearly.std_error);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Compound<P, L> {
    pub(super) events: P,
    pub(super) jumps: L,
}

impl<P: EventProcess, L: Sample<Value: Real>> Compound<P, L> {
    /// The path up to `horizon`.
    ///
    /// # Errors
    /// As for [`EventProcess::until`], or if the sum is not finite.
    pub fn sample<R: Rng + ?Sized>(&self, rng: &mut R, horizon: f64) -> Result<JumpPath, Error> {
        JumpPath::new(self.jumps(rng, horizon)?, horizon)
    }

    /// The value at `horizon`, without storing the path.
    ///
    /// # Errors
    /// As for [`sample`](Self::sample).
    pub fn total<R: Rng + ?Sized>(&self, rng: &mut R, horizon: f64) -> Result<f64, Error> {
        let (mut sum, mut total, mut count) = (Sum::default(), 0.0, 0);
        for jump in self.jumps(rng, horizon)? {
            let (time, size) = jump?;
            (total, count) = (finite_at(time, sum.add(size))?, one_more(count)?);
        }
        Ok(total)
    }

    fn jumps<R: Rng>(
        &self,
        rng: R,
        horizon: f64,
    ) -> Result<impl Iterator<Item = Result<(f64, f64), Error>>, Error> {
        within_reach(&self.events, horizon)?;
        Ok(self
            .events
            .marked(rng, horizon, |_, rng| self.jumps.sample(rng).to_f64()))
    }
}

impl<L: Law> Compound<PoissonProcess, L> {
    /// The mean at `time`: rate × time × E\[Y\].
    ///
    /// # Errors
    /// If the time is negative, or the jumps have no mean.
    pub fn mean(&self, time: f64) -> Result<f64, Error> {
        self.cumulant(time, self.jumps.mean())
    }

    /// The variance at `time`: rate × time × E\[Y²\].
    ///
    /// # Errors
    /// If the time is negative, or the jumps have no variance.
    pub fn variance(&self, time: f64) -> Result<f64, Error> {
        let moments = self.jumps.mean().zip(self.jumps.variance());
        self.cumulant(time, moments.map(|(mean, variance)| variance + mean * mean))
    }

    fn cumulant(&self, time: f64, moment: Option<f64>) -> Result<f64, Error> {
        let count = self.events.mean_count(time)?;
        let moment = moment.ok_or(Error::Needs {
            question: "a moment of a compound process",
            property: "jumps that have that moment",
        })?;
        Ok(if count == 0.0 { 0.0 } else { count * moment })
    }
}
