//! The temperatures of one annealing.
//!
//! A calibrated schedule runs from the mean rise in cost to the least. A large finite penalty would
//! take over that mean, and the whole budget would pass at temperatures that see nothing else. So a
//! penalty that is not being paid is left out; and the schedule is calibrated anew whenever the cost
//! turns out to move on another scale than the temperature.

use super::walker::Walker;
use super::{Moves, Schedule};
use crate::Error;
use crate::rng_core::Stream;

/// Two sizes are on different scales if one is this many times the other.
const GULF: f64 = 1e3;
/// A cost that varies by less than this share of the temperature does not feel it.
const IDLE: f64 = 0.01;
/// The share of the budget, and the moves at least, over which the cost is watched.
const WINDOW: (f64, u64) = (0.01, 200);
/// How many times at most a schedule is calibrated anew.
const RENEWALS: u32 = 6;

pub(super) struct Cooling<'a> {
    schedule: Schedule<'a>,
    /// The share of the budget that was spent when it began.
    from: f64,
    /// The moves of a descent that calibrates.
    descent: u64,
    renewals: u32,
    window: Window,
}

/// What the cost has done of late.
struct Window {
    spent: f64,
    step: u64,
    /// The best cost when it opened.
    best: f64,
    low: f64,
    high: f64,
}

impl Window {
    fn open<M: Moves>(walker: &Walker<'_, M>, spent: f64) -> Self {
        Self {
            spent,
            step: walker.step,
            best: walker.best_cost.min(walker.cost),
            low: walker.cost,
            high: walker.cost,
        }
    }
}

impl<'a> Cooling<'a> {
    pub(super) fn new<M: Moves>(
        given: Schedule<'a>,
        descent: u64,
        walker: &mut Walker<'_, M>,
        rng: &mut Stream,
    ) -> Result<Self, Error> {
        let (schedule, renewals) = match given {
            Schedule::Calibrated => {
                let found = calibrate(walker, descent, f64::MAX, rng)?;
                (found.unwrap_or(Schedule::Constant(0.0)), RENEWALS)
            }
            given => (given, 0),
        };
        Ok(Self {
            schedule,
            from: 0.0,
            descent,
            renewals,
            window: Window::open(walker, 0.0),
        })
    }

    /// The temperature, when a share of the budget is spent.
    pub(super) fn at(&self, step: u64, spent: f64) -> f64 {
        self.schedule
            .at(step, (spent - self.from) / (1.0 - self.from))
    }

    /// Looks at the cost, and may calibrate anew within a `budget` of moves.
    pub(super) fn review<M: Moves>(
        &mut self,
        walker: &mut Walker<'_, M>,
        spent: f64,
        budget: u64,
        rng: &mut Stream,
    ) -> Result<(), Error> {
        let window = &mut self.window;
        (window.low, window.high) = (window.low.min(walker.cost), window.high.max(walker.cost));
        if self.renewals == 0
            || spent < window.spent + WINDOW.0
            || walker.step < window.step + WINDOW.1
        {
            return Ok(());
        }

        let (spread, fall) = (window.high - window.low, window.best - window.low);
        let (hot, temperature) = (self.schedule.at(1, 0.0), self.at(walker.step + 1, spent));
        let is_idle = spread < IDLE * temperature;
        let ceiling = if fall > GULF * hot {
            // It has just escaped a penalty, within which it was calibrated.
            Some(f64::MAX)
        } else if is_idle && spread > 1e-12 * walker.cost.abs() {
            // It wanders as if the cost were flat: the temperature is that of a penalty.
            Some(10.0 * spread)
        } else {
            None
        };

        if let Some(ceiling) = ceiling {
            self.renewals -= 1;
            walker.return_to_best();
            let descent = self.descent.min((budget - walker.step) / 10);
            if let Some(schedule) = calibrate(walker, descent, ceiling, rng)? {
                (self.schedule, self.from) = (schedule, spent);
            }
        } else if is_idle && walker.cost - walker.best_cost > 10.0 * temperature {
            // It is lost on a plateau, where nothing leads back.
            walker.return_to_best();
        }
        self.window = Window::open(walker, spent);
        Ok(())
    }
}

/// Descends, and sets the temperatures by the rises up to `ceiling` that are met in the second half
/// of the way, if there are any.
fn calibrate<M: Moves>(
    walker: &mut Walker<'_, M>,
    steps: u64,
    ceiling: f64,
    rng: &mut Stream,
) -> Result<Option<Schedule<'static>>, Error> {
    let mut rises = Vec::new();
    for step in 0..steps {
        let change = walker.step(0.0, rng)?;
        if 2 * step >= steps && change > 0.0 && change <= ceiling {
            rises.push(change);
        }
    }
    rises.sort_by(f64::total_cmp);

    // A penalty that is not being paid dwarfs both the cost and a fair share of the rises.
    let is_penalty = |&i: &usize| rises[i] > GULF * rises[i - 1].max(walker.cost.abs());
    if let Some(first) = (1 + rises.len() / 20..rises.len()).find(is_penalty) {
        rises.truncate(first);
    }

    let mean: f64 = rises.iter().map(|rise| rise / rises.len() as f64).sum();
    let hot = mean.min(f64::MAX);
    Ok(rises
        .get(rises.len() / 100)
        .map(|least| Schedule::Geometric {
            hot,
            cold: (0.05 * least).max(1e-20 * hot),
        }))
}
