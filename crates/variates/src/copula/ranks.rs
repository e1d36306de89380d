//! Ranks, and Kendall's τ.

use ndarray::AsArray;

use crate::Error;
use crate::error::check;

/// Kendall's τ of paired values: the share of pairs of them that are in the same order, less the share that are
/// not. With ties it is τ-b. It takes a time of n log n.
///
/// ```
/// let tau = variates::copula::kendall_tau(&[1.0, 2.0, 3.0, 4.0], &[1.0, 3.0, 2.0, 9.0])?;
/// assert!((tau - 2.0 / 3.0).abs() < 1e-15);
/// # Ok::<(), variates::Error>(())
/// ```
///
/// This describes the sample. For an interval, [fit](super::Copula::fit) a copula.
///
/// # Errors
/// If the lengths differ, a value is NaN, or one side has no two different values.
pub fn kendall_tau<'a>(
    first: impl AsArray<'a, f64>,
    second: impl AsArray<'a, f64>,
) -> Result<f64, Error> {
    let (first, second) = (first.into(), second.into());
    check::size("the number of second values", first.len(), second.len())?;
    Ok(tau_of_ranks(
        &doubled_ranks(first.to_vec())?,
        &doubled_ranks(second.to_vec())?,
    ))
}

/// Twice the rank of each value, from 1. Equal values share their mean rank, whose double is still whole.
pub(super) fn doubled_ranks(values: Vec<f64>) -> Result<Vec<usize>, Error> {
    check::each("value", "a number", &values, |x| !x.is_nan())?;
    if values.iter().all(|x| *x == values[0]) {
        return Err(Error::Empty {
            what: "two different values to rank",
        });
    }
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));

    let (mut ranks, mut before) = (vec![0; values.len()], 0);
    for ties in order.chunk_by(|&a, &b| values[a] == values[b]) {
        ties.iter()
            .for_each(|&place| ranks[place] = 2 * before + ties.len() + 1);
        before += ties.len();
    }
    Ok(ranks)
}

/// In the order of the first ranks, the second ones are counted in a Fenwick tree.
pub(super) fn tau_of_ranks(first: &[usize], second: &[usize]) -> f64 {
    let mut pairs: Vec<(usize, usize)> =
        first.iter().copied().zip(second.iter().copied()).collect();
    pairs.sort_unstable();

    let (mut tree, mut seen, mut balance) = (vec![0_i64; 2 * pairs.len() + 1], 0, 0);
    for ties in pairs.chunk_by(|a, b| a.0 == b.0) {
        let up_to = |rank: usize| -> i64 {
            std::iter::successors(Some(rank), |&node| (node > 0).then(|| node & (node - 1)))
                .map(|node| tree[node])
                .sum()
        };
        balance += ties
            .iter()
            .map(|&(_, rank)| up_to(rank - 1) - (seen - up_to(rank)))
            .sum::<i64>();
        for &(_, mut node) in ties {
            while node < tree.len() {
                tree[node] += 1;
                node += node & node.wrapping_neg();
            }
        }
        seen += ties.len() as i64;
    }

    let untied = |ranks: &[usize]| {
        let mut counts = vec![0.0; tree.len()];
        ranks.iter().for_each(|&rank| counts[rank] += 1.0);
        0.5 * counts
            .iter()
            .map(|count| count * (ranks.len() as f64 - count))
            .sum::<f64>()
    };
    (balance as f64 / (untied(first) * untied(second)).sqrt()).clamp(-1.0, 1.0)
}
