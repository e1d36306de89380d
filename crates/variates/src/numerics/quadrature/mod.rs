//! One adaptive rule, and the fixed ones for smooth integrands.

pub(crate) mod gauss;
mod integral;
mod panel;
pub(crate) mod trapezoid;

pub use integral::{Integral, integrate, integrate_peaks};
