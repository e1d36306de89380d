use std::fmt;

use variates::internal::check::{positive, require};
use variates::rng_core::Seed;

use crate::engine::setup::Setup;
use crate::error::check_level;
use crate::storage::Storage;
use crate::{Error, Estimate, Interval, Warning};

/// The settings of an experiment. Its methods run the estimators.
///
/// The result depends on the seed, the closure and the rule for stopping, and on nothing else.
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
    pub(crate) setup: Setup<'a>,
    pub(crate) replications: Option<u64>,
    pub(crate) precision: Precision,
    pub(crate) pilot: Option<u64>,
    pub(crate) level: f64,
    pub(crate) interval: Interval,
    pub(crate) storage: Option<Storage>,
    /// The thread that may talk to the other MPI ranks, if the run is spread over them.
    pub(crate) ranks: Option<crate::engine::Caller>,
    /// Set while the run is one point of a trace.
    pub(crate) bookmark: Option<std::sync::Arc<crate::engine::Bookmark>>,
}

/// The half-widths that are good enough. Either will do.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Precision {
    absolute: Option<f64>,
    relative: Option<f64>,
}

impl Precision {
    pub(crate) fn is_set(self) -> bool {
        self != Self::default()
    }

    /// The half-width over what is asked. An estimate that has seen no variation is never enough:
    /// it may only have missed a rare event so far. Nor is one that rests on a few weights.
    pub(crate) fn excess(self, estimate: &Estimate) -> f64 {
        let allowed = self
            .absolute
            .unwrap_or(0.0)
            .max(self.relative.unwrap_or(0.0) * estimate.value.abs());
        let is_blind = |warning: &Warning| {
            matches!(
                warning,
                Warning::NoVariation
                    | Warning::DegenerateWeights {
                        effective_size: ..100.0
                    }
            )
        };
        match (estimate.std_error, estimate.half_width()) {
            _ if estimate.warnings.iter().any(is_blind) => f64::INFINITY,
            (_, 0.0) => 0.0,
            (0.0, _) => f64::INFINITY,
            (_, half_width) => half_width / allowed,
        }
    }
}

impl<'a> MonteCarlo<'a> {
    /// 10,000 replications from `seed` on all cores, with intervals at 95 %.
    pub fn new(seed: impl Into<Seed>) -> Self {
        Self {
            setup: Setup::new(seed),
            replications: None,
            precision: Precision::default(),
            pilot: None,
            level: 0.95,
            interval: Interval::Student,
            storage: None,
            ranks: None,
            bookmark: None,
        }
    }

    /// Runs this many replications, from 1 to 2⁵³. With a half-width to reach, it is the cap.
    pub fn replications(self, replications: u64) -> Self {
        Self {
            replications: Some(replications),
            ..self
        }
    }

    /// Runs until the interval reaches no further than this from the value, or until the cap set by
    /// [`replications`](Self::replications), 10⁸ by default. [`Estimate::stopped`] says which.
    ///
    /// After a pilot, the run grows in rounds whose sizes depend only on the results so far. It
    /// never stops while the estimate has a warning, nor until the variance itself is known to about
    /// a quarter, which takes 32 normal values or some dozens of rare events.
    ///
    /// ```
    /// use montecarlo::{MonteCarlo, Stopped, rng_core::UniformBits};
    ///
    /// let half = MonteCarlo::new(1).half_width(1e-3).mean(|rng| rng.uniform())?;
    /// assert!(half.half_width() <= 1e-3 && half.stopped == Stopped::Precision);
    /// # Ok::<(), montecarlo::Error>(())
    /// ```
    pub fn half_width(mut self, half_width: f64) -> Self {
        self.precision.absolute = Some(half_width);
        self
    }

    /// As [`half_width`](Self::half_width), as a share of the value. With both, either will do.
    pub fn relative_half_width(mut self, share: f64) -> Self {
        self.precision.relative = Some(share);
        self
    }

    /// The size of the first round of a run to a half-width, of the pilot of Neyman's allocation,
    /// and of the first round on each level of a multilevel run. It is 1,000 by default, and 10,000
    /// for the stages of the cross-entropy method.
    pub fn pilot(self, replications: u64) -> Self {
        Self {
            pilot: Some(replications),
            ..self
        }
    }

    /// The confidence level of intervals, strictly between 0 and 1.
    pub fn level(self, level: f64) -> Self {
        Self { level, ..self }
    }

    /// How the interval of a plain mean is made.
    pub fn interval(self, interval: Interval) -> Self {
        Self { interval, ..self }
    }

    crate::setup_methods! {
        /// Calls `observer` after each block, from one thread at a time. If it breaks, the blocks under
        /// way are finished and the estimate is made from what was done.
        'a
    }

    /// The most replications that a run will make.
    pub fn planned(&self) -> u64 {
        self.replications.unwrap_or(if self.precision.is_set() {
            100_000_000
        } else {
            10_000
        })
    }

    pub(crate) fn pilot_size(&self) -> u64 {
        self.pilot.unwrap_or(1000)
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        check_level(self.level)?;
        self.interval.check()?;
        let (n, pilot) = (self.planned(), self.pilot_size());
        require(
            (1..=crate::limits::REPLICATIONS).contains(&n),
            "replications",
            "between 1 and 2^53",
            n as f64,
        )?;
        require(
            (2..=crate::limits::REPLICATIONS).contains(&pilot),
            "the pilot",
            "between 2 and 2^53",
            pilot as f64,
        )?;
        check_threads(self.setup.threads)?;

        let Precision { absolute, relative } = self.precision;
        absolute
            .map(|width| positive("the half-width", width))
            .transpose()?;
        relative
            .map(|share| positive("the relative half-width", share))
            .transpose()?;
        Ok(())
    }

    /// Every setting that can change which replications are run, one a line.
    pub(crate) fn identity(&self, estimator: &str) -> String {
        let seed = crate::storage::identity::seed(self.setup.seed);
        let Precision { absolute, relative } = self.precision;
        let stopping = if self.precision.is_set() {
            format!(
                "half-width {:e} or {:e} of the value, at level {:e}, by {}",
                absolute.unwrap_or(0.0),
                relative.unwrap_or(0.0),
                self.level,
                self.interval
            )
        } else {
            "at the last replication".to_owned()
        };
        format!(
            "estimator: {estimator}\nseed: {seed}\nreplications: {}\npilot: {}\nstopping: {stopping}\n",
            self.planned(),
            self.pilot_size()
        )
    }
}

pub(crate) fn check_threads(threads: Option<usize>) -> Result<(), Error> {
    let threads = threads.unwrap_or(1);
    crate::variates::internal::check::count_within("threads", threads, crate::limits::THREADS)?;
    Ok(())
}

impl fmt::Debug for MonteCarlo<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("MonteCarlo")
            .field("seed", &self.setup.seed)
            .field("replications", &self.planned())
            .field("precision", &self.precision)
            .field("level", &self.level)
            .field("threads", &self.setup.threads)
            .finish_non_exhaustive()
    }
}
