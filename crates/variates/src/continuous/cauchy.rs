use std::f64::consts::PI;
use std::hint::select_unpredictable as select;

use libm::{atan2, log, tan};
use rng_core::Rng;

use super::Normal;
use crate::error::check;
use crate::kernels::bulk::fill_paired;
use crate::law::quick::{Formula, quick};
use crate::special::quick::{Math, atan_pi, folded, only_if, tan_pi, unfolded};
use crate::special::{Wide, beta::Split};
use crate::{Error, Law, Probability, Sample};

/// Cauchy's law, of density 1 / (π scale (1 + z²)) with z = (x − location) / scale. It has no mean.
///
/// Drawn as the ratio of two normals.
///
/// ```
/// use variates::{Cauchy, Law};
///
/// assert_eq!(Cauchy::new(0.0, 1.0)?.cdf(-1.0), 0.25);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cauchy {
    location: f64,
    scale: f64,
}

impl Cauchy {
    /// The law whose quartiles are location ± scale.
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
        self.location + self.scale * (above / below)
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let (location, rate) = (self.location, 1.0 / self.scale);
        let ln_peak = -M::ln_known(PI * self.scale);
        #[inline(always)]
        move |x| {
            let z = (x - location) * rate;
            ln_peak - M::ln_term(1.0 + z * z)
        }
    }

    #[inline(always)]
    fn quick_tail<M: Math>(&self, upper: bool) -> impl Formula {
        let (location, rate) = (self.location, 1.0 / self.scale);
        #[inline(always)]
        move |x| {
            let distance = (x - location).abs() * rate;
            let tail = only_if(distance < 1e300, atan_pi(1.0, distance));
            unfolded(tail, if upper { location - x } else { x - location })
        }
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let Self { location, scale } = *self;
        #[inline(always)]
        move |p| {
            let (tail, offset) = (folded(p), if upper { 0.5 - p } else { p - 0.5 });
            let is_central = tail > 0.25;
            let (sine, cosine) = tan_pi(select(is_central, 0.5 - tail, tail));
            let z = select(is_central, sine, cosine) / select(is_central, cosine, sine);
            location + scale * z.copysign(offset)
        }
    }
}

impl Sample for Cauchy {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.draw(
            Normal::standard().sample(rng),
            Normal::standard().sample(rng),
        )
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let this = *self;
        fill_paired(
            rng,
            out,
            (Normal::standard(), Normal::standard()),
            #[inline(always)]
            move |x, y| this.draw(x, y),
        );
    }
}

impl Law for Cauchy {
    quick!(ln_pdf, cdf, quantile);

    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        None
    }

    fn variance(&self) -> Option<f64> {
        None
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        let z = Wide::ratio((x - self.location).abs(), self.scale);
        Split::from_odds(z.squared()).y.ln - log(PI * self.scale)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        let inverse = Wide::ratio(self.scale, (x - self.location).abs());
        let tail = if inverse.value < 1e-300 {
            Probability::scaled(1.0 / PI, inverse.ln)
        } else {
            Probability::new(atan2(inverse.value, 1.0) / PI)
        };
        tail.complement_if(x > self.location)
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        let (tail, upper) = p.smaller_tail();
        let distance = match tail.value() {
            q if q >= 0.25 => self.scale * tan(PI * (0.5 - q)),
            q if q >= 1e-300 => self.scale / tan(PI * q),
            _ => Wide::exp(-tail.ln()).times(self.scale / PI).value,
        };
        self.location + if upper { distance } else { -distance }
    }
}
