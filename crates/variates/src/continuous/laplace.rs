use rng_core::Rng;

use super::Exponential;
use crate::error::check;
use crate::kernels::bulk::fill_paired;
use crate::law::quick::{Formula, quick};
use crate::law::solve;
use crate::special::quick::{Math, folded, unfolded};
use crate::{Error, Law, Probability, Sample};

/// Laplace's law, of density exp(−|x − location| / scale) / (2 scale).
///
/// Drawn as the difference of two exponentials.
///
/// ```
/// use variates::{Laplace, Law};
///
/// assert_eq!(Laplace::new(0.0, 3.0)?.variance(), Some(18.0));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Laplace {
    location: f64,
    scale: f64,
}

impl Laplace {
    /// The law whose mean distance from `location` is `scale`.
    ///
    /// # Errors
    /// Unless the location is finite and the scale is between 1e-300 and 1e300.
    pub fn new(location: f64, scale: f64) -> Result<Self, Error> {
        Ok(Self {
            location: check::finite("location", location)?,
            scale: check::scale("scale", scale)?,
        })
    }

    #[inline(always)]
    fn draw(self, up: f64, down: f64) -> f64 {
        self.location + self.scale * (up - down)
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let (location, rate) = (self.location, 1.0 / self.scale);
        let ln_width = M::ln_known(2.0 * self.scale);
        #[inline(always)]
        move |x| 0.0 - (x - location).abs() * rate - ln_width
    }

    #[inline(always)]
    fn quick_tail<M: Math>(&self, upper: bool) -> impl Formula {
        let (location, rate) = (self.location, 1.0 / self.scale);
        #[inline(always)]
        move |x| {
            let tail = 0.5 * M::exp(-(x - location).abs() * rate);
            unfolded(tail, if upper { location - x } else { x - location })
        }
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let Self { location, scale } = *self;
        #[inline(always)]
        move |p| {
            let depth = M::ln_known(2.0 * folded(p));
            location + scale * depth.copysign(if upper { 0.5 - p } else { p - 0.5 })
        }
    }
}

impl Sample for Laplace {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.draw(
            Exponential::standard().sample(rng),
            Exponential::standard().sample(rng),
        )
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let this = *self;
        fill_paired(
            rng,
            out,
            (Exponential::standard(), Exponential::standard()),
            #[inline(always)]
            move |x, y| this.draw(x, y),
        );
    }
}

impl Law for Laplace {
    quick!(ln_pdf, cdf, quantile);

    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.location)
    }

    fn variance(&self) -> Option<f64> {
        Some(2.0 * self.scale * self.scale)
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        -(x - self.location).abs() / self.scale - libm::log(2.0 * self.scale)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        let z = (x - self.location) / self.scale;
        Probability::scaled(0.5, -z.abs()).complement_if(z > 0.0)
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        self.location + self.scale * solve::unfold(p, |p| p.hazard().value)
    }
}
