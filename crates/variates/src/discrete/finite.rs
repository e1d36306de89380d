use rng_core::Rng;

use super::{Categorical, Empirical};
use crate::{Error, Real, Sample};

/// A law over any list of values, each with a weight.
///
/// ```
/// use variates::{Finite, Sample, rng_core::Stream};
///
/// let weather = Finite::new([("sun", 3.0), ("rain", 1.0)])?;
/// let today: &str = weather.sample(&mut Stream::new(1));
/// assert_eq!(weather.mass(&"rain"), 0.25);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Finite<T> {
    values: Vec<T>,
    index: Categorical,
}

impl<T> Finite<T> {
    /// The law with these (value, weight) pairs. The weights need not sum to 1.
    ///
    /// # Errors
    /// If a weight is negative, infinite or NaN, or if none is positive.
    pub fn new(outcomes: impl IntoIterator<Item = (T, f64)>) -> Result<Self, Error> {
        let (values, weights): (Vec<T>, Vec<f64>) = outcomes.into_iter().unzip();
        Ok(Self {
            values,
            index: Categorical::new(&weights)?,
        })
    }

    /// Each value with its probability.
    pub fn outcomes(&self) -> impl Iterator<Item = (&T, f64)> {
        self.values
            .iter()
            .zip(self.index.probabilities().iter().copied())
    }

    /// The probability of drawing `value`.
    pub fn mass(&self, value: &T) -> f64
    where
        T: PartialEq,
    {
        self.outcomes()
            .filter(|(other, _)| *other == value)
            .fold(0.0, |sum, (_, p)| sum + p)
    }

    /// For values that are numbers, the same law with its cdf, quantiles and moments.
    ///
    /// # Errors
    /// If a value is not finite.
    pub fn to_law(&self) -> Result<Empirical, Error>
    where
        T: Real,
    {
        Empirical::weighted(&self.values, self.index.probabilities())
    }
}

impl<T: Clone> Sample for Finite<T> {
    type Value = T;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> T {
        self.values[self.index.sample(rng)].clone()
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [T]) {
        super::fill_from_words(rng, out, |word| {
            self.values[self.index.table.pick(word)].clone()
        });
    }
}
