//! Fitting laws to data by maximum likelihood, and tests of goodness of fit.
//!
//! A fit needs no starting values. It gives the law itself, its parameters with their errors, and the error of
//! any function of them:
//!
//! ```
//! use variates::fit::Parametric;
//! use variates::{GeneralizedExtremeValue, Law, Sample, rng_core::Stream};
//!
//! let mut rng = Stream::new(1);
//! let yearly_maxima = GeneralizedExtremeValue::new(3.9, 0.2, -0.05)?.sample_vec(&mut rng, 65);
//!
//! let fit = GeneralizedExtremeValue::fit(&yearly_maxima)?;
//! println!("{fit}"); // each parameter with its 95 % interval
//! let level = fit.estimate(|law| law.isf(0.01))?; // the 100-year level
//! assert!(level.interval.0 < 4.72 && 4.72 < level.interval.1);
//!
//! assert!(fit.goodness(&mut rng, 99)?.p_value > 0.01);
//! let next_century = fit.law.sample_vec(&mut rng, 100);
//! # Ok::<(), variates::Error>(())
//! ```
//!
//! [`Fitter`] takes censored, truncated and weighted samples, fixes parameters, and ranks families by AIC.
//! [`maximize`] takes a likelihood of your own.
//!
//! # Checking a sampler
//!
//! The functions of this module test draws against a law:
//!
//! ```
//! use variates::{Normal, Sample, fit, rng_core::Stream};
//!
//! let draws = Normal::new(0.05, 1.0)?.sample_vec(&mut Stream::new(1), 100_000);
//! assert!(fit::kolmogorov_smirnov(&draws, &Normal::new(0.05, 1.0)?)?.p_value > 0.001);
//! assert!(fit::kolmogorov_smirnov(&draws, &Normal::standard())?.p_value < 1e-20);
//! # Ok::<(), variates::Error>(())
//! ```
//!
//! The law must be fixed beforehand: with parameters fitted to the same draws, p-values are too large.
//! [`Fitted::goodness`] allows for that.

mod chi_squared;
mod kolmogorov;
mod likelihood;

pub use chi_squared::{chi_squared, chi_squared_counts};
pub use kolmogorov::kolmogorov_smirnov;
pub use likelihood::*;

use crate::error::check;
use crate::{Error, Real};

/// The outcome of a test.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Test {
    /// How far the draws are from the law, in the test's own measure.
    pub statistic: f64,
    /// The probability that draws from the law would be at least as far.
    pub p_value: f64,
}

fn sorted<T: Real>(draws: &[T]) -> Result<Vec<f64>, Error> {
    if draws.is_empty() {
        return Err(Error::Empty { what: "draws" });
    }
    let mut values: Vec<f64> = draws.iter().map(|draw| draw.to_f64()).collect();
    check::each("draw", "a number", &values, |x| !x.is_nan())?;
    values.sort_unstable_by(f64::total_cmp);
    Ok(values)
}
