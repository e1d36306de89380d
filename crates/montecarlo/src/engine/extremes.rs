//! The replications with the highest and the lowest values.
//!
//! They show the tails of an output, name the replication that dominates it, and are run again to
//! check that a stored run still has its model. Ties go to the earlier replication, so the set does
//! not depend on the order of arrival. A block starts with the bars that those before it have set,
//! and so nearly every value costs two comparisons, which also catch NaN.

use std::cmp::Ordering;
use std::ops::Range;

use variates::rng_core::Seed;

use super::{Replication, layout};
use crate::storage::{Words, checksum};

/// How many values of each end are used to judge a tail.
pub(crate) const TAIL: usize = 256;

/// How many are kept at each end where a tail is to be judged. The spare ones replace those of a
/// block that was cut short, when a stored run is extended.
const FOR_A_TAIL: usize = TAIL + 32;

/// How many are kept where they only name replications.
const FOR_NAMES: usize = 8;

/// What a run records.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Keep {
    /// The tails of this many outputs.
    Tails(usize),
    /// A few replications at the ends of this many outputs.
    Names(usize),
}

/// One value of one replication.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mark {
    pub(crate) value: f64,
    pub(crate) index: u64,
    /// Where the stream of its block stood.
    pub(crate) position: u64,
    pub(crate) batch_size: u32,
    pub(crate) place_in_batch: u32,
}

impl Mark {
    fn negated(self) -> Self {
        Self {
            value: -self.value,
            ..self
        }
    }

    fn rank(&self, other: &Self) -> Ordering {
        let by_value = other.value.partial_cmp(&self.value);
        by_value
            .unwrap_or(Ordering::Equal)
            .then(self.index.cmp(&other.index))
    }
}

/// The highest values of an output, or of its negative.
#[derive(Clone, Debug, PartialEq)]
struct End {
    /// Only a value above this can be among them.
    bar: f64,
    /// The replication that set the bar.
    setter: u64,
    /// In no order, and up to twice as many as are kept.
    marks: Vec<Mark>,
}

impl End {
    fn add(&mut self, mark: Mark, kept: usize) {
        if mark.value > self.bar || mark.value == self.bar && mark.index < self.setter {
            self.marks.push(mark);
            if self.marks.len() >= 2 * kept {
                let (_, last, _) = self.marks.select_nth_unstable_by(kept - 1, Mark::rank);
                (self.bar, self.setter) = (last.value, last.index);
                self.marks.truncate(kept);
            }
        }
    }

    fn best(&self, count: usize) -> Vec<Mark> {
        let mut marks = self.marks.clone();
        marks.sort_unstable_by(Mark::rank);
        marks.truncate(count);
        marks
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Extremes {
    /// That of the sequence of replications.
    seed: Seed,
    kept: usize,
    /// The high and the low end of each output.
    ends: Vec<[End; 2]>,
}

impl Extremes {
    pub(crate) fn new(seed: Seed, keep: Keep) -> Self {
        let (outputs, kept) = match keep {
            Keep::Tails(outputs) => (outputs, FOR_A_TAIL),
            Keep::Names(outputs) => (outputs, FOR_NAMES),
        };
        Self::empty(seed, outputs, kept)
    }

    /// For the same run, with no bars and no marks.
    pub(crate) fn blank(&self) -> Self {
        Self::empty(self.seed, self.ends.len(), self.kept)
    }

    fn empty(seed: Seed, outputs: usize, kept: usize) -> Self {
        let end = || End {
            bar: f64::NEG_INFINITY,
            setter: 0,
            marks: Vec::new(),
        };
        Self {
            seed,
            kept,
            ends: (0..outputs).map(|_| [end(), end()]).collect(),
        }
    }

    pub(crate) fn seed(&self) -> Seed {
        self.seed
    }

    pub(crate) fn outputs(&self) -> usize {
        self.ends.len()
    }

    /// The same bars, with no marks yet.
    pub(crate) fn bars(&self) -> Self {
        let bar = |end: &End| End {
            marks: Vec::new(),
            ..*end
        };
        Self {
            ends: self
                .ends
                .iter()
                .map(|ends| ends.each_ref().map(bar))
                .collect(),
            ..*self
        }
    }

    /// Bars that none but its own marks pass. They are set halfway up those, since a stored run may
    /// have dropped some marks that had displaced others.
    pub(crate) fn safe_bars(&self) -> Self {
        let mut bars = self.blank();
        for (bar, end) in bars
            .ends
            .iter_mut()
            .flatten()
            .zip(self.ends.iter().flatten())
        {
            (bar.bar, bar.setter) = end
                .best(self.kept / 2)
                .last()
                .map_or((f64::MAX, 0), |mark| (mark.value, mark.index));
        }
        bars
    }

    /// Where some output is mostly one value: the replications that it takes to meet `count` exceptions,
    /// or all if there are not so many. It is 0 if no output is like that.
    pub(crate) fn until_exceptions(&self, count: usize) -> u64 {
        let until = |usual: &[Mark], others: &[Mark]| {
            let value = usual.first()?.value;
            let is_tied = usual.len() >= FOR_NAMES && usual.iter().all(|mark| mark.value == value);
            let mut indices: Vec<u64> = others
                .iter()
                .filter(|mark| mark.value != value)
                .map(|mark| mark.index)
                .collect();
            indices.sort_unstable();
            let last = indices.get(count.min(self.kept) - 1);
            is_tied.then(|| last.map_or(u64::MAX, |index| index + 1))
        };
        let of_output = |output| {
            let [high, low] = self.of(output);
            until(&high, &low).max(until(&low, &high))
        };
        (0..self.outputs()).filter_map(of_output).max().unwrap_or(0)
    }

    /// The lowest and the highest value that need not be added, from replication `first` on.
    #[inline]
    pub(crate) fn ordinary(&self, output: usize, first: u64) -> (f64, f64) {
        let bar = |end: &End| {
            if first < end.setter {
                end.bar.next_down()
            } else {
                end.bar
            }
        };
        self.ends
            .get(output)
            .map_or((f64::MIN, f64::MAX), |[high, low]| (-bar(low), bar(high)))
    }

    /// The value must be finite.
    #[inline]
    pub(crate) fn add(&mut self, output: usize, mark: Mark) {
        if let Some([high, low]) = self.ends.get_mut(output) {
            high.add(mark, self.kept);
            low.add(mark.negated(), self.kept);
        }
    }

    /// Takes in the marks of other replications.
    pub(crate) fn absorb(&mut self, other: &Self) {
        let theirs = other.ends.iter().flatten();
        for (own, theirs) in self.ends.iter_mut().flatten().zip(theirs) {
            theirs
                .marks
                .iter()
                .for_each(|&mark| own.add(mark, self.kept));
        }
    }

    /// Keeps only the marks of some replications.
    pub(crate) fn retain(&mut self, is_wanted: impl Fn(u64) -> bool) {
        for end in self.ends.iter_mut().flatten() {
            end.marks.retain(|mark| is_wanted(mark.index));
        }
    }

    /// The highest values of an output from the top down, and the lowest from the bottom up.
    pub(crate) fn of(&self, output: usize) -> [Vec<Mark>; 2] {
        let count = self.kept.min(TAIL);
        self.ends
            .get(output)
            .map_or_else(Default::default, |[high, low]| {
                let lowest = low.best(count).into_iter().map(Mark::negated);
                [high.best(count), lowest.collect()]
            })
    }

    /// Each mark with its output: the most extreme of every end first, then the next, and so on.
    pub(crate) fn by_rank(&self) -> Vec<(usize, Mark)> {
        let mut ranked = Vec::new();
        for output in 0..self.ends.len() {
            for marks in self.of(output) {
                ranked.extend((0..).zip(marks).map(|(rank, mark)| (rank, output, mark)));
            }
        }
        ranked.sort_by_key(|&(rank, ..)| rank);
        let unranked = |(_, output, mark): (usize, _, _)| (output, mark);
        ranked.into_iter().map(unranked).collect()
    }

    /// Whether it has this replication, with this value.
    pub(crate) fn holds(&self, output: usize, mark: &Mark) -> bool {
        let within = |end: &End, value: f64| {
            end.marks
                .iter()
                .any(|own| own.index == mark.index && own.value == value)
        };
        let ends = self.ends.get(output);
        ends.is_some_and(|[high, low]| within(high, mark.value) || within(low, -mark.value))
    }

    pub(crate) fn replication(&self, mark: &Mark) -> Replication {
        Replication {
            index: mark.index,
            batch_size: mark.batch_size as usize,
            place_in_batch: mark.place_in_batch as usize,
            seed: self.seed.child(layout::holding(mark.index)),
            position: mark.position,
        }
    }

    /// The replications that may be named, with the output in which each stands out.
    pub(crate) fn names(&self) -> Names {
        let named = |(output, mark)| (output, self.replication(&mark));
        Names(self.by_rank().into_iter().map(named).collect())
    }

    /// For each end, the number of marks and four words for each; then a checksum, since a position
    /// can be checked in no other way, and a wrong one could take years to reach.
    pub(crate) fn save(&self) -> Vec<u64> {
        let mut words = Vec::new();
        for end in self.ends.iter().flatten() {
            let marks = end.best(self.kept);
            words.push(marks.len() as u64);
            for mark in marks {
                let batch = u64::from(mark.batch_size) << 32 | u64::from(mark.place_in_batch);
                words.extend([mark.value.to_bits(), mark.index, mark.position, batch]);
            }
        }
        words.push(checksum(words.iter().copied()));
        words
    }

    /// What was saved by a run like this one, if each mark could be a replication before `end`.
    pub(crate) fn load(&self, saved: &[u64], end: u64) -> Option<Self> {
        let (&sum, saved) = saved.split_last()?;
        let (mut loaded, mut words) = (self.blank(), Words::new(saved));
        for side in loaded.ends.iter_mut().flatten() {
            for _ in 0..words.word()? {
                let ([value], index) = (words.floats()?, words.word()?);
                let (position, batch) = (words.word()?, words.word()?);
                let (size, place) = (batch >> 32, batch & u64::from(u32::MAX));
                if !value.is_finite() || index >= end || place >= size {
                    return None;
                }

                let (block, first) = (layout::holding(index), index.checked_sub(place)?);
                if first < layout::start(block) || first + size > layout::start(block + 1) {
                    return None;
                }
                side.marks.push(Mark {
                    value,
                    index,
                    position,
                    batch_size: size as u32,
                    place_in_batch: place as u32,
                });
            }
        }
        (words.is_empty() && sum == checksum(saved.iter().copied())).then_some(loaded)
    }
}

/// Extreme replications, the most extreme first.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Names(Vec<(usize, Replication)>);

impl Names {
    /// The first within a range, among those that stand out in an output that counts.
    pub(crate) fn within(
        &self,
        range: Range<u64>,
        counts: impl Fn(usize) -> bool,
    ) -> Option<Replication> {
        let fits = |(output, replication): &&(usize, Replication)| {
            range.contains(&replication.index) && counts(*output)
        };
        self.0.iter().find(fits).map(|name| name.1)
    }
}

#[cfg(test)]
mod tests {
    use variates::rng_core::{Stream, UniformBits};

    use super::*;

    #[test]
    fn ties_and_the_order_of_arrival_change_nothing() {
        let mut rng = Stream::new(1);
        let mut marks: Vec<Mark> = (0..5000)
            .map(|index| Mark {
                value: (rng.uniform() * 7.0).floor() - 3.0,
                index,
                position: 0,
                batch_size: 1,
                place_in_batch: 0,
            })
            .collect();
        let first_of = |value: f64| -> Vec<Mark> {
            let equal = marks.iter().filter(|mark| mark.value == value);
            equal.copied().take(TAIL).collect()
        };
        let expected = [first_of(3.0), first_of(-3.0)];

        for _ in 0..10 {
            rng.shuffle(&mut marks);
            let mut all = Extremes::new(1.into(), Keep::Tails(1));
            for part in marks.chunks(100) {
                let mut own = all.bars();
                for &mark in part {
                    let (low, high) = own.ordinary(0, mark.index);
                    if !(low..=high).contains(&mark.value) {
                        own.add(0, mark);
                    }
                }
                all.absorb(&own);
            }
            assert_eq!(all.of(0), expected);
        }
    }
}
