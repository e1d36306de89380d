//! How long does volatility last? A particle filter gives the likelihood of a stochastic volatility
//! model, which has no formula, for several values of its persistence.

#![allow(clippy::print_stdout)]

use processes::markov::Recursion;
use processes::rng_core::Stream;
use processes::variates::{Law, Normal, Sample};
use processes::{Error, Kernel, Particles};

/// The logarithm of the variance of a return. Its long-run law is standard normal.
fn log_variance(persistence: f64) -> Result<impl Kernel<State = f64> + Sync, Error> {
    let shock = Normal::new(0.0, (1.0 - persistence * persistence).sqrt())?;
    Ok(Recursion::new(shock, move |x: &f64, shock| {
        persistence * x + shock
    }))
}

fn main() -> Result<(), Error> {
    let (normal, mut rng) = (Normal::standard(), Stream::new(1));
    let hidden: Vec<f64> = log_variance(0.95)?.path(0.0, &mut rng)?.take(500).collect();
    let returns: Vec<f64> = hidden
        .iter()
        .map(|x| (0.5 * x).exp() * normal.sample(&mut rng))
        .collect();

    println!("500 returns, made with a persistence of 0.95");
    let ln_density = |x: &f64, y: &&f64| normal.ln_pdf(*y * (-0.5 * x).exp()) - 0.5 * x;
    for persistence in [0.5, 0.8, 0.9, 0.95, 0.98, 0.995] {
        let model = log_variance(persistence)?;
        let filtered = Particles::new(2).filter(
            normal,
            model,
            returns.iter().map(Some),
            ln_density,
            |&x| x,
        )?;
        println!(
            "{persistence:5}: log-likelihood {}",
            filtered.log_likelihood
        );
    }
    Ok(())
}
