use fearless_simd::Level;
use variates::internal::numerics::sum_by;
use variates::rng_core::simd::vectorize;

use super::CHUNK;
use crate::doubt::{Shape, judge_skewness};
use crate::engine::Evidence;
use crate::estimate::Confidence;
use crate::storage::{Persist, Words};
use crate::{Accumulator, Error, Estimate};

/// Deviations are multiplied by one of these before they are squared: 2⁶⁰⁰, 1 or 2⁻⁶⁰⁰.
const SCALES: [f64; 3] = [f64::from_bits(1623 << 52), 1.0, f64::from_bits(423 << 52)];

/// The count, mean and variance of values that need not be kept, and can arrive in pieces.
///
/// It works on deviations from the mean (Chan, Golub and LeVeque, 1983), so values such as
/// 10⁹ + N(0, 1) keep their variance. Values near 1e-200 or 1e200, whose squares are not floats,
/// keep their standard deviation.
///
/// ```
/// use montecarlo::{Accumulator, Moments};
///
/// let mut all = Moments::of(&[2.0, 4.0]);
/// all.merge(Moments::of(&[6.0]));
/// assert_eq!((all.mean(), all.variance()), (Some(4.0), Some(4.0)));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moments {
    count: u64,
    /// The mean is `origin + offset`, where the origin is the first value. Merging then loses
    /// nothing to a large common part, and constant values have a variance of exactly 0.
    origin: f64,
    offset: f64,
    /// Sums of squared deviations, one for each of `SCALES`.
    squares: [f64; 3],
    /// The sum of the cubed deviations over that of the squared ones. Unlike the cubes, it is of the
    /// size of a value, and so is always a float.
    lean: f64,
}

impl Moments {
    /// The summary of `values`.
    pub fn of(values: &[f64]) -> Self {
        let mut moments = Self::default();
        moments.add_all(values);
        moments
    }

    /// Takes in one more value. [`add_all`](Self::add_all) is much faster for many.
    pub fn add(&mut self, value: f64) {
        self.merge(Self {
            count: 1,
            origin: value,
            ..Self::default()
        });
    }

    /// Takes in more values.
    pub fn add_all(&mut self, values: &[f64]) {
        vectorize(
            Level::new(),
            #[inline(always)]
            || self.add_chunks::<true>(values),
        );
    }

    /// The same without their skewness, for a run that has their extremes to show it.
    pub(crate) fn add_to_sums(&mut self, values: &[f64]) {
        vectorize(
            Level::new(),
            #[inline(always)]
            || self.add_chunks::<false>(values),
        );
    }

    #[inline(always)]
    fn add_chunks<const CUBES: bool>(&mut self, values: &[f64]) {
        for chunk in values.chunks(CHUNK) {
            let origin = chunk[0];
            let offset = sum_by(chunk, |x| x - origin) / chunk.len() as f64;
            let deviation = |x: f64| (x - origin) - offset;
            let mut part = Self {
                count: chunk.len() as u64,
                origin,
                offset,
                ..Self::default()
            };

            let squares = sum_by(chunk, |x| deviation(x) * deviation(x));
            if (1e-250..1e250).contains(&squares) {
                part.squares[1] = squares;
            } else {
                let range = if squares < 1.0 { 0 } else { 2 };
                let scaled = |x| deviation(x) * SCALES[range];
                part.squares[range] = sum_by(chunk, |x| scaled(x) * scaled(x));
            }

            let (total, scale) = part.sum_of_squares();
            if CUBES && total > 0.0 {
                let unit = scale / total.sqrt();
                let share = |x| (deviation(x) * unit) * (deviation(x) * unit);
                part.lean = sum_by(chunk, |x| share(x) * deviation(x));
            }
            self.merge(part);
        }
    }

    /// How many values there were.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The mean, if there was a value. Like the variance, it is not finite if a value was not;
    /// [`estimate`](Self::estimate) refuses that.
    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then_some(self.origin + self.offset)
    }

    /// The unbiased variance, if there were two values.
    pub fn variance(&self) -> Option<f64> {
        self.scaled_variance()
            .map(|(variance, scale)| variance / scale / scale)
    }

    /// The square root of the variance.
    pub fn sd(&self) -> Option<f64> {
        self.scaled_variance()
            .map(|(variance, scale)| variance.sqrt() / scale)
    }

    /// The mean with its standard error and Student's interval, for independent values. If they are
    /// skewed, the interval is made longer on that side, and if too much so, it warns.
    /// [`MonteCarlo::mean`](crate::MonteCarlo::mean) also knows their tails, and judges better.
    ///
    /// # Errors
    /// If there are fewer than two values or one was not finite, or the level is not in (0, 1).
    pub fn estimate(&self, level: f64) -> Result<Estimate, Error> {
        let estimate = self.estimate_by(Confidence::student(level))?;
        Ok(judge_skewness(
            estimate,
            self.skewness_of_mean(),
            self.count as f64,
        ))
    }

    /// That of the values over the root of their number; 0 if they are all equal.
    pub(crate) fn skewness_of_mean(&self) -> f64 {
        Some(self.lean / self.norm())
            .filter(|skewness| skewness.is_finite())
            .unwrap_or(0.0)
    }

    /// The root of the sum of the squared deviations.
    pub(crate) fn norm(&self) -> f64 {
        let (squares, scale) = self.sum_of_squares();
        squares.sqrt() / scale
    }

    /// The shape of the values, if they are the first output of a run.
    pub(crate) fn shape(&self, evidence: Evidence<'_>) -> Shape {
        let norm = self.norm();
        Shape::of_extremes(evidence, 0, |x| ((x - self.origin) - self.offset) / norm)
    }

    pub(crate) fn estimate_by(&self, confidence: Confidence) -> Result<Estimate, Error> {
        let (Some(mean), Some(_)) = (self.mean(), self.sd()) else {
            return Err(Error::TooFew {
                needed: 2,
                done: self.count,
            });
        };
        confidence.estimate(mean, self.std_error(), self.count as f64 - 1.0, self.count)
    }

    /// The standard error of the mean, or 0 before there are two values.
    pub(crate) fn std_error(&self) -> f64 {
        self.sd().map_or(0.0, |sd| sd / (self.count as f64).sqrt())
    }

    fn scaled_variance(&self) -> Option<(f64, f64)> {
        let (squares, scale) = self.sum_of_squares();
        (self.count > 1).then(|| (squares / (self.count - 1) as f64, scale))
    }

    /// The sum of the squared deviations, and what each was multiplied by first.
    #[inline(always)]
    fn sum_of_squares(&self) -> (f64, f64) {
        let range = self.range();
        (in_range(self.squares, range), SCALES[range])
    }

    /// The squares of a merge, at any scale. It gives the sum of each side and of both.
    fn merge_any_squares(&mut self, theirs: [f64; 3], gap: f64, weight: f64) -> (f64, f64, f64) {
        let range = usize::from(gap.abs() > 1e-125) + usize::from(gap.abs() > 1e125);
        let (own, scaled) = (self.squares, gap * SCALES[range]);
        self.squares = std::array::from_fn(|i| own[i] + theirs[i]);
        self.squares[range] += scaled * scaled * weight;
        [own, theirs, self.squares]
            .map(|squares| in_range(squares, self.range()))
            .into()
    }

    /// The largest range that has any squares.
    #[inline(always)]
    fn range(&self) -> usize {
        match self.squares {
            [_, 0.0, 0.0] => 0,
            [_, _, 0.0] => 1,
            _ => 2,
        }
    }
}

/// The sum of squares that has none above this range, in its scale.
#[inline(always)]
fn in_range([small, middle, large]: [f64; 3], range: usize) -> f64 {
    let down = |squares: f64| squares * SCALES[2] * SCALES[2];
    match range {
        0 => small,
        1 => middle + down(small),
        _ => large + down(middle),
    }
}

impl Accumulator for Moments {
    #[inline]
    fn merge(&mut self, later: Self) {
        if self.count == 0 {
            *self = later;
            return;
        }
        if later.count == 0 {
            return;
        }

        let gap = (later.origin - self.origin) + (later.offset - self.offset);
        let share = later.count as f64 / (self.count as f64 + later.count as f64);
        let weight = share * self.count as f64;

        // The sums of squares of each side and of both, in one scale.
        let ([small, middle, large], theirs) = (self.squares, later.squares);
        let is_ordinary = small + large + theirs[0] + theirs[2] == 0.0;
        let (own, theirs, total) = if is_ordinary && gap.abs() > 1e-125 && gap.abs() <= 1e125 {
            self.squares[1] = middle + theirs[1] + gap * gap * weight;
            (middle, theirs[1], self.squares[1])
        } else {
            self.merge_any_squares(theirs, gap, weight)
        };

        // Pébay's (2008) rule for the cubes, over the new sum of squares.
        if total > 0.0 {
            let (own, theirs) = (own / total, theirs / total);
            let apart = (1.0 - own - theirs) * (1.0 - 2.0 * share);
            let across = 3.0 * ((1.0 - share) * theirs - share * own);
            self.lean = own * self.lean + theirs * later.lean + gap * (apart + across);
        }
        self.offset += gap * share;
        self.count.merge(later.count);
    }
}

impl Persist for Moments {
    fn save(&self, words: &mut Vec<u64>) {
        words.push(self.count);
        words.extend(
            [self.origin, self.offset]
                .iter()
                .chain(&self.squares)
                .map(|x| x.to_bits()),
        );
    }

    fn load(words: &mut Words<'_>) -> Option<Self> {
        let (count, [origin, offset]) = (words.word()?, words.floats()?);
        Some(Self {
            count,
            origin,
            offset,
            squares: words.floats()?,
            lean: 0.0,
        })
    }

    fn save_shape(&self, words: &mut Vec<u64>) {
        words.push(self.lean.to_bits());
    }

    fn load_shape(&mut self, words: &mut Words<'_>) -> Option<()> {
        [self.lean] = words.floats()?;
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skewness_survives_merging_and_any_scale() {
        // The deviations of 1, 2, 3 and 6 have squares that sum to 14, and cubes to 18.
        let exact = 18.0 / 14_f64.powf(1.5) / 300_f64.sqrt();
        for scale in [1e-290, 1e-130, 1.0, 1e110, 1e290] {
            let values = [[1.0; 300], [2.0; 300], [3.0; 300], [6.0; 300]].concat();
            let values: Vec<f64> = values.iter().map(|x| scale * x).collect();
            let mut singly = Moments::default();
            values.iter().for_each(|&value| singly.add(value));
            for moments in [singly, Moments::of(&values)] {
                assert!(
                    (moments.skewness_of_mean() / exact - 1.0).abs() < 1e-9,
                    "{scale}"
                );
            }
        }
    }
}
