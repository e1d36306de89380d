use std::f64::consts::EULER_GAMMA;

use libm::{exp, expm1, log};
use rng_core::Rng;

use super::Exponential;
use super::extreme::Extreme;
use crate::kernels::bulk::fill_mapped;
use crate::law::quick::{Formula, quick};
use crate::special::gamma::{ln_gamma_bend, ln_gamma_step};
use crate::special::quick::{Math, only_if};
use crate::special::vector;
use crate::{Error, Law, Probability, Sample};

/// The generalised extreme-value (GEV) law of maxima, of cdf exp(−(1 + shape · z)^(−1 / shape)) with
/// z = (x − location) / scale.
///
/// A positive shape gives a heavy upper tail, and a negative one an upper bound; SciPy's `genextreme` has the
/// opposite sign. It passes smoothly through [`Gumbel`](super::Gumbel)'s law at 0.
///
/// ```
/// use variates::{GeneralizedExtremeValue, Law};
///
/// let yearly_high_water = GeneralizedExtremeValue::new(3.87, 0.198, -0.05)?;
/// assert!((yearly_high_water.isf(0.01)? - 4.6837).abs() < 1e-4); // the 100-year level
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GeneralizedExtremeValue(Extreme);

impl GeneralizedExtremeValue {
    /// The law of which a share 1/e lies below `location`.
    ///
    /// # Errors
    /// Unless the location is at most 1e300 in size, the scale between 1e-300 and 1e300, and the shape between
    /// −100 and 100.
    #[inline]
    pub fn new(location: f64, scale: f64, shape: f64) -> Result<Self, Error> {
        Extreme::new(location, scale, shape).map(Self)
    }

    /// Below −3, the rounding of y would be magnified, here and in the tail.
    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let (map, ln_scale) = (self.0, M::ln_known(self.0.scale));
        #[inline(always)]
        move |x| {
            let y = map.quick_y::<M>(x);
            only_if(y > -3.0, -(1.0 + map.shape) * y - M::exp(-y) - ln_scale)
        }
    }

    #[inline(always)]
    fn quick_tail<M: Math>(&self, upper: bool) -> impl Formula {
        let map = self.0;
        #[inline(always)]
        move |x| {
            let y = map.quick_y::<M>(x);
            M::tail_at(only_if(y > -3.0, M::exp(-y)), !upper)
        }
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let map = self.0;
        #[inline(always)]
        move |p| map.quick_point::<M>(-M::ln_known(-M::ln_tail(p, upper)))
    }
}

impl Sample for GeneralizedExtremeValue {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.0
            .draw(-vector::ln(Exponential::standard().sample(rng)))
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let map = self.0;
        fill_mapped(
            rng,
            out,
            Exponential::standard(),
            #[inline(always)]
            move |x| map.draw(-vector::ln(x)),
        );
    }
}

impl Law for GeneralizedExtremeValue {
    quick!(ln_pdf, cdf, quantile);

    fn support(&self) -> (f64, f64) {
        self.0.range()
    }

    fn mean(&self) -> Option<f64> {
        let offset = match self.0.shape {
            0.0 => EULER_GAMMA,
            1.0.. => f64::INFINITY,
            shape => expm1(ln_gamma_step(1.0, -shape)) / shape,
        };
        Some(self.0.location + self.0.scale * offset)
    }

    fn variance(&self) -> Option<f64> {
        // Γ(1 + 2h) − Γ(1 + h)², over h². Only the limit is wanted at 0.
        let h = if self.0.shape == 0.0 {
            1e-100
        } else {
            -self.0.shape
        };
        if h <= -0.5 {
            return Some(f64::INFINITY);
        }
        let share = -expm1(-ln_gamma_bend(h)) / (h * h);
        Some(exp(libm::lgamma(1.0 + 2.0 * h) + 2.0 * log(self.0.scale)) * share)
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        let depth = self.0.depth(x);
        if depth.value == f64::INFINITY {
            f64::NEG_INFINITY
        } else {
            self.0.ln_slope(depth) - depth.value
        }
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        Probability::from_hazard(self.0.depth(x)).complement()
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        self.0.point(-p.complement().hazard().ln)
    }
}
