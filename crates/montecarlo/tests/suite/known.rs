//! Estimators against closed forms.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use approx::assert_relative_eq;
use montecarlo::rng_core::{Stream, UniformBits};
use montecarlo::variates::{Exponential, Normal, Sample};
use montecarlo::{
    Allocation, BatchMeans, Error, Estimate, Interval, Levels, MonteCarlo, Sobol, Stopped, Warning,
};

type Outcome = Result<(), Error>;

fn million() -> MonteCarlo<'static> {
    MonteCarlo::new(1).replications(1_000_000)
}

fn arc(x: f64) -> f64 {
    (1.0 - x * x).sqrt()
}

#[track_caller]
fn assert_agrees(estimate: &Estimate, exact: f64) {
    assert!(
        (estimate.value - exact).abs() < 4.5 * estimate.std_error,
        "{estimate} for {exact}"
    );
}

#[track_caller]
fn assert_variance(estimate: &Estimate, variance: f64) {
    assert_relative_eq!(
        estimate.std_error.powi(2) * estimate.replications as f64,
        variance,
        max_relative = 0.015
    );
}

#[test]
fn quarter_pi_has_the_known_variance_by_each_method() -> Outcome {
    const PLAIN: f64 = 0.0498163916;

    let mc = million();
    let half = |rng: &mut Stream, half: usize| arc((half as f64 + rng.uniform()) / 2.0);
    let neyman = mc
        .clone()
        .pilot(100_000)
        .stratified(&[0.5; 2], Allocation::Neyman, half)?;
    let control = mc.control_variate(1.0 / 3.0, |rng| {
        let x = rng.uniform();
        (arc(x), (1.0 - x) * (1.0 - x))
    })?;
    let importance = mc.importance(|rng| {
        let x = 1.5 - (2.25 - 2.0 * rng.uniform()).sqrt();
        (arc(x), -(1.5 - x).ln())
    })?;
    assert_relative_eq!(
        neyman.strata[0].count() as f64,
        165_900.0,
        max_relative = 0.015
    );
    assert_relative_eq!(control.coefficients[0], 0.59941856, max_relative = 0.01);

    for (estimate, variance, calls) in [
        (
            mc.hit_or_miss(&[0.0], &[1.0], 1.0, |x| arc(x[0]))?,
            0.1685478883,
            None,
        ),
        (mc.integral(&[0.0], &[1.0], |x| arc(x[0]))?, PLAIN, None),
        (importance.estimate, 0.0098843641, Some(1.0)),
        (
            mc.stratified(&[0.5; 2], Allocation::Proportional, half)?
                .estimate,
            0.0205023927,
            Some(1.0),
        ),
        (neyman.estimate, 0.0141747581, Some(1.0)),
        (control.estimate, 0.0178783818, Some(1.0)),
        (mc.antithetic(1, |u| arc(u[0]))?, 0.0068578654, Some(2.0)),
    ] {
        assert_agrees(&estimate, FRAC_PI_4);
        assert_variance(&estimate, variance);
        assert_relative_eq!(
            estimate.gain.unwrap_or(0.0),
            calls.map_or(0.0, |calls| PLAIN / variance / calls),
            max_relative = 0.03
        );
    }
    Ok(())
}

#[test]
fn textbook_integrals() -> Outcome {
    let mc = million();
    let wiggle = |x: &[f64]| ((50.0 * x[0]).cos() + (20.0 * x[0]).sin()).powi(2);
    assert_agrees(&mc.integral(&[0.0], &[1.0], wiggle)?, 0.9652009361);
    assert_agrees(
        &mc.hit_or_miss(&[0.0], &[1.0], 3.8325443, wiggle)?,
        0.9652009361,
    );
    assert!(mc.hit_or_miss(&[0.0], &[1.0], 3.8, wiggle).is_err());
    assert_agrees(
        &mc.integral(&[0.0], &[4.0], |x| {
            (x[0].powi(3) + x[0]) * (-x[0] * x[0]).exp()
        })?,
        0.9999989872,
    );
    assert_agrees(
        &mc.expectation(Exponential::standard(), |x| x.powf(PI - 1.0))?,
        2.288037795,
    );
    assert_agrees(
        &mc.probability(|rng| rng.uniform() < 0.6 * (FRAC_PI_2 * rng.uniform()).sin())?,
        1.2 / PI,
    );

    assert_variance(
        &mc.mean(|rng| (FRAC_PI_2 * rng.uniform()).cos())?,
        0.0947152654,
    );
    let shaped = mc.importance(|rng| {
        let x = 2.0 * (rng.uniform().asin() / 3.0).sin();
        ((FRAC_PI_2 * x).cos(), -(1.5 * (1.0 - x * x)).ln())
    })?;
    assert_agrees(&shaped, 2.0 / PI);
    assert_variance(&shaped, 0.0009908309);
    Ok(())
}

#[test]
fn the_self_normalised_error_is_the_weighted_sum_at_any_scale() -> Outcome {
    let mc = MonteCarlo::new(1).replications(200_000);
    let draw = |rng: &mut Stream| (rng.uniform(), 3.0 * rng.uniform());
    let draws = mc.collect(|rng, _| draw(rng))?.total;
    let total: f64 = draws.iter().map(|draw| draw.1.exp()).sum();
    let shares = || {
        draws
            .iter()
            .map(|&(value, ln_weight)| (value, ln_weight.exp() / total))
    };
    let mean: f64 = shares().map(|(value, share)| share * value).sum();

    for shift in [0.0, -5000.0, 5000.0] {
        let found = mc.self_normalized(|rng| {
            let (value, ln_weight) = draw(rng);
            (value, ln_weight + shift)
        })?;
        assert_relative_eq!(found.value, mean, max_relative = 1e-11);
        assert_relative_eq!(
            found.std_error.powi(2),
            shares()
                .map(|(value, share)| (share * (value - mean)).powi(2))
                .sum(),
            max_relative = 1e-9
        );
        assert_relative_eq!(
            1.0 / found.effective_size,
            shares().map(|(_, share)| share * share).sum(),
            max_relative = 1e-9
        );
        assert_eq!(found.normalizing_constant().is_ok(), shift == 0.0);
    }
    Ok(())
}

#[test]
fn weights_that_degenerate_or_vanish() -> Outcome {
    let mc = MonteCarlo::new(1);
    let wild = mc.self_normalized(|rng| (rng.uniform(), 5.0 * Normal::standard().sample(rng)))?;
    assert!(matches!(
        wild.warnings[..],
        [Warning::DegenerateWeights { .. }]
    ));
    assert!(matches!(
        mc.importance(|_| (1.0, f64::NEG_INFINITY)),
        Err(Error::Undefined { .. })
    ));
    assert!(matches!(
        mc.importance(|_| (1.0, f64::NAN)),
        Err(Error::NotFinite { .. })
    ));
    assert!(matches!(
        mc.importance(|_| (1.0, -800.0)),
        Err(Error::Overflow)
    ));

    let thirty_sigma = mc.importance(|rng| {
        let x = 30.0 + Normal::standard().sample(rng);
        (f64::from(x > 30.0), 450.0 - 30.0 * x)
    })?;
    assert_agrees(&thirty_sigma, 4.906713927148187e-198);
    Ok(())
}

#[test]
fn collinear_and_constant_controls_are_left_out() -> Outcome {
    let mc = MonteCarlo::new(1);
    let alone = mc.control_variate(0.5, |rng| {
        let u = rng.uniform();
        (u.exp(), u)
    })?;
    let crowded = mc.control_variates(&[7.0, 0.5e-200, 2.5], |rng, controls| {
        let u = rng.uniform();
        controls.copy_from_slice(&[7.0, 1e-200 * u, 1.0 + 3.0 * u]);
        u.exp()
    })?;
    assert_eq!(crowded.left_out, [0, 2]);
    assert_relative_eq!(crowded.value, alone.value, max_relative = 1e-13);
    assert_relative_eq!(crowded.std_error, alone.std_error, max_relative = 1e-10);
    Ok(())
}

#[test]
fn covariances_survive_a_large_mean() -> Outcome {
    let means = million().means(2, |rng, out| {
        let (a, b) = (
            Normal::standard().sample(rng),
            Normal::standard().sample(rng),
        );
        out.copy_from_slice(&[1e9 + a, a + 2.0 * b]);
    })?;
    for (found, exact) in means.covariance().into_iter().zip([1.0, 1.0, 1.0, 5.0]) {
        assert_relative_eq!(found, exact, max_relative = 0.015);
    }
    assert_eq!(
        means.ratio(0, 1)?.interval,
        (f64::NEG_INFINITY, f64::INFINITY)
    );
    Ok(())
}

#[test]
fn a_run_to_a_half_width_outlasts_a_first_run_of_zeros() -> Outcome {
    for seed in 0..20 {
        let mc = MonteCarlo::new(seed).half_width(2e-5);
        for estimate in [
            mc.mean(|rng| f64::from(rng.uniform() < 1e-4))?,
            mc.probability(|rng| rng.uniform() < 1e-4)?,
        ] {
            assert!(
                estimate.stopped == Stopped::Precision
                    && estimate.half_width() <= 2e-5
                    && estimate.replications > 500_000
            );
            assert_agrees(&estimate, 1e-4);
        }
    }

    let capped = million().half_width(1.0).mean(|_| 0.0)?;
    assert_eq!(
        (capped.stopped, capped.replications),
        (Stopped::Cap, 1_000_000)
    );
    Ok(())
}

#[test]
fn stopping_and_tracing_only_cut_one_sequence() -> Outcome {
    let uniform = |rng: &mut Stream| rng.uniform();
    let [one, seven] = [1, 7].map(|threads| {
        MonteCarlo::new(1)
            .threads(threads)
            .half_width(1e-3)
            .mean(uniform)
            .unwrap()
    });
    assert_eq!(one, seven);

    let fixed = MonteCarlo::new(1).replications(one.replications);
    assert_eq!(fixed.mean(uniform)?.interval, one.interval);
    assert_eq!(fixed.trace(uniform)?.pop(), Some(fixed.mean(uniform)?));
    Ok(())
}

#[test]
fn histograms_count_by_their_edges() -> Outcome {
    let tenths = MonteCarlo::new(1).histogram(0.0, 1.0, 10, |rng| {
        f64::from(rng.range(-1..=10).unwrap()) / 10.0
    })?;
    assert_eq!(
        tenths.counts.iter().sum::<u64>() + tenths.below + tenths.above,
        10_000
    );
    assert!(
        tenths
            .counts
            .iter()
            .chain([&tenths.below, &tenths.above])
            .all(|count| count.abs_diff(833) < 130),
        "{:?}",
        tenths.counts
    );
    Ok(())
}

#[test]
fn a_short_series_with_a_long_memory_is_flagged() -> Outcome {
    let mut rng = Stream::new(1);
    let walk: BatchMeans = (0..10_000)
        .scan(0.0, |x, _| {
            Some(std::mem::replace(x, *x + rng.uniform() - 0.5))
        })
        .collect();
    assert_eq!(walk.estimate(0.95)?.warnings, [Warning::CorrelatedBatches]);
    assert!(
        [1.0; 20]
            .into_iter()
            .chain([f64::NAN])
            .collect::<BatchMeans>()
            .estimate(0.95)
            .unwrap_err()
            .to_string()
            .starts_with("value 20")
    );
    Ok(())
}

#[test]
fn a_multilevel_run_says_when_the_bias_remains() -> Outcome {
    let slow = |rng: &mut Stream, level: usize| {
        (
            rng.uniform() * 1e-3 + 1.0 / (level + 1) as f64,
            1.0 / level as f64,
        )
    };
    let result = MonteCarlo::new(1).multilevel(Levels::to_error(1e-3).finest(5), slow)?;
    assert_eq!(
        (result.stopped, result.levels.len(), &result.warnings[..]),
        (Stopped::Cap, 6, &[Warning::BiasRemains][..])
    );
    Ok(())
}

/// The values are those of SciPy's `qmc.Sobol(10000, scramble=False, bits=32)`.
#[test]
fn sobol_points() -> Outcome {
    let mut plain = Sobol::new(10_000)?;
    assert!(plain.next_points(1)?.iter().all(|&u| u == 0.0));
    plain.seek(123_456)?;
    let point = plain
        .next_points(1)?
        .row(0)
        .mapv(|u| (u * Sobol::POINTS as f64) as u64);
    assert_eq!(
        [0, 1, 2, 99, 4095, 9999].map(|axis| point[axis]),
        [
            113803264, 784891904, 1319665664, 3976167424, 2524217344, 1516994560
        ]
    );
    assert_eq!(point.sum(), 21_316_961_435_648);

    plain.seek(Sobol::POINTS - 1)?;
    assert!(
        plain.next_points(2).is_err()
            && plain.next_points(1).is_ok()
            && plain.next_points(1).is_err()
    );
    assert!(Sobol::new(0).is_err() && Sobol::new(10_001).is_err());
    Ok(())
}

#[test]
fn scrambled_points_stay_even_however_they_are_read() -> Outcome {
    for dimension in [1, 3, 70] {
        let mut sobol = Sobol::new(dimension)?.scrambled(&mut Stream::new(1));
        let all = sobol.clone().next_points(1024)?;
        for axis in all.columns() {
            let mut slices: Vec<usize> = axis.iter().map(|u| (u * 1024.0) as usize).collect();
            slices.sort_unstable();
            assert!(slices.into_iter().eq(0..1024) && axis.iter().all(|&u| u > 0.0));
        }
        let pieces = [1, 2, 300, 0, 721]
            .into_iter()
            .flat_map(|count| sobol.next_points(count).unwrap());
        assert!(pieces.eq(all));
    }
    Ok(())
}

#[test]
fn bad_input_is_named() {
    let mc = MonteCarlo::new(1);
    let strata = |mc: &MonteCarlo<'_>, probabilities: &[f64]| {
        mc.stratified(probabilities, Allocation::Neyman, |_, _| 0.0)
            .unwrap_err()
    };
    let bounded = mc.clone().interval(Interval::Hoeffding {
        low: 0.0,
        high: 1.0,
    });
    for (error, message) in [
        (
            strata(&mc, &[1.0, 0.0]),
            "the probability of stratum 1 must be positive, got 0",
        ),
        (
            strata(&mc, &[0.5, 0.25]),
            "the sum of the probabilities of the strata must be 1, got 0.75",
        ),
        (
            strata(&mc.clone().replications(3), &[0.5; 2]),
            "an error bar needs at least 4 replications, got 3",
        ),
        (
            bounded.mean(|_| 2.0).unwrap_err(),
            "replication 0 gave 2, which is not between 0 and 1",
        ),
        (
            mc.means(2, |_, out| out[0] = 1.0).unwrap_err(),
            "replication 0 gave NaN, which is not finite",
        ),
        (
            mc.ratio(|_| (1.0, 0.0)).unwrap_err(),
            "there is no estimate, as the mean of the denominator is 0",
        ),
        (
            mc.clone().half_width(0.0).mean(|_| 1.0).unwrap_err(),
            "the half-width must be positive and finite, got 0",
        ),
        (
            mc.quantiles(&[1.0], |_| 1.0).unwrap_err(),
            "order 0 must be strictly between 0 and 1, got 1",
        ),
    ] {
        assert_eq!(error.to_string(), message);
    }
}

#[test]
fn a_bad_place_in_a_batch_replays() {
    let fill = |rng: &mut Stream, out: &mut [f64]| out.fill_with(|| (rng.uniform() - 1e-5).ln());
    let Err(Error::NotFinite { replication, .. }) =
        MonteCarlo::new(1).replications(1 << 40).mean_batch(fill)
    else {
        panic!()
    };
    let mut batch = vec![0.0; replication.batch_size];
    fill(&mut replication.stream(), &mut batch);
    assert_eq!(
        batch.iter().position(|x| x.is_nan()),
        Some(replication.place_in_batch)
    );
}

#[test]
fn no_estimator_stops_before_it_has_met_a_rare_event() -> Outcome {
    let run = MonteCarlo::new(1).half_width(2e-5);
    let rare = |u: f64| f64::from(u < 1e-4);
    let with = |rng: &mut Stream, f: &dyn Fn(f64) -> (f64, f64)| f(rng.uniform());
    for (estimate, truth) in [
        (run.ratio(|rng| with(rng, &|u| (u + rare(u), u)))?, 1.0002),
        (
            run.importance(|rng| with(rng, &|u| (1.0 + rare(u), rare(u) * 1e-9)))?
                .estimate,
            1.0001,
        ),
        (
            run.ratio(|rng| with(rng, &|u| (u * rare(u), rare(u))))?,
            5e-5,
        ),
        (
            run.paired(
                |rng| {
                    let u = rng.uniform();
                    u + rare(u)
                },
                |rng| rng.uniform(),
            )?,
            1e-4,
        ),
    ] {
        assert!(
            (estimate.value - truth).abs() < 4.5 * estimate.std_error,
            "{estimate}"
        );
    }

    let levels = |rng: &mut Stream, _| {
        let hit = rare(rng.uniform());
        (hit, hit)
    };
    let found = MonteCarlo::new(1).multilevel(Levels::to_error(2e-5), levels)?;
    assert!(
        (found.value - 1e-4).abs() < 4.5 * found.std_error,
        "{found}"
    );
    assert!(
        MonteCarlo::new(1)
            .replications(1)
            .multilevel(Levels::to_error(1e-3), levels)
            .is_err()
    );
    Ok(())
}
