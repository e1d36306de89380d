//! Paths drawn backwards through a particle filter.

use super::filtering::each_of;
use super::health::degenerate;
use super::state_space::Cloud;
use super::weights::{exponentiate, highest};
use super::{Particles, StateSpace};
use crate::montecarlo::internal::estimates::student;
use crate::montecarlo::{self, Estimate, Warning};
use crate::rng_core::{Stream, UniformBits};
use crate::variates::internal::check::{function, require, room_for, within_limit};
use crate::variates::internal::numerics::{norm, sum};
use crate::variates::{Categorical, Sample};
use crate::{Error, Kernel, limits};

/// The small filters that measure the error of a smoother.
const ISLANDS: usize = 10;

/// The Metropolis steps by which a path looks for another parent.
const TRIES: usize = 2;

/// What [`Particles::smooth`] gives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Smoothed<X, const N: usize> {
    /// The mean of each function at each time, given all the observations.
    pub means: Vec<[Estimate; N]>,
    /// Draws of the whole hidden path, one for each particle. They share a filter, so they are not independent.
    pub paths: Vec<Vec<X>>,
}

impl Particles<'_> {
    /// Estimates functions of each state given all the observations, by drawing paths backwards through the filter.
    ///
    /// `ln_transition(before, after, time)` is the log-density of the step from that time, up to a term that does not
    /// depend on `before`. A path starts from its true parent and tries others by Metropolis's rule (Bunch and Godsill,
    /// 2013), so a step costs O(N) and needs no bound on the density. The errors come from ten more filters,
    /// of a tenth of the particles each, which doubles the cost.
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
        room_for(stored * 2.0 * (size_of::<K::State>() as f64 + 6.0))?;

        let watch = self.setup.watch((ISLANDS as u64 + 1) * model.last());
        let mut islands = self.setup.tasks(1 + ISLANDS, |rng, island| {
            let settings = self.inside(rng, self.count / if island == 0 { 1 } else { ISLANDS });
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

        let whole = islands.remove(0);
        let troubles = spread(&whole.troubles);
        let at_time = |time: usize| {
            each_of(|i| {
                let parts: Vec<f64> = islands.iter().map(|island| island.means[time][i]).collect();
                self.judged(whole.means[time][i], &parts, troubles[time].clone())
            })
        };
        Ok(Smoothed {
            means: (0..troubles.len()).map(at_time).collect::<Result<_, _>>()?,
            paths: whole.paths,
        })
    }

    /// The estimate from the whole filter, beside the values of the small ones.
    fn judged(
        &self,
        value: f64,
        parts: &[f64],
        trouble: Option<Warning>,
    ) -> Result<Estimate, Error> {
        let (mean, df) = (
            sum(parts.iter().copied()) / ISLANDS as f64,
            (ISLANDS - 1) as f64,
        );
        let scatter = norm(&parts.iter().map(|part| part - mean).collect::<Vec<_>>())
            / (df * ISLANDS as f64).sqrt();
        // Where the small filters share a bias, their scatter says too little, and their distance from the whole says more.
        let mut estimate = student(
            value,
            scatter.max(0.6 * (value - mean).abs()),
            df,
            self.count as u64,
            self.level,
        )?;
        estimate.warnings.extend(trouble);
        Ok(estimate)
    }
}

/// The trouble of each time, where a stretch of troubles also holds for as long again on either side.
fn spread(troubles: &[Option<Warning>]) -> Vec<Option<Warning>> {
    let (mut spread, mut start) = (troubles.to_vec(), 0_usize);
    for stretch in troubles.chunk_by(|a, b| a.is_some() == b.is_some()) {
        let length = stretch.len();
        for near in
            &mut spread[start.saturating_sub(length)..(start + 2 * length).min(troubles.len())]
        {
            *near = near.take().or_else(|| stretch[0].clone());
        }
        start += length;
    }
    spread
}

/// The particles of one time.
struct Generation<X> {
    states: Vec<X>,
    weights: Vec<f64>,
    /// Those of the next time have these parents.
    parents: Vec<u32>,
    trouble: Option<Warning>,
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
            trouble: cloud.trouble(),
        }
    }
}

/// What one filter gives, by time.
struct Island<X, const N: usize> {
    means: Vec<[f64; N]>,
    /// Whether the filter rests on few particles, or the paths go through few.
    troubles: Vec<Option<Warning>>,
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
        troubles: Vec::new(),
        paths: (0..count).map(|_| Vec::with_capacity(times)).collect(),
    };
    let mut places = vec![0; count];

    for (
        time,
        Generation {
            states,
            weights,
            parents,
            trouble,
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
        let visited = 1.0 / visits.iter().map(|share: &f64| share * share).sum::<f64>();
        island.troubles.push(degenerate(visited).or(trouble));
    }

    island.means.reverse();
    island.troubles.reverse();
    island.paths.iter_mut().for_each(|path| path.reverse());
    Ok(island)
}
