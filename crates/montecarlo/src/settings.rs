use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use variates::internal::require;
use variates::rng_core::Seed;

use crate::error::check_level;
use crate::{Error, Progress};

/// Counts stay exact as floats up to here.
const MOST_REPLICATIONS: u64 = 1 << 53;
const MOST_THREADS: usize = 4096;

pub(crate) type Observer<'a> = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync + 'a;

/// The settings of an experiment. Its methods run the estimators.
///
/// The result depends on the seed, the closure and the number of replications, and on nothing else.
/// Settings are checked when an estimator runs.
///
/// ```
/// use montecarlo::{MonteCarlo, rng_core::UniformBits};
///
/// let experiment = MonteCarlo::new(7).replications(100_000).level(0.99);
/// let alone = experiment.clone().threads(1).mean(|rng| rng.uniform())?;
/// assert_eq!(alone, experiment.threads(5).mean(|rng| rng.uniform())?);
/// # Ok::<(), montecarlo::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct MonteCarlo<'a> {
    pub(crate) seed: Seed,
    pub(crate) replications: u64,
    pub(crate) level: f64,
    pub(crate) threads: Option<usize>,
    pub(crate) observer: Option<Arc<Observer<'a>>>,
}

impl<'a> MonteCarlo<'a> {
    /// 10,000 replications from `seed` on all cores, with intervals at 95 %.
    pub fn new(seed: impl Into<Seed>) -> Self {
        Self {
            seed: seed.into(),
            replications: 10_000,
            level: 0.95,
            threads: None,
            observer: None,
        }
    }

    /// Runs this many replications, from 1 to 2⁵³.
    pub fn replications(self, replications: u64) -> Self {
        Self {
            replications,
            ..self
        }
    }

    /// The confidence level of intervals, strictly between 0 and 1.
    pub fn level(self, level: f64) -> Self {
        Self { level, ..self }
    }

    /// Uses this many threads, from 1 to 4,096, and not rayon's current pool.
    pub fn threads(self, threads: usize) -> Self {
        Self {
            threads: Some(threads),
            ..self
        }
    }

    /// Calls `observer` after each block, from one thread at a time. If it breaks, the blocks under
    /// way are finished and the estimate is made from what was done.
    pub fn observer(
        self,
        observer: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'a,
    ) -> Self {
        Self {
            observer: Some(Arc::new(observer)),
            ..self
        }
    }

    /// The most replications that a run will make.
    pub fn planned(&self) -> u64 {
        self.replications
    }

    /// The confidence level.
    pub fn confidence(&self) -> f64 {
        self.level
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        check_level(self.level)?;
        let (n, threads) = (self.replications, self.threads.unwrap_or(1));
        require(
            (1..=MOST_REPLICATIONS).contains(&n),
            "replications",
            "between 1 and 2^53",
            n as f64,
        )?;
        require(
            (1..=MOST_THREADS).contains(&threads),
            "threads",
            "between 1 and 4096",
            threads as f64,
        )?;
        Ok(())
    }
}

impl fmt::Debug for MonteCarlo<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("MonteCarlo")
            .field("seed", &self.seed)
            .field("replications", &self.replications)
            .field("level", &self.level)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}
