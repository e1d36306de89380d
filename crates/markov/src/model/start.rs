use ndarray::{Array1, ArrayView1};

use crate::variates::internal::check::{require, size, weights};
use crate::variates::internal::numerics::sum;
use crate::{Chain, Error, Time};

/// Where a chain starts. Methods take a state's number or a law wherever they take this.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Start<'a> {
    /// In one state.
    State(usize),
    /// At random, with a probability for each state.
    Law(ArrayView1<'a, f64>),
}

impl From<usize> for Start<'_> {
    fn from(state: usize) -> Self {
        Self::State(state)
    }
}

impl<'a> From<&'a [f64]> for Start<'a> {
    fn from(law: &'a [f64]) -> Self {
        Self::Law(law.into())
    }
}

impl<'a, const N: usize> From<&'a [f64; N]> for Start<'a> {
    fn from(law: &'a [f64; N]) -> Self {
        law.as_slice().into()
    }
}

impl<'a> From<&'a Vec<f64>> for Start<'a> {
    fn from(law: &'a Vec<f64>) -> Self {
        law.as_slice().into()
    }
}

impl<'a> From<&'a Array1<f64>> for Start<'a> {
    fn from(law: &'a Array1<f64>) -> Self {
        Self::Law(law.view())
    }
}

impl<'a> From<&'a crate::Solution> for Start<'a> {
    fn from(law: &'a crate::Solution) -> Self {
        (&law.values).into()
    }
}

impl Start<'_> {
    pub(crate) fn law<T: Time>(self, chain: &Chain<T>) -> Result<Vec<f64>, Error> {
        match self {
            Self::State(state) => {
                let mut law = vec![0.0; chain.state_count()];
                law[chain.existing(state)?] = 1.0;
                Ok(law)
            }
            Self::Law(law) => {
                size("the length of the law", chain.state_count(), law.len())?;
                checked_law(&law.to_vec())
            }
        }
    }
}

/// Gives the law with its rounding errors divided out.
pub(crate) fn checked_law(law: &[f64]) -> Result<Vec<f64>, Error> {
    let (normalised, total) = (weights(law)?, sum(law.iter().copied()));
    require(
        (total - 1.0).abs() <= super::SUM_TOLERANCE,
        "the sum of a law",
        "1",
        total,
    )?;
    Ok(normalised)
}
