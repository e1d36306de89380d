/// Why a law could not be built, evaluated or sampled.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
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
