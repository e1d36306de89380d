//! A hidden chain with its observations, as a Feynman-Kac model.

use std::sync::Arc;

use super::{FeynmanKac, Particles, System};
use crate::montecarlo::{Estimate, Warning};
use crate::rng_core::Rng;
use crate::variates::{self, Sample};
use crate::{Error, Kernel};

/// From the state before, if any, the observation and its time: a draw, and the logarithm of its weight.
type Guide<'a, X, Y> = dyn Fn(Option<&X>, &Y, u64, &mut dyn Rng) -> (X, f64) + Send + Sync + 'a;
type Foresight<'a, X, Y> = dyn Fn(&X, &Y, u64) -> f64 + Send + Sync + 'a;

/// A state-space model: a hidden chain, of which observation n sees the state at time n.
///
/// [`Particles::track`] filters it, [`smooth`](Particles::smooth) smooths it, and
/// [`log_likelihood`](Particles::log_likelihood) serves particle MCMC. As it is, they use the bootstrap filter.
///
/// ```
/// use processes::variates::{Law, Normal, Sample};
/// use processes::{Kalman, Particles, StateSpace, markov::Recursion};
///
/// // A random walk that is seen so sharply that blind moves are nearly all wasted.
/// let (step, noise, seen) = (Normal::standard(), Normal::new(0.0, 0.01)?, [0.3, 1.4, 0.9, -0.8]);
/// let walk = Recursion::new(step, |x: &f64, step| x + step);
/// let model = StateSpace::new(step, walk, seen.map(Some), |x, y| noise.ln_pdf(y - x))?.guided(|before, y, _time, rng| {
///     let x = y + noise.sample(rng);
///     (x, step.ln_pdf(x - before.unwrap_or(&0.0)) - noise.ln_pdf(x - y))
/// });
///
/// let found = Particles::new(1).track(&model, |&x| [x, x * x])?;
/// let exact = Kalman::local_level(0.0, 1.0, 1.0, 1e-4)?.log_likelihood(&seen)?;
/// assert!((found.log_likelihood.value - exact).abs() < 0.001);
/// println!("the last state is {}", found.means[3][0]);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone)]
pub struct StateSpace<'a, I, K: Kernel, Y, G> {
    initial: I,
    kernel: K,
    observations: Vec<Option<Y>>,
    ln_density: G,
    guide: Option<Arc<Guide<'a, K::State, Y>>>,
    foresight: Option<Arc<Foresight<'a, K::State, Y>>>,
}

crate::debug_as!(StateSpace<'a, I, K, Y, G> where {K: Kernel});

impl<'a, I: Sample<Value = K::State>, K: Kernel, Y, G: Fn(&K::State, &Y) -> f64>
    StateSpace<'a, I, K, Y, G>
{
    /// `ln_density(x, y)` is the log-density of an observation given the state. One that is `None` is missing.
    ///
    /// # Errors
    /// If there is no observation.
    pub fn new(
        initial: I,
        kernel: K,
        observations: impl IntoIterator<Item = Option<Y>>,
        ln_density: G,
    ) -> Result<Self, Error> {
        let observations: Vec<_> = observations.into_iter().collect();
        observations.first().ok_or(variates::Error::Empty {
            what: "observations",
        })?;
        Ok(Self {
            initial,
            kernel,
            observations,
            ln_density,
            guide: None,
            foresight: None,
        })
    }

    /// The guided filter, whose particles move with an eye on the observation that they are about to meet.
    ///
    /// `propose(before, y, time, rng)` draws the state at that time, from the one before; at time 0 there is none. It
    /// gives the state, and its log-density under the chain less that under the proposal. Where the observation is
    /// missing, the chain itself is used.
    #[must_use]
    pub fn guided(
        self,
        propose: impl Fn(Option<&K::State>, &Y, u64, &mut dyn Rng) -> (K::State, f64) + Send + Sync + 'a,
    ) -> Self {
        Self {
            guide: Some(Arc::new(propose)),
            ..self
        }
    }

    /// Pitt and Shephard's auxiliary filter, which selects with an eye on the next observation. It may be guided too.
    ///
    /// `ln_foresight(before, y, time)` is about the log-density of the observation of that time, given the state before.
    /// It must be finite. Any such function gives right answers, but one that is sharper than the truth gives heavy tails.
    #[must_use]
    pub fn auxiliary(
        self,
        ln_foresight: impl Fn(&K::State, &Y, u64) -> f64 + Send + Sync + 'a,
    ) -> Self {
        Self {
            foresight: Some(Arc::new(ln_foresight)),
            ..self
        }
    }
}

impl<I, K, Y, G> StateSpace<'_, I, K, Y, G>
where
    I: Sample<Value = K::State> + Sync,
    K: Kernel<State: Clone + Send + Sync> + Sync,
    Y: Sync,
    G: Fn(&K::State, &Y) -> f64 + Sync,
{
    /// The time of the last observation.
    pub(super) fn last(&self) -> u64 {
        self.observations.len() as u64 - 1
    }

    pub(super) fn is_auxiliary(&self) -> bool {
        self.foresight.is_some()
    }

    /// Hands `work` the particles at time 0.
    pub(super) fn with_cloud<T>(
        &self,
        settings: &Particles<'_>,
        work: impl FnOnce(&mut dyn Cloud<K::State>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let settings = settings.unobserved();
        if self.guide.is_none() && self.foresight.is_none() {
            let model = FeynmanKac::new(&self.initial, Blind(&self.kernel), |x, time| {
                self.ln_likelihood(x, time)
            });
            return work(&mut Plain(settings.start(&model)?));
        }
        let model = FeynmanKac::new(Sighted(self), Sighted(self), |particle, _| {
            particle.ln_potential
        });
        work(&mut Corrected(settings.start(&model)?))
    }

    #[inline(always)]
    fn ln_likelihood(&self, x: &K::State, time: u64) -> f64 {
        self.observations[time as usize]
            .as_ref()
            .map_or(0.0, |y| (self.ln_density)(x, y))
    }

    /// The particle in a state, whose weight so far has this logarithm.
    fn weighed(&self, (state, ln_weight): (K::State, f64), time: u64) -> Particle<K::State> {
        let ln_weight = if ln_weight == f64::NEG_INFINITY {
            ln_weight
        } else {
            ln_weight + self.ln_likelihood(&state, time)
        };
        let ln_foresight = match (&self.foresight, self.observations.get(time as usize + 1)) {
            (Some(foresight), Some(Some(y))) if ln_weight > f64::NEG_INFINITY => {
                foresight(&state, y, time + 1)
            }
            _ => 0.0,
        };
        let ln_potential = if ln_foresight.is_finite() {
            ln_weight + ln_foresight
        } else {
            f64::NAN
        };
        Particle {
            state,
            ln_foresight,
            ln_potential,
        }
    }

    fn proposed(
        &self,
        before: Option<&K::State>,
        time: u64,
        rng: &mut dyn Rng,
    ) -> Option<(K::State, f64)> {
        Some(self.guide.as_ref()?(
            before,
            self.observations[time as usize].as_ref()?,
            time,
            rng,
        ))
    }
}

/// A chain that is borrowed.
struct Blind<'a, K>(&'a K);

impl<K: Kernel> Kernel for Blind<'_, K> {
    type State = K::State;

    fn step<R: Rng + ?Sized>(&self, state: &mut K::State, time: u64, rng: &mut R) {
        self.0.step(state, time, rng);
    }

    #[inline]
    fn step_all<R: Rng + ?Sized>(&self, states: &mut [K::State], time: u64, rng: &mut R) {
        self.0.step_all(states, time, rng);
    }

    fn check(&self, state: &K::State) -> Result<(), markov::Error> {
        self.0.check(state)
    }
}

/// A particle of a guided or an auxiliary filter.
#[derive(Clone)]
struct Particle<X> {
    state: X,
    /// The part of its potential that the next step takes back.
    ln_foresight: f64,
    ln_potential: f64,
}

/// The start and the moves of such particles.
struct Sighted<'m, M>(&'m M);

impl<I, K, Y, G> Sample for Sighted<'_, StateSpace<'_, I, K, Y, G>>
where
    I: Sample<Value = K::State> + Sync,
    K: Kernel<State: Clone + Send + Sync> + Sync,
    Y: Sync,
    G: Fn(&K::State, &Y) -> f64 + Sync,
{
    type Value = Particle<K::State>;

    fn sample<R: Rng + ?Sized>(&self, mut rng: &mut R) -> Self::Value {
        let start = self
            .0
            .proposed(None, 0, &mut rng)
            .unwrap_or_else(|| (self.0.initial.sample(rng), 0.0));
        self.0.weighed(start, 0)
    }
}

impl<I, K, Y, G> Kernel for Sighted<'_, StateSpace<'_, I, K, Y, G>>
where
    I: Sample<Value = K::State> + Sync,
    K: Kernel<State: Clone + Send + Sync> + Sync,
    Y: Sync,
    G: Fn(&K::State, &Y) -> f64 + Sync,
{
    type State = Particle<K::State>;

    fn step<R: Rng + ?Sized>(&self, particle: &mut Self::State, time: u64, mut rng: &mut R) {
        let (state, ln_weight) = self
            .0
            .proposed(Some(&particle.state), time + 1, &mut rng)
            .unwrap_or_else(|| {
                let mut state = particle.state.clone();
                self.0.kernel.step(&mut state, time, rng);
                (state, 0.0)
            });
        *particle = self
            .0
            .weighed((state, ln_weight - particle.ln_foresight), time + 1);
    }

    fn check(&self, particle: &Self::State) -> Result<(), markov::Error> {
        self.0.kernel.check(&particle.state)
    }
}

/// The particles of any of the filters, as they stand for the law of the state given the observations so far.
pub(super) trait Cloud<X> {
    fn advance(&mut self) -> Result<(), Error>;

    /// The place of the parent that each particle of the next time will have.
    fn next_parents(&self) -> Vec<u32>;

    fn states(&self) -> Vec<X>;

    fn ln_weights(&self) -> Vec<f64>;

    fn mean(&self, f: &(dyn Fn(&X) -> f64 + Sync)) -> Result<Estimate, Error>;

    fn effective_size(&self) -> f64;

    /// What an average of this time must warn of.
    fn trouble(&self) -> Option<Warning>;

    /// It is the log-likelihood at the last time, and at any time if the filter is not auxiliary.
    fn ln_constant(&self) -> Result<Estimate, Error>;

    fn ln_constant_alone(&self) -> f64;
}

struct Plain<S>(S);
struct Corrected<S>(S);

/// The methods of `Cloud` that do not depend on the kind of particle.
macro_rules! as_its_system {
    () => {
        fn advance(&mut self) -> Result<(), Error> {
            self.0.advance()
        }

        fn next_parents(&self) -> Vec<u32> {
            self.0.ledger.next_parents()
        }

        fn effective_size(&self) -> f64 {
            self.0.effective_size()
        }

        fn trouble(&self) -> Option<Warning> {
            self.0.ledger.health.trouble_of_averages()
        }

        fn ln_constant(&self) -> Result<Estimate, Error> {
            self.0.ln_constant()
        }

        fn ln_constant_alone(&self) -> f64 {
            self.0.ledger.ln_constants[0]
        }
    };
}

impl<X: Clone + Send + Sync, I, K: Kernel<State = X> + Sync, G: Fn(&X, u64) -> f64 + Sync> Cloud<X>
    for Plain<System<'_, I, K, G>>
{
    as_its_system!();

    fn states(&self) -> Vec<X> {
        self.0.states().to_vec()
    }

    fn ln_weights(&self) -> Vec<f64> {
        self.0.ledger.logs.clone()
    }

    fn mean(&self, f: &(dyn Fn(&X) -> f64 + Sync)) -> Result<Estimate, Error> {
        self.0.updated(f)
    }
}

impl<
    X: Clone + Send + Sync,
    I,
    K: Kernel<State = Particle<X>> + Sync,
    G: Fn(&Particle<X>, u64) -> f64 + Sync,
> Cloud<X> for Corrected<System<'_, I, K, G>>
{
    as_its_system!();

    fn states(&self) -> Vec<X> {
        self.0
            .states()
            .iter()
            .map(|particle| particle.state.clone())
            .collect()
    }

    fn ln_weights(&self) -> Vec<f64> {
        self.0
            .ledger
            .logs
            .iter()
            .zip(self.0.states())
            .map(|(ln, particle)| ln - particle.ln_foresight)
            .collect()
    }

    fn mean(&self, f: &(dyn Fn(&X) -> f64 + Sync)) -> Result<Estimate, Error> {
        self.0
            .average(Some(&self.ln_weights()), |particle| f(&particle.state))
    }
}
