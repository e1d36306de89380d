use fearless_simd::Level;
use variates::internal::check::require;
use variates::ndarray::Array2;
use variates::rng_core::Rng;
use variates::rng_core::simd::vectorize;

use crate::Error;

/// From the second dimension on, a line each: a primitive polynomial and its first direction
/// numbers. They are Joe and Kuo's; their notice is beside the file.
const DIRECTIONS: &str = include_str!("../../data/joe-kuo.txt");

/// Coordinates have this many binary digits, and indices this many.
const DIGITS: u32 = 52;
const INDEX_DIGITS: usize = 32;

/// Points are made a tile at a time, with at least this many coordinates in a tile.
const TILE: usize = 64;

/// Sobol's points in the unit cube, in Gray-code order, with the direction numbers of Joe and Kuo
/// (2008). The first 2ᵏ points have one in each of 2ᵏ equal slices of every axis.
///
/// For an integral with an error bar, use [`MonteCarlo::sobol`](crate::MonteCarlo::sobol).
///
/// ```
/// use montecarlo::{Sobol, rng_core::Stream, variates::ndarray::array};
///
/// let mut plain = Sobol::new(2)?;
/// assert_eq!(plain.next_points(3)?, array![[0.0, 0.0], [0.5, 0.5], [0.75, 0.25]]);
///
/// let points = plain.scrambled(&mut Stream::new(1)).next_points(1024)?;
/// assert!(points.iter().all(|&u| 0.0 < u && u < 1.0));
/// # Ok::<(), montecarlo::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Sobol {
    /// A row for each binary digit of the index, with a number for each dimension.
    directions: Vec<u64>,
    /// The first point.
    shift: Vec<u64>,
    /// Taken from a float in [1, 2): 1, or a little less so that no coordinate is 0.
    one: f64,
    index: u64,
}

impl Sobol {
    /// The most dimensions.
    pub const DIMENSIONS: usize = crate::limits::SOBOL_DIMENSION;

    /// How many points there are.
    pub const POINTS: u64 = 1 << INDEX_DIGITS;

    /// The plain sequence, which starts at the origin.
    ///
    /// # Errors
    /// Unless the dimension is between 1 and 10,000.
    pub fn new(dimension: usize) -> Result<Self, Error> {
        require(
            (1..=Self::DIMENSIONS).contains(&dimension),
            "the dimension",
            "between 1 and 10000",
            dimension as f64,
        )?;
        let columns = std::iter::once([1; INDEX_DIGITS]).chain(DIRECTIONS.lines().map(odd_numbers));

        let mut directions = vec![0; INDEX_DIGITS * dimension];
        for (axis, column) in columns.take(dimension).enumerate() {
            for (digit, odd) in column.into_iter().enumerate() {
                directions[digit * dimension + axis] = odd << (DIGITS - 1 - digit as u32);
            }
        }
        Ok(Self {
            directions,
            shift: vec![0; dimension],
            one: 1.0,
            index: 0,
        })
    }

    /// The sequence from its start, under a random linear scramble and digital shift (Matoušek,
    /// 1998). Each point is then uniform and never 0 or 1, and together they are as even as before.
    #[must_use]
    pub fn scrambled<R: Rng + ?Sized>(&self, rng: &mut R) -> Self {
        let dimension = self.shift.len();
        let mut scrambled = Self {
            one: 1.0_f64.next_down(),
            index: 0,
            ..self.clone()
        };

        for axis in 0..dimension {
            // Each digit is kept, and flips a random set of the digits after it.
            let images: [u64; DIGITS as usize] =
                std::array::from_fn(|place| 1 << place | rng.next_u64() >> 1 >> (63 - place));
            for direction in scrambled.directions[axis..].iter_mut().step_by(dimension) {
                let mut digits = std::mem::take(direction);
                while digits != 0 {
                    *direction ^= images[digits.trailing_zeros() as usize];
                    digits &= digits - 1;
                }
            }
            scrambled.shift[axis] = rng.next_u64() >> (64 - DIGITS);
        }
        scrambled
    }

    /// Keeps only the directions that this many points use, so that scrambling is cheaper.
    pub(super) fn shortened(mut self, points: u64) -> Self {
        self.directions
            .truncate(points.next_power_of_two().ilog2() as usize * self.shift.len());
        self
    }

    /// Makes `index` the number of the next point.
    ///
    /// # Errors
    /// If that is past the last.
    pub fn seek(&mut self, index: u64) -> Result<(), Error> {
        require(
            index < Self::POINTS,
            "the index of a Sobol point",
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
        super::points::room_for_points(count, self.shift.len())?;

        // Appending spares a pass that would only write zeros.
        let (mut values, one) = (Vec::with_capacity(count * self.shift.len()), self.one);
        self.advance(count, |tile| {
            values.extend(tile.iter().map(|&digits| f64::from_bits(digits) - one))
        })?;
        Ok(Array2::from_shape_vec((count, self.shift.len()), values).unwrap_or_default())
    }

    /// Writes the next points one after the other.
    ///
    /// # Errors
    /// If `out` does not hold whole points, or they go past the last. Nothing is then written.
    pub fn fill(&mut self, mut out: &mut [f64]) -> Result<(), Error> {
        let (dimension, one) = (self.shift.len(), self.one);
        require(
            out.len().is_multiple_of(dimension),
            "the length",
            "a multiple of the dimension",
            out.len() as f64,
        )?;
        self.advance(
            out.len() / dimension,
            #[inline(always)]
            |tile| {
                let part = out.split_off_mut(..tile.len()).unwrap_or_default();
                part.iter_mut()
                    .zip(tile)
                    .for_each(|(u, &digits)| *u = f64::from_bits(digits) - one);
            },
        )
    }

    /// Shows `take` the next points, a tile at a time, as the bits of floats from 1 to 2.
    fn advance(&mut self, count: usize, mut take: impl FnMut(&[u64])) -> Result<(), Error> {
        let end = self.index + count as u64;
        require(
            end <= Self::POINTS,
            "the index of a Sobol point",
            "below 2^32",
            end as f64 - 1.0,
        )?;

        // Whole tiles in the middle, and single points before and after them.
        let tile = TILE.div_ceil(self.shift.len()).next_power_of_two();
        let head = self.index.next_multiple_of(tile as u64).min(end) - self.index;
        let rest = count as u64 - head;
        for (count, tile) in [
            (head, 1),
            (rest / tile as u64, tile),
            (rest % tile as u64, 1),
        ] {
            if count > 0 {
                self.tiles(count, tile, &mut take);
            }
        }
        Ok(())
    }

    /// A point is linear in the binary digits of its index, so a tile is the last one with the same
    /// change to each of its points.
    fn tiles(&mut self, count: u64, tile: usize, take: &mut impl FnMut(&[u64])) {
        let dimension = self.shift.len();
        let points = (self.index..self.index + tile as u64).flat_map(|index| {
            self.offset(index)
                .zip(&self.shift)
                .map(|(offset, shift)| offset ^ shift)
        });
        let mut state: Vec<u64> = points.map(|digits| digits | 1.0_f64.to_bits()).collect();

        // The change when the number of the tile carries into each of its digits.
        let first = self.index / tile as u64;
        let carries = (first ^ (first + count - 1))
            .checked_ilog2()
            .map_or(0, |top| top + 1);
        let change = |carry: u32| {
            self.offset(((2 << carry) - 1) * tile as u64)
                .cycle()
                .take(tile * dimension)
        };
        let changes: Vec<u64> = (0..carries).flat_map(change).collect();

        vectorize(
            Level::new(),
            #[inline(always)]
            || {
                for number in first..first + count {
                    if number > first {
                        let change = &changes[number.trailing_zeros() as usize * state.len()..];
                        state
                            .iter_mut()
                            .zip(change)
                            .for_each(|(digits, change)| *digits ^= change);
                    }
                    take(&state);
                }
            },
        );
        self.index += count * tile as u64;
    }

    /// The point of this index, before the shift.
    fn offset(&self, index: u64) -> impl Iterator<Item = u64> + Clone + use<> {
        let (dimension, gray) = (self.shift.len(), index ^ (index >> 1));
        let mut point = vec![0; dimension];
        for (_, row) in self
            .directions
            .chunks(dimension)
            .enumerate()
            .filter(|(digit, _)| gray >> digit & 1 == 1)
        {
            point
                .iter_mut()
                .zip(row)
                .for_each(|(digits, direction)| *digits ^= direction);
        }
        point.into_iter()
    }
}

/// The odd integers m₁, m₂, … of one dimension, by the recurrence of its polynomial.
fn odd_numbers(line: &str) -> [u64; INDEX_DIGITS] {
    let mut numbers = line
        .split(' ')
        .filter_map(|number| number.parse::<u64>().ok());
    let polynomial = numbers.next().unwrap_or(3);
    let degree = polynomial.ilog2() as usize;

    let mut odd = [0; INDEX_DIGITS];
    for k in 0..INDEX_DIGITS {
        let terms = (1..=degree).filter(|lag| polynomial >> (degree - lag) & 1 == 1);
        odd[k] = numbers
            .next()
            .unwrap_or_else(|| terms.fold(odd[k - degree], |sum, lag| sum ^ odd[k - lag] << lag));
    }
    odd
}
