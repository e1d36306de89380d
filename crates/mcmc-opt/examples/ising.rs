//! A 128 × 128 Ising lattice at its critical temperature, as a picture.
//!
//! `cargo run --release --example ising > ising.svg`

#![allow(clippy::print_stdout)]

use mcmc_opt::markov::Kernel;
use mcmc_opt::rng_core::Stream;
use mcmc_opt::{Error, Ising, Spins, Sweep};

const SIDE: usize = 128;

fn main() -> Result<(), Error> {
    let critical = 2.0 / libm::log1p(std::f64::consts::SQRT_2);
    let model = Ising::new(1.0, 0.0, critical, Sweep::Wolff)?;
    let mut path = model
        .path(Spins::new(SIDE, |_, _| true)?, Stream::new(1))?
        .warm_up(1000);
    let spins = path.advance();

    let sites = (0..SIDE).flat_map(|row| (0..SIDE).map(move |column| (row, column)));
    let squares: String = sites
        .filter(|&(row, column)| spins.get(row, column) > 0)
        .map(|(row, column)| format!("M{column} {row}h1v1h-1z"))
        .collect();
    println!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {SIDE} {SIDE}" width="640" height="640">"#
    );
    println!(
        "<title>Ising model at T = {critical:.3}: energy {:.3} a spin</title>",
        model.energy(spins)
    );
    println!(
        r#"<rect width="{SIDE}" height="{SIDE}" fill="ivory"/><path fill="navy" d="{squares}"/></svg>"#
    );
    Ok(())
}
