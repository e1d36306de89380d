//! Tests of goodness of fit, for checking a sampler against the law it should have.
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

mod chi_squared;
mod kolmogorov;

pub use chi_squared::{chi_squared, chi_squared_counts};
pub use kolmogorov::kolmogorov_smirnov;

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
