//! How far one law is from another. A law is a slice or an array that sums to 1.
//!
//! ```
//! use markov::distance;
//!
//! assert_eq!(distance::total_variation(&[0.5, 0.5], &[0.75, 0.25])?, 0.25);
//! # Ok::<(), markov::Error>(())
//! ```

use libm::{log, log1p};
use ndarray::AsArray;

use crate::Error;
use crate::model::checked_law;
use crate::variates::internal::check::size;
use crate::variates::internal::numerics::sum;

fn summed<'a, 'b>(
    p: impl AsArray<'a, f64>,
    q: impl AsArray<'b, f64>,
    term: impl Fn(f64, f64) -> f64,
) -> Result<f64, Error> {
    let (p, q) = (
        checked_law(&p.into().to_vec())?,
        checked_law(&q.into().to_vec())?,
    );
    size("the length of the second law", p.len(), q.len())?;
    Ok(sum(p
        .into_iter()
        .zip(q)
        .filter(|(p, q)| p != q)
        .map(|(p, q)| term(p, q))))
}

/// ½ Σ |p − q|: the most by which the two disagree on any event.
///
/// # Errors
/// Unless both are laws of the same length.
pub fn total_variation<'a, 'b>(
    p: impl AsArray<'a, f64>,
    q: impl AsArray<'b, f64>,
) -> Result<f64, Error> {
    summed(p, q, |p, q| 0.5 * (p - q).abs())
}

/// Σ (p − q)² / q, which is infinite if p gives probability where q gives none.
///
/// # Errors
/// Unless both are laws of the same length.
pub fn chi_squared<'a, 'b>(
    p: impl AsArray<'a, f64>,
    q: impl AsArray<'b, f64>,
) -> Result<f64, Error> {
    summed(p, q, |p, q| (p - q) / q * (p - q))
}

/// Σ p ln(p / q), in nats, which is infinite if p gives probability where q gives none.
///
/// # Errors
/// Unless both are laws of the same length.
pub fn kullback_leibler<'a, 'b>(
    p: impl AsArray<'a, f64>,
    q: impl AsArray<'b, f64>,
) -> Result<f64, Error> {
    // Adding q − p, which sums to 0, makes every term positive.
    summed(p, q, |p, q| match (q - p) / p {
        _ if p == 0.0 => q,
        x if x.abs() < 1e-3 => p * x * x * (0.5 - x * (1.0 / 3.0 - x * (0.25 - x * 0.2))),
        x if x.abs() < 0.5 => p * (x - log1p(x)),
        _ => p * (log(p) - log(q)) + (q - p),
    })
}

/// −Σ p ln p, in nats.
///
/// # Errors
/// Unless it is a law.
pub fn entropy<'a>(p: impl AsArray<'a, f64>) -> Result<f64, Error> {
    let law = checked_law(&p.into().to_vec())?;
    let minor = sum(law.iter().copied().filter(|&p| p <= 0.75));
    Ok(sum(law.into_iter().filter(|&p| p > 0.0).map(|p| {
        -p * if p > 0.75 { log1p(-minor) } else { log(p) }
    })))
}
