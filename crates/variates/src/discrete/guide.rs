use rng_core::{Rng, UniformBits, simd::unit_from_word};

use super::masses::Masses;
use crate::error::check;
use crate::law::forward_law;
use crate::numerics::Sum;
use crate::{Error, Law, Sample};

/// The categorical law by inversion, in constant mean time (Chen and Asau, 1974).
///
/// A little slower than [`Categorical`](crate::Categorical), but the index never falls as the
/// uniform rises, which antithetic variates, common random numbers and quasi-random points need.
///
/// ```
/// use variates::GuideTable;
///
/// let table = GuideTable::new(&[1.0, 0.0, 3.0])?;
/// assert_eq!([0.0, 0.2, 0.25, 1.0].map(|u| table.index(u)), [0, 0, 2, 2]);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct GuideTable {
    masses: Masses,
    /// The cdf, which is infinite from the last possible index on.
    bounds: Vec<f64>,
    /// Where to start the search for each of 2ᵏ equal slices of [0, 1).
    starts: Vec<usize>,
}

impl GuideTable {
    /// The law with these weights, which need not sum to 1.
    ///
    /// # Errors
    /// If a weight is negative, infinite or NaN, or if none is positive.
    pub fn new(weights: &[f64]) -> Result<Self, Error> {
        Self::with_slices(weights, 2 * weights.len())
    }

    /// With at least so many slices of [0, 1).
    pub(crate) fn with_slices(weights: &[f64], slices: usize) -> Result<Self, Error> {
        let masses = Masses::new(check::weights(weights)?);
        let mut sum = Sum::default();
        let mut bounds: Vec<f64> = masses.each.iter().map(|&p| sum.add(p)).collect();
        bounds[masses.last..].fill(f64::INFINITY);

        let slices = slices.next_power_of_two();
        let start =
            |slice: usize| bounds.partition_point(|&bound| bound <= slice as f64 / slices as f64);
        Ok(Self {
            starts: (0..slices).map(start).collect(),
            masses,
            bounds,
        })
    }

    /// The first index whose cdf is above `u`. It never has weight 0, even for `u` outside [0, 1).
    #[inline]
    pub fn index(&self, u: f64) -> usize {
        let u = u.clamp(0.0, 1.0_f64.next_down());
        let mut index = self.starts[(u * self.starts.len() as f64) as usize];
        while self.bounds[index] <= u {
            index += 1;
        }
        index
    }
}

impl Sample for GuideTable {
    type Value = usize;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> usize {
        self.index(rng.uniform())
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [usize]) {
        super::fill_from_words(rng, out, |word| self.index(unit_from_word(word)));
    }
}

impl Law for GuideTable {
    forward_law!(|this| this.masses);
}
