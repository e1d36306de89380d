//! The result of maximum likelihood.

use std::fmt;

use crate::variates::fit::{Maximum, Parameter, Warning};

/// A model that was fitted to data by maximum likelihood.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit<M> {
    /// The model itself.
    pub model: M,
    /// Each with its standard error and its 95 % profile-likelihood interval.
    pub parameters: Vec<Parameter>,
    /// The maximum of the log-likelihood.
    pub log_likelihood: f64,
    /// Akaike's criterion. Lower is better.
    pub aic: f64,
    /// Reasons to doubt the errors.
    pub warnings: Vec<Warning>,
}

impl<M> Fit<M> {
    pub(crate) fn new(model: M, maximum: Maximum) -> Self {
        Self {
            model,
            aic: 2.0 * (maximum.parameters.len() as f64 - maximum.ln_likelihood),
            parameters: maximum.parameters,
            log_likelihood: maximum.ln_likelihood,
            warnings: maximum.warnings,
        }
    }
}

impl<M> fmt::Display for Fit<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "log-likelihood {:.2}", self.log_likelihood)?;
        self.parameters
            .iter()
            .try_for_each(|parameter| write!(formatter, "\n  {parameter}"))?;
        self.warnings
            .iter()
            .try_for_each(|warning| write!(formatter, "\n  warning: {warning}"))
    }
}
