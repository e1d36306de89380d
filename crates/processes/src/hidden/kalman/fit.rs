//! The parameters of a linear Gaussian model, by maximum likelihood.

use ndarray::{AsArray, Dimension};

use super::Kalman;
use crate::variates::fit::{Unknown, maximize};
use crate::variates::internal::check::require;
use crate::{Error, Fit};

impl Kalman {
    /// The likeliest of the models that `build` makes from values of the unknowns. The search is local, so try
    /// other guesses where the likelihood may have several peaks.
    ///
    /// ```
    /// use processes::variates::fit::Unknown;
    /// use processes::{Kalman, rng_core::Stream};
    ///
    /// let (_, flows) = Kalman::local_level(1000.0, 0.0, 1500.0, 15000.0)?.sample(&mut Stream::new(1), 300)?;
    ///
    /// let unknowns = [Unknown::not_negative("level", 1.0), Unknown::not_negative("noise", 1.0)];
    /// let fit = Kalman::fit(&flows, &unknowns, |p| Kalman::local_level(0.0, 0.0, p[0], p[1])?.diffuse([0]))?;
    /// assert!((fit.parameters[1].value - 15000.0).abs() < 4.0 * fit.parameters[1].std_error);
    /// let next_decade = fit.model.forecast(&flows, 10)?;
    /// # Ok::<(), processes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `build` or the filter fails at the guesses, or as for [`maximize`].
    pub fn fit<'a, D: Dimension>(
        observations: impl AsArray<'a, f64, D>,
        unknowns: &[Unknown],
        build: impl Fn(&[f64]) -> Result<Self, Error>,
    ) -> Result<Fit<Self>, Error> {
        let (observations, first_fault) = (observations.into(), std::cell::OnceCell::new());
        let count = observations.iter().filter(|y| !y.is_nan()).count();
        require(
            count > unknowns.len(),
            "the number of observations",
            "above that of the unknowns",
            count as f64,
        )?;

        let is_defined = std::cell::Cell::new(false);
        let maximum = maximize(unknowns, count, |values| {
            match build(values).and_then(|model| model.log_likelihood(&observations)) {
                Ok(ln_likelihood) => {
                    is_defined.set(true);
                    ln_likelihood
                }
                Err(fault) => {
                    first_fault.get_or_init(|| fault);
                    f64::NAN
                }
            }
        });
        let maximum = maximum.map_err(|error| {
            first_fault
                .into_inner()
                .filter(|_| !is_defined.get())
                .unwrap_or(error.into())
        })?;
        let values: Vec<f64> = maximum
            .parameters
            .iter()
            .map(|parameter| parameter.value)
            .collect();
        Ok(Fit::new(build(&values)?, maximum))
    }
}
