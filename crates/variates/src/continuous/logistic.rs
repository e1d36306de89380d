use std::f64::consts::PI;

use libm::{atanh, exp, log, log1p};
use rng_core::Rng;

use super::Exponential;
use crate::error::check;
use crate::kernels::bulk::fill_paired;
use crate::law::quick::{Formula, quick};
use crate::special::quick::{Math, folded};
use crate::special::vector;
use crate::{Error, Law, Probability, Sample};

/// The logistic law, of cdf 1 / (1 + exp(−z)) with z = (x − location) / scale.
///
/// Drawn as the logarithm of the ratio of two exponentials.
///
/// ```
/// use variates::{Law, Logistic};
///
/// assert!((Logistic::new(0.0, 1.0)?.quantile(0.75)? - 3.0_f64.ln()).abs() < 1e-15);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Logistic {
    location: f64,
    scale: f64,
}

impl Logistic {
    pub(super) const STANDARD: Self = Self {
        location: 0.0,
        scale: 1.0,
    };

    /// The law centred on `location`.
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
    fn draw(self, above: f64, below: f64) -> f64 {
        self.location + self.scale * vector::ln(above / below)
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let Self { location, scale } = *self;
        let ln_scale = M::ln_known(scale);
        #[inline(always)]
        move |x| {
            let z = (x - location).abs() / scale;
            -z - 2.0 * M::ln_1p(M::exp(-z)) - ln_scale
        }
    }

    #[inline(always)]
    fn quick_tail<M: Math>(&self, upper: bool) -> impl Formula {
        let Self { location, scale } = *self;
        #[inline(always)]
        move |x| {
            let z = (x - location) / scale;
            1.0 / (1.0 + M::exp(if upper { z } else { -z }))
        }
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let Self { location, scale } = *self;
        #[inline(always)]
        move |p| {
            let tail = folded(p);
            let z = M::ln_1p((1.0 - 2.0 * tail) / tail);
            location + scale * z.copysign(if upper { 0.5 - p } else { p - 0.5 })
        }
    }
}

impl Sample for Logistic {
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

impl Law for Logistic {
    quick!(ln_pdf, cdf, quantile);

    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.location)
    }

    fn variance(&self) -> Option<f64> {
        Some(PI * PI / 3.0 * self.scale * self.scale)
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        let z = (x - self.location) / self.scale;
        -z.abs() - 2.0 * log1p(exp(-z.abs())) - log(self.scale)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        let z = (x - self.location) / self.scale;
        Probability::scaled(1.0 / (1.0 + exp(-z.abs())), -z.abs()).complement_if(z > 0.0)
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        let (tail, upper) = p.smaller_tail();
        let z = if tail.value() > 0.25 {
            2.0 * atanh(1.0 - 2.0 * tail.value())
        } else {
            tail.complement().ln() - tail.ln()
        };
        self.location + self.scale * if upper { z } else { -z }
    }
}
