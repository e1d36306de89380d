//! How heavy a tail is.
//!
//! The shape ξ is 0 for an exponential tail, and 1/α for one that falls as x^−α. The variance is
//! infinite from ½, and the mean from 1. Every function takes values from the largest down.

use libm::{exp, log, log1p};

use crate::{Replication, Warning};

/// Values of θ over which the fit averages.
const GRID: usize = 20;

/// The largest value counts as at most this many times the next, since one outlier is no tail.
const LONE: f64 = 30.0;

/// The shape of a generalised Pareto law, and the number of values that it was fitted to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub(super) shape: f64,
    pub(super) count: f64,
}

impl Fit {
    /// The standard error of the shape, over 1 plus the shape.
    pub(super) fn noise(self) -> f64 {
        1.0 / self.count.sqrt()
    }

    /// The warning for a tail with no mean or no variance, if this is one.
    pub(super) fn warning(self, dominant: Option<Replication>) -> Option<Warning> {
        let tail_index = 1.0 / self.shape;
        if self.shape > 0.8 + self.noise() {
            Some(Warning::InfiniteMean {
                tail_index,
                dominant,
            })
        } else {
            (self.shape > 0.5).then_some(Warning::InfiniteVariance {
                tail_index,
                dominant,
            })
        }
    }
}

/// Zhang and Stephens's (2009) fit to what the first `count` values have over the next. It does not
/// depend on their origin, but is noisy. There is none unless four are above that next.
pub(super) fn fit(values: &[f64], count: usize) -> Option<Fit> {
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

/// Whether a few of the first `count` values stand apart from the rest, as rare jumps over noise do.
/// In a true tail, the logarithms of ranks i and i + 1 differ by about the shape over i.
pub(super) fn has_a_gap(values: &[f64], count: usize, shape: f64) -> bool {
    let stands_apart = |rank: usize| {
        let gap = log((values[rank - 1] - values[count]) / (values[rank] - values[count]));
        gap > 1.4 && rank as f64 * gap > 8.0 * shape.max(1.0)
    };
    (2..=(count / 2).min(16)).any(stands_apart)
}

/// The fit to the first `count` values, or to fewer where their shape is lower by so many standard
/// `errors`. There is none if those show that the tail is light, and only looks heavy from afar.
pub(super) fn of_tail(values: &[f64], count: usize, errors: f64) -> Option<Fit> {
    let mut best = fit(values, count)?;
    for nearer in [3, 9].iter().filter_map(|part| fit(values, count / part)) {
        let noise = nearer.noise();
        if nearer.shape < 0.5 - 2.4 * noise {
            return None;
        }
        if nearer.count >= 16.0
            && nearer.shape < best.shape - errors * (1.0 + nearer.shape.max(0.0)) * noise
        {
            best = nearer;
        }
    }
    Some(best)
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
