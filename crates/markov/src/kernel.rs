use crate::Error;
use crate::rng_core::Rng;

/// A random step from a state: what makes a process a Markov chain.
///
/// The state can be any type, and the step may depend on the time.
///
/// ```
/// use markov::Kernel;
/// use markov::rng_core::{Rng, Stream, UniformBits};
///
/// struct Walk;
///
/// impl Kernel for Walk {
///     type State = i64;
///
///     fn step<R: Rng + ?Sized>(&self, x: &mut i64, _time: u64, rng: &mut R) {
///         *x += if rng.uniform() < 0.5 { 1 } else { -1 };
///     }
/// }
///
/// let path: Vec<i64> = Walk.path(0, Stream::new(1))?.take(100).collect();
/// assert_eq!(path[0], 0);
/// # Ok::<(), markov::Error>(())
/// ```
pub trait Kernel {
    /// Where the chain can be.
    type State;

    /// Turns the state at `time` into the state at `time + 1`.
    fn step<R: Rng + ?Sized>(&self, state: &mut Self::State, time: u64, rng: &mut R);

    /// Whether a path can start from `state`. By default every state will do.
    ///
    /// # Errors
    /// If it cannot.
    fn check(&self, _state: &Self::State) -> Result<(), Error> {
        Ok(())
    }

    /// The endless path X₀ = `start`, X₁, X₂, … The generator may be borrowed or owned.
    ///
    /// # Errors
    /// If [`check`](Kernel::check) refuses the start.
    fn path<R: Rng>(&self, start: Self::State, rng: R) -> Result<Path<'_, Self, R>, Error> {
        self.check(&start)?;
        Ok(Path {
            kernel: self,
            state: start,
            time: None,
            rng,
        })
    }
}

impl<K: Kernel + ?Sized> Kernel for &K {
    type State = K::State;

    #[inline]
    fn step<R: Rng + ?Sized>(&self, state: &mut K::State, time: u64, rng: &mut R) {
        (**self).step(state, time, rng);
    }

    fn check(&self, state: &K::State) -> Result<(), Error> {
        (**self).check(state)
    }
}

/// The states of a chain, one after the other. It keeps only the latest.
#[derive(Debug)]
pub struct Path<'a, K: Kernel + ?Sized, R> {
    kernel: &'a K,
    state: K::State,
    /// The time of `state`, once it has been given out.
    time: Option<u64>,
    rng: R,
}

impl<K: Kernel + ?Sized, R: Rng> Path<'_, K, R> {
    /// The next state, lent rather than cloned.
    #[inline]
    pub fn advance(&mut self) -> &K::State {
        if let Some(time) = self.time {
            self.kernel.step(&mut self.state, time, &mut self.rng);
        }
        self.time = Some(self.time.map_or(0, |time| time + 1));
        &self.state
    }
}

impl<K: Kernel<State: Clone> + ?Sized, R: Rng> Iterator for Path<'_, K, R> {
    type Item = K::State;

    #[inline]
    fn next(&mut self) -> Option<K::State> {
        Some(self.advance().clone())
    }
}
