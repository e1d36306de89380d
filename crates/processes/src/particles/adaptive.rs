//! Adaptive multilevel splitting (Cérou and Guyader, 2007).
//!
//! The particles with the lowest scores are killed, and copies of the others take their places and are drawn again
//! above that level. Killing all that tie with the level keeps the estimate unbiased (Bréhier, Gazeau, Goudenège,
//! Lelièvre and Rousset, 2016).

use super::Particles;
use crate::montecarlo::internal::estimates::student;
use crate::montecarlo::internal::run::Watch;
use crate::montecarlo::{self, Estimate, Warning};
use crate::rng_core::{Stream, UniformBits};
use crate::variates::internal::check::{
    count_within, finite, level, require, room_for, within_limit,
};
use crate::variates::internal::from_normal;
use crate::variates::internal::numerics::{norm, sum};
use crate::variates::{Law, Normal, Sample};
use crate::{Error, Kernel, limits};

/// The independent runs among which the particles are shared.
const RUNS: usize = 20;

/// If they are worth fewer equal ones than this, there is a warning.
const FEW_RUNS: f64 = 8.0;

/// The Metropolis steps that a copy of a point takes.
const MOVES: u32 = 20;

impl Particles<'_> {
    /// The probability that the score of a chain reaches `goal` before the chain `is_lost`, by splitting at levels that it
    /// finds itself. It is unbiased, whatever the score. A state that is both at the goal and lost counts as a success.
    ///
    /// The particles are shared among twenty independent runs, whose spread gives the error. That is least if states of
    /// equal score have about equal chances. If the likeliest way to the goal has low scores for long, every run may miss
    /// it: a warning is likely but not certain, so compare two scores.
    ///
    /// ```
    /// use processes::{Dirac, Particles, Walk};
    ///
    /// // A queue that empties twice as readily as it grows reaches 40 with probability 1/(2⁴⁰ − 1).
    /// let queue = Walk::new([([1], 1.0 / 3.0), ([-1], 2.0 / 3.0)])?;
    /// let overflow = Particles::new(1).adaptive_splitting(Dirac([1]), queue, |&[n]| n as f64, 40.0, |&[n]| n == 0, 100_000)?;
    /// assert!((overflow.value - 9.094947e-13).abs() < 4.0 * overflow.std_error);
    /// # Ok::<(), processes::Error>(())
    /// ```
    ///
    /// # Errors
    /// With fewer than 200 particles; if the goal is not finite, a score is NaN, or a path takes more than `cap` steps; if
    /// no run reaches the goal with a probability above 1e-300; or if the observer stops the run.
    pub fn adaptive_splitting<K: Kernel<State: Clone> + Sync>(
        &self,
        initial: impl Sample<Value = K::State> + Sync,
        kernel: K,
        score: impl Fn(&K::State) -> f64 + Sync,
        goal: f64,
        is_lost: impl Fn(&K::State) -> bool + Sync,
        cap: u64,
    ) -> Result<Estimate, Error> {
        // A path is known by its records: each score above all before it, with its time and its state.
        let finish = |mut state: K::State, mut time: u64, rng: &mut Stream| {
            let mut path = Climber {
                score: f64::NEG_INFINITY,
                memory: Vec::new(),
            };
            loop {
                let height = score(&state);
                if (height < goal || height.is_nan()) && is_lost(&state) {
                    break;
                }
                let height = checked(height)?;
                if height > path.score {
                    path.score = height;
                    path.memory.push((height, time, state.clone()));
                }
                if height >= goal {
                    break;
                } else if time == cap {
                    return Err(Error::Cap {
                        what: "steps of one path",
                        cap,
                    });
                }
                kernel.step(&mut state, time, rng);
                time += 1;
            }
            Ok(path)
        };

        self.in_runs(goal, |count, rng, watch| {
            let first = |rng: &mut Stream| {
                let state = initial.sample(rng);
                kernel.check(&state)?;
                finish(state, 0, rng)
            };
            let paths = (0..count).map(|_| first(rng)).collect::<Result<_, _>>()?;
            split(paths, goal, rng, watch, |parent, level, rng| {
                let (_, time, state) =
                    &parent.memory[parent.memory.partition_point(|record| record.0 <= level)];
                finish(state.clone(), *time, rng)
            })
        })
    }

    /// The probability that a score of independent draws, one from each law, is at least `goal`. It is the same
    /// splitting for a problem with no time, also called subset simulation.
    ///
    /// A copy is moved by Crank-Nicolson steps on the normal scores of its draws, whose size is tuned as the level rises.
    /// That leaves a bias of the order of 20 over the count, which is far below the error. If the event can come about in
    /// several ways, one whose scores rise late may be missed with no warning.
    ///
    /// ```
    /// use processes::Particles;
    /// use processes::variates::{Exponential, Gamma, Law};
    ///
    /// let found = Particles::new(1).count(4000).exceedance(&[Exponential::new(1.0)?; 10], |x| x.iter().sum(), 50.0)?;
    /// assert!((found.value - Gamma::new(10.0, 1.0)?.sf(50.0)).abs() < 4.0 * found.std_error); // 1.3e-12
    /// # Ok::<(), processes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no law, or as for [`adaptive_splitting`](Self::adaptive_splitting).
    pub fn exceedance(
        &self,
        laws: &[impl Law + Sync],
        score: impl Fn(&[f64]) -> f64 + Sync,
        goal: f64,
    ) -> Result<Estimate, Error> {
        count_within(
            "the number of laws",
            laws.len(),
            limits::VALUES / self.count.max(1),
        )?;
        let normal = Normal::standard();
        let scored = |normals: &[f64], draws: &mut Vec<f64>| {
            draws.clear();
            draws.extend(
                laws.iter()
                    .zip(normals)
                    .map(|(law, &z)| from_normal(law, z)),
            );
            checked(score(draws))
        };

        self.in_runs(goal, |count, rng, watch| {
            let (mut draws, mut next, mut size) = (Vec::new(), vec![0.0; laws.len()], 0.6_f64);
            let first = |_| {
                let memory = normal.sample_vec(rng, laws.len());
                Ok(Climber {
                    score: scored(&memory, &mut draws)?,
                    memory,
                })
            };
            let points = (0..count).map(first).collect::<Result<_, Error>>()?;
            split(points, goal, rng, watch, |parent, level, rng| {
                let (mut point, mut accepted) = (parent.clone(), 0.0);
                for _ in 0..MOVES {
                    // Steps of several sizes, so that a tuning that suits one part of the set does not trap another.
                    let step = (size * libm::exp(2.0 * rng.uniform() - 1.0)).min(1.0);
                    let kept = (1.0 - step * step).sqrt();
                    normal.fill(rng, &mut next);
                    next.iter_mut()
                        .zip(&point.memory)
                        .for_each(|(next, z)| *next = kept * z + step * *next);

                    let height = scored(&next, &mut draws)?;
                    if height > level {
                        std::mem::swap(&mut point.memory, &mut next);
                        (point.score, accepted) = (height, accepted + 1.0);
                    }
                }
                size = (size
                    * libm::exp((accepted / f64::from(MOVES) - 0.35) * 4.0 / count as f64))
                .min(3.0);
                Ok(point)
            })
        })
    }

    /// The mean of independent runs, each of which is given its number of particles.
    fn in_runs(
        &self,
        goal: f64,
        run: impl Fn(usize, &mut Stream, &Watch<'_>) -> Result<f64, Error> + Sync,
    ) -> Result<Estimate, Error> {
        finite("the goal", goal)?;
        level(self.level)?;
        require(
            self.count >= 10 * RUNS,
            "the number of particles",
            "200 or more",
            self.count as f64,
        )?;
        within_limit(
            "the number of particles",
            self.count as f64,
            limits::PARTICLES as f64,
        )?;
        room_for(self.count as f64 * 10.0)?;

        let watch = self.setup.watch(RUNS as u64);
        let outcomes = self.setup.tasks(RUNS, |rng, index| {
            let outcome = run((self.count + index) / RUNS, rng, &watch);
            watch.goes_on(1);
            outcome
        })?;
        let mean = sum(outcomes.iter().copied()) / RUNS as f64;
        if mean == 0.0 {
            return Err(Error::Needs {
                question: "splitting",
                property: "a score that leads to the goal by degrees, but no run reached it; try a finer score or more particles",
            });
        }

        // Runs are skewed like a log-normal law, so the interval is made for the logarithm of their mean. Where the large
        // ones have been missed, both the mean and the spread are too low, but their logarithms still show it.
        let (gaps, df) = (
            outcomes
                .iter()
                .map(|outcome| outcome / mean - 1.0)
                .collect::<Vec<_>>(),
            (RUNS - 1) as f64,
        );
        let (relative, effective_size) =
            (norm(&gaps) / (df * RUNS as f64).sqrt(), worth(&outcomes));
        let mut estimate = student(0.0, relative, df, self.count as u64, self.level)?;
        let implied = student(
            0.0,
            relative.max((1.0 / effective_size - 1.0 / RUNS as f64).sqrt()),
            df,
            0,
            self.level,
        )?;
        estimate.interval = (
            mean * libm::exp(estimate.interval.0),
            (mean * libm::exp(implied.interval.1 + relative * relative)).min(1.0),
        );
        (estimate.value, estimate.std_error) = (mean, mean * relative);
        estimate.warnings.extend(
            (effective_size < FEW_RUNS).then_some(Warning::DegenerateWeights { effective_size }),
        );
        Ok(estimate)
    }
}

/// How many equal runs these are worth if they are log-normal. Their logarithms show that even when the large runs that
/// make the mean have been missed.
fn worth(outcomes: &[f64]) -> f64 {
    let logs: Vec<f64> = outcomes
        .iter()
        .filter(|&&outcome| outcome > 0.0)
        .map(|&outcome| libm::log(outcome))
        .collect();
    let (count, mean) = (
        logs.len() as f64,
        sum(logs.iter().copied()) / logs.len() as f64,
    );
    let variance = sum(logs.iter().map(|ln| (ln - mean) * (ln - mean))) / (count - 1.0).max(1.0);
    (count * libm::exp(-variance)).max(1.0)
}

fn checked(score: f64) -> Result<f64, Error> {
    Ok(require(!score.is_nan(), "the score", "a number", score)?)
}

/// A particle: its highest score, and what it takes to draw it again.
#[derive(Clone)]
struct Climber<M> {
    score: f64,
    memory: M,
}

/// The estimate of one run. `branch` makes a new particle from one that is above a level.
fn split<M>(
    mut particles: Vec<Climber<M>>,
    goal: f64,
    rng: &mut Stream,
    watch: &Watch<'_>,
    mut branch: impl FnMut(&Climber<M>, f64, &mut Stream) -> Result<Climber<M>, Error>,
) -> Result<f64, Error> {
    let (count, mut probability) = (particles.len(), 1.0);
    loop {
        watch
            .goes_on(0)
            .then_some(())
            .ok_or(montecarlo::Error::Cancelled)?;
        let mut scores: Vec<f64> = particles.iter().map(|particle| particle.score).collect();
        let level = *scores.select_nth_unstable_by(count / 5, f64::total_cmp).1;
        particles.retain(|particle| {
            if level >= goal {
                particle.score >= goal
            } else {
                particle.score > level
            }
        });

        let alive = particles.len();
        probability *= alive as f64 / count as f64;
        if probability < 1e-300 {
            return Ok(0.0);
        } else if level >= goal {
            return Ok(probability);
        }
        for _ in alive..count {
            let parent = rng.range(0..alive)?;
            particles.push(branch(&particles[parent], level, rng)?);
        }
    }
}
