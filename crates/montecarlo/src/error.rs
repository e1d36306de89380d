use variates::internal::{Short, require};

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

    /// Too little was done for an error bar.
    #[error("an error bar needs at least {needed} replications, got {done}")]
    TooFew {
        /// The least that would do.
        needed: u64,
        /// How many there were.
        done: u64,
    },

    /// The values are finite, but a figure made from them is not.
    #[error("the estimate or its error is too large for a float; rescale the output")]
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

pub(crate) fn check_level(level: f64) -> Result<f64, Error> {
    Ok(require(
        level > 0.0 && level < 1.0,
        "level",
        "strictly between 0 and 1",
        level,
    )?)
}
