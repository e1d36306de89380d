use libm::log;
use rng_core::Rng;

use crate::error::check;
use crate::kernels::bulk::transform;
use crate::kernels::standard_gamma::StandardGamma;
use crate::law::quick::{self, Formula, quick};
use crate::law::solve;
use crate::special::concave::{Concave, from_cdf, to_cdf};
use crate::special::quick::Math;
use crate::special::{Wide, gamma, vector};
use crate::{Error, Law, Probability, Sample};

/// The law of scale / G, where G is gamma of the given shape and scale 1.
///
/// With a shape far below 1, many draws are larger than any float and come out infinite.
///
/// ```
/// use variates::{InverseGamma, Law};
///
/// assert_eq!(InverseGamma::new(3.0, 4.0)?.mean(), Some(2.0));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InverseGamma {
    shape: f64,
    scale: f64,
    gamma: StandardGamma,
}

impl InverseGamma {
    /// The law of density proportional to x^(−shape − 1) exp(−scale / x).
    ///
    /// # Errors
    /// Unless the shape is between 1e-100 and 1e100, and the scale between 1e-300 and 1e300.
    pub fn new(shape: f64, scale: f64) -> Result<Self, Error> {
        Ok(Self {
            shape: check::shape("shape", shape)?,
            scale: check::scale("scale", scale)?,
            gamma: StandardGamma::new(shape),
        })
    }

    #[inline(always)]
    fn draw(self, body: f64, depth: f64) -> f64 {
        let raised = if self.gamma.is_small() {
            vector::exp(depth)
        } else {
            1.0
        };
        self.scale * (raised / body)
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let (law, scale) = (gamma::Shape::new(self.shape), self.scale);
        let ln_unit = M::ln_known(scale) - law.ln;
        #[inline(always)]
        move |x| {
            let (ln_kernel, ln_ratio) = law.ln_kernel(scale / x);
            ln_kernel + ln_ratio - ln_unit
        }
    }
}

impl Sample for InverseGamma {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.draw(self.gamma.body(rng), self.gamma.depth(rng))
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let this = *self;
        self.gamma.fill_parts(
            rng,
            out,
            #[inline(always)]
            move |body, depth| this.draw(body, depth),
        );
    }
}

impl Law for InverseGamma {
    quick!(ln_pdf);

    fn cdf_in_place(&self, values: &mut [f64]) {
        let (law, scale) = (gamma::Shape::new(self.shape), self.scale);
        quick::cdfs(self, values, &|block| {
            transform(
                block,
                #[inline(always)]
                move |x| scale / x,
            );
            law.tails_in_place(block);
            transform(
                block,
                #[inline(always)]
                move |tail| to_cdf(-tail),
            );
        });
    }

    fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<(), Error> {
        let (law, scale) = (gamma::Shape::new(self.shape), self.scale);
        quick::quantiles(self, probabilities, &|block| {
            transform(
                block,
                #[inline(always)]
                move |p| -from_cdf(p),
            );
            law.quantiles_in_place(block);
            transform(
                block,
                #[inline(always)]
                move |x| scale / x,
            );
        })
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.scale / (self.shape - 1.0).max(0.0))
    }

    fn variance(&self) -> Option<f64> {
        let mean = self.scale / (self.shape - 1.0);
        Some(if self.shape > 2.0 {
            mean / (self.shape - 2.0) * mean
        } else {
            f64::INFINITY
        })
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        if x == 0.0 {
            return f64::NEG_INFINITY;
        }
        gamma::ln_kernel(self.shape, Wide::ratio(self.scale, x)) - log(x)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        gamma::cdf(self.shape, self.scale / x, || {
            Wide::ratio(self.scale, x.abs())
        })
        .complement()
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        if let Some(x) = gamma::Shape::new(self.shape).quantile(p.complement()) {
            return self.scale / x;
        }

        let guess = gamma::quantile_guess(self.shape, p.complement());
        solve::smooth(self, p, guess.powf(-1.0).times(self.scale).value)
    }
}
