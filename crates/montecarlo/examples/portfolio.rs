//! A portfolio's value at risk and expected shortfall under two copulas.
//!
//! The three assets have the same laws and the same Kendall's τ in both models. Only the t copula makes their
//! worst days fall together, and that shows in the risk.

#![allow(clippy::print_stdout, reason = "it is an example")]

use montecarlo::variates::copula::{Copula, Family};
use montecarlo::variates::{Affine, Sample, StudentT, ndarray::array};
use montecarlo::{Error, MonteCarlo, rng_core::Stream};

/// The share of days on which the loss passes the value at risk.
const RISK: f64 = 0.005;

fn main() -> Result<(), Error> {
    let daily_return = |df, scale| Affine::new(StudentT::new(df)?, 0.0003, scale);
    let returns = [
        daily_return(6.0, 0.009)?,
        daily_return(8.0, 0.012)?,
        daily_return(7.0, 0.006)?,
    ];
    let holdings = array![400_000.0, 250_000.0, 350_000.0];

    for (name, family) in [
        ("Gaussian copula", Family::Gaussian),
        ("t copula, 3 degrees", Family::StudentT(3.0)),
    ] {
        let market = Copula::from_tau(family, 3, 0.25)?.join(returns)?;
        let loss = |rng: &mut Stream| -(market.sample(rng) * &holdings).sum();
        let value_at_risk = MonteCarlo::new(1)
            .replications(400_000)
            .distribution(loss)?
            .quantile(1.0 - RISK)?;

        // The shortfall is the least mean of t + (loss − t)⁺ / RISK, at t the value at risk (Rockafellar and
        // Uryasev, 2000). So the error of t counts only in the second order, and a fresh run gives the error bar.
        let threshold = value_at_risk.value;
        let shortfall = MonteCarlo::new(2)
            .replications(400_000)
            .mean(|rng| threshold + (loss(rng) - threshold).max(0.0) / RISK)?;

        println!(
            "{name}\n  value at risk       {value_at_risk}\n  expected shortfall  {shortfall}"
        );
    }
    Ok(())
}
