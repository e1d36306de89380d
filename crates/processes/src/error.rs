use crate::variates::internal::check::{Short, within_limit};
use crate::{limits, montecarlo, variates};

/// Why a process was refused, or could not go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument, or what a function gave, breaks its rule or is past a limit.
    #[error(transparent)]
    Input(variates::Error),

    /// The engine could not run.
    #[error(transparent)]
    Simulation(montecarlo::Error),

    /// A kernel refused a state, or a finite chain could not be built.
    #[error(transparent)]
    Chain(markov::Error),

    /// A rate in thinning, or a potential in selection, was above its bound.
    #[error("{name} is {} at {at}, above its bound {}", Short(*value), Short(*bound))]
    Bound {
        /// Which it is.
        name: &'static str,
        /// The time or the point.
        at: String,
        /// The value there.
        value: f64,
        /// What was promised.
        bound: f64,
    },

    /// A path left the range of floats.
    #[error("the path is {} at time {}", Short(*value), Short(*time))]
    Diverged {
        /// The first time at which it is not finite.
        time: f64,
        /// Its value then.
        value: f64,
    },

    /// A log-potential was NaN or +∞.
    #[error("at time {time}, a log-potential is {value}; it must be finite or -inf")]
    Potential {
        /// When.
        time: u64,
        /// What it was.
        value: f64,
    },

    /// Nothing is left to select.
    #[error("the system is extinct at time {time}: every potential is 0")]
    Extinct {
        /// When.
        time: u64,
    },

    /// The model cannot have given the observations.
    #[error("observation {time} is impossible under the model, given those before it")]
    #[non_exhaustive]
    Impossible {
        /// Its number, from 0.
        time: usize,
    },

    /// Each event of a Hawkes process would have ever more descendants.
    #[error("the branching ratio is {ratio:.4}; it must be below 1, or the process explodes")]
    #[non_exhaustive]
    Explosive {
        /// The spectral radius of the branching matrix.
        ratio: f64,
    },

    /// A population, or a run, grew past its cap.
    #[error("reached the cap of {cap} {what}")]
    Cap {
        /// What is counted.
        what: &'static str,
        /// How many there may be.
        cap: u64,
    },

    /// A numerical method did not reach the accuracy that it needs.
    #[error("{what} has an error of {error:.1e} at best, above the tolerance {tolerance:.1e}")]
    Inaccurate {
        /// What was computed.
        what: &'static str,
        /// The estimate of its error.
        error: f64,
        /// What was needed.
        tolerance: f64,
    },

    /// The question has no answer for this model.
    #[error("{question} needs {property}")]
    Needs {
        /// What was asked.
        question: &'static str,
        /// What the model lacks.
        property: &'static str,
    },
}

markov::errors_from_below!(Error);

/// Makes room for `more` values, or says why not.
pub(crate) fn reserve<T>(values: &mut Vec<T>, more: usize) -> Result<(), Error> {
    let count = values.len().saturating_add(more);
    within_limit("the number of values", count as f64, limits::VALUES as f64)?;
    values.try_reserve(more).map_err(|_| {
        variates::Error::Memory {
            bytes: count as f64 * size_of::<T>() as f64,
        }
        .into()
    })
}

/// `count` copies of a value.
pub(crate) fn filled<T: Clone>(value: T, count: usize) -> Result<Vec<T>, Error> {
    let mut values = Vec::new();
    reserve(&mut values, count)?;
    values.resize(count, value);
    Ok(values)
}

/// Gives the value of a path at a time, if it is finite.
#[inline]
pub(crate) fn finite_at(time: f64, value: f64) -> Result<f64, Error> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err(Error::Diverged { time, value })
    }
}

/// Checks that a list increases strictly.
pub(crate) fn increasing(
    name: &'static str,
    rule: &'static str,
    values: &[f64],
) -> Result<(), Error> {
    let fault = (1..values.len()).find(|&index| values[index] <= values[index - 1]);
    fault.map_or(Ok(()), |index| {
        Err(variates::Error::Entry {
            name,
            index,
            rule,
            value: values[index],
        }
        .into())
    })
}
