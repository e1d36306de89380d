use ndarray::ArrayRef2;

use super::Queue;
use crate::error::needs;
use crate::model::Labels;
use crate::number::Wide;
use crate::solve::System;
use crate::variates::internal::check::{each, positive, size};
use crate::variates::internal::numerics::sum;
use crate::{Dtmc, Error};

/// An open Jackson network in its steady state, where the nodes are independent M/M/c queues.
///
/// ```
/// use markov::{ndarray::array, queues::Jackson};
///
/// // A fifth of the work goes back from the second station to the first.
/// let line = Jackson::new(&[4.0, 0.0], &array![[0.0, 1.0], [0.2, 0.0]], &[10.0, 6.0], &[1, 1])?;
/// assert!((line.nodes[1].throughput - 5.0).abs() < 1e-14 && (line.mean_sojourn - 1.5).abs() < 1e-13);
/// # Ok::<(), markov::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Jackson {
    /// Each node. Its throughput solves the traffic equations.
    pub nodes: Vec<Queue>,
    /// The mean number in the network.
    pub mean_length: f64,
    /// The mean time from entering the network to leaving it.
    pub mean_sojourn: f64,
}

impl Jackson {
    /// From each node's rate of arrivals from outside, the probabilities of going from one node to
    /// another, and each node's service rate and number of servers. What a row lacks of 1 leaves.
    ///
    /// # Errors
    /// If the sizes differ, a number is not valid, some node has no way out, or one is unstable.
    pub fn new(
        arrival_rates: &[f64],
        routing: &ArrayRef2<f64>,
        service_rates: &[f64],
        servers: &[u64],
    ) -> Result<Self, Error> {
        let n = arrival_rates.len();
        for (what, found) in [
            ("the number of rows", routing.nrows()),
            ("the number of columns", routing.ncols()),
            ("the number of service rates", service_rates.len()),
            ("the number of server counts", servers.len()),
        ] {
            size(what, n, found)?;
        }
        each(
            "arrival rate",
            "finite and not negative",
            arrival_rates,
            |rate| rate >= 0.0 && rate.is_finite(),
        )?;
        let inflow = positive("the total arrival rate", sum(arrival_rates.iter().copied()))?;

        // A customer's route is a chain that ends outside, at state n.
        let route = Dtmc::from_rows(n + 1, Labels::default(), |from, row| {
            if from < n {
                row.extend(routing.row(from).iter().copied().enumerate());
            }
            let leaving = 1.0 - sum(row.iter().map(|&(_, p)| p));
            row.extend((leaving > 2.0 * f64::EPSILON).then_some((n, leaving)));
        })?;
        needs(
            route.recurrent_states() == [n],
            "an open network",
            "a way out from every node",
        )?;

        let mut rates: Vec<Wide> = arrival_rates
            .iter()
            .chain(&[0.0])
            .map(|&rate| rate.into())
            .collect();
        System::new(&route, |state| state < n).occupation(&mut rates)?;
        let node = |node: usize| {
            Queue::mmc(rates[node].to_f64(), service_rates[node], servers[node]).map_err(|error| {
                match error {
                    Error::Unstable { load, .. } => Error::Unstable {
                        node: Some(node),
                        load,
                    },
                    other => other,
                }
            })
        };

        let nodes = (0..n).map(node).collect::<Result<Vec<_>, _>>()?;
        let mean_length = sum(nodes.iter().map(|node| node.mean_length));
        Ok(Self {
            nodes,
            mean_length,
            mean_sojourn: mean_length / inflow,
        })
    }
}
