use crate::model::Sparse;

/// An undirected graph without loops.
#[derive(Debug)]
pub(super) struct Graph {
    pub(super) starts: Vec<usize>,
    pub(super) neighbours: Vec<u32>,
}

impl Graph {
    /// Joins two states if either leads to the other. Neighbours are in increasing order.
    pub(super) fn symmetric(forward: &Sparse) -> Self {
        let backward = forward.transposed();
        let mut graph = Self {
            starts: vec![0],
            neighbours: Vec::with_capacity(2 * forward.entry_count()),
        };
        let mut row = Vec::new();
        for state in 0..forward.len() {
            row.clear();
            row.extend_from_slice(forward.columns(state));
            row.extend_from_slice(backward.columns(state));
            row.sort_unstable();
            row.dedup();
            graph.neighbours.extend_from_slice(&row);
            graph.starts.push(graph.neighbours.len());
        }
        graph
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub(super) fn around(&self, node: u32) -> &[u32] {
        &self.neighbours[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    /// The graph on `nodes`, numbered in their order.
    pub(super) fn on(&self, nodes: &[u32]) -> Self {
        let mut place = vec![u32::MAX; self.len()];
        (0..)
            .zip(nodes)
            .for_each(|(index, &node)| place[node as usize] = index);

        let (mut starts, mut count) = (Vec::with_capacity(nodes.len() + 1), 0);
        let mut neighbours = vec![0; nodes.iter().map(|&node| self.around(node).len()).sum()];
        starts.push(0);
        for &node in nodes {
            for &other in self.around(node) {
                neighbours[count] = place[other as usize];
                count += usize::from(place[other as usize] != u32::MAX);
            }
            starts.push(count);
        }
        neighbours.truncate(count);
        Self { starts, neighbours }
    }
}
