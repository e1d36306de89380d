//! The probability of a given path, and the law of a stay.

use crate::error::needs;
use crate::variates::internal::check::each;
use crate::variates::internal::numerics::sum;
use crate::variates::{Exponential, Geometric};
use crate::{Ctmc, Dtmc, Error};

impl Dtmc {
    /// The probability of following `path`, given its first state.
    ///
    /// # Errors
    /// If a state does not exist.
    pub fn path_probability(&self, path: &[usize]) -> Result<f64, Error> {
        path.iter()
            .try_for_each(|&state| self.existing(state).map(drop))?;
        Ok(path
            .windows(2)
            .map(|step| self.transition(step[0], step[1]))
            .product())
    }

    /// Its logarithm, for a path so long that it underflows.
    ///
    /// # Errors
    /// If a state does not exist.
    pub fn ln_path_probability(&self, path: &[usize]) -> Result<f64, Error> {
        path.iter()
            .try_for_each(|&state| self.existing(state).map(drop))?;
        Ok(sum(path
            .windows(2)
            .map(|step| self.ln_step(step[0], step[1]))))
    }

    /// The law of the number of steps spent in `state` at each visit: geometric, with the
    /// probability of leaving.
    ///
    /// # Errors
    /// If the state does not exist, or is left with a probability below 1e-14.
    pub fn sojourn(&self, state: usize) -> Result<Geometric, Error> {
        needs(
            self.leave[self.existing(state)?] > 0.0,
            "the law of a stay",
            "a state that is not absorbing",
        )?;
        Ok(Geometric::new(self.leave[state].min(1.0))?)
    }

    pub(super) fn ln_step(&self, from: usize, to: usize) -> f64 {
        if from == to && self.leave[from] < 0.5 {
            libm::log1p(-self.leave[from])
        } else {
            libm::log(self.transition(from, to))
        }
    }
}

impl Ctmc {
    /// The log-density of a path of (state, time spent there), given its first state. The last stay
    /// is taken as still going on.
    ///
    /// # Errors
    /// If a state does not exist, or a time is negative or not finite.
    pub fn ln_path_density(&self, path: &[(usize, f64)]) -> Result<f64, Error> {
        path.iter()
            .try_for_each(|&(state, _)| self.existing(state).map(drop))?;
        each(
            "stay",
            "finite and not negative",
            path.iter().map(|(_, time)| time),
            |time| time >= 0.0 && time.is_finite(),
        )?;

        let jumps = path
            .windows(2)
            .filter(|pair| pair[0].0 != pair[1].0)
            .map(|pair| libm::log(self.transition(pair[0].0, pair[1].0)));
        Ok(sum(jumps.chain(
            path.iter().map(|&(state, time)| -self.leave[state] * time),
        )))
    }

    /// The law of the time spent in `state` at each visit: exponential, with its holding rate.
    ///
    /// # Errors
    /// If the state does not exist, or is absorbing.
    pub fn sojourn(&self, state: usize) -> Result<Exponential, Error> {
        needs(
            self.leave[self.existing(state)?] > 0.0,
            "the law of a stay",
            "a state that is not absorbing",
        )?;
        Ok(Exponential::new(self.leave[state])?)
    }
}
