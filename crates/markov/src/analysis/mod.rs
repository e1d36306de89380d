//! Exact answers about finite chains.

mod classes;
mod hitting;
mod stationary;
mod transient;

pub use classes::{Class, Classes};
pub(crate) use hitting::Fate;
pub use stationary::StationaryLaw;
