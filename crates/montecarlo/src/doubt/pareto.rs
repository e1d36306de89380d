//! How heavy a tail is.
//!
//! The shape ξ is 0 for an exponential tail, and 1/α for one that falls as x^−α. The variance is
//! infinite from ½, and the mean from 1. Every function takes values from the largest down.

use libm::{exp, log, log1p};

/// Values of θ over which the fit averages.
const GRID: usize = 20;

/// The largest value counts as at most this many times the next, since one outlier is no tail.
const LONE: f64 = 30.0;

/// The shape of a generalised Pareto law, and the number of values that it was fitted to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fit {
    pub(crate) shape: f64,
    pub(crate) count: f64,
}

/// Zhang and Stephens's (2009) fit to what the first `count` values have over the next. It does not
/// depend on their origin, but is noisy. There is none unless four are above that next.
pub(crate) fn fit(values: &[f64], count: usize) -> Option<Fit> {
    let next = *values.get(count)?;
    let above = values[..count].partition_point(|&value| value > next);
    let least = *values.get(above.checked_sub(1).filter(|_| above >= 4)?)?;

    // Values on a lattice stand for all those that are nearest to them.
    let threshold = if above < count {
        next.midpoint(least)
    } else {
        next
    };
    let unit = (values[0] - threshold).min(LONE * (values[1] - threshold));
    let excess = |x: &f64| ((x - threshold) / unit).min(1.0);
    let excesses: Vec<f64> = values[..above].iter().map(excess).collect();

    // With θ = ξ / scale, the best ξ for each θ is a mean, and so the likelihood is one of θ alone.
    let count = above as f64;
    let shape = |theta: f64| excesses.iter().map(|x| log1p(theta * x)).sum::<f64>() / count;
    let quartile = excesses[above - (above + 2) / 4];
    let grid: [(f64, f64); GRID] = std::array::from_fn(|j| {
        let theta = ((GRID as f64 / (j as f64 + 0.5)).sqrt() - 1.0) / (3.0 * quartile) - 1.0;
        let shape = shape(theta);
        (theta, count * (log(theta / shape) - shape))
    });

    let best = grid.iter().map(|point| point.1).fold(f64::MIN, f64::max);
    let usable = grid.iter().filter(|point| point.1.is_finite());
    let (sum, total) = usable.fold((0.0, 0.0), |(sum, total), &(theta, ln_likelihood)| {
        let weight = exp(ln_likelihood - best);
        (sum + weight * theta, total + weight)
    });
    let shape = shape(sum / total);
    shape.is_finite().then_some(Fit { shape, count })
}

/// Hill's (1975) estimate from the first `count` values, which are deviations from the mean. It is
/// steadier than the fit, but too high for a light tail, and infinite if they reach down to the mean.
pub(super) fn hill(values: &[f64], count: usize) -> f64 {
    match values.get(count) {
        Some(&next) if next > 0.0 => {
            values[..count].iter().map(|x| log(x / next)).sum::<f64>() / count as f64
        }
        _ => f64::INFINITY,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_quantiles_give_back_their_shape() {
        for shape in [-0.5, 0.01, 0.5, 1.0, 2.0] {
            let quantile = |rank: i32| (f64::from(rank) + 0.5).powf(-shape) / shape;
            let values: Vec<f64> = (0..256).map(|rank| 7.0 + 1e-3 * quantile(rank)).collect();
            let found = fit(&values, 255).unwrap().shape;
            assert!((found - shape).abs() < 0.04, "{found} for {shape}");
        }
        let powers: Vec<f64> = (0..256).map(|rank| 1.0 / (f64::from(rank) + 0.5)).collect();
        assert!((hill(&powers, 255) - 1.0).abs() < 0.01);
        assert!(fit(&[1.0, 1.0, 1.0, 0.0, 0.0, 0.0], 5).is_none());
    }
}
