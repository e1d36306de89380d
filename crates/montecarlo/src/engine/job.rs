//! The blocks of one stage of a run.

use std::ops::Range;

use super::extremes::{Extremes, Mark};
use super::forest::Forest;
use super::{Accumulator, Block, Progress, layout};
use crate::Error;

pub(crate) type Work<'a, A> = dyn Fn(&mut Block) -> Result<A, Error> + Sync + 'a;

/// Tells apart the sequences of replications of one experiment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Key {
    /// 0 for the main sequence, and from 1 for pilots and levels.
    pub(crate) number: u64,
    /// 0, or a digest of what the work depends on that changes with the length of the run.
    pub(crate) variant: u64,
}

/// What some blocks gave.
pub(crate) struct Results<A> {
    pub(crate) forest: Forest<A>,
    pub(crate) extremes: Extremes,
}

/// How to run a block.
pub(crate) struct Recipe<'a, A> {
    pub(crate) key: Key,
    pub(crate) work: &'a Work<'a, A>,
    /// What a value may be.
    pub(crate) bounds: (f64, f64),
    /// The replication at which the last block is cut short.
    pub(crate) end: u64,
}

impl<A> Clone for Recipe<'_, A> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<A> Copy for Recipe<'_, A> {}

impl<A> Recipe<'_, A> {
    /// The result of a block, how many words it drew, and its extremes.
    pub(crate) fn run(self, index: u64, bars: Extremes) -> Result<(A, u64, Extremes), Error> {
        let mut block = Block::new(bars, index, self.end, self.bounds);
        let value = (self.work)(&mut block)?;
        let (drawn, extremes) = block.finish();
        Ok((value, drawn, extremes))
    }

    /// Whether the replication of a mark still gives its value.
    pub(crate) fn repeats(
        self,
        like: &Extremes,
        output: usize,
        mark: &Mark,
    ) -> Result<bool, Error> {
        let mut block = Block::replaying(like.blank(), mark, self.bounds);
        (self.work)(&mut block)?;
        Ok(block.finish().1.holds(output, mark))
    }
}

/// The blocks of one stage, and the results so far.
pub(crate) struct Job<'a, A> {
    pub(crate) recipe: Recipe<'a, A>,
    pub(crate) blocks: Range<u64>,
    /// The progress with none of this stage done.
    pub(crate) before: Progress,
    pub(crate) results: Results<A>,
    pub(crate) cancelled: bool,
}

impl<'a, A: Accumulator> Job<'a, A> {
    pub(crate) fn new(
        recipe: Recipe<'a, A>,
        blocks: Range<u64>,
        before: Progress,
        extremes: Extremes,
    ) -> Self {
        let forest = Forest::keeping_apart(layout::cut_short(recipe.end));
        Self {
            recipe,
            blocks,
            before,
            results: Results { forest, extremes },
            cancelled: false,
        }
    }

    pub(crate) fn replications(&self, blocks: &Range<u64>) -> u64 {
        let start = |block| layout::start(block).min(self.recipe.end);
        start(blocks.end) - start(blocks.start)
    }

    pub(crate) fn done(&self) -> u64 {
        let nodes = self.results.forest.nodes();
        nodes.map(|(blocks, _)| self.replications(&blocks)).sum()
    }

    pub(crate) fn missing(&self) -> Vec<Range<u64>> {
        let (mut gaps, mut from) = (Vec::new(), self.blocks.start);
        let present = self.results.forest.nodes().map(|(blocks, _)| blocks);
        for blocks in present.chain(std::iter::once(self.blocks.end..u64::MAX)) {
            gaps.extend((from < blocks.start).then_some(from..blocks.start));
            from = blocks.end;
        }
        gaps
    }

    /// Takes the nodes that it lacks, of a run that had come to replication `reach`, and their
    /// marks. Says if that was all of them.
    pub(crate) fn take(
        &mut self,
        nodes: Vec<(Range<u64>, A)>,
        mut extremes: Extremes,
        reach: u64,
    ) -> bool {
        // A block that was cut short serves only a run that cuts it at the same place.
        let cut = layout::cut_short(reach).filter(|_| reach != self.recipe.end);
        let end = cut.unwrap_or(u64::MAX).min(self.blocks.end);

        let (offered, mut taken) = (nodes.len(), Vec::new());
        for (blocks, value) in nodes {
            let forest = &mut self.results.forest;
            if self.blocks.start <= blocks.start && blocks.end <= end && !forest.overlaps(&blocks) {
                forest.insert(blocks.start, (blocks.end - blocks.start).ilog2(), value);
                taken.push(layout::start(blocks.start)..layout::start(blocks.end));
            }
        }
        extremes.retain(|index| taken.iter().any(|range| range.contains(&index)));
        self.results.extremes.absorb(&extremes);
        taken.len() == offered
    }

    /// Part `index` of `count` of these blocks, the parts having about as many replications each.
    pub(crate) fn share(&self, blocks: &[Range<u64>], index: u64, count: u64) -> Vec<Range<u64>> {
        let total: u64 = blocks.iter().map(|blocks| self.replications(blocks)).sum();
        let bound = |part: u64| (u128::from(total) * u128::from(part) / u128::from(count)) as u64;

        let mut before = 0;
        let mut parts: Vec<_> = blocks
            .iter()
            .map(|blocks| {
                let size = self.replications(blocks);
                let cut = |bound: u64| {
                    layout::blocks(
                        layout::start(blocks.start) + bound.saturating_sub(before).min(size),
                    )
                };
                let part = cut(bound(index))..cut(bound(index + 1));
                before += size;
                part
            })
            .collect();
        parts.retain(|part| !part.is_empty());
        parts
    }
}
