//! The result of a numerical method.

/// What a deterministic numerical method gives.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Computed {
    /// The result.
    pub value: f64,
    /// An estimate of its distance from the exact value, meant to be too large.
    pub error: f64,
}
