//! Exact answers about finite chains.

mod absorption;
mod balance;
mod classes;
pub mod distance;
mod hitting;
mod paths;
mod stationary;
pub(crate) mod transient;

pub use absorption::Fundamental;
pub use classes::{Class, Classes};
pub(crate) use hitting::Fate;
pub use stationary::StationaryLaw;
pub use transient::Transient;
