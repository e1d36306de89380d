//! Dense linear algebra by LAPACK. Each function gives nothing if it fails.

use ndarray::Array2;
use ndarray_linalg::{EigVals, EigValsh, Inverse, UPLO};
use num_complex::Complex64;

pub(super) fn eigenvalues(matrix: &Array2<f64>) -> Option<Vec<Complex64>> {
    matrix.eigvals().ok().map(|values| values.to_vec())
}

pub(super) fn symmetric_eigenvalues(matrix: &Array2<f64>) -> Option<Vec<f64>> {
    matrix
        .eigvalsh(UPLO::Lower)
        .ok()
        .map(|values| values.to_vec())
}

pub(super) fn inverse(matrix: &Array2<f64>) -> Option<Array2<f64>> {
    matrix.inv().ok()
}
