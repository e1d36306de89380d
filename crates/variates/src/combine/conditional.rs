//! Samplers that depend on earlier draws.

use ndarray::Array1;
use rng_core::Rng;

use crate::{Error, Real, Sample};

/// A function of a draw. See [`Sample::map`].
#[derive(Clone, Copy, Debug)]
pub struct Map<S, F> {
    pub(crate) source: S,
    pub(crate) map: F,
}

impl<S: Sample, T, F: Fn(S::Value) -> T> Sample for Map<S, F> {
    type Value = T;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> T {
        (self.map)(self.source.sample(rng))
    }
}

/// A continuous mixture: a parameter is drawn, and then its law. See [`Sample::compound`].
#[derive(Clone, Copy, Debug)]
pub struct Compound<S, F> {
    pub(crate) parameter: S,
    pub(crate) law: F,
}

impl<S: Sample, L: Sample, F: Fn(S::Value) -> Result<L, Error>> Sample for Compound<S, F> {
    type Value = Result<L::Value, Error>;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Self::Value {
        Ok((self.law)(self.parameter.sample(rng))?.sample(rng))
    }
}

/// A vector drawn one coordinate after the other, each from its law given those before it.
///
/// A draw is a `Result`, since a law may refuse the parameters that it is given. For coordinates of
/// different kinds, return an [`AnyLaw`](crate::AnyLaw).
///
/// ```
/// use variates::{Sample, Successive, Uniform, rng_core::Stream};
///
/// // Break a stick, then what is left of it, and so on.
/// let stick = Successive::new(4, |before| Uniform::new(0.0, *before.last().unwrap_or(&1.0)));
/// let lengths = stick.sample(&mut Stream::new(1))?;
/// assert!(lengths[3] < lengths[2]);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Successive<F> {
    dimension: usize,
    next: F,
}

impl<L: Sample<Value: Real>, F: Fn(&[f64]) -> Result<L, Error>> Successive<F> {
    /// `next` receives the coordinates drawn so far, and gives the law of the next one.
    pub fn new(dimension: usize, next: F) -> Self {
        Self { dimension, next }
    }
}

impl<L: Sample<Value: Real>, F: Fn(&[f64]) -> Result<L, Error>> Sample for Successive<F> {
    type Value = Result<Array1<f64>, Error>;

    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Self::Value {
        let mut coordinates = Vec::new();
        while coordinates.len() < self.dimension {
            coordinates.push((self.next)(&coordinates)?.sample(rng).to_f64());
        }
        Ok(coordinates.into())
    }
}
