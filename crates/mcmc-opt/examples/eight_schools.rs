//! A hierarchical model by NUTS: the effect of coaching in eight schools (data of Rubin, 1981).

#![allow(clippy::print_stdout)]

use mcmc_opt::{Error, Mcmc, Nuts, check_gradient};

const EFFECTS: [f64; 8] = [28.0, 8.0, -3.0, 7.0, -1.0, 1.0, 18.0, 12.0];
const ERRORS: [f64; 8] = [15.0, 10.0, 16.0, 11.0, 9.0, 11.0, 10.0, 18.0];

/// Of (μ, ln τ, z₁, …, z₈), where school j has the effect μ + τ zⱼ. The priors are normal for μ and
/// half-Cauchy for τ, both of scale 5.
fn posterior(x: &[f64], gradient: &mut [f64]) -> f64 {
    let (mu, tau) = (x[0], x[1].exp());
    let mut ln_density = -mu * mu / 50.0 - (tau * tau / 25.0).ln_1p() + x[1];
    (gradient[0], gradient[1]) = (-mu / 25.0, 1.0 - 2.0 * tau * tau / (25.0 + tau * tau));

    for (school, z) in x[2..].iter().enumerate() {
        let miss = EFFECTS[school] - mu - tau * z;
        let pull = miss / (ERRORS[school] * ERRORS[school]);
        ln_density -= 0.5 * (z * z + miss * pull);
        gradient[0] += pull;
        gradient[1] += pull * tau * z;
        gradient[2 + school] = pull * tau - z;
    }
    ln_density
}

fn main() -> Result<(), Error> {
    check_gradient(posterior, &[0.5; 10])?;

    let sampler = Nuts::new(posterior).target_acceptance(0.95);
    let run = Mcmc::new(1).names(["mu", "tau", "first school"]).record(
        &sampler,
        |chain, _| vec![chain as f64 - 1.5; 10],
        |_, x, kept| kept.extend([x[0], x[1].exp(), x[0] + x[1].exp() * x[2]]),
    )?;
    println!("{}", run.summary()?);
    Ok(())
}
