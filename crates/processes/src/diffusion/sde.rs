//! Stochastic differential equations in Itô's sense. The grid is the mesh of the scheme.

use ndarray::{ArrayViewMut2, AsArray, Ix2, RemoveAxis};

use super::lanes::scheme;
use super::paths::{Scheme, after_start};
use super::{Grid, Path, Paths};
use crate::montecarlo::{Levels, MonteCarlo, Multilevel};
use crate::rng_core::Rng;
use crate::variates::internal::check::{each, finite, positive, require, within_limit};
use crate::variates::internal::numerics::dot_in_order;
use crate::variates::{Normal, Sample};
use crate::{Error, limits, variates};

/// About how many normals a vector equation draws at a time. It is part of what seeded paths depend on.
const PIECE: usize = 512;

/// The equation dX = drift(t, X) dt + diffusion(t, X) dW, for a number X.
///
/// Both schemes bias a mean by the order of the step. The distance to the true path is of the order
/// of the root of the step with Euler's, and of the step with Milstein's.
/// [`multilevel`](Self::multilevel) takes the bias into its error.
///
/// ```
/// use processes::montecarlo::{Levels, MonteCarlo};
/// use processes::{Grid, Sde, rng_core::Stream};
///
/// let price = Sde::new(100.0, |_t, x| 0.05 * x, |_t, x| 0.2 * x)?.milstein(|_t, _x| 0.2);
/// let path = price.on(&Grid::uniform(1.0, 250)?)?.sample(&mut Stream::new(1))?;
///
/// let payoff = |path: &processes::Path| (-0.05_f64).exp() * (path.last() - 100.0).max(0.0);
/// let call = price.multilevel(&MonteCarlo::new(1), Levels::to_error(0.05), 1.0, payoff)?;
/// assert!((call.value - 10.450584).abs() < 0.2);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Sde<A, B, C = fn(f64, f64) -> f64> {
    start: f64,
    drift: A,
    diffusion: B,
    slope: Option<C>,
}

crate::debug_as!(Sde<A, B, C>, start);

impl<A: Fn(f64, f64) -> f64, B: Fn(f64, f64) -> f64> Sde<A, B> {
    /// The equation from `start` at time 0, solved by Euler and Maruyama's scheme.
    ///
    /// # Errors
    /// Unless the start is finite.
    pub fn new(start: f64, drift: A, diffusion: B) -> Result<Self, Error> {
        Ok(Self {
            start: finite("start", start)?,
            drift,
            diffusion,
            slope: None,
        })
    }

    /// Solves by Milstein's scheme. `slope(t, x)` is the derivative of the diffusion in x.
    pub fn milstein<C: Fn(f64, f64) -> f64>(self, slope: C) -> Sde<A, B, C> {
        Sde {
            start: self.start,
            drift: self.drift,
            diffusion: self.diffusion,
            slope: Some(slope),
        }
    }
}

impl<A, B, C> Sde<A, B, C>
where
    A: Fn(f64, f64) -> f64 + Sync,
    B: Fn(f64, f64) -> f64 + Sync,
    C: Fn(f64, f64) -> f64 + Sync,
{
    /// The paths of the scheme. Input k is the Brownian increment of step k, over its standard
    /// deviation, as in [`Brownian::on`](crate::Brownian::on).
    ///
    /// # Errors
    /// If the grid has a negative time.
    pub fn on(&self, grid: &Grid) -> Result<Paths<'_>, Error> {
        let (steps, drift, diffusion) = (mesh(grid)?, &self.drift, &self.diffusion);
        let (inputs, start) = (steps.len(), [self.start]);
        let scheme = match &self.slope {
            None => scheme(
                start,
                steps,
                usize::MAX,
                #[inline(always)]
                move |[time, step, sd]: [f64; 3], [x]: [f64; 1], [z]: [f64; 1]| {
                    [x + (drift(time, x) * step + diffusion(time, x) * (sd * z))]
                },
            ),
            Some(slope) => scheme(
                start,
                steps,
                usize::MAX,
                #[inline(always)]
                move |[time, step, sd]: [f64; 3], [x]: [f64; 1], [z]: [f64; 1]| {
                    let noise = sd * z + 0.5 * slope(time, x) * ((sd * z) * (sd * z) - step);
                    [x + (drift(time, x) * step + diffusion(time, x) * noise)]
                },
            ),
        };
        Ok(Paths::of_scheme(grid, inputs, scheme))
    }

    /// The same law of paths, for Sobol points: the first few inputs decide most of the Brownian motion.
    ///
    /// ```
    /// use processes::{Grid, Sde, montecarlo::MonteCarlo};
    ///
    /// let price = Sde::new(100.0, |_t, x| 0.05 * x, |_t, x| 0.2 * x)?;
    /// let paths = price.by_bridges(&Grid::uniform(1.0, 64)?)?;
    /// let asian = MonteCarlo::new(1).replications(16).sobol(paths.inputs(), 1024, |point| {
    ///     paths.of_uniforms(point).map(|path| (path.integral() - 100.0).max(0.0))
    /// })?;
    /// assert!(asian.std_error < 0.01); // as many independent paths give 0.066
    /// # Ok::<(), processes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the grid has a negative time.
    pub fn by_bridges(&self, grid: &Grid) -> Result<Paths<'_>, Error> {
        self.on(grid)?.bridged(1)
    }

    /// The mean of `f` of the true solution up to `horizon`, by [`MonteCarlo::multilevel`]. Level l
    /// has 2ˡ steps.
    ///
    /// # Errors
    /// As for that method, or unless the horizon is positive and finite.
    pub fn multilevel(
        &self,
        experiment: &MonteCarlo<'_>,
        levels: Levels,
        horizon: f64,
        f: impl Fn(&Path) -> f64 + Sync,
    ) -> Result<Multilevel, Error> {
        multilevel(experiment, levels, horizon, |grid| self.on(grid), f)
    }
}

/// The equation dX = drift(t, X) dt + diffusion(t, X) dW, for vectors X and W, by Euler and
/// Maruyama's scheme.
///
/// ```
/// use processes::{Grid, VectorSde, rng_core::Stream};
///
/// // A damped spring, whose velocity alone is shaken: two coordinates and one noise.
/// let spring = VectorSde::new(
///     &[1.0, 0.0],
///     1,
///     |_t, x, drift| drift.copy_from_slice(&[x[1], -x[0] - 0.5 * x[1]]),
///     |_t, _x, mut diffusion| diffusion[[1, 0]] = 0.3,
/// )?;
/// let path = spring.on(&Grid::uniform(10.0, 1000)?)?.sample(&mut Stream::new(1))?;
/// assert_eq!(path.values().dim(), (1001, 2));
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone)]
pub struct VectorSde<A, B> {
    start: Vec<f64>,
    noises: usize,
    drift: A,
    diffusion: B,
}

crate::debug_as!(VectorSde<A, B>, start, noises);

impl<A, B> VectorSde<A, B>
where
    A: Fn(f64, &[f64], &mut [f64]) + Sync,
    B: Fn(f64, &[f64], ArrayViewMut2<'_, f64>) + Sync,
{
    /// The equation from `start` at time 0, driven by `noises` independent Brownian motions. The
    /// functions write into a vector, and a matrix with a column for each noise, that start as zeros.
    ///
    /// # Errors
    /// Unless the start is finite, and there is a coordinate and a noise.
    pub fn new<'a>(
        start: impl AsArray<'a, f64>,
        noises: usize,
        drift: A,
        diffusion: B,
    ) -> Result<Self, Error> {
        let start = start.into().to_vec();
        start.first().ok_or(variates::Error::Empty {
            what: "coordinates",
        })?;
        each("coordinate", "finite", &start, f64::is_finite)?;
        require(noises > 0, "the number of noises", "positive", 0.0)?;
        within_limit(
            "the number of entries of the diffusion",
            start.len() as f64 * noises as f64,
            limits::VALUES as f64,
        )?;
        Ok(Self {
            start,
            noises,
            drift,
            diffusion,
        })
    }

    /// The paths of the scheme. The inputs are the noises of the first step, then of the second, …
    ///
    /// # Errors
    /// If the grid has a negative time.
    pub fn on(&self, grid: &Grid) -> Result<Paths<'_, Ix2>, Error> {
        let (steps, dimension, noises) = (mesh(grid)?, self.start.len(), self.noises);
        let (block, inputs) = (PIECE.div_ceil(noises), steps.len() * noises);
        let small = match (dimension, noises) {
            (1, 1) => Self::small::<1, 1>,
            (2, 1) => Self::small::<2, 1>,
            (2, 2) => Self::small::<2, 2>,
            (3, 1) => Self::small::<3, 1>,
            (3, 2) => Self::small::<3, 2>,
            (3, 3) => Self::small::<3, 3>,
            (4, 4) => Self::small::<4, 4>,
            _ => return self.large(grid, steps, block),
        };
        Paths::of_vector_scheme(grid, dimension, inputs, small(self, steps, block))
    }

    /// As [`Sde::by_bridges`].
    ///
    /// # Errors
    /// If the grid has a negative time.
    pub fn by_bridges(&self, grid: &Grid) -> Result<Paths<'_, Ix2>, Error> {
        self.on(grid)?.bridged(self.noises)
    }

    /// With the sizes known to the compiler, the state stays in registers and paths can be stepped together.
    fn small<const D: usize, const N: usize>(
        &self,
        steps: Vec<[f64; 3]>,
        block: usize,
    ) -> Scheme<'_> {
        let (drift, diffusion) = (&self.drift, &self.diffusion);
        scheme(
            std::array::from_fn(|i| self.start[i]),
            steps,
            block,
            #[inline(always)]
            move |[time, step, sd]: [f64; 3], mut x: [f64; D], z: [f64; N]| {
                let (mut rates, mut weights) = ([0.0; D], [[0.0; N]; D]);
                drift(time, &x, &mut rates);
                diffusion(time, &x, ArrayViewMut2::from(&mut weights[..]));
                for i in 0..D {
                    x[i] += rates[i] * step + sd * dot_in_order(&weights[i], &z);
                }
                x
            },
        )
    }

    fn large(
        &self,
        grid: &Grid,
        steps: Vec<[f64; 3]>,
        block: usize,
    ) -> Result<Paths<'_, Ix2>, Error> {
        let (dimension, noises) = (self.start.len(), self.noises);
        Paths::of_vectors(
            grid,
            dimension,
            steps.len() * noises,
            move |normals, out| {
                let mut rows = after_start(out, &self.start, steps.len()).chunks_mut(dimension);
                let (mut x, mut drift, mut shocks) =
                    (self.start.clone(), self.start.clone(), Vec::new());
                let mut diffusion = ndarray::Array2::zeros((dimension, noises));

                for steps in steps.chunks(block) {
                    shocks.resize(steps.len() * noises, 0.0);
                    normals(&mut shocks);
                    for ((&[time, step, sd], shocks), row) in
                        steps.iter().zip(shocks.chunks(noises)).zip(&mut rows)
                    {
                        drift.fill(0.0);
                        diffusion.fill(0.0);
                        (self.drift)(time, &x, &mut drift);
                        (self.diffusion)(time, &x, diffusion.view_mut());

                        let weights = diffusion.as_slice().unwrap_or_default().chunks(noises);
                        for ((x, drift), weights) in x.iter_mut().zip(&drift).zip(weights) {
                            *x += drift * step + sd * dot_in_order(weights, shocks);
                        }
                        row.copy_from_slice(&x);
                    }
                }
            },
        )
    }

    /// As [`Sde::multilevel`].
    ///
    /// # Errors
    /// As for [`MonteCarlo::multilevel`], or unless the horizon is positive and finite.
    pub fn multilevel(
        &self,
        experiment: &MonteCarlo<'_>,
        levels: Levels,
        horizon: f64,
        f: impl Fn(&Path<Ix2>) -> f64 + Sync,
    ) -> Result<Multilevel, Error> {
        multilevel(experiment, levels, horizon, |grid| self.on(grid), f)
    }
}

/// The start of each step, its length, and the root of that.
fn mesh(grid: &Grid) -> Result<Vec<[f64; 3]>, Error> {
    Ok(grid
        .steps()?
        .map(|(time, step)| [time, step, step.sqrt()])
        .collect())
}

fn multilevel<'a, D: RemoveAxis>(
    experiment: &MonteCarlo<'_>,
    levels: Levels,
    horizon: f64,
    on: impl Fn(&Grid) -> Result<Paths<'a, D>, Error> + Sync,
    f: impl Fn(&Path<D>) -> f64 + Sync,
) -> Result<Multilevel, Error> {
    positive("the horizon", horizon)?;
    let prepared: [std::sync::OnceLock<Paths<'a, D>>; 64] =
        std::array::from_fn(|_| std::sync::OnceLock::new());
    let at = |level: usize| {
        if let Some(paths) = prepared[level].get() {
            return Ok(paths);
        }
        let paths = on(&Grid::uniform(horizon, 1 << level)?)?;
        Ok::<_, Error>(prepared[level].get_or_init(|| paths))
    };

    Ok(experiment.multilevel(levels, |rng, level| {
        let (fine, coarse) = coupled_normals(rng, at(level)?.inputs(), at(0)?.inputs());
        let coarse = if level == 0 {
            0.0
        } else {
            f(&at(level - 1)?.of_normals(&coarse)?)
        };
        Ok::<_, Error>((f(&at(level)?.of_normals(&fine)?), coarse))
    })?)
}

/// The inputs of one Brownian path on a mesh, and on that of every second time.
fn coupled_normals(rng: &mut impl Rng, count: usize, noises: usize) -> (Vec<f64>, Vec<f64>) {
    let fine = Normal::standard().sample_vec(rng, count);
    let pairs = fine
        .chunks_exact(2 * noises)
        .flat_map(|pair| pair.iter().zip(&pair[noises..]));
    let coarse = pairs
        .map(|(first, second)| (first + second) * std::f64::consts::FRAC_1_SQRT_2)
        .collect();
    (fine, coarse)
}
