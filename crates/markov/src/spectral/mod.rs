//! How fast a chain forgets its start.

#[cfg(any(feature = "faer", feature = "lapack"))]
mod characteristic;
#[cfg(any(feature = "faer", feature = "lapack"))]
#[cfg_attr(feature = "lapack", path = "with_lapack.rs")]
#[cfg_attr(not(feature = "lapack"), path = "with_faer.rs")]
mod dense;
#[cfg(any(feature = "faer", feature = "lapack"))]
mod eigen;
mod mixing;
#[cfg(any(feature = "faer", feature = "lapack"))]
mod spectrum;

pub use mixing::MixingBound;
#[cfg(any(feature = "faer", feature = "lapack"))]
pub use spectrum::Spectrum;
