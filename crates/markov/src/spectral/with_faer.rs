//! Dense linear algebra by faer. Each function gives nothing if it fails.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};
use ndarray::Array2;
use num_complex::Complex64;

fn converted(matrix: &Array2<f64>) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[[i, j]])
}

pub(super) fn eigenvalues(matrix: &Array2<f64>) -> Option<Vec<Complex64>> {
    converted(matrix).eigenvalues().ok()
}

pub(super) fn symmetric_eigenvalues(matrix: &Array2<f64>) -> Option<Vec<f64>> {
    converted(matrix).self_adjoint_eigenvalues(Side::Lower).ok()
}

/// A singular matrix gives infinities, so the caller must check the result.
pub(super) fn inverse(matrix: &Array2<f64>) -> Option<Array2<f64>> {
    let inverse = converted(matrix).partial_piv_lu().inverse();
    Some(Array2::from_shape_fn(matrix.dim(), |(i, j)| {
        inverse[(i, j)]
    }))
}
