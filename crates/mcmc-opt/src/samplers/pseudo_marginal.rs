use std::fmt;

use super::{Acceptance, block, random_walk};
use crate::error::{finite_start, shown};
use crate::montecarlo::Output;
use crate::rng_core::{Rng, Stream};
use crate::sampler::stores_its_memory;
use crate::stored::stored_as;
use crate::{Error, Sampler, Step, Tally};

/// A start is refused if so many estimates there are all 0.
const ATTEMPTS: u64 = 20;

/// During the warm-up, the likelihood at the chain's own point is estimated again once in so many steps.
const REFRESH: u64 = 4;

/// Metropolis for a likelihood that can only be estimated (Andrieu and Roberts, 2009). With a particle filter, it is
/// particle MCMC: the particle marginal Metropolis-Hastings algorithm.
///
/// The estimate must be unbiased before its logarithm is taken. The chain then has the exact posterior, however noisy
/// the estimate, and mixes best for its cost when the logarithm has a standard deviation of about 1. Steps are tuned as
/// those of [`RandomWalk`](crate::RandomWalk) are, for a rate of acceptance that allows for the noise.
///
/// ```
/// use mcmc_opt::variates::{Law, Normal, Sample};
/// use mcmc_opt::{Mcmc, PseudoMarginal, rng_core::Stream};
///
/// // A mean is seen through a hidden effect and an error: 2 = mean + effect + error, all standard normal.
/// let normal = Normal::standard();
/// let sampler = PseudoMarginal::new(
///     |p: &[f64]| normal.ln_pdf(p[0]),
///     |p: &[f64], rng: &mut Stream| normal.ln_pdf(2.0 - p[0] - normal.sample(rng)),
/// );
/// let run = Mcmc::new(1).draws(20_000).run(&sampler, |_chain, _rng| vec![0.0])?;
/// assert!((run.summary()?.variables[0].mean - 2.0 / 3.0).abs() < 0.05);
/// # Ok::<(), mcmc_opt::Error>(())
/// ```
///
/// `cargo run --release --example particle_mcmc` infers a stochastic volatility model. This sampler is no `Kernel`, as it is exact only
/// while it remembers its estimate.
pub struct PseudoMarginal<P, L> {
    ln_prior: P,
    ln_likelihood: L,
    scale: f64,
}

impl<P: Fn(&[f64]) -> f64, L: Fn(&[f64], &mut Stream) -> O, O: Output<f64>> PseudoMarginal<P, L> {
    /// `ln_likelihood(point, rng)` takes all its randomness from the stream, and is called only where the prior is not 0.
    ///
    /// It gives a number, which may be −∞, or a `Result`. A point where it fails is refused, and is counted among the
    /// [`invalid`](Tally::invalid), which the run reports with the first cause.
    pub fn new(ln_prior: P, ln_likelihood: L) -> Self {
        Self {
            ln_prior,
            ln_likelihood,
            scale: 1.0,
        }
    }

    /// Starts with steps of this standard deviation, and not 1.
    #[must_use]
    pub fn scale(self, scale: f64) -> Self {
        Self { scale, ..self }
    }

    /// The estimate of the log-density that this seed gives, or the point and the cause of a failure.
    fn estimate(&self, point: &[f64], seed: u64) -> Result<f64, String> {
        let ln_prior = (self.ln_prior)(point);
        if !ln_prior.is_finite() {
            return Ok(ln_prior);
        }
        let ln_likelihood = (self.ln_likelihood)(point, &mut Stream::new(seed)).into_result();
        ln_likelihood
            .map(|ln_likelihood| ln_prior + ln_likelihood)
            .map_err(|cause| format!("{}, where {cause}", shown(&point)))
    }

    fn valid(&self, point: &[f64], seed: u64, tally: &mut Tally) -> f64 {
        let ln_density = self.estimate(point, seed).unwrap_or_else(|failure| {
            tally.first_invalid.get_or_insert(failure);
            f64::NAN
        });
        tally.valid(ln_density, &point)
    }
}

#[derive(Debug)]
pub struct Memory {
    walk: random_walk::Memory,
    /// That of the estimate at the chain's point.
    seed: u64,
    /// The recent rate at which a step of length 0 would be accepted.
    ceiling: f64,
}

stored_as!(Memory: walk, seed, ceiling);

impl<P: Fn(&[f64]) -> f64 + Sync, L: Fn(&[f64], &mut Stream) -> O + Sync, O: Output<f64>> Sampler
    for PseudoMarginal<P, L>
{
    type Point = Vec<f64>;
    type Memory = Memory;

    fn start(&self, point: &Vec<f64>) -> Result<Memory, Error> {
        let (block, mut seed) = (block(None, point.len())?, 0);
        let mut estimate = self.estimate(point, seed);
        while !estimate.as_ref().is_ok_and(|ln| ln.is_finite()) && seed + 1 < ATTEMPTS {
            seed += 1;
            estimate = self.estimate(point, seed);
        }

        let what = "the estimate of the log-density";
        let estimate = estimate.map_err(|point| Error::Start {
            what,
            value: f64::NAN,
            point,
        })?;
        let walk = random_walk::Memory::new(
            block,
            self.scale,
            point,
            finite_start(what, estimate, point)?,
        )?;
        Ok(Memory {
            walk,
            seed,
            ceiling: 0.5,
        })
    }

    fn advance<R: Rng + ?Sized>(
        &self,
        point: &mut Vec<f64>,
        memory: &mut Memory,
        step: &mut Step<'_>,
        rng: &mut R,
    ) {
        let walk = &mut memory.walk;
        if step.moved {
            walk.current = self.valid(point, memory.seed, step.tally);
        }

        // A step of length 0 measures the noise. Early on it is always taken, so that no lucky estimate holds the chain.
        if step.is_warming_up() && step.time.is_multiple_of(REFRESH) {
            let seed = rng.next_u64();
            let again = self.valid(point, seed, step.tally);
            let ln_ratio = again - walk.current;
            memory.ceiling +=
                0.04 * (Acceptance::Metropolis.probability(ln_ratio) - memory.ceiling);
            if Acceptance::Metropolis.accepts(ln_ratio, rng)
                || again.is_finite() && step.time < step.warm_up / 2
            {
                (walk.current, memory.seed) = (again, seed);
            }
        }

        walk.propose(point, step, rng);
        let seed = rng.next_u64();
        let proposed = self.valid(&walk.candidate, seed, step.tally);
        // The best step hardly depends on the noise (Sherlock, Thiery, Roberts and Rosenthal, 2015). This share keeps it.
        if walk.decide(
            point,
            (proposed, memory.ceiling * (1.5 - 0.5 * memory.ceiling)),
            step,
            rng,
        ) {
            memory.seed = seed;
        }
    }

    stores_its_memory!();
}

impl<P, L> fmt::Debug for PseudoMarginal<P, L> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("PseudoMarginal")
            .finish_non_exhaustive()
    }
}
