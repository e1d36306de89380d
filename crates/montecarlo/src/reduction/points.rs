//! Latin hypercubes, and what all sets of points share.

use variates::internal::check::{count_within, room_for, within_limit};
use variates::ndarray::Array2;
use variates::rng_core::{Rng, UniformBits};

use crate::{Error, limits};

/// A random Latin hypercube, one point a row: `points` points of the open unit cube, with one in each of as many
/// equal slices of every axis.
///
/// For an integral with an error bar, use [`MonteCarlo::latin_hypercube`](crate::MonteCarlo::latin_hypercube).
///
/// ```
/// use montecarlo::variates::{Triangular, through_laws};
/// use montecarlo::{latin_hypercube, rng_core::Stream};
///
/// let tasks = [Triangular::new(2.0, 3.0, 7.0)?, Triangular::new(1.0, 4.0, 5.0)?];
/// let days = through_laws(latin_hypercube(&mut Stream::new(1), 2, 100)?, &tasks)?;
/// assert_eq!(days.dim(), (100, 2));
/// # Ok::<(), montecarlo::Error>(())
/// ```
///
/// # Errors
/// Unless points × dimension is between 1 and 2²⁸, and there is the memory for it.
pub fn latin_hypercube<R: Rng + ?Sized>(
    rng: &mut R,
    dimension: usize,
    points: usize,
) -> Result<Array2<f64>, Error> {
    hypercube_size(dimension, points)?;
    room_for_points(points, dimension)?;
    let mut cube = Array2::zeros((points, dimension));
    fill_hypercube(rng, cube.as_slice_mut().unwrap_or_default(), dimension);
    Ok(cube)
}

/// How many coordinates it has in all.
pub(super) fn hypercube_size(dimension: usize, points: usize) -> Result<usize, Error> {
    let size = points.saturating_mul(dimension);
    count_within("points × dimension", size, limits::DIMENSION)?;
    Ok(size)
}

pub(super) fn fill_hypercube<R: Rng + ?Sized>(rng: &mut R, cube: &mut [f64], dimension: usize) {
    let points = cube.len() / dimension;
    rng.fill_uniform_open(cube);
    let mut slices: Vec<u32> = (0..points as u32).collect();
    for axis in 0..dimension {
        rng.shuffle(&mut slices);
        for (u, &slice) in cube[axis..].iter_mut().step_by(dimension).zip(&slices) {
            *u = ((f64::from(slice) + *u) / points as f64).min(1.0_f64.next_down());
        }
    }
}

pub(super) fn room_for_points(count: usize, dimension: usize) -> Result<(), Error> {
    let size = count as f64 * dimension as f64;
    within_limit("the number of values", size, limits::VALUES as f64)?;
    Ok(room_for(8.0 * size)?)
}
