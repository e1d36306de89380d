//! Kalman models that vary with time or start diffuse, their forecasts, their draws and their fits.

use crate::common;

use common::*;
use processes::ndarray::{Array2, Array3, Axis, array};
use processes::rng_core::Stream;
use processes::variates::fit::{Unknown, Warning};
use processes::{Kalman, LinearGaussian};

/// A level, a slope and a stationary term, seen twice, from a start whose first two variances are `vague`.
fn trend(vague: f64) -> Kalman {
    let transition = array![[1.0, 1.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 0.6]];
    let (start, noise) = (
        Array2::from_diag(&array![vague, vague, 1.0]),
        Array2::from_diag(&array![0.1, 0.01, 0.64]),
    );
    let chain = LinearGaussian::new(&[0.0; 3], &start, &transition, &noise).unwrap();
    chain
        .observed(
            &array![[1.0, 0.0, 1.0], [0.3, 0.0, -1.0]],
            &array![[0.5, 0.2], [0.2, 0.4]],
        )
        .unwrap()
}

fn readings() -> Array2<f64> {
    let mut readings = trend(1.0).sample(&mut Stream::new(1), 8).unwrap().1;
    (readings[[0, 0]], readings[[0, 1]], readings[[2, 0]]) = (f64::NAN, f64::NAN, f64::NAN);
    readings
}

#[test]
fn a_diffuse_start_is_the_limit_of_a_vague_one() -> Outcome {
    let model = trend(0.0).diffuse(0..2)?;
    let (exact, near) = (model.smooth(&readings())?, trend(1e12).smooth(&readings())?);
    assert_within(
        exact.log_likelihood,
        near.log_likelihood + 1e12_f64.ln(),
        1e-8,
    );
    for (exact, near) in exact
        .means
        .iter()
        .chain(&exact.covariances)
        .zip(near.means.iter().chain(&near.covariances))
    {
        assert_within(*exact, *near, 1e-8);
    }

    let filtered = model.filter(&readings())?.covariances;
    assert!(
        filtered[[1, 0, 0]].is_finite()
            && filtered[[1, 1, 1]] == f64::INFINITY
            && filtered[[2, 1, 1]].is_finite()
    );
    assert_refused(
        model.smooth(&array![[1.0, 2.0]]),
        "determine every diffuse coordinate",
    );
    assert_refused(
        model.forecast(&array![[1.0, 2.0]], 1),
        "determine every diffuse coordinate",
    );
    Ok(())
}

#[test]
fn a_regression_is_a_model_that_varies() -> Outcome {
    let (years, y) = ([2001.0, 2001.0, 2002.0, 2004.0], [1.0, 3.0, 2.0, 8.0]);
    let still = LinearGaussian::new(
        &[0.0; 2],
        &Array2::zeros((2, 2)),
        &Array2::eye(2),
        &Array2::zeros((2, 2)),
    )?;
    let rows = Array3::from_shape_fn((4, 1, 2), |(time, _, j)| [1.0, years[time]][j]);
    let model = still
        .observed(&array![[1.0, 0.0]], &array![[1.0]])?
        .with_observation_matrices(&rows)?
        .diffuse(0..2)?;

    // By least squares, the slope is 12 / 6 with a variance of 1 / 6.
    let found = model.smooth(&y)?;
    assert_within(found.means[[0, 1]], 2.0, 1e-9);
    assert_within(found.covariances[[0, 1, 1]], 1.0 / 6.0, 1e-9);
    assert_refused(model.forecast(&y, 1), "the number of observation matrices");
    Ok(())
}

#[test]
fn every_part_may_vary() -> Outcome {
    let (a, q, u, h, r, y) = (
        [0.5, 2.0, -1.0],
        [0.1, 0.0, 3.0],
        [1.0, -2.0, 4.0],
        [1.0, 0.5, 2.0, 3.0],
        [1.0, 0.2, 5.0, 0.7],
        [0.3, 1.0, -2.0],
    );
    let list =
        |values: &[f64]| Array3::from_shape_vec((values.len(), 1, 1), values.to_vec()).unwrap();
    let model = LinearGaussian::scalar(1.0, 2.0, 9.0, 9.0)?
        .with_offset(&[0.25])?
        .observed(&array![[9.0]], &array![[9.0]])?
        .with_transitions(&list(&a))?
        .with_state_noises(&list(&q))?
        .with_control(&array![[3.0]], &list(&u).index_axis_move(Axis(2), 0))?
        .with_observation_matrices(&list(&h))?
        .with_observation_noises(&list(&r))?;

    let (mut mean, mut variance, mut log_likelihood) = (1.0, 2.0, 0.0);
    for t in 0..3 {
        let (total, surprise) = (h[t] * h[t] * variance + r[t], y[t] - h[t] * mean);
        log_likelihood -=
            0.5 * (surprise * surprise / total + f64::ln(std::f64::consts::TAU * total));
        mean = a[t] * (mean + variance * h[t] * surprise / total) + 0.25 + 3.0 * u[t];
        variance = a[t] * a[t] * variance * r[t] / total + q[t];
    }
    let forecast = model.forecast(&y, 1)?;
    assert_within(model.log_likelihood(&y)?, log_likelihood, 1e-12);
    assert_within(forecast.state_means[[0, 0]], mean, 1e-12);
    assert_within(forecast.means[[0, 0]], 3.0 * mean, 1e-12);
    assert_within(forecast.covariances[[0, 0, 0]], 9.0 * variance + 0.7, 1e-12);

    let unseen = model.forecast(&[0.0; 0], 4)?;
    let square = experiment(50_000).mean(|rng| {
        model
            .sample(rng, 4)
            .map(|(_, y)| (y[[3, 0]] - unseen.means[[3, 0]]).powi(2))
    })?;
    assert_agrees(&square, unseen.covariances[[3, 0, 0]]);
    Ok(())
}

#[test]
fn draws_of_the_hidden_path_have_its_law() -> Outcome {
    let model = trend(0.0).diffuse(0..2)?;
    let (smoothed, paths) = (
        model.smooth(&readings())?,
        model.sample_hidden(&mut Stream::new(1), &readings(), 4000)?,
    );
    for (time, i) in [(0, 0), (0, 1), (3, 2), (7, 0)] {
        let law = processes::variates::Normal::new(
            smoothed.means[[time, i]],
            smoothed.covariances[[time, i, i]].sqrt(),
        )?;
        assert_law(
            &paths
                .outer_iter()
                .map(|path| path[[time, i]])
                .collect::<Vec<_>>(),
            &law,
        );
    }

    // Over the observations too, a step of the hidden path has the law of the chain's own.
    let step = experiment(10_000).mean(|rng| {
        let readings = trend(1.0).sample(rng, 3)?.1;
        trend(1.0)
            .sample_hidden(rng, &readings, 1)
            .map(|path| (path[[0, 2, 0]] - path[[0, 1, 0]] - path[[0, 1, 1]]).powi(2))
    })?;
    assert_agrees(&step, 0.1);
    Ok(())
}

#[test]
fn a_fit_needs_no_good_guess_and_reports_a_boundary() -> Outcome {
    let unknowns = [
        Unknown::not_negative("level", 1.0),
        Unknown::not_negative("noise", 1.0),
    ];
    let build = |p: &[f64]| Kalman::local_level(0.0, 0.0, p[0], p[1])?.diffuse([0]);
    let flows = Kalman::local_level(0.0, 1.0, 0.3, 1.0)?
        .sample(&mut Stream::new(1), 100)?
        .1;
    let fit = Kalman::fit(&flows, &unknowns, build)?;
    for unit in [1e-7, 1e8] {
        for (scaled, plain) in Kalman::fit(&(unit * &flows), &unknowns, build)?
            .parameters
            .iter()
            .zip(&fit.parameters)
        {
            assert_within(scaled.value / (unit * unit * plain.value), 1.0, 1e-5);
            assert_within(
                scaled.std_error / (unit * unit * plain.std_error),
                1.0,
                1e-2,
            );
        }
    }

    // Values that alternate have a level that does not move, and the variance of a sample.
    let fit = Kalman::fit(&[1.0, -1.0].repeat(10), &unknowns, build)?;
    assert!(
        matches!(
            fit.warnings[..],
            [Warning::Boundary {
                parameter: "level",
                limit: 0.0,
                ..
            }]
        ),
        "{fit}"
    );
    assert_within(fit.parameters[1].value, 20.0 / 19.0, 1e-6);
    assert_refused(
        Kalman::fit(&flows, &unknowns, |p| {
            Kalman::local_level(f64::NAN, 1.0, p[0], p[1])
        }),
        "got NaN",
    );
    Ok(())
}

#[test]
fn coordinates_that_are_hard_to_tell_apart_cost_no_digits() -> Outcome {
    // A level and ten harmonics of the year, seen daily.
    let turn = |i: usize| (i.div_ceil(2) as f64 * std::f64::consts::TAU / 365.25).sin_cos();
    let transition =
        Array2::from_shape_fn((21, 21), |(i, j)| match i.div_ceil(2) == j.div_ceil(2) {
            true if i == j => turn(i).1,
            true => turn(i).0 * (j as f64 - i as f64),
            false => 0.0,
        });
    let sight = Array2::from_shape_fn((1, 21), |(_, j)| f64::from(j == 0 || j % 2 == 1));
    let model = |vague: f64| {
        LinearGaussian::new(
            &[0.0; 21],
            &(vague * Array2::eye(21)),
            &transition,
            &Array2::from_diag_elem(21, 1e-4),
        )?
        .observed(&sight, &array![[1.0]])
    };
    let seen = model(1.0)?.sample(&mut Stream::new(1), 500)?.1;
    let (exact, near) = (
        model(0.0)?.diffuse(0..21)?.smooth(&seen)?,
        model(1e9)?.smooth(&seen)?,
    );
    assert_within(
        exact.log_likelihood,
        near.log_likelihood + 10.5 * 1e9_f64.ln(),
        1e-6,
    );
    assert_within(exact.means[[0, 0]], near.means[[0, 0]], 1e-6);
    Ok(())
}

#[test]
fn exact_observations_may_fix_a_diffuse_start() -> Outcome {
    // The second sensor has no noise, nor has the level that it sees.
    let model = |vague: f64| {
        let chain = LinearGaussian::new(
            &[0.0; 2],
            &(vague * Array2::eye(2)),
            &array![[1.0, 1.0], [0.0, 1.0]],
            &array![[0.0, 0.0], [0.0, 0.3]],
        )?;
        chain.observed(
            &array![[0.5, 1.0], [2.0, 0.0]],
            &array![[1.0, 0.0], [0.0, 0.0]],
        )
    };
    let seen = array![[0.3, 1.0], [1.0, 2.5], [2.0, 3.0], [f64::NAN, 5.0]];
    let (exact, near) = (
        model(0.0)?.diffuse(0..2)?.smooth(&seen)?,
        model(1e12)?.smooth(&seen)?,
    );
    assert_within(
        exact.log_likelihood,
        near.log_likelihood + 1e12_f64.ln(),
        1e-8,
    );
    for (exact, near) in exact
        .means
        .iter()
        .chain(&exact.covariances)
        .zip(near.means.iter().chain(&near.covariances))
    {
        assert_within(*exact, *near, 1e-8);
    }
    Ok(())
}
