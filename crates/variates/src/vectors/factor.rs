//! A square root of a covariance matrix, by operations in a fixed order.

use ndarray::{Array2, ArrayRef2};

use crate::Error;
use crate::error::check;
use crate::numerics::cholesky::{TOLERANCE, semidefinite};

/// The columns of an L with L Lᵀ = `covariance`, as the rows of a matrix; there are as many as the
/// rank. L is Cholesky's lower triangle unless the matrix is nearly singular.
pub(super) fn columns(covariance: &ArrayRef2<f64>) -> Result<(Array2<f64>, Vec<usize>), Error> {
    let variances = covariance.diag();
    check::each("variance", "finite and not negative", variances, |v| {
        v >= 0.0 && v.is_finite()
    })?;
    check::each("covariance entry", "finite", covariance, f64::is_finite)?;
    let sds = variances.mapv(f64::sqrt);

    for ((i, j), &entry) in covariance.indexed_iter() {
        let refuse = |cause| {
            Err(Error::Covariance {
                row: i,
                column: j,
                cause,
            })
        };
        if (entry - covariance[[j, i]]).abs() > TOLERANCE * sds[i] * sds[j] {
            return refuse("differs from its mirror image");
        }
        if entry.abs() > (1.0 + TOLERANCE) * sds[i] * sds[j] {
            return refuse("would be a correlation above 1");
        }
    }
    semidefinite(covariance)
}
