//! A square root of a covariance matrix, by operations in a fixed order.

use ndarray::{Array2, ArrayRef2};

use crate::{Error, check};

/// Above this, a pivot of the correlation matrix is large enough to need no pivoting.
const SAFE_PIVOT: f64 = 1e-6;

/// How far a correlation may be from symmetric or from semi-definite and still count as rounding.
const TOLERANCE: f64 = 1e-10;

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
    eliminate(covariance, false).or_else(|_| eliminate(covariance, true))
}

/// Gives the columns, and the coordinate on which each was pivoted. Sizes are judged against each
/// coordinate's own variance, so that units do not matter.
fn eliminate(
    covariance: &ArrayRef2<f64>,
    pivoting: bool,
) -> Result<(Array2<f64>, Vec<usize>), Error> {
    let n = covariance.nrows();
    let mut left = covariance.diag().to_vec();
    let (mut columns, mut pivots): (Vec<f64>, Vec<usize>) = (Vec::new(), Vec::new());
    let mut open: Vec<usize> = (0..n).filter(|&i| left[i] > 0.0).collect();

    // What remains of column j of the matrix after the columns found so far.
    let remainder = |columns: &[f64], j: usize| {
        let mut remainder = covariance.row(j).to_vec();
        for column in columns.chunks(n).filter(|column| column[j] != 0.0) {
            remainder
                .iter_mut()
                .zip(column)
                .for_each(|(entry, l)| *entry -= l * column[j]);
        }
        remainder
    };

    while !open.is_empty() {
        let share = |i: usize| left[i] / covariance[[i, i]];
        let place = if pivoting {
            (0..open.len())
                .rev()
                .max_by(|&a, &b| share(open[a]).total_cmp(&share(open[b])))
                .unwrap_or(0)
        } else {
            0
        };
        if share(open[place])
            <= if pivoting {
                4.0 * n as f64 * f64::EPSILON
            } else {
                SAFE_PIVOT
            }
        {
            break;
        }

        let pivot = open.remove(place);
        let (mut column, root) = (remainder(&columns, pivot), left[pivot].sqrt());
        pivots.iter().for_each(|&done| column[done] = 0.0);
        for (entry, left) in column.iter_mut().zip(&mut left) {
            *entry /= root;
            *left -= *entry * *entry;
        }
        column[pivot] = root;
        columns.extend(column);
        pivots.push(pivot);
    }

    for &j in &open {
        let remainder = remainder(&columns, j);
        let is_rounding = |i: usize| {
            remainder[i].abs() <= TOLERANCE * covariance[[i, i]].sqrt() * covariance[[j, j]].sqrt()
        };
        if let Some(&i) = open.iter().find(|&&i| !(pivoting && is_rounding(i))) {
            return Err(Error::Covariance {
                row: i,
                column: j,
                cause: "does not fit the others: some combination would have a negative variance",
            });
        }
    }
    Ok((
        Array2::from_shape_fn((pivots.len(), n), |(k, i)| columns[k * n + i]),
        pivots,
    ))
}
