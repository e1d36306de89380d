//! Evaluating a law on the real line.

mod forward;
mod hazard;
mod probability;
pub(crate) mod quick;
pub(crate) mod slice;
pub(crate) mod solve;

use crate::Error;
use crate::error::check;
use crate::kernels::bulk::{BLOCK, vectorize};
use crate::numerics::{Sum, sum_by};
pub(crate) use forward::{forward_law, forward_sample};
pub use probability::Probability;
pub(crate) use quick::quick;
use slice::{Slice, Wanted};

/// A law on the real line: its density, tails, quantiles and moments.
///
/// Discrete laws are evaluated at `f64` too, as in R and SciPy: `pdf` is then the mass, which is 0
/// between the integers. Any point may be given, infinite or outside the support. Only NaN gives NaN.
///
/// ```
/// use variates::{Exponential, Law};
///
/// let lifetime = Exponential::new(0.5)?;
/// assert_eq!(lifetime.mean(), Some(2.0));
/// assert_eq!(lifetime.ln_sf(4000.0), -2000.0); // where `sf` underflows
/// assert!(lifetime.quantile(1.5).is_err());
/// # Ok::<(), variates::Error>(())
/// ```
///
/// # Many values
///
/// The methods that end in `_in_place`, and [`ln_pdf_sum`](Law::ln_pdf_sum), work on the vector path for the
/// usual continuous laws. Each value agrees to rounding with that of a single call, whatever else the slice holds.
///
/// ```
/// use variates::{Gamma, Law};
///
/// let law = Gamma::new(2.5, 4.0)?;
/// let mut values = [0.05, 0.5, 0.95];
/// law.quantile_in_place(&mut values)?;
/// let ln_likelihood = law.ln_pdf_sum(&values);
///
/// law.cdf_in_place(&mut values);
/// assert!((values[2] - 0.95).abs() < 1e-14 && ln_likelihood < 0.0);
/// # Ok::<(), variates::Error>(())
/// ```
///
/// # A law of your own
///
/// Write the five required methods. Those that end in `_inside` are the formulas, which the other
/// methods call once they have dealt with NaN and with what lies outside the support.
///
/// ```
/// use variates::{Law, Probability};
///
/// /// The density 2x on [0, 1].
/// struct Ramp;
///
/// impl Law for Ramp {
///     fn support(&self) -> (f64, f64) { (0.0, 1.0) }
///     fn ln_pdf_inside(&self, x: f64) -> f64 { (2.0 * x).ln() }
///     fn cdf_inside(&self, x: f64) -> Probability { Probability::new(x * x) }
///     fn mean(&self) -> Option<f64> { Some(2.0 / 3.0) }
///     fn variance(&self) -> Option<f64> { Some(1.0 / 18.0) }
/// }
///
/// assert_eq!(Ramp.quantile(0.25)?, 0.5);
/// # Ok::<(), variates::Error>(())
/// ```
pub trait Law {
    /// The ends of the smallest closed interval that has probability 1. They may be infinite.
    fn support(&self) -> (f64, f64);

    /// The mean: infinite if it diverges, `None` if it is undefined.
    fn mean(&self) -> Option<f64>;

    /// The variance: infinite if it diverges, `None` if it is undefined.
    fn variance(&self) -> Option<f64>;

    /// The formula of [`ln_pdf`](Law::ln_pdf), for finite x with low ≤ x ≤ high.
    fn ln_pdf_inside(&self, x: f64) -> f64;

    /// The formula of P(X ≤ x), for finite x with low ≤ x < high.
    fn cdf_inside(&self, x: f64) -> Probability;

    /// The formula of [`pdf`](Law::pdf), for finite x with low ≤ x ≤ high.
    fn pdf_inside(&self, x: f64) -> f64 {
        libm::exp(self.ln_pdf_inside(x))
    }

    /// The formula of [`quantile_of`](Law::quantile_of), for 0 < p < 1. By default, bisection.
    fn quantile_inside(&self, p: Probability) -> f64 {
        solve::bisect(self, p)
    }

    /// Whether all the probability sits on separate points.
    fn is_discrete(&self) -> bool {
        false
    }

    /// Whether some point has a positive probability.
    fn has_atoms(&self) -> bool {
        self.is_discrete()
    }

    /// P(X = x), which is 0 for a continuous law.
    fn mass(&self, x: f64) -> f64 {
        if self.is_discrete() { self.pdf(x) } else { 0.0 }
    }

    /// The density at x, or the mass if x is an atom.
    fn pdf(&self, x: f64) -> f64 {
        outside(self, x, 0.0).unwrap_or_else(|| self.pdf_inside(x))
    }

    /// The logarithm of [`pdf`](Law::pdf), accurate where that underflows.
    #[inline]
    fn ln_pdf(&self, x: f64) -> f64 {
        ln_pdf(self, x)
    }

    /// P(X ≤ x), from which both tails and their logarithms can be read.
    #[inline]
    fn probability(&self, x: f64) -> Probability {
        let (low, high) = self.support();
        if x.is_nan() {
            Probability::new(x)
        } else if x < low || x == f64::NEG_INFINITY {
            Probability::ZERO
        } else if x >= high {
            Probability::ONE
        } else {
            self.cdf_inside(x)
        }
    }

    /// P(X ≤ x).
    #[inline]
    fn cdf(&self, x: f64) -> f64 {
        self.probability(x).value()
    }

    /// P(X > x), accurate where 1 − cdf would be 0.
    fn sf(&self, x: f64) -> f64 {
        self.probability(x).complement().value()
    }

    /// ln P(X ≤ x).
    fn ln_cdf(&self, x: f64) -> f64 {
        self.probability(x).ln()
    }

    /// ln P(X > x).
    fn ln_sf(&self, x: f64) -> f64 {
        self.probability(x).complement().ln()
    }

    /// The hazard rate pdf(x) / P(X ≥ x): how fast what has lasted until x fails there. It is
    /// infinite where nothing lasts, and good to about 1e-10 however far in the tail.
    fn hazard(&self, x: f64) -> f64 {
        hazard::at(self, x)
    }

    /// The smallest x of the support with P(X ≤ x) ≥ p.
    ///
    /// # Errors
    /// If p is not between 0 and 1.
    fn quantile(&self, p: f64) -> Result<f64, Error> {
        self.quantile_of(Probability::new(check::probability("p", p)?))
    }

    /// The smallest x of the support with P(X > x) ≤ p: the quantile of 1 − p, without rounding it.
    ///
    /// # Errors
    /// If p is not between 0 and 1.
    fn isf(&self, p: f64) -> Result<f64, Error> {
        self.quantile_of(Probability::new(check::probability("p", p)?).complement())
    }

    /// The quantile of a probability that may be too close to 0 or 1 for a float.
    ///
    /// # Errors
    /// If p was made from NaN.
    fn quantile_of(&self, p: Probability) -> Result<f64, Error> {
        check::probability("p", p.value())?;
        Ok(solve::quantile(self, p))
    }

    /// Replaces each value by its [`ln_pdf`](Law::ln_pdf).
    fn ln_pdf_in_place(&self, values: &mut [f64]) {
        values.iter_mut().for_each(|x| *x = self.ln_pdf(*x));
    }

    /// The sum of [`ln_pdf`](Law::ln_pdf) over the values: their log-likelihood. It is −∞ if any of them is
    /// impossible.
    fn ln_pdf_sum(&self, values: &[f64]) -> f64 {
        let (mut sum, mut terms) = (Sum::default(), [0.0; BLOCK]);
        let total = values.chunks(BLOCK).fold(0.0, |_, block| {
            let terms = &mut terms[..block.len()];
            terms.copy_from_slice(block);
            self.ln_pdf_in_place(terms);
            sum.add(total_of(terms))
        });

        // A pole does not make up for an impossible value.
        if total.is_nan() && !values.iter().any(|x| x.is_nan()) {
            f64::NEG_INFINITY
        } else {
            total
        }
    }

    /// Replaces each value by its [`cdf`](Law::cdf).
    fn cdf_in_place(&self, values: &mut [f64]) {
        values.iter_mut().for_each(|x| *x = self.cdf(*x));
    }

    /// Replaces each probability by its [`quantile`](Law::quantile).
    ///
    /// # Errors
    /// If one is not between 0 and 1. Nothing is then replaced.
    fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<(), Error> {
        check::probabilities(probabilities)?;
        for p in probabilities {
            *p = self.quantile(*p)?;
        }
        Ok(())
    }

    /// The part of the law from `low` to `high`, both included. A law that is made of others asks
    /// them. Not part of the public API.
    #[doc(hidden)]
    fn slice_between(&self, low: f64, high: f64, wanted: Wanted) -> Slice {
        Slice::of(&self, low, high, wanted)
    }
}

/// The quantile of a law at the probability below a standard normal `z`, right in both tails. It is NaN if z is.
#[inline]
pub fn from_normal(law: &(impl Law + ?Sized), z: f64) -> f64 {
    let normal = crate::Normal::standard();
    let quantile = if (-37.0..2.5).contains(&z) {
        law.quantile(normal.cdf(z))
    } else {
        law.quantile_of(normal.probability(z))
    };
    quantile.unwrap_or(f64::NAN)
}

impl<L: Law + ?Sized> Law for &L {
    forward_law!(|this| *this);
}

pub(crate) fn total_of(terms: &[f64]) -> f64 {
    vectorize(
        #[inline(always)]
        || sum_by(terms, |term| term),
    )
}

/// The log-density at any point, by the law's formula.
#[inline]
fn ln_pdf<L: Law + ?Sized>(law: &L, x: f64) -> f64 {
    // Adding 0 turns −0 into 0.
    outside(law, x, f64::NEG_INFINITY).unwrap_or_else(|| law.ln_pdf_inside(x) + 0.0)
}

/// What a density is at a point where its formula does not apply.
#[inline]
fn outside<L: Law + ?Sized>(law: &L, x: f64, nothing: f64) -> Option<f64> {
    let (low, high) = law.support();
    if x.is_nan() {
        Some(x)
    } else {
        (x < low || x > high || x.is_infinite()).then_some(nothing)
    }
}
