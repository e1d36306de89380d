//! A stochastic volatility model, inferred by particle MCMC. It takes `processes` and `mcmc-opt` together.

#![allow(clippy::print_stdout)]

use mcmc_opt::{Mcmc, PseudoMarginal};
use processes::markov::Recursion;
use processes::rng_core::Stream;
use processes::variates::{Beta, Exponential, Law, Normal, Sample};
use processes::{Kernel, Particles, StateSpace};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (normal, returns) = (Normal::standard(), returns()?);

    let (persistence, shock) = (Beta::new(9.0, 1.0)?, Exponential::new(2.0)?);
    let ln_prior =
        |p: &[f64]| normal.ln_pdf(p[0] / 2.0) + persistence.ln_pdf(p[1]) + shock.ln_pdf(p[2]);
    let ln_likelihood = |p: &[f64], rng: &mut Stream| {
        let (level, rho, sigma) = (p[0], p[1], p[2]);
        let start = Normal::new(level, sigma / (1.0 - rho * rho).sqrt())?;
        let chain = Recursion::new(Normal::new(0.0, sigma)?, |x: &f64, step| {
            level + rho * (x - level) + step
        });
        let ln_density = |x: &f64, y: &&f64| normal.ln_pdf(*y * (-0.5 * x).exp()) - 0.5 * x;
        let model = StateSpace::new(start, chain, returns.iter().map(Some), ln_density)?;
        Particles::new(rng).count(100).log_likelihood(&model)
    };
    let sampler = PseudoMarginal::new(ln_prior, ln_likelihood).scale(0.1);
    let mcmc = Mcmc::new(1)
        .names(["level", "persistence", "shock"])
        .draws(4000);
    let run = mcmc.run(&sampler, |_chain, _rng| vec![0.0, 0.8, 0.3])?;

    println!("made with a level of -1, a persistence of 0.9 and shocks of 0.5");
    println!("{}", run.summary()?);
    Ok(())
}

/// Returns whose log-variance is an autoregression.
fn returns() -> Result<Vec<f64>, processes::Error> {
    let (chain, mut rng) = (
        Recursion::new(Normal::new(0.0, 0.5)?, |x: &f64, step| 0.9 * x - 0.1 + step),
        Stream::new(1),
    );
    let hidden: Vec<f64> = chain.path(-1.0, &mut rng)?.take(100).collect();
    Ok(hidden
        .iter()
        .map(|x| (0.5 * x).exp() * Normal::standard().sample(&mut rng))
        .collect())
}
