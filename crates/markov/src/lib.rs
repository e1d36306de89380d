//! Markov kernels and chains, with every probability right to its last digits.
//!
//! ```
//! use markov::{Dtmc, montecarlo::MonteCarlo};
//!
//! let loan = Dtmc::from_transitions([
//!     ("current", "current", 0.90), ("current", "late", 0.06), ("current", "repaid", 0.04),
//!     ("late", "current", 0.50), ("late", "late", 0.30), ("late", "default", 0.20),
//!     ("repaid", "repaid", 1.0), ("default", "default", 1.0),
//! ])?;
//! let (start, default) = (loan.state("current")?, loan.state("default")?);
//!
//! let exact = loan.hitting_probabilities(&[default])?[start];
//! assert!((exact - 0.3).abs() < 1e-15);
//!
//! let simulated = loan.simulate_hitting(&MonteCarlo::new(1), start, &[default])?.probability;
//! assert!((simulated.value - exact).abs() < 4.0 * simulated.std_error);
//! # Ok::<(), markov::Error>(())
//! ```

#![forbid(unsafe_code)]

mod analysis;
mod error;
#[cfg(feature = "io")]
pub mod io;
mod kernel;
pub mod limits;
mod model;
mod simulate;
mod solve;

pub use analysis::{Class, Classes, StationaryLaw};
pub use error::Error;
pub use kernel::{Kernel, Path};
pub use model::{Chain, Discrete, Dtmc, Start, Time};
pub use montecarlo::{self, rng_core, variates};
pub use ndarray;
pub use simulate::SimulatedHitting;
pub use solve::{Method, Report, Solution};
