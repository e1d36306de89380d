//! The cross-entropy method (Rubinstein, 1997): an importance law is learnt from events that are less and less likely.

use std::fmt;

use libm::{exp, log};
use variates::internal::check::{count_within, finite, require};
use variates::internal::from_normal;
use variates::rng_core::Stream;
use variates::{AnyLaw, Categorical, Exponential, Law, Normal, Sample};

use crate::estimate::extends_estimate;
use crate::output::Cause;
use crate::{Error, Estimate, Measurement, MonteCarlo};

/// Each level is reached by about this share of the pilot.
const ELITE: f64 = 0.1;

/// A law is learnt as if it had also given so many draws like those of the stage before, so that it stays put if it is
/// seldom drawn from, and no category dies out.
const PRIOR: f64 = 3.0;

const MOST_STAGES: usize = 1000;

/// The method gives up after so many stages that reach no new level.
const MOST_STALLS: usize = 10;

/// A law that a model draws from, in a family within which it may be changed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Tilt {
    /// Its rate changes.
    Exponential(Exponential),
    /// Its probabilities change, save those that are 0.
    Categorical(Categorical),
    /// Any law. A draw is its quantile at the probability below a normal of variance 1, whose mean changes from 0.
    #[non_exhaustive]
    Shifted {
        /// The law when the shift is 0.
        law: AnyLaw,
        /// The mean of that normal.
        shift: f64,
    },
}

impl Tilt {
    /// Any law, as [`Shifted`](Self::Shifted). For a normal law, that moves its mean. It suits an exponential
    /// law far less well than that law's own variant does.
    pub fn of(
        law: impl Law + Sample<Value: variates::Real> + fmt::Debug + Send + Sync + 'static,
    ) -> Self {
        Self::Shifted {
            law: AnyLaw::new(law),
            shift: 0.0,
        }
    }

    /// The means of its sufficient statistics.
    fn means(&self) -> Vec<f64> {
        match self {
            Self::Exponential(law) => vec![law.mean().unwrap_or(f64::NAN)],
            Self::Categorical(law) => law.probabilities().to_vec(),
            Self::Shifted { shift, .. } => vec![*shift],
        }
    }

    /// With rare categories made likelier, the more so the longer no new level has been reached.
    fn flattened(&self, stalls: usize) -> Result<Self, Error> {
        let Self::Categorical(law) = self else {
            return Ok(self.clone());
        };
        let flatter = |&p: &f64| (0..stalls).fold(p, |p, _| p.sqrt());
        self.with_means(&law.probabilities().iter().map(flatter).collect::<Vec<_>>())
    }

    fn with_means(&self, means: &[f64]) -> Result<Self, Error> {
        Ok(match self {
            Self::Exponential(_) => Self::Exponential(Exponential::new(1.0 / means[0])?),
            Self::Categorical(_) => Self::Categorical(Categorical::new(means)?),
            Self::Shifted { law, .. } => Self::Shifted {
                law: law.clone(),
                shift: means[0],
            },
        })
    }
}

/// A law as it is drawn from, beside the true one.
struct Proposal {
    law: Tilt,
    /// Where its tally starts: the number of draws, then the sums of its statistics.
    place: usize,
    /// The log-weight of a draw: by category, or else a constant and a multiple of the statistic.
    ln_weights: Vec<f64>,
}

/// The proposals, and the length of their tallies.
fn proposals(truths: &[Tilt], laws: &[Tilt]) -> (Vec<Proposal>, usize) {
    let mut end = 0;
    let proposal = |(truth, law): (&Tilt, &Tilt)| {
        let (old, new, place) = (truth.means(), law.means(), end);
        end += 1 + old.len();
        let ln_weights = match law {
            Tilt::Exponential(_) => vec![log(new[0] / old[0]), 1.0 / new[0] - 1.0 / old[0]],
            Tilt::Categorical(_) => old
                .iter()
                .zip(new)
                .map(|(old, new)| log(old / new))
                .collect(),
            Tilt::Shifted { .. } => {
                vec![0.5 * (new[0] * new[0] - old[0] * old[0]), old[0] - new[0]]
            }
        };
        Proposal {
            law: law.clone(),
            place,
            ln_weights,
        }
    };
    (truths.iter().zip(laws).map(proposal).collect(), end)
}

/// The randomness of one replication of [`MonteCarlo::cross_entropy`].
pub struct Draws<'a> {
    rng: &'a mut Stream,
    proposals: &'a [Proposal],
    ln_weight: f64,
    /// It is empty unless the laws are being learnt.
    tallies: Vec<f64>,
    /// The number of a law that was asked for and is not there.
    stray: Option<usize>,
}

impl Draws<'_> {
    /// A draw from the law at this place in the list. Each may be drawn from any number of times.
    ///
    /// If there is no such law, the replication fails.
    pub fn from(&mut self, law: usize) -> f64 {
        let Proposal {
            law,
            place,
            ln_weights,
        } = self.proposals.get(law).unwrap_or_else(|| {
            self.stray = Some(law);
            &self.proposals[0]
        });

        let (draw, slot, statistic) = match law {
            Tilt::Exponential(law) => {
                let x = law.sample(self.rng);
                (x, 0, x)
            }
            Tilt::Categorical(law) => {
                let category = law.sample(self.rng);
                (category as f64, category, 1.0)
            }
            Tilt::Shifted { law, shift } => {
                let z = shift + Normal::standard().sample(self.rng);
                (from_normal(law, z), 0, z)
            }
        };
        self.ln_weight += match law {
            Tilt::Categorical(_) => ln_weights[slot],
            _ => ln_weights[0] + ln_weights[1] * statistic,
        };
        if !self.tallies.is_empty() {
            self.tallies[*place] += 1.0;
            self.tallies[place + 1 + slot] += statistic;
        }
        draw
    }

    /// The stream, for draws whose law is to stay as it is.
    pub fn rng(&mut self) -> &mut Stream {
        self.rng
    }
}

impl fmt::Debug for Draws<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Draws")
            .field("ln_weight", &self.ln_weight)
            .finish_non_exhaustive()
    }
}

/// A probability by the cross-entropy method. It can be used as the [`Estimate`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CrossEntropy {
    /// The probability, by [importance sampling](MonteCarlo::importance) from the laws that were chosen.
    pub estimate: Estimate,
    /// Those laws.
    pub laws: Vec<Tilt>,
    /// The level of each stage. The last two are the goal.
    pub levels: Vec<f64>,
    /// How many equally weighted replications the estimate is worth.
    pub effective_size: f64,
}

extends_estimate!(CrossEntropy);

/// The score of a replication, its log-weight and its tallies.
type Trial = (f64, f64, Vec<f64>);
type Model<'a> = dyn Fn(&mut Draws<'_>, f64) -> Result<f64, Cause> + Sync + 'a;

impl MonteCarlo<'_> {
    /// The probability that a score is at least `goal`, by importance sampling from laws that are chosen by the
    /// cross-entropy method.
    ///
    /// `score(draws, level)` takes its randomness from the `laws`, through [`Draws::from`]. A model that runs in time gives
    /// its highest score, and should stop as soon as that reaches the level; any other may ignore the level. Each stage
    /// takes two [pilots](Self::pilot), of 10,000 by default. The estimate uses none of them, so it is unbiased.
    ///
    /// Use few laws: one for all the draws that play the same part, and several where the best law depends on the state, as
    /// it does when a queue is empty. If the event can come about in quite different ways, one law cannot favour them all,
    /// and a way may be missed with no warning.
    ///
    /// ```
    /// use montecarlo::variates::{Exponential, Gamma, Law};
    /// use montecarlo::{MonteCarlo, Tilt};
    ///
    /// let repair = [Tilt::Exponential(Exponential::new(1.0)?)];
    /// let delay = MonteCarlo::new(1).cross_entropy(&repair, 50.0, |draws, _level| {
    ///     (0..10).map(|_| draws.from(0)).sum::<f64>()
    /// })?;
    /// assert!((delay.value - Gamma::new(10.0, 1.0)?.sf(50.0)).abs() < 4.0 * delay.std_error); // 1.3e-12, to 3 %
    /// # Ok::<(), montecarlo::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`importance`](Self::importance); if there is no law, the goal is not finite, a score is NaN, or the pilot is
    /// not from 100 to 1e7; or if the levels stop rising before the goal.
    pub fn cross_entropy<O: Measurement>(
        &self,
        laws: &[Tilt],
        goal: f64,
        score: impl Fn(&mut Draws<'_>, f64) -> O + Sync,
    ) -> Result<CrossEntropy, Error> {
        self.check()?;
        count_within("the number of laws", laws.len(), crate::limits::OUTPUTS)?;
        let model = |draws: &mut Draws<'_>, level: f64| score(draws, level).into_number();
        let (chosen, levels) = self.choose(laws, finite("the goal", goal)?, &model)?;

        let proposals = proposals(laws, &chosen).0;
        let found = self.importance(|rng| {
            trial(rng, &proposals, 0, goal, &model)
                .map(|(score, ln_weight, _)| (f64::from(score >= goal), ln_weight))
        })?;
        Ok(CrossEntropy {
            estimate: found.estimate,
            laws: chosen,
            levels,
            effective_size: found.effective_size,
        })
    }

    /// The laws for the goal, and the levels that led there.
    fn choose(
        &self,
        truths: &[Tilt],
        goal: f64,
        model: &Model<'_>,
    ) -> Result<(Vec<Tilt>, Vec<f64>), Error> {
        let size = self.pilot.unwrap_or(10_000);
        require(
            (100..=10_000_000).contains(&size),
            "the pilot",
            "from 100 to 1e7",
            size as f64,
        )?;
        let (mut laws, mut levels, mut stalls) = (truths.to_vec(), Vec::new(), 0);

        for stage in 0..MOST_STAGES as u64 {
            let (proposals, width) = proposals(truths, &laws);
            let pilot = |pass: u64, level: f64, width: usize| {
                let mut pilot = MonteCarlo::new(self.setup.seed.child(u64::MAX - 2 * stage - pass))
                    .replications(size);
                (pilot.setup.threads, pilot.setup.observer) =
                    (self.setup.threads, self.setup.observer.clone());
                let run = pilot.fold(|block| {
                    let indices = block.remaining();
                    let next = |_| {
                        let (score, ln_weight, tallies) =
                            block.run(|rng| trial(rng, &proposals, width, level, model))?;
                        Ok((
                            score,
                            ln_weight,
                            if score >= level { tallies } else { Vec::new() },
                        ))
                    };
                    indices.map(next).collect::<Result<Vec<Trial>, Error>>()
                })?;
                if run.replications < size {
                    Err(Error::Cancelled)
                } else {
                    Ok(run.total)
                }
            };

            // A path that went on past the level would teach the way back too, so the pilot is run again up to it.
            let last = levels.last().copied().unwrap_or(f64::NEG_INFINITY);
            let level = if last >= goal {
                goal
            } else {
                next_level(pilot(0, goal, 0)?, last).min(goal)
            };
            laws = learnt(&laws, &proposals, pilot(1, level, width)?, level)?;
            levels.push(level);

            stalls = if level > last { 0 } else { stalls + 1 };
            if stalls > 0 && last < goal {
                laws = laws
                    .iter()
                    .map(|law| law.flattened(stalls))
                    .collect::<Result<_, _>>()?;
            }
            if last >= goal {
                return Ok((laws, levels));
            } else if stalls == MOST_STALLS {
                break;
            }
        }
        Err(Error::Undefined {
            cause: "the levels stopped rising before the goal, which may be out of reach; try a larger pilot or a finer score",
        })
    }
}

fn trial(
    rng: &mut Stream,
    proposals: &[Proposal],
    width: usize,
    level: f64,
    model: &Model<'_>,
) -> Result<Trial, Cause> {
    let mut draws = Draws {
        rng,
        proposals,
        ln_weight: 0.0,
        tallies: vec![0.0; width],
        stray: None,
    };
    let score = model(&mut draws, level)?;
    require(
        draws.stray.is_none(),
        "the place of a law",
        "within the list",
        draws.stray.unwrap_or(0) as f64,
    )?;
    Ok((
        require(!score.is_nan(), "the score", "a number", score)?,
        draws.ln_weight,
        draws.tallies,
    ))
}

/// The score that the elite reach. Where scores tie at the last level, it is the next one up that enough reach.
fn next_level(trials: Vec<Trial>, last: f64) -> f64 {
    const ENOUGH: usize = 5;

    let mut scores: Vec<f64> = trials.into_iter().map(|trial| trial.0).collect();
    scores.sort_unstable_by(|a, b| b.total_cmp(a));
    match scores.partition_point(|&score| score > last) {
        above if above < ENOUGH => last,
        above => scores[(above - 1).min((ELITE * scores.len() as f64) as usize)],
    }
}

/// The laws that are nearest to the true ones given that the level is reached.
fn learnt(
    laws: &[Tilt],
    proposals: &[Proposal],
    mut trials: Vec<Trial>,
    level: f64,
) -> Result<Vec<Tilt>, Error> {
    trials.retain(|trial| trial.0 >= level);
    let Some(highest) = trials.iter().map(|trial| trial.1).reduce(f64::max) else {
        return Ok(laws.to_vec());
    };

    // The weights are scaled to add up to the number of trials that they are worth.
    let weights: Vec<f64> = trials.iter().map(|trial| exp(trial.1 - highest)).collect();
    let unit =
        weights.iter().sum::<f64>() / weights.iter().map(|weight| weight * weight).sum::<f64>();
    let mut totals = vec![0.0; trials[0].2.len()];
    for (trial, weight) in trials.iter().zip(weights) {
        variates::internal::numerics::add_scaled(&mut totals, unit * weight, &trial.2);
    }

    let updated = |(law, proposal): (&Tilt, &Proposal)| {
        let (count, sums) = (totals[proposal.place], &totals[proposal.place + 1..]);
        law.with_means(
            &law.means()
                .iter()
                .zip(sums)
                .map(|(old, sum)| (sum + PRIOR * old) / (count + PRIOR))
                .collect::<Vec<_>>(),
        )
    };
    laws.iter().zip(proposals).map(updated).collect()
}
