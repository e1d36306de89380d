//! Rows into columns.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8};

/// Writes the transpose of a matrix of `rows` × `columns`, both multiples of 8. Each slice comes with the distance
/// between its rows.
pub fn transpose(
    source: (&[f64], usize),
    target: (&mut [f64], usize),
    rows: usize,
    columns: usize,
) {
    dispatch!(Level::new(), simd => by_squares(simd, source, target, rows, columns));
}

#[inline(always)]
fn by_squares<S: Simd>(
    simd: S,
    (source, from): (&[f64], usize),
    (target, to): (&mut [f64], usize),
    rows: usize,
    columns: usize,
) {
    for i in (0..rows).step_by(8) {
        for j in (0..columns).step_by(8) {
            let source = &source[i * from + j..][..7 * from + 8];
            let mut square = [f64x8::splat(simd, 0.0); 8];
            for (k, row) in square.iter_mut().enumerate() {
                *row = f64x8::from_slice(simd, &source[k * from..][..8]);
            }

            let target = &mut target[j * to + i..][..7 * to + 8];
            for (k, row) in shuffled(shuffled(shuffled(square))).iter().enumerate() {
                row.store_slice(&mut target[k * to..][..8]);
            }
        }
    }
}

/// A perfect shuffle of the 64 entries, which moves the six bits of each one's place round by one.
#[inline(always)]
fn shuffled<S: Simd>([a, b, c, d, e, f, g, h]: [f64x8<S>; 8]) -> [f64x8<S>; 8] {
    [
        a.zip_low(e),
        a.zip_high(e),
        b.zip_low(f),
        b.zip_high(f),
        c.zip_low(g),
        c.zip_high(g),
        d.zip_low(h),
        d.zip_high(h),
    ]
}
