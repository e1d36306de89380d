use std::f64::consts::LN_2;

use rng_core::Rng;

use crate::error::check;
use crate::kernels::bulk::{BLOCK, transform, vectorize};
use crate::kernels::standard_gamma::StandardGamma;
use crate::kernels::ziggurat::StandardNormal;
use crate::law::quick::{self, Formula, quick};
use crate::law::solve;
use crate::special::beta::{self, Split};
use crate::special::concave::{Concave, from_cdf, sided, to_cdf};
use crate::special::quick::{Math, Scalar, only_if};
use crate::special::{LN_SQRT_TAU, Wide, gamma, vector};
use crate::{Cauchy, Error, Law, Probability, Sample};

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
        beta::cdf(0.5, 0.5 * self.df, beta::shares(x * x / self.df), || {
            self.split(x)
        })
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

    /// ln(Γ(a + ½) / (Γ(a) √(2π a))), with a half the degrees of freedom.
    #[inline(always)]
    fn ln_peak(&self) -> f64 {
        let a = 0.5 * self.df;
        let errors = gamma::stirling_error(a + 0.5) - gamma::stirling_error(a);
        (a * Scalar::ln_1p(0.5 / a) - 0.5) + errors - LN_SQRT_TAU
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let (ln_peak, power, inverse) = (self.ln_peak(), 0.5 * (self.df + 1.0), 1.0 / self.df);
        #[inline(always)]
        move |x| ln_peak - power * M::ln_1p(x * x * inverse)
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
    quick!(once ln_pdf);

    fn ln_pdf_in_place(&self, values: &mut [f64]) {
        let (ln_peak, power, inverse) = (self.ln_peak(), 0.5 * (self.df + 1.0), 1.0 / self.df);
        quick::ln_pdfs(self, values, &|block| {
            transform(
                block,
                #[inline(always)]
                move |x| x * x * inverse,
            );
            crate::special::quick::ln_1p_in_place(block);
            transform(
                block,
                #[inline(always)]
                move |ln| ln_peak - power * ln,
            );
        });
    }

    fn cdf_in_place(&self, values: &mut [f64]) {
        let (law, df) = (beta::Shapes::new(0.5, 0.5 * self.df), self.df);
        quick::cdfs(self, values, &|block| {
            with_signs(
                block,
                #[inline(always)]
                move |x| x * x / df,
                &|odds| law.tails_in_place(odds),
                #[inline(always)]
                |x, folded| to_cdf(sided(0.5 * to_cdf(-folded), x > 0.0)),
            );
        });
    }

    fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<(), Error> {
        let (law, df) = (beta::Shapes::new(0.5, 0.5 * self.df), self.df);
        if df == 1.0 {
            return Cauchy::new(0.0, 1.0)?.quantile_in_place(probabilities);
        }
        quick::quantiles(self, probabilities, &|block| {
            if df == 2.0 {
                return transform(block, |p| {
                    only_if(
                        quick::is_inside(p),
                        (2.0 * p - 1.0) / (2.0 * p * (1.0 - p)).sqrt(),
                    )
                });
            }
            with_signs(
                block,
                #[inline(always)]
                |p| -from_cdf(2.0 * from_cdf(p).abs()),
                &|tails| law.quantiles_in_place(tails),
                #[inline(always)]
                move |p, odds| sided((df * odds).sqrt(), p < 0.5),
            );
        })
    }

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
        self.ln_peak() + 0.5 * (self.df + 1.0) * self.split(x).y.ln
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        solve::unfold_cdf(x, self.folded_cdf(x))
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        solve::unfold(p, |p| {
            if let Some(odds) = beta::Shapes::new(0.5, 0.5 * self.df).quantile(p) {
                return (self.df * odds).sqrt();
            }
            let guess = (self.df * beta::odds_guess(0.5, 0.5 * self.df, p)).sqrt();
            let evaluate = |x| (self.folded_cdf(x), LN_2 + self.ln_pdf_inside(x));
            solve::newton(p, (0.0, f64::INFINITY), guess, evaluate)
        })
    }
}

/// Replaces each value of a block by `unfold` of itself and of what `pass` makes of its `fold`.
#[inline(always)]
fn with_signs(
    block: &mut [f64],
    fold: impl Formula,
    pass: &dyn Fn(&mut [f64]),
    unfold: impl Fn(f64, f64) -> f64,
) {
    let mut folded = [0.0; BLOCK];
    let folded = &mut folded[..block.len()];
    folded.copy_from_slice(block);
    transform(folded, fold);
    pass(folded);
    vectorize(
        #[inline(always)]
        || {
            for (value, folded) in block.iter_mut().zip(folded) {
                *value = unfold(*value, *folded);
            }
        },
    );
}
