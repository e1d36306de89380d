use ndarray::{Array2, ArrayView1, AsArray, Axis};

use crate::error::filled;
use crate::rng_core::{Rng, UniformBits};
use crate::variates::internal::check::{not_negative, require, within_limit};
use crate::variates::{Poisson, Sample, SampleVector, UniformBox};
use crate::{Error, limits};

/// Points scattered at a constant rate in a box of any dimension.
///
/// ```
/// use processes::{SpatialPoisson, rng_core::Stream};
///
/// let forest = SpatialPoisson::new(0.05, &[0.0, 0.0], &[100.0, 40.0])?;
/// let trees = forest.sample(&mut Stream::new(1))?; // one point a row
/// assert!(trees.nrows().abs_diff(200) < 70 && trees.ncols() == 2);
///
/// // Denser to the east, up to the rate of the process.
/// let slope = forest.sample_thinned(&mut Stream::new(1), |x| 0.05 * x[0] / 100.0)?;
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SpatialPoisson {
    rate: f64,
    region: UniformBox,
    count: Poisson,
}

impl SpatialPoisson {
    /// `rate` points in a unit of volume on average, between the corners `low` and `high`.
    ///
    /// # Errors
    /// If the rate is negative, the box is empty, or the points would be past [`limits::VALUES`].
    pub fn new<'a>(
        rate: f64,
        low: impl AsArray<'a, f64>,
        high: impl AsArray<'a, f64>,
    ) -> Result<Self, Error> {
        let region = UniformBox::new(low, high)?;
        let mean = if not_negative("rate", rate)? == 0.0 {
            0.0
        } else {
            rate * region.volume()
        };
        within_limit(
            "the number of coordinates",
            mean * region.dimension() as f64,
            limits::VALUES as f64,
        )?;
        Ok(Self {
            rate,
            region,
            count: Poisson::new(mean)?,
        })
    }

    /// The law of the number of points.
    pub fn count_law(&self) -> &Poisson {
        &self.count
    }

    /// The points, one a row.
    ///
    /// # Errors
    /// If there is no memory for them.
    pub fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Result<Array2<f64>, Error> {
        let shape = (self.count.sample(rng) as usize, self.region.dimension());
        let mut points = filled(0.0, shape.0 * shape.1)?;
        self.region.write_rows(rng, &mut points);
        Ok(Array2::from_shape_vec(shape, points).unwrap_or_default())
    }

    /// The points of the process whose rate at x is `rate(x)`, by thinning this one.
    ///
    /// # Errors
    /// If that rate is seen to be negative, or above the rate of this process.
    pub fn sample_thinned<R: Rng + ?Sized>(
        &self,
        rng: &mut R,
        rate: impl Fn(ArrayView1<'_, f64>) -> f64,
    ) -> Result<Array2<f64>, Error> {
        let (points, bound, mut kept) = (self.sample(rng)?, self.rate, Vec::new());
        for (index, point) in points.rows().into_iter().enumerate() {
            let rate = rate(point);
            if require(rate >= 0.0, "the rate", "0 or more", rate)? > bound {
                return Err(Error::Bound {
                    name: "the rate",
                    at: point.to_string(),
                    value: rate,
                    bound,
                });
            }
            kept.extend((rng.uniform() * bound < rate).then_some(index));
        }
        Ok(points.select(Axis(0), &kept))
    }
}
