//! Replications that each average a function over several points that are spread on purpose.

use variates::internal::check::require;
use variates::internal::numerics::Sum;
use variates::rng_core::{Stream, UniformBits};
use variates::{Normal, Sample};

use super::Sobol;
use super::points::{fill_hypercube, hypercube_size};
use crate::engine::Keep;
use crate::estimators::mean::moments;
use crate::output::Cause;
use crate::tally::CHUNK;
use crate::{Block, Error, Estimate, Measurement, Moments, MonteCarlo};

/// The default number of randomisations of a design, and the default cap on them.
const RANDOMISATIONS: (u64, u64) = (32, 10_000);

const SOBOL: &str = "Sobol";

/// Takes in the value of the function at each point of a design.
struct Values<'a, F> {
    f: &'a F,
    pending: Vec<f64>,
    /// Of every point of the block, for the variance that plain sampling would have.
    all: Moments,
    /// Of the present design. A good one is accurate enough for a plain sum to spoil it.
    sum: Sum,
}

impl<O: Measurement, F: Fn(&[f64]) -> O> Values<'_, F> {
    #[inline]
    fn add(&mut self, point: &[f64]) -> Result<(), Cause> {
        let value = (self.f)(point).into_number()?;
        self.sum.add(value);
        self.pending.push(value);
        if self.pending.len() == CHUNK {
            self.flush();
        }
        Ok(())
    }

    fn flush(&mut self) {
        self.all.add_all(&self.pending);
        self.pending.clear();
    }
}

impl MonteCarlo<'_> {
    /// The mean of `f` over the open unit cube, from pairs of points u and 1 − u. A replication is
    /// a pair. It helps most if `f` is monotone; draw by [quantiles](variates::Law::quantile).
    ///
    /// ```
    /// let quarter_pi = montecarlo::MonteCarlo::new(1).antithetic(1, |u| (1.0 - u[0] * u[0]).sqrt())?;
    /// assert!(quarter_pi.gain.unwrap() > 3.0);
    /// # Ok::<(), montecarlo::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`mean`](Self::mean), or unless the dimension is between 1 and 2²⁸.
    pub fn antithetic<O: Measurement>(
        &self,
        dimension: usize,
        f: impl Fn(&[f64]) -> O + Sync,
    ) -> Result<Estimate, Error> {
        self.design("antithetic", dimension, 2, &f, |rng, u, values| {
            u.resize(dimension, 0.0);
            u.fill_with(|| rng.uniform_open().max(f64::EPSILON / 2.0));
            values.add(u)?;
            u.iter_mut().for_each(|u| *u = 1.0 - *u);
            values.add(u)
        })
    }

    /// The mean of `f` of independent standard normals, from pairs z and −z.
    ///
    /// # Errors
    /// As for [`antithetic`](Self::antithetic).
    pub fn antithetic_normal<O: Measurement>(
        &self,
        dimension: usize,
        f: impl Fn(&[f64]) -> O + Sync,
    ) -> Result<Estimate, Error> {
        self.design("antithetic normal", dimension, 2, &f, |rng, z, values| {
            z.resize(dimension, 0.0);
            Normal::standard().fill(rng, z);
            values.add(z)?;
            z.iter_mut().for_each(|z| *z = -*z);
            values.add(z)
        })
    }

    /// The mean of `f` over the open unit cube, from Latin hypercubes: `points` points, one in each
    /// slice of each axis. A replication is a whole hypercube, and there are 32 by default.
    ///
    /// # Errors
    /// As for [`mean`](Self::mean), or unless points × dimension is between 1 and 2²⁸.
    pub fn latin_hypercube<O: Measurement>(
        &self,
        dimension: usize,
        points: usize,
        f: impl Fn(&[f64]) -> O + Sync,
    ) -> Result<Estimate, Error> {
        let size = hypercube_size(dimension, points)?;
        self.randomised().design(
            "Latin hypercube",
            dimension,
            points as u64,
            &f,
            |rng, cube, values| {
                cube.resize(size, 0.0);
                fill_hypercube(rng, cube, dimension);
                cube.chunks(dimension)
                    .try_for_each(|point| values.add(point))
            },
        )
    }

    /// The mean of `f` over the open unit cube, by randomised quasi-Monte Carlo. A replication is
    /// one scrambling of the first `points` [`Sobol`] points, and there are 32 by default.
    ///
    /// More points gain far more than more scramblings. Take a power of two.
    ///
    /// ```
    /// let product = montecarlo::MonteCarlo::new(1).sobol(3, 1 << 12, |u| u[0] * u[1] * u[2])?;
    /// assert!((product.value - 0.125).abs() < 1e-5 && product.gain.unwrap() > 1000.0);
    /// # Ok::<(), montecarlo::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`mean`](Self::mean), or unless the dimension is between 1 and 10,000 and there are 1
    /// to 2³² points.
    pub fn sobol<O: Measurement>(
        &self,
        dimension: usize,
        points: u64,
        f: impl Fn(&[f64]) -> O + Sync,
    ) -> Result<Estimate, Error> {
        require(
            (1..=Sobol::POINTS).contains(&points),
            "the number of points",
            "between 1 and 2^32",
            points as f64,
        )?;
        let plain = Sobol::new(dimension)?.shortened(points);
        let batch = (4096 / dimension).max(1) as u64;

        self.randomised()
            .design(SOBOL, dimension, points, &f, |rng, rows, values| {
                let mut sobol = plain.scrambled(rng);
                for first in (0..points).step_by(batch as usize) {
                    rows.resize(batch.min(points - first) as usize * dimension, 0.0);
                    sobol.fill(rows)?;
                    rows.chunks(dimension)
                        .try_for_each(|point| values.add(point))?;
                }
                Ok(())
            })
    }

    /// The defaults for replications that are whole designs.
    fn randomised(&self) -> Self {
        let default = if self.precision.is_set() {
            RANDOMISATIONS.1
        } else {
            RANDOMISATIONS.0
        };
        self.clone()
            .replications(self.replications.unwrap_or(default))
            .pilot(self.pilot.unwrap_or(RANDOMISATIONS.0))
    }

    /// `visit` makes one design, with a buffer of its own, and adds each of its points.
    fn design<O: Measurement, F: Fn(&[f64]) -> O + Sync>(
        &self,
        name: &str,
        dimension: usize,
        points: u64,
        f: &F,
        visit: impl Fn(&mut Stream, &mut Vec<f64>, &mut Values<'_, F>) -> Result<(), Cause> + Sync,
    ) -> Result<Estimate, Error> {
        crate::variates::internal::check::count_within(
            "the dimension",
            dimension,
            crate::limits::DIMENSION,
        )?;
        let work = |block: &mut Block| {
            let (mut buffer, mut values) = (
                Vec::new(),
                Values {
                    f,
                    pending: Vec::new(),
                    all: Moments::default(),
                    sum: Sum::default(),
                },
            );
            let averages = moments(block, |rng| {
                visit(rng, &mut buffer, &mut values)
                    .map(|()| std::mem::take(&mut values.sum).add(0.0) / points as f64)
            })?;
            values.flush();
            Ok((averages, values.all))
        };

        let estimator = format!("{name}, {points} points in {dimension} dimensions");
        let mut campaign = self.campaign(&estimator, Keep::Tails(1))?;
        campaign.drive(&work, 2, |(averages, all), evidence| {
            let estimate = averages.estimate_by(self.intervals())?;
            let shape = averages.shape(evidence);
            let estimate = shape.judge_designs(estimate, &all, name == SOBOL, evidence.is_strict);
            Ok(estimate.against(all.std_error()))
        })
    }
}
