use libm::log;
use rng_core::Rng;

use super::{Normal, Uniform};
use crate::error::check;
use crate::kernels::bulk::fill_paired;
use crate::law::solve;
use crate::numerics::quadrature::gauss::GAUSS_8;
use crate::special::normal::{self, mean_excess, mills};
use crate::{Error, Law, Probability, Sample};

/// The inverse Gaussian or Wald law: the time that a Brownian motion with drift takes to reach a level.
///
/// Its density is √(shape / (2π x³)) exp(−shape (x − mean)² / (2 mean² x)). It is drawn by Michael,
/// Schucany and Haas's method (1976), in a form that never subtracts.
///
/// ```
/// use variates::{InverseGaussian, Law};
///
/// assert_eq!(InverseGaussian::new(2.0, 4.0)?.variance(), Some(2.0));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InverseGaussian {
    mean: f64,
    shape: f64,
    /// mean / (2 shape).
    spread: f64,
}

impl InverseGaussian {
    /// The law of variance mean³ / shape.
    ///
    /// # Errors
    /// Unless the mean, the shape and their ratio are all between 1e-100 and 1e100.
    pub fn new(mean: f64, shape: f64) -> Result<Self, Error> {
        let (mean, shape) = (check::shape("mean", mean)?, check::shape("shape", shape)?);
        Ok(Self {
            mean,
            shape,
            spread: 0.5 * check::shape("mean / shape", mean / shape)?,
        })
    }

    /// The r ≥ 1 for which mean · r and mean / r have scores ±z.
    #[inline(always)]
    fn root(self, z: f64) -> f64 {
        let w = self.spread * z * z;
        1.0 + w + (w * (w + 2.0)).sqrt()
    }

    #[inline(always)]
    fn draw(self, normal: f64, unit: f64) -> f64 {
        let root = self.root(normal);
        self.mean * std::hint::select_unpredictable(unit * (1.0 + root) < 1.0, root, 1.0 / root)
    }

    fn score(&self, x: f64) -> f64 {
        (x - self.mean) / x.sqrt() * (self.shape.sqrt() / self.mean)
    }
}

impl Sample for InverseGaussian {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.draw(
            Normal::standard().sample(rng),
            Uniform::standard().sample(rng),
        )
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let this = *self;
        fill_paired(
            rng,
            out,
            (Normal::standard(), Uniform::standard()),
            #[inline(always)]
            move |x, y| this.draw(x, y),
        );
    }
}

impl Law for InverseGaussian {
    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn variance(&self) -> Option<f64> {
        Some(2.0 * self.spread * self.mean * self.mean)
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        if x == 0.0 {
            return f64::NEG_INFINITY;
        }
        normal::ln_pdf(self.score(x)) + 0.5 * log(self.shape) - 1.5 * log(x)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        // With M Mills's ratio, the tails are φ(a) (M(−a) + M(b)) and φ(a) (M(a) − M(b)).
        let (a, width) = (self.score(x.abs()), 2.0 * self.shape.sqrt() / x.sqrt());
        let exponent = normal::ln_pdf(a);
        if exponent == f64::NEG_INFINITY {
            return Probability::ZERO.complement_if(a > 0.0);
        }
        if a < -0.5 {
            return Probability::scaled(mills(-a) + mills(a + width), exponent);
        }

        let difference = if width < 0.2 * a.max(1.0) {
            GAUSS_8.integrate(a, width, |t| mills(t) * mean_excess(t))
        } else {
            mills(a) - mills(a + width)
        };
        Probability::scaled(difference, exponent).complement()
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        // The point whose score is the normal quantile is right in both far tails.
        let z = normal::quantile(p);
        let root = self.root(z);
        solve::smooth(
            self,
            p,
            if z < 0.0 {
                self.mean / root
            } else {
                self.mean * root
            },
        )
    }
}
