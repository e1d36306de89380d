//! Laws of vectors.

/// Implements `Sample` for a law of vectors, with a new array for each draw.
macro_rules! sample_arrays {
    ($($law:ty),*) => {$(
        impl $crate::Sample for $law {
            type Value = ndarray::Array1<<Self as SampleVector>::Element>;

            fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Self::Value {
                let mut draw = vec![Default::default(); self.dimension()];
                self.write_rows(rng, &mut draw);
                draw.into()
            }
        }
    )*};
}

pub(crate) use sample_arrays;

mod dirichlet;
mod factor;
mod gaussian;
mod multinomial;
mod round;
mod straight;
mod student;
mod wishart;

use ndarray::{Array2, ArrayRef, Dimension};
use rng_core::Rng;

pub use dirichlet::Dirichlet;
pub use gaussian::MultiNormal;
pub use multinomial::Multinomial;
pub use round::{Ball, Sphere};
pub use straight::{Simplex, SortedUniforms, UniformBox};
pub use student::MultiStudentT;
pub use wishart::{InverseWishart, Wishart};

use crate::Error;
use crate::error::check;

/// A law of vectors that can be drawn into arrays, without allocating.
///
/// These laws implement [`Sample`](crate::Sample) too, which gives a new array for each draw.
///
/// ```
/// use variates::{Ball, SampleVector, ndarray::Array2, rng_core::Stream};
///
/// let mut points = Array2::zeros((1000, 3));
/// Ball::unit(3)?.fill_array(&mut Stream::new(1), &mut points)?; // one draw a row
/// # Ok::<(), variates::Error>(())
/// ```
pub trait SampleVector {
    /// What a coordinate is.
    type Element: Copy + Default;

    /// How many coordinates a draw has: at least 1.
    fn dimension(&self) -> usize;

    /// Writes as many whole draws as fit in `out`, one after the other.
    fn write_rows<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [Self::Element]);

    /// Overwrites a vector with one draw, a matrix with one draw a row, or any array with one draw
    /// along its last axis. The draws do not depend on how the array lies in memory.
    ///
    /// # Errors
    /// If the last axis does not have the length of a draw.
    fn fill_array<D: Dimension, R: Rng + ?Sized>(
        &self,
        rng: &mut R,
        out: &mut ArrayRef<Self::Element, D>,
    ) -> Result<(), Error> {
        check::size(
            "the length of the last axis",
            self.dimension(),
            out.shape().last().copied().unwrap_or(0),
        )?;
        if let Some(contiguous) = out.as_slice_mut() {
            self.write_rows(rng, contiguous);
        } else {
            let mut draws = vec![Self::Element::default(); out.len()];
            self.write_rows(rng, &mut draws);
            out.iter_mut()
                .zip(draws)
                .for_each(|(slot, draw)| *slot = draw);
        }
        Ok(())
    }

    /// `count` draws, as the rows of a new matrix.
    ///
    /// # Errors
    /// If that is past [`limits::VALUES`](crate::limits::VALUES), or there is no memory for it.
    fn sample_rows<R: Rng + ?Sized>(
        &self,
        rng: &mut R,
        count: usize,
    ) -> Result<Array2<Self::Element>, Error> {
        let values = count as f64 * self.dimension() as f64;
        check::within_limit("the number of values", values, crate::limits::VALUES as f64)?;
        check::room_for(values * size_of::<Self::Element>() as f64)?;

        let mut rows = Array2::default((count, self.dimension()));
        self.write_rows(rng, rows.as_slice_mut().unwrap_or_default());
        Ok(rows)
    }
}

fn dimension(dimension: usize) -> Result<usize, Error> {
    check::count_within("the dimension", dimension, crate::limits::DIMENSION)?;
    Ok(dimension)
}

/// A point, whose coordinates leave room for sums.
fn point<'a>(
    name: &'static str,
    coordinates: impl IntoIterator<Item = &'a f64>,
) -> Result<Vec<f64>, Error> {
    let point: Vec<f64> = coordinates.into_iter().copied().collect();
    dimension(point.len())?;
    check::each(name, "between -1e300 and 1e300", &point, |x| {
        x.abs() <= 1e300
    })?;
    Ok(point)
}

/// The part of `out` that holds whole rows.
pub(crate) fn whole_rows<T>(out: &mut [T], dimension: usize) -> &mut [T] {
    let len = out.len() - out.len() % dimension;
    &mut out[..len]
}
