//! Sums in orders that are quick and fixed.

use crate::variates::internal::vectorize;

/// Replaces each term by `start` plus the terms up to it, and gives the last. It goes by pairs,
/// which halves the chain of additions that wait for each other. Positive terms give sorted sums.
#[inline]
pub(crate) fn accumulate(mut total: f64, terms: &mut [f64]) -> f64 {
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
pub(crate) fn with_squares(values: &[f64]) -> [f64; 2] {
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

/// The scalar product of short vectors, term after term.
#[inline]
pub(crate) fn product<'a>(
    a: impl IntoIterator<Item = &'a f64>,
    b: impl IntoIterator<Item = &'a f64>,
) -> f64 {
    a.into_iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b)
}
