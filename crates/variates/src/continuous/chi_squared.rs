use super::Gamma;
use crate::error::check;
use crate::law::{forward_law, forward_sample};
use crate::{Error, Law, Sample};

/// The chi-squared law: the sum of the squares of `df` standard normals, or gamma(df / 2, 2).
///
/// ```
/// use variates::{ChiSquared, Law};
///
/// assert!((ChiSquared::new(1.0)?.isf(0.05)? - 3.841459).abs() < 1e-6);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChiSquared(Gamma);

impl ChiSquared {
    /// The law with `df` degrees of freedom, which may be fractional.
    ///
    /// # Errors
    /// Unless `df` is between 1e-100 and 1e100.
    #[inline]
    pub fn new(df: f64) -> Result<Self, Error> {
        Ok(Self(Gamma::unchecked(0.5 * check::shape("df", df)?, 2.0)))
    }
}

impl Sample for ChiSquared {
    forward_sample!(0 -> f64);
}

impl Law for ChiSquared {
    forward_law!(|this| this.0);
}
