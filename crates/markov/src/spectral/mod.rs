//! How fast a chain forgets its start.

#[cfg(any(feature = "faer", feature = "lapack"))]
#[cfg_attr(feature = "lapack", path = "with_lapack.rs")]
#[cfg_attr(not(feature = "lapack"), path = "with_faer.rs")]
mod dense;
#[cfg(any(feature = "faer", feature = "lapack"))]
mod eigen;
mod mixing;

pub use mixing::MixingBound;
