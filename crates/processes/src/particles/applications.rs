//! Optimisation and rare events, as Feynman-Kac models.

use super::{FeynmanKac, Particles};
use crate::montecarlo::{Estimate, Stopped};
use crate::rng_core::Rng;
use crate::variates::internal::check::{each, positive};
use crate::variates::{self, Sample};
use crate::{Error, Kernel};

/// What [`Particles::minimize`] gives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fittest<S> {
    /// The best state of any generation.
    pub state: S,
    /// Its cost.
    pub cost: f64,
    /// Whether the observer ended the run.
    pub stopped: Stopped,
}

impl Particles<'_> {
    /// A genetic algorithm: each generation is selected with the fitness exp(−pressure × cost), and
    /// then mutated. A cost of +∞ forbids a state.
    ///
    /// ```
    /// use processes::variates::{Normal, Uniform};
    /// use processes::{Particles, markov::Recursion};
    ///
    /// let rugged = |x: &f64| x * x + 10.0 * (1.0 - (6.0 * x).cos());
    /// let mutation = Recursion::new(Normal::new(0.0, 0.1)?, |x: &f64, step| x + step);
    /// let best = Particles::new(1).count(500).minimize(Uniform::new(-20.0, 20.0)?, mutation, rugged, 1.0, 100)?;
    /// assert!(best.state.abs() < 1e-3);
    /// # Ok::<(), processes::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the pressure is positive and finite, or as for [`run`](Self::run).
    pub fn minimize<K: Kernel<State: Clone + Send + Sync> + Sync>(
        &self,
        initial: impl Sample<Value = K::State> + Sync,
        mutation: K,
        cost: impl Fn(&K::State) -> f64 + Sync,
        pressure: f64,
        generations: u64,
    ) -> Result<Fittest<K::State>, Error> {
        positive("the pressure", pressure)?;
        let model = FeynmanKac::new(initial, mutation, |x, _| -pressure * cost(x));
        let mut system = self.clone().select_below(1.0).start(&model)?;

        let mut best = (cost(system.heaviest()), system.heaviest().clone());
        let stopped = self.repeat(generations, || {
            system.advance()?;
            let state = system.heaviest();
            if let Some(lower) = Some(cost(state)).filter(|&cost| cost < best.0) {
                best = (lower, state.clone());
            }
            Ok(())
        })?;
        Ok(Fittest {
            state: best.1,
            cost: best.0,
            stopped,
        })
    }

    /// The probability that the score of a chain reaches the last of some increasing levels before
    /// the chain `is_lost`, by splitting: those that reach a level are cloned to try for the next.
    /// Choose levels so that a tenth to a half of the particles pass each, or let
    /// [`adaptive_splitting`](Self::adaptive_splitting) find them.
    ///
    /// ```
    /// use processes::{Dirac, Particles, Walk};
    ///
    /// // A queue that empties twice as readily as it grows reaches 40 with probability 1/(2⁴⁰ − 1).
    /// let queue = Walk::new([([1], 1.0 / 3.0), ([-1], 2.0 / 3.0)])?;
    /// let levels: Vec<f64> = (1..=20).map(|k| 2.0 * f64::from(k)).collect();
    /// let overflow = Particles::new(1).splitting(Dirac([1]), queue, |&[n]| n as f64, &levels, |&[n]| n == 0, 100_000)?;
    /// assert!((overflow.value - 9.094947e-13).abs() < 4.0 * overflow.std_error);
    /// # Ok::<(), processes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the levels are not finite and increasing, a score is NaN, a path takes more than `cap`
    /// steps in all, no particle reaches some level, or the observer stops the run.
    pub fn splitting<K: Kernel<State: Clone + Send + Sync> + Sync>(
        &self,
        initial: impl Sample<Value = K::State> + Sync,
        kernel: K,
        score: impl Fn(&K::State) -> f64 + Sync,
        levels: &[f64],
        is_lost: impl Fn(&K::State) -> bool + Sync,
        cap: u64,
    ) -> Result<Estimate, Error> {
        levels
            .first()
            .ok_or(variates::Error::Empty { what: "levels" })?;
        each("level", "finite", levels, f64::is_finite)?;
        crate::error::increasing("level", "above the one before", levels)?;

        let climb = Climb {
            kernel,
            score,
            levels,
            is_lost,
            cap,
        };
        let model = FeynmanKac::new(
            initial.map(|state| (state, 0, 0.0)),
            climb,
            |&(_, _, ln_potential), _| ln_potential,
        );
        match self
            .clone()
            .select_below(1.0)
            .run(&model, levels.len() as u64)
        {
            Ok(system) if system.time() == levels.len() as u64 => system.constant(),
            Ok(_) => Err(crate::montecarlo::Error::Cancelled.into()),
            Err(Error::Potential {
                value: f64::INFINITY,
                ..
            }) => Err(Error::Cap {
                what: "steps of one path",
                cap,
            }),
            Err(Error::Potential { value, .. }) => Err(variates::Error::Parameter {
                name: "the score",
                rule: "a number",
                value,
            }
            .into()),
            Err(error) => Err(error),
        }
    }
}

/// Runs a chain to its next level.
struct Climb<'a, K, S, L> {
    kernel: K,
    score: S,
    levels: &'a [f64],
    is_lost: L,
    cap: u64,
}

impl<K: Kernel, S: Fn(&K::State) -> f64, L: Fn(&K::State) -> bool> Kernel for Climb<'_, K, S, L> {
    /// The state, its time, and the log-potential of how the climb ended: +∞ at the cap.
    type State = (K::State, u64, f64);

    fn step<R: Rng + ?Sized>(
        &self,
        (state, time, outcome): &mut Self::State,
        stage: u64,
        rng: &mut R,
    ) {
        *outcome = loop {
            match (self.score)(state) {
                _ if (self.is_lost)(state) => break f64::NEG_INFINITY,
                score if score >= self.levels[stage as usize] => break 0.0,
                score if score.is_nan() => break score,
                _ if *time == self.cap => break f64::INFINITY,
                _ => self.kernel.step(state, *time, rng),
            }
            *time += 1;
        };
    }

    fn check(&self, (state, ..): &Self::State) -> Result<(), markov::Error> {
        self.kernel.check(state)
    }
}
