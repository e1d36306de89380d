//! Square-root, Heston, Merton, gamma and variance-gamma processes, against what is known of them.

use crate::common;

use common::*;
use processes::montecarlo::MonteCarlo;
use processes::variates::{Law, Normal, Sample};
use processes::{
    Brownian, CoxIngersollRoss, GammaProcess, GeometricBrownian, Grid, Heston, Merton, Paths,
    VarianceGamma,
};

/// The last values, from a generator and then from given normals.
fn ends(paths: &Paths<'_>) -> [Vec<f64>; 2] {
    [
        draws(5000, |rng| paths.sample(rng).unwrap().last()),
        draws(2000, |rng| {
            paths
                .of_normals(&Normal::standard().sample_vec(rng, paths.inputs()))
                .unwrap()
                .last()
        }),
    ]
}

#[test]
fn the_square_root_diffusion_is_exact_with_or_without_feller() -> Outcome {
    for (rate, mean, sigma, start) in [
        (2.0, 0.04, 0.1, 0.09),
        (0.5, 0.04, 1.0, 0.04),
        (1.0, 3.0, 2.5, 0.0),
        (1e3, 1e-6, 0.02, 1e-4),
    ] {
        let process = CoxIngersollRoss::new(rate, mean, sigma)?.starting_at(start)?;
        let (law, left) = (process.law_at(1.5)?, (-1.5 * rate).exp());
        let variance =
            sigma * sigma / rate * (1.0 - left) * (start * left + 0.5 * mean * (1.0 - left));
        assert_within(
            law.mean().unwrap() / (mean + (start - mean) * left),
            1.0,
            1e-13,
        );
        assert_within(law.variance().unwrap() / variance, 1.0, 1e-13);
        assert_within(
            process.stationary_law()?.variance().unwrap() * 2.0 * rate / (sigma * sigma * mean),
            1.0,
            1e-13,
        );
        ends(&process.on(&Grid::new(&[0.01, 0.4, 1.5])?)?)
            .iter()
            .for_each(|values| assert_law(values, &law));
    }

    let calm = CoxIngersollRoss::new(0.5, 0.04, 1e-8)?.starting_at(0.1)?;
    assert_within(
        calm.bond_price(2.0)?,
        (-0.08 - 0.12 * (1.0 - (-1_f64).exp())).exp(),
        1e-14,
    );
    assert_agrees(
        &calm
            .on(&Grid::uniform(1e-3, 2)?)?
            .mean(&experiment(100), |path| path.last())?,
        0.04 + 0.06 * (-5e-4_f64).exp(),
    );
    assert_refused(
        CoxIngersollRoss::new(1.0, 0.0, 1.0),
        "mean must be positive",
    );
    Ok(())
}

#[test]
fn hestons_prices_are_the_published_ones() -> Outcome {
    // The three cases of Andersen (2008), at strikes of 70, 100 and 140.
    for ((rate, mean, sigma, correlation, years), prices) in [
        (
            (0.5, 0.04, 1.0, -0.9, 10.0),
            [35.849_769_7, 13.084_670_1, 0.295_774_4],
        ),
        (
            (0.3, 0.04, 0.9, -0.5, 15.0),
            [37.169_664_7, 16.649_222_9, 5.138_190_5],
        ),
        (
            (1.0, 0.09, 1.0, -0.3, 5.0),
            [38.772_044_1, 21.795_287_7, 9.983_067_8],
        ),
    ] {
        let heston = Heston::new(
            100.0,
            0.0,
            CoxIngersollRoss::new(rate, mean, sigma)?,
            correlation,
        )?;
        let paths = heston
            .on(&Grid::uniform(years, 8 * years as usize)?)?
            .summaries();
        let last = paths.many(&experiment(40_000))?;
        for (strike, price) in [70.0, 100.0, 140.0].into_iter().zip(prices) {
            let found = heston.call_price(strike, years)?;
            assert!(found.error < 1e-9);
            assert_within(found.value, price, 1e-7);
            // By parity with the put, whose payoff is bounded.
            let puts: Vec<f64> = last
                .iter()
                .map(|path| (strike - path[0].last).max(0.0))
                .collect();
            assert_within(
                puts.iter().sum::<f64>() / 40_000.0 + 100.0 - strike,
                price,
                0.006 * strike,
            );
        }
        assert!(last.iter().all(|path| path[1].minimum >= 0.0));
    }
    Ok(())
}

#[test]
fn heston_has_its_limits_and_its_mean() -> Outcome {
    let calm = Heston::new(100.0, 0.05, CoxIngersollRoss::new(1.0, 0.04, 1e-7)?, 0.0)?;
    assert_within(
        calm.call_price(100.0, 1.0)?.value,
        10.450_583_572_185_565,
        1e-9,
    );

    let variance = CoxIngersollRoss::new(2.0, 0.04, 0.8)?.starting_at(0.0)?;
    for correlation in [-1.0, 0.3] {
        let heston = Heston::new(50.0, 0.1, variance, correlation)?;
        let paths = heston.on(&Grid::uniform(1.0, 2)?)?.summaries();
        assert_agrees(
            &paths.mean(&experiment(200_000), |path| path[0].last)?,
            50.0 * 0.1_f64.exp(),
        );
        assert_agrees(
            &paths.mean(&experiment(200_000), |path| path[1].last)?,
            variance.law_at(1.0)?.mean().unwrap(),
        );

        let paths = heston.by_bridges(&Grid::uniform(0.25, 64)?)?;
        let call = MonteCarlo::new(1)
            .replications(10)
            .sobol(paths.inputs(), 1024, |point| {
                paths
                    .of_uniforms(point)
                    .map(|path| (path.last()[0] - 50.0).max(0.0))
            })?;
        assert_agrees(
            &call,
            heston.call_price(50.0, 0.25)?.value * 0.025_f64.exp(),
        );
    }
    Ok(())
}

#[test]
fn mertons_paths_have_its_cdf_and_its_prices() -> Outcome {
    let price = GeometricBrownian::new(100.0, 0.05, 0.2)?;
    assert_within(
        Merton::new(price, 0.0, 1.0, 1.0)?.call_price(100.0, 1.0)?,
        10.450_583_572_185_565,
        1e-12,
    );
    for (rate, log_mean, log_sd) in [(0.7, -0.3, 0.2), (300.0, 0.01, 0.0)] {
        let merton = Merton::new(price, rate, log_mean, log_sd)?;
        let paths = merton.on(&Grid::new(&[0.0, 0.3, 2.0])?)?;
        for values in ends(&paths) {
            let levels: Vec<f64> = values[..1000]
                .iter()
                .map(|&x| merton.cdf_at(2.0, x).unwrap())
                .collect();
            assert_law(&levels, &processes::variates::Uniform::new(0.0, 1.0)?);
        }
        assert_agrees(
            &paths.mean(&experiment(100_000), |path| path.last())?,
            merton.mean_at(2.0)?,
        );
        assert_agrees(
            &paths.mean(&experiment(100_000), |path| (path.last() - 120.0).max(0.0))?,
            merton.call_price(120.0, 2.0)? * 0.1_f64.exp(),
        );
    }
    Ok(())
}

#[test]
fn gamma_and_variance_gamma_processes() -> Outcome {
    let (wear, grid) = (GammaProcess::new(0.8, 3.0)?, Grid::new(&[1e-4, 0.5, 2.0])?);
    ends(&wear.on(&grid)?)
        .iter()
        .for_each(|values| assert_law(values, &wear.law_at(2.0).unwrap()));

    // On an exponential clock, a motion with no drift has Laplace's law.
    let laplace = VarianceGamma::new(Brownian::new(0.0, 1.0)?, 2.0)?;
    let found = laplace.cdf_at(2.0, -30.0)?;
    assert_within(found.value, 0.5 * (-30_f64).exp(), found.error);
    assert!(found.error < 1e-9 * found.value);

    let process = VarianceGamma::new(Brownian::new(-0.5, 0.4)?.starting_at(1.0)?, 0.7)?;
    let ([mean, variance, third, fourth], paths) = (process.cumulants_at(2.0)?, process.on(&grid)?);
    for (power, moment) in [
        (1, 0.0),
        (2, variance),
        (3, third),
        (4, fourth + 3.0 * variance * variance),
    ] {
        assert_agrees(
            &paths.mean(&experiment(200_000), |path| {
                (path.last() - mean).powi(power)
            })?,
            moment,
        );
    }
    assert_agrees(
        &paths.mean(&experiment(200_000), |path| path.last() <= 0.5)?,
        process.cdf_at(2.0, 0.5)?.value,
    );
    Ok(())
}
