//! From logarithms to weights, a block at a time, while the block is in the cache.

use std::ops::Range;

use crate::variates::internal::numerics::with_squares;
use crate::variates::internal::simd::{exp, vectorize};

/// The weights of a block, in units of the highest of them.
pub(super) struct Weighed {
    pub(super) ln_unit: f64,
    pub(super) squares: f64,
    /// The sum over each family that has members in the block.
    pub(super) families: Vec<(usize, f64)>,
}

/// The weights of all particles. Those of a block are to be multiplied by its scale, after which the
/// highest of all is 1.
#[derive(Clone, Debug, Default)]
pub(super) struct Weights {
    pub(super) values: Vec<f64>,
    pub(super) scales: Vec<f64>,
    /// The sum over each block, scaled.
    pub(super) sums: Vec<f64>,
}

/// The highest of the logarithms, or the first that is NaN or +∞.
pub(super) fn highest(logs: &[f64]) -> Result<f64, f64> {
    let (rows, rest) = logs.as_chunks::<8>();
    let higher = |a: f64, b: f64| if a > b { a } else { b };
    let (lanes, valid) = vectorize(
        #[inline(always)]
        || {
            let mut lanes = [f64::NEG_INFINITY; 8];
            for row in rows {
                for (lane, &log) in lanes.iter_mut().zip(row) {
                    *lane = higher(*lane, log);
                }
            }
            (
                lanes,
                logs.iter()
                    .fold(true, |all, &log| all & (log < f64::INFINITY)),
            )
        },
    );
    if valid {
        return Ok(lanes
            .iter()
            .chain(rest)
            .copied()
            .fold(f64::NEG_INFINITY, higher));
    }
    Err(logs
        .iter()
        .copied()
        .find(|log| log.is_nan() || *log == f64::INFINITY)
        .unwrap_or(f64::NAN))
}

/// Writes exp(log − `ln_unit`), which is 0 for a log of −∞ whatever the unit.
pub(super) fn exponentiate(logs: &[f64], ln_unit: f64, out: &mut [f64]) {
    let ln_unit = ln_unit.max(f64::MIN);
    vectorize(
        #[inline(always)]
        move || {
            for (weight, log) in out.iter_mut().zip(logs) {
                // Processors are very slow on subnormal numbers, and such weights count for nothing.
                let depth = log - ln_unit;
                let counts = depth > -340.0;
                let value = exp(if counts { depth } else { 0.0 });
                *weight = if counts { value } else { 0.0 };
            }
        },
    );
}

/// `families` gives the members of each within the block.
pub(super) fn weigh(
    logs: &[f64],
    out: &mut [f64],
    families: impl Iterator<Item = (usize, Range<usize>)>,
) -> Result<Weighed, f64> {
    let (ln_unit, mut squares) = (highest(logs)?, 0.0);
    exponentiate(logs, ln_unit, out);
    let sums = families.map(|(family, members)| {
        let [sum, more] = with_squares(&out[members]);
        squares += more;
        (family, sum)
    });
    Ok(Weighed {
        families: sums.collect(),
        ln_unit,
        squares,
    })
}
