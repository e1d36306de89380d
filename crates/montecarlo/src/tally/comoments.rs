use variates::internal::numerics::{dot, sum_by};

use super::Groups;
use crate::storage::{Persist, Words};
use crate::{Accumulator, Block, Error, Output};

/// Replications summarised at a time. It fixes the order of sums.
const ROWS: usize = 128;

/// The means of several outputs and the sums of products of their deviations.
///
/// Each output has a unit, a power of two near its deviations, so that products neither overflow
/// nor underflow.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CoMoments {
    pub(crate) count: u64,
    /// A mean is its origin plus its offset, as in `Moments`.
    origins: Vec<f64>,
    offsets: Vec<f64>,
    units: Vec<f64>,
    /// The lower triangle, row by row, in units.
    products: Vec<f64>,
    pub(crate) groups: Groups,
}

/// The power of two at or below a size.
fn unit_of(size: f64) -> f64 {
    f64::from_bits(size.to_bits() & (0x7ff << 52)).max(f64::MIN_POSITIVE)
}

fn pairs(outputs: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..outputs).flat_map(|i| (0..=i).map(move |j| (i, j)))
}

impl CoMoments {
    /// Runs a block whose replications each write `outputs` numbers.
    pub(crate) fn of_block<O: Output<()>>(
        block: &mut Block,
        outputs: usize,
        replicate: impl Fn(&mut variates::rng_core::Stream, &mut [f64]) -> O,
    ) -> Result<Self, Error> {
        Self::of_rows(block, outputs, |block, row| block.values(row, &replicate))
    }

    /// The same, where `next` runs one replication.
    pub(crate) fn of_rows(
        block: &mut Block,
        outputs: usize,
        next: impl Fn(&mut Block, &mut [f64]) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let (mut row, mut columns, mut total) = (vec![0.0; outputs], Vec::new(), None::<Self>);
        let mut groups = Groups::default();
        while let Some(rows) = block.next_chunk(ROWS) {
            let first = block.remaining().start;
            columns.resize(rows * outputs, 0.0);
            for place in 0..rows {
                next(block, &mut row)?;
                (0..outputs).for_each(|output| columns[output * rows + place] = row[output]);
            }

            groups.add(first, &columns, rows);
            let part = Self::of_columns(&mut columns, rows);
            match &mut total {
                Some(total) => total.merge(part),
                None => total = Some(part),
            }
        }
        let total = total.ok_or(Error::TooFew { needed: 1, done: 0 })?;
        Ok(Self { groups, ..total })
    }

    fn of_columns(columns: &mut [f64], rows: usize) -> Self {
        let (mut origins, mut offsets, mut units) = (Vec::new(), Vec::new(), Vec::new());
        for column in columns.chunks_mut(rows) {
            let origin = column[0];
            let offset = sum_by(column, |x| x - origin) / rows as f64;
            let unit = unit_of(sum_by(column, |x| ((x - origin) - offset).abs()));
            column
                .iter_mut()
                .for_each(|x| *x = ((*x - origin) - offset) * (1.0 / unit));
            origins.push(origin);
            offsets.push(offset);
            units.push(unit);
        }

        let column = |output: usize| &columns[output * rows..][..rows];
        let products = pairs(units.len())
            .map(|(i, j)| dot(column(i), column(j)))
            .collect();
        Self {
            count: rows as u64,
            origins,
            offsets,
            units,
            products,
            groups: Groups::default(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.units.len()
    }

    pub(crate) fn mean(&self, output: usize) -> f64 {
        self.origins[output] + self.offsets[output]
    }

    /// The standard deviation of one replication.
    pub(crate) fn sd(&self, output: usize) -> f64 {
        self.units[output]
            * (self.product(output, output) / (self.count as f64 - 1.0).max(1.0)).sqrt()
    }

    /// It is 0 where an output is constant.
    pub(crate) fn correlation(&self, i: usize, j: usize) -> f64 {
        let scale = (self.product(i, i) * self.product(j, j)).sqrt();
        if scale > 0.0 {
            (self.product(i, j) / scale).clamp(-1.0, 1.0)
        } else {
            0.0
        }
    }

    /// The standard deviation of a weighted sum of the outputs. Where they cancel, it is never
    /// given as smaller than rounding lets it be known.
    pub(crate) fn sd_of(&self, weights: &[(usize, f64)]) -> f64 {
        let terms: Vec<_> = weights
            .iter()
            .map(|&(output, weight)| (output, weight * self.sd(output)))
            .collect();
        let unit = unit_of(terms.iter().map(|term| term.1.abs()).sum());
        let square = |(i, a): (usize, f64)| {
            terms
                .iter()
                .map(move |&(j, b)| (a / unit) * (b / unit) * self.correlation(i, j))
        };
        let (sum, size) = terms
            .iter()
            .copied()
            .flat_map(square)
            .fold((0.0, 0.0), |(sum, size), term: f64| {
                (sum + term, size + term.abs())
            });
        unit * f64::max(sum, f64::EPSILON * size).sqrt()
    }

    /// What each group adds to the error of a weighted sum of the means.
    pub(crate) fn terms(&self, weights: &[(usize, f64)]) -> Vec<f64> {
        let term = |(count, means): (f64, &[f64])| {
            let parts = weights
                .iter()
                .map(|&(i, weight)| weight * (means[i] - self.mean(i)));
            count / self.count as f64 * parts.sum::<f64>()
        };
        self.groups.iter().map(term).collect()
    }

    fn product(&self, i: usize, j: usize) -> f64 {
        self.products[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)]
    }
}

impl Accumulator for CoMoments {
    fn merge(&mut self, later: Self) {
        let outputs = self.len().min(later.len());
        let share = later.count as f64 / (self.count as f64 + later.count as f64);

        // For each output, in its new unit: each side's old unit, and the gap between their means.
        let mut scaled = Vec::with_capacity(outputs);
        for i in 0..outputs {
            let gap = (later.origins[i] - self.origins[i]) + (later.offsets[i] - self.offsets[i]);
            let unit = unit_of(gap.abs()).max(self.units[i]).max(later.units[i]);
            scaled.push([self.units[i] / unit, later.units[i] / unit, gap / unit]);
            self.units[i] = unit;
            self.offsets[i] += gap * share;
        }

        let weight = share * self.count as f64;
        for ((product, other), (i, j)) in self
            .products
            .iter_mut()
            .zip(later.products)
            .zip(pairs(outputs))
        {
            let [own, theirs, gaps] = [0, 1, 2].map(|part| scaled[i][part] * scaled[j][part]);
            *product = *product * own + other * theirs + gaps * weight;
        }
        self.count.merge(later.count);
        self.groups.merge(later.groups);
    }
}

impl Persist for CoMoments {
    fn save(&self, words: &mut Vec<u64>) {
        words.push(self.count);
        [&self.origins, &self.offsets, &self.units, &self.products]
            .into_iter()
            .for_each(|list| list.save(words));
    }

    fn load(words: &mut Words<'_>) -> Option<Self> {
        let count = words.word()?;
        let [origins, offsets, units, products] = [(); 4].map(|()| Vec::<f64>::load(words));
        let loaded = Self {
            count,
            origins: origins?,
            offsets: offsets?,
            units: units?,
            products: products?,
            groups: Groups::default(),
        };
        let n = loaded.len();
        ([loaded.origins.len(), loaded.offsets.len()] == [n; 2]
            && loaded.products.len() == n * (n + 1) / 2)
            .then_some(loaded)
    }

    fn save_shape(&self, words: &mut Vec<u64>) {
        self.groups.save_shape(words);
    }

    fn load_shape(&mut self, words: &mut Words<'_>) -> Option<()> {
        self.groups.load_shape(words)?;
        self.groups.has_width(self.len()).then_some(())
    }
}
