use libm::log;
use rng_core::Rng;

use super::Exponential;
use crate::error::check;
use crate::kernels::bulk::fill_mapped;
use crate::law::quick::{Formula, quick};
use crate::special::quick::{Math, is_ordinary, only_if};
use crate::special::{Wide, ln_ratio, vector};
use crate::{Error, Law, Probability, Sample};

/// Pareto's law, with P(X > x) = (scale / x)^shape for x ≥ scale.
///
/// With a shape far below 1, many draws are larger than any float and come out infinite.
///
/// ```
/// use variates::{Law, Pareto};
///
/// let income = Pareto::new(2.0, 1000.0)?;
/// assert_eq!((income.mean(), income.variance()), (Some(2000.0), Some(f64::INFINITY)));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pareto {
    shape: f64,
    scale: f64,
    /// 1 / shape.
    power: f64,
}

impl Pareto {
    /// The law whose smallest value is `scale`.
    ///
    /// # Errors
    /// Unless the shape is between 1e-100 and 1e100, and the scale between 1e-300 and 1e300.
    pub fn new(shape: f64, scale: f64) -> Result<Self, Error> {
        Ok(Self {
            shape: check::shape("shape", shape)?,
            scale: check::scale("scale", scale)?,
            power: 1.0 / shape,
        })
    }

    #[inline(always)]
    fn draw(self, exponential: f64) -> f64 {
        self.scale * vector::exp(self.power * exponential)
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let Self { shape, scale, .. } = *self;
        // This logarithm reads no table, so a loop can always compute it once.
        let (peak, is_mild) = (shape / scale, shape < 100.0);
        let ln_peak = std::hint::select_unpredictable(
            is_mild & is_ordinary(peak),
            vector::ln(peak),
            f64::NAN,
        );
        #[inline(always)]
        move |x| {
            only_if(
                x >= scale,
                ln_peak - (shape + 1.0) * M::ln_term(x * (1.0 / scale)),
            )
        }
    }

    #[inline(always)]
    fn quick_tail<M: Math>(&self, upper: bool) -> impl Formula {
        let Self { shape, scale, .. } = *self;
        #[inline(always)]
        move |x| {
            let depth = only_if(x > scale, shape * M::ln_1p((x - scale) * (1.0 / scale)));
            M::tail_at(depth, upper)
        }
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let Self { scale, power, .. } = *self;
        #[inline(always)]
        move |p| {
            let ln = -power * M::ln_tail(p, !upper);
            only_if(ln < 40.0, scale * M::exp(ln))
        }
    }
}

impl Sample for Pareto {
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

impl Law for Pareto {
    quick!(ln_pdf, cdf, quantile);

    fn support(&self) -> (f64, f64) {
        (self.scale, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.scale * (self.shape / (self.shape - 1.0).max(0.0)))
    }

    fn variance(&self) -> Option<f64> {
        let spread = self.scale / (self.shape - 1.0);
        Some(if self.shape > 2.0 {
            spread * (self.shape / (self.shape - 2.0)) * spread
        } else {
            f64::INFINITY
        })
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        log(self.shape) - log(x) - self.shape * ln_ratio(x, self.scale)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        Probability::from_ln(-self.shape * ln_ratio(x, self.scale)).complement()
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        Wide::exp(p.hazard().value / self.shape)
            .times(self.scale)
            .value
    }
}
