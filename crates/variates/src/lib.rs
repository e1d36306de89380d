//! Probability laws that are right in the tails, and fast ways to sample them.
//!
//! A law is checked and prepared once. Then it draws, and answers questions:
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
//! Laws combine into laws, which stay right far out:
//!
//! ```
//! use variates::{Law, LogNormal, Mixture, Truncated};
//!
//! // Claims of two kinds, of which only those above 1,000 are reported.
//! let claims = Mixture::new([(0.9, LogNormal::new(5.0, 1.0)?), (0.1, LogNormal::new(8.0, 1.5)?)])?;
//! let reported = Truncated::new(claims, 1000.0, f64::INFINITY)?;
//! assert!((reported.sf(reported.isf(1e-30)?) / 1e-30 - 1.0).abs() < 1e-10);
//! # Ok::<(), variates::Error>(())
//! ```
//!
//! For a law that has no name, a density up to a constant is enough:
//!
//! ```
//! use variates::{DensityInversion, Sample, rng_core::Stream};
//!
//! let (low, high, mode) = (0.0, f64::INFINITY, 0.0);
//! let law = DensityInversion::new(|x| (-x * x * x).exp(), low, high, mode)?;
//! assert!(law.sample(&mut Stream::new(1)) < 3.0);
//! # Ok::<(), variates::Error>(())
//! ```
//!
//! [`Sample`] draws and [`Law`] evaluates; every univariate law does both. A constructor refuses what
//! it could not sample correctly, and what it accepts never hangs, panics or gives NaN.
//!
//! | Kind | Types |
//! |---|---|
//! | Discrete | [`Bernoulli`], [`DiscreteUniform`], [`Binomial`], [`Geometric`], [`Poisson`], [`NegativeBinomial`], [`BetaBinomial`], [`Hypergeometric`], [`Zipf`], [`Categorical`], [`GuideTable`], [`Finite`], [`Empirical`] |
//! | On the line | [`Normal`], [`Cauchy`], [`StudentT`], [`Laplace`], [`Logistic`], [`SkewNormal`], [`NoncentralT`] |
//! | Extremes | [`Gumbel`], [`GeneralizedExtremeValue`], [`GeneralizedPareto`] |
//! | Positive | [`Exponential`], [`Gamma`], [`ChiSquared`], [`Chi`], [`FisherF`], [`LogNormal`], [`Rayleigh`], [`Weibull`], [`Pareto`], [`InverseGamma`], [`InverseGaussian`], [`LogLogistic`], [`NoncentralChiSquared`] |
//! | Bounded | [`Uniform`], [`Beta`], [`Triangular`], [`Semicircle`], [`VonMises`] |
//! | Vectors | [`MultiNormal`], [`MultiStudentT`], [`Multinomial`], [`Dirichlet`], [`UniformBox`], [`Ball`], [`Sphere`], [`Simplex`], [`SortedUniforms`]; any margins under a [`copula`] |
//! | Matrices | [`Wishart`], [`InverseWishart`] |
//! | From other laws | [`Truncated`], [`Clamped`], [`Mixture`], [`Affine`], [`Sample::map`], [`Sample::compound`], [`Successive`], [`AnyLaw`], [`InversionTable`], [`through_laws`] |
//! | From a closure | [`Inversion`], [`CdfInversion`], [`DensityInversion`], [`Rejection`] |
//!
//! [`fit`] fits laws to data and tests a sampler of your own, [`classical`] has the textbook algorithms,
//! and [`catalogue`] builds a law from its name. With the feature `rand`, every
//! sampler is also a `rand::distr::Distribution`.

#![forbid(unsafe_code)]

pub mod catalogue;
pub mod classical;
mod combine;
mod continuous;
pub mod copula;
mod discrete;
mod error;
pub mod fit;
mod kernels;
mod law;
pub mod limits;
mod methods;
mod numerics;
mod sample;
mod special;
mod vectors;
#[cfg(feature = "rand")]
mod with_rand;

pub use combine::*;
pub use continuous::*;
pub use copula::joint::through_laws;
pub use discrete::*;
pub use error::Error;
pub use law::{Law, Probability};
pub use methods::*;
pub use ndarray;
pub use rng_core;
pub use sample::{Real, Sample};
pub use vectors::*;

/// Shared with the layers above. Not part of the public API.
#[doc(hidden)]
pub mod internal {
    pub use crate::law::from_normal;

    /// Checks of arguments, and numbers in messages.
    pub mod check {
        pub use crate::error::check::{
            count_within, each, finite, function, level, not_negative, positive, probability,
            room_for, size, that as require, weights, within_limit,
        };
        pub use crate::error::{Short, TOO_ROUGH};
    }

    /// Users' text, made safe to show.
    pub mod text {
        pub use crate::error::text::{is_unprintable, printable};
    }

    /// Sums, products, quadrature, the Fourier transform and small factorisations, in a fixed order.
    pub mod numerics {
        pub use crate::numerics::*;
    }

    /// The vector path.
    pub mod simd {
        pub use crate::kernels::bulk::vectorize;
        pub use crate::kernels::transpose::transpose;
        pub use crate::special::everywhere;
        pub use crate::special::vector::exp;
    }
}
