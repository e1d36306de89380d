//! From an order of elimination to fronts and their cost, before any number is touched.

use super::graph::Graph;

const ROOT: u32 = u32::MAX;

/// Consecutive places in the order that are eliminated as one dense front.
#[derive(Clone, Copy, Debug)]
pub(super) struct Supernode {
    pub(super) first: u32,
    pub(super) pivots: u32,
    /// How many later states are in its front.
    pub(super) border: u32,
}

#[derive(Debug)]
pub(in crate::solve) struct Plan {
    /// The state at each place, and the place of each state.
    pub(super) order: Vec<u32>,
    pub(super) place: Vec<u32>,
    /// Children come before their parent, and a subtree is a run of them.
    pub(super) supernodes: Vec<Supernode>,
    /// The first supernode of the subtree of each.
    pub(super) subtree_starts: Vec<u32>,
    /// Numbers stored, and floating-point operations.
    pub(in crate::solve) entries: f64,
    pub(in crate::solve) operations: f64,
}

impl Supernode {
    pub(super) fn end(self) -> u32 {
        self.first + self.pivots
    }

    /// In one of the two factors.
    fn entries(self) -> u64 {
        let (pivots, border) = (u64::from(self.pivots), u64::from(self.border));
        pivots * (pivots + 1) / 2 + pivots * border
    }

    pub(super) fn operations(self) -> f64 {
        let cube = |size: u32| f64::from(size) * f64::from(size) * f64::from(size);
        (cube(self.pivots + self.border) - cube(self.border)) * (2.0 / 3.0)
    }
}

impl Plan {
    pub(super) fn new(graph: &Graph, order: &[u32]) -> Self {
        // Numbering the tree children first changes no fill, and makes every subtree a run.
        let parents = tree(graph, order);
        let renumbered = postorder(&parents);
        let (mut sorted, mut parent) = (vec![0; order.len()], vec![ROOT; order.len()]);
        for ((&new, &state), &old_parent) in renumbered.iter().zip(order).zip(&parents) {
            sorted[new as usize] = state;
            parent[new as usize] = renumbered.get(old_parent as usize).copied().unwrap_or(ROOT);
        }

        let (place, firsts) = (inverse(&sorted), first_descendants(&parent));
        let supernodes = group(
            &parent,
            &column_counts(graph, &sorted, &place, &parent, &firsts),
        );
        let subtree_start = |node: &Supernode| {
            supernodes.partition_point(|other| other.first < firsts[node.end() as usize - 1]) as u32
        };
        Self {
            subtree_starts: supernodes.iter().map(subtree_start).collect(),
            entries: supernodes
                .iter()
                .map(|node| 2.0 * node.entries() as f64)
                .sum(),
            operations: supernodes.iter().map(|node| node.operations()).sum(),
            order: sorted,
            place,
            supernodes,
        }
    }
}

fn inverse(order: &[u32]) -> Vec<u32> {
    let mut place = vec![0; order.len()];
    (0..)
        .zip(order)
        .for_each(|(index, &state)| place[state as usize] = index);
    place
}

/// The elimination tree (Liu, 1986): a place's parent is the first later one that it touches when
/// its turn comes.
fn tree(graph: &Graph, order: &[u32]) -> Vec<u32> {
    let place = inverse(order);
    let (mut parent, mut shortcut) = (vec![ROOT; order.len()], vec![ROOT; order.len()]);
    for (current, &state) in (0..).zip(order) {
        for &other in graph.around(state) {
            let mut node = place[other as usize];
            while node < current {
                let next = std::mem::replace(&mut shortcut[node as usize], current);
                if next == ROOT {
                    parent[node as usize] = current;
                }
                node = next;
            }
        }
    }
    parent
}

/// A new number for each node, such that each subtree is a run that ends with its root.
fn postorder(parent: &[u32]) -> Vec<u32> {
    let mut sizes = vec![1; parent.len()];
    for (node, &above) in parent
        .iter()
        .enumerate()
        .filter(|(_, above)| **above != ROOT)
    {
        sizes[above as usize] += sizes[node];
    }

    // From the roots down, each node takes the end of the room that its parent has left.
    let (mut number, mut room, mut top) = (
        vec![0; parent.len()],
        vec![0; parent.len()],
        parent.len() as u32,
    );
    for (node, &above) in parent.iter().enumerate().rev() {
        let end = room.get_mut(above as usize).unwrap_or(&mut top);
        number[node] = *end - 1;
        *end -= sizes[node];
        room[node] = number[node];
    }
    number
}

fn first_descendants(parent: &[u32]) -> Vec<u32> {
    let mut firsts: Vec<u32> = (0..parent.len() as u32).collect();
    for (node, &above) in parent
        .iter()
        .enumerate()
        .filter(|(_, above)| **above != ROOT)
    {
        firsts[above as usize] = firsts[above as usize].min(firsts[node]);
    }
    firsts
}

/// How many later places each one touches when its turn comes, in time near the number of edges
/// (Gilbert, Ng and Peyton, 1994).
///
/// The places that touch a given later one form a subtree. It counts +1 at each of its leaves and
/// −1 where two of its branches meet and at its top; summing up the tree then counts it once on
/// each of its nodes below the top.
fn column_counts(
    graph: &Graph,
    order: &[u32],
    place: &[u32],
    parent: &[u32],
    firsts: &[u32],
) -> Vec<u32> {
    let n = order.len();
    let (mut counts, mut latest) = (vec![0_i32; n], vec![ROOT; n]);
    let mut merged: Vec<u32> = (0..n as u32).collect();

    for (node, &state) in (0..).zip(order) {
        for later in graph
            .around(state)
            .iter()
            .map(|&other| place[other as usize])
            .filter(|&later| later > node)
        {
            let previous = std::mem::replace(&mut latest[later as usize], node);
            if previous == ROOT || previous < firsts[node as usize] {
                let meeting = if previous == ROOT {
                    later
                } else {
                    representative(&mut merged, previous)
                };
                counts[node as usize] += 1;
                counts[meeting as usize] -= 1;
            }
        }

        if parent[node as usize] != ROOT {
            merged[node as usize] = parent[node as usize];
            counts[parent[node as usize] as usize] += counts[node as usize];
        }
    }
    counts.into_iter().map(i32::cast_unsigned).collect()
}

fn representative(merged: &mut [u32], mut node: u32) -> u32 {
    while merged[node as usize] != node {
        merged[node as usize] = merged[merged[node as usize] as usize];
        node = merged[node as usize];
    }
    node
}

/// Joins a supernode to its parent when that stores few zeros: a front has a fixed cost, and a large
/// one runs faster.
fn group(parent: &[u32], counts: &[u32]) -> Vec<Supernode> {
    // Each with the number of its entries that are not zeros.
    let mut done: Vec<(Supernode, u64)> = Vec::new();
    for (first, &border) in (0..).zip(counts) {
        let (mut node, mut needed) = (
            Supernode {
                first,
                pivots: 1,
                border,
            },
            u64::from(border) + 1,
        );
        while let Some(&(child, child_needed)) = done
            .last()
            .filter(|(child, _)| parent[child.end() as usize - 1] <= first)
        {
            let joined = Supernode {
                first: child.first,
                pivots: child.pivots + node.pivots,
                border,
            };
            if joined.entries() > (needed + child_needed) * 33 / 32 + 12 {
                break;
            }
            (node, needed) = (joined, needed + child_needed);
            done.pop();
        }
        done.push((node, needed));
    }
    done.into_iter().map(|(node, _)| node).collect()
}
