use libm::{exp, expm1, hypot, log};
use variates::rng_core::Stream;

use crate::estimate::{Confidence, extends_estimate};
use crate::tally::{CHUNK, Weighted};
use crate::{Accumulator, Block, Error, Estimate, MonteCarlo, Output, Warning};

/// Summaries under the weights, and under their squares.
type Sums = (Weighted, Weighted);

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
            interval: (1.0 - ln.half_width(), 1.0 + ln.half_width()),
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
        self.campaign("importance")?.drive(
            &|block| weigh(block, &replicate),
            2,
            |(all, (first, second)), n| {
                let (count, confidence) = (n as f64, self.intervals());
                let ln_normalizing_constant = ln_mean_weight(all, n, confidence)?;
                if first.ln_weight == f64::NEG_INFINITY {
                    return Ok(Importance {
                        estimate: confidence.estimate(0.0, 0.0, count - 1.0, n)?,
                        ln_normalizing_constant,
                        effective_size: 0.0,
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
                let mut estimate = times_exp(
                    confidence
                        .estimate(first.mean, sd / (count - 1.0).sqrt(), count - 1.0, n)?
                        .left_of(size / count.sqrt()),
                    ln_unit,
                )?;

                let plain_size = exp(0.5 * ln_unit) * hypot(first.mean, first.sd);
                let share = estimate.value / plain_size;
                estimate =
                    estimate.against(plain_size * ((1.0 - share * share).max(0.0) / count).sqrt());
                warn(&mut estimate, effective_size);
                Ok(Importance {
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
        self.campaign("self-normalised importance")?.drive(
            &|block| weigh(block, &replicate),
            2,
            |((first, second), _), n| {
                let ln_normalizing_constant = ln_mean_weight((first, second), n, self.intervals())?;
                let effective_size = effective((first, second));
                let std_error = hypot(second.sd, second.mean - first.mean) / effective_size.sqrt();

                let mut estimate = self
                    .intervals()
                    .estimate(first.mean, std_error, n as f64 - 1.0, n)?
                    .against(first.sd / (n as f64).sqrt());
                warn(&mut estimate, effective_size);
                Ok(Importance {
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
) -> Result<(Sums, Sums), Error> {
    let nothing = (Weighted::NOTHING, Weighted::NOTHING);
    let (mut sums, mut draws) = ((nothing, nothing), Vec::new());
    while let Some(size) = block.next_chunk(CHUNK) {
        draws.clear();
        for _ in 0..size {
            // Outside the target's support the value need not be defined.
            let (value, ln_weight) = block.run(&replicate)?;
            if ln_weight != f64::NEG_INFINITY {
                draws.push((
                    block.finite(value)?,
                    block.finite(2.0 * ln_weight).map(|_| ln_weight)?,
                ));
            }
        }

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
    Ok(sums)
}

fn effective((first, second): Sums) -> f64 {
    exp(2.0 * first.ln_weight - second.ln_weight).max(1.0)
}

fn ln_mean_weight(sums: Sums, n: u64, confidence: Confidence) -> Result<Estimate, Error> {
    if sums.0.ln_weight == f64::NEG_INFINITY {
        return Err(Error::Undefined {
            cause: "every weight is 0",
        });
    }
    let count = n as f64;
    let relative_variance = expm1(log(count / effective(sums))).max(ROUNDING);
    let mut estimate = confidence.estimate(
        sums.0.ln_weight - log(count),
        (relative_variance / (count - 1.0)).sqrt(),
        count - 1.0,
        n,
    )?;
    warn(&mut estimate, effective(sums));
    Ok(estimate)
}

/// The weights are degenerate if they are worth under 1 % of their number, or fewer than 100 and
/// under a quarter.
fn warn(estimate: &mut Estimate, effective_size: f64) {
    let n = estimate.replications as f64;
    if effective_size < (0.01 * n).max((0.25 * n).min(100.0)) {
        estimate
            .warnings
            .push(Warning::DegenerateWeights { effective_size });
    }
}

/// In two steps, as the factor may be beyond floats where the product is not.
fn times_exp(estimate: Estimate, ln_factor: f64) -> Result<Estimate, Error> {
    match exp(0.5 * ln_factor) {
        0.0 => Err(Error::Overflow),
        half => estimate.scaled(half)?.scaled(half),
    }
}
