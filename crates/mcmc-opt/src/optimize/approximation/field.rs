//! The noisy fields whose roots are sought: the user's own, or differences of a cost.

use crate::Error;
use crate::rng_core::{Stream, UniformBits};
use crate::variates::internal::check::positive;

/// In each method, `probe` is room for a point.
pub(super) trait Field: Sync {
    /// The noisy value that a step follows.
    fn draw(&self, point: &[f64], step: u64, rng: &mut Stream, probe: &mut [f64], out: &mut [f64]);

    /// A value of about the same mean, without noise that the method itself adds.
    fn steady(
        &self,
        point: &[f64],
        step: u64,
        rng: &mut Stream,
        probe: &mut [f64],
        out: &mut [f64],
    ) {
        self.draw(point, step, rng, probe, out);
    }

    /// How many draws a steady value costs.
    fn steady_cost(&self, _dimension: usize) -> u64 {
        1
    }

    /// A noisy value of what the mean of a draw has over the field that it stands for.
    fn bias(
        &self,
        _point: &[f64],
        _step: u64,
        _rng: &mut Stream,
        _probe: &mut [f64],
        out: &mut [f64],
    ) {
        out.fill(0.0);
    }
}

/// A field that the user writes.
pub(super) struct Direct<F>(pub(super) F);

impl<F: Fn(&[f64], &mut Stream, &mut [f64]) + Sync> Field for Direct<F> {
    fn draw(&self, point: &[f64], _: u64, rng: &mut Stream, _: &mut [f64], out: &mut [f64]) {
        self.0(point, rng, out);
    }
}

/// The gradient of a cost by central differences, along each axis or along one random diagonal.
pub(super) struct Differences<F> {
    cost: F,
    reach: f64,
    simultaneous: bool,
}

impl<F> Differences<F> {
    pub(super) fn new(cost: F, reach: f64, simultaneous: bool) -> Result<Self, Error> {
        Ok(Self {
            cost,
            reach: positive("the reach", reach)?,
            simultaneous,
        })
    }

    fn reach_at(&self, step: u64) -> f64 {
        self.reach / (step as f64).sqrt().sqrt()
    }
}

/// Moves the probe this far from the point, along a line.
type Line<'a> = &'a dyn Fn(f64, &mut [f64]);

/// Writes the gradient from slopes along the axes, or from one along a diagonal.
#[inline]
fn gradient(
    simultaneous: bool,
    point: &[f64],
    rng: &mut Stream,
    probe: &mut [f64],
    out: &mut [f64],
    slope: impl Fn(Line<'_>, &mut [f64], &mut Stream) -> f64,
) {
    if simultaneous {
        out.fill_with(|| 1_f64.copysign(rng.uniform() - 0.5));
        let diagonal = |shift: f64, probe: &mut [f64]| {
            for ((probe, x), sign) in probe.iter_mut().zip(point).zip(&*out) {
                *probe = x + shift * sign;
            }
        };
        let slope = slope(&diagonal, probe, rng);
        out.iter_mut().for_each(|sign| *sign *= slope);
    } else {
        probe.copy_from_slice(point);
        for (i, out) in out.iter_mut().enumerate() {
            *out = slope(&|shift, probe| probe[i] = point[i] + shift, probe, rng);
            probe[i] = point[i];
        }
    }
}

impl<F: Fn(&[f64], &mut Stream) -> f64 + Sync> Differences<F> {
    #[inline]
    fn central(&self, reach: f64) -> impl Fn(Line<'_>, &mut [f64], &mut Stream) -> f64 {
        move |line, probe, rng| {
            let [high, low] = [reach, -reach].map(|shift| {
                line(shift, probe);
                (self.cost)(probe, rng)
            });
            (high - low) / (2.0 * reach)
        }
    }
}

impl<F: Fn(&[f64], &mut Stream) -> f64 + Sync> Field for Differences<F> {
    fn draw(&self, point: &[f64], step: u64, rng: &mut Stream, probe: &mut [f64], out: &mut [f64]) {
        let slope = self.central(self.reach_at(step));
        gradient(self.simultaneous, point, rng, probe, out, slope);
    }

    fn steady(
        &self,
        point: &[f64],
        step: u64,
        rng: &mut Stream,
        probe: &mut [f64],
        out: &mut [f64],
    ) {
        gradient(
            false,
            point,
            rng,
            probe,
            out,
            self.central(self.reach_at(step)),
        );
    }

    fn steady_cost(&self, dimension: usize) -> u64 {
        if self.simultaneous {
            dimension as u64
        } else {
            1
        }
    }

    /// Richardson's rule: halving the reach removes ¾ of the bias. All four costs get the same noise.
    fn bias(&self, point: &[f64], step: u64, rng: &mut Stream, probe: &mut [f64], out: &mut [f64]) {
        let reach = self.reach_at(step);
        gradient(
            self.simultaneous,
            point,
            rng,
            probe,
            out,
            |line, probe, rng| {
                let common = rng.clone();
                let [high, low, near_high, near_low] = [1.0, -1.0, 0.5, -0.5].map(|share| {
                    line(share * reach, probe);
                    rng.clone_from(&common);
                    (self.cost)(probe, rng)
                });
                ((high - low) / (2.0 * reach) - (near_high - near_low) / reach) / 0.75
            },
        );
    }
}
