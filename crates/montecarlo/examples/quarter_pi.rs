//! π/4, the integral of √(1 − x²) over [0, 1], by every method: variance, cost and efficiency.
//!
//! `cargo run --release --example quarter_pi`

#![allow(clippy::print_stdout)]

use montecarlo::rng_core::{Stream, UniformBits};
use montecarlo::{Allocation, Comparison, Error, Levels, MonteCarlo};

fn arc(x: f64) -> f64 {
    (1.0 - x * x).sqrt()
}

/// A draw of the density 3/2 − x, with the arc and the log-weight there.
fn tilted(rng: &mut Stream) -> (f64, f64) {
    let x = 1.5 - (2.25 - 2.0 * rng.uniform()).sqrt();
    (arc(x), -(1.5 - x).ln())
}

/// The midpoint rule at this level and the one before, each sampled at one cell.
fn cells(rng: &mut Stream, level: usize) -> (f64, f64) {
    let midpoint = |u: f64, cells: f64| arc(((u * cells).floor() + 0.5) / cells);
    let (u, cells) = (rng.uniform(), (1_u64 << level) as f64);
    (midpoint(u, 2.0 * cells), midpoint(u, cells))
}

fn main() -> Result<(), Error> {
    let many = MonteCarlo::new(1).replications(1 << 22).threads(1);
    let few = many.clone().replications(32);
    let half = |rng: &mut Stream, half: usize| arc((half as f64 + rng.uniform()) / 2.0);

    let mut table = Comparison::new();
    table.run("plain mean", || many.mean(|rng| arc(rng.uniform())))?;
    table.run("batch form", || {
        many.mean_batch(|rng, out| {
            rng.fill_uniform(out);
            out.iter_mut().for_each(|x| *x = arc(*x));
        })
    })?;
    table.run("hit or miss", || {
        many.hit_or_miss(&[0.0], &[1.0], 1.0, |x| arc(x[0]))
    })?;
    table.run("importance, 3/2 - x", || many.importance(tilted))?;
    table.run("self-normalised", || many.self_normalized(tilted))?;
    table.run("halves, proportional", || {
        many.stratified(&[0.5; 2], Allocation::Proportional, half)
    })?;
    table.run("halves, Neyman", || {
        many.stratified(&[0.5; 2], Allocation::Neyman, half)
    })?;
    table.run("control (1 - x)^2", || {
        many.control_variate(1.0 / 3.0, |rng| {
            let x = rng.uniform();
            (arc(x), (1.0 - x) * (1.0 - x))
        })
    })?;
    table.run("antithetic pairs", || many.antithetic(1, |u| arc(u[0])))?;
    table.run("multilevel", || {
        many.multilevel(Levels::to_error(1e-4).cost_growth(1.0), cells)
    })?;
    table.run("Latin hypercubes", || {
        few.latin_hypercube(1, 1 << 17, |u| arc(u[0]))
    })?;
    table.run("Sobol points", || few.sobol(1, 1 << 17, |u| arc(u[0])))?;

    println!(
        "{table}\n\nVariance and cost, in seconds, are for one replication; π/4 = {}",
        std::f64::consts::FRAC_PI_4
    );
    Ok(())
}
