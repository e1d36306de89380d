use rng_core::Rng;

use super::Categorical;
use crate::error::check;
use crate::law::slice::{Slice, Wanted};
use crate::{Error, Law, Probability, Real, Sample};

/// The law that gives each of some numbers its share: the empirical law of data, or any finite law
/// on the line. Drawing from it is the bootstrap's resampling.
///
/// ```
/// use variates::{Empirical, Law};
///
/// let data = Empirical::new(&[3.0, 1.0, 3.0, 9.0])?;
/// assert_eq!((data.cdf(3.0), data.quantile(0.5)?, data.mean()), (0.75, 3.0, Some(4.0)));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Empirical {
    /// Distinct, and in increasing order.
    values: Vec<f64>,
    index: Categorical,
}

impl Empirical {
    /// The law that gives the same weight to each observation.
    ///
    /// # Errors
    /// If there is none, or one is not finite.
    pub fn new<T: Real>(data: &[T]) -> Result<Self, Error> {
        Self::weighted(data, &vec![1.0; data.len()])
    }

    /// The law that gives each value its weight. The weights need not sum to 1.
    ///
    /// # Errors
    /// If the lengths differ, a value is not finite, or the weights are not valid.
    pub fn weighted<T: Real>(values: &[T], weights: &[f64]) -> Result<Self, Error> {
        if values.is_empty() {
            return Err(Error::Empty { what: "values" });
        }
        check::size("the number of weights", values.len(), weights.len())?;
        // Adding 0 turns −0 into 0.
        let values: Vec<f64> = values.iter().map(|value| value.to_f64() + 0.0).collect();
        check::each("value", "finite", &values, f64::is_finite)?;

        let mut atoms: Vec<(f64, f64)> = values.into_iter().zip(check::weights(weights)?).collect();
        atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        let merged = atoms.chunk_by(|a, b| a.0 == b.0).map(|ties| {
            (
                ties[0].0,
                crate::numerics::sum(ties.iter().map(|tie| tie.1)),
            )
        });
        let (values, weights): (Vec<f64>, Vec<f64>) = merged.unzip();
        Ok(Self {
            values,
            index: Categorical::new(&weights)?,
        })
    }

    /// The law that always gives `value`: an atom for a [`Mixture`](crate::Mixture).
    ///
    /// # Errors
    /// If the value is not finite.
    pub fn constant(value: f64) -> Result<Self, Error> {
        Self::new(&[value])
    }

    /// The place of the last value that is at most x, for x in the support.
    fn place(&self, x: f64) -> usize {
        self.values
            .partition_point(|&value| value <= x)
            .saturating_sub(1)
    }
}

impl Sample for Empirical {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.values[self.index.sample(rng)]
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        super::fill_from_words(rng, out, |word| self.values[self.index.table.pick(word)]);
    }
}

impl Law for Empirical {
    fn support(&self) -> (f64, f64) {
        (
            self.values[self.index.masses.first],
            self.values[self.index.masses.last],
        )
    }

    fn mean(&self) -> Option<f64> {
        Some(self.index.masses.moments(|place| self.values[place]).0)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.index.masses.moments(|place| self.values[place]).1)
    }

    fn is_discrete(&self) -> bool {
        true
    }

    fn pdf_inside(&self, x: f64) -> f64 {
        let place = self.place(x);
        if self.values[place] == x {
            self.index.masses.each[place]
        } else {
            0.0
        }
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        libm::log(self.pdf_inside(x))
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        self.index.masses.up_to(self.place(x))
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        self.values[self.index.masses.index_of(p)]
    }

    fn slice_between(&self, low: f64, high: f64, _: Wanted) -> Slice {
        let start = self.values.partition_point(|&value| value < low);
        let end = self.values.partition_point(|&value| value <= high);
        self.index
            .masses
            .slice(start..end, |place| self.values[place])
    }
}
