//! Metropolis on a noisy likelihood. With a particle filter, it is tested in `xtask/tests/coverage`.

use mcmc_opt::rng_core::Stream;
use mcmc_opt::variates::{Law, Normal, Sample};
use mcmc_opt::{Error, Mcmc, PseudoMarginal};

#[test]
fn noise_changes_neither_the_target_nor_the_tuning() -> Result<(), Error> {
    // The target has two correlated coordinates of very different sizes, and the noise grows along the first.
    let normal = Normal::standard();
    for (noise, least_size) in [(0.0, 5000.0), (1.0, 2000.0), (1.7, 300.0)] {
        let sampler = PseudoMarginal::new(
            |p: &[f64]| normal.ln_pdf(p[0] / 100.0),
            |p: &[f64], rng: &mut Stream| {
                let sd = noise * (0.7 + 0.3 * (p[0] / 100.0).tanh());
                normal.ln_pdf(100.0 * p[1] - p[0] / 100.0) + sd * normal.sample(rng) - 0.5 * sd * sd
            },
        );
        let summary = Mcmc::new(1)
            .warm_up(5000)
            .draws(30_000)
            .run(&sampler, |_, _| vec![0.0; 2])?
            .summary()?;
        for (variable, sd) in summary
            .variables
            .iter()
            .zip([100.0, 0.02_f64.sqrt() / 10.0])
        {
            assert!(
                variable.mean.abs() < 4.0 * variable.mcse_mean.unwrap()
                    && (variable.sd / sd - 1.0).abs() < 0.05,
                "{summary}"
            );
            assert!(variable.ess_bulk.unwrap() > least_size, "{summary}");
        }
    }
    Ok(())
}

#[test]
fn a_failure_is_refused_and_reported_with_its_cause() -> Result<(), Error> {
    let ln_prior = |p: &[f64]| {
        if p[0] < -1.0 {
            f64::NEG_INFINITY
        } else {
            -0.5 * p[0] * p[0]
        }
    };
    let sampler = PseudoMarginal::new(ln_prior, |p: &[f64], _: &mut Stream| {
        assert!(p[0] >= -1.0);
        if p[0] > 1.0 {
            Err("the solver gave up")
        } else {
            Ok(0.0)
        }
    });
    let run = Mcmc::new(1).run(&sampler, |_, _| vec![0.0])?;
    assert!(run.draws().iter().all(|x| x.abs() <= 1.0));
    assert!(
        run.summary()?
            .warnings
            .iter()
            .any(|warning| warning.contains("the solver gave up"))
    );
    assert!(
        Mcmc::new(1)
            .run(&sampler, |_, _| vec![2.0])
            .err()
            .unwrap()
            .to_string()
            .contains("the solver gave up")
    );
    Ok(())
}
