use rng_core::Rng;

use super::AliasTable;
use super::masses::Masses;
use crate::error::check;
use crate::law::forward_law;
use crate::{Error, Law, Sample};

/// The law of an index drawn in proportion to its weight, in constant time by an [`AliasTable`].
///
/// ```
/// use variates::{Categorical, Law, Sample, rng_core::Stream};
///
/// let outcome = Categorical::new(&[1.0, 0.0, 3.0])?;
/// assert_ne!(outcome.sample(&mut Stream::new(1)), 1);
/// assert_eq!(outcome.pdf(2.0), 0.75);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Categorical {
    pub(super) table: AliasTable,
    pub(super) masses: Masses,
}

impl Categorical {
    /// The law with these weights, which need not sum to 1.
    ///
    /// # Errors
    /// If a weight is negative, infinite or NaN, or if none is positive.
    pub fn new(weights: &[f64]) -> Result<Self, Error> {
        let probabilities = check::weights(weights)?;
        Ok(Self {
            table: AliasTable::from_probabilities(&probabilities),
            masses: Masses::new(probabilities),
        })
    }

    /// The weights divided by their sum.
    pub fn probabilities(&self) -> &[f64] {
        &self.masses.each
    }
}

impl Sample for Categorical {
    type Value = usize;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> usize {
        self.table.sample(rng)
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [usize]) {
        self.table.fill(rng, out);
    }
}

impl Law for Categorical {
    forward_law!(|this| this.masses);
}
