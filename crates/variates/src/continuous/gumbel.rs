use std::f64::consts::{EULER_GAMMA, PI};

use libm::log;
use rng_core::Rng;

use super::Exponential;
use crate::error::check;
use crate::kernels::bulk::fill_mapped;
use crate::law::quick::{Formula, quick};
use crate::special::quick::{Math, only_if};
use crate::special::{Wide, standardise, vector};
use crate::{Error, Law, Probability, Sample};

/// Gumbel's law of maxima, of cdf exp(−exp(−z)) with z = (x − location) / scale.
///
/// ```
/// use variates::{Gumbel, Law};
///
/// let hundred_year_flood = Gumbel::new(3.0, 0.5)?.isf(0.01)?;
/// assert!((hundred_year_flood - 5.3001).abs() < 1e-4);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gumbel {
    location: f64,
    scale: f64,
}

impl Gumbel {
    /// The law whose mode is `location`.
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
    fn draw(self, exponential: f64) -> f64 {
        self.location - self.scale * vector::ln(exponential)
    }

    /// exp(−z), which is −ln cdf.
    fn depth(&self, x: f64) -> Wide {
        let (z, lost) = standardise(x, self.location, self.scale);
        Wide::exp_of_sum(-z, -lost)
    }

    /// Below −3, the rounding of z would be magnified, here and in the tail.
    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let (location, rate) = (self.location, 1.0 / self.scale);
        let ln_scale = M::ln_known(self.scale);
        #[inline(always)]
        move |x| {
            let z = (x - location) * rate;
            only_if(z > -3.0, -z - M::exp(-z) - ln_scale)
        }
    }

    #[inline(always)]
    fn quick_tail<M: Math>(&self, upper: bool) -> impl Formula {
        let (location, rate) = (self.location, 1.0 / self.scale);
        #[inline(always)]
        move |x| {
            let z = (x - location) * rate;
            let depth = only_if(z > -3.0, M::exp(-z));
            M::tail_at(depth, !upper)
        }
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let Self { location, scale } = *self;
        #[inline(always)]
        move |p| location - scale * M::ln_known(-M::ln_tail(p, upper))
    }
}

impl Sample for Gumbel {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.draw(Exponential::standard().sample(rng))
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let this = *self;
        fill_mapped(
            rng,
            out,
            Exponential::standard(),
            #[inline(always)]
            move |x| this.draw(x),
        );
    }
}

impl Law for Gumbel {
    quick!(ln_pdf, cdf, quantile);

    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.location + EULER_GAMMA * self.scale)
    }

    fn variance(&self) -> Option<f64> {
        Some(PI * PI / 6.0 * self.scale * self.scale)
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        let depth = self.depth(x);
        if depth.value == f64::INFINITY {
            f64::NEG_INFINITY
        } else {
            depth.ln - depth.value - log(self.scale)
        }
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        Probability::from_hazard(self.depth(x)).complement()
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        self.location - self.scale * p.complement().hazard().ln
    }
}
