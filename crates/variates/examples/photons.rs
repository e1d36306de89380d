//! Photons of a black body, from nothing but Planck's density: a sampler, its quantiles, and a test
//! against an exact method.

#![allow(clippy::print_stdout)]

use variates::rng_core::Stream;
use variates::{DensityInversion, Error, Gamma, Mixture, Sample, fit};

fn main() -> Result<(), Error> {
    // Energies are in units of kT.
    let planck = |x: f64| if x > 0.0 { x * x / x.exp_m1() } else { 0.0 };
    let energy = DensityInversion::new(planck, 0.0, f64::INFINITY, 1.6)?;
    println!("the area is {:.9}, which is 2 ζ(3)", energy.area());
    println!(
        "the median is {:.8}, to {:.0e} in probability",
        energy.quantile(0.5)?,
        energy.u_error()
    );

    // The density is also the sum over k of x² exp(−kx).
    let terms = (1..=300)
        .map(f64::from)
        .map(|k| Gamma::new(3.0, 1.0 / k).map(|law| (1.0 / (k * k * k), law)));
    let series = Mixture::new(terms.collect::<Result<Vec<_>, _>>()?)?;

    let draws = energy.sample_vec(&mut Stream::new(1), 5000);
    println!(
        "5,000 draws against that series: p = {:.2}",
        fit::kolmogorov_smirnov(&draws, &series)?.p_value
    );
    Ok(())
}
