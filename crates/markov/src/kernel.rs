use montecarlo::{BatchMeans, Estimate, MonteCarlo};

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

    /// Steps each of many states, independently, as particles need. A kernel may do that faster than
    /// by one [`step`](Kernel::step) after another, with the same law but other draws.
    #[inline]
    fn step_all<R: Rng + ?Sized>(&self, states: &mut [Self::State], time: u64, rng: &mut R) {
        states
            .iter_mut()
            .for_each(|state| self.step(state, time, rng));
    }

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

    /// The long-run average of `f`, from [a path](Path::average) or, here, by regeneration: the
    /// tours from `state` back to it are independent, so they run in parallel and need no warm-up.
    /// The step must not depend on the time.
    ///
    /// # Errors
    /// If a setting or the state is not valid, `f` is not finite, or a tour is longer than `cap`.
    fn regenerative_average(
        &self,
        experiment: &MonteCarlo<'_>,
        state: &Self::State,
        cap: u64,
        f: impl Fn(&Self::State) -> f64 + Sync,
    ) -> Result<Estimate, Error>
    where
        Self: Sync,
        Self::State: Clone + PartialEq + Sync,
    {
        self.check(state)?;
        Ok(experiment.ratio(|rng| {
            let (mut x, mut total) = (state.clone(), 0.0);
            for time in 0..cap {
                total += f(&x);
                self.step(&mut x, time, rng);
                if x == *state {
                    return Ok((total, (time + 1) as f64));
                }
            }
            Err(Error::Cap {
                what: "steps of one tour",
                cap,
            })
        })?)
    }

    /// The mean number of steps from `start` to a state that is a target, by Monte Carlo.
    ///
    /// # Errors
    /// If a setting or the start is not valid, or a path is longer than `cap`: leaving it out would
    /// bias the mean.
    fn simulate_hitting_time(
        &self,
        experiment: &MonteCarlo<'_>,
        start: &Self::State,
        cap: u64,
        is_target: impl Fn(&Self::State) -> bool + Sync,
    ) -> Result<Estimate, Error>
    where
        Self: Sync,
        Self::State: Clone + Sync,
    {
        self.check(start)?;
        Ok(experiment.mean(|rng| {
            let mut path = self.path(start.clone(), rng)?;
            (0..=cap)
                .find(|_| is_target(path.advance()))
                .map(|time| time as f64)
                .ok_or(Error::Cap {
                    what: "steps of one path",
                    cap,
                })
        })?)
    }
}

impl<K: Kernel + ?Sized> Kernel for &K {
    type State = K::State;

    #[inline]
    fn step<R: Rng + ?Sized>(&self, state: &mut K::State, time: u64, rng: &mut R) {
        (**self).step(state, time, rng);
    }

    #[inline]
    fn step_all<R: Rng + ?Sized>(&self, states: &mut [K::State], time: u64, rng: &mut R) {
        (**self).step_all(states, time, rng);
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

    /// Takes this many steps without looking, to forget the start.
    #[must_use]
    pub fn warm_up(mut self, steps: u64) -> Self {
        for _ in 0..steps {
            self.advance();
        }
        self
    }

    /// The average of `f` over the next `steps` states, with an interval at `level` by batch means.
    ///
    /// ```
    /// use markov::{Dtmc, Kernel, ndarray::array, rng_core::Stream};
    ///
    /// let chain = Dtmc::new(&array![[0.9, 0.1], [0.3, 0.7]])?;
    /// let busy = chain.path(0, Stream::new(1))?.warm_up(100).average(100_000, 0.95, |&x| x as f64)?;
    /// assert!((busy.value - 0.25).abs() < 4.0 * busy.std_error);
    /// # Ok::<(), markov::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there are fewer than 8 steps, `f` is not finite, or the level is not in (0, 1).
    pub fn average(
        &mut self,
        steps: u64,
        level: f64,
        mut f: impl FnMut(&K::State) -> f64,
    ) -> Result<Estimate, Error> {
        Ok((0..steps)
            .map(|_| f(self.advance()))
            .collect::<BatchMeans>()
            .estimate(level)?)
    }
}

impl<K: Kernel<State: Clone> + ?Sized, R: Rng> Iterator for Path<'_, K, R> {
    type Item = K::State;

    #[inline]
    fn next(&mut self) -> Option<K::State> {
        Some(self.advance().clone())
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (usize::MAX, None)
    }
}
