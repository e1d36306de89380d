use std::f64::consts::LN_2;

use rng_core::Rng;

use crate::error::check;
use crate::kernels::bulk::{BLOCK, vectorize};
use crate::kernels::standard_gamma::StandardGamma;
use crate::kernels::ziggurat::StandardNormal;
use crate::law::solve;
use crate::special::beta::{self, Split};
use crate::special::{LN_SQRT_TAU, Wide, gamma, vector};
use crate::{Error, Law, Probability, Sample};

/// Student's t law, of density proportional to (1 + x² / df)^(−(df + 1) / 2).
///
/// Drawn as a normal over the root of a gamma. With `df` far below 1, many draws are larger than
/// any float and come out infinite.
///
/// ```
/// use variates::{Law, StudentT};
///
/// assert!((StudentT::new(9.0)?.isf(0.025)? - 2.262157).abs() < 1e-6);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StudentT {
    df: f64,
    gamma: StandardGamma,
}

impl StudentT {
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

    /// x² / (df + x²), which has the beta law (½, df / 2).
    fn split(&self, x: f64) -> Split {
        Split::from_odds(Wide::ratio(x.abs(), self.df.sqrt()).squared())
    }

    fn folded_cdf(&self, x: f64) -> Probability {
        beta::cdf(0.5, 0.5 * self.df, self.split(x))
    }

    #[inline(always)]
    fn combine(&self, normal: f64, body: f64, depth: f64) -> f64 {
        let x = normal * (0.5 * self.df / body).sqrt();
        if self.gamma.is_small() {
            x * vector::exp(0.5 * depth)
        } else {
            x
        }
    }
}

impl Sample for StudentT {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.combine(
            StandardNormal::sample(rng),
            self.gamma.body(rng),
            self.gamma.depth(rng),
        )
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let (this, mut bodies, mut depths) = (*self, [0.0; BLOCK], [0.0; BLOCK]);
        for block in out.chunks_mut(BLOCK) {
            let (bodies, depths) = (&mut bodies[..block.len()], &mut depths[..block.len()]);
            self.gamma.fill_bodies(rng, bodies, depths, 1.0);
            self.gamma.fill_depths(rng, depths);
            StandardNormal::fill(rng, block, 0.0, 1.0);

            vectorize(
                #[inline(always)]
                move || {
                    for ((x, body), depth) in block.iter_mut().zip(bodies).zip(depths) {
                        *x = this.combine(*x, *body, *depth);
                    }
                },
            );
        }
    }
}

impl Law for StudentT {
    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        (self.df > 1.0).then_some(0.0)
    }

    fn variance(&self) -> Option<f64> {
        (self.df > 1.0).then(|| self.df / (self.df - 2.0).max(0.0))
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        let peak = gamma::ln_gamma_step_excess(0.5 * self.df, 0.5) - LN_SQRT_TAU;
        peak + 0.5 * (self.df + 1.0) * self.split(x).y.ln
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        solve::unfold_cdf(x, self.folded_cdf(x))
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        solve::unfold(p, |p| {
            let guess = (self.df * beta::odds_guess(0.5, 0.5 * self.df, p)).sqrt();
            let evaluate = |x| (self.folded_cdf(x), LN_2 + self.ln_pdf_inside(x));
            solve::newton(p, (0.0, f64::INFINITY), guess, evaluate)
        })
    }
}
