//! Guided and auxiliary filters and the backward smoother, against Kalman's.

use crate::common;

use common::*;
use processes::markov::Recursion;
use processes::montecarlo::Warning;
use processes::ndarray::array;
use processes::rng_core::Stream;
use processes::variates::{Law, Normal, Sample};
use processes::{Kalman, Kernel, LinearGaussian, Particles, StateSpace};

const NOISE: f64 = 0.2;

fn kalman() -> Kalman {
    LinearGaussian::scalar(0.0, 1.0, 0.8, 1.0)
        .unwrap()
        .observed(&array![[1.0]], &array![[NOISE]])
        .unwrap()
}

fn readings(count: usize) -> Vec<f64> {
    let mut readings = kalman()
        .sample(&mut Stream::new(1), count)
        .unwrap()
        .1
        .column(0)
        .to_vec();
    readings[3] = f64::NAN;
    readings
}

/// With the best proposal or not, and with the exact foresight or not.
fn model(
    readings: &[f64],
    (is_guided, is_auxiliary): (bool, bool),
) -> StateSpace<
    'static,
    Normal,
    impl Kernel<State = f64> + Sync + use<>,
    f64,
    impl Fn(&f64, &f64) -> f64 + Sync + use<>,
> {
    let (step, noise) = (Normal::standard(), Normal::new(0.0, NOISE.sqrt()).unwrap());
    let (spread, ahead) = (
        Normal::new(0.0, (NOISE / (1.0 + NOISE)).sqrt()).unwrap(),
        Normal::new(0.0, (1.0 + NOISE).sqrt()).unwrap(),
    );
    let seen = readings.iter().map(|&y| Some(y).filter(|y| !y.is_nan()));
    let mut model = StateSpace::new(
        step,
        Recursion::new(step, |x: &f64, step| 0.8 * x + step),
        seen,
        move |x: &f64, y: &f64| noise.ln_pdf(y - x),
    )
    .unwrap();
    if is_guided {
        model = model.guided(move |before, y, _, rng| {
            let (prior, shock) = (0.8 * before.unwrap_or(&0.0), spread.sample(rng));
            let x = (NOISE * prior + y) / (1.0 + NOISE) + shock;
            (x, step.ln_pdf(x - prior) - spread.ln_pdf(shock))
        });
    }
    if is_auxiliary {
        model.auxiliary(move |x, y, _| ahead.ln_pdf(y - 0.8 * x))
    } else {
        model
    }
}

const KINDS: [(bool, bool); 4] = [(false, false), (true, false), (false, true), (true, true)];

#[test]
fn every_filter_agrees_with_kalman() -> Outcome {
    let (readings, mut errors) = (readings(20), Vec::new());
    let exact = kalman().filter(&readings)?;
    for (kind, share) in KINDS
        .into_iter()
        .flat_map(|kind| [(kind, 1.0), (kind, 0.5)])
    {
        let particles = Particles::new(1).count(20_000).select_below(share);
        let found = particles.track(&model(&readings, kind), |&x| [x, x * x])?;
        assert_eq!(
            found,
            particles
                .clone()
                .threads(1)
                .track(&model(&readings, kind), |&x| [x, x * x])?
        );
        assert_eq!(
            found.log_likelihood.value,
            particles.log_likelihood(&model(&readings, kind))?
        );
        assert_agrees(&found.log_likelihood, exact.log_likelihood);
        for (time, [mean, square]) in found.means.iter().enumerate() {
            assert_agrees(mean, exact.means[[time, 0]]);
            assert_agrees(
                square,
                exact.covariances[[time, 0, 0]] + exact.means[[time, 0]].powi(2),
            );
        }
        errors.push(found.log_likelihood.std_error);
    }
    assert!(
        errors[6] < errors[2] * 1.3 && errors[2] < 0.5 * errors[0],
        "{errors:?}"
    );
    Ok(())
}

#[test]
fn the_likelihood_has_no_bias_with_few_particles() -> Outcome {
    let readings = readings(6);
    let exact = kalman().log_likelihood(&readings)?;
    for kind in KINDS {
        let model = model(&readings, kind);
        let ratio = experiment(20_000).mean(|rng| {
            Particles::new(rng)
                .count(8)
                .log_likelihood(&model)
                .map(|ln| (ln - exact).exp())
        })?;
        assert_agrees(&ratio, 1.0);
    }

    let blind = |_: &f64, _: &f64| f64::NEG_INFINITY;
    let hopeless = StateSpace::new(
        Normal::standard(),
        Recursion::new(Normal::standard(), |_: &f64, z| z),
        [None, Some(0.0)],
        blind,
    )?;
    assert_eq!(
        Particles::new(1).log_likelihood(&hopeless)?,
        f64::NEG_INFINITY
    );
    assert_refused(
        Particles::new(1).log_likelihood(&hopeless.auxiliary(|_, _, _| f64::NEG_INFINITY)),
        "NaN",
    );
    Ok(())
}

#[test]
fn the_smoother_agrees_with_kalman_and_keeps_its_early_particles() -> Outcome {
    let (readings, step) = (readings(200), Normal::standard());
    let exact = kalman().smooth(&readings)?;
    for (kind, share) in [(KINDS[0], 0.5), (KINDS[3], 1.0)] {
        let particles = Particles::new(1).count(5000).select_below(share);
        let found = particles.smooth(
            &model(&readings, kind),
            |before, after, _| step.ln_pdf(after - 0.8 * before),
            |&x| [x, x * x],
        )?;
        for time in [0, 3, 100, 199] {
            assert_agrees(&found.means[time][0], exact.means[[time, 0]]);
            assert_agrees(
                &found.means[time][1],
                exact.covariances[[time, 0, 0]] + exact.means[[time, 0]].powi(2),
            );
        }

        // Lines of ancestors alone would have met in a few dozen.
        let mut firsts: Vec<u64> = found.paths.iter().map(|path| path[0].to_bits()).collect();
        firsts.sort_unstable();
        firsts.dedup();
        assert!(found.paths.len() == 5000 && firsts.len() > 1000);
    }
    assert_refused(
        Particles::new(1).smooth(
            &model(&readings[..5], KINDS[0]),
            |_, _, _| f64::NAN,
            |&x| [x],
        ),
        "the log-density of a step",
    );
    Ok(())
}

#[test]
fn a_collapse_is_warned_of_until_it_is_forgotten() -> Outcome {
    let mut readings = readings(40);
    readings[10] = 12.0;
    let found = Particles::new(1)
        .count(2000)
        .track(&model(&readings, KINDS[0]), |&x| [x])?;
    let warns = |estimate: &processes::montecarlo::Estimate| {
        estimate
            .warnings
            .iter()
            .any(|warning| matches!(warning, Warning::DegenerateWeights { .. }))
    };
    assert!(
        warns(&found.log_likelihood) && warns(&found.means[10][0]) && warns(&found.means[12][0])
    );
    assert!(!found.means[20..].iter().any(|[mean]| warns(mean)));

    // With nothing more seen, nothing shows that it has been forgotten.
    readings[11..].fill(f64::NAN);
    assert!(warns(
        &Particles::new(1)
            .count(2000)
            .track(&model(&readings, KINDS[0]), |&x| [x])?
            .means[39][0]
    ));
    Ok(())
}
