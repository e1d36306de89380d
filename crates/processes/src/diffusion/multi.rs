use ndarray::{Array1, Array2, ArrayRef2, AsArray, Ix2};

use super::bisection::Bisection;
use super::paths::{Normals, after_start};
use super::{Grid, Paths};
use crate::Error;
use crate::variates::MultiNormal;
use crate::variates::internal::check::{each, not_negative, size};

/// Correlated Brownian motions: X(t) has mean start + drift × t and covariance t Σ.
///
/// ```
/// use processes::{Grid, MultiBrownian, ndarray::array, rng_core::Stream};
///
/// let pair = MultiBrownian::new(&[0.0, 0.1], &array![[1.0, 0.8], [0.8, 4.0]])?;
/// let path = pair.on(&Grid::uniform(1.0, 100)?)?.sample(&mut Stream::new(1))?;
/// assert_eq!((path.values().dim(), path.at(0.5)?.len()), ((101, 2), 2));
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct MultiBrownian {
    start: Array1<f64>,
    drift: Array1<f64>,
    covariance: Array2<f64>,
    /// With one column at least.
    factor: Array2<f64>,
}

impl MultiBrownian {
    /// The motion from the origin. `covariance` is Σ, which may be singular.
    ///
    /// # Errors
    /// As for [`MultiNormal::new`].
    pub fn new<'a>(
        drift: impl AsArray<'a, f64>,
        covariance: &ArrayRef2<f64>,
    ) -> Result<Self, Error> {
        let drift = drift.into().to_owned();
        let (law, dimension) = (MultiNormal::new(&drift, covariance)?, drift.len());
        let factor = if law.rank() == 0 {
            Array2::zeros((dimension, 1))
        } else {
            law.factor().as_standard_layout().into_owned()
        };
        Ok(Self {
            start: Array1::zeros(dimension),
            drift,
            covariance: covariance.to_owned(),
            factor,
        })
    }

    /// The same motion from `start`.
    ///
    /// # Errors
    /// Unless that is a finite point of the space.
    pub fn starting_at<'a>(self, start: impl AsArray<'a, f64>) -> Result<Self, Error> {
        let start = start.into().to_owned();
        size("the length of the start", self.drift.len(), start.len())?;
        each("coordinate", "finite", &start, f64::is_finite)?;
        Ok(Self { start, ..self })
    }

    /// The law at `time`.
    ///
    /// # Errors
    /// If the time is negative or infinite.
    pub fn law_at(&self, time: f64) -> Result<MultiNormal, Error> {
        let mean = &self.start + not_negative("the time", time)? * &self.drift;
        Ok(MultiNormal::new(&mean, &(time * &self.covariance))?)
    }

    /// Exact paths, as sums of normal increments.
    ///
    /// # Errors
    /// If the grid has a negative time.
    pub fn on(&self, grid: &Grid) -> Result<Paths<'static, Ix2>, Error> {
        let sds: Vec<f64> = grid.steps()?.map(|(_, step)| step.sqrt()).collect();
        self.mixed(grid, move |normals, out, width| {
            let mut levels = vec![0.0; width];
            let out = after_start(out, &levels, sds.len());
            normals(out);
            for (row, sd) in out.chunks_mut(width).zip(&sds) {
                for (value, level) in row.iter_mut().zip(&mut levels) {
                    *level += sd * *value;
                    *value = *level;
                }
            }
        })
    }

    /// Exact paths for Sobol points; see [`Brownian::by_bridges`](crate::Brownian::by_bridges).
    ///
    /// # Errors
    /// If the grid has a negative time.
    pub fn by_bridges(&self, grid: &Grid) -> Result<Paths<'static, Ix2>, Error> {
        let bisection = Bisection::new(grid)?;
        self.mixed(grid, move |normals, out, width| {
            bisection.build(normals, out, width)
        })
    }

    /// `standard` writes so many independent standard motions side by side.
    fn mixed(
        &self,
        grid: &Grid,
        standard: impl Fn(&mut Normals<'_>, &mut [f64], usize) + Send + Sync + 'static,
    ) -> Result<Paths<'static, Ix2>, Error> {
        let (motion, times, (dimension, rank)) = (self.clone(), grid.clone(), self.factor.dim());
        Paths::of_vectors(
            grid,
            dimension,
            grid.after_zero()?.len() * rank,
            move |normals, out| {
                let mut motions = vec![0.0; times.times().len() * rank];
                standard(normals, &mut motions, rank);

                let factor = motion.factor.as_slice().unwrap_or_default();
                for ((row, motions), time) in out
                    .chunks_mut(dimension)
                    .zip(motions.chunks(rank))
                    .zip(times.times())
                {
                    for (i, (value, weights)) in row.iter_mut().zip(factor.chunks(rank)).enumerate()
                    {
                        *value = motion.start[i]
                            + motion.drift[i] * time
                            + crate::variates::internal::numerics::dot_in_order(weights, motions);
                    }
                }
            },
        )
    }
}
