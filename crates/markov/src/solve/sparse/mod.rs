//! Sparse elimination: an order that keeps the fill low, a plan, and the fronts.

#[cfg(feature = "ordering")]
mod degree;
mod dissection;
mod graph;
pub(super) mod multifrontal;
mod plan;

use crate::model::Sparse;
use graph::Graph;
pub(super) use plan::Plan;

/// With no transition further than this from the diagonal, the given order cannot be much bettered.
const NARROW_BAND: u32 = 8;

/// The first plan that is good for a graph of its size, or the best. There is none if the graph has
/// no small cut, as a random one has not: ordering it any other way would itself take long.
pub(super) fn plan(forward: &Sparse) -> Option<Plan> {
    let graph = Graph::symmetric(forward);
    let nodes = 0..graph.len() as u32;
    if nodes.clone().all(|node| {
        graph
            .around(node)
            .iter()
            .all(|other| other.abs_diff(node) <= NARROW_BAND)
    }) {
        return Some(Plan::new(&graph, &nodes.collect::<Vec<_>>()));
    }

    // A square lattice takes about 25 n^1.5 operations, and no order does much better on one.
    let (dissected, n) = (
        Plan::new(&graph, &dissection::order(&graph)?),
        graph.len() as f64,
    );
    if dissected.operations <= 50.0 * n * n.sqrt() && dissected.entries <= 8.0 * n * libm::log2(n) {
        return Some(dissected);
    }
    Some(
        minimum_degree(&graph)
            .filter(|other| other.operations < dissected.operations)
            .unwrap_or(dissected),
    )
}

/// The plan to try when iteration has failed where dissection found no cut, as on a tree.
pub(super) fn last_resort(forward: &Sparse) -> Option<Plan> {
    minimum_degree(&Graph::symmetric(forward))
}

#[cfg(feature = "ordering")]
fn minimum_degree(graph: &Graph) -> Option<Plan> {
    Some(Plan::new(graph, &degree::order(graph)?))
}

#[cfg(not(feature = "ordering"))]
fn minimum_degree(_: &Graph) -> Option<Plan> {
    None
}
