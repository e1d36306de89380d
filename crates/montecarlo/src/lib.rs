//! Parallel Monte Carlo with honest error bars, and the same bits on any number of threads.
//!
//! Write one replication as a closure, and get its mean with an error bar, from all cores:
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
//!
//! Ask for a precision and not a count, and the run stops when it has it:
//!
//! ```
//! use montecarlo::MonteCarlo;
//! use montecarlo::variates::{Normal, Sample};
//!
//! let payoff = |z: f64| (100.0 * (0.03 + 0.2 * z).exp() - 100.0).max(0.0);
//! let plain = MonteCarlo::new(1).half_width(0.05).mean(|rng| payoff(Normal::standard().sample(rng)))?;
//!
//! // A method that reduces the variance gets there sooner.
//! let paired = MonteCarlo::new(1).half_width(0.05).antithetic_normal(1, |z| payoff(z[0]))?;
//! assert!(2 * paired.replications < plain.replications && paired.warnings.is_empty());
//! # Ok::<(), montecarlo::Error>(())
//! ```
//!
//! [`MonteCarlo`] holds the settings, and its methods are the estimators. All run on one engine, and
//! give an [`Estimate`] or something built of them.
//!
//! | To | Call |
//! |---|---|
//! | estimate a mean | [`mean`](MonteCarlo::mean), [`mean_batch`](MonteCarlo::mean_batch), [`means`](MonteCarlo::means), [`ratio`](MonteCarlo::ratio); [`BatchMeans`] for a correlated series |
//! | watch it converge | [`trace`](MonteCarlo::trace), [`trace_of`](MonteCarlo::trace_of) |
//! | estimate a law | [`probability`](MonteCarlo::probability), [`quantiles`](MonteCarlo::quantiles), [`distribution`](MonteCarlo::distribution), [`histogram`](MonteCarlo::histogram) |
//! | integrate | [`integral`](MonteCarlo::integral), [`expectation`](MonteCarlo::expectation), [`hit_or_miss`](MonteCarlo::hit_or_miss) |
//! | reduce the variance | [`antithetic`](MonteCarlo::antithetic), [`control_variates`](MonteCarlo::control_variates), [`stratified`](MonteCarlo::stratified), [`latin_hypercube`](MonteCarlo::latin_hypercube), [`importance`](MonteCarlo::importance), [`self_normalized`](MonteCarlo::self_normalized), [`paired`](MonteCarlo::paired), [`sobol`](MonteCarlo::sobol), [`multilevel`](MonteCarlo::multilevel); [`Comparison`] ranks them |
//! | reach a rare event | [`cross_entropy`](MonteCarlo::cross_entropy), which chooses the law for `importance` |
//! | spread points | [`Sobol`], [`Halton`], [`latin_hypercube`]; [`through_laws`](variates::through_laws) turns them into draws |
//! | stop | [`replications`](MonteCarlo::replications), [`half_width`](MonteCarlo::half_width), [`observer`](MonteCarlo::observer) |
//! | go beyond one process | [`checkpoint`](MonteCarlo::checkpoint), [`run_shard`](MonteCarlo::run_shard), [`merge`](MonteCarlo::merge), and `mpi` with the feature of that name |
//! | write an estimator | [`fold`](MonteCarlo::fold), [`collect`](MonteCarlo::collect) |
//!
//! A closure takes all its randomness from the stream that it is given, and may keep buffers in a
//! [`Scratch`]. It returns a number, a count or a `bool`. To use `?` inside it, write its return type,
//! since the compiler cannot guess the type of the error. The `Result` must hold an `f64`:
//!
//! ```
//! use montecarlo::variates::{Gamma, Poisson, Sample};
//! use montecarlo::{Error, MonteCarlo};
//!
//! let rate = Gamma::new(2.0, 1.0)?;
//! let claims = MonteCarlo::new(1).mean(|rng| -> Result<f64, Error> {
//!     Ok(Poisson::new(rate.sample(rng))?.sample(rng) as f64)
//! })?;
//! assert!((claims.value - 2.0).abs() < 4.0 * claims.std_error);
//! # Ok::<(), Error>(())
//! ```
//!
//! If it fails or gives NaN, the error names the [`Replication`]. Read an estimate's
//! [`warnings`](Estimate::warnings): each [`Warning`] is a reason to doubt its interval.

#![forbid(unsafe_code)]

mod doubt;
mod engine;
mod error;
mod estimate;
mod estimators;
mod files;
mod format;
mod interval;
mod output;
mod reduction;
mod scratch;
mod settings;
mod storage;
mod tally;
mod warning;

pub use engine::{Accumulator, Block, Progress, Replication, Run, Stopped};
pub use error::Error;
pub use estimate::Estimate;
pub use estimators::{Distribution, Histogram, Means};
pub use interval::Interval;
#[cfg(feature = "mpi")]
pub use mpi;
pub use output::{Measurement, Output};
pub use reduction::*;
pub use scratch::Scratch;
pub use settings::MonteCarlo;
pub use storage::FileFault;
pub use tally::{BatchMeans, Moments};
pub use variates::{self, limits, ndarray, rng_core};
pub use warning::Warning;

/// Shared with the layers above. Not part of the public API.
#[doc(hidden)]
pub mod internal {
    /// Seed, threads and observer, and tasks side by side.
    pub mod run {
        pub use crate::engine::setup::{Setup, Watch};
        pub use crate::engine::team::Team;
        pub use crate::engine::workers::{inside, pool};
        pub use crate::setup_methods;
    }

    /// Making estimates, and judging them.
    pub mod estimates {
        pub use crate::doubt::{infinite_moment, judge_terms, warning_for_terms};
        pub use crate::estimate::student;
        pub use crate::warning::{few_events, shared_lag};
    }

    /// Files that are written whole, and checkpoints of chains.
    pub mod files {
        pub use crate::files::write_whole;
        pub use crate::storage::TaskFile;
    }
}
