use ndarray::AsArray;
use rng_core::Rng;

use super::SampleVector;
use crate::error::check;
use crate::numerics::Sum;
use crate::{AliasTable, Binomial, Error, Sample};

/// How many of n independent trials fall in each category.
///
/// Drawn as one binomial a category or, if the trials are few, trial by trial.
///
/// ```
/// use variates::{Multinomial, Sample, rng_core::Stream};
///
/// let counts = Multinomial::new(600, &[1.0; 6])?.sample(&mut Stream::new(1));
/// assert_eq!(counts.sum(), 600);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Multinomial {
    n: u64,
    /// Given that a trial is in no earlier category: the probability that it is in this one, and in
    /// a later one. Both are kept, as either may be too small to be told from the other.
    splits: Vec<(f64, f64)>,
    trial: Option<AliasTable>,
}

impl Multinomial {
    /// The law for `n` trials and these weights, which need not sum to 1.
    ///
    /// # Errors
    /// If n is above 2⁵³, a weight is negative, infinite or NaN, or none is positive.
    pub fn new<'a>(n: u64, weights: impl AsArray<'a, f64>) -> Result<Self, Error> {
        crate::discrete::count("n", n)?;
        let probabilities = check::weights(&weights.into().to_vec())?;

        let (mut sum, mut later) = (Sum::default(), 0.0);
        let mut splits = vec![(0.0, 1.0); probabilities.len()];
        for (split, &p) in splits
            .iter_mut()
            .zip(&probabilities)
            .rev()
            .filter(|(_, p)| **p > 0.0)
        {
            let from_here = sum.add(p);
            (*split, later) = ((p / from_here, later / from_here), from_here);
        }

        let few = n / 8 < probabilities.len() as u64;
        Ok(Self {
            n,
            splits,
            trial: few.then(|| AliasTable::from_probabilities(&probabilities)),
        })
    }
}

impl SampleVector for Multinomial {
    type Element = u64;

    fn dimension(&self) -> usize {
        self.splits.len()
    }

    fn write_rows<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [u64]) {
        for row in out.chunks_exact_mut(self.splits.len()) {
            if let Some(trial) = &self.trial {
                row.fill(0);
                (0..self.n).for_each(|_| row[trial.sample(rng)] += 1);
                continue;
            }

            let mut left = self.n;
            for (count, &(here, later)) in row.iter_mut().zip(&self.splits) {
                let rarer = Binomial::unchecked(left as f64, here.min(later)).sample(rng);
                *count = if here <= later { rarer } else { left - rarer };
                left -= *count;
            }
        }
    }
}

sample_arrays!(Multinomial);
