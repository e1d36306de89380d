use super::{Test, sorted};
use crate::error::check;
use crate::{ChiSquared, Error, Law, Real};

/// Cells are pooled until they expect this many draws, for the chi-squared limit to hold.
const LEAST_EXPECTED: f64 = 10.0;

/// Pearson's chi-squared test of draws against a discrete, continuous or mixed law.
///
/// The cells are cut at quantiles: about 2 n^0.4 of equal probability, with those at the two ends
/// halved again and again so that the tails count. A draw outside the support gives a p-value of 0.
///
/// # Errors
/// If a draw is NaN, or there are too few draws to fill two cells.
pub fn chi_squared<T: Real, L: Law + ?Sized>(draws: &[T], law: &L) -> Result<Test, Error> {
    let values = sorted(draws)?;
    let n = values.len() as f64;
    let (low, high) = law.support();
    if values[0] < low || values[values.len() - 1] > high {
        return Ok(IMPOSSIBLE);
    }

    let cells = (2.0 * libm::pow(n, 0.4)).ceil();
    let mut cuts = Vec::new();
    for cell in 1..cells as u64 {
        cuts.push(law.quantile(cell as f64 / cells)?);
    }
    let mut tail = 0.5 / cells;
    while n * tail >= LEAST_EXPECTED {
        cuts.extend([law.quantile(tail)?, law.isf(tail)?]);
        tail *= 0.5;
    }

    // An atom gets a cell of its own. A cut where rounding moves a visible share of the draws across
    // it says nothing about the sampler, and is dropped.
    let atoms: Vec<f64> = cuts
        .iter()
        .filter(|&&x| law.mass(x) > 0.0)
        .map(|x| x.next_down())
        .collect();
    cuts.retain(|&x| {
        law.mass(x) > 0.0 || n * (law.cdf(x.next_up()) - law.cdf(x.next_down())) < 0.1
    });
    cuts.extend(atoms);
    cuts.push(f64::INFINITY);
    cuts.sort_unstable_by(f64::total_cmp);
    cuts.dedup();

    let (mut seen, mut below) = (0, 0.0);
    let cells = cuts.into_iter().map(|cut| {
        let (count, cdf) = (values.partition_point(|&x| x <= cut), law.cdf(cut));
        let cell = ((count - seen) as f64, n * (cdf - below));
        (seen, below) = (count, cdf);
        cell
    });
    pearson(cells, n)
}

/// Pearson's chi-squared test of counts against weights, which need not sum to 1.
///
/// Neighbours are pooled until they expect 10 draws. A count at a zero weight gives a p-value of 0.
///
/// # Errors
/// If the lengths differ, the weights are not valid, or the counts are too few to fill two cells.
pub fn chi_squared_counts(counts: &[u64], weights: &[f64]) -> Result<Test, Error> {
    check::size("the number of counts", weights.len(), counts.len())?;
    let probabilities = check::weights(weights)?;
    let n: f64 = counts.iter().map(|&count| count as f64).sum();
    pearson(
        counts
            .iter()
            .zip(probabilities)
            .map(|(&count, p)| (count as f64, n * p)),
        n,
    )
}

const IMPOSSIBLE: Test = Test {
    statistic: f64::INFINITY,
    p_value: 0.0,
};

/// From the observed and expected count of each cell.
fn pearson(cells: impl Iterator<Item = (f64, f64)>, n: f64) -> Result<Test, Error> {
    let mut pooled = vec![(0.0, 0.0)];
    let mut possible = 0;
    for (observed, expected) in cells {
        if observed > 0.0 && expected <= 0.0 {
            return Ok(IMPOSSIBLE);
        }
        possible += usize::from(expected > 0.0);
        match pooled.last_mut() {
            Some(last) if last.1 < LEAST_EXPECTED => *last = (last.0 + observed, last.1 + expected),
            _ => pooled.push((observed, expected)),
        }
    }
    if let [.., previous, last] = &mut pooled[..]
        && last.1 < LEAST_EXPECTED
    {
        *previous = (previous.0 + last.0, previous.1 + last.1);
        pooled.pop();
    }

    if possible == 1 {
        return Ok(Test {
            statistic: 0.0,
            p_value: 1.0,
        });
    }
    check::that(
        pooled.len() > 1,
        "the number of draws",
        "enough for two cells that expect 10 each",
        n,
    )?;
    let statistic = pooled
        .iter()
        .map(|(observed, expected)| (observed - expected) * (observed - expected) / expected)
        .sum();
    let p_value = ChiSquared::new((pooled.len() - 1) as f64)?.sf(check::that(
        statistic >= 0.0,
        "the statistic",
        "a number",
        statistic,
    )?);
    Ok(Test { statistic, p_value })
}
