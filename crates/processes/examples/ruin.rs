//! The ruin of an insurer whose claims double in winter, against one whose claims come evenly.

#![allow(clippy::print_stdout)]

use processes::montecarlo::MonteCarlo;
use processes::rng_core::Stream;
use processes::variates::LogNormal;
use processes::{Compound, Error, EventProcess, Intensity, PoissonProcess};

const CAPITAL: f64 = 30.0;
const YEARLY_PREMIUMS: f64 = 110.0;

/// Within five years. It can only happen at a claim.
fn is_ruined(
    claims: &Compound<impl EventProcess, LogNormal>,
    rng: &mut Stream,
) -> Result<bool, Error> {
    let paid = claims.sample(rng, 5.0)?;
    Ok(paid
        .times()
        .iter()
        .zip(paid.values())
        .any(|(time, &total)| total > CAPITAL + YEARLY_PREMIUMS * time))
}

fn main() -> Result<(), Error> {
    let size = LogNormal::new(0.0, 1.0)?;
    let even = PoissonProcess::new(60.0)?.compound(size);
    let seasons = Intensity::new(|year: f64| if year.fract() < 0.25 { 96.0 } else { 48.0 });
    let seasonal = seasons.thinning(96.0)?.compound(size);

    let experiment = MonteCarlo::new(1).replications(20_000);
    println!("claims cost {:.1} a year on average", even.mean(1.0)?);
    println!(
        "ruin, even claims:     {}",
        experiment.probability(|rng| is_ruined(&even, rng))?
    );
    println!(
        "ruin, seasonal claims: {}",
        experiment.probability(|rng| is_ruined(&seasonal, rng))?
    );
    Ok(())
}
