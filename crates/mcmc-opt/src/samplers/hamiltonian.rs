//! Leapfrog steps and their tuning, and the sampler that takes just one.

use super::Acceptance;
use super::tuning::{StepSize, Windows};
use crate::error::finite_start;
use crate::rng_core::Rng;
use crate::sampler::is_kernel;
use crate::variates::internal::check::{positive, require};
use crate::variates::internal::numerics::dot;
use crate::variates::{Normal, Sample};
use crate::{Error, Sampler, Step, Tally};

/// A position with its log-density and gradient.
#[derive(Clone, Debug, Default)]
pub(super) struct Site {
    pub(super) x: Vec<f64>,
    gradient: Vec<f64>,
    pub(super) ln_density: f64,
}

impl Site {
    pub(super) fn copy(&mut self, other: &Self) {
        self.x.clone_from(&other.x);
        self.gradient.clone_from(&other.gradient);
        self.ln_density = other.ln_density;
    }
}

/// A site with a momentum, in units where the target's scales are 1.
#[derive(Clone, Debug, Default)]
pub(super) struct Phase {
    pub(super) site: Site,
    pub(super) momentum: Vec<f64>,
}

impl Phase {
    pub(super) fn energy(&self) -> f64 {
        0.5 * dot(&self.momentum, &self.momentum) - self.site.ln_density
    }

    /// Gives the energy after the step, which is +∞ rather than NaN.
    #[inline]
    pub(super) fn leapfrog(
        &mut self,
        target: &impl Fn(&[f64], &mut [f64]) -> f64,
        scales: &[f64],
        size: f64,
        tally: &mut Tally,
    ) -> f64 {
        let Site {
            x,
            gradient,
            ln_density,
        } = &mut self.site;
        for (((x, p), slope), scale) in x
            .iter_mut()
            .zip(&mut self.momentum)
            .zip(&*gradient)
            .zip(scales)
        {
            *p += 0.5 * size * scale * slope;
            *x += size * scale * *p;
        }
        *ln_density = tally.valid(target(x, gradient), x);
        for ((p, slope), scale) in self.momentum.iter_mut().zip(&*gradient).zip(scales) {
            *p += 0.5 * size * scale * slope;
        }
        let energy = self.energy();
        if energy.is_nan() && self.site.ln_density.is_finite() {
            tally.valid(energy, &self.site.x);
        }
        if energy.is_nan() {
            f64::INFINITY
        } else {
            energy
        }
    }
}

/// Welford's running variance, for every coordinate at once.
#[derive(Debug, Default)]
struct Spreads {
    count: f64,
    means: Vec<f64>,
    variances: Vec<f64>,
}

impl Spreads {
    fn add(&mut self, values: &[f64]) {
        self.count += 1.0;
        self.means.resize(values.len(), 0.0);
        self.variances.resize(values.len(), 0.0);
        let share = 1.0 / self.count;
        for ((mean, variance), x) in self.means.iter_mut().zip(&mut self.variances).zip(values) {
            let gap = x - *mean;
            *mean += share * gap;
            *variance += share * (gap * (x - *mean) - *variance);
        }
    }
}

#[derive(Debug)]
pub struct Dynamics {
    pub(super) site: Site,
    pub(super) scales: Vec<f64>,
    pub(super) size: StepSize,
    windows: Windows,
    /// Of the positions and the gradients in this window.
    spreads: [Spreads; 2],
}

impl Dynamics {
    pub(super) fn new(
        target: &impl Fn(&[f64], &mut [f64]) -> f64,
        point: &[f64],
        size: f64,
    ) -> Result<Self, Error> {
        require(!point.is_empty(), "the dimension", "at least 1", 0.0)?;
        let mut gradient = vec![0.0; point.len()];
        let ln_density = finite_start("the log-density", target(point, &mut gradient), &point)?;
        gradient
            .iter()
            .try_for_each(|&slope| finite_start("the gradient", slope, &point).map(drop))?;
        Ok(Self {
            site: Site {
                x: point.to_vec(),
                gradient,
                ln_density,
            },
            scales: vec![1.0; point.len()],
            size: StepSize::new(positive("the step size", size)?),
            windows: Windows::default(),
            spreads: Default::default(),
        })
    }

    /// Puts `phase` at the chain's point, with a fresh momentum.
    pub(super) fn kick<R: Rng + ?Sized>(
        &mut self,
        target: &impl Fn(&[f64], &mut [f64]) -> f64,
        point: &Vec<f64>,
        phase: &mut Phase,
        step: &mut Step<'_>,
        rng: &mut R,
    ) {
        if step.moved {
            self.site.x.clone_from(point);
            self.site.ln_density = step
                .tally
                .valid(target(point, &mut self.site.gradient), point);
        }
        phase.site.copy(&self.site);
        phase.momentum.resize(point.len(), 0.0);
        Normal::standard().fill(rng, &mut phase.momentum);
    }

    /// A scale is √(sd of the position / sd of the gradient), which is exact for a normal law
    /// however poorly it has been explored.
    pub(super) fn learn(&mut self, acceptance: f64, target: f64, step: &Step<'_>) {
        if !step.is_warming_up() {
            return;
        }
        self.size.learn(acceptance, target);
        self.spreads[0].add(&self.site.x);
        self.spreads[1].add(&self.site.gradient);
        if !self.windows.closes(step) {
            return;
        }

        let mut change = 1.0_f64;
        let spreads = std::mem::take(&mut self.spreads);
        for (i, scale) in self.scales.iter_mut().enumerate() {
            let [position, slope] = spreads
                .each_ref()
                .map(|spreads| spreads.variances[i].sqrt());
            let new = [position.sqrt() / slope.sqrt(), position]
                .into_iter()
                .find(|scale| scale.is_normal())
                .unwrap_or(*scale);
            (change, *scale) = (change.max(new / *scale).max(*scale / new), new);
        }
        if change > 1.5 {
            self.size = StepSize::new(if change > 10.0 {
                0.5
            } else {
                self.size.settled()
            });
        }
    }
}

/// The Metropolis-adjusted Langevin algorithm, with its step size and scales learnt during the
/// warm-up. The target is as for [`Nuts`](crate::Nuts).
pub struct Mala<F> {
    target: F,
    size: f64,
}

impl<F: Fn(&[f64], &mut [f64]) -> f64> Mala<F> {
    /// `target` gives the log-density, and writes its gradient.
    pub fn new(target: F) -> Self {
        Self { target, size: 0.5 }
    }

    /// Starts with this standard deviation of the noise, and not 0.5.
    #[must_use]
    pub fn step_size(self, size: f64) -> Self {
        Self { size, ..self }
    }
}

#[derive(Debug)]
pub struct Memory(Dynamics, Phase);

impl<F: Fn(&[f64], &mut [f64]) -> f64 + Sync> Sampler for Mala<F> {
    type Point = Vec<f64>;
    type Memory = Memory;

    fn start(&self, point: &Vec<f64>) -> Result<Memory, Error> {
        Ok(Memory(
            Dynamics::new(&self.target, point, self.size)?,
            Phase::default(),
        ))
    }

    // One leapfrog step from a fresh momentum is the Langevin proposal.
    fn advance<R: Rng + ?Sized>(
        &self,
        point: &mut Vec<f64>,
        Memory(dynamics, phase): &mut Memory,
        step: &mut Step<'_>,
        rng: &mut R,
    ) {
        dynamics.kick(&self.target, point, phase, step, rng);
        let ln_ratio = phase.energy()
            - phase.leapfrog(
                &self.target,
                &dynamics.scales,
                dynamics.size.at(step),
                step.tally,
            );
        if step
            .tally
            .note(Acceptance::Metropolis.accepts(ln_ratio, rng))
        {
            std::mem::swap(&mut dynamics.site, &mut phase.site);
            point.clone_from(&dynamics.site.x);
        }
        dynamics.learn(Acceptance::Metropolis.probability(ln_ratio), 0.574, step);
    }
}

is_kernel!(Mala, [F] Mala<F>);
