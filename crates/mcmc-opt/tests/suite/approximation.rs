//! What a stochastic approximation reports of its lag, and the digits that it keeps.

use std::ops::ControlFlow;

use mcmc_opt::montecarlo::{Stopped, Warning};
use mcmc_opt::rng_core::Stream;
use mcmc_opt::variates::{Exponential, Normal, Sample};
use mcmc_opt::{Approximated, Approximation, Error};

type Outcome = Result<(), Error>;

fn normal(rng: &mut Stream) -> f64 {
    Normal::standard().sample(rng)
}

fn lag(found: &Approximated, coordinate: usize) -> Option<f64> {
    found.estimates[coordinate]
        .warnings
        .iter()
        .find_map(|warning| match warning {
            Warning::SharedLag { lag, .. } => Some(*lag),
            _ => None,
        })
}

#[test]
fn the_warning_gives_the_lag_on_any_number_of_threads() -> Outcome {
    // With 300 coordinates, each is judged alone.
    for dimension in [3, 300] {
        let run = |threads| {
            Approximation::new(1).steps(2000).threads(threads).root(
                &vec![0.0; dimension],
                |x, rng, out| {
                    (0..dimension).for_each(|i| out[i] = x[i] - 5.0 + 0.01 * normal(rng));
                    out[0] *= 0.01;
                },
            )
        };
        let found = run(1)?;
        assert_eq!(found, run(3)?);
        assert!((found.estimates[0].value + lag(&found, 0).unwrap() - 5.0).abs() < 0.05);
        assert!((1..dimension).filter(|&i| lag(&found, i).is_some()).count() <= dimension / 20);
    }
    Ok(())
}

#[test]
fn a_lag_that_cannot_be_measured_is_infinite() -> Outcome {
    let noisy = |x: &[f64], rng: &mut Stream, out: &mut [f64]| out[0] = x[0] + normal(rng);
    let cancelled = Approximation::new(1)
        .observer(|_| ControlFlow::Break(()))
        .root(&[1.0], noisy)?;
    let rootless = Approximation::new(1)
        .steps(1000)
        .root(&[0.0], |_, rng, out| out[0] = 1.0 + normal(rng))?;
    let unstarted = Approximation::new(1).steps(0).root(&[1.0], noisy)?;

    assert_eq!(
        (cancelled.stopped, unstarted.estimates[0].value),
        (Stopped::Cancelled, 1.0)
    );
    for found in [cancelled, rootless, unstarted] {
        assert_eq!(lag(&found, 0), Some(f64::INFINITY));
    }
    for steps in 1..20 {
        Approximation::new(1)
            .steps(steps)
            .spsa(&[1.0], 1.0, |x, rng| x[0] * x[0] + normal(rng))?;
    }
    assert!(
        Approximation::new(1)
            .steps(9)
            .root(&[], |_, _, _| {})?
            .estimates
            .is_empty()
    );
    Ok(())
}

/// The figures are those of release 0.1.0.
#[test]
fn values_and_standard_errors_keep_their_bits() -> Outcome {
    let settings = Approximation::new(1).steps(500);
    let cost = |x: &[f64], rng: &mut Stream| x[0] * x[0] + (x[1] - 1.0).abs() + normal(rng);
    let features =
        mcmc_opt::ndarray::array![[1.0, 0.5], [1.0, 2.0], [1.0, -1.0], [1.0, 0.0], [1.0, 1.0]];
    let model = mcmc_opt::Logistic::new(&features, &[true, true, false, true, false])?;
    let found = [
        settings.root(&[0.0; 2], |x, rng, out| {
            out.fill(x[0] + x[1] - Exponential::standard().sample(rng))
        })?,
        settings.kiefer_wolfowitz(&[0.0; 2], 0.5, cost)?,
        settings.spsa(&[0.0; 2], 0.5, cost)?,
        model.fit(&settings, mcmc_opt::Order::Cyclic, 2)?,
        model.fit(&settings, mcmc_opt::Order::Reshuffled, 2)?,
        model.fit(&settings, mcmc_opt::Order::Uniform, 2)?,
    ];
    assert_eq!(
        found.map(|found| (found.estimates[1].value, found.estimates[1].std_error)),
        [
            (0.49296200339776974, 0.008399142029564335),
            (0.9777186427805076, 0.05955990476391647),
            (0.9779673017879029, 0.04784270154803587),
            (0.8634241840722878, 0.0011463872526446188),
            (0.8619068252647324, 0.0001256329107440129),
            (0.8689706547149664, 0.02986304826656648)
        ]
    );
    Ok(())
}
