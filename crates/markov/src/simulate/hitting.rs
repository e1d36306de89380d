use montecarlo::{Estimate, MonteCarlo};

use super::visits::Jumper;
use crate::analysis::Fate;
use crate::error::within_limit;
use crate::rng_core::{Stream, UniformBits};
use crate::variates::internal::check::require;
use crate::{Chain, Error, Time, limits};

/// What simulated paths say about reaching a target.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimulatedHitting {
    /// The probability of ever being in the target.
    pub probability: Estimate,
    /// The mean time that takes, if the target is certain.
    pub mean_time: Option<Estimate>,
}

/// Follows paths until their fate is settled, skipping self-loops.
struct Walker<'a> {
    jumper: Jumper<'a>,
    fates: Vec<Fate>,
}

impl Walker<'_> {
    /// Whether the target was reached, and when the path stopped.
    #[inline]
    fn follow(&self, mut state: usize, rng: &mut Stream) -> (bool, f64) {
        let mut time = 0.0;
        while self.fates[state].is_open() {
            time += self.jumper.stay(state, rng);
            state = self.jumper.jump(state, rng);
        }
        (self.fates[state] == Fate::Target, time)
    }
}

impl<T: Time> Chain<T> {
    /// Estimates the probability of reaching `target`, and the mean time that takes, from paths.
    ///
    /// Self-loops are skipped, so a stay of 10¹³ steps costs as much as one.
    ///
    /// # Errors
    /// If a state or a setting is not valid, or the paths would need more than
    /// [`limits::SIMULATED_JUMPS`] jumps on average.
    pub fn simulate_hitting(
        &self,
        experiment: &MonteCarlo<'_>,
        from: usize,
        target: &[usize],
    ) -> Result<SimulatedHitting, Error> {
        let walker = self.walker(self.fates(target)?);
        check_work(
            experiment,
            self.mean_jumps(&walker.fates)?[self.existing(from)?],
        )?;

        if !walker.fates[from].is_sure() {
            return Ok(SimulatedHitting {
                probability: experiment.probability(|rng| walker.follow(from, rng).0)?,
                mean_time: None,
            });
        }

        // Every path ends in the target, as the graph has shown.
        let mean_time = experiment.mean(|rng| walker.follow(from, rng).1)?;
        let mut probability = Estimate::proportion(
            mean_time.replications,
            mean_time.replications,
            mean_time.level,
        )?;
        probability.stopped = mean_time.stopped;
        Ok(SimulatedHitting {
            probability,
            mean_time: Some(mean_time),
        })
    }

    /// Estimates the mean time to come back to a recurrent state, from paths.
    ///
    /// # Errors
    /// As for [`simulate_hitting`](Self::simulate_hitting), or if the mean is infinite.
    pub fn simulate_return(
        &self,
        experiment: &MonteCarlo<'_>,
        state: usize,
    ) -> Result<Estimate, Error> {
        let walker = self.walker(self.fates(&[state])?);
        let returns =
            self.classes().is_recurrent(state) && (T::DISCRETE || self.leave[state] > 0.0);
        require(
            returns,
            "the state",
            "one that the chain comes back to for certain",
            state as f64,
        )?;

        let jumps = self.mean_jumps(&walker.fates)?;
        let unit = if T::DISCRETE { 1.0 } else { self.leave[state] };
        check_work(
            experiment,
            self.jumps
                .row(state)
                .map(|(to, rate)| rate / unit * jumps[to])
                .sum(),
        )?;

        Ok(experiment.mean(|rng| {
            if T::DISCRETE && rng.uniform() >= self.leave[state] {
                return 1.0;
            }
            let first = if T::DISCRETE {
                1.0
            } else {
                walker.jumper.stay(state, rng)
            };
            first + walker.follow(walker.jumper.jump(state, rng), rng).1
        })?)
    }

    fn mean_jumps(&self, fates: &[Fate]) -> Result<crate::Solution, Error> {
        self.collected(|state| fates[state].is_open(), |state| self.leave[state])
    }

    /// The long-run average of `f` over time, from independent tours from a recurrent state back to
    /// it. Unlike [`Kernel::regenerative_average`](crate::Kernel::regenerative_average), it serves
    /// continuous time, and skips self-loops.
    ///
    /// # Errors
    /// As for [`simulate_return`](Self::simulate_return), or if `f` is not finite.
    pub fn simulate_average(
        &self,
        experiment: &MonteCarlo<'_>,
        state: usize,
        f: impl Fn(usize) -> f64 + Sync,
    ) -> Result<Estimate, Error> {
        let walker = self.walker(self.fates(&[state])?);
        let returns = self.classes().is_recurrent(state) && self.leave[state] > 0.0;
        require(
            returns,
            "the state",
            "one that the chain leaves and comes back to for certain",
            state as f64,
        )?;
        let jumps = self.mean_jumps(&walker.fates)?;
        check_work(
            experiment,
            self.jumps.dot(state, jumps.as_slice().unwrap_or_default()) / self.leave[state],
        )?;

        Ok(experiment.ratio(|rng| {
            let (mut x, mut total, mut time) = (state, 0.0, 0.0);
            while time == 0.0 || x != state {
                let stay = walker.jumper.stay(x, rng);
                (total, time, x) = (total + f(x) * stay, time + stay, walker.jumper.jump(x, rng));
            }
            (total, time)
        })?)
    }

    fn walker(&self, fates: Vec<Fate>) -> Walker<'_> {
        Walker {
            jumper: Jumper::new(self),
            fates,
        }
    }
}

fn check_work(experiment: &MonteCarlo<'_>, jumps_a_path: f64) -> Result<(), Error> {
    let jumps = (1.0 + jumps_a_path) * experiment.planned() as f64;
    within_limit(
        "the mean number of jumps to simulate",
        jumps,
        limits::SIMULATED_JUMPS,
    )
}
