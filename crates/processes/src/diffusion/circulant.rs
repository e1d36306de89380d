//! Stationary sequences in n log n, by embedding them in a circle, where the Fourier transform
//! diagonalises the covariance (Davies and Harte, 1987; Wood and Chan, 1994).

use libm::{expm1, log1p, pow};

use super::brownian::check_sigma;
use super::paths::{Normals, after_start};
use super::{GaussianProcess, Grid, Paths};
use crate::variates::Normal;
use crate::variates::internal::check::{
    finite, function, not_negative, positive, require, room_for, within_limit,
};
use crate::variates::internal::numerics::Fourier;
use crate::{Error, limits};

struct Embedding {
    fourier: Fourier,
    /// The standard deviation of the real part at each frequency up to the middle one.
    sds: Vec<f64>,
}

impl Embedding {
    /// `None` if circles up to 16 times the least size, or of 65,536 points, all have negative eigenvalues.
    fn new(
        count: usize,
        covariance: impl Fn(usize) -> Result<f64, Error>,
    ) -> Result<Option<Self>, Error> {
        within_limit(
            "the number of times",
            count as f64,
            limits::EMBEDDED_TIMES as f64,
        )?;
        let least = (2 * count.saturating_sub(1)).max(2).next_power_of_two();
        let most = (16 * least).clamp(1 << 16, 2 * limits::EMBEDDED_TIMES);

        for size in (least.ilog2()..=most.ilog2()).map(|power| 1_usize << power) {
            room_for(48.0 * size as f64)?;
            let (fourier, row) = (
                Fourier::at_least(size),
                (0..=size / 2)
                    .map(&covariance)
                    .collect::<Result<Vec<f64>, _>>()?,
            );
            let spectrum = fourier.of(|k| (row[k.min(size - k)] / size as f64, 0.0));

            // Dropping the negative part changes no covariance by more than its sum.
            if spectrum
                .iter()
                .map(|(power, _)| (-power).max(0.0))
                .sum::<f64>()
                <= 1e-11 * row[0]
            {
                let sd = |k: usize| {
                    (spectrum[k].0.max(0.0) * if k.is_multiple_of(size / 2) { 1.0 } else { 0.5 })
                        .sqrt()
                };
                return Ok(Some(Self {
                    fourier,
                    sds: (0..=size / 2).map(sd).collect(),
                }));
            }
        }
        Ok(None)
    }

    fn build(&self, normals: &mut Normals<'_>, out: &mut [f64]) {
        let size = self.fourier.size();
        let mut shocks = vec![0.0; size];
        normals(&mut shocks);

        // Opposite frequencies are conjugate, so the transform is real.
        let sequence = self.fourier.of(|place| match place.min(size - place) {
            0 => (self.sds[0] * shocks[0], 0.0),
            k if k == size / 2 => (self.sds[k] * shocks[size - 1], 0.0),
            k => (
                self.sds[k] * shocks[2 * k - 1],
                self.sds[k] * shocks[2 * k] * if k == place { 1.0 } else { -1.0 },
            ),
        });
        out.iter_mut()
            .zip(sequence)
            .for_each(|(value, (real, _))| *value = real);
    }
}

/// A Gaussian process whose covariance depends only on the lag.
///
/// ```
/// use processes::{Grid, StationaryGaussian, rng_core::Stream};
///
/// let matern = StationaryGaussian::new(0.0, |lag| (1.0 + lag) * (-lag).exp())?;
/// let path = matern.on(&Grid::uniform(1000.0, 100_000)?)?.sample(&mut Stream::new(1))?;
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct StationaryGaussian<C> {
    mean: f64,
    covariance: C,
}

crate::debug_as!(StationaryGaussian<C>, mean);

impl<C: Fn(f64) -> f64> StationaryGaussian<C> {
    /// The process with this mean, and Cov(X(t), X(t + lag)) = `covariance(lag)` for lags from 0.
    ///
    /// # Errors
    /// If the mean or the variance is not finite, or the variance is negative.
    pub fn new(mean: f64, covariance: C) -> Result<Self, Error> {
        not_negative("the covariance at lag 0", covariance(0.0))?;
        Ok(Self {
            mean: finite("mean", mean)?,
            covariance,
        })
    }

    /// Exact paths, by circulant embedding. If the grid is uneven, or no circle will do, as for a
    /// periodic covariance, they are those of [`GaussianProcess`].
    ///
    /// # Errors
    /// If the covariance is not finite or not positive semi-definite, or the grid is past the
    /// [`limits`] of the method.
    pub fn on(&self, grid: &Grid) -> Result<Paths<'static>, Error> {
        let (mean, count) = (self.mean, grid.times().len());
        let at = |lag: f64| {
            let value = (self.covariance)(lag);
            Ok(function(
                value.is_finite(),
                "the covariance",
                "finite",
                lag,
                value,
            )?)
        };

        let embedding = grid
            .spacing()
            .map(|step| Embedding::new(count, |k| at(step * k as f64)));
        match embedding.transpose()? {
            Some(Some(circle)) => Ok(Paths::of_numbers(
                grid,
                circle.fourier.size(),
                move |normals, out| circle.build(normals, out),
            )
            .map(move |_, x| mean + x)),
            Some(None) if count > limits::COVARIANCE_TIMES => Err(Error::Needs {
                question: "a stationary process on so many times",
                property: "a covariance that is positive definite and dies out within 16 lengths of the grid",
            }),
            _ => GaussianProcess::new(|_| mean, |s, t| (self.covariance)((t - s).abs())).on(grid),
        }
    }
}

/// Fractional Brownian motion: from 0, with stationary increments and variance sigma² t^(2 hurst).
///
/// ```
/// use processes::{FractionalBrownian, Grid, rng_core::Stream};
///
/// let rough = FractionalBrownian::new(0.1, 1.0)?.on(&Grid::uniform(1.0, 65_536)?)?;
/// assert_eq!(rough.sample(&mut Stream::new(1))?.at(0.0)?, 0.0);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FractionalBrownian {
    hurst: f64,
    sigma: f64,
}

impl FractionalBrownian {
    /// The motion of this Hurst index. At ½ it is Brownian motion.
    ///
    /// # Errors
    /// Unless the index is strictly between 0 and 1, and sigma is positive and finite.
    pub fn new(hurst: f64, sigma: f64) -> Result<Self, Error> {
        Ok(Self {
            hurst: require(
                hurst > 0.0 && hurst < 1.0,
                "hurst",
                "strictly between 0 and 1",
                hurst,
            )?,
            sigma: check_sigma(sigma)?,
        })
    }

    /// The law at `time`.
    ///
    /// # Errors
    /// Unless the time is positive and finite.
    pub fn law_at(&self, time: f64) -> Result<Normal, Error> {
        Ok(Normal::new(
            0.0,
            self.sigma * pow(positive("the time", time)?, self.hurst),
        )?)
    }

    /// The covariance of X(s) and X(t).
    ///
    /// # Errors
    /// If a time is negative or infinite.
    pub fn covariance(&self, s: f64, t: f64) -> Result<f64, Error> {
        let (early, late) = (
            not_negative("the time", s)?.min(t),
            not_negative("the time", t)?.max(s),
        );
        if early == 0.0 {
            return Ok(0.0);
        }
        // t^p − (t − s)^p, without its cancellation.
        let power = 2.0 * self.hurst;
        let difference = -pow(late, power) * expm1(power * log1p(-early / late));
        Ok(0.5 * self.sigma * self.sigma * (pow(early, power) + difference))
    }

    /// Exact paths: by circulant embedding of the increments if the grid is even from 0, else as a
    /// [`GaussianProcess`].
    ///
    /// # Errors
    /// If the grid has a negative time, or is past the [`limits`] of the method.
    pub fn on(&self, grid: &Grid) -> Result<Paths<'static>, Error> {
        let (times, steps) = (grid.after_zero()?, grid.after_zero()?.len());
        let step = Grid::checked([&[0.0], times].concat())?.spacing();
        let embedding = step.map(|_| Embedding::new(steps, |lag| Ok(self.correlation(lag as f64))));
        let (Some(step), Some(Some(circle))) = (step, embedding.transpose()?) else {
            return GaussianProcess::new(|_| 0.0, |s, t| self.covariance(s, t).unwrap_or(f64::NAN))
                .on(grid);
        };

        let scale = self.sigma * pow(step, self.hurst);
        let sums = Paths::of_numbers(grid, circle.fourier.size(), move |normals, out| {
            let out = after_start(out, &[0.0], steps);
            circle.build(normals, out);
            crate::variates::internal::numerics::accumulate(0.0, out);
        });
        Ok(sums.map(move |_, x| scale * x))
    }

    /// Of increments: half the second difference of lag^(2 hurst). Far out that cancels, and its
    /// binomial series does not.
    fn correlation(&self, lag: f64) -> f64 {
        let power = 2.0 * self.hurst;
        if lag < 8.0 {
            return 0.5 * (pow(lag + 1.0, power) + pow((lag - 1.0).abs(), power)) - pow(lag, power);
        }
        let (mut term, mut sum) = (1.0, 0.0);
        for n in (1..=10).map(|k| f64::from(2 * k)) {
            term *= (power - n + 2.0) * (power - n + 1.0) / (n * (n - 1.0) * lag * lag);
            sum += term;
        }
        pow(lag, power) * sum
    }
}
