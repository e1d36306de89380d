mod plan;

use libm::hypot;
use variates::internal::check::{positive, require};
use variates::rng_core::Stream;

use crate::doubt::Shape;
use crate::engine::{Evidence, Keep, Stage, layout};
use crate::estimate::{Estimates, extends_estimate};
use crate::estimators::several::pairs;
use crate::{Block, Error, Estimate, MonteCarlo, Output, Stopped, Warning};
use plan::{Doubt, FLAT_RUN, allocation, bias, doubts, unseen_bias};

/// The shares of the mean squared error that go to the variance and to the squared bias.
const VARIANCE_SHARE: f64 = 0.75;
const BIAS_SHARE: f64 = 1.0 - VARIANCE_SHARE;

/// What a multilevel run aims for, and what its levels cost.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Levels {
    error: f64,
    cost_growth: f64,
    finest: usize,
}

impl Levels {
    /// To this root mean squared error, with levels 0 to at most 20 that each cost twice the last.
    pub fn to_error(error: f64) -> Self {
        Self {
            error,
            cost_growth: 2.0,
            finest: 20,
        }
    }

    /// Each level costs this many times the one before. It is stated, not timed, so that the result
    /// does not depend on the machine.
    pub fn cost_growth(self, cost_growth: f64) -> Self {
        Self {
            cost_growth,
            ..self
        }
    }

    /// The finest level that may be used, from 2 to 60.
    pub fn finest(self, finest: usize) -> Self {
        Self { finest, ..self }
    }
}

/// An estimate by multilevel Monte Carlo. It can be used as the [`Estimate`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Multilevel {
    /// The sum of the levels' means. Its interval is widened by the bias, and by what levels that
    /// saw few events may hide. Its gain is over plain sampling of the finest level at the same cost.
    pub estimate: Estimate,
    /// The size of the bias, extrapolated from the last levels.
    pub bias: f64,
    /// Each level that was used.
    pub levels: Vec<Level>,
}

extends_estimate!(Multilevel);

/// One level of a multilevel run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// How many replications it had.
    pub replications: u64,
    /// The mean of fine − coarse.
    pub mean: f64,
    /// The standard deviation of fine − coarse.
    pub sd: f64,
    /// The cost of one replication, that of level 0 being 1.
    pub cost: f64,
    fine_sd: f64,
}

impl Level {
    fn std_error(&self) -> f64 {
        self.sd / (self.replications as f64).sqrt()
    }

    /// The root of the sum of the squared deviations.
    fn norm(&self) -> f64 {
        self.sd * (self.replications as f64 - 1.0).sqrt()
    }

    /// The shape of fine − coarse, with this as the root of the sum of the squared deviations.
    fn shape(&self, evidence: Evidence<'_>, norm: f64) -> Shape {
        let unit = norm.max(f64::MIN_POSITIVE);
        Shape::of_extremes(evidence, 1, |x| (x - self.mean) / unit)
    }
}

impl MonteCarlo<'_> {
    /// The limit of a mean as a discretisation is refined, to a target error (Giles, 2008).
    ///
    /// `replicate` is given a level, and returns the value at that level and at the one before,
    /// from the same random numbers; at level 0 the second is not used. Levels and replications are
    /// added until the variance and the extrapolated bias are small enough, and until each level has
    /// ten times as many replications as its kurtosis, or so many that what it has missed cannot matter.
    /// [`replications`](Self::replications) caps each level, at 10⁹ by default.
    ///
    /// ```
    /// use montecarlo::variates::{Normal, Sample};
    /// use montecarlo::{Levels, MonteCarlo};
    ///
    /// // Euler's scheme for dX = X dt + X dW / 5, whose mean at time 1 is e.
    /// let growth = MonteCarlo::new(1).multilevel(Levels::to_error(0.01), |rng, level| {
    ///     let (steps, mut fine, mut coarse, mut pair) = (1 << level, 1.0, 1.0, 0.0);
    ///     let h = 1.0 / f64::from(steps);
    ///     for step in 0..steps {
    ///         let change = h + 0.2 * h.sqrt() * Normal::standard().sample(rng);
    ///         (fine, pair) = (fine * (1.0 + change), pair + change);
    ///         if step % 2 == 1 {
    ///             (coarse, pair) = (coarse * (1.0 + pair), 0.0);
    ///         }
    ///     }
    ///     (fine, coarse)
    /// })?;
    /// assert!((growth.value - std::f64::consts::E).abs() < 0.04);
    /// # Ok::<(), montecarlo::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`mean`](Self::mean), or if `levels` is not valid or there is a half-width to reach.
    pub fn multilevel<O: Output<(f64, f64)>>(
        &self,
        levels: Levels,
        replicate: impl Fn(&mut Stream, usize) -> O + Sync,
    ) -> Result<Multilevel, Error> {
        let Levels {
            error,
            cost_growth,
            finest,
        } = levels;
        positive("the target error", error)?;
        require(
            (1.0..=1e4).contains(&cost_growth),
            "the growth of the cost",
            "between 1 and 1e4",
            cost_growth,
        )?;
        require(
            (2..=60).contains(&finest),
            "the finest level",
            "between 2 and 60",
            finest as f64,
        )?;
        if self.precision.is_set() {
            return Err(Error::Unsupported {
                what: "a half-width to reach with a multilevel run, which has its own target",
            });
        }

        let settings = self
            .clone()
            .replications(self.replications.unwrap_or(1_000_000_000));
        let mut campaign = settings.campaign(
            &format!("multilevel to {error:e}, levels to {finest} growing by {cost_growth:e}"),
            Keep::Tails(2),
        )?;
        campaign.refuse_shards("shards of a multilevel run")?;

        let replicate = &replicate;
        let works: Vec<_> = (0..=finest)
            .map(|level| {
                move |block: &mut Block| {
                    pairs(block, |rng| {
                        replicate(rng, level).into_result().map(|(fine, coarse)| {
                            (fine, if level == 0 { fine } else { fine - coarse })
                        })
                    })
                }
            })
            .collect();
        let mut sequences: Vec<_> = (0..)
            .zip(&works)
            .map(|(level, work)| campaign.side(level, work))
            .collect();
        let (cap, mut wanted) = (settings.planned(), vec![self.pilot_size(); 3]);

        if cap < 2 {
            return Err(Error::TooFew {
                needed: 2,
                done: cap,
            });
        }

        let mut is_old = false;
        loop {
            let mut found = Vec::new();
            for (sequence, &count) in sequences.iter_mut().zip(&wanted) {
                campaign.extend(
                    sequence,
                    layout::round_up(count.min(cap)).min(cap),
                    Stage::Early,
                )?;
                if sequence.done < 2 && found.len() >= 3 {
                    break;
                }
                let moments = sequence
                    .total()
                    .map_err(|error| campaign.explained(error))?;
                let cost = libm::pow(cost_growth, found.len() as f64);
                found.push(Level {
                    replications: moments.count,
                    mean: moments.mean(1),
                    sd: moments.sd(1),
                    cost,
                    fine_sd: moments.sd(0),
                });
            }

            // A run that was stored in format 1 has no extremes, and ends by the rule that began it.
            let evidence: Vec<_> = sequences
                .iter()
                .map(|sequence| sequence.evidence(false))
                .collect();
            is_old |= evidence[0].extremes.of(0)[0].is_empty();

            let (bias, mut needed) = (
                bias(&found, if is_old { 0.0 } else { 2.0 }),
                allocation(&found, error),
            );
            let is_flat = found.iter().all(|level| level.sd == 0.0);
            if is_flat {
                needed.fill(FLAT_RUN);
            }
            let shapes = found
                .iter()
                .zip(&evidence)
                .map(|(level, &evidence)| level.shape(evidence, level.norm()));
            let doubts = doubts(&found, &shapes.collect::<Vec<_>>(), error);

            let is_short = |(level, &needed): (&Level, &u64)| level.replications < needed.min(cap);
            let is_biased = bias > BIAS_SHARE.sqrt() * error;
            let can_go_on = |doubt: &Doubt| {
                found[doubt.level].replications < doubt.wanted.min(cap).min(FLAT_RUN)
            };
            if !campaign.cancelled && found.iter().zip(&needed).any(is_short) {
                wanted = found
                    .iter()
                    .zip(&needed)
                    .map(|(level, &needed)| needed.min(16 * level.replications))
                    .collect();
            } else if !campaign.cancelled && is_biased && found.len() <= finest {
                // A finer level costs more, and its variance is smaller.
                wanted.push(
                    (self.pilot_size() >> (found.len() - 2).min(16)).max(self.pilot_size().min(50)),
                );
            } else if !campaign.cancelled && !is_old && doubts.iter().any(can_go_on) {
                doubts
                    .iter()
                    .for_each(|doubt| wanted[doubt.level] = doubt.wanted.min(FLAT_RUN));
            } else {
                let sparse = doubts
                    .iter()
                    .find(|doubt| found[doubt.level].replications < doubt.wanted && !is_flat);
                let reached = !is_biased
                    && !is_flat
                    && sparse.is_none()
                    && needed.iter().all(|&needed| needed <= cap);
                let mut result = self
                    .combine_levels(found, bias, error, &evidence, &doubts)
                    .map_err(|error| campaign.explained(error))?;
                let warnings = &mut result.estimate.warnings;
                warnings.extend(sparse.map(
                    |&Doubt {
                         level, kurtosis, ..
                     }| Warning::SparseLevel { level, kurtosis },
                ));
                warnings.extend(is_biased.then_some(Warning::BiasRemains));
                return Ok(result.stopped(campaign.stopped_or(if reached {
                    Stopped::Precision
                } else {
                    Stopped::Cap
                })));
            }
        }
    }

    fn combine_levels(
        &self,
        levels: Vec<Level>,
        bias: f64,
        error: f64,
        evidence: &[Evidence<'_>],
        doubts: &[Doubt],
    ) -> Result<Multilevel, Error> {
        let n = levels.iter().map(|level| level.replications).sum();
        let df = levels
            .iter()
            .map(|level| level.replications as f64 - 1.0)
            .fold(f64::MAX, f64::min);
        let std_error = levels.iter().map(Level::std_error).fold(0.0, hypot);
        let mut estimate = self.intervals().estimate(
            levels.iter().map(|level| level.mean).sum(),
            std_error,
            df,
            n,
        )?;

        // Each level is judged by its part in the whole error.
        for (index, (level, &evidence)) in levels.iter().zip(evidence).enumerate() {
            let shape = level.shape(evidence, std_error * level.replications as f64);
            let before = estimate.warnings.len();
            estimate = shape.judge(estimate, false);

            // The margin below allows for the skew of a level that has seen a few events.
            let has_few = |doubt: &Doubt| doubt.level == index && doubt.is_of_events;
            if matches!(estimate.warnings[before..], [Warning::Skewed { .. }])
                && doubts.iter().any(has_few)
            {
                estimate.warnings.pop();
            }
        }
        let hidden = doubts
            .iter()
            .map(|doubt| doubt.hidden)
            .filter(|hidden| hidden.is_finite());
        let allowed = bias.max((bias + unseen_bias(&levels)).min(BIAS_SHARE.sqrt() * error));
        let margin = allowed + hidden.fold(0.0, hypot);
        estimate.interval = (estimate.interval.0 - margin, estimate.interval.1 + margin);

        let (cost, last): (f64, _) = (
            levels
                .iter()
                .map(|level| level.replications as f64 * level.cost)
                .sum(),
            levels[levels.len() - 1],
        );
        Ok(Multilevel {
            estimate: estimate.against(last.fine_sd * (last.cost / cost).sqrt()),
            bias,
            levels,
        })
    }
}
