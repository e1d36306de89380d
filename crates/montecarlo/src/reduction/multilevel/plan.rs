//! What a multilevel run still needs, from what its levels have shown.

use libm::{exp2, log2};

use super::{Level, VARIANCE_SHARE};
use crate::doubt::Shape;

/// How far each level goes on while none has varied enough, in case an event is rare.
pub(super) const FLAT_RUN: u64 = 100_000_000;

/// The variance of a level is known once this many replications make it: that is, once the
/// replications are this many times the kurtosis.
const EVENTS: f64 = 10.0;

/// What a level may hide is of no account below this share of the target error.
const NEGLIGIBLE: f64 = 0.25;

/// A level whose variance is not known.
#[derive(Clone, Copy, Debug)]
pub(super) struct Doubt {
    pub(super) level: usize,
    pub(super) kurtosis: Option<f64>,
    /// Whether nearly all its replications gave the same.
    pub(super) is_of_events: bool,
    /// How far its mean could be moved by outcomes that it has not met. It is infinite while no level
    /// has shown how large they might be.
    pub(super) hidden: f64,
    /// The replications for its next round: no more than it has, if `hidden` is negligible.
    pub(super) wanted: u64,
}

/// `shapes` are in each level's own units.
///
/// An outcome that n replications have not met has a chance below 3/n. It is taken to be as large as
/// any that the level has met, or as any of any level if this one has hardly varied.
pub(super) fn doubts(levels: &[Level], shapes: &[Shape], error: f64) -> Vec<Doubt> {
    let is_known = |i: usize| levels[i].sd > 0.0 && EVENTS * shapes[i].concentration() <= 1.0;
    let shows_scale = |i: usize| is_known(i) || shapes[i].exceptions() as f64 >= EVENTS;
    let largest = |i: usize| shapes[i].largest() * levels[i].norm();
    let overall = if (0..levels.len()).any(shows_scale) {
        // A level that was stored without its extremes has only its standard deviation to show.
        let reach = |i: usize| largest(i).max(levels[i].sd);
        (0..levels.len()).map(reach).fold(0.0, f64::max)
    } else {
        f64::INFINITY
    };

    let doubt = |i: usize| {
        let (size, growth) = if shows_scale(i) {
            (largest(i), 2)
        } else {
            (overall, 4)
        };
        let (count, enough) = (levels[i].replications, 3.0 * size / (NEGLIGIBLE * error));
        Doubt {
            level: i,
            is_of_events: (shapes[i].exceptions() as u64) < (count / 10).min(100),
            kurtosis: (levels[i].sd > 0.0).then(|| count as f64 * shapes[i].concentration()),
            hidden: 3.0 * size / count as f64,
            wanted: count.saturating_mul(growth).min(enough.ceil() as u64),
        }
    };
    (0..levels.len())
        .filter(|&i| !is_known(i))
        .map(doubt)
        .collect()
}

/// The replications of each level that reach the variance at the least cost.
pub(super) fn allocation(levels: &[Level], error: f64) -> Vec<u64> {
    // A level that looks much quieter than the one before may have been lucky.
    let sds = (0..levels.len()).map(|i| if i < 2 { levels[i].sd } else { levels[i].sd.max(0.125 * levels[i - 1].sd) } / error);
    let total: f64 = sds
        .clone()
        .zip(levels)
        .map(|(sd, level)| sd * level.cost.sqrt())
        .sum();
    sds.zip(levels)
        .map(|(sd, level)| (sd / level.cost.sqrt() * total / VARIANCE_SHARE).ceil() as u64)
        .collect()
}

/// How much bias the noise of the last level could hide, at the slowest rate. A run stops when its last
/// means look small, and so more readily when they are small by chance.
pub(super) fn unseen_bias(levels: &[Level]) -> f64 {
    let last = levels[levels.len() - 1];
    2.0 * last.std_error() / (exp2(0.5) - 1.0)
}

/// The sum of the means of all finer levels, if they go on shrinking as the last few did. The rate
/// is taken as between 2^−½ and 2⁻² a level, and as faster than 2⁻¹ only if it would still be with
/// the means moved by `noise` standard errors. A last mean that stands out by so many, and has not
/// shrunk at all, is taken to do so very slowly.
pub(super) fn bias(levels: &[Level], noise: f64) -> f64 {
    let last = &levels[1.max(levels.len().saturating_sub(4))..];
    let sizes: Vec<f64> = last
        .iter()
        .map(|level| level.mean.abs().max(0.5 * level.std_error()))
        .collect();
    let end = sizes.len() - 1;
    let fall = |noise: f64| {
        let first = (sizes[0] - noise * last[0].std_error()).max(0.0);
        log2(first / (sizes[end] + noise * last[end].std_error())) / end as f64
    };
    let stands_out = noise > 0.0 && sizes[end] > noise * last[end].std_error();
    let rate = if stands_out && sizes[..end].iter().all(|&size| size <= sizes[end]) {
        0.2
    } else if fall(0.0).is_nan() {
        0.5
    } else {
        fall(0.0).min(fall(noise).max(1.0)).clamp(0.5, 2.0)
    };

    // From each of the last three, in case the very last is small by chance.
    let carried = sizes
        .iter()
        .rev()
        .take(3)
        .zip([0.0, 1.0, 2.0])
        .map(|(size, back)| size * exp2(-rate * back));
    carried.fold(0.0, f64::max) / (exp2(rate) - 1.0)
}
