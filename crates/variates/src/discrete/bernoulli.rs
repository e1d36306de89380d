use std::hint::select_unpredictable as select;

use rng_core::Rng;

use super::fill_from_words;
use crate::error::check;
use crate::law::quick::{self, Formula, quick};
use crate::law::solve;
use crate::special::quick::{Math, Scalar, only_if};
use crate::{Error, Law, Probability, Sample};

/// A trial that succeeds with probability p, to within 2⁻⁶³. As a [`Law`], `true` is 1.
///
/// ```
/// use variates::{Bernoulli, Sample, rng_core::Stream};
///
/// assert!(Bernoulli::new(1.0)?.sample(&mut Stream::new(1)));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bernoulli {
    p: f64,
    /// How many of the 2⁶³ values of a word without its last bit succeed.
    words: u64,
}

impl Bernoulli {
    /// The trial with probability `p` of success.
    ///
    /// # Errors
    /// Unless p is between 0 and 1.
    #[inline]
    pub fn new(p: f64) -> Result<Self, Error> {
        let p = check::probability("p", p)?.abs();
        Ok(Self {
            p,
            words: (p * (1_u64 << 63) as f64) as u64,
        })
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let failure = 1.0 - self.p;
        #[inline(always)]
        move |p| {
            let excess = if upper { 1.0 - p } else { p } - failure;
            only_if(excess.abs() > super::TIE, select(excess > 0.0, 1.0, 0.0))
        }
    }
}

impl Sample for Bernoulli {
    type Value = bool;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> bool {
        rng.next_u64() >> 1 < self.words
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [bool]) {
        let words = self.words;
        fill_from_words(rng, out, |word| word >> 1 < words);
    }
}

impl Law for Bernoulli {
    quick!(once quantile);

    #[inline(always)]
    fn ln_pdf(&self, x: f64) -> f64 {
        let (failure, success) = (
            Scalar::ln_tail(self.p, true),
            Scalar::ln_tail(self.p, false),
        );
        if quick::is_inside(self.p) & ((x == 0.0) | (x == 1.0)) {
            select(x == 0.0, failure, success)
        } else {
            quick::careful_ln_pdf(self, x)
        }
    }

    #[inline]
    fn cdf(&self, x: f64) -> f64 {
        if x >= 0.0 {
            return select(x >= 1.0, 1.0, 1.0 - self.p);
        }
        std::hint::cold_path();
        if x < 0.0 { 0.0 } else { x }
    }

    fn support(&self) -> (f64, f64) {
        (f64::from(self.p == 1.0), f64::from(self.p > 0.0))
    }

    fn mean(&self) -> Option<f64> {
        Some(self.p)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.p * (1.0 - self.p))
    }

    fn is_discrete(&self) -> bool {
        true
    }

    fn pdf_inside(&self, x: f64) -> f64 {
        match x {
            0.0 => 1.0 - self.p,
            1.0 => self.p,
            _ => 0.0,
        }
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        if x == 0.0 {
            libm::log1p(-self.p)
        } else {
            libm::log(self.pdf_inside(x))
        }
    }

    fn cdf_inside(&self, _: f64) -> Probability {
        Probability::new(self.p).complement()
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        f64::from(!solve::reaches_at_atom(self.probability(0.0), p))
    }
}
