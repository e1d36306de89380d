use crate::doubt::judge_series;
use crate::estimate::Confidence;
use crate::{Error, Estimate, Moments};

/// When there are this many batches, neighbours are joined.
const MOST_BATCHES: usize = 128;

/// The error bar comes from groups of this many batches, of which there are 16 to 32.
const GROUP: usize = 4;

/// The tail is judged on parts of batches, of which each has 2 to this power.
const SPLITS: u32 = 4;

/// The mean of a correlated series, such as the path of a chain, with an error bar.
///
/// The series is cut into batches so long that their means are nearly independent. They grow with
/// it, so its length need not be known and the memory is constant.
///
/// ```
/// use montecarlo::variates::{Normal, Sample};
/// use montecarlo::{BatchMeans, rng_core::Stream};
///
/// let (mut rng, mut x, mut series) = (Stream::new(1), 0.0, BatchMeans::new());
/// for _ in 0..100_000 {
///     x = 0.9 * x + Normal::standard().sample(&mut rng);
///     series.add(x);
/// }
/// let mean = series.estimate(0.95)?;
/// assert!(mean.value.abs() < 4.0 * mean.std_error);
/// # Ok::<(), montecarlo::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BatchMeans {
    /// The first value. Sums are of differences from it.
    origin: f64,
    sums: Vec<f64>,
    /// A batch has 2 to this power values.
    doublings: u32,
    open_sum: f64,
    /// The sum of each part, and of those that the open batch has so far.
    parts: Vec<f64>,
    open_parts: f64,
    count: u64,
    first_bad: Option<(u64, f64)>,
}

impl BatchMeans {
    /// An empty series.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes in the next value.
    #[inline]
    pub fn add(&mut self, value: f64) {
        if self.count == 0 {
            self.origin = value;
        }
        if !value.is_finite() {
            self.first_bad.get_or_insert((self.count, value));
        }

        self.open_sum += value - self.origin;
        self.count += 1;
        if self.count.trailing_zeros() + SPLITS >= self.doublings {
            self.close_part();
        }
    }

    fn close_part(&mut self) {
        self.parts.push(self.open_sum - self.open_parts);
        self.open_parts = self.open_sum;
        if self.parts.len() == MOST_BATCHES << SPLITS {
            self.parts = joined(&self.parts);
        }
        if self.count.trailing_zeros() < self.doublings {
            return;
        }

        self.sums.push(self.open_sum);
        (self.open_sum, self.open_parts) = (0.0, 0.0);
        if self.sums.len() == MOST_BATCHES {
            self.sums = joined(&self.sums);
            self.doublings += 1;
        }
    }

    /// The mean of all the values, with Student's interval from the batches. The interval is made
    /// longer if the batches are skewed or hint at a long memory, and it warns if that cannot be enough.
    ///
    /// # Errors
    /// If there are fewer than 8 values or one was not finite, or the level is not in (0, 1).
    pub fn estimate(&self, level: f64) -> Result<Estimate, Error> {
        if let Some((index, value)) = self.first_bad {
            return Err(variates::Error::Entry {
                name: "value",
                index: index as usize,
                rule: "finite",
                value,
            }
            .into());
        }
        let groups: Vec<f64> = self
            .sums
            .chunks_exact(GROUP)
            .map(|group| group.iter().sum())
            .collect();
        let sd = Moments::of(&groups).sd().ok_or(Error::TooFew {
            needed: 2 * GROUP as u64,
            done: self.count,
        })?;

        let (n, length) = (self.count as f64, (GROUP << self.doublings) as f64);
        let mean = self.origin + (self.sums.iter().sum::<f64>() + self.open_sum) / n;
        let estimate = Confidence::student(level).estimate(
            mean,
            sd / (length * n).sqrt(),
            groups.len() as f64 - 1.0,
            self.count,
        )?;

        Ok(judge_series(
            estimate,
            &self.sums,
            groups.len(),
            &self.parts,
        ))
    }
}

fn joined(sums: &[f64]) -> Vec<f64> {
    sums.chunks(2).map(|pair| pair[0] + pair[1]).collect()
}

impl Extend<f64> for BatchMeans {
    fn extend<I: IntoIterator<Item = f64>>(&mut self, values: I) {
        values.into_iter().for_each(|value| self.add(value));
    }
}

impl FromIterator<f64> for BatchMeans {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut series = Self::new();
        series.extend(values);
        series
    }
}
