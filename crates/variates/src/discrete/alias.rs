use std::hint::select_unpredictable;

use rng_core::Rng;

use crate::error::check;
use crate::{Error, Sample};

/// Walker's alias table: an index drawn in proportion to its weight, in one word and one look-up.
///
/// It is the sampler inside [`Categorical`](crate::Categorical), for when there are many tables
/// and nothing to evaluate. It takes 8 to 16 bytes a weight.
///
/// The table is built in integers: each index owns a whole number of the 2⁶⁴ words. So a zero
/// weight is never drawn, nor is one below 2⁻⁶⁵ of the total.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AliasTable {
    /// 2ᵏ columns. The low k bits of each are its alias; the others count the words it keeps.
    columns: Box<[u64]>,
}

impl AliasTable {
    /// The table of these weights, which need not sum to 1.
    ///
    /// # Errors
    /// If a weight is negative, infinite or NaN, or if none is positive.
    pub fn new(weights: &[f64]) -> Result<Self, Error> {
        Ok(Self::from_probabilities(&check::weights(weights)?))
    }

    pub(crate) fn from_probabilities(probabilities: &[f64]) -> Self {
        let count = probabilities.len().next_power_of_two().max(2);
        let bits = count.trailing_zeros();
        let capacity = 1_u128 << (64 - bits);
        let mut words = share_words(probabilities);
        words.resize(count, 0);

        // A column that is never topped up is its own alias.
        let mut columns: Box<[u64]> = (0..count as u64).collect();
        let (mut short, mut long): (Vec<_>, Vec<_>) =
            (0..count).partition(|&i| words[i] < capacity);
        while let (Some(taker), Some(&giver)) = (short.pop(), long.last()) {
            columns[taker] = (words[taker] as u64) << bits | giver as u64;
            words[giver] -= capacity - words[taker];
            if words[giver] < capacity {
                short.extend(long.pop());
            }
        }
        Self { columns }
    }

    /// For each column, the share of it that is its own, out of 2⁶⁴, and who owns the rest.
    #[doc(hidden)]
    pub fn columns(&self) -> impl ExactSizeIterator<Item = (u64, usize)> {
        let mask = self.columns.len() as u64 - 1;
        self.columns
            .iter()
            .map(move |column| (column & !mask, (column & mask) as usize))
    }

    /// The index that owns `word`.
    #[inline(always)]
    pub fn pick(&self, word: u64) -> usize {
        let (bits, mask) = (
            self.columns.len().trailing_zeros(),
            self.columns.len() as u64 - 1,
        );

        // The leading bits come round to name the column, and the rest decide within it.
        let turned = word.rotate_left(bits);
        let column = self.columns[(turned & mask) as usize];
        (select_unpredictable(turned | mask < column, turned, column) & mask) as usize
    }
}

/// Shares out 2⁶⁴ words. What rounding leaves over goes to the larger shares, in proportion.
fn share_words(probabilities: &[f64]) -> Vec<u128> {
    const ALL: u128 = 1 << 64;

    let mut words: Vec<u128> = probabilities
        .iter()
        .map(|p| (p * ALL as f64 + 0.5) as u128)
        .collect();
    let mut left = ALL as i128 - words.iter().sum::<u128>() as i128;

    let (whole, mut largest) = (left as f64, 0);
    for (i, p) in probabilities.iter().enumerate() {
        let part = (whole * p) as i64 as i128;
        words[i] = words[i].saturating_add_signed(part);
        left -= part;
        if *p > probabilities[largest] {
            largest = i;
        }
    }
    words[largest] = words[largest].saturating_add_signed(left);
    words
}

impl Sample for AliasTable {
    type Value = usize;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> usize {
        self.pick(rng.next_u64())
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [usize]) {
        super::fill_from_words(rng, out, |word| self.pick(word));
    }
}

#[cfg(test)]
mod tests {
    use rng_core::{Stream, UniformBits};

    use super::*;

    /// Counts the words that each index owns, by a binary search in every column.
    fn owned(table: &AliasTable) -> Vec<u128> {
        let count = table.columns.len();
        let capacity = (1_u128 << 64) / count as u128;
        let mut words = vec![0; count];

        for column in 0..count {
            let start = column as u128 * capacity;
            let (mut low, mut high) = (0, capacity);
            while low < high {
                let middle = (low + high) / 2;
                if table.pick((start + middle) as u64) == column {
                    low = middle + 1
                } else {
                    high = middle
                }
            }
            words[column] += low;
            words[table.pick((start + capacity - 1) as u64)] += capacity - low;
        }
        words
    }

    #[test]
    fn each_index_owns_its_share_of_the_words() {
        let mut rng = Stream::new(1);
        let uneven = (0..1000).map(|i| f64::from(i % 3) * libm::exp(-40.0 * rng.uniform()));
        let lists = [
            uneven.collect(),
            vec![1.0],
            vec![0.0, 1e-320],
            vec![0.1; 10],
            vec![f64::MAX; 3],
        ];

        for weights in lists {
            let mut shares = check::weights(&weights).unwrap();
            let words = owned(&AliasTable::new(&weights).unwrap());
            shares.resize(words.len(), 0.0);

            for (share, words) in shares.into_iter().zip(words) {
                let exact = share * (1_u128 << 64) as f64;
                assert!(
                    (words as f64 - exact).abs() <= 0.5 + 2e-15 * exact,
                    "{words} for {exact}"
                );
            }
        }
    }
}
