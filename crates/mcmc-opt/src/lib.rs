//! Markov chain Monte Carlo that says when not to trust it, and stochastic optimisation.
//!
//! Write a Bayesian [`model`], and its gradient is found for you. [`Mcmc`] runs four chains of NUTS,
//! tunes them during a warm-up, and judges the draws:
//!
//! ```
//! use mcmc_opt::model::{half_cauchy, normal};
//! use mcmc_opt::{Mcmc, Model};
//!
//! let (years, heights) = ([2001.0, 2002.0, 2003.0, 2004.0, 2005.0, 2006.0], [3.1, 3.9, 5.2, 5.8, 7.1, 8.0]);
//! let line = Model::new(|m| {
//!     let (level, slope, sd) = (m.real("level"), m.real("slope"), m.positive("sd"));
//!     m.prior(half_cauchy(sd, 0.2));
//!     m.observe(normal(heights, level + slope * &years, sd));
//! })?;
//!
//! // Run until every effective size is 1,000 and every R-hat below 1.01, or for 50,000 draws.
//! let summary = Mcmc::new(1).sample(&line)?.until(1000.0, 1.01, 50_000)?;
//! println!("{summary}"); // mean, error, effective sizes and R-hat, then any warnings
//! assert!((summary.variable("slope")?.mean - 0.99).abs() < 0.02);
//! # Ok::<(), mcmc_opt::Error>(())
//! ```
//!
//! Or give any sampler a log-density, up to a constant and −∞ outside its support:
//!
//! ```
//! use mcmc_opt::{Mcmc, RandomWalk};
//!
//! let sampler = RandomWalk::new(|x: &[f64]| -0.5 * (x[0] - 3.0) * (x[0] - 3.0));
//! let run = Mcmc::new(1).draws(5000).names(["mu"]).run(&sampler, |chain, _| vec![chain as f64])?;
//!
//! let summary = run.summary()?;
//! assert!(summary.warnings.is_empty() && (summary.variables[0].mean - 3.0).abs() < 0.1);
//! # Ok::<(), mcmc_opt::Error>(())
//! ```
//!
//! To find the best state and not a typical one, anneal:
//!
//! ```
//! use mcmc_opt::{Annealing, Bounded};
//!
//! let rugged = |x: &[f64]| x.iter().map(|x| x * x + 1.0 - (9.0 * x).cos()).sum();
//! let found = Bounded::new(&[(-5.0, 5.0); 3], rugged)?.minimize(&Annealing::new(1))?;
//! assert!(found.cost < 1e-6);
//! # Ok::<(), mcmc_opt::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | sample a posterior, or find its mode or its evidence | [`model`] |
//! | sample with a gradient of your own | [`Nuts`], [`Mala`], [`Bounds`], [`check_gradient`] |
//! | sample without one | [`RandomWalk`], [`Slice`], [`ExactSlice`] |
//! | sample with a likelihood that is only estimated, as in particle MCMC | [`PseudoMarginal`] |
//! | sample any type of state | [`Metropolis`], [`independence`], [`Local`], [`Ising`] |
//! | combine samplers | [`Gibbs`], [`Tempering`] |
//! | run and judge them | [`Mcmc`], [`Summary`], [`Concern`], [`autocorrelation`] |
//! | save them | [`Mcmc::checkpoint`], [`Run::export`] |
//! | analyse them exactly on a finite space | [`GibbsMeasure`] |
//! | minimise | [`Annealing`], [`Bounded`], [`random_search`], [`tsp`] |
//! | solve with noisy evaluations | [`Approximation`], [`Logistic`] |
//!
//! The feature `io` reads draws and cities from files. `faer` or `lapack` gives [`markov`] its spectra,
//! and `ordering` its minimum-degree ordering.

#![forbid(unsafe_code)]

mod diagnostics;
mod error;
mod finite;
#[cfg(feature = "io")]
pub mod io;
mod locking;
pub mod model;
mod optimize;
mod runner;
mod sampler;
mod samplers;
mod stored;
mod tally;
pub mod tsp;

pub use diagnostics::{Concern, Quantile, Summary, Variable, autocorrelation};
pub use error::Error;
pub use finite::GibbsMeasure;
pub use markov::{self, Kernel, limits, montecarlo, ndarray, rng_core, variates};
pub use model::Model;
pub use optimize::*;
pub use runner::{Checkpointed, Mcmc, Run, Variables};
pub use sampler::{Sampler, Step};
pub use samplers::*;
pub use stored::Stored;
pub use tally::{Tally, Trajectory};
