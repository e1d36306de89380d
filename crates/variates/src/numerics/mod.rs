//! Numerical methods that all layers share. Each works in a fixed order, and so gives the same bits
//! on every machine.

pub(crate) mod cholesky;
mod dense;
mod descent;
mod fourier;
mod products;
pub(crate) mod quadrature;
pub(crate) mod roots;
mod sums;
mod surface;
mod vectors;

pub use cholesky::Triangle;
pub use dense::{eigenvectors, invert, triangulate};
pub use descent::{Minimum, curvature, inverse_of_definite, minimize};
pub use fourier::Fourier;
pub use products::{add_rows, dot_rows, orthogonalize, sum_of_lanes};
pub use quadrature::{Integral, integrate, integrate_peaks};
pub use roots::first_float;
pub use sums::{Sum, accumulate, sum, sum_by, with_squares};
pub use surface::{Region, Summit, Surface};
pub(crate) use vectors::divide_differences;
pub use vectors::{add_scaled, centroid, difference, dot, dot_in_order, norm};
