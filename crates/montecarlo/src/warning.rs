use std::fmt;

use crate::Replication;

/// A reason to doubt an error bar. It prints as a sentence that says what to do.
///
/// ```
/// use montecarlo::variates::{Pareto, Sample};
/// use montecarlo::{MonteCarlo, Warning};
///
/// let claim = Pareto::new(1.5, 1.0)?;
/// let mean = MonteCarlo::new(1).mean(|rng| claim.sample(rng))?;
/// let [Warning::InfiniteVariance { dominant: Some(largest), .. }] = mean.warnings[..] else {
///     unreachable!()
/// };
/// assert!(claim.sample(&mut largest.stream()) > 100.0); // that replication, alone
/// # Ok::<(), montecarlo::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The replications differ by rounding at most, and so does the error bar. A rarer outcome may exist.
    NoVariation,
    /// A few importance weights carry nearly everything. The true error may be far larger.
    DegenerateWeights {
        /// How many equal weights they are worth.
        effective_size: f64,
    },
    /// An average over particles depends on a few distant ancestors. The true error may be far larger.
    FewAncestors {
        /// How many independent draws it is worth.
        effective_size: f64,
    },
    /// The moves of a sampler often diverged or hardly mixed, so every run may have missed the same part of the target.
    PoorMoves,
    /// The batches of a series are too short for its memory, so the error bar is too small.
    CorrelatedBatches,
    /// A multilevel run used its last level before the bias was small enough.
    BiasRemains,
    /// The runs of a stochastic approximation all still trail their limit, which their spread does not show.
    #[non_exhaustive]
    SharedLag {
        /// About how far the value is from the limit; infinite if there is no sign of one.
        lag: f64,
    },
    /// A few values on one side make most of the variance, so larger ones may well have been missed.
    #[non_exhaustive]
    Skewed {
        /// The skewness of the estimate itself: that of one replication over the root of their number.
        skewness: f64,
        /// The replication that weighs most, if it is known.
        dominant: Option<Replication>,
    },
    /// As far as the run can see, the tail is that of a law with no variance.
    #[non_exhaustive]
    InfiniteVariance {
        /// The chance of a value beyond x falls about as x to minus this power.
        tail_index: f64,
        /// The replication that weighs most, if it is known.
        dominant: Option<Replication>,
    },
    /// As far as the run can see, the tail is that of a law with no mean.
    #[non_exhaustive]
    InfiniteMean {
        /// The chance of a value beyond x falls about as x to minus this power.
        tail_index: f64,
        /// The replication that weighs most, if it is known.
        dominant: Option<Replication>,
    },
    /// The variance rests on too few replications to be known, as for a ratio over a rare event.
    #[non_exhaustive]
    FewEvents {
        /// About how many.
        events: f64,
    },
    /// The draws of a control cannot have the mean that was given for it.
    #[non_exhaustive]
    ControlMismatch {
        /// Which, from 0.
        control: usize,
    },
    /// A level of a multilevel run reached the cap with its variance still unknown.
    #[non_exhaustive]
    SparseLevel {
        /// Which.
        level: usize,
        /// The kurtosis of its fine − coarse; none if that never varied.
        kurtosis: Option<f64>,
    },
}

/// Other crates cannot write this variant themselves.
pub fn shared_lag(lag: f64) -> Warning {
    Warning::SharedLag { lag }
}

/// Nor this one.
pub fn few_events(events: f64) -> Warning {
    Warning::FewEvents { events }
}

/// The clause that names a replication.
struct Led<'a>(&'a Option<Replication>);

impl fmt::Display for Led<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.map_or(Ok(()), |replication| {
            write!(
                formatter,
                " (replication {} weighs most)",
                replication.index
            )
        })
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoVariation => formatter.write_str(
                "no variation was seen, so the error bar says nothing of rarer outcomes; if there are any, run longer",
            ),
            Self::DegenerateWeights { effective_size } => write!(
                formatter,
                "the weights are worth only {effective_size:.1} equal ones, so the true error may be far larger; draw more, or from a law nearer the target"
            ),
            Self::FewAncestors { effective_size } => write!(
                formatter,
                "the particles are worth only {effective_size:.1} independent ones, so the true error may be far larger; use more, or average independent runs"
            ),
            Self::PoorMoves => formatter.write_str(
                "moves often diverged or hardly mixed, so a narrow part of the target may be missed, which the error bar does not show; change the parameters, as by writing effects as mu + tau z",
            ),
            Self::CorrelatedBatches => formatter.write_str(
                "the series is too short for its correlation, so the error bar is too small; make it ten times as long",
            ),
            Self::BiasRemains => formatter.write_str(
                "the finest level allowed is still too coarse for the target; allow finer ones",
            ),
            Self::SharedLag { lag } if lag.is_infinite() => formatter.write_str(
                "the runs show no sign of a limit: there may be no root or maximum, or they need more steps",
            ),
            Self::SharedLag { lag } => write!(
                formatter,
                "the runs all still trail their limit, by about {lag:.1e}; take more steps or larger gains"
            ),
            Self::Skewed { dominant, .. } => write!(
                formatter,
                "the values are so skewed that a few make most of the variance{}, so the interval may miss; run ten times as long, or draw such values more often by importance sampling",
                Led(dominant)
            ),
            Self::InfiniteVariance {
                tail_index,
                dominant,
            } => write!(
                formatter,
                "the values seem to have an infinite variance, with a tail index near {tail_index:.1}{}, so the interval may miss; if a far longer run says so too, estimate a quantile, or draw the tail more often by importance sampling",
                Led(dominant)
            ),
            Self::InfiniteMean {
                tail_index,
                dominant,
            } => write!(
                formatter,
                "the values seem to have an infinite mean, or one far out of reach, with a tail index near {tail_index:.1}{}; if a far longer run says so too, estimate a quantile or a probability",
                Led(dominant)
            ),
            Self::FewEvents { events } => write!(
                formatter,
                "the variance rests on about {events:.0} of the replications, so the error bar may be too small; run ten times as long"
            ),
            Self::ControlMismatch { control } => write!(
                formatter,
                "control {control} does not have the mean given for it: that is wrong, or it owes to outcomes that were never drawn; check it, or run longer"
            ),
            Self::SparseLevel { level, kurtosis } => {
                match kurtosis {
                    Some(kurtosis) => write!(formatter, "level {level} has a kurtosis of {kurtosis:.0}"),
                    None => write!(formatter, "level {level} never varied"),
                }?;
                formatter.write_str(
                    ", so its variance is not known; raise the cap on replications, or smooth the payoff",
                )
            }
        }
    }
}
