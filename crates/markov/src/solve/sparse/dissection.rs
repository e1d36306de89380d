//! Nested dissection (George, 1973): cut the graph in two, order each half the same way, and put
//! the cut last. Cuts are levels of a breadth-first search, which suits the lattices of queues.

use super::graph::Graph;

/// A graph this small is left in the order it has.
const LEAF: usize = 6;

/// A cut with more nodes than this would be too large a dense matrix.
const HOPELESS: usize = crate::limits::DENSE_STATES;

const UNSEEN: u32 = u32::MAX;

/// The nodes in the order of their elimination, unless the graph has no small cut.
pub(super) fn order(graph: &Graph) -> Option<Vec<u32>> {
    // A hub would bring everything within two steps of everything. Hubs go last.
    let most = 16 + 10 * graph.len().isqrt();
    let (mut names, hubs): (Vec<u32>, Vec<u32>) =
        (0..graph.len() as u32).partition(|&node| graph.around(node).len() <= most);
    let fits = if hubs.is_empty() {
        dissect(graph, &mut names)
    } else {
        dissect(&graph.on(&names), &mut names)
    };
    names.extend(hubs);
    fits.then_some(names)
}

/// Puts `names`, which go with the nodes, in the order of elimination.
fn dissect(graph: &Graph, names: &mut [u32]) -> bool {
    let Some([first, second, cut]) = (names.len() > LEAF).then(|| split(graph)).flatten() else {
        return names.len() <= HOPELESS;
    };
    if cut.len() > HOPELESS {
        return false;
    }

    let reordered: Vec<u32> = [&first, &second, &cut]
        .into_iter()
        .flatten()
        .map(|&node| names[node as usize])
        .collect();
    names.copy_from_slice(&reordered);
    let (first_names, rest) = names.split_at_mut(first.len());
    let second_names = &mut rest[..second.len()];

    let part =
        |nodes: &[u32], names: &mut [u32]| nodes.len() <= LEAF || dissect(&graph.on(nodes), names);
    if graph.len() > 10_000 {
        rayon::join(|| part(&first, first_names), || part(&second, second_names)) == (true, true)
    } else {
        part(&first, first_names) && part(&second, second_names)
    }
}

/// Two parts with no edge between them, each at most nine tenths of the graph or in one piece, and
/// the cut that parts them.
fn split(graph: &Graph) -> Option<[Vec<u32>; 3]> {
    // A part is numbered in the order of its parent's search, so its last node is on its rim.
    let mut search = Search::from(graph, graph.len() as u32 - 1);
    if search.order.len() < graph.len() {
        return Some(search.pieces(graph));
    }

    // The last node reached is a better start, and a large graph is worth a third direction.
    let mut best = search.best_level();
    let mut start = search.order[graph.len() - 1];
    for attempt in 0..if graph.len() > 2000 {
        2
    } else {
        usize::from(graph.len() > 24)
    } {
        let other = Search::from(graph, start);
        let level = other.best_level();
        start = if attempt == 0 {
            other.corner(graph)
        } else {
            start
        };
        if level.is_some_and(|level| best.is_none_or(|best| level.0 < best.0)) {
            (search, best) = (other, level);
        }
    }

    // Only the nodes of the level that touch the next one need be in the cut.
    let (_, level) = best?;
    let (before, rest) = search.order.split_at(search.ends[level - 1]);
    let (middle, after) = rest.split_at(search.ends[level] - before.len());
    let touches = |node: &&u32| {
        graph
            .around(**node)
            .iter()
            .any(|&other| search.depth[other as usize] as usize > level)
    };
    let (cut, spared): (Vec<u32>, Vec<u32>) = middle.iter().partition(touches);
    Some([[before, &spared].concat(), after.to_vec(), cut])
}

/// The nodes by their distance from a start.
struct Search {
    order: Vec<u32>,
    /// Where each level ends in `order`.
    ends: Vec<usize>,
    depth: Vec<u32>,
}

impl Search {
    fn from(graph: &Graph, start: u32) -> Self {
        let mut search = Self {
            order: Vec::with_capacity(graph.len()),
            ends: Vec::new(),
            depth: vec![UNSEEN; graph.len()],
        };
        search.spread(graph, start);
        search
    }

    fn spread(&mut self, graph: &Graph, start: u32) {
        let (mut visited, mut depth) = (self.order.len(), 0);
        self.order.push(start);
        self.depth[start as usize] = 0;

        while visited < self.order.len() {
            let end = self.order.len();
            depth += 1;
            for place in visited..end {
                for &other in graph.around(self.order[place]) {
                    if self.depth[other as usize] == UNSEEN {
                        self.depth[other as usize] = depth;
                        self.order.push(other);
                    }
                }
            }
            self.ends.push(end);
            visited = end;
        }
    }

    /// For a graph that is not connected: its pieces, in two heaps as equal as may be.
    fn pieces(mut self, graph: &Graph) -> [Vec<u32>; 3] {
        let (n, mut border) = (graph.len(), self.order.len());
        for node in 0..n as u32 {
            if self.depth[node as usize] == UNSEEN {
                if self.order.len().abs_diff(n / 2) < border.abs_diff(n / 2) {
                    border = self.order.len();
                }
                self.spread(graph, node);
            }
        }
        let second = self.order.split_off(border);
        [self.order, second, Vec::new()]
    }

    /// The cost and the number of the level that is smallest for what it parts.
    fn best_level(&self) -> Option<(f64, usize)> {
        let n = self.order.len();
        let candidates = (1..self.ends.len().saturating_sub(1)).filter_map(|level| {
            let (before, after) = (self.ends[level - 1], n - self.ends[level]);
            let cost = (n - before - after) as f64 / (before as f64 * after as f64);
            (10 * before.max(after) <= 9 * n).then_some((cost, level))
        });
        candidates.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// A node with few neighbours halfway out: on a lattice, a corner off the axis of this search.
    fn corner(&self, graph: &Graph) -> u32 {
        let middle = &self.order[self.order.len() / 4..3 * self.order.len() / 4];
        middle
            .iter()
            .copied()
            .min_by_key(|&node| graph.around(node).len())
            .unwrap_or(0)
    }
}
