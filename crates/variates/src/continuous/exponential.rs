use rng_core::Rng;

use crate::error::check;
use crate::kernels::bulk::transform;
use crate::kernels::ziggurat::StandardExponential;
use crate::law::quick::{Formula, quick};
use crate::special::Wide;
use crate::special::quick::{Math, Scalar};
use crate::{Error, Law, Probability, Sample};

/// The exponential law, of density rate · exp(−rate · x) for x ≥ 0.
///
/// Drawn by a ziggurat of 1,024 layers whose tail is exact: no value is too far out to occur.
///
/// ```
/// use variates::{Exponential, Sample, rng_core::Stream};
///
/// let gap = Exponential::new(4.0)?; // four events a unit of time
/// assert!(gap.sample(&mut Stream::new(1)) > 0.0);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exponential {
    rate: f64,
    scale: f64,
}

impl Exponential {
    /// The law of mean 1 / rate.
    ///
    /// # Errors
    /// Unless the rate is between 1e-300 and 1e300.
    #[inline]
    pub fn new(rate: f64) -> Result<Self, Error> {
        Ok(Self {
            rate: check::scale("rate", rate)?,
            scale: 1.0 / rate,
        })
    }

    /// Rate 1.
    pub const fn standard() -> Self {
        Self {
            rate: 1.0,
            scale: 1.0,
        }
    }

    /// As [`fill`](Sample::fill), with each draw rounded to single precision.
    pub fn fill_f32<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f32]) {
        crate::kernels::bulk::fill_converted(rng, out, self, |x| x as f32);
    }

    #[inline(always)]
    fn quick_tail<M: Math>(&self, upper: bool) -> impl Formula {
        let rate = self.rate;
        #[inline(always)]
        move |x| M::tail_at(rate * x, upper)
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let scale = self.scale;
        #[inline(always)]
        move |p| -scale * M::ln_tail(p, !upper)
    }
}

impl Sample for Exponential {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.scale * StandardExponential::sample(rng)
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        StandardExponential::fill(rng, out, 0.0, self.scale);
    }
}

impl Law for Exponential {
    quick!(cdf, quantile);

    #[inline(always)]
    fn ln_pdf(&self, x: f64) -> f64 {
        let inside = self.ln_pdf_inside(x);
        if x < 0.0 { f64::NEG_INFINITY } else { inside }
    }

    fn ln_pdf_in_place(&self, values: &mut [f64]) {
        let this = *self;
        transform(
            values,
            #[inline(always)]
            move |x| this.ln_pdf(x),
        );
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.scale)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.scale * self.scale)
    }

    #[inline(always)]
    fn ln_pdf_inside(&self, x: f64) -> f64 {
        Scalar::ln_known(self.rate) - self.rate * x
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        Probability::from_hazard(Wide::new(x).times(self.rate))
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        p.hazard().times(self.scale).value
    }

    fn hazard(&self, x: f64) -> f64 {
        if x.is_nan() {
            x
        } else if x < 0.0 {
            0.0
        } else {
            self.rate
        }
    }
}
