//! Mergeable summaries of values.

mod batch_means;
mod comoments;
mod groups;
mod moments;
mod weighted;

pub use batch_means::BatchMeans;
pub(crate) use comoments::CoMoments;
pub use comoments::dot;
pub(crate) use groups::Groups;
pub use moments::Moments;
pub(crate) use weighted::{Weighted, WeightedGroups};

/// Values summarised at a time. It fixes the order of sums, so changing it changes last digits.
pub(crate) const CHUNK: usize = 256;

/// Sums in sixteen interleaved lanes: a fixed order that vectorises.
#[inline(always)]
pub(crate) fn sum_by(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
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
