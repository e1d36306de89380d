/// Why a generator could not be built, or a draw could not be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter of a generator breaks its rule.
    #[error("{name} must be {rule}, got {value}")]
    Parameter {
        /// The parameter.
        name: &'static str,
        /// What it must be.
        rule: &'static str,
        /// What it was.
        value: u128,
    },

    /// The state is one that the generator would never leave.
    #[error("the state is all zeros, from which the generator would only ever give 0")]
    ZeroState,

    /// A range to draw from holds no integer.
    #[error("cannot draw from the empty range {range}")]
    EmptyRange {
        /// The range, as it is written in Rust.
        range: String,
    },

    /// More distinct items were asked for than there are.
    #[error("cannot draw {amount} distinct items out of {population}")]
    TooFewItems {
        /// How many were asked for.
        amount: usize,
        /// How many there are.
        population: usize,
    },

    /// The result would not fit in memory.
    #[error("there is not enough memory for {amount} items")]
    OutOfMemory {
        /// How many were asked for.
        amount: usize,
    },

    /// The operating system gave no entropy.
    #[error("the operating system gave no entropy: {cause}")]
    Entropy {
        /// What the system said.
        cause: String,
    },
}
