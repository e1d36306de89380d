//! Whether a walk comes back.

use libm::exp;

use super::Walk;
use crate::Error;
use crate::variates::internal::numerics::sum;

impl<const D: usize> Walk<D> {
    /// The probability of ever being back at the start, to about 1e-13.
    ///
    /// ```
    /// let polya = processes::Walk::<3>::simple()?.return_probability()?;
    /// assert!((polya - 0.3405373296).abs() < 1e-10);
    /// # Ok::<(), processes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a step goes further than to a neighbour along an axis.
    pub fn return_probability(&self) -> Result<f64, Error> {
        let mut axes = [[0.0; 2]; D];
        for (step, p) in self.steps() {
            if step.iter().map(|length| length.unsigned_abs()).sum::<u64>() > 1 {
                return Err(Error::Needs {
                    question: "the probability of a return",
                    property: "steps to nearest neighbours",
                });
            }
            if let Some(axis) = step.iter().position(|&length| length != 0) {
                axes[axis][usize::from(step[axis] > 0)] += p;
            }
        }
        // The answer is so steep there that a drift of rounding size would show.
        for [down, up] in &mut axes {
            if (*up - *down).abs() <= 8.0 * f64::EPSILON * *up {
                *up = *down;
            }
        }
        if axes.iter().all(|[down, up]| down == up)
            && axes.iter().filter(|[down, _]| *down > 0.0).count() <= 2
        {
            return Ok(1.0);
        }

        // With steps at the times of a Poisson process, the axes are independent and the mean time
        // at the start is the mean number of visits. In ln t, trapezoids converge exponentially.
        let at_start = |time: f64| {
            let axis = |&[down, up]: &[f64; 2]| {
                let bias = if up == down {
                    0.0
                } else {
                    (up - down) / (up.sqrt() + down.sqrt())
                };
                exp(-bias * bias * time) * scaled_bessel(2.0 * up.sqrt() * down.sqrt() * time)
            };
            axes.iter().map(axis).product::<f64>()
        };
        let visits = sum((-320..5600)
            .map(|k| exp(f64::from(k) / 8.0))
            .map(|time| time * at_start(time)))
            / 8.0;
        Ok((1.0 - 1.0 / visits).max(0.0))
    }
}

/// I₀(x) exp(−x): by its series, and for large x by its asymptotic one.
fn scaled_bessel(x: f64) -> f64 {
    let series = |terms: u8, ratio: &dyn Fn(f64) -> f64| {
        (1..=terms)
            .rev()
            .fold(1.0, |rest, k| 1.0 + ratio(f64::from(k)) * rest)
    };
    if x < 25.0 {
        series(60, &|k| 0.25 * x * x / (k * k)) * exp(-x)
    } else {
        series(25, &|k| (k - 0.5) * (k - 0.5) / (2.0 * k * x)) / (std::f64::consts::TAU * x).sqrt()
    }
}
