//! Where the randomness of a path comes from.

use crate::rng_core::Rng;
use crate::variates::internal::from_normal;
use crate::variates::{Law, Normal, Real, Sample};

/// A generator, or standard normals that stand for one draw each.
pub(super) enum Source<'a> {
    Random(&'a mut dyn Rng),
    Given(&'a [f64]),
}

impl Source<'_> {
    /// Fills a slice with the next standard normals.
    pub(super) fn normals(&mut self, out: &mut [f64]) {
        match self {
            Self::Random(rng) => Normal::standard().fill(rng, out),
            Self::Given(normals) => {
                out.copy_from_slice(normals.split_off(..out.len()).unwrap_or_default())
            }
        }
    }

    /// The next standard normal.
    pub(super) fn normal(&mut self) -> f64 {
        match self {
            Self::Random(rng) => Normal::standard().sample(rng),
            Self::Given(normals) => normals.split_off_first().copied().unwrap_or(f64::NAN),
        }
    }

    /// A draw of a law. A given normal is turned into one by inversion.
    #[inline]
    pub(super) fn draw(&mut self, law: &(impl Law + Sample<Value: Real>)) -> f64 {
        match self {
            Self::Random(rng) => law.sample(rng).to_f64(),
            Self::Given(_) => from_normal(law, self.normal()),
        }
    }
}
