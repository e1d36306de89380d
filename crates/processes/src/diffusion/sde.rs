//! Stochastic differential equations in Itô's sense. The grid is the mesh of the scheme.

use ndarray::{ArrayViewMut2, AsArray, Ix2, RemoveAxis};

use super::paths::after_start;
use super::{Grid, Path, Paths};
use crate::montecarlo::{Levels, MonteCarlo, Multilevel};
use crate::rng_core::Rng;
use crate::variates::internal::check::{each, finite, positive, require, within_limit};
use crate::variates::{Normal, Sample};
use crate::{Error, limits, variates};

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
        let steps = mesh(grid)?;
        Ok(Paths::of_numbers(grid, steps.len(), move |normals, out| {
            let (out, mut x) = (after_start(out, &[self.start], steps.len()), self.start);
            normals(out);
            for (value, &[time, step, sd]) in out.iter_mut().zip(&steps) {
                let mut noise = sd * *value;
                if let Some(slope) = &self.slope {
                    noise += 0.5 * slope(time, x) * (noise * noise - step);
                }
                x += (self.drift)(time, x) * step + (self.diffusion)(time, x) * noise;
                *value = x;
            }
        }))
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
        let block = 512_usize.div_ceil(noises);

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
                            *x += drift * step
                                + sd * crate::variates::internal::numerics::dot_in_order(
                                    weights, shocks,
                                );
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
