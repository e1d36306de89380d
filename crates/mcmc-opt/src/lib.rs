//! Markov chain Monte Carlo that says when not to trust it, and stochastic optimisation.
//!
//! ```
//! use mcmc_opt::{Mcmc, RandomWalk};
//!
//! let sampler = RandomWalk::new(|x: &[f64]| -0.5 * (x[0] - 3.0) * (x[0] - 3.0));
//! let run = Mcmc::new(1).draws(5000).names(["mu"]).run(&sampler, |chain, _| vec![chain as f64])?;
//!
//! let summary = run.summary()?;
//! println!("{summary}"); // mean, error, effective sizes and R-hat, then any warnings
//! assert!(summary.warnings.is_empty() && (summary.variables[0].mean - 3.0).abs() < 0.1);
//! # Ok::<(), mcmc_opt::Error>(())
//! ```
//!
//! Targets are log-densities up to a constant, with −∞ outside their support.
//!
//! | To | See |
//! |---|---|
//! | sample with a gradient | [`Nuts`], [`Mala`], [`Bounds`], [`check_gradient`] |
//! | sample without one | [`RandomWalk`], [`Slice`], [`ExactSlice`] |
//! | sample any type of state | [`Metropolis`], [`independence`], [`Local`], [`Ising`] |
//! | combine samplers | [`Gibbs`], [`Tempering`] |
//! | run and judge them | [`Mcmc`], [`Summary`], [`autocorrelation`] |
//! | analyse them exactly on a finite space | [`GibbsMeasure`] |
//! | minimise | [`Annealing`], [`Bounded`], [`random_search`], [`tsp`] |
//! | solve with noisy evaluations | [`Approximation`], [`Logistic`] |
//!
//! The feature `io` reads draws and cities from files. `faer` or `lapack` gives [`markov`] its spectra.

#![forbid(unsafe_code)]

mod diagnostics;
mod error;
mod finite;
#[cfg(feature = "io")]
pub mod io;
mod optimize;
mod parallel;
mod runner;
mod sampler;
mod samplers;
pub mod tsp;

pub use diagnostics::{Summary, Variable, autocorrelation};
pub use error::Error;
pub use finite::GibbsMeasure;
pub use markov::{self, limits, montecarlo, ndarray, rng_core, variates};
pub use optimize::*;
pub use runner::{Mcmc, Run, Variables};
pub use sampler::{Sampler, Step, Tally};
pub use samplers::*;
