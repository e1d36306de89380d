//! One sampler of paths for every continuous process.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use ndarray::{Array, ArrayRef, Dimension, Ix1, Ix2, RemoveAxis};

use super::{Grid, Path};
use crate::error::filled;
use crate::montecarlo::{Estimate, Measurement, MonteCarlo, Scratch, Stopped};
use crate::rng_core::Rng;
use crate::variates::internal::check::{each, size, within_limit};
use crate::variates::internal::simd::vectorize;
use crate::variates::{Law, Normal, Sample};
use crate::{Error, limits};

/// Fills a slice with the next standard normals.
pub(super) type Normals<'a> = dyn FnMut(&mut [f64]) + 'a;

/// Writes the values of one path, time after time.
type Build<'a> = dyn Fn(&mut Normals<'_>, &mut [f64]) + Send + Sync + 'a;

/// A process made ready for one grid: it draws paths, one or many.
///
/// Every path is a function of independent standard normals, which may come from a generator, from
/// Sobol points, or from you. `D` is `Ix1` for a process of numbers and `Ix2` for one of vectors.
///
/// ```
/// use processes::{GeometricBrownian, Grid, montecarlo::MonteCarlo};
///
/// let prices = GeometricBrownian::new(100.0, 0.05, 0.2)?.on(&Grid::uniform(1.0, 12)?)?;
/// let experiment = MonteCarlo::new(1).replications(1000);
///
/// assert_eq!(prices.many(&experiment)?.dim(), (1000, 13)); // one path a row, in parallel
/// let asian = prices.mean(&experiment, |path| (path.integral() - 100.0).max(0.0))?;
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone)]
pub struct Paths<'a, D: RemoveAxis = Ix1> {
    grid: Grid,
    shape: D,
    inputs: usize,
    build: Arc<Build<'a>>,
}

impl<'a> Paths<'a> {
    pub(super) fn of_numbers(
        grid: &Grid,
        inputs: usize,
        build: impl Fn(&mut Normals<'_>, &mut [f64]) + Send + Sync + 'a,
    ) -> Self {
        Self {
            grid: grid.clone(),
            shape: Ix1(grid.times().len()),
            inputs,
            build: Arc::new(build),
        }
    }

    /// The paths of `f(time, value)`.
    #[must_use]
    pub fn map(self, f: impl Fn(f64, f64) -> f64 + Send + Sync + 'a) -> Self {
        Self::of_numbers(&self.grid.clone(), self.inputs, move |normals, out| {
            (self.build)(normals, out);
            for (value, &time) in out.iter_mut().zip(self.grid.times()) {
                *value = f(time, *value);
            }
        })
    }
}

impl<'a> Paths<'a, Ix2> {
    pub(super) fn of_vectors(
        grid: &Grid,
        dimension: usize,
        inputs: usize,
        build: impl Fn(&mut Normals<'_>, &mut [f64]) + Send + Sync + 'a,
    ) -> Result<Self, Error> {
        let times = grid.times().len();
        within_limit(
            "the number of values of a path",
            times as f64 * dimension as f64,
            limits::VALUES as f64,
        )?;
        Ok(Self {
            grid: grid.clone(),
            shape: Ix2(times, dimension),
            inputs,
            build: Arc::new(build),
        })
    }
}

impl<D: RemoveAxis> Paths<'_, D> {
    /// The grid.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// How many normals, or coordinates of a Sobol point, make one path.
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// One path.
    ///
    /// # Errors
    /// [`Error::Diverged`] if it leaves the range of floats.
    pub fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Result<Path<D>, Error> {
        self.path(&mut |out| Normal::standard().fill(rng, out))
    }

    /// Overwrites `out` with the values of one path.
    ///
    /// # Errors
    /// As for [`sample`](Self::sample), or if `out` has not the shape of a path.
    pub fn fill<R: Rng + ?Sized>(
        &self,
        rng: &mut R,
        out: &mut ArrayRef<f64, D>,
    ) -> Result<(), Error> {
        self.fits(out.shape())?;
        if let Some(values) = out.as_slice_mut() {
            return self.write(&mut |out| Normal::standard().fill(rng, out), values);
        }
        out.assign(&self.sample(rng)?.values);
        Ok(())
    }

    /// The path that these standard normals make. With their opposites, it is the antithetic path.
    ///
    /// # Errors
    /// As for [`sample`](Self::sample), or unless they are finite and as many as [`inputs`](Self::inputs).
    pub fn of_normals(&self, mut normals: &[f64]) -> Result<Path<D>, Error> {
        size("the number of inputs", self.inputs, normals.len())?;
        each("normal", "finite", normals, f64::is_finite)?;
        self.path(&mut |out| {
            out.copy_from_slice(normals.split_off(..out.len()).unwrap_or_default())
        })
    }

    /// The path that this point of the open unit cube makes; see [`by_bridges`](crate::Brownian::by_bridges).
    ///
    /// # Errors
    /// As for [`of_normals`](Self::of_normals).
    pub fn of_uniforms(&self, uniforms: &[f64]) -> Result<Path<D>, Error> {
        each("uniform", "strictly between 0 and 1", uniforms, |u| {
            u > 0.0 && u < 1.0
        })?;
        let normals = uniforms.iter().map(|&u| Normal::standard().quantile(u));
        self.of_normals(&normals.collect::<Result<Vec<f64>, _>>()?)
    }

    /// The mean of `f` of a path. A replication is one path, and none is stored.
    ///
    /// # Errors
    /// As for [`MonteCarlo::mean`].
    pub fn mean<O: Measurement>(
        &self,
        experiment: &MonteCarlo<'_>,
        f: impl Fn(&Path<D>) -> O + Sync,
    ) -> Result<Estimate, Error> {
        let blank = self.blank()?;
        let scratch = Scratch::new(|| blank.clone());
        Ok(experiment.mean(|rng| {
            scratch.with(|path| {
                self.fill(rng, &mut path.values)?;
                f(path).into_number()
            })
        })?)
    }

    /// One path for each replication of the experiment, along the first axis, made in parallel.
    ///
    /// # Errors
    /// As for [`fill_many`](Self::fill_many), or if the values would be past [`limits::VALUES`].
    pub fn many(&self, experiment: &MonteCarlo<'_>) -> Result<Array<f64, D::Larger>, Error> {
        within_limit(
            "the number of values",
            experiment.planned() as f64 * self.shape.size() as f64,
            limits::VALUES as f64,
        )?;
        let mut shape = D::Larger::zeros(self.shape.ndim() + 1);
        shape[0] = experiment.planned() as usize;
        shape.slice_mut()[1..].copy_from_slice(self.shape.slice());

        let mut paths = zeros(shape)?;
        self.fill_many(experiment, &mut paths)?;
        Ok(paths)
    }

    /// Overwrites `out` with as many paths as its first axis is long, whatever the experiment's
    /// number of replications. They are those of [`many`](Self::many).
    ///
    /// # Errors
    /// As for [`fill`](Self::fill) and [`MonteCarlo::fold`], or if the observer stops the run.
    pub fn fill_many(
        &self,
        experiment: &MonteCarlo<'_>,
        out: &mut ArrayRef<f64, D::Larger>,
    ) -> Result<(), Error> {
        self.fits(&out.shape()[1..])?;
        let Some(values) = out.as_slice_mut() else {
            out.assign(&self.many(&experiment.clone().replications(out.shape()[0] as u64))?);
            return Ok(());
        };

        let rows: Vec<_> = values
            .chunks_mut(self.shape.size())
            .map(Mutex::new)
            .collect();
        let run = experiment
            .clone()
            .replications(rows.len() as u64)
            .fold(|block| {
                block.remaining().try_for_each(|index| {
                    let mut row = rows[index as usize]
                        .lock()
                        .unwrap_or_else(PoisonError::into_inner);
                    block.run(|rng| {
                        self.write(&mut |out| Normal::standard().fill(rng, out), &mut row)
                    })
                })
            })?;
        if run.stopped == Stopped::Cancelled && run.replications < rows.len() as u64 {
            return Err(crate::montecarlo::Error::Cancelled.into());
        }
        Ok(())
    }

    fn fits(&self, shape: &[usize]) -> Result<(), Error> {
        let axes = ["the number of times", "the dimension"]
            .into_iter()
            .zip(self.shape.slice())
            .zip(shape);
        Ok(axes
            .into_iter()
            .try_for_each(|((what, &expected), &found)| size(what, expected, found))?)
    }

    fn blank(&self) -> Result<Path<D>, Error> {
        Ok(Path {
            grid: self.grid.clone(),
            values: zeros(self.shape.clone())?,
        })
    }

    fn path(&self, normals: &mut Normals<'_>) -> Result<Path<D>, Error> {
        let mut path = self.blank()?;
        self.write(normals, path.values.as_slice_mut().unwrap_or_default())?;
        Ok(path)
    }

    fn write(&self, normals: &mut Normals<'_>, out: &mut [f64]) -> Result<(), Error> {
        (self.build)(normals, out);
        check_finite(self.grid.times(), out)
    }
}

fn zeros<D: Dimension>(shape: D) -> Result<Array<f64, D>, Error> {
    let count = shape.size();
    Ok(Array::from_shape_vec(shape, filled(0.0, count)?).unwrap_or_default())
}

fn check_finite(times: &[f64], values: &[f64]) -> Result<(), Error> {
    if vectorize(
        #[inline(always)]
        || {
            values
                .iter()
                .fold(true, |all, value| all & (value.abs() <= f64::MAX))
        },
    ) {
        return Ok(());
    }
    let place = values.iter().take_while(|value| value.is_finite()).count();
    Err(Error::Diverged {
        time: times[place / (values.len() / times.len())],
        value: values[place],
    })
}

/// Writes the start in the row of time 0, if the grid has one, and gives the rows of the `steps` others.
pub(super) fn after_start<'a>(out: &'a mut [f64], start: &[f64], steps: usize) -> &'a mut [f64] {
    let (first, rest) = out.split_at_mut(out.len() - steps * start.len());
    first.copy_from_slice(&start[..first.len()]);
    rest
}

impl<D: RemoveAxis> fmt::Debug for Paths<'_, D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Paths")
            .field("shape", &self.shape)
            .field("inputs", &self.inputs)
            .finish_non_exhaustive()
    }
}

/// X′ = a X + b + c Z, with [a, b, c] for each step. If there is one for time 0, it draws the start.
pub(super) fn autoregression(grid: &Grid, start: f64, steps: Vec<[f64; 3]>) -> Paths<'static> {
    Paths::of_numbers(grid, steps.len(), move |normals, out| {
        let (out, mut x) = (after_start(out, &[start], steps.len()), start);
        normals(out);
        for (value, [a, b, c]) in out.iter_mut().zip(&steps) {
            x = a * x + (b + c * *value);
            *value = x;
        }
    })
}
