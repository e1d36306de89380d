//! The cdf of a sample that may be censored, with no law assumed.

use super::data::{Censored, Data};

/// Each point where the estimate steps, with its value there. What lies beyond every bound is at infinity.
///
/// It is Turnbull's (1976), which is Kaplan and Meier's if the censoring is on the right alone: each
/// observation shares its weight among the points that it may be, in proportion to their masses, until that
/// changes nothing.
pub(super) fn cdf(data: &Data<'_>) -> Vec<(f64, f64)> {
    const MOST_WORK: usize = 200_000_000;

    // Mass can sit only at a high end. A value that is censored at a time outlasts what fails then.
    let (tallied, total) = (data.tallied(), data.total());
    let mut points: Vec<f64> = tallied.observations().map(|seen| seen.high).collect();
    points.sort_by(f64::total_cmp);
    points.dedup();
    let reach = |seen: Censored| {
        let first =
            points.partition_point(|&x| x < seen.low || x == seen.low && seen.low < seen.high);
        (
            first,
            points.partition_point(|&x| x <= seen.high),
            seen.weight / total,
        )
    };
    let reaches: Vec<(usize, usize, f64)> = tallied.observations().map(reach).collect();

    let mut cdf: Vec<f64> = (0..=points.len())
        .map(|i| i as f64 / points.len() as f64)
        .collect();
    for _ in 0..(MOST_WORK / reaches.len().max(1)).clamp(20, 5000) {
        let mut changes = vec![0.0; cdf.len()];
        for &(first, end, share) in &reaches {
            let factor = share / (cdf[end] - cdf[first]).max(1e-300);
            changes[first] += factor;
            changes[end] -= factor;
        }

        let (mut factor, mut before, mut moved) = (0.0, 0.0, 0.0_f64);
        for i in 1..cdf.len() {
            factor += changes[i - 1];
            let next = cdf[i - 1] + (cdf[i] - before) * factor.max(0.0);
            moved = moved.max((next - cdf[i]).abs());
            before = std::mem::replace(&mut cdf[i], next);
        }
        if moved < 1e-9 {
            break;
        }
    }
    points
        .into_iter()
        .zip(cdf.into_iter().skip(1).map(|p| p.min(1.0)))
        .collect()
}
