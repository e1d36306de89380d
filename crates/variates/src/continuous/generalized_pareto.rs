use rng_core::Rng;

use super::Exponential;
use super::extreme::Extreme;
use crate::kernels::bulk::fill_mapped;
use crate::law::quick::{Formula, quick};
use crate::special::quick::{Math, only_if};
use crate::{Error, Law, Probability, Sample};

/// The generalised Pareto law (GPD) of the values above a high threshold, with
/// P(X > x) = (1 + shape · z)^(−1 / shape) for z = (x − location) / scale ≥ 0.
///
/// A positive shape gives a heavy tail, and a negative one an upper bound. It passes smoothly through the
/// exponential law at 0.
///
/// ```
/// use variates::{GeneralizedPareto, Law};
///
/// let large_losses = GeneralizedPareto::new(10.0, 7.0, 0.5)?;
/// assert_eq!((large_losses.mean(), large_losses.variance()), (Some(24.0), Some(f64::INFINITY)));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GeneralizedPareto(Extreme);

impl GeneralizedPareto {
    /// The law whose smallest value is `location`.
    ///
    /// # Errors
    /// Unless the location is at most 1e300 in size, the scale between 1e-300 and 1e300, and the shape between
    /// −100 and 100.
    #[inline]
    pub fn new(location: f64, scale: f64, shape: f64) -> Result<Self, Error> {
        Extreme::new(location, scale, shape).map(Self)
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let (map, ln_scale) = (self.0, M::ln_known(self.0.scale));
        #[inline(always)]
        move |x| {
            only_if(
                x >= map.location,
                0.0 - (1.0 + map.shape) * map.quick_y::<M>(x) - ln_scale,
            )
        }
    }

    #[inline(always)]
    fn quick_tail<M: Math>(&self, upper: bool) -> impl Formula {
        let map = self.0;
        #[inline(always)]
        move |x| {
            let y = map.quick_y::<M>(x);
            M::tail_at(only_if(y < 100.0, y), upper)
        }
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let map = self.0;
        #[inline(always)]
        move |p| map.quick_point::<M>(-M::ln_tail(p, !upper))
    }
}

impl Sample for GeneralizedPareto {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.0.draw(Exponential::standard().sample(rng))
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let map = self.0;
        fill_mapped(
            rng,
            out,
            Exponential::standard(),
            #[inline(always)]
            move |x| map.draw(x),
        );
    }
}

impl Law for GeneralizedPareto {
    quick!(ln_pdf, cdf, quantile);

    fn support(&self) -> (f64, f64) {
        (self.0.location, self.0.range().1)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.0.location + self.0.scale / (1.0 - self.0.shape).max(0.0))
    }

    fn variance(&self) -> Option<f64> {
        let excess = self.0.scale / (1.0 - self.0.shape);
        Some(excess / (1.0 - 2.0 * self.0.shape).max(0.0) * excess)
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        self.0.ln_slope(self.0.depth(x))
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        let depth = self.0.depth(x);
        if depth.value < 0.5 && depth.value.is_normal() {
            Probability::new(depth.value).complement()
        } else {
            Probability::from_ln(depth.ln).complement()
        }
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        self.0.point(p.hazard().value)
    }
}
