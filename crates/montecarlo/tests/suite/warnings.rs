//! What a warning says. How often it comes is tested with the coverage of every crate, in `xtask`.

use montecarlo::rng_core::{Stream, UniformBits};
use montecarlo::variates::{Normal, Sample};
use montecarlo::{Allocation, Error, Estimate, Interval, Levels, MonteCarlo, Stopped, Warning};

type Outcome = Result<(), Error>;

fn normal(rng: &mut Stream) -> f64 {
    Normal::standard().sample(rng)
}

fn pareto(shape: f64, rng: &mut Stream) -> f64 {
    libm::pow(rng.uniform_open(), -1.0 / shape)
}

/// In how many of 100 runs the mean of a model has such a warning.
fn warned(model: impl Fn(&mut Stream) -> f64 + Sync, is_it: fn(&Warning) -> bool) -> usize {
    let run = |seed: u64| {
        MonteCarlo::new(seed)
            .replications(5000)
            .mean(&model)
            .unwrap()
    };
    (0..100)
        .filter(|&seed| run(seed).warnings.iter().any(is_it))
        .count()
}

#[test]
fn an_infinite_mean_or_variance_is_called_that() {
    let no_mean = |warning: &Warning| warning.to_string().contains("infinite mean");
    let no_variance = |warning: &Warning| warning.to_string().contains("infinite variance");

    assert!(warned(|rng| pareto(0.5, rng), no_mean) >= 95);
    assert!(warned(|rng| normal(rng) / normal(rng), no_mean) >= 85);
    assert!(warned(|rng| 1e-200 * (7.0 - pareto(1.5, rng)), no_variance) >= 80);
    assert!(warned(|rng| pareto(1.5, rng) - pareto(1.5, rng), no_variance) >= 80);

    // A bounded output has every moment, however rare its large values are.
    let is_infinite = |warning: &Warning| warning.to_string().contains("infinite");
    assert_eq!(
        warned(|rng| f64::from(rng.uniform() < 1e-3), is_infinite),
        0
    );
    for chance in [4e-4, 1e-3, 4e-3] {
        let jumps = |rng: &mut Stream| normal(rng) + 300.0 * f64::from(rng.uniform() < chance);
        assert!(warned(jumps, is_infinite) <= 5);
    }
}

#[test]
fn the_replication_that_dominates_is_named_and_replays() -> Outcome {
    let mc = MonteCarlo::new(3).replications(200_000);
    let draws = mc.collect(|rng, _| rng.uniform())?.total;
    let (index, &least) = (0..).zip(&draws).min_by(|a, b| a.1.total_cmp(b.1)).unwrap();
    let spiked = move |u: f64| if u == least { -1e6 } else { u };
    let model = |rng: &mut Stream| spiked(rng.uniform());

    let estimates: [Estimate; 7] = [
        mc.mean(model)?,
        mc.mean_batch(|rng, out| out.fill_with(|| model(rng)))?,
        mc.means(1, |rng, out| out[0] = model(rng))?
            .estimates
            .remove(0),
        mc.ratio(|rng| (model(rng), 2.0))?,
        mc.importance(|rng| (model(rng), -1.0))?.estimate,
        mc.stratified(&[0.5; 2], Allocation::Proportional, |rng, _| model(rng))?
            .estimate,
        mc.control_variate(0.5, |rng| {
            Some(rng.uniform()).map(|u| (spiked(u), u)).unwrap()
        })?
        .estimate,
    ];
    for estimate in estimates {
        let [
            Warning::Skewed {
                skewness,
                dominant: Some(dominant),
                ..
            },
        ] = estimate.warnings[..]
        else {
            panic!("{:?}", estimate.warnings)
        };
        assert!(skewness < -0.99 && dominant.index == index);
        assert!(
            estimate.warnings[0]
                .to_string()
                .contains(&format!("replication {index} "))
        );

        let mut rng = dominant.stream();
        rng.discard(dominant.place_in_batch as u64);
        assert_eq!(model(&mut rng), -1e6);
    }
    Ok(())
}

#[test]
fn a_skew_lengthens_one_arm_and_a_bound_needs_no_doubt() -> Outcome {
    let (mc, rare) = (MonteCarlo::new(1), |rng: &mut Stream| {
        f64::from(rng.uniform() < 2e-3)
    });
    let estimate = mc.mean(rare)?;
    let [below, above] = [
        estimate.value - estimate.interval.0,
        estimate.interval.1 - estimate.value,
    ];
    assert!((below / estimate.std_error - 1.9602).abs() < 1e-4 && above > 1.2 * below);

    let bounded = mc.interval(Interval::Hoeffding {
        low: 0.0,
        high: 1.0,
    });
    assert!(
        bounded
            .mean(|rng| f64::from(rng.uniform() < 3e-4))?
            .warnings
            .is_empty()
    );
    Ok(())
}

#[test]
fn a_run_does_not_stop_on_a_variance_that_it_cannot_know() -> Outcome {
    let loose = MonteCarlo::new(1)
        .replications(100_000)
        .pilot(2)
        .half_width(1e9);
    let tame = loose.mean(normal)?;
    assert!((32..200).contains(&tame.replications) && tame.stopped == Stopped::Precision);

    let wild = loose.mean(|rng| pareto(0.8, rng))?;
    assert!(wild.stopped == Stopped::Cap && !wild.warnings.is_empty());

    // The stricter eye is for stopping only.
    assert!(
        loose
            .replications(20)
            .mean(|rng| rng.uniform())?
            .warnings
            .is_empty()
    );
    Ok(())
}

#[test]
fn many_strata_stop_when_their_error_is_small_enough() -> Outcome {
    for strata in [20, 100, 1000] {
        let within = |rng: &mut Stream, i: usize| {
            -libm::log((i as f64 + rng.uniform_open()) / strata as f64)
        };
        let mc = MonteCarlo::new(1).half_width(2e-3);
        let found = mc.stratified(
            &vec![1.0 / strata as f64; strata],
            Allocation::Proportional,
            within,
        )?;
        assert!(
            found.stopped == Stopped::Precision && found.replications < 600_000,
            "{}",
            found.replications
        );
    }
    Ok(())
}

#[test]
fn the_tail_of_the_weights_is_measured() -> Outcome {
    for shape in [0.3, 0.8] {
        let found = MonteCarlo::new(1)
            .self_normalized(|rng| (rng.uniform(), shape * libm::log(pareto(1.0, rng)) - 900.0))?;
        assert!((found.pareto_k.unwrap() - shape).abs() < 0.3);
        assert_eq!(found.warnings.is_empty(), shape < 0.5);
    }
    assert_eq!(
        MonteCarlo::new(1)
            .importance(|rng| (f64::from(rng.uniform() < 0.5), 0.0))?
            .pareto_k,
        None
    );
    Ok(())
}

#[test]
fn a_control_that_cannot_have_its_mean_is_named() -> Outcome {
    let warnings = |means: [f64; 2], second: fn(f64) -> f64| {
        let replicate = |rng: &mut Stream, controls: &mut [f64]| {
            let u = rng.uniform();
            controls.copy_from_slice(&[u, second(u)]);
            u + normal(rng)
        };
        Ok::<_, Error>(
            MonteCarlo::new(1)
                .control_variates(&means, replicate)?
                .estimate
                .warnings,
        )
    };
    for (mean, second) in [
        (0.4, (|u| u * u) as fn(f64) -> f64),
        (1e-7, |u| f64::from(u < 1e-7)),
        (0.5 + 1e-4, |u| u + 1e3 * f64::from(u < 1e-7)),
    ] {
        assert!(matches!(
            warnings([0.5, mean], second)?[..],
            [Warning::ControlMismatch { control: 1, .. }]
        ));
    }
    assert_eq!(warnings([0.5, 2.0], |u| 1.0 + 2.0 * u)?, []);
    Ok(())
}

#[test]
fn a_level_that_saw_nothing_is_not_exact() -> Outcome {
    // Level 1 differs from level 0 once in 20,000 times, and no later level does.
    let levels = |rng: &mut Stream, level: usize| {
        let (u, jump) = (rng.uniform(), f64::from(rng.uniform() < 5e-5));
        (
            u + if level > 0 { jump } else { 0.0 },
            u + if level > 1 { jump } else { 0.0 },
        )
    };
    let found = MonteCarlo::new(1).multilevel(Levels::to_error(2e-4), levels)?;
    assert!(found.levels.iter().all(|level| level.replications > 29_000));
    assert!(found.warnings.is_empty() && found.stopped == Stopped::Precision);

    let capped = MonteCarlo::new(1)
        .replications(2000)
        .multilevel(Levels::to_error(2e-4), levels)?;
    assert!(matches!(
        capped.warnings[..],
        [Warning::SparseLevel { level: 1, .. }]
    ));
    Ok(())
}
