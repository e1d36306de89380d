pub(crate) mod check;
pub(crate) mod text;

/// Why a law could not be built, evaluated or sampled.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A generator refused to be built, or to draw.
    #[error(transparent)]
    Generator(#[from] rng_core::Error),

    /// A number breaks its rule.
    #[error("{name} must be {rule}, got {}", Short(*value))]
    Parameter {
        /// What the number is.
        name: &'static str,
        /// What it must be.
        rule: &'static str,
        /// What it was.
        value: f64,
    },

    /// One number of a list breaks its rule.
    #[error("{name} {index} must be {rule}, got {}", Short(*value))]
    Entry {
        /// What each number is.
        name: &'static str,
        /// Its place in the list, from 0.
        index: usize,
        /// What it must be.
        rule: &'static str,
        /// What it was.
        value: f64,
    },

    /// The ends of an interval do not enclose anything.
    #[error("low must be below high, got low = {} and high = {}", Short(*low), Short(*high))]
    Interval {
        /// The lower end.
        low: f64,
        /// The upper end.
        high: f64,
    },

    /// A list that must hold something is empty.
    #[error("there are no {what}")]
    Empty {
        /// What the list holds.
        what: &'static str,
    },

    /// No weight is positive.
    #[error("all {count} weights are zero; at least one must be positive")]
    ZeroWeights {
        /// How many there are.
        count: usize,
    },

    /// A user's function gave a value that breaks its rule.
    #[error("{name} must be {rule}, got {} at {}", Short(*value), Short(*at))]
    Function {
        /// What the function is.
        name: &'static str,
        /// What it must be.
        rule: &'static str,
        /// Where it was called.
        at: f64,
        /// What it gave.
        value: f64,
    },

    /// A matrix is not symmetric and positive semi-definite.
    #[error("the matrix is not a covariance: entry ({row}, {column}) {cause}")]
    Covariance {
        /// The row of an entry at fault, from 0.
        row: usize,
        /// Its column.
        column: usize,
        /// What is wrong with it.
        cause: &'static str,
    },

    /// A law was truncated to an interval that it does not reach.
    #[error("the law has no probability between {} and {}, or too little to compute with", Short(*low), Short(*high))]
    NoProbability {
        /// The lower bound.
        low: f64,
        /// The upper bound.
        high: f64,
    },

    /// In accept-reject, the target was not between 0 and its envelope.
    #[error("at {point} the target is {}, which is not between 0 and the envelope, {}", Short(*target), Short(*envelope))]
    Envelope {
        /// The proposal at which it was seen.
        point: String,
        /// The target there.
        target: f64,
        /// The envelope there.
        envelope: f64,
    },

    /// In accept-reject, no proposal was accepted.
    #[error(
        "gave up after {proposals} proposals in a row were refused; the envelope is too loose or the target empty"
    )]
    GaveUp {
        /// How many were tried.
        proposals: u64,
    },

    /// A density could not be inverted to the tolerance.
    #[error("cannot invert the density near {}: {cause}", Short(*at))]
    Interpolation {
        /// Where the trouble is.
        at: f64,
        /// What it is.
        cause: &'static str,
    },

    /// A likelihood keeps rising towards an end of a parameter's range, where no law is left.
    #[error("the likelihood has no maximum: it keeps rising as {parameter} goes to {}", Short(*limit))]
    #[non_exhaustive]
    NoMaximum {
        /// Its key.
        parameter: &'static str,
        /// The end.
        limit: f64,
    },

    /// No law of a family could have given a sample.
    #[error(
        "no law of the {law} family, with the parameters that are fixed, could give these values"
    )]
    #[non_exhaustive]
    Impossible {
        /// The name of the family.
        law: &'static str,
    },

    /// A law described in words could not be understood.
    #[error("{message}")]
    Description {
        /// What is wrong, and what would be right.
        message: String,
    },

    /// A size or an amount of work is past one of the [`limits`](crate::limits).
    #[error("{what} would be {}, past the limit of {}", Rough(*size), Rough(*limit))]
    TooLarge {
        /// What is measured.
        what: &'static str,
        /// How large it would be.
        size: f64,
        /// How large it may be.
        limit: f64,
    },

    /// The system would not give the memory for a size that is within the limits.
    #[error("there is not enough memory for {} MB", Rough((*bytes / 1e6).ceil()))]
    Memory {
        /// About how much was needed.
        bytes: f64,
    },

    /// Two sizes that must agree do not.
    #[error("{what} must be {expected}, got {found}")]
    Size {
        /// Which size.
        what: &'static str,
        /// What it must be.
        expected: usize,
        /// What it was.
        found: usize,
    },
}

/// The cause of an [`Error::Interpolation`] for a density with too many steps or kinks.
pub const TOO_ROUGH: &str = "it is too rough for 200,000 pieces";

/// Shows a number exactly: `-1`, `0.25`, `1e306`.
#[derive(Clone, Copy, Debug)]
pub struct Short(pub f64);

impl std::fmt::Display for Short {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.0 == 0.0 || (1e-5..1e16).contains(&self.0.abs()) {
            std::fmt::Display::fmt(&self.0, formatter)
        } else {
            std::fmt::LowerExp::fmt(&self.0, formatter)
        }
    }
}

/// Shows a size: whole if that is short, else to four digits.
struct Rough(f64);

impl std::fmt::Display for Rough {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.0 < 1e10 {
            write!(formatter, "{:.0}", self.0)
        } else {
            formatter.write_str(&format!("{:.3e}", self.0).replace(".000e", "e"))
        }
    }
}
