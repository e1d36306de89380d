use ndarray::AsArray;

use crate::Error;
use crate::montecarlo::{Estimate, MonteCarlo, Scratch};
use crate::rng_core::Stream;
use crate::variates::internal::check::{each, finite, not_negative, positive, require};
use crate::variates::{Exponential, Normal, Sample};

/// The heat equation ∂u/∂t = diffusivity × Δu − V u on the whole space, of any dimension, solved at
/// one point as an average over Brownian paths (Feynman and Kac).
///
/// ```
/// use processes::{Heat, montecarlo::MonteCarlo};
///
/// let (heat, experiment) = (Heat::new(0.5, |x| x[0].cos())?, MonteCarlo::new(1));
/// let u = heat.at(&experiment, 1.0, &[0.0])?;
/// assert!((u.value - (-0.5_f64).exp()).abs() < 4.0 * u.std_error);
///
/// // Cameron and Martin's formula, with V = x²/2 and u = 1 at the start.
/// let u = Heat::new(0.5, |_| 1.0)?.with_potential(&experiment, 1.0, &[0.0], |x| 0.5 * x[0] * x[0])?;
/// assert!((u.value - 1.0 / 1_f64.cosh().sqrt()).abs() < 4.0 * u.std_error);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Heat<F> {
    diffusivity: f64,
    initial: F,
    looks: f64,
}

crate::debug_as!(Heat<F>, diffusivity, looks);

impl<F: Fn(&[f64]) -> f64 + Sync> Heat<F> {
    /// The equation with u(0, x) = `initial(x)`. Standard Brownian motion has diffusivity ½.
    ///
    /// # Errors
    /// Unless the diffusivity is positive and finite.
    pub fn new(diffusivity: f64, initial: F) -> Result<Self, Error> {
        Ok(Self {
            diffusivity: positive("the diffusivity", diffusivity)?,
            initial,
            looks: 100.0,
        })
    }

    /// How many times a path looks at the potential, on average: 100 by default. More lowers the
    /// variance. It should be well above the time multiplied by how much the potential varies.
    ///
    /// # Errors
    /// Unless it is between 1 and 1e9.
    pub fn looks(self, looks: f64) -> Result<Self, Error> {
        Ok(Self {
            looks: require(
                (1.0..=1e9).contains(&looks),
                "the number of looks",
                "between 1 and 1e9",
                looks,
            )?,
            ..self
        })
    }

    /// u(`time`, `point`) without a potential.
    ///
    /// # Errors
    /// As for [`MonteCarlo::mean`], or if the time is negative or the point is not finite.
    pub fn at<'a>(
        &self,
        experiment: &MonteCarlo<'_>,
        time: f64,
        point: impl AsArray<'a, f64>,
    ) -> Result<Estimate, Error> {
        let point = checked(time, point)?;
        let scratch = Scratch::new(|| point.clone());
        Ok(experiment.mean(|rng| {
            scratch.with(|x| {
                x.copy_from_slice(&point);
                self.wander(rng, x, time);
                (self.initial)(x)
            })
        })?)
    }

    /// u(`time`, `point`) with the potential V.
    ///
    /// There is no bias from a time step. The path looks at V at the times of a Poisson process of
    /// rate λ, is discounted as if V stayed put between looks, and makes up for each change δ by the
    /// factor 1 − δ/λ. Over a long time a few paths carry all the weight: the estimate then has a
    /// warning, and the job is one for [`Particles`](crate::Particles).
    ///
    /// # Errors
    /// As for [`at`](Self::at), or if the potential is not finite.
    pub fn with_potential<'a>(
        &self,
        experiment: &MonteCarlo<'_>,
        time: f64,
        point: impl AsArray<'a, f64>,
        potential: impl Fn(&[f64]) -> f64 + Sync,
    ) -> Result<Estimate, Error> {
        let (shares, mean_gap) = (Exponential::new(self.looks)?, time / self.looks);
        let point = checked(time, point)?;
        let weighted = experiment.importance(|rng| {
            let x = &mut point.clone()[..];
            let (mut left, mut seen) = (time, finite("the potential", potential(x))?);
            let (mut exponent, mut weight) = (0.0, 1.0_f64);
            while left > 0.0 {
                let step = (time * shares.sample(rng)).min(left);
                self.wander(rng, x, step);
                (left, exponent) = (left - step, exponent - seen * step);
                if left > 0.0 {
                    let before =
                        std::mem::replace(&mut seen, finite("the potential", potential(x))?);
                    weight *= 1.0 - (seen - before) * mean_gap;
                }
            }
            Ok::<_, Error>((
                weight.signum() * (self.initial)(x),
                exponent + libm::log(weight.abs()),
            ))
        })?;
        let mut estimate = weighted.estimate;
        estimate.gain = None;
        Ok(estimate)
    }

    fn wander(&self, rng: &mut Stream, x: &mut [f64], time: f64) {
        let sd = (2.0 * self.diffusivity * time).sqrt();
        x.iter_mut()
            .for_each(|x| *x += sd * Normal::standard().sample(rng));
    }
}

fn checked<'a>(time: f64, point: impl AsArray<'a, f64>) -> Result<Vec<f64>, Error> {
    require(
        not_negative("the time", time)? == 0.0 || time >= 1e-290,
        "the time",
        "0, or at least 1e-290",
        time,
    )?;
    let point = point.into().to_vec();
    each("coordinate", "finite", &point, f64::is_finite)?;
    Ok(point)
}
