//! The textbook algorithms by name, for teaching and comparison. The laws of this crate are faster,
//! and reach further into the tails.
//!
//! ```
//! use variates::{classical, rng_core::Stream};
//!
//! let mut rng = Stream::new(1);
//! let (x, y) = classical::box_muller(&mut rng);
//! let count = classical::poisson_by_products(&mut rng, 4.0)?;
//! # Ok::<(), variates::Error>(())
//! ```

use std::f64::consts::TAU;

use libm::{cos, exp, log, log1p, sin};
use rng_core::{Rng, UniformBits};

use crate::Error;
use crate::error::check;

/// Two independent standard normals, from a radius √(−2 ln U) and an angle 2πV.
pub fn box_muller<R: Rng + ?Sized>(rng: &mut R) -> (f64, f64) {
    let radius = (-2.0 * log(rng.uniform_open())).sqrt();
    let angle = TAU * rng.uniform();
    (radius * cos(angle), radius * sin(angle))
}

/// Two independent standard normals by Marsaglia's polar method: a point of the disc gives the angle.
pub fn polar<R: Rng + ?Sized>(rng: &mut R) -> (f64, f64) {
    loop {
        let (x, y) = (2.0 * rng.uniform() - 1.0, 2.0 * rng.uniform() - 1.0);
        let square = x * x + y * y;
        if square > 0.0 && square < 1.0 {
            let stretch = (-2.0 * log(square) / square).sqrt();
            return (stretch * x, stretch * y);
        }
    }
}

/// −ln U / rate.
///
/// # Errors
/// Unless the rate is between 1e-300 and 1e300.
pub fn exponential_by_inversion<R: Rng + ?Sized>(rng: &mut R, rate: f64) -> Result<f64, Error> {
    let rate = check::scale("rate", rate)?;
    Ok(-log(rng.uniform_open()) / rate)
}

/// 1 + ⌊ln U / ln(1 − p)⌋, on 1, 2, …
///
/// # Errors
/// Unless p is between 1e-14 and 1.
pub fn geometric_by_inversion<R: Rng + ?Sized>(rng: &mut R, p: f64) -> Result<u64, Error> {
    crate::Geometric::new(p)?;
    Ok(1 + (log(rng.uniform_open()) / log1p(-p)) as u64)
}

/// How many of n uniforms fall below p.
///
/// # Errors
/// Unless p is between 0 and 1, and n is at most 10⁹: the time is proportional to n.
pub fn binomial_as_sum<R: Rng + ?Sized>(rng: &mut R, n: u64, p: f64) -> Result<u64, Error> {
    check::that(n <= 1_000_000_000, "n", "at most 1e9", n as f64)?;
    check::probability("p", p)?;
    Ok((0..n).map(|_| u64::from(rng.uniform() < p)).sum())
}

/// One less than the number of uniforms whose product first falls below exp(−mean).
///
/// # Errors
/// Unless the mean is between 0 and 700, past which exp(−mean) underflows.
pub fn poisson_by_products<R: Rng + ?Sized>(rng: &mut R, mean: f64) -> Result<u64, Error> {
    let floor = exp(-check::that(
        (0.0..=700.0).contains(&mean),
        "mean",
        "between 0 and 700",
        mean,
    )?);
    let (mut product, mut factors) = (rng.uniform(), 1);
    while product >= floor {
        product *= rng.uniform();
        factors += 1;
    }
    Ok(factors - 1)
}
