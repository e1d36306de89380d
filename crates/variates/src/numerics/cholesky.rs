//! Cholesky's factor, in two forms.
//!
//! [`Triangle`] grows by rows, so that a caller can drop or ignore a row that the earlier ones explain.
//! [`semidefinite`] works by columns, which is what lets it pivot. They round differently and seeded
//! results depend on each, so neither can be written with the other.

use ndarray::{Array2, ArrayRef2};

use super::{add_scaled, dot, dot_in_order};
use crate::Error;

/// Above this, a pivot of the correlation matrix is large enough to need no pivoting.
const SAFE_PIVOT: f64 = 1e-6;

/// How far a correlation may be from symmetric or from semi-definite and still count as rounding.
pub(crate) const TOLERANCE: f64 = 1e-10;

/// A lower triangular matrix L.
#[derive(Clone, Debug)]
pub struct Triangle {
    /// Each down to the diagonal. An infinite diagonal gives its coordinate 0 in every solution.
    rows: Vec<Vec<f64>>,
    dot: fn(&[f64], &[f64]) -> f64,
}

impl Triangle {
    /// With no row yet. Its products are by [`dot`].
    pub fn in_lanes() -> Self {
        Self {
            rows: Vec::new(),
            dot,
        }
    }

    /// With no row yet. Its products are by [`dot_in_order`].
    pub fn in_order() -> Self {
        Self {
            rows: Vec::new(),
            dot: |a, b| dot_in_order(a, b),
        }
    }

    /// Each row, down to the diagonal.
    pub fn rows(&self) -> &[Vec<f64>] {
        &self.rows
    }

    /// The same, to keep.
    pub fn into_rows(self) -> Vec<Vec<f64>> {
        self.rows
    }

    /// A step of Cholesky's method, from the entries of the next row of L Lᵀ: the next row of L short
    /// of its diagonal, and the square of that diagonal.
    pub fn next_row(&self, entry: impl Fn(usize) -> f64) -> (Vec<f64>, f64) {
        let row = self.solve(&entry);
        let square = entry(row.len()) - (self.dot)(&row, &row);
        (row, square)
    }

    /// Adds a row.
    pub fn push(&mut self, mut row: Vec<f64>, diagonal: f64) {
        row.push(diagonal);
        self.rows.push(row);
    }

    /// The x with L x = `right`.
    pub fn solve(&self, right: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut x = Vec::with_capacity(self.rows.len() + 1);
        for (i, row) in self.rows.iter().enumerate() {
            x.push((right(i) - (self.dot)(&row[..i], &x)) / row[i]);
        }
        x
    }

    /// The x with Lᵀ x = `right`.
    pub fn solve_transposed(&self, right: Vec<f64>) -> Vec<f64> {
        let mut x = right;
        for (i, row) in self.rows.iter().enumerate().rev() {
            x[i] /= row[i];
            let (before, rest) = x.split_at_mut(i);
            add_scaled(before, -rest[0], row);
        }
        x
    }
}

/// The columns of an L with L Lᵀ = `covariance`, which may be singular, and the coordinate on which
/// each was pivoted. It pivots only if it must.
pub(crate) fn semidefinite(
    covariance: &ArrayRef2<f64>,
) -> Result<(Array2<f64>, Vec<usize>), Error> {
    by_columns(covariance, false).or_else(|_| by_columns(covariance, true))
}

/// Sizes are judged against each coordinate's own variance, so that units do not matter.
fn by_columns(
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_known_factor_and_both_of_its_solves() {
        let matrix = [[1.0, -1.0, 0.0], [-1.0, 5.0, 6.0], [0.0, 6.0, 10.0]];
        for mut factor in [Triangle::in_lanes(), Triangle::in_order()] {
            for entries in matrix {
                let (row, square) = factor.next_row(|j| entries[j]);
                factor.push(row, square.sqrt());
            }
            assert_eq!(factor.rows(), [&[1.0][..], &[-1.0, 2.0], &[0.0, 3.0, 1.0]]);

            let half = factor.solve(|i| [-1.0, 27.0, 42.0][i]);
            assert_eq!(factor.solve_transposed(half), [1.0, 2.0, 3.0]);
        }
    }
}
