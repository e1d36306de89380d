use std::borrow::Cow;

use rng_core::Rng;

use crate::{Compound, Error, Map};

/// Something that can be drawn at random, with any generator.
///
/// The draws depend only on the generator's words and on the calls made, never on the processor.
/// [`fill`](Sample::fill) has the same law as [`sample`](Sample::sample) but spends the words in
/// another order, so one `fill` of n values, two of n/2 and n calls of `sample` give different draws.
///
/// ```
/// use variates::rng_core::{Rng, Stream, UniformBits};
/// use variates::Sample;
///
/// struct LargerOfTwo;
///
/// impl Sample for LargerOfTwo {
///     type Value = f64;
///
///     fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
///         rng.uniform().max(rng.uniform())
///     }
/// }
///
/// let draws = LargerOfTwo.sample_vec(&mut Stream::new(1), 100);
/// # assert_eq!(draws.len(), 100);
/// ```
pub trait Sample {
    /// What a draw is.
    type Value;

    /// One draw.
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Self::Value;

    /// Overwrites `out` with independent draws: the fast way to get many.
    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [Self::Value]) {
        out.fill_with(|| self.sample(rng));
    }

    /// Shows `apply` each item with a draw of its own, on the vector path if the law has one. Unlike
    /// `fill`, it needs no values to overwrite.
    #[doc(hidden)]
    #[inline]
    fn for_each<R: Rng + ?Sized, T>(
        &self,
        rng: &mut R,
        items: &mut [T],
        apply: impl Fn(&mut T, Self::Value),
    ) {
        items
            .iter_mut()
            .for_each(|item| apply(item, self.sample(rng)));
    }

    /// `count` draws in a new vector, by [`fill`](Sample::fill). It allocates as `vec!` does, so it is
    /// for you to bound a count that comes from outside.
    fn sample_vec<R: Rng + ?Sized>(&self, rng: &mut R, count: usize) -> Vec<Self::Value>
    where
        Self::Value: Clone + Default,
    {
        let mut draws = vec![Self::Value::default(); count];
        self.fill(rng, &mut draws);
        draws
    }

    /// The sampler of a function of a draw. For a shift and a scale, [`Affine`](crate::Affine) keeps
    /// the cdf too.
    fn map<T, F: Fn(Self::Value) -> T>(self, map: F) -> Map<Self, F>
    where
        Self: Sized,
    {
        Map { source: self, map }
    }

    /// A continuous mixture: draws a parameter from this sampler, then a value from `law` of it.
    /// A draw is a `Result`, since the law may refuse the parameter.
    ///
    /// ```
    /// use variates::{Gamma, Poisson, Sample, rng_core::Stream};
    ///
    /// let claims = Gamma::new(2.0, 1.5)?.compound(Poisson::new);
    /// let count: u64 = claims.sample(&mut Stream::new(1))?;
    /// # Ok::<(), variates::Error>(())
    /// ```
    fn compound<L: Sample, F: Fn(Self::Value) -> Result<L, Error>>(
        self,
        law: F,
    ) -> Compound<Self, F>
    where
        Self: Sized,
    {
        Compound {
            parameter: self,
            law,
        }
    }
}

impl<S: Sample + ?Sized> Sample for &S {
    type Value = S::Value;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> S::Value {
        (**self).sample(rng)
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [S::Value]) {
        (**self).fill(rng, out);
    }

    #[inline]
    fn for_each<R: Rng + ?Sized, T>(
        &self,
        rng: &mut R,
        items: &mut [T],
        apply: impl Fn(&mut T, S::Value),
    ) {
        (**self).for_each(rng, items, apply);
    }
}

/// A draw that is a point of the real line, where a [`Law`](crate::Law) is evaluated.
pub trait Real: Copy + Default {
    /// The point.
    fn to_f64(self) -> f64;

    /// The draw at a point of its law's support.
    fn from_f64(x: f64) -> Self;

    /// The points of many, which are not copied if they are floats already.
    #[doc(hidden)]
    fn as_floats(values: &[Self]) -> Cow<'_, [f64]> {
        values.iter().map(|value| value.to_f64()).collect()
    }
}

macro_rules! reals {
    ($($type:ty),*) => {$(
        impl Real for $type {
            #[inline]
            fn to_f64(self) -> f64 {
                self as f64
            }

            #[inline]
            fn from_f64(x: f64) -> Self {
                x as Self
            }
        }
    )*};
}

reals!(f32, u64, u32, usize, i64, i32);

impl Real for f64 {
    #[inline]
    fn to_f64(self) -> f64 {
        self
    }

    #[inline]
    fn from_f64(x: f64) -> Self {
        x
    }

    fn as_floats(values: &[Self]) -> Cow<'_, [f64]> {
        values.into()
    }
}

impl Real for bool {
    #[inline]
    fn to_f64(self) -> f64 {
        f64::from(self)
    }

    #[inline]
    fn from_f64(x: f64) -> Self {
        x != 0.0
    }
}
