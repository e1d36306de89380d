//! Hidden states whose law given the observations is known exactly.

mod finite;
mod kalman;

use ndarray::{ArrayView, Dimension};

pub use finite::{
    BaumWelch, Decoded, Emission, HiddenMarkov, Learnable, Learnt, StateProbabilities,
};
pub use kalman::{Forecast, Kalman, StateEstimates};

use crate::Error;
use crate::variates::internal::check::{each, require};

/// The number of observations and the length of each, if they are a list or a table of numbers.
fn shape_of<D: Dimension>(observations: &ArrayView<'_, f64, D>) -> Result<(usize, usize), Error> {
    let (axes, shape) = (observations.ndim(), observations.shape());
    require(
        matches!(axes, 1 | 2),
        "the number of axes of the observations",
        "1 or 2",
        axes as f64,
    )?;
    each(
        "observation",
        "finite, or NaN if missing",
        observations,
        |y| !y.is_infinite(),
    )?;
    Ok((shape[0], shape.get(1).copied().unwrap_or(1)))
}
