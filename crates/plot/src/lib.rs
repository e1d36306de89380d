//! Figures for stochastic simulation, in one line each, as small SVG files.
//!
//! A constructor of [`Figure`] gives a finished plot, with a title, axes and a legend:
//!
//! ```
//! use aleas_plot::variates::{Gamma, Sample};
//! use aleas_plot::{Figure, rng_core::Stream};
//!
//! let law = Gamma::new(3.0, 1.0)?;
//! let draws = law.sample_vec(&mut Stream::new(1), 1_000_000);
//! let svg = Figure::histogram_under(&draws, &law).svg()?; // or `.save("gamma.svg")?`
//! assert!(svg.len() < 30_000);
//! # Ok::<(), aleas_plot::Error>(())
//! ```
//!
//! Any figures can be overlaid, and set in a grid:
//!
//! ```
//! use aleas_plot::montecarlo::MonteCarlo;
//! use aleas_plot::{Figure, Panels, rng_core::UniformBits};
//!
//! let experiment = MonteCarlo::new(1);
//! let plain = experiment.trace(|rng| rng.uniform().exp())?;
//! let paired = experiment.trace_of(|experiment| experiment.antithetic(1, |u| u[0].exp()))?;
//!
//! let values = Figure::convergence("plain", &plain)
//!     .overlay(Figure::convergence("antithetic", &paired))
//!     .reference("e − 1", std::f64::consts::E - 1.0);
//! let errors = Figure::error_against_cost("plain", plain.iter().map(|mean| (mean.replications, mean.std_error)));
//! let svg = Panels::new(2, [values, errors]).title("The integral of exp").svg()?;
//! # Ok::<(), aleas_plot::Error>(())
//! ```
//!
//! In an [evcxr](https://github.com/evcxr/evcxr) notebook, a cell that ends with a figure shows it.
//!
//! | To show | Call |
//! |---|---|
//! | a distribution | [`histogram`](Figure::histogram), [`histogram_under`](Figure::histogram_under), [`binned`](Figure::binned), [`law`](Figure::law), [`cdf`](Figure::cdf), [`qq`](Figure::qq) |
//! | a fitted law | [`Panels::fit`] |
//! | estimators | [`convergence`](Figure::convergence), [`error_against_cost`](Figure::error_against_cost) |
//! | paths | [`line`](Figure::line), [`steps`](Figure::steps), [`band`](Figure::band), [`paths`](Figure::paths) |
//! | the plane | [`scatter`](Figure::scatter), [`walk`](Figure::walk), [`tour`](Figure::tour) |
//! | a lattice or a matrix | [`image`](Figure::image) |
//! | a tree | [`tree`](Figure::tree), [`genealogy`](Figure::genealogy) |
//! | MCMC draws | [`traces`](Figure::traces), [`autocorrelations`](Figure::autocorrelations), [`ranks`](Figure::ranks) |
//! | what is exact | [`curve`](Figure::curve), [`reference`](Figure::reference) |
//!
//! Bad data, such as a NaN, is reported when the figure is drawn. However many points a figure has, its
//! file stays under about 300 kB: only what would show is written, and a dense cloud is shaded by cells. The same figure gives the same text everywhere.

#![forbid(unsafe_code)]

mod data;
mod error;
mod figure;
mod kinds;
mod panels;
mod render;

pub use data::{Number, Point};
pub use error::Error;
pub use figure::Figure;
pub use montecarlo::{self, limits, ndarray, rng_core, variates};
pub use panels::Panels;

/// Figures of values that pass once, for the command. Not part of the public API.
#[doc(hidden)]
pub mod internal {
    pub use crate::kinds::{Bins, Bundle};
}
