//! What the observations say of δ, the part of the start of which nothing was known (de Jong, 1991).
//!
//! It is a problem of least squares, kept as a triangle by Givens's rotations. Nothing is solved until it is asked for, so
//! early observations that hardly tell the coordinates apart cost no digits.

use libm::hypot;
use ndarray::{Array1, Array2};

/// A weight that is this small beside its column is what rounding has left of 0.
const ROUNDING: f64 = 1e-13;

pub(super) struct Evidence {
    /// Each row times (δ, 1) is a standard normal. Row j is blank until it has a pivot in column j.
    rows: Vec<Vec<f64>>,
    /// The largest weight that each column has had.
    sizes: Vec<f64>,
    /// The coordinates that an exact observation has eliminated.
    is_gone: Vec<bool>,
}

/// δ is `mean` + `root` × standard normals + `free` × anything.
pub(super) struct Posterior {
    pub(super) mean: Array1<f64>,
    pub(super) root: Array2<f64>,
    pub(super) free: Array2<f64>,
}

impl Evidence {
    pub(super) fn new(count: usize) -> Self {
        Self {
            rows: vec![vec![0.0; count + 1]; count],
            sizes: vec![0.0; count],
            is_gone: vec![false; count],
        }
    }

    /// Takes in a row, and gives the part of its normal that no δ explains.
    pub(super) fn absorb(&mut self, row: &mut [f64]) -> f64 {
        self.sizes
            .iter_mut()
            .zip(&*row)
            .for_each(|(size, weight)| *size = size.max(weight.abs()));
        for (j, (own, size)) in self.rows.iter_mut().zip(&self.sizes).enumerate() {
            if row[j] == 0.0 || own[j] == 0.0 && row[j].abs() <= ROUNDING * size {
                continue;
            }
            let length = hypot(own[j], row[j]);
            let (cosine, sine) = (own[j] / length, row[j] / length);
            for (a, b) in own[j..].iter_mut().zip(&mut row[j..]) {
                (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a);
            }
        }
        row[row.len() - 1]
    }

    /// Eliminates a coordinate by a row that is exactly 0, and gives the sum of the squares that are left unexplained.
    pub(super) fn constrain(&mut self, column: usize, constraint: &[f64]) -> f64 {
        let rows = std::mem::replace(&mut self.rows, Self::new(self.sizes.len()).rows);
        self.is_gone[column] = true;
        let absorbed = |mut row: Vec<f64>| {
            substitute(&mut row, column, constraint);
            self.absorb(&mut row)
        };
        rows.into_iter().map(absorbed).map(|left| left * left).sum()
    }

    /// The logarithm of the product of the pivots, by which the integral over δ divides the likelihood.
    pub(super) fn ln_volume(&self) -> f64 {
        let pivots = self.rows.iter().enumerate().map(|(j, row)| row[j]);
        pivots.filter(|&pivot| pivot != 0.0).map(libm::log).sum()
    }

    pub(super) fn posterior(&self) -> Posterior {
        let count = self.sizes.len();
        // By back substitution, where the coordinates with no pivot are those of `given`.
        let solved = |right: &dyn Fn(usize) -> f64, given: Option<usize>| {
            let mut x = Array1::zeros(count);
            for (j, row) in self.rows.iter().enumerate().rev() {
                let known: f64 = (j + 1..count).map(|l| row[l] * x[l]).sum();
                x[j] = if row[j] == 0.0 {
                    f64::from(given == Some(j))
                } else {
                    (right(j) - known) / row[j]
                };
            }
            x
        };
        let columns =
            |all: Vec<Array1<f64>>| Array2::from_shape_fn((count, all.len()), |(i, j)| all[j][i]);
        let free = (0..count).filter(|&j| self.rows[j][j] == 0.0 && !self.is_gone[j]);
        Posterior {
            mean: solved(&|j| -self.rows[j][count], None),
            root: columns(
                (0..count)
                    .map(|column| solved(&|j| f64::from(j == column), None))
                    .collect(),
            ),
            free: columns(free.map(|column| solved(&|_| 0.0, Some(column))).collect()),
        }
    }
}

/// Takes from a row the multiple of a constraint that clears one column.
pub(super) fn substitute(row: &mut [f64], column: usize, constraint: &[f64]) {
    let factor = row[column] / constraint[column];
    row.iter_mut()
        .zip(constraint)
        .for_each(|(weight, own)| *weight = clean_dot(&[1.0, -factor], &[*weight, *own]));
    row[column] = 0.0;
}

/// A scalar product, or 0 if its terms cancel but for rounding.
pub(super) fn clean_dot<'a, 'b>(
    a: impl IntoIterator<Item = &'a f64>,
    b: impl IntoIterator<Item = &'b f64>,
) -> f64 {
    let (sum, size) = a
        .into_iter()
        .zip(b)
        .fold((0.0, 0.0), |(sum, size), (a, b)| {
            (sum + a * b, size + (a * b).abs())
        });
    if f64::abs(sum) <= 8.0 * f64::EPSILON * size && f64::is_finite(size) {
        0.0
    } else {
        sum
    }
}
