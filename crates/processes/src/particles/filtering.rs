//! Filtering and smoothing a state-space model.

use super::state_space::Cloud;
use super::weights::{exponentiate, highest};
use super::{FEW, Particles, StateSpace};
use crate::montecarlo::internal::estimates::student;
use crate::montecarlo::{self, Estimate, Stopped, Warning};
use crate::rng_core::{Stream, UniformBits};
use crate::variates::internal::check::{function, require, room_for, within_limit};
use crate::variates::internal::numerics::{norm, sum};
use crate::variates::{Categorical, Sample};
use crate::{Error, Kernel, limits};

/// The independent filters among which a smoother shares its particles.
const ISLANDS: usize = 10;

/// The Metropolis steps by which a path looks for another parent.
const TRIES: usize = 2;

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

/// What [`Particles::smooth`] gives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Smoothed<X, const N: usize> {
    /// The mean of each function at each time, given all the observations.
    pub means: Vec<[Estimate; N]>,
    /// Draws of the whole hidden path, one for each particle. Each tenth of them shares a filter, so they are not
    /// independent.
    pub paths: Vec<Vec<X>>,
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

    /// Estimates functions of each state given all the observations, by drawing paths backwards through the filter.
    ///
    /// `ln_transition(before, after, time)` is the log-density of the step from that time, up to a term that does not
    /// depend on `before`. A path starts from its true parent and tries others by Metropolis's rule (Bunch and Godsill,
    /// 2013), so a step costs O(N) and needs no bound on the density. The particles are shared among ten independent
    /// filters, whose spread gives the errors.
    ///
    /// ```
    /// use processes::variates::{Law, Normal};
    /// use processes::{Kalman, Particles, StateSpace, markov::Recursion};
    ///
    /// let (normal, seen) = (Normal::standard(), [0.3, 1.4, 0.9, -0.8]);
    /// let walk = Recursion::new(normal, |x: &f64, step| x + step);
    /// let model = StateSpace::new(normal, walk, seen.map(Some), |x, y| normal.ln_pdf(y - x))?;
    /// let found = Particles::new(1).smooth(&model, |before, after, _time| normal.ln_pdf(after - before), |&x| [x])?;
    ///
    /// let exact = Kalman::local_level(0.0, 1.0, 1.0, 1.0)?.smooth(&seen)?;
    /// assert!((found.means[0][0].value - exact.means[[0, 0]]).abs() < 5.0 * found.means[0][0].std_error);
    /// # Ok::<(), processes::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`track`](Self::track); with fewer than 20 particles, or more than [`limits::VALUES`] over all the times; if
    /// the log-density of a step is NaN or +∞; or if the observer stops the run.
    pub fn smooth<I, K, Y, G, const N: usize>(
        &self,
        model: &StateSpace<'_, I, K, Y, G>,
        ln_transition: impl Fn(&K::State, &K::State, u64) -> f64 + Sync,
        f: impl Fn(&K::State) -> [f64; N] + Sync,
    ) -> Result<Smoothed<K::State, N>, Error>
    where
        I: Sample<Value = K::State> + Sync,
        K: Kernel<State: Clone + Send + Sync> + Sync,
        Y: Sync,
        G: Fn(&K::State, &Y) -> f64 + Sync,
    {
        require(
            self.count >= 2 * ISLANDS,
            "the number of particles",
            "20 or more",
            self.count as f64,
        )?;
        let stored = self.count as f64 * (model.last() + 1) as f64;
        within_limit(
            "the number of particles over all the times",
            stored,
            limits::VALUES as f64,
        )?;
        room_for(stored * (size_of::<K::State>() as f64 + 2.0))?;

        let watch = self.setup.watch(ISLANDS as u64 * model.last());
        let islands = self.setup.tasks(ISLANDS, |rng, island| {
            let settings = self.inside(rng, (self.count + island) / ISLANDS);
            let history = model.with_cloud(&settings, |cloud| {
                let mut history = vec![Generation::of(cloud)];
                for _ in 0..model.last() {
                    cloud.advance()?;
                    history.push(Generation::of(cloud));
                    watch
                        .goes_on(1)
                        .then_some(())
                        .ok_or(montecarlo::Error::Cancelled)?;
                }
                Ok(history)
            })?;
            backwards(history, &ln_transition, &f, rng)
        })?;

        let at_time = |time: usize| {
            let effective_size =
                sum(islands.iter().map(|island| island.sizes[time])) / ISLANDS as f64;
            each_of(|i| {
                let mean = sum(islands.iter().map(|island| island.means[time][i])) / ISLANDS as f64;
                let gaps: Vec<f64> = islands
                    .iter()
                    .map(|island| island.means[time][i] - mean)
                    .collect();
                let (df, count) = ((ISLANDS - 1) as f64, self.count as u64);
                let mut estimate = student(
                    mean,
                    norm(&gaps) / (df * ISLANDS as f64).sqrt(),
                    df,
                    count,
                    self.level,
                )?;
                estimate.warnings.extend(
                    (effective_size < FEW).then_some(Warning::DegenerateWeights { effective_size }),
                );
                estimate
                    .warnings
                    .extend((estimate.std_error == 0.0).then_some(Warning::NoVariation));
                Ok(estimate)
            })
        };
        Ok(Smoothed {
            means: (0..=model.last() as usize)
                .map(at_time)
                .collect::<Result<_, _>>()?,
            paths: islands
                .into_iter()
                .flat_map(|island| island.paths)
                .collect(),
        })
    }
}

/// An estimate for each of some functions.
fn each_of<const N: usize>(
    estimate: impl Fn(usize) -> Result<Estimate, Error>,
) -> Result<[Estimate; N], Error> {
    let all: Vec<Estimate> = (0..N).map(estimate).collect::<Result<_, _>>()?;
    Ok(std::array::from_fn(|i| all[i].clone()))
}

/// The particles of one time.
struct Generation<X> {
    states: Vec<X>,
    weights: Vec<f64>,
    /// Those of the next time have these parents.
    parents: Vec<u32>,
}

impl<X> Generation<X> {
    fn of(cloud: &dyn Cloud<X>) -> Self {
        let logs = cloud.ln_weights();
        let mut weights = vec![0.0; logs.len()];
        exponentiate(&logs, highest(&logs).unwrap_or(0.0), &mut weights);
        Self {
            states: cloud.states(),
            weights,
            parents: cloud.next_parents(),
        }
    }
}

/// What one filter gives, by time.
struct Island<X, const N: usize> {
    means: Vec<[f64; N]>,
    /// How many equally weighted particles the paths go through.
    sizes: Vec<f64>,
    paths: Vec<Vec<X>>,
}

fn backwards<X: Clone, const N: usize>(
    history: Vec<Generation<X>>,
    ln_transition: impl Fn(&X, &X, u64) -> f64,
    f: impl Fn(&X) -> [f64; N],
    rng: &mut Stream,
) -> Result<Island<X, N>, Error> {
    let (count, times) = (history[0].states.len(), history.len());
    let mut island = Island {
        means: Vec::new(),
        sizes: Vec::new(),
        paths: (0..count).map(|_| Vec::with_capacity(times)).collect(),
    };
    let mut places = vec![0; count];

    for (
        time,
        Generation {
            states,
            weights,
            parents,
        },
    ) in history.into_iter().enumerate().rev()
    {
        let (law, mut sums, mut visits) = (Categorical::new(&weights)?, [0.0; N], vec![0.0; count]);
        for (place, path) in places.iter_mut().zip(&mut island.paths) {
            *place = match path.last() {
                None => law.sample(rng),
                Some(after) => {
                    let ln_step = |place: usize| {
                        let ln = ln_transition(&states[place], after, time as u64);
                        function(
                            ln < f64::INFINITY,
                            "the log-density of a step",
                            "finite or -inf",
                            time as f64,
                            ln,
                        )
                    };
                    let parent = parents[*place] as usize;
                    let mut chosen = (parent, ln_step(parent)?);
                    for _ in 0..TRIES {
                        let other = law.sample(rng);
                        let ln = ln_step(other)?;
                        if ln > chosen.1 || rng.uniform() < libm::exp(ln - chosen.1) {
                            chosen = (other, ln);
                        }
                    }
                    chosen.0
                }
            };

            for (sum, value) in sums.iter_mut().zip(f(&states[*place])) {
                *sum += function(
                    value.is_finite(),
                    "the function to average",
                    "finite",
                    time as f64,
                    value,
                )? / count as f64;
            }
            visits[*place] += 1.0 / count as f64;
            path.push(states[*place].clone());
        }
        island.means.push(sums);
        island
            .sizes
            .push(1.0 / visits.iter().map(|share: &f64| share * share).sum::<f64>());
    }

    island.means.reverse();
    island.sizes.reverse();
    island.paths.iter_mut().for_each(|path| path.reverse());
    Ok(island)
}
