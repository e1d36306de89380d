//! Questions that live in the tails: a genome-wide threshold, a p-value too small for a float, and
//! the size of a loss given that it is a one-in-a-thousand one.

#![allow(clippy::print_stdout)]

use variates::rng_core::Stream;
use variates::{ChiSquared, Error, Law, LogNormal, Sample, Truncated};

fn main() -> Result<(), Error> {
    let statistic = ChiSquared::new(1.0)?;
    println!("significant at 5e-8: above {:.4}", statistic.isf(5e-8)?);
    println!(
        "a statistic of 3,000: p = 10^{:.3}",
        statistic.ln_sf(3000.0) / std::f64::consts::LN_10
    );

    let loss = LogNormal::new(0.0, 2.0)?;
    let at_risk = loss.isf(0.001)?;
    let beyond = Truncated::new(loss, at_risk, f64::INFINITY)?;
    println!("value at risk, 99.9 %: {at_risk:.1}");
    println!(
        "expected shortfall: {:.1}",
        beyond.mean().unwrap_or(f64::INFINITY)
    );
    println!(
        "five such losses: {:.0?}",
        beyond.sample_vec(&mut Stream::new(1), 5)
    );
    Ok(())
}
