use variates::internal::check::Short;

use crate::Replication;

/// Why an experiment gave no estimate.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting, or a law's parameter, breaks its rule.
    #[error(transparent)]
    Input(#[from] variates::Error),

    /// A replication gave NaN or an infinity.
    #[error("replication {} gave {}, which is not finite", replication.index, Short(*value))]
    NotFinite {
        /// Which one, and how to run it again.
        replication: Replication,
        /// What it gave.
        value: f64,
    },

    /// A replication returned an error.
    #[error("replication {} failed: {cause}", replication.index)]
    Failed {
        /// Which one, and how to run it again.
        replication: Replication,
        /// Its error.
        cause: Box<dyn std::error::Error + Send + Sync>,
    },

    /// A replication gave a value outside the bounds that were promised for it.
    #[error("replication {} gave {}, which is not between {} and {}", replication.index, Short(*value), Short(*low), Short(*high))]
    OutOfBounds {
        /// Which one, and how to run it again.
        replication: Replication,
        /// What it gave.
        value: f64,
        /// The lower bound.
        low: f64,
        /// The upper bound.
        high: f64,
    },

    /// The replications do not define the quantity.
    #[error("there is no estimate, as {cause}")]
    Undefined {
        /// Why.
        cause: &'static str,
    },

    /// Two settings, or a setting and an estimator, do not go together.
    #[error("there is no support for {what}")]
    Unsupported {
        /// What was asked.
        what: &'static str,
    },

    /// A checkpoint or a shard could not be used. The file is left as it was.
    #[error("{}: {fault}", path.display())]
    File {
        /// The file.
        path: std::path::PathBuf,
        /// What is wrong with it.
        fault: crate::FileFault,
    },

    /// A merge was not given every shard.
    #[error("shard {index} of {count} is missing")]
    MissingShard {
        /// The first that is missing, from 0.
        index: u64,
        /// How many there should be.
        count: u64,
    },

    /// The observer stopped a run before it had a result. A checkpoint or a shard carries on from its file.
    #[error("the run was cancelled before it had a result")]
    Cancelled,

    /// How an estimator tells [`run_shard`](crate::MonteCarlo::run_shard) that it has done its part.
    #[doc(hidden)]
    #[error("the shard is written; its estimate comes from the merge")]
    ShardWritten,

    /// The run failed on another MPI rank.
    #[error("on rank {rank}: {message}")]
    Rank {
        /// The lowest rank that failed.
        rank: usize,
        /// Its error.
        message: String,
    },

    /// MPI was not started in a way that can serve the run.
    #[error("MPI cannot serve this run: {cause}")]
    #[non_exhaustive]
    Launch {
        /// What is wrong, and how to mend it.
        cause: String,
    },

    /// Too little was done for an error bar.
    #[error("an error bar needs at least {needed} replications, got {done}")]
    TooFew {
        /// The least that would do.
        needed: u64,
        /// How many there were.
        done: u64,
    },

    /// The values are finite, but a figure made from them is not.
    #[error("the estimate or its error is beyond the range of floats; rescale the output")]
    Overflow,

    /// The operating system would not start the threads.
    #[error("cannot start {threads} threads: {cause}")]
    Threads {
        /// How many were asked for.
        threads: usize,
        /// What the system said.
        cause: String,
    },
}

impl From<crate::rng_core::Error> for Error {
    fn from(error: crate::rng_core::Error) -> Self {
        Self::Input(error.into())
    }
}

pub(crate) fn check_level(level: f64) -> Result<f64, Error> {
    Ok(variates::internal::check::level(level)?)
}
