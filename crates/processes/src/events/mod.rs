//! Processes of events in time, and of points in space.

mod clock;
mod combine;
mod hawkes;
mod intensity;
mod piecewise;
mod poisson;
mod queue;
mod realised;
mod renewal;
mod renewal_function;
mod replacement;
mod spatial;

pub use combine::{Compound, Superposed, Thinned};
pub use hawkes::Hawkes;
pub use intensity::{Intensity, Tabulated, Thinning, TimeChange};
pub use piecewise::PiecewiseIntensity;
pub use poisson::PoissonProcess;
pub use queue::GeneralQueue;
pub use realised::{Arrivals, JumpPath};
pub use renewal::{Life, Renewal};
pub use replacement::{AgeReplacement, BestAge};
pub use spatial::SpatialPoisson;

use crate::error::reserve;
use crate::rng_core::Rng;
use crate::variates::internal::check::{not_negative, require, within_limit};
use crate::{Error, limits};

/// Events that come one after the other, from time 0.
///
/// ```
/// use processes::{EventProcess, PoissonProcess, rng_core::Stream};
///
/// let (calls, mut rng) = (PoissonProcess::new(3.0)?, Stream::new(1));
///
/// let day = calls.until(&mut rng, 8.0)?;
/// println!("{} calls by noon, of {}", day.count_at(4.0)?, day.times().len());
///
/// for time in calls.events(&mut rng, f64::INFINITY).take(3) {
///     println!("a call at {}", time?);
/// }
/// # Ok::<(), processes::Error>(())
/// ```
///
/// For a process of your own, write [`Clock`](Self::Clock) and [`next_event`](Self::next_event).
pub trait EventProcess {
    /// What the process remembers between events. Its default is the start.
    type Clock: Default;

    /// The time of the next event, or `None` if there is none up to the horizon. It is
    /// called with one horizon throughout, and not again after `None` or an error.
    ///
    /// # Errors
    /// If the model turns out not to be valid.
    fn next_event<R: Rng + ?Sized>(
        &self,
        clock: &mut Self::Clock,
        horizon: f64,
        rng: &mut R,
    ) -> Result<Option<f64>, Error>;

    /// About how many draws it takes to reach the horizon, so that a hopeless run is refused at once.
    fn effort(&self, _horizon: f64) -> f64 {
        0.0
    }

    /// The times of the events up to `horizon`, which may be infinite, made as they are asked for.
    /// An error is the last item. The generator may be borrowed or owned.
    fn events<R: Rng>(&self, rng: R, horizon: f64) -> Events<'_, Self, R> {
        Events {
            process: self,
            clock: Some(Self::Clock::default()),
            horizon,
            rng,
        }
    }

    /// All the events up to `horizon`.
    ///
    /// # Errors
    /// If the horizon is negative or infinite, the events would be past [`limits::VALUES`], or the
    /// model turns out not to be valid.
    fn until<R: Rng + ?Sized>(&self, rng: &mut R, horizon: f64) -> Result<Arrivals, Error> {
        within_reach(self, horizon)?;
        Ok(Arrivals::new(gathered(self.events(rng, horizon))?, horizon))
    }

    /// The first `count` events, or all if the process ends before. The last is the horizon.
    ///
    /// # Errors
    /// If `count` is past [`limits::VALUES`], or the model turns out not to be valid.
    fn first<R: Rng + ?Sized>(&self, rng: &mut R, count: usize) -> Result<Arrivals, Error> {
        within_limit("the number of events", count as f64, limits::VALUES as f64)?;
        gathered(self.events(rng, f64::INFINITY).take(count)).map(Arrivals::to_last)
    }

    /// How many events there are up to `horizon`. It stores none.
    ///
    /// # Errors
    /// As for [`until`](Self::until).
    fn count<R: Rng + ?Sized>(&self, rng: &mut R, horizon: f64) -> Result<u64, Error> {
        within_reach(self, horizon)?;
        self.events(rng, horizon)
            .try_fold(0, |count, event| event.and_then(|_| one_more(count)))
    }

    /// The events up to `horizon`, each with the mark that `mark` draws for its time.
    ///
    /// ```
    /// use processes::variates::{Exponential, Sample};
    /// use processes::{EventProcess, PoissonProcess, rng_core::Stream};
    ///
    /// let (quakes, size) = (PoissonProcess::new(2.0)?, Exponential::new(2.3)?);
    /// for event in quakes.marked(Stream::new(1), 10.0, |_time, rng| 4.0 + size.sample(rng)) {
    ///     let (time, magnitude) = event?;
    ///     assert!(time <= 10.0 && magnitude > 4.0);
    /// }
    /// # Ok::<(), processes::Error>(())
    /// ```
    fn marked<R: Rng, M>(
        &self,
        rng: R,
        horizon: f64,
        mut mark: impl FnMut(f64, &mut R) -> M,
    ) -> impl Iterator<Item = Result<(f64, M), Error>> {
        let mut events = self.events(rng, horizon);
        std::iter::from_fn(move || {
            Some(
                events
                    .next()?
                    .map(|time| (time, mark(time, &mut events.rng))),
            )
        })
    }

    /// The process that keeps an event at time t with probability `keep(t)`.
    fn thinned<F: Fn(f64) -> f64>(self, keep: F) -> Thinned<Self, F>
    where
        Self: Sized,
    {
        Thinned { source: self, keep }
    }

    /// The events of this process and of an independent one, together.
    fn superposed<Q: EventProcess>(self, other: Q) -> Superposed<Self, Q>
    where
        Self: Sized,
    {
        Superposed(self, other)
    }

    /// The sum of one draw of `jumps` for each event.
    fn compound<L>(self, jumps: L) -> Compound<Self, L>
    where
        Self: Sized,
    {
        Compound {
            events: self,
            jumps,
        }
    }
}

/// The times of the events of a process; see [`EventProcess::events`].
pub struct Events<'a, P: EventProcess + ?Sized, R> {
    process: &'a P,
    /// `None` once it has ended.
    clock: Option<P::Clock>,
    horizon: f64,
    rng: R,
}

crate::debug_as!(Events<'a, P, R> where {P: EventProcess + ?Sized}, horizon);

impl<P: EventProcess + ?Sized, R: Rng> Iterator for Events<'_, P, R> {
    type Item = Result<f64, Error>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let clock = self.clock.as_mut()?;
        let event = match require(
            self.horizon >= 0.0,
            "the horizon",
            "0 or more",
            self.horizon,
        ) {
            Ok(horizon) => self
                .process
                .next_event(clock, horizon.min(f64::MAX), &mut self.rng),
            Err(error) => Err(error.into()),
        };
        if !matches!(event, Ok(Some(_))) {
            self.clock = None;
        }
        event.transpose()
    }
}

fn within_reach<P: EventProcess + ?Sized>(process: &P, horizon: f64) -> Result<(), Error> {
    let effort = process.effort(not_negative("the horizon", horizon)?);
    Ok(within_limit(
        "the number of events",
        effort,
        limits::VALUES as f64,
    )?)
}

#[inline]
fn one_more(count: u64) -> Result<u64, Error> {
    within_limit(
        "the number of events",
        (count + 1) as f64,
        limits::VALUES as f64,
    )?;
    Ok(count + 1)
}

fn gathered(events: impl Iterator<Item = Result<f64, Error>>) -> Result<Vec<f64>, Error> {
    let mut times = Vec::new();
    for time in events {
        reserve(&mut times, 1)?;
        times.push(time?);
    }
    Ok(times)
}

fn idle(what: &'static str) -> Error {
    Error::Cap {
        what,
        cap: limits::IDLE_DRAWS,
    }
}
