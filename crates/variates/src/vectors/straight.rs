//! Uniform points of boxes and simplices.

use ndarray::{ArrayRef2, AsArray, aview2};
use rng_core::{Rng, UniformBits};

use super::{SampleVector, dimension, point, whole_rows};
use crate::error::check;
use crate::kernels::ziggurat::StandardExponential;
use crate::{Error, Uniform};

/// The uniform law on a product of intervals [low, high).
///
/// ```
/// use variates::{Sample, UniformBox, rng_core::Stream};
///
/// let field = UniformBox::new(&[0.0, -1.0], &[10.0, 1.0])?;
/// assert_eq!((field.volume(), field.sample(&mut Stream::new(1)).len()), (20.0, 2));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct UniformBox {
    sides: Vec<Uniform>,
}

impl UniformBox {
    /// The box between two corners.
    ///
    /// # Errors
    /// Unless the corners have the same number of finite coordinates, and each low is below its high.
    pub fn new<'a>(low: impl AsArray<'a, f64>, high: impl AsArray<'a, f64>) -> Result<Self, Error> {
        let (low, high) = (point("low", low.into())?, point("high", high.into())?);
        check::size("the length of high", low.len(), high.len())?;
        let sides = low
            .into_iter()
            .zip(high)
            .map(|(low, high)| Uniform::new(low, high));
        Ok(Self {
            sides: sides.collect::<Result<_, _>>()?,
        })
    }

    /// The product of the sides.
    pub fn volume(&self) -> f64 {
        self.sides.iter().map(Uniform::width).product()
    }
}

impl SampleVector for UniformBox {
    type Element = f64;

    fn dimension(&self) -> usize {
        self.sides.len()
    }

    #[inline]
    fn write_rows<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        for row in out.chunks_exact_mut(self.sides.len()) {
            row.iter_mut()
                .zip(&self.sides)
                .for_each(|(x, side)| *x = side.place(rng.uniform()));
        }
    }
}

/// The uniform law on a simplex, such as a triangle: its vertices, weighted by exponentials.
///
/// ```
/// use variates::{Sample, Simplex, rng_core::Stream};
///
/// let mut rng = Stream::new(1);
/// let x = Simplex::triangle([0.0, 0.0], [1.0, 0.0], [0.0, 1.0])?.sample(&mut rng);
/// assert!(x.sum() <= 1.0);
/// assert!((Simplex::standard(5)?.sample(&mut rng).sum() - 1.0).abs() < 1e-15);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Simplex {
    dimension: usize,
    /// One after the other; none for the standard simplex.
    vertices: Vec<f64>,
}

impl Simplex {
    /// The simplex whose vertices are the rows. If they are not affinely independent, the law is
    /// that of the flattened simplex, which is not uniform.
    ///
    /// # Errors
    /// If a coordinate is not finite, or there are more vertices than a simplex of that space has.
    pub fn new(vertices: &ArrayRef2<f64>) -> Result<Self, Error> {
        let (count, dimension) = vertices.dim();
        check::that(
            count <= dimension + 1,
            "the number of vertices",
            "at most the dimension plus 1",
            count as f64,
        )?;
        Ok(Self {
            dimension,
            vertices: point("coordinate", vertices)?,
        })
    }

    /// The vectors of `parts` numbers that are not negative and sum to 1.
    ///
    /// # Errors
    /// Unless `parts` is between 1 and 2³⁰.
    pub fn standard(parts: usize) -> Result<Self, Error> {
        Ok(Self {
            dimension: dimension(parts)?,
            vertices: Vec::new(),
        })
    }

    /// A triangle in the plane, or in any space.
    ///
    /// # Errors
    /// As for [`Simplex::new`].
    pub fn triangle<const N: usize>(a: [f64; N], b: [f64; N], c: [f64; N]) -> Result<Self, Error> {
        Self::new(&aview2(&[a, b, c]))
    }
}

impl SampleVector for Simplex {
    type Element = f64;

    fn dimension(&self) -> usize {
        self.dimension
    }

    fn write_rows<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let out = whole_rows(out, self.dimension);
        if self.vertices.is_empty() {
            StandardExponential::fill(rng, out, 0.0, 1.0);
        }

        for row in out.chunks_exact_mut(self.dimension) {
            let mut total = 0.0;
            if self.vertices.is_empty() {
                total = row.iter().sum();
            } else {
                row.fill(0.0);
            }
            for vertex in self.vertices.chunks(self.dimension) {
                let weight = StandardExponential::sample(rng);
                row.iter_mut()
                    .zip(vertex)
                    .for_each(|(x, corner)| *x += weight * corner);
                total += weight;
            }
            row.iter_mut().for_each(|x| *x /= total);
        }
    }
}

/// n uniforms of (0, 1) in increasing order, in O(n): partial sums of exponential spacings.
///
/// ```
/// use variates::{Sample, SortedUniforms, rng_core::Stream};
///
/// let times = SortedUniforms::new(100)?.sample(&mut Stream::new(1));
/// assert!(times.iter().is_sorted());
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SortedUniforms {
    count: usize,
}

impl SortedUniforms {
    /// The law of `count` of them.
    ///
    /// # Errors
    /// Unless `count` is between 1 and 2³⁰.
    pub fn new(count: usize) -> Result<Self, Error> {
        Ok(Self {
            count: dimension(count)?,
        })
    }
}

impl SampleVector for SortedUniforms {
    type Element = f64;

    fn dimension(&self) -> usize {
        self.count
    }

    fn write_rows<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let out = whole_rows(out, self.count);
        StandardExponential::fill(rng, out, 0.0, 1.0);
        for row in out.chunks_exact_mut(self.count) {
            let mut total = 0.0;
            for x in &mut *row {
                total += *x;
                *x = total;
            }
            let scale = 1.0 / (total + StandardExponential::sample(rng));
            row.iter_mut()
                .for_each(|x| *x = (*x * scale).min(1.0_f64.next_down()));
        }
    }
}

sample_arrays!(UniformBox, Simplex, SortedUniforms);
