use libm::log;
use rng_core::Rng;

use crate::error::check;
use crate::kernels::bulk::transform;
use crate::kernels::standard_gamma::GammaRatio;
use crate::law::quick::{self, Formula, quick};
use crate::law::solve;
use crate::special::beta::{self, Split};
use crate::special::concave::{Concave, from_cdf, to_cdf};
use crate::special::quick::{Math, only_if};
use crate::{Error, Law, Probability, Sample};

/// The beta law, of density proportional to x^(alpha − 1) (1 − x)^(beta − 1) on [0, 1].
///
/// Drawn as X / (X + Y) for two gamma variables, on the scale of logarithms if a shape is small.
///
/// ```
/// use variates::{Beta, Law};
///
/// let posterior = Beta::new(1.0 + 7.0, 1.0 + 3.0)?; // 7 heads, 3 tails
/// assert!((posterior.sf(0.5) - 0.88671875).abs() < 1e-14);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beta {
    alpha: f64,
    beta: f64,
    gammas: GammaRatio,
}

impl Beta {
    /// The law of mean alpha / (alpha + beta).
    ///
    /// # Errors
    /// Unless both shapes are between 1e-100 and 1e100.
    #[inline]
    pub fn new(alpha: f64, beta: f64) -> Result<Self, Error> {
        Ok(Self {
            alpha: check::shape("alpha", alpha)?,
            beta: check::shape("beta", beta)?,
            gammas: GammaRatio::new(alpha, beta),
        })
    }

    #[inline(always)]
    fn is_uniform(&self) -> bool {
        self.alpha == 1.0 && self.beta == 1.0
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let constants = (!self.is_uniform()).then(
            #[inline(always)]
            || {
                let law = beta::Shapes::new(self.alpha, self.beta);
                (law, law.ln_means::<M>())
            },
        );
        #[inline(always)]
        move |x| {
            let Some((law, means)) = constants else {
                return only_if((0.0..=1.0).contains(&x), 0.0);
            };
            let [ln_kernel, ln_x, ln_y] = law.ln_kernel((x, 1.0 - x));
            ln_kernel - (ln_x + means.0) - (ln_y + means.1)
        }
    }
}

impl Sample for Beta {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let (x, y) = self.gammas.sample(rng);
        share(x, y)
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        self.gammas.fill(rng, out, share);
    }
}

impl Law for Beta {
    quick!(ln_pdf);

    fn cdf_in_place(&self, values: &mut [f64]) {
        let law = beta::Shapes::new(self.alpha, self.beta);
        quick::cdfs(self, values, &|block| {
            law.tails_of_shares(block);
            transform(block, to_cdf);
        });
    }

    fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<(), Error> {
        let law = beta::Shapes::new(self.alpha, self.beta);
        quick::quantiles(self, probabilities, &|block| {
            transform(block, from_cdf);
            law.quantiles_in_place(block);
            transform(
                block,
                #[inline(always)]
                move |odds| share(odds, 1.0),
            );
        })
    }

    fn support(&self) -> (f64, f64) {
        (0.0, 1.0)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.alpha / (self.alpha + self.beta))
    }

    fn variance(&self) -> Option<f64> {
        let total = self.alpha + self.beta;
        Some(self.alpha / total * (self.beta / total) / (total + 1.0))
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        let point = Split::new(x);
        match x {
            0.0 => super::ln_pdf_at_edge(self.alpha, log(self.beta)),
            1.0 => super::ln_pdf_at_edge(self.beta, log(self.alpha)),
            _ => beta::ln_kernel(self.alpha, self.beta, point) - point.x.ln - point.y.ln,
        }
    }

    #[inline]
    fn cdf_inside(&self, x: f64) -> Probability {
        if self.is_uniform() {
            return Probability::new(x);
        }
        beta::cdf(self.alpha, self.beta, (x, 1.0 - x), || Split::new(x))
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        if self.is_uniform() {
            return p.value();
        }
        if let Some(odds) = beta::Shapes::new(self.alpha, self.beta).quantile(p) {
            return share(odds, 1.0);
        }

        // Near 1, the search runs on 1 − x, where floats are dense and the tail is a power.
        let odds = beta::odds_guess(self.alpha, self.beta, p);
        let (tail, upper) = p.smaller_tail();
        let gap = self.cdf_inside(0.5).complement_if(upper).ln_ratio(tail);
        if gap == 0.0 {
            0.5
        } else if (gap > 0.0) != upper {
            solve::smooth(self, p, odds / (1.0 + odds))
        } else {
            let mirror = Self {
                alpha: self.beta,
                beta: self.alpha,
                ..*self
            };
            1.0 - solve::smooth(&mirror, p.complement(), 1.0 / (1.0 + odds))
        }
    }
}

/// x / (x + y). Rounding the sum first would leave every other float below 1 undrawn.
#[inline(always)]
fn share(x: f64, y: f64) -> f64 {
    let smaller = if x < y { x } else { y } / (x + y);
    std::hint::select_unpredictable(x < y, smaller, 1.0 - smaller)
}
