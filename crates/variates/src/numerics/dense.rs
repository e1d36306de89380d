//! Small dense matrices.

use ndarray::Array2;

/// A pivot below this, in a matrix whose rows and columns have a largest entry of 1, is rounding.
const SINGULAR: f64 = 1e-14;

/// The inverse of a matrix given by rows, unless it is singular, by Gauss and Jordan's method.
/// Rows and columns are scaled first, so that units do not choose pivots.
pub fn invert(mut rows: Vec<Vec<f64>>) -> Option<Vec<Vec<f64>>> {
    let n = rows.len();
    for (i, row) in rows.iter_mut().enumerate() {
        let largest = row.iter().fold(0.0, |largest, x| x.abs().max(largest));
        row.extend((0..n).map(|j| f64::from(i == j)));
        row.iter_mut().for_each(|x| *x /= largest);
    }
    let sizes: Vec<f64> = (0..n)
        .map(|j| {
            rows.iter()
                .fold(0.0, |largest, row| row[j].abs().max(largest))
        })
        .collect();

    for j in 0..n {
        let best = (j..n).max_by(|&a, &b| rows[a][j].abs().total_cmp(&rows[b][j].abs()))?;
        rows.swap(j, best);
        let pivot = rows[j][j];
        if !pivot.is_finite() || pivot.abs() <= SINGULAR * sizes[j] {
            return None;
        }
        let scaled: Vec<f64> = rows[j].iter().map(|x| x / pivot).collect();
        for row in &mut rows {
            let factor = row[j];
            row.iter_mut()
                .zip(&scaled)
                .for_each(|(x, y)| *x -= factor * y);
        }
        rows[j] = scaled;
    }
    Some(rows.into_iter().map(|row| row[n..].to_vec()).collect())
}

/// Rotates the columns, by Givens's method, until the first `count` rows are a lower triangle.
pub fn triangulate(matrix: &mut Array2<f64>, count: usize) {
    for i in 0..count {
        for j in i + 1..matrix.ncols() {
            let (a, b) = (matrix[[i, i]], matrix[[i, j]]);
            if b == 0.0 {
                continue;
            }
            let length = libm::hypot(a, b);
            let (cosine, sine) = (a / length, b / length);
            (matrix[[i, i]], matrix[[i, j]]) = (length, 0.0);
            for row in i + 1..matrix.nrows() {
                let (a, b) = (matrix[[row, i]], matrix[[row, j]]);
                (matrix[[row, i]], matrix[[row, j]]) =
                    (cosine * a + sine * b, cosine * b - sine * a);
            }
        }
    }
}

/// Each eigenvalue of a small symmetric matrix with its eigenvector, by Jacobi's rotations.
pub fn eigenvectors(mut matrix: Vec<Vec<f64>>) -> Vec<(f64, Vec<f64>)> {
    const MOST_SWEEPS: u32 = 50;

    let n = matrix.len();
    let mut vectors: Vec<Vec<f64>> = (0..n)
        .map(|i| (0..n).map(|j| f64::from(i == j)).collect())
        .collect();
    for _ in 0..MOST_SWEEPS {
        let mut is_diagonal = true;
        for (i, j) in (0..n).flat_map(|j| (0..j).map(move |i| (i, j))) {
            if matrix[i][j].abs() <= 1e-16 * matrix[i][i].abs().sqrt() * matrix[j][j].abs().sqrt() {
                continue;
            }
            is_diagonal = false;

            let spread = 0.5 * (matrix[j][j] - matrix[i][i]) / matrix[i][j];
            let tangent = 1.0 / (spread + libm::hypot(spread, 1.0).copysign(spread));
            let cosine = 1.0 / libm::hypot(tangent, 1.0);
            let turned = |a: f64, b: f64| (cosine * (a - tangent * b), cosine * (b + tangent * a));
            for row in &mut matrix {
                (row[i], row[j]) = turned(row[i], row[j]);
            }
            for rows in [&mut matrix, &mut vectors] {
                let (before, after) = rows.split_at_mut(j);
                before[i]
                    .iter_mut()
                    .zip(&mut after[0])
                    .for_each(|(a, b)| (*a, *b) = turned(*a, *b));
            }
            (matrix[i][j], matrix[j][i]) = (0.0, 0.0);
        }
        if is_diagonal {
            break;
        }
    }
    (0..n).map(|i| matrix[i][i]).zip(vectors).collect()
}
