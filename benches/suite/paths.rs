//! Processes against NumPy, and the bootstrap filter against particles. All on one thread.

use std::hint::black_box;

use processes::markov::Recursion;
use processes::montecarlo::MonteCarlo;
use processes::ndarray::Array2;
use processes::rng_core::Stream;
use processes::variates::{Law, Normal};
use processes::{Brownian, EventProcess, FeynmanKac, Grid, Particles, Paths, PoissonProcess};

use crate::clock::timed;
use crate::harness::Suite;

const STEPS: usize = 1000;
const OBSERVATIONS: usize = 100;

/// Steps of length 1 spare NumPy a multiplication.
fn motion() -> Paths<'static> {
    Brownian::standard()
        .on(&Grid::uniform(STEPS as f64, STEPS).unwrap())
        .unwrap()
}

pub fn brownian(count: usize) {
    black_box(
        motion()
            .many(&MonteCarlo::new(1).replications(count as u64).threads(1))
            .unwrap(),
    );
}

/// X′ = 0.9 X + noise, seen with noise, with systematic selection at every step.
fn log_likelihood(count: usize) -> f64 {
    let seen: Vec<f64> = (0..OBSERVATIONS).map(|time| (time as f64).sin()).collect();
    let (noise, step) = black_box((Normal::standard(), Normal::standard()));
    let state = Recursion::new(step, |x: &f64, step| 0.9 * x + step);
    let model = FeynmanKac::new(step, state, |x, time| noise.ln_pdf(seen[time as usize] - x));

    let system = Particles::new(1)
        .count(count)
        .threads(1)
        .run(&model, OBSERVATIONS as u64 - 1);
    system.unwrap().ln_constant().unwrap().value
}

pub fn filter(count: usize) {
    black_box(log_likelihood(count));
}

pub fn run(suite: &mut Suite) {
    // Both sides write into an array that they already have.
    let (count, one_thread) = (suite.size(10_000), MonteCarlo::new(1).threads(1));
    let mut out = Array2::zeros((count, STEPS + 1));
    let script = format!("brownian {count} {STEPS}");
    suite.compare_python(
        "process, 10,000 Brownian paths of 1,000 steps",
        ("NumPy", &script),
        4.0,
        count * STEPS,
        0.1,
        || {
            let (seconds, ()) = timed(|| motion().fill_many(&one_thread, &mut out).unwrap());
            (seconds, out.column(STEPS).pow2().sum())
        },
    );

    let (count, mut rng) = (suite.size(1_000_000), Stream::new(1));
    suite.compare_python(
        "process, 10^6 Poisson arrival times",
        ("NumPy", &format!("arrivals {count}")),
        3.0,
        count,
        0.01,
        || {
            timed(|| {
                black_box(
                    PoissonProcess::new(1.0)
                        .unwrap()
                        .first(&mut rng, count)
                        .unwrap(),
                )
                .horizon()
            })
        },
    );

    let count = suite.size(100_000);
    let script = format!("bootstrap {count} {OBSERVATIONS}");
    suite.compare_python(
        "process, bootstrap filter, 100,000 particles",
        ("particles", &script),
        8.0,
        count * OBSERVATIONS,
        1e-3,
        || timed(|| log_likelihood(count)),
    );
}
