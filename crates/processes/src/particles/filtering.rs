//! Filtering a state-space model.

use super::state_space::Cloud;
use super::{Particles, StateSpace};
use crate::montecarlo::{self, Estimate, Stopped};
use crate::variates::Sample;
use crate::{Error, Kernel};

/// What [`Particles::filter`] gives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Filtered {
    /// The log-density of all the observations.
    pub log_likelihood: Estimate,
    /// The mean of the function at each time, given the observations up to then.
    pub means: Vec<Estimate>,
}

/// What [`Particles::track`] gives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tracked<const N: usize> {
    /// The log-density of all the observations.
    pub log_likelihood: Estimate,
    /// The mean of each function at each time, given the observations up to then.
    pub means: Vec<[Estimate; N]>,
    /// How many equal weights the particles were worth at each time.
    pub effective_sizes: Vec<f64>,
}

impl Particles<'_> {
    /// The bootstrap particle filter, for a chain of which observation n sees the state at time n.
    ///
    /// `ln_density(x, y)` is the log-density of an observation given the state. An observation that
    /// is `None` is missing, and weighs 0. For several functions, other proposals or smoothing, make a
    /// [`StateSpace`] model.
    ///
    /// ```
    /// use processes::variates::{Law, Normal};
    /// use processes::{Kalman, Particles, markov::Recursion};
    ///
    /// let level = Recursion::new(Normal::new(0.0, 0.5)?, |x: &f64, step| x + step);
    /// let (noise, seen) = (Normal::standard(), [Some(0.3), None, Some(1.4), Some(0.9)]);
    /// let filtered = Particles::new(1).filter(noise, level, seen, |x, y| noise.ln_pdf(y - x), |&x| x)?;
    ///
    /// let exact = Kalman::local_level(0.0, 1.0, 0.25, 1.0)?.filter(&[0.3, f64::NAN, 1.4, 0.9])?;
    /// let likelihood = filtered.log_likelihood;
    /// assert!((likelihood.value - exact.log_likelihood).abs() < 4.0 * likelihood.std_error);
    /// # Ok::<(), processes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no observation, or as for [`run`](Self::run) and [`updated`](crate::System::updated).
    pub fn filter<K: Kernel<State: Clone + Send + Sync> + Sync, Y: Sync>(
        &self,
        initial: impl Sample<Value = K::State> + Sync,
        kernel: K,
        observations: impl IntoIterator<Item = Option<Y>>,
        ln_density: impl Fn(&K::State, &Y) -> f64 + Sync,
        f: impl Fn(&K::State) -> f64 + Sync,
    ) -> Result<Filtered, Error> {
        let Tracked {
            log_likelihood,
            means,
            ..
        } = self.track(
            &StateSpace::new(initial, kernel, observations, ln_density)?,
            |x| [f(x)],
        )?;
        Ok(Filtered {
            log_likelihood,
            means: means.into_iter().flatten().collect(),
        })
    }

    /// Filters a model, and estimates several functions of its state at each time. [`StateSpace`] has an example.
    ///
    /// # Errors
    /// As for [`run`](Self::run) and [`updated`](crate::System::updated), or if the observer stops an auxiliary filter.
    pub fn track<I, K, Y, G, const N: usize>(
        &self,
        model: &StateSpace<'_, I, K, Y, G>,
        f: impl Fn(&K::State) -> [f64; N] + Sync,
    ) -> Result<Tracked<N>, Error>
    where
        I: Sample<Value = K::State> + Sync,
        K: Kernel<State: Clone + Send + Sync> + Sync,
        Y: Sync,
        G: Fn(&K::State, &Y) -> f64 + Sync,
    {
        model.with_cloud(self, |cloud| {
            let (mut means, mut effective_sizes) = (Vec::new(), Vec::new());
            let mut look = |cloud: &dyn Cloud<K::State>| {
                effective_sizes.push(cloud.effective_size());
                each_of(|i| cloud.mean(&|x| f(x)[i])).map(|found| means.push(found))
            };
            look(cloud)?;
            let stopped =
                self.repeat(model.last(), || cloud.advance().and_then(|()| look(cloud)))?;
            if stopped == Stopped::Cancelled && model.is_auxiliary() {
                return Err(montecarlo::Error::Cancelled.into());
            }

            let mut log_likelihood = cloud.ln_constant()?;
            log_likelihood.stopped = stopped;
            Ok(Tracked {
                log_likelihood,
                means,
                effective_sizes,
            })
        })
    }

    /// The logarithm of an unbiased estimate of the likelihood, which is −∞ if every particle dies.
    ///
    /// It has no error bar, as it is meant for `mcmc_opt::PseudoMarginal`, which is exact whatever the noise. Choose the
    /// count so that the standard error that [`track`](Self::track) gives is about 1 where the posterior is high.
    ///
    /// # Errors
    /// If a setting is not valid, a log-density is NaN or +∞, or the observer stops the run.
    pub fn log_likelihood<I, K, Y, G>(
        &self,
        model: &StateSpace<'_, I, K, Y, G>,
    ) -> Result<f64, Error>
    where
        I: Sample<Value = K::State> + Sync,
        K: Kernel<State: Clone + Send + Sync> + Sync,
        Y: Sync,
        G: Fn(&K::State, &Y) -> f64 + Sync,
    {
        let found = model.with_cloud(self, |cloud| {
            match self.repeat(model.last(), || cloud.advance())? {
                Stopped::Cancelled => Err(montecarlo::Error::Cancelled.into()),
                _ => Ok(cloud.ln_constant_alone()),
            }
        });
        found.or_else(|error| {
            if matches!(error, Error::Extinct { .. }) {
                Ok(f64::NEG_INFINITY)
            } else {
                Err(error)
            }
        })
    }
}

/// An estimate for each of some functions.
pub(super) fn each_of<const N: usize>(
    estimate: impl Fn(usize) -> Result<Estimate, Error>,
) -> Result<[Estimate; N], Error> {
    let all: Vec<Estimate> = (0..N).map(estimate).collect::<Result<_, _>>()?;
    Ok(std::array::from_fn(|i| all[i].clone()))
}
