use ndarray::Array1;

use crate::error::within_limit;
use crate::rng_core::Rng;
use crate::{Dtmc, Error, Kernel, Start, limits, variates};

/// A chain whose matrix changes with time. Step k uses matrix k; after the last they start again.
///
/// ```
/// use markov::{Dtmc, Sequence, ndarray::array};
///
/// let (fill, drain) = (Dtmc::new(&array![[0.0, 1.0], [0.0, 1.0]])?, Dtmc::new(&array![[1.0, 0.0], [0.5, 0.5]])?);
/// assert_eq!(Sequence::new([fill, drain])?.law_at(0, 4)?, array![0.5, 0.5]);
/// # Ok::<(), markov::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sequence {
    steps: Vec<Dtmc>,
}

impl Sequence {
    /// The chains, in the order of their steps. Labelled states are numbered as in the first.
    ///
    /// # Errors
    /// If there is none, or they have different states.
    pub fn new(steps: impl IntoIterator<Item = Dtmc>) -> Result<Self, Error> {
        let steps: Vec<Dtmc> = steps.into_iter().collect();
        let first = steps
            .first()
            .ok_or(variates::Error::Empty { what: "matrices" })?;
        let steps = steps
            .iter()
            .map(|step| Ok(step.in_order_of(first)?.into_owned()))
            .collect::<Result<_, Error>>()?;
        Ok(Self { steps })
    }

    /// The law after `steps` steps.
    ///
    /// # Errors
    /// If the start is not valid, or the work is past [`limits::TRANSIENT_WORK`].
    pub fn law_at<'a>(
        &self,
        start: impl Into<Start<'a>>,
        steps: u64,
    ) -> Result<Array1<f64>, Error> {
        let largest = self
            .steps
            .iter()
            .map(Dtmc::transition_count)
            .max()
            .unwrap_or(0);
        within_limit(
            "the number of operations",
            steps as f64 * (largest + 50) as f64,
            limits::TRANSIENT_WORK,
        )?;
        let law = (0..steps).fold(start.into().law(&self.steps[0])?, |law, time| {
            self.at(time).stepped(&law)
        });
        Ok(law.into())
    }

    /// The chain that makes the step from `time`.
    pub fn at(&self, time: u64) -> &Dtmc {
        &self.steps[(time % self.steps.len() as u64) as usize]
    }
}

impl Kernel for Sequence {
    type State = usize;

    fn step<R: Rng + ?Sized>(&self, state: &mut usize, time: u64, rng: &mut R) {
        self.at(time).step(state, time, rng);
    }

    fn check(&self, state: &usize) -> Result<(), Error> {
        self.steps[0].check(state)
    }
}
