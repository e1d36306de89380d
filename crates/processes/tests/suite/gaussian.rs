//! Gaussian paths. They are affine in their inputs, so their means and covariances are checked exactly.

use crate::common;

use common::*;
use processes::ndarray::{Array1, Array2, Axis, RemoveAxis, ShapeBuilder, array};
use processes::rng_core::Stream;
use processes::variates::{InverseGaussian, Law, LogNormal, Normal, Rayleigh, Truncated};
use processes::{
    Brownian, BrownianBridge, FractionalBrownian, GaussianProcess, GeometricBrownian, Grid,
    MultiBrownian, OrnsteinUhlenbeck, Paths, StationaryGaussian,
};

fn grids() -> [Grid; 5] {
    let uneven = [
        &[0.0, 0.01, 0.4, 0.41, 1.3, 2.0][..],
        &[0.3, 0.5, 1.9],
        &[1.5],
    ]
    .map(Grid::new);
    let [a, b, c] = uneven.map(Result::unwrap);
    [
        a,
        b,
        c,
        Grid::uniform(2.0, 1).unwrap(),
        Grid::uniform(2.0, 37).unwrap(),
    ]
}

/// Of all the values of a path, in order.
fn moments<D: RemoveAxis>(paths: &Paths<'_, D>) -> (Array1<f64>, Array2<f64>) {
    let of = |unit: Option<usize>| {
        let normals: Vec<f64> = (0..paths.inputs())
            .map(|k| f64::from(Some(k) == unit))
            .collect();
        Array1::from_iter(paths.of_normals(&normals).unwrap().into_values())
    };
    let mean = of(None);
    let mut factor = Array2::zeros((0, mean.len()));
    (0..paths.inputs()).for_each(|k| factor.push_row((of(Some(k)) - &mean).view()).unwrap());
    (mean, factor.t().dot(&factor))
}

#[track_caller]
fn assert_moments(
    paths: &Paths<'_>,
    mean: impl Fn(f64) -> f64,
    covariance: impl Fn(f64, f64) -> f64,
) {
    let ((means, covariances), times) = (moments(paths), paths.grid().times());
    for ((i, j), &found) in covariances.indexed_iter() {
        assert_within(means[i], mean(times[i]), 1e-12);
        assert_within(found, covariance(times[i], times[j]), 1e-10);
    }
}

#[test]
fn brownian_paths_have_the_variance_sigma_squared_t() -> Outcome {
    let motion = Brownian::new(0.3, 2.0)?.starting_at(-1.0)?;
    for grid in grids() {
        for paths in [motion.on(&grid)?, motion.by_bridges(&grid)?] {
            assert_moments(&paths, |t| 0.3 * t - 1.0, |s, t| 4.0 * s.min(t));
        }
    }

    // Across several blocks of steps.
    let grid = Grid::uniform(9.0, 2501)?;
    for paths in [motion.on(&grid)?, motion.as_walk(&grid)?] {
        assert_law(
            &draws(1000, |rng| paths.sample(rng).unwrap().last()),
            &Normal::new(1.7, 6.0)?,
        );
    }
    let walk = Brownian::standard().as_walk(&Grid::uniform(1.0, 4)?)?;
    assert_eq!(
        walk.of_normals(&[0.1, 2.0, -0.3, 1.0])?.values(),
        array![0.0, 0.5, 1.0, 0.5, 1.0]
    );
    Ok(())
}

#[test]
fn correlated_motions_have_their_covariance() -> Outcome {
    let (drift, start) = ([0.5, 0.0, -1.0], [1.0, 2.0, 3.0]);
    let singular = array![[1.0, 0.8, 1.8], [0.8, 4.0, 4.8], [1.8, 4.8, 6.6]];
    let motion = MultiBrownian::new(&drift, &singular)?.starting_at(&start)?;

    for grid in grids() {
        for paths in [motion.on(&grid)?, motion.by_bridges(&grid)?] {
            let ((means, covariances), time) = (moments(&paths), |i: usize| grid.times()[i / 3]);
            for ((i, j), &found) in covariances.indexed_iter() {
                assert_within(means[i], start[i % 3] + drift[i % 3] * time(i), 1e-12);
                assert_within(
                    found,
                    singular[[i % 3, j % 3]] * time(i).min(time(j)),
                    1e-10,
                );
            }
        }
    }
    Ok(())
}

#[test]
fn bridges_and_solved_diffusions_are_exact_on_any_grid() -> Outcome {
    let (bridge, velocity) = (
        BrownianBridge::new(1.0, 5.0, 2.0, 3.0)?,
        OrnsteinUhlenbeck::new(2.0, 1.0, 3.0)?,
    );
    let memory = |s: f64, t: f64| 2.25 * (-2.0 * (t - s).abs()).exp();
    let started = velocity.starting_at(4.0)?;

    for grid in grids() {
        assert_moments(
            &bridge.on(&grid)?,
            |t| 1.0 + 2.0 * t,
            |s, t| 9.0 * (s.min(t) - s * t / 2.0),
        );
        assert_moments(&velocity.stationary().on(&grid)?, |_| 1.0, memory);
        let covariance = |s: f64, t: f64| memory(s, t) - 2.25 * (-2.0 * (s + t)).exp();
        assert_moments(
            &started.on(&grid)?,
            |t| 1.0 + 3.0 * (-2.0 * t).exp(),
            covariance,
        );
        assert_within(
            started.covariance(0.3, grid.horizon())?,
            covariance(0.3, grid.horizon()),
            1e-14,
        );

        let logs = GeometricBrownian::new(100.0, 0.05, 0.2)?
            .on(&grid)?
            .map(|_, price| price.ln());
        assert_moments(&logs, |t| 100_f64.ln() + 0.03 * t, |s, t| 0.04 * s.min(t));
    }

    let law = GeometricBrownian::new(1.0, 0.05, 0.2)?.law_at(4.0)?;
    assert_within(law.cdf(1.3), LogNormal::new(0.12, 0.4)?.cdf(1.3), 1e-14);
    Ok(())
}

#[test]
fn any_covariance_is_met() -> Outcome {
    let lags: [fn(f64) -> f64; 4] = [
        |h| (-h).exp(),
        |h| 2.0 * (-h * h).exp(),
        |h| (3.0 * h).cos(),
        |h| f64::from(h == 0.0),
    ];
    for grid in grids() {
        for lag in lags {
            let covariance = move |s: f64, t: f64| lag((t - s).abs());
            assert_moments(
                &StationaryGaussian::new(7.0, lag)?.on(&grid)?,
                |_| 7.0,
                covariance,
            );
            assert_moments(
                &GaussianProcess::new(f64::sin, covariance).on(&grid)?,
                f64::sin,
                covariance,
            );
        }

        for hurst in [0.05, 0.5, 0.8, 0.99] {
            let power = |t: f64| t.abs().powf(2.0 * hurst);
            let paths = FractionalBrownian::new(hurst, 2.0)?.on(&grid)?;
            assert_moments(
                &paths,
                |_| 0.0,
                |s, t| 2.0 * (power(s) + power(t) - power(t - s)),
            );
        }
    }
    Ok(())
}

#[test]
fn a_long_fractional_path_is_embedded() -> Outcome {
    let motion = FractionalBrownian::new(0.9, 1.0)?;
    let paths = motion.on(&Grid::uniform(3.0, 20_000)?)?;
    assert_law(
        &draws(300, |rng| paths.sample(rng).unwrap().last()),
        &motion.law_at(3.0)?,
    );
    Ok(())
}

#[test]
fn a_refined_path_is_a_brownian_one() -> Outcome {
    let motion = Brownian::new(1.0, 2.0)?;
    let (coarse, fine) = (
        motion.on(&Grid::new(&[1.0, 2.0])?)?,
        Grid::new(&[0.0, 0.2, 1.1, 1.6, 3.0])?,
    );
    let paths = draws(10_000, |rng| {
        let path = coarse.sample(rng).unwrap();
        motion.refine(rng, &path, &fine).unwrap()
    });

    for (from, to) in [(0.0, 0.2), (0.2, 1.0), (1.1, 1.6), (1.6, 2.0), (0.2, 3.0)] {
        let steps: Vec<f64> = paths
            .iter()
            .map(|path| path.at(to).unwrap() - path.at(from).unwrap())
            .collect();
        assert_law(&steps, &motion.law_at(to - from)?);
    }
    Ok(())
}

#[test]
fn maxima_and_crossings_have_no_grid_bias() -> Outcome {
    let (standard, run) = (Brownian::standard(), experiment(200_000));
    assert_within(standard.hitting_probability(1.0, 1.0)?, 0.3173105079, 1e-10);

    for steps in [1, 7] {
        let paths = standard.on(&Grid::uniform(1.0, steps)?)?;
        assert_agrees(
            &paths.mean(&run, |path| standard.crossing_probability(path, 1.0))?,
            0.3173105079,
        );
        let maxima = draws(20_000, |rng| {
            paths
                .sample(rng)
                .and_then(|path| standard.maximum(rng, &path))
                .unwrap()
        });
        assert_law(
            &maxima,
            &Truncated::new(Normal::standard(), 0.0, f64::INFINITY)?,
        );

        // P(max |W| < a), by its series of sines.
        for width in [0.6_f64, 1.0, 2.5] {
            let term = |k: i32| {
                let odd = f64::from(2 * k + 1) * std::f64::consts::PI;
                4.0 * (-1_f64).powi(k) / odd * (-odd * odd / (8.0 * width * width)).exp()
            };
            let stayed = paths.mean(&run, |path| {
                standard.staying_probability(path, -width, width)
            })?;
            assert_agrees(&stayed, (0..30).map(term).sum());
        }
    }

    let bridge = BrownianBridge::new(0.0, 0.0, 1.0, 1.0)?;
    let paths = bridge.on(&Grid::uniform(1.0, 3)?)?;
    let depths = draws(20_000, |rng| {
        -paths
            .sample(rng)
            .and_then(|path| bridge.motion().minimum(rng, &path))
            .unwrap()
    });
    assert_law(&depths, &Rayleigh::new(0.5)?);
    Ok(())
}

#[test]
fn barriers_with_drift() -> Outcome {
    for (drift, barrier) in [(0.5, 2.0), (-0.5, 2.0), (0.5, -1.0), (0.0, -1.0)] {
        let motion = Brownian::new(drift, 1.5)?.starting_at(0.25)?;
        let (exact, run) = (
            motion.hitting_probability(barrier, 3.0)?,
            experiment(200_000),
        );
        let paths = motion.on(&Grid::new(&[1.0, 3.0])?)?;
        assert_agrees(
            &paths.mean(&run, |path| motion.crossing_probability(path, barrier))?,
            exact,
        );
        assert_agrees(
            &run.probability(|rng| motion.hitting_time(rng, barrier).map(|time| time <= 3.0))?,
            exact,
        );
    }

    // exp(2 × drift × distance) overflows here.
    let swift = Brownian::new(40.0, 1.0)?.hitting_probability(41.0, 1.0)?;
    assert_within(
        swift,
        InverseGaussian::new(41.0 / 40.0, 41.0 * 41.0)?.cdf(1.0),
        1e-12,
    );
    assert_within(
        Brownian::new(-1.0, 1.0)?.hitting_probability(1.0, f64::INFINITY)?,
        (-2_f64).exp(),
        1e-16,
    );
    Ok(())
}

#[test]
fn many_paths_do_not_depend_on_threads_or_layout() -> Outcome {
    let paths = Brownian::standard().on(&Grid::uniform(1.0, 10)?)?;
    let many = paths.many(&experiment(5000).threads(1))?;
    assert_eq!(many, paths.many(&experiment(5000).threads(3))?);
    assert_law(&many.index_axis(Axis(1), 10).to_vec(), &Normal::standard());

    let mut by_columns = Array2::zeros((5000, 11).f());
    paths.fill_many(&experiment(2), &mut by_columns)?;
    assert_eq!(by_columns, many);
    assert_eq!(paths.many(&experiment(1))?.dim(), (1, 11));
    Ok(())
}

#[test]
fn bad_grids_and_covariances_are_refused() -> Outcome {
    let (grid, motion) = (Grid::uniform(1.0, 5)?, Brownian::standard());
    assert_refused(Grid::new(&[0.0, 2.0, 1.0]), "later than the one before");
    assert_refused(Grid::new(&[0.0, 1.0, 1.0]), "later than the one before");
    assert_refused(Grid::new(&[0.0, f64::NAN]), "finite");
    assert_refused(Grid::uniform(1.0, usize::MAX), "past the limit");
    assert_refused(motion.on(&Grid::new(&[-1.0, 1.0])?), "the first time");
    assert_refused(
        motion.on(&grid)?.many(&experiment(u64::MAX)),
        "past the limit",
    );
    assert_refused(
        motion.on(&grid)?.sample(&mut Stream::new(1))?.at(1.5),
        "got 1.5",
    );

    assert_refused(
        MultiBrownian::new(&[0.0, 0.0], &array![[1.0, 2.0], [2.0, 1.0]]),
        "not a covariance",
    );
    let impossible = StationaryGaussian::new(0.0, |lag| if lag == 0.0 { 1.0 } else { -0.9 })?;
    assert_refused(impossible.on(&grid), "not a covariance");
    assert_refused(FractionalBrownian::new(1.0, 1.0), "hurst");
    assert_refused(
        GeometricBrownian::new(1.0, 1e4, 1.0)?
            .on(&grid)?
            .sample(&mut Stream::new(1)),
        "inf at time 0.2",
    );
    Ok(())
}

#[test]
fn a_remote_barrier_changes_nothing() -> Outcome {
    let path = processes::Path::new(&Grid::new(&[1.0])?, array![0.0])?;
    for far in [1e3, 1e16, f64::INFINITY] {
        for (low, high) in [(-far, 0.5), (-0.5, far)] {
            assert_within(
                Brownian::standard().staying_probability(&path, low, high)?,
                -(-0.5_f64).exp_m1(),
                1e-15,
            );
        }
    }
    Ok(())
}
