//! Errors cross any number of layers, and keep their meaning.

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

#[test]
fn an_estimator_of_a_higher_crate_runs_in_shards() -> Result<(), Box<dyn std::error::Error>> {
    let (folder, experiment) = (tempfile::tempdir()?, MonteCarlo::new(1));
    let paths = processes::Brownian::standard().on(&processes::Grid::uniform(1.0, 4)?)?;
    let estimator = |experiment: &MonteCarlo<'_>| paths.mean(experiment, |path| path.integral());

    let files = ["first", "second"].map(|name| folder.path().join(name));
    for (index, file) in (0..).zip(&files) {
        experiment.run_shard("area", index, 2, file, estimator)?;
    }
    assert_eq!(
        estimator(&experiment.clone().merge("area", &files))?,
        estimator(&experiment)?
    );
    Ok(())
}

#[test]
fn a_run_stopped_before_any_result_is_cancelled() -> Result<(), Box<dyn std::error::Error>> {
    let stop = |_| std::ops::ControlFlow::Break(());
    let (experiment, cancelled) = (
        MonteCarlo::new(1).threads(1).observer(stop),
        montecarlo::Error::Cancelled.to_string(),
    );
    let paths = processes::Brownian::standard().on(&processes::Grid::uniform(1.0, 4)?)?;
    let sampler = mcmc_opt::RandomWalk::new(|x: &[f64]| -x[0].abs());

    assert_eq!(
        experiment
            .mean(|rng| rng.uniform())
            .unwrap_err()
            .to_string(),
        cancelled
    );
    assert_eq!(paths.many(&experiment).unwrap_err().to_string(), cancelled);
    assert_eq!(
        mcmc_opt::Mcmc::new(1)
            .observer(stop)
            .run(&sampler, |_, _| vec![0.0])?
            .summary()
            .unwrap_err()
            .to_string(),
        cancelled
    );
    Ok(())
}
