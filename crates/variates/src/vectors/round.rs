//! Uniform points of spheres and balls.

use ndarray::AsArray;
use rng_core::Rng;

use super::{SampleVector, dimension, point, whole_rows};
use crate::Error;
use crate::error::check;
use crate::kernels::ziggurat::{StandardExponential, StandardNormal};

/// The uniform law on the surface of a ball: a Gaussian vector over its length.
///
/// ```
/// use variates::{Sample, Sphere, rng_core::Stream};
///
/// let direction = Sphere::unit(3)?.sample(&mut Stream::new(1));
/// assert!((direction.dot(&direction) - 1.0).abs() < 1e-15);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Sphere {
    center: Vec<f64>,
    radius: f64,
}

impl Sphere {
    /// The sphere with this centre and radius.
    ///
    /// # Errors
    /// Unless the centre has a coordinate, all are finite, and the radius is between 1e-300 and 1e300.
    pub fn new<'a>(center: impl AsArray<'a, f64>, radius: f64) -> Result<Self, Error> {
        Ok(Self {
            center: point("coordinate", center.into())?,
            radius: check::scale("radius", radius)?,
        })
    }

    /// The vectors of length 1 with this many coordinates.
    ///
    /// # Errors
    /// Unless the dimension is between 1 and 2³⁰.
    pub fn unit(coordinates: usize) -> Result<Self, Error> {
        Ok(Self {
            center: vec![0.0; dimension(coordinates)?],
            radius: 1.0,
        })
    }

    /// `hidden` gives the sum of the squares of further coordinates, which are projected away.
    #[inline]
    fn project<R: Rng + ?Sized>(
        &self,
        rng: &mut R,
        out: &mut [f64],
        hidden: impl Fn(&mut R) -> f64,
    ) {
        let out = whole_rows(out, self.center.len());
        StandardNormal::fill(rng, out, 0.0, 1.0);
        for row in out.chunks_exact_mut(self.center.len()) {
            let length = row.iter().fold(hidden(rng), |sum, z| sum + z * z).sqrt();
            row.iter_mut()
                .zip(&self.center)
                .for_each(|(z, center)| *z = center + self.radius * (*z / length));
        }
    }
}

impl SampleVector for Sphere {
    type Element = f64;

    fn dimension(&self) -> usize {
        self.center.len()
    }

    fn write_rows<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        self.project(rng, out, |_| 0.0);
    }
}

/// The uniform law inside a ball, or a disc: the shadow of a sphere with two more coordinates.
///
/// ```
/// use variates::{Ball, Sample, rng_core::Stream};
///
/// let dart = Ball::disc([0.0, 0.0], 2.0)?.sample(&mut Stream::new(1));
/// assert!(dart.dot(&dart) <= 4.0);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Ball(Sphere);

impl Ball {
    /// The ball with this centre and radius.
    ///
    /// # Errors
    /// As for [`Sphere::new`].
    pub fn new<'a>(center: impl AsArray<'a, f64>, radius: f64) -> Result<Self, Error> {
        Sphere::new(center, radius).map(Self)
    }

    /// The vectors of length at most 1 with this many coordinates.
    ///
    /// # Errors
    /// As for [`Sphere::unit`].
    pub fn unit(coordinates: usize) -> Result<Self, Error> {
        Sphere::unit(coordinates).map(Self)
    }

    /// A ball in the plane.
    ///
    /// # Errors
    /// As for [`Sphere::new`].
    pub fn disc(center: [f64; 2], radius: f64) -> Result<Self, Error> {
        Self::new(&center, radius)
    }
}

impl SampleVector for Ball {
    type Element = f64;

    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn write_rows<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        self.0
            .project(rng, out, |rng| 2.0 * StandardExponential::sample(rng));
    }
}

sample_arrays!(Sphere, Ball);
