//! Diagnostics against ArviZ, and sweeps of the Ising model.

use std::hint::black_box;

use mcmc_opt::markov::Kernel;
use mcmc_opt::ndarray::Array3;
use mcmc_opt::rng_core::Stream;
use mcmc_opt::{Ising, Spins, Summary, Sweep};

use crate::clock::timed;
use crate::harness::Suite;

pub fn run(suite: &mut Suite) {
    diagnostics(suite);
    ising(suite);
}

/// Both sides make the same draws, by a hash.
fn draws(count: usize) -> Array3<f64> {
    Array3::from_shape_fn((4, count, 100), |(chain, draw, variable)| {
        let index = ((chain * count + draw) * 100 + variable) as u64;
        let mixed = index.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((mixed ^ mixed >> 32).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 11) as f64
    })
}

/// It also finds the tail ESS and the standard error, which the peer is spared.
fn figure(draws: &Array3<f64>) -> f64 {
    let variables = Summary::new(draws, &[""; 100]).unwrap().variables;
    variables
        .iter()
        .map(|variable| variable.rhat.unwrap() * variable.ess_bulk.unwrap())
        .sum()
}

pub fn diagnose(count: usize) {
    black_box(figure(&draws(count)));
}

fn diagnostics(suite: &mut Suite) {
    let count = suite.size(10_000);
    suite.compare_python(
        "mcmc, R-hat and ESS of 4 × 10,000 × 100 draws",
        ("ArviZ", "diagnostics"),
        8.0,
        1,
        1e-9,
        || {
            let draws = draws(count);
            timed(|| figure(&draws))
        },
    );
}

fn ising(suite: &mut Suite) {
    let models = [Sweep::Checkerboard, Sweep::Metropolis]
        .map(|sweep| Ising::new(1.0, 0.0, 2.5, sweep).unwrap());
    let [mut ours, mut single] = models.each_ref().map(|model| {
        model
            .path(Spins::new(128, |_, _| true).unwrap(), Stream::new(1))
            .unwrap()
    });
    suite.compare(
        "mcmc, Ising checkerboard sweep, 128 × 128",
        "our single-site loop",
        Some(10.0),
        128 * 128,
        [&mut || _ = black_box(ours.advance()), &mut || {
            _ = black_box(single.advance())
        }],
    );
}
