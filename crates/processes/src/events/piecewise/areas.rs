//! The areas of the pieces of a table, in a tree of partial sums.
//!
//! A difference of running totals would lose a quiet hour beside a busy year. The tree gives the
//! sum of any run of pieces by additions alone.

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Areas {
    /// Node i is the sum of nodes 2i and 2i + 1. The second half holds the pieces, then zeros.
    nodes: Vec<f64>,
}

impl Areas {
    pub(super) fn new(areas: impl ExactSizeIterator<Item = f64>) -> Self {
        let leaves = areas.len().next_power_of_two();
        let mut nodes = vec![0.0; leaves];
        nodes.extend(areas);
        nodes.resize(2 * leaves, 0.0);
        for node in (1..leaves).rev() {
            nodes[node] = nodes[2 * node] + nodes[2 * node + 1];
        }
        Self { nodes }
    }

    pub(super) fn total(&self) -> f64 {
        self.nodes[1]
    }

    pub(super) fn of(&self, piece: usize) -> f64 {
        self.nodes[self.leaves() + piece]
    }

    /// The area of the pieces from `first`, and before `end`.
    pub(super) fn between(&self, first: usize, end: usize) -> f64 {
        let (mut left, mut right, mut sum) = (self.leaves() + first, self.leaves() + end, 0.0);
        while left < right {
            if left % 2 == 1 {
                sum += self.nodes[left];
            }
            if right % 2 == 1 {
                sum += self.nodes[right - 1];
            }
            (left, right) = (left.div_ceil(2), right / 2);
        }
        sum
    }

    /// Spends `area` from the start of the piece `first`. Gives the piece in which it runs out,
    /// which is never an empty one, or `None` if the table ends before; and what was left for it.
    pub(super) fn spend(&self, first: usize, mut area: f64) -> (Option<usize>, f64) {
        let mut node = self.leaves() + first;
        while area >= self.nodes[node] {
            area -= self.nodes[node];
            // On to the largest subtree that starts where this one ends.
            node = (node + 1) >> (node + 1).trailing_zeros();
            if node == 1 {
                return (None, area);
            }
        }

        while node < self.leaves() {
            node *= 2;
            if area >= self.nodes[node] && self.nodes[node + 1] > 0.0 {
                area -= self.nodes[node];
                node += 1;
            }
        }
        (Some(node - self.leaves()), area)
    }

    fn leaves(&self) -> usize {
        self.nodes.len() / 2
    }
}
