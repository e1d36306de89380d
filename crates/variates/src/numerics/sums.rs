//! Sums. Each has its own order of additions, which seeded results depend on.

use crate::kernels::bulk::vectorize;

/// A running sum that carries its rounding error along (Neumaier, 1974).
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    pub(crate) rounded: f64,
    pub(crate) lost: f64,
}

impl Sum {
    /// Adds `term`, and gives the sum so far.
    #[inline]
    pub fn add(&mut self, term: f64) -> f64 {
        let sum = self.rounded + term;
        let kept = sum - self.rounded;
        self.lost += (self.rounded - (sum - kept)) + (term - kept);
        self.rounded = sum;
        if sum.is_finite() {
            sum + self.lost
        } else {
            sum
        }
    }
}

/// A sum that loses nothing to its length.
pub fn sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let mut sum = Sum::default();
    terms.into_iter().fold(0.0, |_, term| sum.add(term))
}

/// Sums in sixteen interleaved lanes: a fixed order that vectorises.
#[inline(always)]
pub fn sum_by(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (rows, rest) = values.as_chunks::<16>();
    let mut lanes = [0.0; 16];
    for row in rows {
        for (lane, &value) in lanes.iter_mut().zip(row) {
            *lane += term(value);
        }
    }
    let rest: f64 = rest.iter().map(|&value| term(value)).sum();
    let quarters: [f64; 4] =
        std::array::from_fn(|i| (lanes[i] + lanes[i + 8]) + (lanes[i + 4] + lanes[i + 12]));
    (quarters[0] + quarters[2]) + (quarters[1] + quarters[3]) + rest
}

/// Replaces each term by `start` plus the terms up to it, and gives the last. It goes by pairs,
/// which halves the chain of additions that wait for each other. Positive terms give sorted sums.
#[inline]
pub fn accumulate(mut total: f64, terms: &mut [f64]) -> f64 {
    let (pairs, rest) = terms.as_chunks_mut();
    for [first, second] in pairs {
        (*first, total) = (total + *first, total + (*first + *second));
        *second = total;
    }
    if let [last] = rest {
        total += *last;
        *last = total;
    }
    total
}

/// The sum of the values and that of their squares, in eight interleaved lanes.
pub fn with_squares(values: &[f64]) -> [f64; 2] {
    let (rows, rest) = values.as_chunks::<8>();
    let mut lanes = vectorize(
        #[inline(always)]
        || {
            let mut lanes = [[0.0; 8]; 2];
            for row in rows {
                for (lane, value) in row.iter().enumerate() {
                    lanes[0][lane] += value;
                    lanes[1][lane] += value * value;
                }
            }
            lanes
        },
    );
    for value in rest {
        lanes[0][0] += value;
        lanes[1][0] += value * value;
    }
    lanes.map(|lanes| lanes.iter().sum())
}
