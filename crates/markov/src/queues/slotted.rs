use crate::error::within_limit;
use crate::model::checked_law;
use crate::rng_core::Rng;
use crate::variates::internal::numerics::sum;
use crate::variates::{Categorical, Law, Sample};
use crate::{Error, Kernel, limits};

/// The queue X′ = (X − 1)⁺ + A, which serves one in each slot of time and gets A more.
///
/// ```
/// use markov::queues::Slotted;
///
/// let buffer = Slotted::new(&[0.6, 0.0, 0.4])?; // none, or two at once
/// assert!((buffer.mean_length - 2.8).abs() < 1e-14);
/// assert!((buffer.stationary(1)?[0] - 0.2).abs() < 1e-15);
/// # Ok::<(), markov::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Slotted {
    /// The mean number of arrivals in a slot, which is the share of slots with a service.
    pub utilization: f64,
    /// The mean of X in the steady state.
    pub mean_length: f64,
    arrivals: Categorical,
}

impl Slotted {
    /// From the probabilities of 0, 1, 2, … arrivals in a slot.
    ///
    /// # Errors
    /// Unless they are a law whose mean is below 1.
    pub fn new(arrivals: &[f64]) -> Result<Self, Error> {
        let law = checked_law(arrivals)?;
        let moment = |f: fn(f64) -> f64| sum(law.iter().enumerate().map(|(k, p)| f(k as f64) * p));
        let load = moment(|k| k);
        if load >= 1.0 - 1e-15 {
            return Err(Error::Unstable { node: None, load });
        }
        Ok(Self {
            utilization: load,
            mean_length: load + moment(|k| k * (k - 1.0)) / (2.0 * (1.0 - load)),
            arrivals: Categorical::new(&law)?,
        })
    }

    /// The stationary probabilities of the lengths below `count`.
    ///
    /// # Errors
    /// If `count` or the work is past the [`limits`].
    pub fn stationary(&self, count: usize) -> Result<Vec<f64>, Error> {
        let more_than: Vec<f64> = (0..self.arrivals.probabilities().len())
            .map(|k| self.arrivals.sf(k as f64))
            .collect();
        within_limit("the number of states", count as f64, limits::STATES as f64)?;
        within_limit(
            "the number of operations",
            count as f64 * more_than.len().min(count) as f64,
            limits::TRANSIENT_WORK,
        )?;

        // The flow down across a cut comes from one state, and equals the flow up. Nothing is
        // subtracted, unlike in the recursion from the balance of each state.
        let mut law = vec![1.0 - self.utilization];
        while law.len() < count {
            let from_empty = law[0] * more_than.get(law.len() - 1).unwrap_or(&0.0);
            let from_others = law[1..]
                .iter()
                .rev()
                .zip(more_than.iter().skip(1))
                .map(|(p, tail)| p * tail);
            law.push((from_empty + sum(from_others)) / self.arrivals.probabilities()[0]);
        }
        law.truncate(count);
        Ok(law)
    }
}

impl Kernel for Slotted {
    type State = u64;

    fn step<R: Rng + ?Sized>(&self, length: &mut u64, _: u64, rng: &mut R) {
        *length = length
            .saturating_sub(1)
            .saturating_add(self.arrivals.sample(rng) as u64);
    }
}
