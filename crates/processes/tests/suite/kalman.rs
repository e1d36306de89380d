//! The Kalman filter and smoother against the conditioning of one large Gaussian vector.

use crate::common;

use common::*;
use processes::ndarray::{Array1, Array2, array};
use processes::rng_core::Stream;
use processes::variates::Sample;
use processes::{Kalman, Kernel, LinearGaussian};

const TIMES: usize = 6;

fn transition() -> Array2<f64> {
    array![[0.9, 1.0], [-0.2, 0.7]]
}

fn chain() -> LinearGaussian {
    let (start, noise) = (
        array![[2.0, 0.5], [0.5, 1.0]],
        array![[0.0, 0.0], [0.0, 0.3]],
    );
    let chain = LinearGaussian::new(&[1.0, -1.0], &start, &transition(), &noise).unwrap();
    chain.with_offset(&[0.1, 0.2]).unwrap()
}

/// The mean and the covariance of (x₀, x₁, y₀, y₁) at each time in turn.
fn joint(matrix: &Array2<f64>, noise: &Array2<f64>) -> (Array1<f64>, Array2<f64>) {
    let mut seen = Array2::eye(2);
    seen.append(processes::ndarray::Axis(0), matrix.view())
        .unwrap();
    let (mut mean, mut covariance) = (
        Array1::zeros(4 * TIMES),
        Array2::zeros((4 * TIMES, 4 * TIMES)),
    );

    for early in 0..TIMES {
        let (centre, mut cross) = chain().moments_at(early as u64).unwrap();
        (0..4).for_each(|i| mean[4 * early + i] = seen.dot(&centre)[i]);
        for late in early..TIMES {
            for ((i, j), &entry) in seen.dot(&cross).dot(&seen.t()).indexed_iter() {
                let own = if late == early && i.min(j) >= 2 {
                    noise[[i - 2, j - 2]]
                } else {
                    0.0
                };
                covariance[[4 * late + i, 4 * early + j]] = entry + own;
                covariance[[4 * early + j, 4 * late + i]] = entry + own;
            }
            cross = transition().dot(&cross);
        }
    }
    (mean, covariance)
}

#[test]
fn two_sensors_with_missing_readings() -> Outcome {
    let (matrix, noise) = (
        array![[1.0, 0.0], [0.5, 2.0]],
        array![[0.4, 0.1], [0.1, 0.2]],
    );
    let model = chain().observed(&matrix, &noise)?;
    let (_, mut readings) = model.sample(&mut Stream::new(1), TIMES)?;
    for missing in [[1, 0], [3, 0], [3, 1], [5, 1]] {
        readings[missing] = f64::NAN;
    }
    let (filtered, smoothed) = (model.filter(&readings)?, model.smooth(&readings)?);

    let ((mut mean, mut covariance), mut log_likelihood) = (joint(&matrix, &noise), 0.0);
    let compare = |found: &processes::StateEstimates,
                   time: usize,
                   mean: &Array1<f64>,
                   covariance: &Array2<f64>| {
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            assert_within(found.means[[time, i]], mean[4 * time + i], 1e-12);
            assert_within(
                found.covariances[[time, i, j]],
                covariance[[4 * time + i, 4 * time + j]],
                1e-12,
            );
        }
    };
    for time in 0..TIMES {
        for sensor in (0..2).filter(|&sensor| !readings[[time, sensor]].is_nan()) {
            let place = 4 * time + 2 + sensor;
            let (column, surprise) = (
                covariance.column(place).to_owned(),
                readings[[time, sensor]] - mean[place],
            );
            log_likelihood -= 0.5
                * (surprise * surprise / column[place]
                    + (std::f64::consts::TAU * column[place]).ln());
            mean += &(&column * (surprise / column[place]));
            covariance
                .indexed_iter_mut()
                .for_each(|((i, j), entry)| *entry -= column[i] * column[j] / column[place]);
        }
        compare(&filtered, time, &mean, &covariance);
    }
    (0..TIMES).for_each(|time| compare(&smoothed, time, &mean, &covariance));
    assert_within(filtered.log_likelihood, log_likelihood, 1e-11);
    Ok(())
}

#[test]
fn the_chain_has_its_moments() -> Outcome {
    let (chain, run) = (chain(), experiment(50_000));
    let (mean, covariance) = chain.moments_at(5)?;
    let at_five = |rng: &mut Stream| {
        chain
            .path(chain.initial().sample(rng), rng)
            .unwrap()
            .nth(5)
            .unwrap()
    };
    assert_agrees(&run.mean(|rng| at_five(rng)[0])?, mean[0]);
    assert_agrees(
        &run.mean(|rng| (at_five(rng) - &mean).product())?,
        covariance[[0, 1]],
    );
    Ok(())
}

#[test]
fn a_vague_start_costs_no_digits() -> Outcome {
    let smoothed = Kalman::local_level(0.0, 1e24, 0.0, 1.0)?.smooth(&[1.0, 2.0, 3.0, 6.0])?;
    assert_within(smoothed.means[[0, 0]], 3.0, 1e-12);
    assert_within(smoothed.covariances[[0, 0, 0]], 0.25, 1e-12);
    Ok(())
}

#[test]
fn bad_models_and_readings_are_refused() -> Outcome {
    assert_refused(
        Kalman::local_level(0.0, 1.0, -1.0, 1.0),
        "not negative, got -1",
    );
    assert_refused(
        Kalman::local_level(0.0, 1.0, 1.0, 1.0)?.filter(&[f64::INFINITY]),
        "finite",
    );
    assert_refused(
        Kalman::local_level(0.0, 1.0, 0.0, 0.0)?.filter(&[1.0, 2.0]),
        "give them some noise",
    );
    let still = LinearGaussian::new(
        &[0.0; 2],
        &array![[1.0, 0.3], [0.3, 2.0]],
        &Array2::eye(2),
        &Array2::zeros((2, 2)),
    )?;
    assert_refused(
        still
            .observed(&array![[0.3, 0.7]], &array![[0.0]])?
            .filter(&[1.0, 1.1]),
        "give them some noise",
    );
    assert_refused(chain().observed(&array![[1.0]], &array![[1.0]]), "columns");
    Ok(())
}
