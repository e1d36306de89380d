//! Calls that a newcomer writes, and calls of the first release whose types are inferred.

use mcmc_opt::{Mcmc, Metropolis};
use montecarlo::rng_core::{Stream, UniformBits};
use montecarlo::{Error, Estimate, MonteCarlo, Output};

type Outcome = Result<(), Box<dyn std::error::Error>>;

#[test]
fn a_count_or_a_bool_is_a_number() -> Outcome {
    let mc = MonteCarlo::new(1).replications(1000);
    let heads = |rng: &mut Stream| (0..5).filter(|_| rng.uniform() < 0.5).count();
    assert_eq!(mc.mean(heads)?, mc.mean(|rng| heads(rng) as f64)?);
    assert_eq!(
        mc.mean(|rng| heads(rng) > 3)?,
        mc.mean(|rng| f64::from(heads(rng) > 3))?
    );
    assert_eq!(
        mc.mean(|rng| if heads(rng) > 2 { 1 } else { -1 })?
            .replications,
        1000
    );
    assert_eq!(mc.quantiles(&[0.4], heads)?[0].value, 2.0);
    assert_eq!(mc.sobol(1, 4, |u| u[0] < 0.5)?.value, 0.5);
    Ok(())
}

#[test]
fn types_are_still_inferred() -> Outcome {
    fn generic<O: Output<f64>>(model: impl Fn(&mut Stream) -> O + Sync) -> Result<Estimate, Error> {
        MonteCarlo::new(1).mean::<O>(model)
    }

    let mc = MonteCarlo::new(1);
    assert_eq!(generic(|_| 0.5)?.value, 0.5);
    assert_eq!(
        mc.mean(|_| Ok::<_, Error>([1.0, 2.0].into_iter().sum()))?
            .value,
        3.0
    );
    assert_eq!(
        mc.mean(|_| "4".parse().map_err(|_| "no number"))?.value,
        4.0
    );

    let run = mc.fold(|block| {
        block
            .remaining()
            .map(|_| Ok(u64::from(block.run(|_| true)?)))
            .sum::<Result<u64, _>>()
    })?;
    assert_eq!(run.total, 10_000);
    Ok(())
}

#[test]
fn a_point_is_an_array_and_a_proposal_seeds_a_run() -> Outcome {
    let ln_density = |x: &[f64; 2]| -0.5 * (x[0] * x[0] + (x[1] - 3.0) * (x[1] - 3.0));
    let sampler = Metropolis::new(ln_density, |x, rng| {
        let inner = MonteCarlo::new(&mut *rng).replications(2).threads(1);
        let shift = inner.mean(|rng| 6.0 * rng.uniform() - 3.0).unwrap().value;
        ([x[0] + shift, x[1] + 4.0 * rng.uniform() - 2.0], 0.0)
    });
    let summary = Mcmc::new(1).run(&sampler, |_, _| [0.0; 2])?.summary()?;
    for (variable, mean) in summary.variables.iter().zip([0.0, 3.0]) {
        assert!((variable.mean - mean).abs() < 4.5 * variable.mcse_mean.ok_or("it is stuck")?);
        assert!((variable.sd - 1.0).abs() < 0.15);
    }
    Ok(())
}
