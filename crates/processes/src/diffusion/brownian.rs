use ndarray::Array1;

use super::bisection::{Bisection, between};
use super::paths::after_start;
use super::{Grid, Path, Paths};
use crate::Error;
use crate::rng_core::Rng;
use crate::variates::internal::check::{finite, not_negative, positive, require};
use crate::variates::internal::simd::vectorize;
use crate::variates::{Normal, Sample};

/// Brownian motion with drift: X(t) = start + drift × t + sigma × W(t). Its variance is sigma² t.
///
/// ```
/// use processes::{Brownian, Grid, rng_core::Stream};
///
/// let (brownian, mut rng) = (Brownian::new(0.1, 2.0)?.starting_at(5.0)?, Stream::new(1));
/// let coarse = brownian.on(&Grid::uniform(1.0, 4)?)?.sample(&mut rng)?;
///
/// let fine = brownian.refine(&mut rng, &coarse, &Grid::uniform(1.0, 1000)?)?;
/// assert_eq!(fine.at(0.75)?, coarse.at(0.75)?);
/// assert!(brownian.maximum(&mut rng, &coarse)? > coarse.last());
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Brownian {
    pub(super) start: f64,
    pub(super) drift: f64,
    pub(super) sigma: f64,
}

impl Brownian {
    /// The motion from 0 with this drift, whose standard deviation at time 1 is `sigma`.
    ///
    /// # Errors
    /// Unless the drift is finite, and sigma between 1e-150 and 1e150.
    pub fn new(drift: f64, sigma: f64) -> Result<Self, Error> {
        Ok(Self {
            start: 0.0,
            drift: finite("drift", drift)?,
            sigma: check_sigma(sigma)?,
        })
    }

    /// From 0, with no drift and sigma 1.
    pub const fn standard() -> Self {
        Self {
            start: 0.0,
            drift: 0.0,
            sigma: 1.0,
        }
    }

    /// The same motion from `start`.
    ///
    /// # Errors
    /// Unless that is finite.
    pub fn starting_at(self, start: f64) -> Result<Self, Error> {
        Ok(Self {
            start: finite("start", start)?,
            ..self
        })
    }

    /// The law of X(`time`).
    ///
    /// # Errors
    /// Unless the time is positive and finite.
    pub fn law_at(&self, time: f64) -> Result<Normal, Error> {
        Ok(Normal::new(
            self.start + self.drift * positive("the time", time)?,
            self.sigma * time.sqrt(),
        )?)
    }

    /// The covariance of X(s) and X(t): sigma² min(s, t).
    ///
    /// # Errors
    /// If a time is negative or infinite.
    pub fn covariance(&self, s: f64, t: f64) -> Result<f64, Error> {
        Ok(
            self.sigma
                * self.sigma
                * not_negative("the time", s)?.min(not_negative("the time", t)?),
        )
    }

    /// Exact paths, as sums of normal increments.
    ///
    /// # Errors
    /// If the grid has a negative time.
    pub fn on(&self, grid: &Grid) -> Result<Paths<'static>, Error> {
        self.by_steps(grid, |normal| normal)
    }

    /// The scaled random walk of Donsker's theorem: each step of the grid is the drift
    /// ± sigma √Δt. It has the mean and the covariance of the motion, and tends to it on fine grids.
    ///
    /// # Errors
    /// If the grid has a negative time.
    pub fn as_walk(&self, grid: &Grid) -> Result<Paths<'static>, Error> {
        self.by_steps(grid, |normal| 1.0_f64.copysign(normal))
    }

    /// Exact paths by Lévy's construction: the end first, then midpoints. The first few inputs decide
    /// most of the path, which is what Sobol points need.
    ///
    /// ```
    /// use processes::{Brownian, Grid, montecarlo::MonteCarlo};
    ///
    /// let paths = Brownian::standard().by_bridges(&Grid::uniform(1.0, 64)?)?;
    /// let square = MonteCarlo::new(1).replications(16).sobol(paths.inputs(), 1024, |point| {
    ///     paths.of_uniforms(point).map(|path| path.integral().powi(2))
    /// })?;
    /// assert!((square.value - 1.0 / 3.0).abs() < 0.002);
    /// # Ok::<(), processes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the grid has a negative time.
    pub fn by_bridges(&self, grid: &Grid) -> Result<Paths<'static>, Error> {
        let (
            bisection,
            Self {
                start,
                drift,
                sigma,
            },
        ) = (Bisection::new(grid)?, *self);
        let standard = Paths::of_numbers(grid, bisection.steps(), move |normals, out| {
            bisection.build(normals, out, 1)
        });
        Ok(standard.map(move |time, w| start + drift * time + sigma * w))
    }

    /// The same path on the times of both its grid and `grid`. The new values are drawn from their
    /// law given the old ones, so the result is an exact path.
    ///
    /// # Errors
    /// If a time is negative, or a value is not finite.
    pub fn refine<R: Rng + ?Sized>(
        &self,
        rng: &mut R,
        path: &Path,
        grid: &Grid,
    ) -> Result<Path, Error> {
        path.grid.after_zero().and(grid.after_zero())?;
        let mut times = [path.times(), grid.times()].concat();
        times.sort_by(f64::total_cmp);
        times.dedup();

        let mut known = path
            .times()
            .iter()
            .copied()
            .zip(path.values.iter().copied())
            .peekable();
        let mut latest = (0.0, self.start);
        let values = times.iter().map(|&time| {
            let (mean, sd) = match known.peek().copied() {
                Some(next) if next.0 == time => known
                    .next()
                    .map_or((next.1, 0.0), |(_, value)| (value, 0.0)),
                Some(next) => {
                    let (share, sd) = between(latest.0, time, next.0);
                    (latest.1 + share * (next.1 - latest.1), sd)
                }
                None => (
                    latest.1 + self.drift * (time - latest.0),
                    (time - latest.0).sqrt(),
                ),
            };
            latest = (
                time,
                mean + self.sigma * sd * Normal::standard().sample(rng),
            );
            latest.1
        });
        let values: Array1<f64> = values.collect();
        Path::new(&Grid::checked(times)?, values)
    }

    fn by_steps(
        &self,
        grid: &Grid,
        shock: impl Fn(f64) -> f64 + Send + Sync + 'static,
    ) -> Result<Paths<'static>, Error> {
        let start = self.start;
        let (means, sds): (Vec<f64>, Vec<f64>) = grid
            .steps()?
            .map(|(_, step)| (self.drift * step, self.sigma * step.sqrt()))
            .unzip();

        Ok(Paths::of_numbers(grid, sds.len(), move |normals, out| {
            let (out, mut level) = (after_start(out, &[start], sds.len()), start);
            // A block stays in the cache through its three passes.
            for ((block, means), sds) in out
                .chunks_mut(1024)
                .zip(means.chunks(1024))
                .zip(sds.chunks(1024))
            {
                normals(block);
                vectorize(
                    #[inline(always)]
                    || {
                        for ((value, mean), sd) in block.iter_mut().zip(means).zip(sds) {
                            *value = mean + sd * shock(*value);
                        }
                    },
                );
                level = crate::variates::internal::numerics::accumulate(level, block);
            }
        }))
    }
}

/// It leaves room for its square.
pub(super) fn check_sigma(sigma: f64) -> Result<f64, Error> {
    Ok(require(
        (1e-150..=1e150).contains(&positive("sigma", sigma)?),
        "sigma",
        "between 1e-150 and 1e150",
        sigma,
    )?)
}
