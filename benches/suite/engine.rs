//! The Monte Carlo engine, against hand-written rayon loops.

use std::hint::black_box;

use markov::montecarlo::MonteCarlo;
use markov::rng_core::{Rng, SeedableRng, UniformBits};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use crate::harness::Suite;

const REPLICATIONS: usize = 100_000_000;
const CHUNK: usize = 100_000;

/// About 5 ns: the length of a point of the four-dimensional cube.
#[inline(always)]
fn quick(rng: &mut impl Rng) -> f64 {
    let squares: f64 = [(); 4].map(|()| rng.uniform()).iter().map(|x| x * x).sum();
    squares.sqrt()
}

/// The mean, with no error bar, and with last digits that depend on the threads.
fn rayon_mean(replicate: impl Fn(&mut Xoshiro256PlusPlus) -> f64 + Sync) -> f64 {
    let chunk_sum = |chunk| {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(chunk as u64);
        (0..CHUNK).map(|_| replicate(&mut rng)).sum::<f64>()
    };
    (0..REPLICATIONS / CHUNK)
        .into_par_iter()
        .map(chunk_sum)
        .sum::<f64>()
        / REPLICATIONS as f64
}

pub fn run(suite: &mut Suite) {
    let experiment = MonteCarlo::new(1).replications(REPLICATIONS as u64);
    let (mut ours, mut theirs) = (0.0, 0.0);
    suite.compare_long(
        "engine, 5 ns replications",
        "rayon loop that only sums",
        Some(0.87),
        REPLICATIONS,
        [
            &mut || ours = experiment.mean(quick).unwrap().value,
            &mut || theirs = rayon_mean(quick),
        ],
    );
    assert!((ours - theirs).abs() < 1e-3);

    let on = |threads| drop(black_box(experiment.clone().threads(threads).mean(quick)));
    suite.compare_long(
        "engine, 5 ns, two threads",
        "one thread",
        Some(1.8),
        REPLICATIONS,
        [&mut || on(2), &mut || on(1)],
    );

    let slow = |threads| {
        let replicate = |rng: &mut _| (0..10_000_000).map(|_| quick(rng)).sum::<f64>();
        black_box(
            MonteCarlo::new(1)
                .replications(20)
                .threads(threads)
                .mean(replicate)
                .unwrap(),
        );
    };
    suite.compare_long(
        "engine, 20 slow replications, two threads",
        "one thread",
        Some(1.8),
        20,
        [&mut || slow(2), &mut || slow(1)],
    );
}
