use std::f64::consts::{PI, TAU};

use libm::{exp, log};

use super::{Test, sorted};
use crate::error::check;
use crate::special::beta::{self, Split};
use crate::{Error, Law, Real};

/// The exact law of the statistic is computed up to this many draws.
const EXACT_UP_TO: usize = 1000;

/// The two-sided Kolmogorov-Smirnov test, whose statistic is the largest gap between the cdf of
/// the draws and that of the law.
///
/// The p-value is exact for up to 1,000 draws and for all values below 0.001, and otherwise within
/// 1e-4. If the law has atoms, the statistic is right and the p-value is too large, never too small.
///
/// # Errors
/// If there are no draws, or a draw or the law's cdf is NaN.
pub fn kolmogorov_smirnov<T: Real, L: Law + ?Sized>(draws: &[T], law: &L) -> Result<Test, Error> {
    let values = sorted(draws)?;
    let n = values.len() as f64;
    let (mut seen, mut statistic) = (0.0, 0.0_f64);

    for ties in values.chunk_by(|a, b| a == b) {
        // A float stands for all that rounds to it, which matters where a law underflows or
        // crowds against an end. So the draws may be anywhere between its two neighbours.
        let x = ties[0];
        let cdf = |x| check::probability("the cdf", law.cdf(x));
        let (before, after) = if ties.len() == 1 && law.mass(x) == 0.0 {
            cdf(x).map(|p| (p, p))?
        } else {
            (
                cdf(x.next_down())?,
                cdf(if law.mass(x) > 0.0 { x } else { x.next_up() })?,
            )
        };

        statistic = statistic.max(before - seen / n);
        seen += ties.len() as f64;
        statistic = statistic.max(seen / n - after);
    }
    Ok(Test {
        statistic,
        p_value: p_value(values.len(), statistic).clamp(0.0, 1.0),
    })
}

/// P(Dₙ ≥ d).
fn p_value(count: usize, d: f64) -> f64 {
    let n = count as f64;
    if n * d <= 0.5 {
        1.0
    } else if d >= 0.5 || n * d * d >= 3.7 {
        // Crossing both bounds is impossible, or has relative probability exp(−6nd²) < 1e-9.
        2.0 * one_sided(count, d)
    } else if count <= EXACT_UP_TO {
        1.0 - within_band(count, d)
    } else {
        // The limit law, with Vrbik's correction (2018).
        let z = n.sqrt() * d;
        limit(z + 1.0 / (6.0 * n.sqrt()) + (z - 1.0) / (4.0 * n))
    }
}

/// Birnbaum and Tingey's sum (1951), whose terms are binomial masses over their parameter.
fn one_sided(count: usize, d: f64) -> f64 {
    let n = count as f64;
    let terms = (1..count)
        .map(|j| (j as f64, d + j as f64 / n))
        .take_while(|&(_, p)| p < 1.0)
        .map(|(j, p)| exp(beta::ln_kernel(j, n - j, Split::new(p))) * n / (j * (n - j)) / p);
    exp(n * libm::log1p(-d)) + d * terms.sum::<f64>()
}

/// P(Dₙ < d), by Durbin's matrix (1973) applied n times to a vector.
fn within_band(count: usize, d: f64) -> f64 {
    let n = count as f64;
    let k = (n * d).ceil() as usize;
    let (size, h) = (2 * k - 1, k as f64 - n * d);

    // Entry (i, j) is 1/(i − j + 1)!, less what would leave the band in the first column and last row.
    let power = |x: f64, exponent: usize| libm::pow(x, exponent as f64);
    let entry = |i: usize, j: usize| {
        let (steps, first, last) = (i + 1 - j, j == 0, i == size - 1);
        let lost = f64::from(u8::from(first) + u8::from(last)) * power(h, steps);
        let corner = if first && last {
            power((2.0 * h - 1.0).max(0.0), steps)
        } else {
            0.0
        };
        (1.0 - lost + corner) * exp(-libm::lgamma(steps as f64 + 1.0) - 1.0)
    };
    let rows: Vec<Vec<f64>> = (0..size)
        .map(|i| (0..size.min(i + 2)).map(|j| entry(i, j)).collect())
        .collect();

    let mut vector = vec![0.0; size];
    vector[k - 1] = 1.0;
    for _ in 0..count {
        vector = rows
            .iter()
            .map(|row| crate::numerics::dot_in_order(row, &vector))
            .collect();
    }
    vector[k - 1] * exp(libm::lgamma(n + 1.0) + n - n * log(n))
}

/// The upper tail of Kolmogorov's law, by whichever of its two series is faster.
fn limit(z: f64) -> f64 {
    if z < 1.0 {
        let terms = [1.0, 9.0, 25.0, 49.0].map(|square| exp(-square * PI * PI / (8.0 * z * z)));
        1.0 - TAU.sqrt() / z * terms.iter().sum::<f64>()
    } else {
        let term = |k: f64| exp(-2.0 * k * k * z * z);
        2.0 * (term(1.0) - term(2.0) + term(3.0) - term(4.0))
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::p_value;

    /// From SciPy's `kstwo.sf`.
    #[test]
    fn p_values() {
        for (n, d, expected, tolerance) in [
            (1, 0.7, 0.6000000000000001, 1e-12),
            (10, 0.274, 0.3715203845434957, 1e-12),
            (10, 0.08, 0.9999978058034054, 1e-12),
            (100, 0.1, 0.2526927570063874, 1e-11),
            (100, 0.4, 5.947617451361663e-15, 1e-11),
            (1001, 0.03, 0.3221171653145285, 1e-4),
            (100000, 0.002, 0.8178408363081542, 1e-5),
            (100000, 0.02, 3.5372711931479597e-35, 1e-9),
        ] {
            assert_relative_eq!(
                p_value(n, d),
                expected,
                epsilon = 0.0,
                max_relative = tolerance
            );
        }
    }
}
