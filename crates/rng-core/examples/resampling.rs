//! Does a treatment work? A permutation test and a bootstrap interval. Each resample has a stream
//! of its own, so any one can be redone alone, and they could run in any order.

#![allow(clippy::print_stdout)]

use rng_core::{Error, Stream, UniformBits};

/// Made-up days to recovery.
const CONTROL: [f64; 8] = [12.0, 15.0, 11.0, 19.0, 14.0, 16.0, 13.0, 18.0];
const TREATED: [f64; 8] = [10.0, 13.0, 9.0, 14.0, 12.0, 8.0, 15.0, 11.0];

const RESAMPLES: u64 = 20_000;

/// The mean of the first half less that of the second.
fn gain(days: &[f64]) -> f64 {
    let (control, treated) = days.split_at(CONTROL.len());
    (control.iter().sum::<f64>() - treated.iter().sum::<f64>()) / CONTROL.len() as f64
}

fn main() -> Result<(), Error> {
    let days = [CONTROL, TREATED].concat();
    let (mut as_large, mut gains) = (0.0, Vec::new());

    for resample in 0..RESAMPLES {
        let mut rng = Stream::at(1, &[resample]);
        let mut shuffled = days.clone();
        rng.shuffle(&mut shuffled);
        as_large += f64::from(gain(&shuffled).abs() >= gain(&days).abs());

        let mut redrawn = Vec::new();
        for group in [CONTROL, TREATED] {
            for _ in group {
                redrawn.push(group[rng.range(0..group.len())?]);
            }
        }
        gains.push(gain(&redrawn));
    }

    gains.sort_by(f64::total_cmp);
    let (tail, p) = (gains.len() / 40, as_large / RESAMPLES as f64);
    println!(
        "gain: {} days, from {} to {} at 95 %",
        gain(&days),
        gains[tail],
        gains[gains.len() - 1 - tail]
    );
    println!(
        "p = {p:.4}, with a standard error of {:.4}",
        (p * (1.0 - p) / RESAMPLES as f64).sqrt()
    );
    Ok(())
}
