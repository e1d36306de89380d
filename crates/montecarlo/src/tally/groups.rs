//! The means of some thousands of groups of consecutive replications.
//!
//! A ratio or a regression is judged by its residuals, which are not known until the run ends. The
//! residual of a group follows from its means, and a replication that dominates the run also
//! dominates its group. So groups show what the replications would, in constant memory.

use std::ops::Range;

use variates::internal::numerics::sum_by;

use crate::Accumulator;
use crate::engine::layout;
use crate::storage::{Persist, Words, push_list};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Groups {
    /// A whole group has 2 to this power replications.
    doublings: u32,
    /// The number of each group, and how many replications it has.
    labels: Vec<(u64, u64)>,
    /// The mean of each output, group by group.
    means: Vec<f64>,
}

impl Groups {
    /// Takes in replications of one block, from `first` on. `columns` holds `rows` values of each
    /// output in turn.
    pub(crate) fn add(&mut self, first: u64, columns: &[f64], rows: usize) {
        self.doublings = layout::group_doublings(first);
        let mut row = 0;
        while row < rows {
            let group = layout::group(first + row as u64, self.doublings);
            let end =
                (layout::group_start(group + 1, self.doublings) - first).min(rows as u64) as usize;
            let share = 1.0 / (end - row) as f64;
            let means = columns
                .chunks(rows)
                .map(|column| sum_by(&column[row..end], |x| x * share));
            self.push(group, (end - row) as u64, means);
            row = end;
        }
    }

    /// Adds to the last group, or begins the next.
    #[inline]
    fn push(&mut self, group: u64, count: u64, means: impl ExactSizeIterator<Item = f64>) {
        match self.labels.last_mut() {
            Some((last, total)) if *last == group => {
                total.merge(count);
                let (share, from) = (count as f64 / *total as f64, self.means.len() - means.len());
                for (mean, other) in self.means[from..].iter_mut().zip(means) {
                    *mean = (1.0 - share) * *mean + share * other;
                }
            }
            _ => {
                self.labels.push((group, count));
                self.means.extend(means);
            }
        }
    }

    fn width(&self) -> usize {
        self.means.len().checked_div(self.labels.len()).unwrap_or(1)
    }

    /// How many replications each group has, and its means.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (f64, &[f64])> {
        let counts = self.labels.iter().map(|label| label.1 as f64);
        counts.zip(self.means.chunks(self.width()))
    }

    /// The replications that the group at this place may have.
    pub(crate) fn replications(&self, place: usize) -> Range<u64> {
        let start = |group| layout::group_start(group, self.doublings);
        start(self.labels[place].0)..start(self.labels[place].0 + 1)
    }

    /// Whether each group has this many outputs.
    pub(crate) fn has_width(&self, outputs: usize) -> bool {
        self.means.len() == self.labels.len() * outputs
    }

    pub(crate) fn scale(&mut self, factor: f64) {
        self.means.iter_mut().for_each(|mean| *mean *= factor);
    }

    /// Adds groups that come after its own, and are no larger.
    fn append(&mut self, later: &Self) {
        let (width, coarser) = (later.width(), self.doublings - later.doublings);
        self.labels.reserve(later.labels.len() >> coarser);
        self.means.reserve(later.means.len() >> coarser);
        for (&(group, count), means) in later.labels.iter().zip(later.means.chunks(width)) {
            self.push(group >> coarser, count, means.iter().copied());
        }
    }
}

impl Accumulator for Groups {
    fn merge(&mut self, later: Self) {
        if self.labels.is_empty() {
            *self = later;
        } else if later.has_width(self.width()) {
            if later.doublings > self.doublings {
                let finer = std::mem::take(self);
                self.doublings = later.doublings;
                self.append(&finer);
            }
            self.append(&later);
        }
    }
}

/// They are all shape.
impl Persist for Groups {
    fn save(&self, _: &mut Vec<u64>) {}

    fn load(_: &mut Words<'_>) -> Option<Self> {
        Some(Self::default())
    }

    fn save_shape(&self, words: &mut Vec<u64>) {
        words.push(self.doublings.into());
        push_list(words, self.labels.iter().map(|label| label.0));
        push_list(words, self.labels.iter().map(|label| label.1));
        self.means.save(words);
    }

    fn load_shape(&mut self, words: &mut Words<'_>) -> Option<()> {
        self.doublings = words.word().filter(|&doublings| doublings < 48)? as u32;
        let (groups, counts) = (words.list()?, words.list()?);
        self.labels = groups.iter().copied().zip(counts.iter().copied()).collect();
        self.means = Persist::load(words)?;

        let fits = |&(group, count): &(u64, u64)| {
            group < 1 << 13 && (1..=1 << self.doublings).contains(&count)
        };
        let is_whole = groups.len() == counts.len() && self.has_width(self.width().max(1));
        (is_whole && self.labels.iter().all(fits)).then_some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_stay_few_and_hold_the_means_of_their_replications() {
        let mut all = Groups::default();
        for block in 0..2000 {
            let range = layout::start(block)..layout::start(block + 1);
            let values: Vec<f64> = range.clone().map(|index| index as f64).collect();
            let mut own = Groups::default();
            own.add(range.start, &values, values.len());
            all.merge(own);
        }
        assert!((2000..=4096).contains(&all.labels.len()));
        for (place, (count, means)) in all.iter().enumerate() {
            let Range { start, end } = all.replications(place);
            assert_eq!(count, (end - start) as f64);
            assert!((means[0] - (start + end - 1) as f64 / 2.0).abs() < 1e-9);
        }
    }
}
