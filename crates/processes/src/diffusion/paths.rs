//! One sampler of paths for every continuous process.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use ndarray::{Array, ArrayRef, Dimension, Ix1, Ix2, RemoveAxis};

use super::batch::{self, Whole};
use super::bisection::Bisection;
use super::lanes::{Stepper, scheme};
use super::source::Source;
use super::{Grid, Path};
use crate::error::filled;
use crate::montecarlo::{Estimate, Measurement, MonteCarlo};
use crate::rng_core::Rng;
use crate::variates::internal::check::{each, require, size, within_limit};
use crate::variates::internal::simd::vectorize;
use crate::variates::{Law, Normal};
use crate::{Error, limits};

/// Fills a slice with the next standard normals.
pub(super) type Normals<'a> = dyn FnMut(&mut [f64]) + 'a;

/// Writes the values of one path, time after time.
pub(super) type Build<'a> = dyn Fn(&mut Source<'_>, &mut [f64]) + Send + Sync + 'a;

/// The ways to make one path, and several together.
pub(super) type Scheme<'a> = (Arc<Build<'a>>, Option<Stepper<'a>>);

/// A process made ready for one grid: it draws paths, one or many.
///
/// Every path is a function of independent standard normals, which may come from a generator, from
/// Sobol points, or from you. Where a process needs draws of another law, a generator gives them directly, and
/// your normals give them by inversion. `D` is `Ix1` for a process of numbers and `Ix2` for one of vectors.
///
/// [`mean`](Self::mean), [`many`](Self::many) and [`summaries`](Self::summaries) step the paths of an equation
/// several at a time. Path k is the same however many are drawn.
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
    pub(super) build: Arc<Build<'a>>,
    /// The same, for several paths together.
    pub(super) stepper: Option<Stepper<'a>>,
}

impl<'a> Paths<'a> {
    pub(super) fn of_numbers(
        grid: &Grid,
        inputs: usize,
        build: impl Fn(&mut Normals<'_>, &mut [f64]) + Send + Sync + 'a,
    ) -> Self {
        Self::of_draws(grid, inputs, move |source, out| {
            build(&mut |normals| source.normals(normals), out)
        })
    }

    /// For a process that draws from other laws too, with one input for each draw.
    pub(super) fn of_draws(
        grid: &Grid,
        inputs: usize,
        build: impl Fn(&mut Source<'_>, &mut [f64]) + Send + Sync + 'a,
    ) -> Self {
        Self::of_scheme(grid, inputs, (Arc::new(build), None))
    }

    pub(super) fn of_scheme(grid: &Grid, inputs: usize, (build, stepper): Scheme<'a>) -> Self {
        Self {
            grid: grid.clone(),
            shape: Ix1(grid.times().len()),
            inputs,
            build,
            stepper,
        }
    }

    /// The paths of `f(time, value)`.
    #[must_use]
    pub fn map(self, f: impl Fn(f64, f64) -> f64 + Send + Sync + 'a) -> Self {
        let (f, grid, inner) = (Arc::new(f), self.grid.clone(), self.build);
        Self {
            stepper: self
                .stepper
                .map(|stepper| stepper.map(grid.times().to_vec(), f.clone())),
            build: Arc::new(move |source, out| {
                inner(source, out);
                for (value, &time) in out.iter_mut().zip(grid.times()) {
                    *value = f(time, *value);
                }
            }),
            ..self
        }
    }
}

impl<'a> Paths<'a, Ix2> {
    pub(super) fn of_vectors(
        grid: &Grid,
        dimension: usize,
        inputs: usize,
        build: impl Fn(&mut Normals<'_>, &mut [f64]) + Send + Sync + 'a,
    ) -> Result<Self, Error> {
        let build: Arc<Build<'a>> =
            Arc::new(move |source, out| build(&mut |normals| source.normals(normals), out));
        Self::of_vector_scheme(grid, dimension, inputs, (build, None))
    }

    pub(super) fn of_vector_scheme(
        grid: &Grid,
        dimension: usize,
        inputs: usize,
        (build, stepper): Scheme<'a>,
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
            build,
            stepper,
        })
    }

    /// The paths of one coordinate.
    ///
    /// # Errors
    /// Unless it is below the dimension.
    pub fn coordinate(self, coordinate: usize) -> Result<Paths<'a>, Error> {
        let (width, size, inner) = (self.width(), self.size(), self.build);
        require(
            coordinate < width,
            "the coordinate",
            "below the dimension",
            coordinate as f64,
        )?;
        let build: Arc<Build<'a>> = Arc::new(move |source, out| {
            let mut all = vec![0.0; size];
            inner(source, &mut all);
            out.iter_mut()
                .zip(all.chunks(width))
                .for_each(|(value, row)| *value = row[coordinate]);
        });
        let mut stepper = self.stepper;
        stepper
            .iter_mut()
            .for_each(|stepper| stepper.shown = coordinate..coordinate + 1);
        Ok(Paths::of_scheme(&self.grid, self.inputs, (build, stepper)))
    }
}

impl<'a, D: RemoveAxis> Paths<'a, D> {
    /// For paths whose inputs are the increments of `noises` Brownian motions: the same law, with those motions made
    /// by Lévy's construction.
    pub(super) fn bridged(self, noises: usize) -> Result<Self, Error> {
        let (bisection, inner) = (Bisection::new(&self.grid)?, self.build);
        let sds: Vec<f64> = self.grid.steps()?.map(|(_, step)| step.sqrt()).collect();
        let build: Arc<Build<'a>> = Arc::new(move |source, out| {
            let mut shocks = vec![0.0; sds.len() * noises];
            bisection.build(&mut |normals| source.normals(normals), &mut shocks, noises);
            for place in (0..shocks.len()).rev() {
                let before = place
                    .checked_sub(noises)
                    .map_or(0.0, |before| shocks[before]);
                shocks[place] = (shocks[place] - before) / sds[place / noises];
            }
            inner(&mut Source::Given(&shocks), out);
        });
        Ok(Self {
            build,
            stepper: None,
            ..self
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
    pub fn sample<R: Rng + ?Sized>(&self, mut rng: &mut R) -> Result<Path<D>, Error> {
        self.path(Source::Random(&mut rng))
    }

    /// Overwrites `out` with the values of one path.
    ///
    /// # Errors
    /// As for [`sample`](Self::sample), or if `out` has not the shape of a path.
    pub fn fill<R: Rng + ?Sized>(
        &self,
        mut rng: &mut R,
        out: &mut ArrayRef<f64, D>,
    ) -> Result<(), Error> {
        self.fits(out.shape())?;
        if let Some(values) = out.as_slice_mut() {
            return self.write(Source::Random(&mut rng), values);
        }
        out.assign(&self.sample(rng)?.values);
        Ok(())
    }

    /// The path that these standard normals make. With their opposites, it is the antithetic path.
    ///
    /// # Errors
    /// As for [`sample`](Self::sample), or unless they are finite and as many as [`inputs`](Self::inputs).
    pub fn of_normals(&self, normals: &[f64]) -> Result<Path<D>, Error> {
        size("the number of inputs", self.inputs, normals.len())?;
        each("normal", "finite", normals, f64::is_finite)?;
        self.path(Source::Given(normals))
    }

    /// The path that this point of the open unit cube makes; see [`by_bridges`](crate::Brownian::by_bridges).
    ///
    /// # Errors
    /// As for [`of_normals`](Self::of_normals).
    pub fn of_uniforms(&self, uniforms: &[f64]) -> Result<Path<D>, Error> {
        each("uniform", "strictly between 0 and 1", uniforms, |u| {
            u > 0.0 && u < 1.0
        })?;
        let mut normals = uniforms.to_vec();
        Normal::standard().quantile_in_place(&mut normals)?;
        self.of_normals(&normals)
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
        batch::mean(experiment, || Whole::new(self, &blank), f)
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
        let experiment = experiment.clone().replications(rows.len() as u64);
        let row = |index: usize| rows[index].lock().unwrap_or_else(PoisonError::into_inner);
        if self.stepper.is_some() {
            let blank = self.blank()?;
            let keep = |index, path: &Path<D>| {
                row(index).copy_from_slice(path.values.as_slice().unwrap_or_default())
            };
            return batch::collect(&experiment, || Whole::new(self, &blank), keep).map(drop);
        }

        let run = experiment.fold(|block| {
            block.remaining().try_for_each(|index| {
                block.run(|rng| self.write(Source::Random(rng), &mut row(index as usize)))
            })
        })?;
        batch::whole(&experiment, run)
    }

    /// How many numbers a path has in all.
    pub(super) fn size(&self) -> usize {
        self.shape.size()
    }

    /// How many it has at each time.
    pub(super) fn width(&self) -> usize {
        self.size() / self.shape[0]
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

    fn path(&self, source: Source<'_>) -> Result<Path<D>, Error> {
        let mut path = self.blank()?;
        self.write(source, path.values.as_slice_mut().unwrap_or_default())?;
        Ok(path)
    }

    fn write(&self, mut source: Source<'_>, out: &mut [f64]) -> Result<(), Error> {
        (self.build)(&mut source, out);
        check_finite(self.grid.times(), out)
    }
}

fn zeros<D: Dimension>(shape: D) -> Result<Array<f64, D>, Error> {
    let count = shape.size();
    Ok(Array::from_shape_vec(shape, filled(0.0, count)?).unwrap_or_default())
}

pub(super) fn check_finite(times: &[f64], values: &[f64]) -> Result<(), Error> {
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
    let inputs = steps.len();
    let scheme = scheme(
        [start],
        steps,
        usize::MAX,
        #[inline(always)]
        |[a, b, c]: [f64; 3], [x]: [f64; 1], [z]: [f64; 1]| [a * x + (b + c * z)],
    );
    Paths::of_scheme(grid, inputs, scheme)
}
