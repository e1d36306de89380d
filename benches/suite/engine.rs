//! The Monte Carlo engine, against hand-written rayon loops.

use std::hint::black_box;

use markov::montecarlo::{MonteCarlo, Sobol};
use markov::rng_core::{Rng, SeedableRng, Stream, UniformBits};
use markov::variates::{LogNormal, Sample};
use rand_distr::Distribution;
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
fn rayon_mean(count: usize, replicate: impl Fn(&mut Xoshiro256PlusPlus) -> f64 + Sync) -> f64 {
    let chunk_sum = |chunk| {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(chunk as u64);
        (0..CHUNK).map(|_| replicate(&mut rng)).sum::<f64>()
    };
    (0..count / CHUNK)
        .into_par_iter()
        .map(chunk_sum)
        .sum::<f64>()
        / count as f64
}

pub fn run(suite: &mut Suite) {
    let count = suite.size(REPLICATIONS);
    let experiment = MonteCarlo::new(1).replications(count as u64);
    let (mut ours, mut theirs) = (0.0, 0.0);
    suite.compare_long(
        "engine, 5 ns replications",
        "rayon loop that only sums",
        Some(0.87),
        count,
        [
            &mut || ours = experiment.mean(quick).unwrap().value,
            &mut || theirs = rayon_mean(count, quick),
        ],
    );
    assert!((ours - theirs).abs() < 3.0 / (count as f64).sqrt());

    let on = |threads| drop(black_box(experiment.clone().threads(threads).mean(quick)));
    suite.compare_long(
        "engine, 5 ns, two threads",
        "one thread",
        Some(1.8),
        count,
        [&mut || on(2), &mut || on(1)],
    );

    let slow = |threads| {
        let replicate = |rng: &mut _| (0..count / 10).map(|_| quick(rng)).sum::<f64>();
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

    call(suite);
    sobol(suite);
}

pub fn uniform_mean(replications: usize) {
    black_box(
        MonteCarlo::new(1)
            .replications(replications as u64)
            .mean(|rng| rng.uniform())
            .unwrap(),
    );
}

fn call(suite: &mut Suite) {
    let count = suite.size(REPLICATIONS);
    let (log_mean, discount) = (100_f64.ln() + 0.03, (-0.05_f64).exp());
    let payoff = move |price: f64| discount * (price - 100.0).max(0.0);
    let (law, peer) = (
        LogNormal::new(log_mean, 0.2).unwrap(),
        rand_distr::LogNormal::new(log_mean, 0.2).unwrap(),
    );
    let fill = |rng: &mut _, out: &mut [f64]| {
        law.fill(rng, out);
        out.iter_mut().for_each(|price| *price = payoff(*price));
    };

    let (mut ours, mut theirs) = (0.0, 0.0);
    suite.compare_long(
        "engine, European call by batches",
        "rayon loop over rand_distr",
        Some(3.0),
        count,
        [
            &mut || {
                ours = MonteCarlo::new(1)
                    .replications(count as u64)
                    .mean_batch(fill)
                    .unwrap()
                    .value
            },
            &mut || theirs = rayon_mean(count, |rng| payoff(peer.sample(rng))),
        ],
    );
    assert!((ours - theirs).abs() < 150.0 / (count as f64).sqrt());
}

/// Scrambling and 65,536 points in a new array, as SciPy gives them.
fn sobol(suite: &mut Suite) {
    for dimension in [4, 32] {
        let job = || {
            let points = Sobol::new(dimension)
                .unwrap()
                .scrambled(&mut Stream::new(1))
                .next_points(1 << 16)
                .unwrap();
            black_box(&points).iter().take(1024 * dimension).sum()
        };
        let name = format!("Sobol points, {dimension} dimensions");
        suite.compare_python(
            &name,
            ("SciPy", &format!("sobol {dimension}")),
            3.0,
            dimension << 16,
            1e-3,
            || crate::clock::timed(job),
        );
    }
}
