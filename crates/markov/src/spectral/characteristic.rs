//! The characteristic polynomial of a matrix of floats, exactly, modulo a prime.
//!
//! A float is a whole number times a power of two, so it has an exact residue. A multiple eigenvalue,
//! which rounding would scatter, is then still a multiple root. Any other number passes for one more
//! root with a chance of about one in the prime.

use ndarray::Array2;

/// Below 2³², so that a product and a sum fit in 64 bits.
const PRIME: u64 = 4_294_967_291;

/// The coefficients, from the constant term up.
pub(super) struct Characteristic(Vec<u64>);

impl Characteristic {
    /// By the recurrence over the leading blocks of a Hessenberg form.
    pub(super) fn of(matrix: &Array2<f64>) -> Self {
        let residues =
            |row: ndarray::ArrayView1<'_, f64>| row.iter().map(|&x| residue(x)).collect();
        let rows = hessenberg(matrix.rows().into_iter().map(residues).collect());

        let mut leading = vec![vec![1]];
        for last in 0..rows.len() {
            let mut next = [&[0], &leading[last][..]].concat();
            let mut product = 1;
            for i in (0..=last).rev() {
                subtract(&mut next, product * rows[i][last] % PRIME, &leading[i]);
                product = product * rows[i][i.saturating_sub(1)] % PRIME;
            }
            leading.push(next);
        }
        Self(leading.swap_remove(rows.len()))
    }

    /// How many times `x` is an eigenvalue.
    pub(super) fn multiplicity(&self, x: f64) -> usize {
        let (root, mut terms, mut count) = (residue(x), self.0.clone(), 0);
        loop {
            // Horner's rule leaves the remainder at `count`, and the quotient above it.
            for i in (count + 1..terms.len()).rev() {
                terms[i - 1] = (terms[i - 1] + root * terms[i]) % PRIME;
            }
            if terms[count] != 0 {
                return count;
            }
            count += 1;
        }
    }
}

/// A similar matrix with only zeros below its subdiagonal, by elimination.
fn hessenberg(mut rows: Vec<Vec<u64>>) -> Vec<Vec<u64>> {
    for next in 1..rows.len() {
        let column = next - 1;
        let Some(pivot) = (next..rows.len()).find(|&i| rows[i][column] != 0) else {
            continue;
        };
        rows.swap(next, pivot);
        rows.iter_mut().for_each(|row| row.swap(next, pivot));

        let (above, below) = rows.split_at_mut(next + 1);
        let inverse = power(above[next][column], PRIME - 2);
        let factors: Vec<u64> = below
            .iter()
            .map(|row| row[column] * inverse % PRIME)
            .collect();
        for (row, &factor) in below.iter_mut().zip(&factors) {
            subtract(&mut row[column..], factor, &above[next][column..]);
        }
        for row in &mut rows {
            let terms = row[next + 1..].iter().zip(&factors);
            let gain: u128 = terms.map(|(x, factor)| u128::from(x * factor)).sum();
            row[next] = (row[next] + (gain % u128::from(PRIME)) as u64) % PRIME;
        }
    }
    rows
}

fn subtract(from: &mut [u64], factor: u64, terms: &[u64]) {
    if factor != 0 {
        for (x, term) in from.iter_mut().zip(terms) {
            *x = (*x + (PRIME - factor) * term) % PRIME;
        }
    }
}

fn power(mut base: u64, mut exponent: u64) -> u64 {
    let mut result = 1;
    while exponent > 0 {
        if exponent % 2 == 1 {
            result = result * base % PRIME;
        }
        (base, exponent) = (base * base % PRIME, exponent / 2);
    }
    result
}

/// That of x × 2¹¹²⁷, which is whole. A common factor changes no multiplicity.
fn residue(x: f64) -> u64 {
    let (fraction, exponent) = libm::frexp(x);
    let whole = (libm::scalbn(fraction, 53) as i64).rem_euclid(PRIME as i64) as u64;
    whole * power(2, (exponent + 1074) as u64) % PRIME
}
