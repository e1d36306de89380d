//! Numerical methods that all layers share. Each works in a fixed order, and so gives the same bits
//! on every machine.

pub(crate) mod gauss;
mod integral;
mod panel;

pub use integral::{Integral, integrate, integrate_peaks};
