//! Hidden Markov models with finitely many states.

mod baum_welch;
mod data;
mod emission;
mod passes;
mod viterbi;

use markov::{Dtmc, Start};
use ndarray::{Array2, ArrayView, ArrayView1, AsArray, Axis, RemoveAxis, Slice};

pub use baum_welch::{BaumWelch, Learnt};
pub use emission::{Emission, Learnable};
use passes::{Passes, TILE};
use viterbi::viterbi;

use crate::error::{filled, reserve};
use crate::rng_core::Rng;
use crate::variates::internal::check::{function, size};
use crate::variates::{Categorical, Sample};
use crate::{Error, Kernel};

/// A hidden Markov model: a [`Dtmc`] that is seen only through a draw of the law of its state, the first at time 0.
///
/// Observations are a list, or a table with a row for each time; one with a NaN is missing. Nothing underflows,
/// however long they are. For laws of several families, use [`AnyLaw`](crate::variates::AnyLaw). [`BaumWelch`] learns
/// a model from data.
///
/// ```
/// use processes::{HiddenMarkov, markov::Dtmc, ndarray::array, variates::Poisson};
///
/// // Earthquakes a year, in quiet and in active periods.
/// let periods = Dtmc::new(&array![[0.93, 0.07], [0.12, 0.88]])?;
/// let model = HiddenMarkov::new(&[0.5, 0.5], periods, [Poisson::new(15.4)?, Poisson::new(26.0)?])?;
///
/// let counts = [13.0, 14.0, 8.0, 10.0, 16.0, 26.0, 32.0, f64::NAN, 18.0, 32.0];
/// assert_eq!(model.viterbi(&counts)?.states, [0, 0, 0, 0, 0, 1, 1, 1, 1, 1]);
/// assert!(model.smooth(&counts)?.probabilities[[7, 1]] > 0.9);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct HiddenMarkov<L> {
    initial: Vec<f64>,
    chain: Dtmc,
    /// Its matrix, if that is mostly full.
    dense: Option<Vec<f64>>,
    laws: Vec<L>,
}

/// The law of a hidden state at each time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StateProbabilities {
    /// A row for each time, and a column for each state.
    pub probabilities: Array2<f64>,
    /// The log-density of all the observations.
    pub log_likelihood: f64,
}

/// The likeliest path of a hidden chain.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decoded {
    /// The state at each time.
    pub states: Vec<usize>,
    /// The log-density of the path and the observations together. Less the log-likelihood, it is the logarithm of the
    /// probability that this is the path.
    pub log_density: f64,
}

impl<L> HiddenMarkov<L> {
    /// The model from a state or a law at time 0, with one law of the observations for each state.
    ///
    /// # Errors
    /// If the start is not valid, or there are not as many laws as states.
    pub fn new<'a>(
        start: impl Into<Start<'a>>,
        chain: Dtmc,
        laws: impl IntoIterator<Item = L>,
    ) -> Result<Self, Error> {
        let (states, laws) = (chain.state_count(), laws.into_iter().collect::<Vec<L>>());
        size("the number of laws", states, laws.len())?;
        let is_full = states <= 2000 && 20 * chain.transition_count() >= states * states;
        Ok(Self {
            initial: chain.law_at(start, 0)?.values.to_vec(),
            dense: is_full
                .then(|| chain.matrix())
                .transpose()?
                .map(|matrix| matrix.into_iter().collect()),
            chain,
            laws,
        })
    }

    /// The law of the state at time 0.
    pub fn initial(&self) -> ArrayView1<'_, f64> {
        self.initial.as_slice().into()
    }

    /// The hidden chain.
    pub fn chain(&self) -> &Dtmc {
        &self.chain
    }

    /// The law of an observation in each state.
    pub fn laws(&self) -> &[L] {
        &self.laws
    }

    /// The states and the observations at `count` times.
    ///
    /// # Errors
    /// If they are past [`limits::VALUES`](crate::limits::VALUES).
    pub fn sample<R: Rng + ?Sized>(
        &self,
        rng: &mut R,
        count: usize,
    ) -> Result<(Vec<usize>, Vec<L::Value>), Error>
    where
        L: Sample,
    {
        let (states, mut observations) = (self.states(rng, count)?, Vec::new());
        reserve(&mut observations, count)?;
        observations.extend(states.iter().map(|&state| self.laws[state].sample(rng)));
        Ok((states, observations))
    }

    /// The log-density of all the observations.
    ///
    /// # Errors
    /// If one is infinite or of the wrong length, if its density is infinite, or [`Error::Impossible`] if that is 0.
    pub fn log_likelihood<'a, D: RemoveAxis>(
        &self,
        observations: impl AsArray<'a, f64, D>,
    ) -> Result<f64, Error>
    where
        L: Emission<D>,
    {
        self.with_passes(&checked(observations)?, |passes| passes.ln_likelihood())
    }

    /// The law of each state given the observations up to its time. Add some NaN to forecast it.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood), or if the result is past [`limits::VALUES`](crate::limits::VALUES).
    pub fn filter<'a, D: RemoveAxis>(
        &self,
        observations: impl AsArray<'a, f64, D>,
    ) -> Result<StateProbabilities, Error>
    where
        L: Emission<D>,
    {
        self.with_passes(&checked(observations)?, |passes| {
            probabilities(passes, |laws| passes.filter(laws))
        })
    }

    /// The law of each state given all the observations.
    ///
    /// # Errors
    /// As for [`filter`](Self::filter).
    pub fn smooth<'a, D: RemoveAxis>(
        &self,
        observations: impl AsArray<'a, f64, D>,
    ) -> Result<StateProbabilities, Error>
    where
        L: Emission<D>,
    {
        self.with_passes(&checked(observations)?, |passes| {
            probabilities(passes, |laws| passes.smooth(laws, &mut []))
        })
    }

    /// The likeliest path, by Viterbi's algorithm. Among equals, it prefers the lower states.
    ///
    /// # Errors
    /// As for [`filter`](Self::filter).
    pub fn viterbi<'a, D: RemoveAxis>(
        &self,
        observations: impl AsArray<'a, f64, D>,
    ) -> Result<Decoded, Error>
    where
        L: Emission<D>,
    {
        self.with_passes(&checked(observations)?, viterbi)
    }

    fn states<R: Rng + ?Sized>(&self, rng: &mut R, count: usize) -> Result<Vec<usize>, Error> {
        let (mut states, start) = (Vec::new(), Categorical::new(&self.initial)?.sample(rng));
        reserve(&mut states, count)?;
        states.extend(self.chain.path(start, rng)?.take(count));
        Ok(states)
    }

    fn with_passes<D: RemoveAxis, T>(
        &self,
        observations: &ArrayView<'_, f64, D>,
        work: impl FnOnce(&Passes<'_>) -> Result<T, Error>,
    ) -> Result<T, Error>
    where
        L: Emission<D>,
    {
        let count = observations.len_of(Axis(0));
        let densities = |first: usize, tile: &mut [[f64; TILE]]| {
            let length = TILE.min(count - first);
            let part = observations.slice_axis(Axis(0), Slice::from(first..first + length));
            for (law, row) in self.laws.iter().zip(&mut *tile) {
                law.ln_densities(part.view(), &mut row[..length])?;
            }
            if part.fold(false, |any, y| any | y.is_nan()) {
                for (offset, _) in part
                    .outer_iter()
                    .enumerate()
                    .filter(|(_, y)| y.iter().any(|y| y.is_nan()))
                {
                    tile.iter_mut().for_each(|row| row[offset] = 0.0);
                }
            }
            tile.iter().try_for_each(|row| valid(first, &row[..length]))
        };
        work(&Passes {
            chain: &self.chain,
            dense: self.dense.as_deref(),
            initial: &self.initial,
            count,
            densities: &densities,
        })
    }
}

fn checked<'a, D: RemoveAxis>(
    observations: impl AsArray<'a, f64, D>,
) -> Result<ArrayView<'a, f64, D>, Error> {
    let observations = observations.into();
    super::shape_of(&observations).map(|_| observations)
}

fn valid(first: usize, ln_densities: &[f64]) -> Result<(), Error> {
    if !ln_densities
        .iter()
        .fold(true, |all, &ln| all & (ln < f64::INFINITY))
    {
        for (time, &ln) in (first..).zip(ln_densities) {
            function(
                ln < f64::INFINITY,
                "the log-density of an observation",
                "finite or -inf",
                time as f64,
                ln,
            )?;
        }
    }
    Ok(())
}

fn probabilities(
    passes: &Passes<'_>,
    write: impl FnOnce(&mut [f64]) -> Result<f64, Error>,
) -> Result<StateProbabilities, Error> {
    let shape = (passes.count, passes.initial.len());
    let mut laws = filled(0.0, shape.0.saturating_mul(shape.1))?;
    Ok(StateProbabilities {
        log_likelihood: write(&mut laws)?,
        probabilities: Array2::from_shape_vec(shape, laws).unwrap_or_default(),
    })
}
