use libm::log;
use rng_core::Rng;

use crate::error::check;
use crate::kernels::bulk::transform;
use crate::kernels::standard_gamma::StandardGamma;
use crate::law::quick::{self, Formula, quick};
use crate::law::solve;
use crate::special::concave::{Concave, from_cdf, to_cdf};
use crate::special::quick::{Math, only_if};
use crate::special::{Wide, gamma};
use crate::{Error, Law, Probability, Sample};

/// The gamma law, of density proportional to x^(shape − 1) exp(−x / scale) for x > 0.
///
/// Drawn by Marsaglia and Tsang's method (2000). With a shape far below 1, many draws are smaller
/// than any float and come out as 0.
///
/// ```
/// use variates::{Gamma, Law};
///
/// let rainfall = Gamma::new(2.5, 4.0)?;
/// assert_eq!(rainfall.mean(), Some(10.0));
/// assert_eq!(Gamma::erlang(3, 2.0)?, Gamma::new(3.0, 0.5)?);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gamma {
    shape: f64,
    scale: f64,
    standard: StandardGamma,
}

impl Gamma {
    /// The law of mean shape × scale.
    ///
    /// # Errors
    /// Unless the shape is between 1e-100 and 1e100, and the scale between 1e-300 and 1e300.
    #[inline]
    pub fn new(shape: f64, scale: f64) -> Result<Self, Error> {
        Ok(Self::unchecked(
            check::shape("shape", shape)?,
            check::scale("scale", scale)?,
        ))
    }

    /// Erlang's law: the sum of `stages` exponential times of the given rate.
    ///
    /// # Errors
    /// Unless there is a stage, and the rate is between 1e-300 and 1e300.
    pub fn erlang(stages: u64, rate: f64) -> Result<Self, Error> {
        Ok(Self::unchecked(
            check::positive("stages", stages as f64)?,
            1.0 / check::scale("rate", rate)?,
        ))
    }

    #[inline]
    pub(super) fn unchecked(shape: f64, scale: f64) -> Self {
        Self {
            shape,
            scale,
            standard: StandardGamma::new(shape),
        }
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let (is_exponential, scale, ln_scale) =
            (self.shape == 1.0, self.scale, M::ln_known(self.scale));
        let law = if is_exponential {
            gamma::Shape::ONE
        } else {
            gamma::Shape::new(self.shape)
        };
        #[inline(always)]
        move |x| {
            if is_exponential {
                return only_if(x >= 0.0, 0.0 - x / scale - ln_scale);
            }
            let (ln_kernel, ln_ratio) = law.ln_kernel(x / scale);
            ln_kernel - ln_ratio - (law.ln + ln_scale)
        }
    }
}

impl Sample for Gamma {
    type Value = f64;

    #[inline(always)]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.scale * self.standard.sample(rng)
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        self.standard.fill(rng, out, self.scale);
    }
}

impl Law for Gamma {
    quick!(ln_pdf);

    fn cdf_in_place(&self, values: &mut [f64]) {
        let (law, scale) = (gamma::Shape::new(self.shape), self.scale);
        quick::cdfs(self, values, &|block| {
            transform(
                block,
                #[inline(always)]
                move |x| x / scale,
            );
            law.tails_in_place(block);
            transform(block, to_cdf);
        });
    }

    fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<(), Error> {
        let (law, scale) = (gamma::Shape::new(self.shape), self.scale);
        quick::quantiles(self, probabilities, &|block| {
            transform(block, from_cdf);
            law.quantiles_in_place(block);
            transform(
                block,
                #[inline(always)]
                move |x| scale * x,
            );
        })
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.shape * self.scale)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.shape * self.scale * self.scale)
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        if x == 0.0 {
            return super::ln_pdf_at_edge(self.shape, -log(self.scale));
        }
        gamma::ln_kernel(self.shape, Wide::ratio(x, self.scale)) - log(x)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        gamma::cdf(self.shape, x / self.scale, || Wide::ratio(x, self.scale))
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        if let Some(x) = gamma::Shape::new(self.shape).quantile(p) {
            return self.scale * x;
        }

        solve::smooth(
            self,
            p,
            gamma::quantile_guess(self.shape, p).times(self.scale).value,
        )
    }
}
