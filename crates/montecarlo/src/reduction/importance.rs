use libm::{exp, expm1, hypot, log};
use variates::rng_core::Stream;

use crate::doubt::{Shape, tail_of_weights};
use crate::engine::{Evidence, Keep};
use crate::estimate::{Confidence, extends_estimate};
use crate::tally::{CHUNK, Weighted, WeightedGroups};
use crate::{Accumulator, Block, Error, Estimate, MonteCarlo, Output, Warning};

/// Summaries under the weights, and under their squares.
type Sums = (Weighted, Weighted);

/// The outputs whose extremes are kept: the value, the log-weight, and the logarithm of the size of
/// their product.
const VALUES: usize = 0;
const WEIGHTS: usize = 1;
const PRODUCTS: usize = 2;

/// Weights are degenerate if they are worth fewer equal ones than this, and under a quarter of their
/// number: for a mean, and for a ratio of means, which fits itself to the few that matter.
const FEW: f64 = 10.0;
const FEW_FOR_A_RATIO: f64 = 25.0;

/// An estimate by importance sampling. It can be used as the [`Estimate`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Importance {
    /// The mean of the value under the target.
    pub estimate: Estimate,
    /// The logarithm of the mean weight, which is the target's normalising constant over that of
    /// the proposal. It has warnings of its own.
    pub ln_normalizing_constant: Estimate,
    /// How many equally weighted replications the estimate is worth: (Σw)² / Σw². For plain
    /// importance sampling, only the weights of values other than 0 count.
    pub effective_size: f64,
    /// The Pareto shape k̂ of the tail of the weights; for plain importance sampling, of weight × value.
    /// Their variance is infinite from ½, and from 0.7 no run of a practical length will do (Vehtari,
    /// Simpson, Gelman, Yao and Gabry, 2024). The estimate warns if it is clearly above ½, and the very
    /// largest bear that out. There is none if too few stand out to form a tail.
    pub pareto_k: Option<f64>,
}

extends_estimate!(Importance);

impl Importance {
    /// The mean weight.
    ///
    /// # Errors
    /// If only its logarithm is within the range of floats.
    pub fn normalizing_constant(&self) -> Result<Estimate, Error> {
        let ln = &self.ln_normalizing_constant;
        let relative = Estimate {
            value: 1.0,
            interval: (
                1.0 + (ln.interval.0 - ln.value),
                1.0 + (ln.interval.1 - ln.value),
            ),
            ..ln.clone()
        };
        times_exp(relative, ln.value)
    }
}

impl MonteCarlo<'_> {
    /// The mean of a value under a target, from draws of a proposal. `replicate` returns the value
    /// and the log-weight, ln target − ln proposal, both being true densities. −∞ is a weight of 0.
    ///
    /// ```
    /// use montecarlo::variates::{Law, Normal, Sample};
    ///
    /// let (target, proposal) = (Normal::standard(), Normal::new(6.0, 1.0)?);
    /// let tail = montecarlo::MonteCarlo::new(1).importance(|rng| {
    ///     let x = proposal.sample(rng);
    ///     (f64::from(x > 6.0), target.ln_pdf(x) - proposal.ln_pdf(x))
    /// })?;
    /// assert!((tail.value - 9.86587645e-10).abs() < 4.0 * tail.std_error);
    /// assert!(tail.gain.unwrap() > 1e8 && tail.warnings.is_empty());
    /// # Ok::<(), montecarlo::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`mean`](Self::mean), or if every weight is 0.
    pub fn importance<O: Output<(f64, f64)>>(
        &self,
        replicate: impl Fn(&mut Stream) -> O + Sync,
    ) -> Result<Importance, Error> {
        self.campaign("importance", Keep::Tails(3))?.drive(
            &|block| weigh(block, &replicate),
            2,
            |((all, (first, second)), groups), evidence| {
                let n = evidence.replications;
                let (count, confidence) = (n as f64, self.intervals());
                let ln_normalizing_constant = ln_mean_weight(all, confidence, evidence)?;
                if first.ln_weight == f64::NEG_INFINITY {
                    return Ok(Importance {
                        estimate: confidence.estimate(0.0, 0.0, count - 1.0, n)?,
                        ln_normalizing_constant,
                        effective_size: 0.0,
                        pareto_k: None,
                    });
                }

                // In units of the mean weight, the terms wh have this mean and this root mean square.
                let (ln_unit, effective_size) =
                    (first.ln_weight - log(count), effective((first, second)));
                let size = (count / effective_size).sqrt() * hypot(second.mean, second.sd);
                let sd = size
                    * (1.0 - (first.mean / size) * (first.mean / size))
                        .max(ROUNDING)
                        .sqrt();
                let scaled = confidence
                    .estimate(first.mean, sd / (count - 1.0).sqrt(), count - 1.0, n)?
                    .left_of(size / count.sqrt());
                let terms = groups.terms(first.ln_weight, 0.0, first.mean / count);
                let scaled = judge(
                    warned(scaled, effective_size, FEW),
                    &terms,
                    &groups,
                    evidence,
                );
                let mut estimate = times_exp(scaled, ln_unit)?;

                let plain_size = exp(0.5 * ln_unit) * hypot(first.mean, first.sd);
                let share = estimate.value / plain_size;
                estimate =
                    estimate.against(plain_size * ((1.0 - share * share).max(0.0) / count).sqrt());
                Ok(Importance {
                    pareto_k: read_tail(&mut estimate, evidence, PRODUCTS),
                    estimate,
                    ln_normalizing_constant,
                    effective_size,
                })
            },
        )
    }

    /// As [`importance`](Self::importance), for densities known only up to a constant: the weights
    /// are divided by their sum. The squared standard error is Σ w̄² (value − estimate)².
    ///
    /// # Errors
    /// As for [`importance`](Self::importance).
    pub fn self_normalized<O: Output<(f64, f64)>>(
        &self,
        replicate: impl Fn(&mut Stream) -> O + Sync,
    ) -> Result<Importance, Error> {
        self.campaign("self-normalised importance", Keep::Tails(3))?
            .drive(
                &|block| weigh(block, &replicate),
                2,
                |(((first, second), _), groups), evidence| {
                    let n = evidence.replications;
                    let ln_normalizing_constant =
                        ln_mean_weight((first, second), self.intervals(), evidence)?;
                    let effective_size = effective((first, second));
                    let std_error =
                        hypot(second.sd, second.mean - first.mean) / effective_size.sqrt();

                    let estimate = self
                        .intervals()
                        .estimate(first.mean, std_error, n as f64 - 1.0, n)?
                        .against(first.sd / (n as f64).sqrt());
                    let terms = groups.terms(first.ln_weight, first.mean, 0.0);
                    let estimate = warned(estimate, effective_size, FEW_FOR_A_RATIO);
                    let mut estimate = judge(estimate, &terms, &groups, evidence);

                    // The weights alone show their tail more surely than the residuals do.
                    let is_of_tail = |warning: &&Warning| {
                        matches!(
                            warning,
                            Warning::InfiniteVariance { .. } | Warning::InfiniteMean { .. }
                        )
                    };
                    if estimate.warnings.is_empty() {
                        let warnings = ln_normalizing_constant.warnings.iter();
                        estimate
                            .warnings
                            .extend(warnings.filter(is_of_tail).cloned());
                    }
                    Ok(Importance {
                        pareto_k: read_tail(&mut estimate, evidence, WEIGHTS),
                        estimate,
                        ln_normalizing_constant,
                        effective_size,
                    })
                },
            )
    }
}

/// A relative variance below this cannot be told from rounding.
const ROUNDING: f64 = 1e-14;

/// The sums over all replications, and over those whose value is not 0. For a rare event, the
/// first are swamped by weights that do not matter.
fn weigh<O: Output<(f64, f64)>>(
    block: &mut Block,
    replicate: impl Fn(&mut Stream) -> O,
) -> Result<((Sums, Sums), WeightedGroups), Error> {
    let nothing = (Weighted::NOTHING, Weighted::NOTHING);
    let (mut sums, mut groups, mut draws) =
        ((nothing, nothing), WeightedGroups::default(), Vec::new());
    while let Some(size) = block.next_chunk(CHUNK) {
        let first = block.remaining().start;
        draws.clear();
        for _ in 0..size {
            // Outside the target's support the value need not be defined.
            let (value, ln_weight) = block.run(&replicate)?;
            if ln_weight == f64::NEG_INFINITY {
                draws.push((0.0, ln_weight));
                continue;
            }
            block.note(VALUES, value)?;
            block.finite(2.0 * ln_weight)?;
            block.note(WEIGHTS, ln_weight)?;
            if value != 0.0 {
                block.note(PRODUCTS, ln_weight + log(value.abs()))?;
            }
            draws.push((value, ln_weight));
        }
        groups.add(first, &draws);
        draws.retain(|draw| draw.1 != f64::NEG_INFINITY);

        let all = Weighted::of(draws.iter().copied());
        let any_zero = draws.iter().any(|draw| draw.0 == 0.0);
        sums.merge((
            all,
            if any_zero {
                Weighted::of(draws.iter().copied().filter(|draw| draw.0 != 0.0))
            } else {
                all
            },
        ));
    }
    Ok((sums, groups))
}

fn effective((first, second): Sums) -> f64 {
    exp(2.0 * first.ln_weight - second.ln_weight).max(1.0)
}

fn ln_mean_weight(
    sums: Sums,
    confidence: Confidence,
    evidence: Evidence<'_>,
) -> Result<Estimate, Error> {
    if sums.0.ln_weight == f64::NEG_INFINITY {
        return Err(Error::Undefined {
            cause: "every weight is 0",
        });
    }
    let (n, count) = (evidence.replications, evidence.replications as f64);
    let relative_variance = expm1(log(count / effective(sums))).max(ROUNDING);
    let estimate = confidence.estimate(
        sums.0.ln_weight - log(count),
        (relative_variance / (count - 1.0)).sqrt(),
        count - 1.0,
        n,
    )?;
    let (ln_mean, norm) = (estimate.value, (relative_variance * count).sqrt());
    let shape = Shape::of_extremes(evidence, WEIGHTS, |ln| expm1(ln - ln_mean) / norm);
    let mut estimate = shape.judge(warned(estimate, effective(sums), FEW), evidence.is_strict);
    read_tail(&mut estimate, evidence, WEIGHTS);
    Ok(estimate)
}

fn warned(mut estimate: Estimate, effective_size: f64, few: f64) -> Estimate {
    if effective_size < few.min(0.25 * estimate.replications as f64) {
        estimate
            .warnings
            .push(Warning::DegenerateWeights { effective_size });
    }
    estimate
}

fn judge(
    estimate: Estimate,
    terms: &[f64],
    groups: &WeightedGroups,
    evidence: Evidence<'_>,
) -> Estimate {
    let names = evidence.extremes.names();
    let name = |group| names.within(groups.replications(group), |_| true);
    Shape::of_terms(terms, estimate.std_error, name).judge(estimate, evidence.is_strict)
}

/// Adds the warning of the tail of an output if there is no other, and gives the shape of that tail.
fn read_tail(estimate: &mut Estimate, evidence: Evidence<'_>, output: usize) -> Option<f64> {
    let (shape, warning) = tail_of_weights(evidence, output);
    if estimate.warnings.is_empty() {
        estimate.warnings.extend(warning);
    }
    shape
}

/// In two steps, as the factor may be beyond floats where the product is not.
fn times_exp(estimate: Estimate, ln_factor: f64) -> Result<Estimate, Error> {
    match exp(0.5 * ln_factor) {
        0.0 => Err(Error::Overflow),
        half => estimate.scaled(half)?.scaled(half),
    }
}
