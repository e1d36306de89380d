//! Kernels given by a function.

use std::fmt;
use std::marker::PhantomData;

use crate::model::Sparse;
use crate::rng_core::{Rng, UniformBits};
use crate::variates::Sample;
use crate::variates::internal::check::probability;
use crate::{Dtmc, Error, Kernel};

/// The chain X′ = F(X, U), with a fresh draw U of a law at each step, on any state space.
///
/// ```
/// use markov::{Kernel, Recursion, rng_core::Stream, variates::Normal};
///
/// let autoregression = Recursion::new(Normal::standard(), |x: &f64, noise| 0.5 * x + noise);
/// let variance = autoregression.path(0.0, Stream::new(1))?.average(100_000, 0.95, |x| x * x)?;
/// assert!((variance.value - 4.0 / 3.0).abs() < 4.0 * variance.std_error);
/// # Ok::<(), markov::Error>(())
/// ```
pub struct Recursion<S, L, F> {
    noise: L,
    update: F,
    state: PhantomData<fn(S) -> S>,
}

impl<S, L: Sample, F: Fn(&S, L::Value) -> S> Recursion<S, L, F> {
    /// The chain that `update` drives with draws of `noise`.
    pub fn new(noise: L, update: F) -> Self {
        Self {
            noise,
            update,
            state: PhantomData,
        }
    }
}

impl<S, L: Sample, F: Fn(&S, L::Value) -> S> Kernel for Recursion<S, L, F> {
    type State = S;

    #[inline]
    fn step<R: Rng + ?Sized>(&self, state: &mut S, _: u64, rng: &mut R) {
        *state = (self.update)(state, self.noise.sample(rng));
    }

    fn step_all<R: Rng + ?Sized>(&self, states: &mut [S], _: u64, rng: &mut R) {
        self.noise.for_each(
            rng,
            states,
            #[inline(always)]
            |state, noise| *state = (self.update)(state, noise),
        );
    }
}

/// A kernel from a closure that changes the state in place, and may look at the time.
///
/// ```
/// use markov::rng_core::{Stream, UniformBits};
/// use markov::{FromFn, Kernel};
///
/// // The number of records among independent values.
/// let records = FromFn::new(|count: &mut u32, time, rng| *count += u32::from(rng.uniform() * ((time + 1) as f64) < 1.0));
/// assert_eq!(records.path(0, Stream::new(1))?.nth(1), Some(1));
/// # Ok::<(), markov::Error>(())
/// ```
pub struct FromFn<S, F> {
    step: F,
    state: PhantomData<fn(S) -> S>,
}

impl<S, F: Fn(&mut S, u64, &mut dyn Rng)> FromFn<S, F> {
    /// The kernel whose step is `step`.
    pub fn new(step: F) -> Self {
        Self {
            step,
            state: PhantomData,
        }
    }
}

impl<S, F: Fn(&mut S, u64, &mut dyn Rng)> Kernel for FromFn<S, F> {
    type State = S;

    #[inline]
    fn step<R: Rng + ?Sized>(&self, state: &mut S, time: u64, mut rng: &mut R) {
        (self.step)(state, time, &mut rng);
    }
}

impl<S, L, F> fmt::Debug for Recursion<S, L, F> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Recursion").finish_non_exhaustive()
    }
}

impl<S, F> fmt::Debug for FromFn<S, F> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("FromFn").finish_non_exhaustive()
    }
}

/// A finite chain stepped by inversion: the next state never falls as the uniform rises. Paths that
/// share their uniforms are then coupled as closely as can be.
#[derive(Clone, Debug)]
pub struct Monotone {
    /// The sum of each row up to each of its entries.
    bounds: Sparse,
}

impl Dtmc {
    /// The chain with its monotone update function.
    pub fn monotone(&self) -> Monotone {
        let mut bounds = Sparse::with_capacity(self.state_count(), self.transition_count());
        for from in 0..self.state_count() {
            let mut total = crate::variates::internal::numerics::Sum::default();
            self.row(from)
                .for_each(|(to, p)| bounds.push(to, total.add(p)));
            bounds.end_row();
        }
        Monotone { bounds }
    }
}

impl Monotone {
    /// The first state at which the row of `state` has summed to more than `u`.
    ///
    /// # Errors
    /// If the state does not exist, or u is not between 0 and 1.
    pub fn update(&self, state: usize, u: f64) -> Result<usize, Error> {
        self.check(&state)?;
        Ok(self.next(state, probability("u", u)?))
    }

    fn next(&self, state: usize, u: f64) -> usize {
        // The last bound is not looked at, so rounding cannot carry the chain past its row.
        let bounds = self.bounds.values(state);
        self.bounds.columns(state)[bounds[..bounds.len() - 1].partition_point(|&bound| bound <= u)]
            as usize
    }
}

impl Kernel for Monotone {
    type State = usize;

    fn step<R: Rng + ?Sized>(&self, state: &mut usize, _: u64, rng: &mut R) {
        if *state < self.bounds.len() {
            *state = self.next(*state, rng.uniform());
        }
    }

    fn check(&self, &state: &usize) -> Result<(), Error> {
        let states = self.bounds.len();
        if state < states {
            Ok(())
        } else {
            Err(Error::UnknownState { state, states })
        }
    }
}
