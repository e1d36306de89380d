use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, LN_2};

use libm::{erf, log};
use rng_core::Rng;

use super::Normal;
use crate::error::check;
use crate::kernels::bulk::fill_paired;
use crate::law::quick::{Formula, quick};
use crate::law::solve;
use crate::numerics::quadrature::gauss;
use crate::special::normal;
use crate::special::quick::{Math, only_if};
use crate::{Error, Law, Probability, Sample};

/// Azzalini's skew-normal law, of density 2 φ(z) Φ(shape · z) / scale with z = (x − location) / scale.
///
/// A positive shape skews it to the right; at 0 it is normal. Both tails keep their digits, the light one too.
///
/// ```
/// use variates::{Law, SkewNormal};
///
/// assert!((SkewNormal::new(0.0, 1.0, 1.0)?.cdf(0.0) - 0.25).abs() < 1e-15);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SkewNormal {
    location: f64,
    scale: f64,
    shape: f64,
    /// 1 / √(1 + shape²).
    narrowing: f64,
}

impl SkewNormal {
    /// The law of location + scale · (shape |U| + V) / √(1 + shape²), for two standard normals.
    ///
    /// # Errors
    /// Unless the location is finite, the scale between 1e-300 and 1e300, and the shape at most 1e100 in size.
    #[inline]
    pub fn new(location: f64, scale: f64, shape: f64) -> Result<Self, Error> {
        Ok(Self {
            location: check::finite("location", location)?,
            scale: check::scale("scale", scale)?,
            shape: check::that(
                shape.abs() <= 1e100,
                "shape",
                "between -1e100 and 1e100",
                shape,
            )?,
            narrowing: 1.0 / (1.0 + shape * shape).sqrt(),
        })
    }

    #[inline(always)]
    fn draw(self, folded: f64, free: f64) -> f64 {
        self.location + self.scale * (self.narrowing * (self.shape * folded.abs() + free))
    }

    /// The light tail, beyond a distance h on the side away from the skew. Owen's T function would give it as
    /// a difference, which cancels; so the density is integrated, in units of its own width.
    fn light_tail(&self, h: f64) -> Probability {
        let (start, slant) = (h / self.narrowing, self.shape.abs() * self.narrowing);
        let exponent = -0.5 * (h * h + (self.shape * h) * (self.shape * h));
        if start > 1e150 {
            return Probability::from_ln(exponent.max(f64::NEG_INFINITY));
        }
        let area = gauss::decaying(
            start,
            1.0,
            #[inline(always)]
            |s| 0.5 * s * s,
            #[inline(always)]
            move |s| normal::scaled_tail(slant * (start + s)),
        );
        Probability::scaled(FRAC_2_PI.sqrt() * self.narrowing * area, exponent)
    }

    /// The cdf of the law with a positive shape, a location of 0 and a scale of 1.
    fn standard_cdf(&self, z: f64) -> Probability {
        let light = self.light_tail(z.abs());
        if z <= 0.0 {
            light
        } else if z < 0.6 {
            light.plus(Probability::new(erf(z * FRAC_1_SQRT_2)))
        } else {
            normal::cdf(-z).times(2.0).minus(light).complement()
        }
    }

    /// Its log-density.
    fn standard_ln_pdf(&self, z: f64) -> f64 {
        let tilt = if self.shape == 0.0 {
            0.0
        } else {
            self.shape.abs() * z
        };
        LN_2 + normal::ln_pdf(z) + normal::cdf(tilt).ln()
    }

    /// The z of that law.
    fn score(&self, x: f64) -> f64 {
        (x - self.location) / self.scale.copysign(self.shape)
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let (this, ln_height) = (*self, LN_2 - M::ln_known(self.scale));
        #[inline(always)]
        move |x| {
            let z = (x - this.location) / this.scale;
            let tilt = this.shape * z;
            let share = normal::quick_cdf::<M>(if tilt > 9.0 { 9.0 } else { tilt });
            only_if(
                z.is_finite(),
                ln_height + normal::ln_pdf(z) + M::ln_term(share),
            )
        }
    }
}

impl Sample for SkewNormal {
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

impl Law for SkewNormal {
    quick!(ln_pdf);

    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.location + self.scale * (FRAC_2_PI.sqrt() * self.shape * self.narrowing))
    }

    fn variance(&self) -> Option<f64> {
        let slant = self.shape * self.narrowing;
        Some(self.scale * (1.0 - FRAC_2_PI * slant * slant) * self.scale)
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        self.standard_ln_pdf(self.score(x)) - log(self.scale)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        self.standard_cdf(self.score(x))
            .complement_if(self.shape < 0.0)
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        // The cdf is 1 − 2Φ(−z) far to the right, and falls as that of a narrower normal to the left.
        let (p, at_zero) = (p.complement_if(self.shape < 0.0), self.light_tail(0.0));
        let is_light = p.ln_ratio(at_zero) < 0.0;
        let (range, guess) = if is_light {
            let share = p.given(at_zero).times(0.5);
            (
                (f64::NEG_INFINITY, 0.0),
                self.narrowing * normal::quantile(share),
            )
        } else {
            let share = p.complement().given(at_zero.complement()).times(0.5);
            ((0.0, f64::INFINITY), -normal::quantile(share))
        };
        let z = solve::newton(p, range, guess, |z| {
            (self.standard_cdf(z), self.standard_ln_pdf(z))
        });
        self.location + self.scale.copysign(self.shape) * z
    }
}
