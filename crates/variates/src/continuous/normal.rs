use rng_core::Rng;

use crate::error::check;
use crate::kernels::bulk::transform;
use crate::kernels::ziggurat::StandardNormal;
use crate::law::quick::{Formula, quick};
use crate::special::normal;
use crate::special::quick::Math;
use crate::{Error, Law, Probability, Sample};

/// The normal law, of density exp(−z²/2) / (sd √(2π)) with z = (x − mean) / sd.
///
/// Drawn by a ziggurat of 1,024 layers whose tail is exact: no value is too far out to occur.
///
/// ```
/// use variates::{Law, Normal};
///
/// let height = Normal::new(170.0, 8.0)?;
/// assert!((height.quantile(0.975)? - 185.6797).abs() < 1e-4);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Normal {
    pub(super) mean: f64,
    pub(super) sd: f64,
}

impl Normal {
    /// The law with this mean and standard deviation.
    ///
    /// # Errors
    /// Unless the mean is finite and sd is between 1e-300 and 1e300.
    #[inline]
    pub fn new(mean: f64, sd: f64) -> Result<Self, Error> {
        Ok(Self {
            mean: check::finite("mean", mean)?,
            sd: check::scale("sd", sd)?,
        })
    }

    /// Mean 0 and standard deviation 1.
    pub const fn standard() -> Self {
        Self { mean: 0.0, sd: 1.0 }
    }

    /// As [`fill`](Sample::fill), with each draw rounded to single precision.
    pub fn fill_f32<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f32]) {
        crate::kernels::bulk::fill_converted(rng, out, self, |x| x as f32);
    }

    #[inline(always)]
    fn quick_tail<M: Math>(&self, upper: bool) -> impl Formula {
        let (mean, sd) = (self.mean, if upper { -self.sd } else { self.sd });
        #[inline(always)]
        move |x| normal::quick_cdf::<M>((x - mean) / sd)
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let (mean, sd) = (self.mean, if upper { -self.sd } else { self.sd });
        #[inline(always)]
        move |p| mean + sd * normal::quick_quantile::<M>(p)
    }
}

impl Sample for Normal {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.mean + self.sd * StandardNormal::sample(rng)
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        StandardNormal::fill(rng, out, self.mean, self.sd);
    }

    fn for_each<R: Rng + ?Sized, T>(
        &self,
        rng: &mut R,
        items: &mut [T],
        apply: impl Fn(&mut T, f64),
    ) {
        let mut draws = [0.0; crate::kernels::bulk::BLOCK];
        for items in items.chunks_mut(draws.len()) {
            self.fill(rng, &mut draws[..items.len()]);
            crate::kernels::bulk::vectorize(
                #[inline(always)]
                || {
                    items
                        .iter_mut()
                        .zip(&draws)
                        .for_each(|(item, &draw)| apply(item, draw))
                },
            );
        }
    }
}

impl Law for Normal {
    quick!(cdf);
    quick!(once quantile);

    fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<(), Error> {
        let Self { mean, sd } = *self;
        crate::law::quick::quantiles(self, probabilities, &|block| {
            normal::quick_quantiles(block);
            transform(
                block,
                #[inline(always)]
                move |z| mean + sd * z,
            );
        })
    }

    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.sd * self.sd)
    }

    #[inline(always)]
    fn ln_pdf_inside(&self, x: f64) -> f64 {
        // This logarithm is inlined, so a loop computes it once and can be vectorised.
        normal::ln_pdf((x - self.mean) / self.sd) - crate::special::vector::ln(self.sd)
    }

    /// The formula is right at infinity too.
    #[inline]
    fn ln_pdf(&self, x: f64) -> f64 {
        self.ln_pdf_inside(x)
    }

    fn ln_pdf_in_place(&self, values: &mut [f64]) {
        let this = *self;
        transform(
            values,
            #[inline(always)]
            move |x| this.ln_pdf_inside(x),
        );
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        normal::cdf((x - self.mean) / self.sd)
    }

    #[inline]
    fn quantile_inside(&self, p: Probability) -> f64 {
        self.mean + self.sd * normal::quantile(p)
    }
}
