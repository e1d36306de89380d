use libm::{exp, expm1, log};
use rng_core::Rng;

use super::Exponential;
use crate::error::check;
use crate::kernels::bulk::fill_mapped;
use crate::law::quick::{Formula, quick};
use crate::special::gamma::ln_gamma_bend;
use crate::special::quick::{Math, only_if};
use crate::special::{Wide, ln_ratio, vector};
use crate::{Error, Law, Probability, Sample};

/// Weibull's law, with P(X > x) = exp(−(x / scale)^shape) for x ≥ 0.
///
/// ```
/// use variates::{Law, Weibull};
///
/// let wearing_out = Weibull::new(2.0, 10.0)?;
/// assert!((wearing_out.hazard(5.0) - 0.1).abs() < 1e-15);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weibull {
    shape: f64,
    scale: f64,
    /// 1 / shape.
    power: f64,
}

impl Weibull {
    /// The law of which a share 1/e outlasts `scale`.
    ///
    /// # Errors
    /// Unless the shape is between 1e-100 and 1e100, and the scale between 1e-300 and 1e300.
    pub fn new(shape: f64, scale: f64) -> Result<Self, Error> {
        Ok(Self::unchecked(
            check::shape("shape", shape)?,
            check::scale("scale", scale)?,
        ))
    }

    pub(super) fn unchecked(shape: f64, scale: f64) -> Self {
        Self {
            shape,
            scale,
            power: 1.0 / shape,
        }
    }

    #[inline(always)]
    fn draw(self, exponential: f64) -> f64 {
        self.scale * vector::exp(self.power * vector::ln(exponential))
    }

    /// (x / scale)^shape, the cumulative hazard.
    fn depth(&self, x: f64) -> Wide {
        let (ratio, ln) = (x / self.scale, self.shape * ln_ratio(x, self.scale));
        if !(0.0..10.0).contains(&ln) || !ratio.is_normal() || self.shape > 1e12 {
            return Wide::exp(ln);
        }
        // The upper tail magnifies every rounding here, so that of the ratio is put back.
        let lost = libm::fma(-ratio, self.scale, x) / x;
        Wide {
            value: libm::pow(ratio, self.shape) * exp(self.shape * lost),
            ln,
        }
    }

    /// ln(x / scale) and the cumulative hazard, unless that would magnify its rounding too much.
    #[inline(always)]
    fn quick_depth<M: Math>(self, x: f64) -> (f64, f64) {
        let ln = M::ln(x / self.scale);
        let depth = M::exp(self.shape * ln);
        (
            ln,
            only_if((1.0 + depth) * (self.shape + 4.0) < 400.0, depth),
        )
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let (this, ln_rate) = (*self, M::ln_known(self.shape) - M::ln_known(self.scale));
        #[inline(always)]
        move |x| {
            let (ln, depth) = this.quick_depth::<M>(x);
            ln_rate + (this.shape - 1.0) * ln - depth
        }
    }

    #[inline(always)]
    fn quick_tail<M: Math>(&self, upper: bool) -> impl Formula {
        let this = *self;
        #[inline(always)]
        move |x| {
            let (_, depth) = this.quick_depth::<M>(x);
            M::tail_at(depth, upper)
        }
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let Self { scale, power, .. } = *self;
        #[inline(always)]
        move |p| {
            let ln = power * M::ln_known(-M::ln_tail(p, !upper));
            only_if((ln.abs() < 100.0) & (power < 100.0), scale * M::exp(ln))
        }
    }
}

impl Sample for Weibull {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let exponential = Exponential::standard().sample(rng);
        if self.shape == 2.0 {
            self.scale * exponential.sqrt()
        } else {
            self.scale * vector::exp_once(self.power * vector::ln(exponential))
        }
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let this = *self;
        if self.shape == 2.0 {
            fill_mapped(rng, out, Exponential::standard(), move |x| {
                this.scale * x.sqrt()
            });
        } else {
            fill_mapped(
                rng,
                out,
                Exponential::standard(),
                #[inline(always)]
                move |x| this.draw(x),
            );
        }
    }
}

impl Law for Weibull {
    quick!(ln_pdf, cdf, quantile);

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(
            Wide::exp(libm::lgamma(1.0 + self.power))
                .times(self.scale)
                .value,
        )
    }

    fn variance(&self) -> Option<f64> {
        let (h, gap) = (self.power, ln_gamma_bend(self.power));
        Some(exp(libm::lgamma(1.0 + 2.0 * h)
            + 2.0 * log(self.scale)
            + log(-expm1(-gap))))
    }

    fn hazard(&self, x: f64) -> f64 {
        match x {
            ..=0.0 => self.pdf(x),
            _ => exp(log(self.shape) - log(self.scale)
                + (self.shape - 1.0) * ln_ratio(x.clamp(0.0, f64::MAX), self.scale)),
        }
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        if x == 0.0 {
            return super::ln_pdf_at_edge(self.shape, -log(self.scale));
        }
        let depth = self.depth(x);
        log(self.shape) - log(x) + depth.ln - depth.value
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        Probability::from_hazard(self.depth(x))
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        p.hazard().powf(self.power).times(self.scale).value
    }
}
