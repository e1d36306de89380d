//! Paths that are stepped together are those that are stepped alone, and so are their summaries.

use crate::common;

use common::*;
use processes::montecarlo::{self, MonteCarlo};
use processes::ndarray::{ArrayViewMut2, Axis, RemoveAxis};
use processes::{Brownian, Error, Grid, OrnsteinUhlenbeck, Paths, Sde, VectorSde};

/// Enough for blocks of up to 64, the last of them cut short.
const COUNT: u64 = 16_300;

fn assert_as_alone<D: RemoveAxis>(paths: &Paths<'_, D>) -> Outcome {
    let alone = experiment(COUNT)
        .collect(|rng, _| paths.sample(rng).unwrap().into_values())?
        .total;
    for (count, threads) in [(COUNT, 2), (5001, 1)] {
        let together = paths.many(&experiment(count).threads(threads))?;
        assert!(together.iter().eq(alone[..count as usize].iter().flatten()));
    }
    let f = |path: &processes::Path<D>| path.values().iter().sum::<f64>();
    assert_eq!(
        paths.mean(&experiment(COUNT), f)?,
        experiment(COUNT).mean(|rng| paths.sample(rng).map(|path| f(&path)))?
    );
    Ok(())
}

#[test]
fn a_path_is_the_same_however_it_is_drawn() -> Outcome {
    let euler = Sde::new(1.0, |t, x| t - x, |_, x: f64| x.abs().sqrt())?;
    let pair = VectorSde::new(
        &[1.0, 0.5, 0.0],
        2,
        |t, x, drift| drift.copy_from_slice(&[x[1], -x[0], t]),
        |_, x, mut diffusion: ArrayViewMut2<'_, f64>| {
            (diffusion[[1, 0]], diffusion[[2, 1]]) = (0.3, x[0])
        },
    )?;
    for grid in [
        Grid::uniform(1.0, 45)?,
        Grid::new(&[0.1, 0.15, 0.7])?,
        Grid::new(&[0.0])?,
    ] {
        assert_as_alone(&euler.on(&grid)?.map(|t, x| t + 2.0 * x))?;
        assert_as_alone(&euler.milstein(|_, _| 0.1).on(&grid)?)?;
        assert_as_alone(&pair.on(&grid)?)?;
        assert_as_alone(&pair.on(&grid)?.coordinate(1)?.map(|_, x| -x))?;
        assert_as_alone(
            &OrnsteinUhlenbeck::new(2.0, 1.0, 0.5)?
                .stationary()
                .on(&grid)?,
        )?;
    }
    // It draws its normals in two pieces.
    assert_as_alone(&pair.on(&Grid::uniform(1.0, 270)?)?.coordinate(2)?)
}

#[test]
fn summaries_are_those_of_the_paths() -> Outcome {
    let equation = Sde::new(0.2, |_, x| -x, |_, _| 1.0)?;
    for grid in [
        Grid::uniform(2.0, 70)?,
        Grid::new(&[0.1, 0.15, 0.7, 3.0])?,
        Grid::new(&[1.0])?,
    ] {
        for paths in [equation.on(&grid)?, Brownian::standard().on(&grid)?] {
            let summaries = paths
                .summaries()
                .barriers(-0.8, 1.0)?
                .many(&experiment(COUNT))?;
            for (summary, values) in summaries
                .iter()
                .zip(paths.many(&experiment(COUNT))?.outer_iter())
            {
                let path = processes::Path::new(&grid, values.to_owned())?;
                let ends = (
                    values.fold(f64::MAX, |a, &b| a.min(b)),
                    values.fold(f64::MIN, |a, &b| a.max(b)),
                );
                let passage = values
                    .iter()
                    .position(|&x| x <= -0.8 || x >= 1.0)
                    .map(|k| grid.times()[k]);
                assert_eq!(
                    (
                        summary.last,
                        (summary.minimum, summary.maximum),
                        summary.passage
                    ),
                    (path.last(), ends, passage)
                );
                assert_within(summary.integral, path.integral(), 1e-13);
                assert_within(summary.average, values.mean().unwrap(), 1e-13);
            }
        }
    }

    let pair = VectorSde::new(
        &[0.0, 5.0],
        1,
        |_, x, drift| drift[1] = x[0],
        |_, _, mut diffusion| diffusion[[0, 0]] = 1.0,
    )?;
    let paths = pair.on(&Grid::uniform(1.0, 40)?)?;
    let (summaries, all) = (
        paths
            .summaries()
            .barriers(1, 5.0, 6.0)?
            .many(&experiment(3000))?,
        paths.many(&experiment(3000))?,
    );
    for (summaries, path) in summaries.iter().zip(all.axis_iter(Axis(0))) {
        assert_eq!(
            [summaries[0].last, summaries[1].last],
            [path[[40, 0]], path[[40, 1]]]
        );
        assert_eq!(
            [summaries[0].passage, summaries[1].passage],
            [None, Some(0.0)]
        );
    }
    assert_refused(paths.summaries().barriers(2, 0.0, 1.0), "the coordinate");
    assert_refused(
        paths.summaries().barriers(0, 1.0, f64::NAN),
        "low must be below high",
    );
    Ok(())
}

#[test]
fn a_path_that_fails_in_a_group_can_be_run_again_alone() -> Outcome {
    let equation = Sde::new(
        0.0,
        |_, x: f64| if x > 3.6 { f64::NAN } else { 0.0 },
        |_, _| 1.0,
    )?;
    let paths = equation.on(&Grid::uniform(1.0, 8)?)?;
    for outcome in [
        paths.mean(&experiment(500_000), |path| path.last()),
        paths
            .summaries()
            .mean(&experiment(500_000), |path| path.maximum),
    ] {
        let Err(Error::Simulation(montecarlo::Error::Failed { replication, cause })) = outcome
        else {
            panic!("{outcome:?}");
        };
        assert!(replication.index > 800);
        assert_eq!(
            paths
                .sample(&mut replication.stream())
                .unwrap_err()
                .to_string(),
            cause.to_string()
        );
    }
    Ok(())
}

#[test]
fn sobol_points_drive_an_equation_through_the_bridge() -> Outcome {
    // Each coordinate is a Brownian motion, so the product of the integrals has the mean ⅓, less a term of the grid.
    let pair = VectorSde::new(
        &[0.0, 0.0],
        2,
        |_, _, _| {},
        |_, _, mut b| (b[[0, 0]], b[[1, 0]], b[[1, 1]]) = (1.0, 1.0, 2.0),
    )?;
    let grid = Grid::uniform(1.0, 50)?;
    let by = |paths: Paths<'_, _>| {
        MonteCarlo::new(1)
            .replications(16)
            .sobol(paths.inputs(), 512, |point| {
                paths
                    .of_uniforms(point)
                    .map(|path: processes::Path<processes::ndarray::Ix2>| {
                        (path.values().sum_axis(Axis(0)) - 0.5 * &path.last()).product() / 2500.0
                    })
            })
    };
    let (bridged, plain) = (by(pair.by_bridges(&grid)?)?, by(pair.on(&grid)?)?);
    assert_agrees(&bridged, 1.0 / 3.0 - 1.0 / 30_000.0);
    assert!(bridged.std_error < 0.5 * plain.std_error);
    Ok(())
}
