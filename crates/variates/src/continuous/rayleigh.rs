use super::Weibull;
use crate::error::check;
use crate::law::{forward_law, forward_sample};
use crate::{Error, Law, Sample};

/// Rayleigh's law: the length of a pair of independent normals of standard deviation `sigma`.
///
/// Its quantile is σ √(−2 ln(1 − p)): it is Weibull's law of shape 2 and scale σ √2.
///
/// ```
/// use variates::{Law, Rayleigh};
///
/// assert!((Rayleigh::new(1.0)?.sf(2.0) - (-2.0_f64).exp()).abs() < 1e-15);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rayleigh(Weibull);

impl Rayleigh {
    /// The law whose mode is `sigma`.
    ///
    /// # Errors
    /// Unless `sigma` is between 1e-300 and 1e300.
    pub fn new(sigma: f64) -> Result<Self, Error> {
        Ok(Self(Weibull::unchecked(
            2.0,
            check::scale("sigma", sigma)? * std::f64::consts::SQRT_2,
        )))
    }
}

impl Sample for Rayleigh {
    forward_sample!(0 -> f64);
}

impl Law for Rayleigh {
    forward_law!(|this| this.0);
}
