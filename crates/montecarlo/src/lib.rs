//! Parallel Monte Carlo with honest error bars, and the same bits on any number of threads.
//!
//! ```
//! use montecarlo::{MonteCarlo, rng_core::UniformBits};
//!
//! let quarter_pi = MonteCarlo::new(42)
//!     .replications(1_000_000)
//!     .mean(|rng| (1.0 - rng.uniform().powi(2)).sqrt())?;
//!
//! println!("{quarter_pi}"); // value ± half-width of the 95 % interval
//! assert!((quarter_pi.value - 0.785398).abs() < 4.0 * quarter_pi.std_error);
//! # Ok::<(), montecarlo::Error>(())
//! ```

#![forbid(unsafe_code)]

mod engine;
mod error;
mod estimate;
mod estimators;
mod files;
mod output;
mod settings;
mod tally;

pub use engine::{Accumulator, Block, Progress, Replication, Run, Stopped};
pub use error::Error;
pub use estimate::{Estimate, Warning};
pub use output::Output;
pub use settings::MonteCarlo;
pub use tally::Moments;
pub use variates::{self, rng_core};

/// Shared with the layers above. Not part of the public API.
#[doc(hidden)]
pub mod internal {
    pub use crate::files::write_whole;
}
