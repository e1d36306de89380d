use std::f64::consts::LN_2;

use libm::{exp, expm1, log};
use rng_core::Rng;

use crate::error::check;
use crate::kernels::bulk::transform;
use crate::kernels::standard_gamma::StandardGamma;
use crate::law::quick::{self, Formula, quick};
use crate::law::solve;
use crate::special::concave::{Concave, from_cdf, to_cdf};
use crate::special::quick::Math;
use crate::special::{LN_SQRT_TAU, Wide, gamma, vector};
use crate::{Error, Law, Probability, Sample};

/// The chi law: the length of a vector of `df` standard normals. With 3, it is Maxwell's law.
///
/// ```
/// use variates::{Chi, Law};
///
/// assert!((Chi::new(1.0)?.isf(0.05)? - 1.959964).abs() < 1e-6);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chi {
    df: f64,
    gamma: StandardGamma,
}

impl Chi {
    /// The law with `df` degrees of freedom, which may be fractional.
    ///
    /// # Errors
    /// Unless `df` is between 1e-100 and 1e100.
    pub fn new(df: f64) -> Result<Self, Error> {
        Ok(Self {
            df: check::shape("df", df)?,
            gamma: StandardGamma::new(0.5 * df),
        })
    }

    #[inline(always)]
    fn draw(self, body: f64, depth: f64) -> f64 {
        let root = (2.0 * body).sqrt();
        if self.gamma.is_small() {
            root * vector::exp(-0.5 * depth)
        } else {
            root
        }
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let law = gamma::Shape::new(0.5 * self.df);
        let ln_unit = 0.5 * (law.ln - LN_2);
        #[inline(always)]
        move |x| {
            let (ln_kernel, ln_ratio) = law.ln_kernel(0.5 * x * x.abs());
            ln_kernel - 0.5 * ln_ratio - ln_unit
        }
    }
}

impl Sample for Chi {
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

impl Law for Chi {
    quick!(ln_pdf);

    fn cdf_in_place(&self, values: &mut [f64]) {
        let law = gamma::Shape::new(0.5 * self.df);
        quick::cdfs(self, values, &|block| {
            transform(
                block,
                #[inline(always)]
                move |x| 0.5 * x * x.abs(),
            );
            law.tails_in_place(block);
            transform(block, to_cdf);
        });
    }

    fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<(), Error> {
        let law = gamma::Shape::new(0.5 * self.df);
        quick::quantiles(self, probabilities, &|block| {
            transform(block, from_cdf);
            law.quantiles_in_place(block);
            transform(
                block,
                #[inline(always)]
                move |x| (2.0 * x).sqrt(),
            );
        })
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.df.sqrt() * exp(gamma::ln_gamma_step_excess(0.5 * self.df, 0.5)))
    }

    fn variance(&self) -> Option<f64> {
        Some(-self.df * expm1(2.0 * gamma::ln_gamma_step_excess(0.5 * self.df, 0.5)))
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        if x == 0.0 {
            return super::ln_pdf_at_edge(self.df, LN_2 - LN_SQRT_TAU);
        }
        gamma::ln_kernel(0.5 * self.df, half_square(x)) + LN_2 - log(x)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        gamma::cdf(0.5 * self.df, 0.5 * x * x, || half_square(x))
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        if let Some(x) = gamma::Shape::new(0.5 * self.df).quantile(p) {
            return (2.0 * x).sqrt();
        }

        solve::smooth(
            self,
            p,
            gamma::quantile_guess(0.5 * self.df, p)
                .times(2.0)
                .powf(0.5)
                .value,
        )
    }
}

fn half_square(x: f64) -> Wide {
    Wide::new(x).squared().times(0.5)
}
