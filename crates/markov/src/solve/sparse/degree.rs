//! Approximate minimum degree (Amestoy, Davis and Duff, 1996).
//!
//! Eliminating a node joins all its neighbours. Those edges are never stored: the node becomes an
//! *element*, whose list is that clique, and absorbs the elements that it touched. A node that is
//! left, a *variable*, lists its elements and then the variables that it still touches directly. So
//! the lists together never outgrow the graph. Variables with equal lists are merged into one.
//!
//! Ties, dense rows and the final order are settled as in the authors' AMD, of SuiteSparse, and in
//! faer's version of it, so that a test can ask for the very same permutation.

use std::ops::Range;

use super::graph::Graph;

const NONE: u32 = u32::MAX;

/// The mark of an element that another has absorbed.
const ABSORBED: u64 = 0;

/// Nodes are visited in no order, so all that a visit reads lies together.
#[derive(Clone, Copy)]
struct Node {
    /// Where its list is, and how many of the entries are elements.
    start: u32,
    len: u32,
    elements: u32,
    /// How many nodes it stands for: 0 once merged or set aside, negated while in the new clique.
    weight: i32,
    /// For a variable, a bound on the weight of its neighbours. For an element, that of its clique.
    degree: u32,
    /// Among the variables of its degree. In the new clique, `next` is among those of its bucket
    /// instead, and `previous` is the hash of its list.
    next: u32,
    previous: u32,
    /// The node that absorbed it, or that it was merged into.
    parent: u32,
    /// Void if below the clock, so that marks are never cleared.
    mark: u64,
}

impl Node {
    fn list(&self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }

    /// Where its elements are, and where its variables.
    fn parts(&self) -> (Range<usize>, Range<usize>) {
        let (list, middle) = (self.list(), (self.start + self.elements) as usize);
        (list.start..middle, middle..list.end)
    }

    fn absorb_into(&mut self, element: u32) {
        (self.parent, self.len, self.mark) = (element, 0, ABSORBED);
    }

    /// Gives the weight that the other node takes over.
    fn merge_into(&mut self, other: u32) -> i32 {
        (self.parent, self.len) = (other, 0);
        std::mem::take(&mut self.weight)
    }
}

struct Elimination {
    nodes: Vec<Node>,
    lists: Vec<u32>,
    /// The first variable of each degree, and a degree below which there is none.
    first: Vec<u32>,
    lowest: u32,
    /// The weight of the variables.
    left: u32,
    clock: u64,
    /// The variables that the pivot touches, and a table of them by hash.
    clique: Vec<u32>,
    buckets: Vec<u32>,
}

/// The nodes in their order of elimination, unless there are too many edges to index in 32 bits.
pub(super) fn order(graph: &Graph) -> Option<Vec<u32>> {
    if graph.neighbours.len() >= 1 << 29 {
        return None;
    }
    let room = 3 * graph.neighbours.len() / 2 + graph.len();
    let mut elimination = Elimination::new(graph, room);

    let mut pivots = Vec::new();
    while elimination.left > 0 {
        pivots.push(elimination.step(room));
    }
    Some(arrange(&mut elimination.nodes, &pivots))
}

impl Elimination {
    fn new(graph: &Graph, room: usize) -> Self {
        let n = graph.len();
        let mut this = Self {
            nodes: Vec::with_capacity(n),
            lists: Vec::with_capacity(room),
            first: vec![NONE; n],
            lowest: 0,
            left: 0,
            clock: ABSORBED + 2,
            clique: Vec::new(),
            buckets: Vec::new(),
        };
        this.lists.extend_from_slice(&graph.neighbours);

        // A hub would be scanned at nearly every step. It is set aside, and comes last.
        let most = (10.0 * (n as f64).sqrt()).max(16.0) as u32;
        for node in 0..n as u32 {
            let len = graph.around(node).len() as u32;
            this.nodes.push(Node {
                start: graph.starts[node as usize] as u32,
                len,
                elements: 0,
                weight: i32::from(len <= most),
                degree: len,
                next: NONE,
                previous: NONE,
                parent: NONE,
                mark: ABSORBED + 1,
            });
            if len <= most {
                this.left += 1;
                this.link(node, len);
            }
        }
        this
    }

    /// Eliminates a variable of the lowest degree, and gives it.
    fn step(&mut self, room: usize) -> u32 {
        while self.first[self.lowest as usize] == NONE {
            self.lowest += 1;
        }
        let pivot = self.first[self.lowest as usize];

        self.gather(pivot);
        self.measure_elements();
        self.prune(pivot);
        // No weight is above the number of nodes, so this voids every mark.
        self.clock += self.nodes.len() as u64;
        self.merge_twins();
        self.finish(pivot, room);
        pivot
    }

    #[inline]
    fn link(&mut self, variable: u32, degree: u32) {
        let next = std::mem::replace(&mut self.first[degree as usize], variable);
        if next != NONE {
            self.nodes[next as usize].previous = variable;
        }
        let node = &mut self.nodes[variable as usize];
        (node.degree, node.previous, node.next) = (degree, NONE, next);
        self.lowest = self.lowest.min(degree);
    }

    /// Takes a variable out of the list of its degree, unless it is merged or already taken.
    #[inline]
    fn take(&mut self, variable: u32) -> bool {
        let node = &mut self.nodes[variable as usize];
        if node.weight <= 0 {
            return false;
        }
        node.weight = -node.weight;

        let (degree, previous, next) = (node.degree, node.previous, node.next);
        if next != NONE {
            self.nodes[next as usize].previous = previous;
        }
        if previous == NONE {
            self.first[degree as usize] = next;
        } else {
            self.nodes[previous as usize].next = next;
        }
        true
    }

    /// Finds the clique of the pivot, which absorbs its elements.
    fn gather(&mut self, pivot: u32) {
        self.take(pivot);
        self.clique.clear();

        let (elements, variables) = self.nodes[pivot as usize].parts();
        for place in elements {
            let element = &mut self.nodes[self.lists[place] as usize];
            let list = element.list();
            element.absorb_into(pivot);
            self.take_all(list);
        }
        self.take_all(variables);
    }

    #[inline]
    fn take_all(&mut self, list: Range<usize>) {
        for place in list {
            let variable = self.lists[place];
            if self.take(variable) {
                self.clique.push(variable);
            }
        }
    }

    /// Marks each element that meets the clique with the clock plus its weight outside the clique.
    fn measure_elements(&mut self) {
        let (nodes, clock) = (&mut self.nodes[..], self.clock);
        for &variable in &self.clique {
            let node = &nodes[variable as usize];
            let weight = u64::from(node.weight.unsigned_abs());
            for &element in &self.lists[node.parts().0] {
                let element = &mut nodes[element as usize];
                if element.mark >= clock {
                    element.mark -= weight;
                } else if element.mark != ABSORBED {
                    element.mark = clock + u64::from(element.degree) - weight;
                }
            }
        }
    }

    /// In the list of each variable of the clique, puts the pivot for all that it covers, and bounds
    /// the degree outside the clique by what remains.
    fn prune(&mut self, pivot: u32) {
        let (nodes, lists, clock) = (&mut self.nodes[..], &mut self.lists[..], self.clock);
        for &variable in &self.clique {
            let (elements, variables) = nodes[variable as usize].parts();
            let (start, mut end) = (elements.start, elements.start);
            let (mut outside, mut hash) = (0, 0_u32);

            for place in elements {
                let entry = lists[place];
                let element = &mut nodes[entry as usize];
                if element.mark > clock {
                    outside += element.mark - clock;
                    hash = hash.wrapping_add(entry);
                    lists[end] = entry;
                    end += 1;
                } else if element.mark == clock {
                    element.absorb_into(pivot);
                }
            }
            let middle = end;
            for place in variables {
                let entry = lists[place];
                let weight = nodes[entry as usize].weight;
                if weight > 0 {
                    outside += u64::from(weight.unsigned_abs());
                    hash = hash.wrapping_add(entry);
                    lists[end] = entry;
                    end += 1;
                }
            }

            // With no neighbour outside the clique, it can go with the pivot and add no fill.
            let node = &mut nodes[variable as usize];
            if end == start {
                let weight = node.merge_into(pivot);
                nodes[pivot as usize].weight += weight;
                continue;
            }

            // There is room, since the list has lost the pivot or an element that it absorbed.
            lists[end] = lists[middle];
            lists[middle] = lists[start];
            lists[start] = pivot;
            node.elements = (middle + 1 - start) as u32;
            node.len = (end + 1 - start) as u32;
            node.degree = outside.min(node.degree.into()) as u32;
            node.previous = hash;
        }
    }

    /// Merges the variables of the clique that have equal lists.
    fn merge_twins(&mut self) {
        if self.clique.len() < 2 {
            return;
        }
        let size = (2 * self.clique.len()).next_power_of_two();
        self.buckets.clear();
        self.buckets.resize(size, NONE);

        for index in (0..self.clique.len()).rev() {
            let variable = self.clique[index];
            let node = &self.nodes[variable as usize];
            if node.weight == 0 {
                continue;
            }
            let bucket = node.previous as usize & (size - 1);

            let mut other = self.buckets[bucket];
            while other != NONE && !self.are_twins(variable, other) {
                other = self.nodes[other as usize].next;
            }
            let node = &mut self.nodes[variable as usize];
            if other == NONE {
                node.next = std::mem::replace(&mut self.buckets[bucket], variable);
            } else {
                let weight = node.merge_into(other);
                self.nodes[other as usize].weight += weight;
            }
        }
    }

    #[inline]
    fn are_twins(&mut self, one: u32, other: u32) -> bool {
        let (one, other) = (self.nodes[one as usize], self.nodes[other as usize]);
        if (one.previous, one.len, one.elements) != (other.previous, other.len, other.elements) {
            return false;
        }

        let mark = self.clock;
        self.clock += 1;
        for &entry in &self.lists[one.list()] {
            self.nodes[entry as usize].mark = mark;
        }
        self.lists[other.list()]
            .iter()
            .all(|&entry| self.nodes[entry as usize].mark == mark)
    }

    /// Files the variables of the clique under their new degrees, and makes the pivot an element.
    fn finish(&mut self, pivot: u32, room: usize) {
        let mut total = 0;
        self.clique.retain(|&variable| {
            let weight = self.nodes[variable as usize].weight;
            total += weight.unsigned_abs();
            weight != 0
        });

        let node = &mut self.nodes[pivot as usize];
        node.weight = -node.weight;
        node.degree = total;
        self.left -= node.weight.unsigned_abs();

        if self.clique.len() > node.len as usize {
            node.len = 0;
            if self.lists.len() + self.clique.len() > room {
                self.compact(room);
            }
            self.nodes[pivot as usize].start = self.lists.len() as u32;
            self.lists.extend_from_slice(&self.clique);
        } else {
            self.lists[node.start as usize..][..self.clique.len()].copy_from_slice(&self.clique);
        }
        self.nodes[pivot as usize].len = self.clique.len() as u32;

        for index in 0..self.clique.len() {
            let variable = self.clique[index];
            let node = &mut self.nodes[variable as usize];
            node.weight = -node.weight;
            let degree = (node.degree + total).min(self.left) - node.weight.unsigned_abs();
            self.link(variable, degree);
        }
    }

    /// Drops the entries that are in no list any more.
    fn compact(&mut self, room: usize) {
        let old = std::mem::replace(&mut self.lists, Vec::with_capacity(room));
        for node in &mut self.nodes {
            let list = node.list();
            node.start = self.lists.len() as u32;
            self.lists.extend_from_slice(&old[list]);
        }
    }
}

/// Orders the tree of elements children first. The child with the largest front comes just before
/// its parent, where a plan can join the two.
fn arrange(nodes: &mut [Node], pivots: &[u32]) -> Vec<u32> {
    let n = nodes.len();
    let front = |node: &Node| node.weight.unsigned_abs() + node.degree;

    // The weight of each subtree, and its last child. Node n is the parent of the roots.
    let above = |node: &Node| (node.parent as usize).min(n);
    let (mut sizes, mut last) = (vec![0; n + 1], vec![(0, NONE); n + 1]);
    for &pivot in pivots {
        let (node, own) = (&nodes[pivot as usize], pivot as usize);
        sizes[own] += node.weight.unsigned_abs();
        sizes[above(node)] += sizes[own];
        if node.parent != NONE {
            last[above(node)] = last[above(node)].max((front(node), pivot));
        }
    }

    // Where each subtree starts: within that of its parent, and then in the whole order.
    let (mut starts, mut used) = (vec![0; n + 1], vec![0; n + 1]);
    for (own, node) in nodes.iter().enumerate() {
        if node.weight > 0 && last[above(node)].1 != own as u32 {
            starts[own] = used[above(node)];
            used[above(node)] += sizes[own];
        }
    }
    for &pivot in pivots.iter().rev() {
        let (parent, own) = (above(&nodes[pivot as usize]), pivot as usize);
        if last[parent].1 == pivot {
            starts[own] = used[parent];
        }
        starts[own] += starts[parent];
    }

    // A pivot ends its subtree, after the nodes that were merged into it. Hubs follow all the rest.
    let (mut order, mut free) = (vec![0; n], used);
    for (own, node) in nodes.iter().enumerate().filter(|(_, node)| node.weight > 0) {
        let end = starts[own] + sizes[own];
        order[end as usize - 1] = own as u32;
        free[own] = end - node.weight.unsigned_abs();
    }
    for own in 0..n {
        if nodes[own].weight == 0 {
            let place = &mut free[(pivot_of(nodes, own as u32) as usize).min(n)];
            order[*place as usize] = own as u32;
            *place += 1;
        }
    }
    order
}

/// The pivot with which a merged node was eliminated. A hub has none.
fn pivot_of(nodes: &mut [Node], mut node: u32) -> u32 {
    let mut pivot = node;
    while pivot != NONE && nodes[pivot as usize].weight == 0 {
        pivot = nodes[pivot as usize].parent;
    }
    while node != pivot {
        node = std::mem::replace(&mut nodes[node as usize].parent, pivot);
    }
    pivot
}

#[cfg(all(test, feature = "faer"))]
mod tests {
    use faer::dyn_stack::{MemBuffer, MemStack};
    use faer::sparse::{SymbolicSparseColMatRef, linalg::amd};

    use super::{Graph, order};
    use crate::model::Sparse;
    use crate::rng_core::{Stream, UniformBits};

    fn order_by_faer(graph: &Graph) -> Vec<u32> {
        let (n, entries) = (graph.len(), graph.neighbours.len());
        let starts: Vec<u32> = graph.starts.iter().map(|&start| start as u32).collect();
        let pattern = SymbolicSparseColMatRef::new_checked(n, n, &starts, None, &graph.neighbours);
        let mut memory = MemBuffer::new(amd::order_scratch::<u32>(n, entries));

        let (mut order, mut place) = (vec![0; n], vec![0; n]);
        let (control, stack) = (amd::Control::default(), MemStack::new(&mut memory));
        amd::order(&mut order, &mut place, pattern, control, stack).unwrap();
        order
    }

    /// From forests with lone nodes to graphs that fill in completely, with and without hubs.
    #[test]
    fn agrees_with_faer_on_random_graphs() {
        let mut rng = Stream::new(1);
        let mut below = |end: usize| rng.range(0..end).unwrap();

        for case in 0..500 {
            let n = 1 + below(400);
            let mut edges: Vec<_> = (0..below(5 * n)).map(|_| (below(n), below(n))).collect();
            for _ in 0..case % 3 {
                let hub = below(n);
                edges.extend((0..n).map(|_| (hub, below(n))));
            }
            edges.retain(|(from, to)| from != to);

            let entries = || edges.iter().map(|&(from, to)| (from, to, 1.0));
            let graph = Graph::symmetric(&Sparse::gather(n, entries));
            assert_eq!(order(&graph), Some(order_by_faer(&graph)), "case {case}");
        }
    }
}
