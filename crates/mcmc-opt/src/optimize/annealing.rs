//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983).

use std::time::{Duration, Instant};

use super::{Moves, Schedule};
use crate::Error;
use crate::error::finite_start;
use crate::montecarlo::Stopped;
use crate::parallel::{Parallel, Watch, parallel_settings};
use crate::rng_core::{Seed, Stream};
use crate::samplers::exponential;

/// Points in a trace, and moves at most between two looks at the clock and the observer.
const POINTS: u64 = 500;
const STRIDE: u64 = 4096;

/// The settings of an annealing. [`Moves`] and [`Bounded`](crate::Bounded) have examples.
#[derive(Clone, Debug)]
#[must_use]
pub struct Annealing<'a> {
    pub(crate) parallel: Parallel<'a>,
    moves: u64,
    time: Option<Duration>,
    pub(crate) schedule: Schedule<'a>,
}

/// What an annealing found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Annealed<S> {
    /// The best state of all restarts.
    pub best: S,
    /// Its cost, from scratch.
    pub cost: f64,
    /// The best cost of each restart. If they differ much, a longer run would do better.
    pub costs: Vec<f64>,
    /// The course of the best restart, at about 500 points.
    pub trace: Vec<Moment>,
    /// The moves proposed, in all restarts.
    pub moves: u64,
    /// What ended the run.
    pub stopped: Stopped,
}

/// One point of a trace.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Moment {
    /// The moves proposed so far.
    pub step: u64,
    /// The temperature.
    pub temperature: f64,
    /// The cost of the current state.
    pub cost: f64,
}

struct Walker<'a, M: Moves> {
    moves: &'a M,
    state: M::State,
    cost: f64,
    /// The largest size of the cost since it was last found from scratch.
    largest: f64,
    best: M::State,
    best_cost: f64,
    step: u64,
    next_copy: u64,
}

impl<M: Moves> Walker<'_, M> {
    /// Tries one move, and gives its change in cost.
    #[inline]
    fn step(&mut self, temperature: f64, rng: &mut Stream) -> Result<f64, Error> {
        self.step += 1;
        let (proposal, change) = self.moves.propose(&self.state, rng);
        if change.is_nan() || change == f64::NEG_INFINITY {
            return Err(Error::Diverged {
                step: self.step,
                what: "the change in cost",
                value: change,
            });
        }
        if change <= 0.0 || change < temperature * exponential(rng) {
            // The best state need only be copied when it is about to be left.
            if change > 0.0 && self.step >= self.next_copy {
                self.save();
            }
            self.moves.apply(&mut self.state, proposal);
            self.cost += change;
            if self.cost.abs() < 1e-3 * self.largest {
                self.refresh();
            }
            self.largest = self.largest.max(self.cost.abs());
        }
        Ok(change)
    }

    /// A sum of changes keeps the rounding of its largest terms.
    #[cold]
    fn refresh(&mut self) {
        (self.cost, self.best_cost) = (self.moves.cost(&self.state), self.moves.cost(&self.best));
        self.largest = self.cost.abs();
    }

    fn save(&mut self) {
        if self.cost < self.best_cost {
            self.best.clone_from(&self.state);
            (self.best_cost, self.next_copy) = (self.cost, self.step + self.moves.copy_cost());
        }
    }

    /// Descends, and sets the temperatures by the rises met in the second half of the way.
    fn calibrate(&mut self, steps: u64, rng: &mut Stream) -> Result<Schedule<'static>, Error> {
        let mut rises = Vec::new();
        for step in 0..steps {
            let change = self.step(0.0, rng)?;
            if 2 * step >= steps && change > 0.0 && change.is_finite() {
                rises.push(change);
            }
        }
        rises.sort_by(f64::total_cmp);
        let hot: f64 = rises.iter().map(|rise| rise / rises.len() as f64).sum();
        Ok(rises
            .get(rises.len() / 100)
            .map_or(Schedule::Constant(0.0), |least| Schedule::Geometric {
                hot,
                cold: (0.05 * least).max(1e-20 * hot),
            }))
    }
}

impl<'a> Annealing<'a> {
    /// Four restarts of 250,000 moves, with a calibrated schedule.
    pub fn new(seed: impl Into<Seed>) -> Self {
        Self {
            parallel: Parallel::new(seed.into(), 4),
            moves: 250_000,
            time: None,
            schedule: Schedule::default(),
        }
    }

    /// Proposes this many moves in each restart.
    pub fn moves(self, moves: u64) -> Self {
        Self {
            moves,
            time: None,
            ..self
        }
    }

    /// Gives each restart this long, and not a number of moves. **The result then depends on the
    /// machine**, and not on the seed alone.
    pub fn time(self, time: Duration) -> Self {
        Self {
            moves: u64::MAX,
            time: Some(time),
            ..self
        }
    }

    /// Makes this many independent runs, side by side.
    pub fn restarts(mut self, restarts: usize) -> Self {
        self.parallel.tasks = restarts;
        self
    }

    /// Cools by this schedule.
    pub fn schedule(self, schedule: Schedule<'a>) -> Self {
        Self { schedule, ..self }
    }

    parallel_settings!();

    /// Minimises the cost of `moves`. `start` gives the first state of a restart.
    ///
    /// # Errors
    /// If a setting or a temperature is not valid, the cost of a start is not finite, or a change
    /// in cost is NaN or −∞.
    pub fn run<M: Moves>(
        &self,
        moves: &M,
        start: impl Fn(&mut Stream) -> M::State + Sync,
    ) -> Result<Annealed<M::State>, Error> {
        self.schedule.check()?;
        let watch = self
            .parallel
            .watch(self.moves.saturating_mul(self.parallel.tasks as u64));
        let mut runs = self
            .parallel
            .map(|rng, _| self.once(moves, start(rng), &watch, rng))?;

        let (costs, moves): (Vec<f64>, _) = (
            runs.iter().map(|run| run.cost).collect(),
            runs.iter().map(|run| run.moves).sum(),
        );
        let winner = (0..costs.len())
            .min_by(|&a, &b| costs[a].total_cmp(&costs[b]))
            .unwrap_or(0);
        Ok(Annealed {
            costs,
            moves,
            stopped: watch.stopped(),
            ..runs.swap_remove(winner)
        })
    }

    fn once<M: Moves>(
        &self,
        moves: &M,
        state: M::State,
        watch: &Watch<'_>,
        rng: &mut Stream,
    ) -> Result<Annealed<M::State>, Error> {
        let (began, cost) = (
            Instant::now(),
            finite_start("the cost", moves.cost(&state), &state)?,
        );
        let mut walker = Walker {
            moves,
            best: state.clone(),
            state,
            cost,
            largest: cost.abs(),
            best_cost: cost,
            step: 0,
            next_copy: 0,
        };
        let schedule = match self.schedule {
            Schedule::Calibrated => walker.calibrate(
                (self.moves / 20).min(if self.time.is_some() { 1000 } else { 20_000 }),
                rng,
            )?,
            given => given,
        };

        let (mut trace, mut reported) = (Vec::new(), 0);
        loop {
            let spent = self
                .time
                .map_or(walker.step as f64 / self.moves as f64, |time| {
                    began.elapsed().div_duration_f64(time)
                });
            if !(watch.goes_on(walker.step - std::mem::replace(&mut reported, walker.step))
                && spent < 1.0)
            {
                break;
            }

            let mut temperature = schedule.at(walker.step + 1, spent);
            if spent * POINTS as f64 >= trace.len() as f64 {
                walker.refresh();
                trace.push(Moment {
                    step: walker.step,
                    temperature,
                    cost: walker.cost,
                });
            }
            let stride = self.time.map_or(self.moves, |_| walker.step) / (4 * POINTS);
            for _ in 0..stride.clamp(1, STRIDE).min(self.moves - walker.step) {
                if schedule.follows_steps() {
                    temperature = schedule.at(walker.step + 1, spent);
                    if temperature.is_nan() || temperature < 0.0 {
                        return Err(Error::Diverged {
                            step: walker.step + 1,
                            what: "the temperature",
                            value: temperature,
                        });
                    }
                }
                walker.step(temperature, rng)?;
            }
        }

        walker.refresh();
        walker.save();
        Ok(Annealed {
            best: walker.best,
            cost: walker.best_cost,
            costs: Vec::new(),
            trace,
            moves: walker.step,
            stopped: Stopped::Replications,
        })
    }
}
