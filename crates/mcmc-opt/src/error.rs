use crate::variates::internal::check::Short;
use crate::{montecarlo, variates};

/// Why a run or an analysis was refused, or did not finish.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is not valid.
    #[error(transparent)]
    Input(variates::Error),

    /// The engine could not run.
    #[error(transparent)]
    Simulation(montecarlo::Error),

    /// A finite chain could not be built or analysed.
    #[error(transparent)]
    Chain(markov::Error),

    /// A run cannot begin where it was asked to.
    #[error("{what} must be finite at the start, but is {} at {point}", Short(*value))]
    Start {
        /// The log-density, its gradient, or the cost.
        what: &'static str,
        /// Its value.
        value: f64,
        /// The start, cut short if it is long.
        point: String,
    },

    /// An optimisation met a value that it cannot go on from.
    #[error("at step {step}, {what} is {}", Short(*value))]
    Diverged {
        /// The step, from 1.
        step: u64,
        /// What went wrong.
        what: &'static str,
        /// Its value.
        value: f64,
    },

    /// A gradient disagrees with its function.
    #[error("coordinate {coordinate} of the gradient is {}, but differences give {}", Short(*given), Short(*expected))]
    Gradient {
        /// Which, from 0.
        coordinate: usize,
        /// What the function says.
        given: f64,
        /// What its values say.
        expected: f64,
    },
}

markov::errors_from_below!(Error);

pub(crate) fn shown(point: &impl std::fmt::Debug) -> String {
    let text = format!("{point:?}");
    text.char_indices()
        .nth(200)
        .map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
}

pub(crate) fn finite_start(
    what: &'static str,
    value: f64,
    point: &impl std::fmt::Debug,
) -> Result<f64, Error> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err(Error::Start {
            what,
            value,
            point: shown(point),
        })
    }
}
