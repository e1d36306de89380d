//! `?` carries an error up any number of layers, into the same variant.

use mcmc_opt::markov::{self, Dtmc, io::Reader};
use montecarlo::MonteCarlo;
use montecarlo::rng_core::{Lcg, UniformBits};
use montecarlo::variates::{self, Normal};

/// Fails in the layer of this number.
fn study<E>(layer: usize) -> Result<(), E>
where
    E: From<rng_core::Error>
        + From<variates::Error>
        + From<montecarlo::Error>
        + From<markov::Error>
        + From<markov::io::ReadError>,
    E: std::error::Error + Send + Sync + 'static,
{
    let fails = |number| f64::from(layer == number);
    Lcg::new(5, 1, 16 * u128::from(layer != 0), 1)?;
    Normal::new(0.0, 1.0 - fails(1))?;
    MonteCarlo::new(1)
        .replications(10)
        .level(0.9 + fails(2))
        .mean(|rng| rng.uniform())?;
    Dtmc::from_entries(1, [(0, 0, 1.0)])?.lazy(2.0 * fails(3))?;
    MonteCarlo::new(1)
        .replications(10)
        .mean(|_| 1.0 / (1.0 - fails(4)))?;
    Reader::new().read(&b"0.5,0.7\n1,0"[..])?;
    Ok(())
}

#[test]
fn a_cause_keeps_its_variant() {
    for layer in 0..4 {
        assert!(matches!(study(layer), Err(markov::Error::Input(_))));
        assert!(matches!(study(layer), Err(mcmc_opt::Error::Input(_))));
        assert!(matches!(study(layer), Err(processes::Error::Input(_))));
    }
    assert!(matches!(study(4), Err(processes::Error::Simulation(_))));
    assert!(matches!(
        study(5),
        Err(mcmc_opt::Error::Chain(markov::Error::File(_)))
    ));
}
