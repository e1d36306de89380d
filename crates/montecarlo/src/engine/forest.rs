use std::collections::BTreeMap;
use std::ops::Range;

use super::Accumulator;

/// The finished parts of the fixed binary tree in which blocks are merged.
///
/// A node of height h covers 2ʰ blocks from a multiple of 2ʰ. It is formed as soon as both its halves
/// exist, so it has the same bits whatever order the blocks arrive in, and there are only a few
/// nodes for each block still under way.
#[derive(Clone, Debug)]
pub(crate) struct Forest<A> {
    /// The height and value of each node, by its first block.
    nodes: BTreeMap<u64, (u32, A)>,
    /// A block that is not merged with any other.
    apart: Option<u64>,
}

impl<A: Accumulator> Forest<A> {
    pub(crate) fn new() -> Self {
        Self::keeping_apart(None)
    }

    /// A block that was cut short is stored apart, so that a longer run can use all the others.
    pub(crate) fn keeping_apart(apart: Option<u64>) -> Self {
        Self {
            nodes: BTreeMap::new(),
            apart,
        }
    }

    pub(crate) fn insert(&mut self, mut first: u64, mut height: u32, mut value: A) {
        while self
            .apart
            .is_none_or(|apart| height > 0 || apart / 2 != first / 2)
        {
            let sibling = first ^ (1 << height);
            let is_twin = self
                .nodes
                .get(&sibling)
                .is_some_and(|node| node.0 == height);
            let Some((_, mut other)) = is_twin.then(|| self.nodes.remove(&sibling)).flatten()
            else {
                break;
            };

            if sibling < first {
                std::mem::swap(&mut value, &mut other);
            }
            value.merge(other);
            (first, height) = (first.min(sibling), height + 1);
        }
        self.nodes.insert(first, (height, value));
    }

    /// Takes in the nodes of a forest over other blocks.
    pub(crate) fn absorb(&mut self, other: Self) {
        other
            .nodes
            .into_iter()
            .for_each(|(first, (height, value))| self.insert(first, height, value));
    }

    /// The blocks and the value of each node, from left to right.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = (Range<u64>, &A)> {
        self.nodes
            .iter()
            .map(|(&first, (height, value))| (first..first + (1 << height), value))
    }

    /// Whether any of these blocks is there.
    pub(crate) fn overlaps(&self, blocks: &Range<u64>) -> bool {
        self.nodes
            .range(..blocks.end)
            .next_back()
            .is_some_and(|(first, (height, _))| first + (1 << height) > blocks.start)
    }

    /// Merges what is there, from left to right.
    pub(crate) fn total(self) -> Option<A> {
        self.nodes
            .into_values()
            .map(|(_, value)| value)
            .reduce(|mut total, value| {
                total.merge(value);
                total
            })
    }
}

#[cfg(test)]
mod tests {
    use variates::rng_core::{Stream, UniformBits};

    use super::*;

    impl Accumulator for String {
        fn merge(&mut self, later: Self) {
            *self = format!("({self} {later})");
        }
    }

    #[test]
    fn the_tree_does_not_depend_on_the_order_of_arrival() {
        let mut order: Vec<u64> = (0..7).collect();
        let mut rng = Stream::new(1);
        for _ in 0..200 {
            rng.shuffle(&mut order);
            let mut forest = Forest::new();
            order
                .iter()
                .for_each(|&block| forest.insert(block, 0, block.to_string()));
            assert_eq!(forest.total().unwrap(), "((((0 1) (2 3)) (4 5)) 6)");
        }
    }

    #[test]
    fn a_straggler_holds_back_only_a_logarithmic_number_of_nodes() {
        let mut forest = Forest::new();
        (1..1 << 16).for_each(|block| forest.insert(block, 0, ()));
        assert_eq!(forest.nodes.len(), 16);
    }
}
