//! Probability laws that are right in the tails, and fast ways to sample them.
//!
//! ```
//! use variates::{Law, Normal, Sample, rng_core::Stream};
//!
//! let mut rng = Stream::new(42);
//! let normal = Normal::new(0.0, 1.0)?; // checks and precomputes
//!
//! let x = normal.sample(&mut rng); // one draw
//! let mut buffer = vec![0.0; 10_000];
//! normal.fill(&mut rng, &mut buffer); // many, on the vector path
//!
//! assert!(normal.pdf(x) > 0.0);
//! assert!((normal.ln_sf(39.0) + 765.0831565643775).abs() < 1e-12);
//! # Ok::<(), variates::Error>(())
//! ```
//!
//! [`Sample`] draws and [`Law`] evaluates.

#![forbid(unsafe_code)]

mod bulk;
mod check;
mod continuous;
mod discrete;
mod error;
pub mod fit;
mod law;
mod sample;
mod special;
mod standard_gamma;
mod ziggurat;

pub use continuous::*;
pub use discrete::*;
pub use error::Error;
pub use law::{Law, Probability};
pub use rng_core;
pub use sample::{Real, Sample};

/// Shared with the layers above. Not part of the public API.
#[doc(hidden)]
pub mod internal {
    pub use crate::check::{each, finite, positive, probability, that as require, weights};
    pub use crate::error::Short;
    pub use crate::special::sum;
}
