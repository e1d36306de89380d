use variates::internal::check::require;
use variates::ndarray::Array2;
use variates::rng_core::{Rng, UniformBits};

use super::points::room_for_points;
use crate::Error;

/// Halton's points in the unit cube: along each axis, the digits of the index in a prime base, reversed.
///
/// They are even for any number of points, where [`Sobol`](crate::Sobol)'s want a power of two. Scramble them:
/// beyond a few dimensions, the plain points lie along lines.
///
/// ```
/// use montecarlo::variates::{AnyLaw, Normal, Weibull, ndarray::array, through_laws};
/// use montecarlo::{Halton, rng_core::Stream};
///
/// let mut plain = Halton::new(2)?;
/// assert_eq!(plain.next_points(3)?, array![[0.0, 0.0], [0.5, 1.0 / 3.0], [0.25, 2.0 / 3.0]]);
///
/// let laws = [AnyLaw::new(Normal::new(20.0, 3.0)?), AnyLaw::new(Weibull::new(2.0, 8.0)?)];
/// let inputs = through_laws(plain.scrambled(&mut Stream::new(1)).next_points(1000)?, &laws)?;
/// assert!((inputs.column(0).sum() / 1000.0 - 20.0).abs() < 0.02);
/// # Ok::<(), montecarlo::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Halton {
    axes: Vec<Axis>,
    index: u64,
}

#[derive(Clone, Debug, PartialEq)]
struct Axis {
    base: u64,
    /// For each digit that an index can have, what each of its values becomes. A plain axis has none.
    images: Vec<Vec<u16>>,
    /// What the digits after those add, in units of the last.
    rest: f64,
}

impl Halton {
    /// The most dimensions.
    pub const DIMENSIONS: usize = 1000;

    /// How many points there are.
    pub const POINTS: u64 = 1 << 32;

    /// The plain sequence, which starts at the origin.
    ///
    /// # Errors
    /// Unless the dimension is between 1 and 1,000.
    pub fn new(dimension: usize) -> Result<Self, Error> {
        let is_valid = (1..=Self::DIMENSIONS).contains(&dimension);
        require(
            is_valid,
            "the dimension",
            "between 1 and 1000",
            dimension as f64,
        )?;

        let primes = (2_u64..).filter(|&n| (2..=n.isqrt()).all(|factor| n % factor != 0));
        let axes = primes
            .take(dimension)
            .map(|base| Axis {
                base,
                images: Vec::new(),
                rest: 0.0,
            })
            .collect();
        Ok(Self { axes, index: 0 })
    }

    /// The sequence from its start, with the values of each digit permuted at random (Owen, 2017). Each point is
    /// then uniform and never 0 or 1, and each axis is as even as before.
    #[must_use]
    pub fn scrambled<R: Rng + ?Sized>(&self, rng: &mut R) -> Self {
        let axis = |plain: &Axis| {
            let mut images = vec![(0..plain.base as u16).collect::<Vec<_>>(); plain.digits()];
            images.iter_mut().for_each(|image| rng.shuffle(image));
            Axis {
                base: plain.base,
                images,
                rest: rng.uniform_open(),
            }
        };
        Self {
            axes: self.axes.iter().map(axis).collect(),
            index: 0,
        }
    }

    /// Makes `index` the number of the next point.
    ///
    /// # Errors
    /// If that is past the last.
    pub fn seek(&mut self, index: u64) -> Result<(), Error> {
        require(
            index < Self::POINTS,
            "the index of a Halton point",
            "below 2^32",
            index as f64,
        )?;
        self.index = index;
        Ok(())
    }

    /// The next `count` points, as the rows of a matrix.
    ///
    /// # Errors
    /// If they go past the last, or past [`limits::VALUES`](crate::limits::VALUES) or the memory.
    pub fn next_points(&mut self, count: usize) -> Result<Array2<f64>, Error> {
        room_for_points(count, self.axes.len())?;
        let mut points = Array2::zeros((count, self.axes.len()));
        self.fill(points.as_slice_mut().unwrap_or_default())?;
        Ok(points)
    }

    /// Writes the next points one after the other.
    ///
    /// # Errors
    /// If `out` does not hold whole points, or they go past the last. Nothing is then written.
    pub fn fill(&mut self, out: &mut [f64]) -> Result<(), Error> {
        const ROWS: usize = 512;

        let dimension = self.axes.len();
        require(
            out.len().is_multiple_of(dimension),
            "the length",
            "a multiple of the dimension",
            out.len() as f64,
        )?;
        let end = self.index + (out.len() / dimension) as u64;
        require(
            end <= Self::POINTS,
            "the index of a Halton point",
            "below 2^32",
            end as f64 - 1.0,
        )?;

        for block in out.chunks_mut(ROWS * dimension) {
            for (place, axis) in self.axes.iter().enumerate() {
                axis.write(self.index, block[place..].iter_mut().step_by(dimension));
            }
            self.index += (block.len() / dimension) as u64;
        }
        Ok(())
    }
}

impl Axis {
    fn digits(&self) -> usize {
        (Halton::POINTS - 1).ilog(self.base) as usize + 1
    }

    /// The index is counted up digit by digit, with its mirror image beside it as a whole number.
    fn write<'a>(&self, first: u64, out: impl Iterator<Item = &'a mut f64>) {
        let image = |place: usize, digit: u64| {
            self.images
                .get(place)
                .map_or(digit, |image| u64::from(image[digit as usize]))
        };
        let count = self.digits() as u32;
        let mut digits: Vec<(u64, u64)> = (0..count)
            .map(|place| {
                (
                    first / self.base.pow(place) % self.base,
                    self.base.pow(count - 1 - place),
                )
            })
            .collect();
        let mut mirrored: u64 = digits
            .iter()
            .enumerate()
            .map(|(place, &(digit, weight))| image(place, digit) * weight)
            .sum();

        let whole = self.base.pow(count) as f64;
        for u in out {
            *u = ((mirrored as i64 as f64 + self.rest) / whole).min(1.0_f64.next_down());
            for (place, (digit, weight)) in digits.iter_mut().enumerate() {
                mirrored -= image(place, *digit) * *weight;
                *digit = if *digit + 1 < self.base {
                    *digit + 1
                } else {
                    0
                };
                mirrored += image(place, *digit) * *weight;
                if *digit > 0 {
                    break;
                }
            }
        }
    }
}
