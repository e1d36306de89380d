//! Paths as a series of stays, for either kind of time.

use montecarlo::{BatchMeans, Estimate};

use crate::error::within_limit;
use crate::model::Moves;
use crate::rng_core::Rng;
use crate::variates::internal::check::positive;
use crate::variates::{Exponential, Sample};
use crate::{Chain, Error, Time, limits};

/// Draws how long the chain stays, and where it goes then.
#[derive(Debug)]
pub(super) struct Jumper<'a> {
    moves: &'a Moves,
    /// A stay lasts a standard exponential times this, rounded up in discrete time.
    patience: &'a [f64],
    discrete: bool,
}

impl<'a> Jumper<'a> {
    pub(super) fn new<T: Time>(chain: &'a Chain<T>) -> Self {
        let (moves, patience) = chain.jump_tables.get_or_init(|| {
            let rate = |leave: f64| {
                if T::DISCRETE {
                    0.0 - libm::log1p(-leave.min(1.0))
                } else {
                    leave
                }
            };
            (
                Moves::new(chain.state_count(), |from| chain.jumps.row(from)),
                chain.leave.iter().map(|&leave| 1.0 / rate(leave)).collect(),
            )
        });
        Self {
            moves,
            patience,
            discrete: T::DISCRETE,
        }
    }

    #[inline]
    pub(super) fn stay<R: Rng + ?Sized>(&self, state: usize, rng: &mut R) -> f64 {
        let length = Exponential::standard().sample(rng) * self.patience[state];
        if self.discrete && length < 1e15 {
            (length as i64 + 1) as f64
        } else {
            length
        }
    }

    #[inline]
    pub(super) fn jump<R: Rng + ?Sized>(&self, state: usize, rng: &mut R) -> usize {
        self.moves.next(state, rng.next_u64())
    }
}

/// One stay in one state.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Visit<S = usize> {
    /// The state.
    pub state: S,
    /// When it was entered.
    pub start: f64,
    /// How long it lasted: a whole number in discrete time, and infinite in an absorbing state.
    pub duration: f64,
}

/// The stays of a path, one after the other. It ends only in an absorbing state.
#[derive(Debug)]
pub struct Visits<'a, R> {
    jumper: Jumper<'a>,
    state: usize,
    time: f64,
    rng: R,
}

impl<R: Rng> Iterator for Visits<'_, R> {
    type Item = Visit;

    #[inline]
    fn next(&mut self) -> Option<Visit> {
        let visit = self.time.is_finite().then(|| Visit {
            state: self.state,
            start: self.time,
            duration: self.jumper.stay(self.state, &mut self.rng),
        })?;
        (self.state, self.time) = (
            self.jumper.jump(self.state, &mut self.rng),
            self.time + visit.duration,
        );
        Some(visit)
    }
}

impl<T: Time> Chain<T> {
    /// A path from `start`, stay by stay. In discrete time this skips the self-loops: a stay is one
    /// geometric draw, however long.
    ///
    /// ```
    /// use markov::{Ctmc, rng_core::Stream};
    ///
    /// let machine = Ctmc::from_transitions([("up", "down", 0.1), ("down", "up", 2.0)])?;
    /// let in_a_year = machine.visits(0, Stream::new(1))?.take_while(|visit| visit.start < 365.0);
    /// let breakdowns = in_a_year.filter(|visit| visit.state == 1).count();
    /// # Ok::<(), markov::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the state does not exist.
    pub fn visits<R: Rng>(&self, start: usize, rng: R) -> Result<Visits<'_, R>, Error> {
        Ok(Visits {
            state: self.existing(start)?,
            jumper: Jumper::new(self),
            time: 0.0,
            rng,
        })
    }

    /// The average of `f` over one path up to `horizon`, with an interval at `level` by batch means.
    ///
    /// # Errors
    /// If an argument is not valid, `f` is not finite, or the path could take more than
    /// [`limits::SIMULATED_JUMPS`] jumps.
    pub fn time_average<R: Rng>(
        &self,
        start: usize,
        rng: R,
        horizon: f64,
        level: f64,
        mut f: impl FnMut(usize) -> f64,
    ) -> Result<Estimate, Error> {
        const SLICES: u32 = 1984;

        let fastest = self.leave.iter().copied().fold(0.0, f64::max);
        within_limit(
            "the number of jumps to simulate",
            fastest * positive("the horizon", horizon)?,
            limits::SIMULATED_JUMPS,
        )?;

        let (width, mut slices) = (horizon / f64::from(SLICES), BatchMeans::new());
        let (mut done, mut room, mut area) = (0, width, 0.0);
        for visit in self.visits(start, rng)? {
            let (value, mut left) = (f(visit.state), visit.duration);
            while left >= room {
                slices.add((std::mem::take(&mut area) + value * room) / width);
                (left, room, done) = (left - room, width, done + 1);
                if done == SLICES {
                    return Ok(slices.estimate(level)?);
                }
            }
            (area, room) = (area + value * left, room - left);
        }
        Ok(slices.estimate(level)?)
    }
}
