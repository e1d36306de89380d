use libm::log;
use rng_core::Rng;

use crate::error::check;
use crate::kernels::bulk::transform;
use crate::kernels::standard_gamma::GammaRatio;
use crate::law::quick::{self, Formula, quick};
use crate::law::solve;
use crate::special::Wide;
use crate::special::beta::{self, Split};
use crate::special::concave::{Concave, from_cdf, to_cdf};
use crate::special::quick::{Math, only_if};
use crate::{Error, Law, Probability, Sample};

/// Fisher's F law: the ratio of two independent chi-squared variables, each over its degrees of
/// freedom.
///
/// ```
/// use variates::{FisherF, Law};
///
/// assert!((FisherF::new(3.0, 10.0)?.isf(0.05)? - 3.708265).abs() < 1e-6);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FisherF {
    /// Half the degrees of freedom of the numerator, and of the denominator.
    a: f64,
    b: f64,
    /// b / a.
    factor: f64,
    gammas: GammaRatio,
}

impl FisherF {
    /// The law with `df1` degrees of freedom above and `df2` below.
    ///
    /// # Errors
    /// Unless both are between 1e-100 and 1e100.
    pub fn new(df1: f64, df2: f64) -> Result<Self, Error> {
        let (a, b) = (
            0.5 * check::shape("df1", df1)?,
            0.5 * check::shape("df2", df2)?,
        );
        Ok(Self {
            a,
            b,
            factor: b / a,
            gammas: GammaRatio::new(a, b),
        })
    }

    fn split(&self, x: f64) -> Split {
        Split::from_odds(Wide::ratio(x, self.factor))
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let (law, factor) = (beta::Shapes::new(self.a, self.b), self.factor);
        #[inline(always)]
        move |x| {
            // The means of the two shares are in the ratio 1 : factor.
            let [ln_kernel, ln_x, ln_y] = law.ln_kernel(beta::shares(only_if(x > 0.0, x / factor)));
            ln_kernel - (ln_x - ln_y)
        }
    }
}

impl Sample for FisherF {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let (x, y) = self.gammas.sample(rng);
        x / y * self.factor
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let factor = self.factor;
        self.gammas.fill(rng, out, move |x, y| x / y * factor);
    }
}

impl Law for FisherF {
    quick!(ln_pdf);

    fn cdf_in_place(&self, values: &mut [f64]) {
        let (law, factor) = (beta::Shapes::new(self.a, self.b), self.factor);
        quick::cdfs(self, values, &|block| {
            transform(
                block,
                #[inline(always)]
                move |x| x / factor,
            );
            law.tails_in_place(block);
            transform(block, to_cdf);
        });
    }

    fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<(), Error> {
        let (law, factor) = (beta::Shapes::new(self.a, self.b), self.factor);
        quick::quantiles(self, probabilities, &|block| {
            transform(block, from_cdf);
            law.quantiles_in_place(block);
            transform(
                block,
                #[inline(always)]
                move |odds| factor * odds,
            );
        })
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.b / (self.b - 1.0).max(0.0))
    }

    fn variance(&self) -> Option<f64> {
        let (a, b) = (self.a, self.b);
        let mean = b / (b - 1.0);
        Some(if b > 2.0 {
            mean * mean * (a + b - 1.0) / (a * (b - 2.0))
        } else {
            f64::INFINITY
        })
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        if x == 0.0 {
            return super::ln_pdf_at_edge(self.a, 0.0);
        }
        beta::ln_kernel(self.a, self.b, self.split(x)) - log(x)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        beta::cdf(self.a, self.b, beta::shares(x / self.factor), || {
            self.split(x)
        })
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        if let Some(odds) = beta::Shapes::new(self.a, self.b).quantile(p) {
            return self.factor * odds;
        }

        solve::smooth(self, p, self.factor * beta::odds_guess(self.a, self.b, p))
    }
}
