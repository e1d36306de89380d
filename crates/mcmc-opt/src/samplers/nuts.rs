use std::mem::swap;

use super::hamiltonian::{Dynamics, Phase, Site};
use crate::rng_core::{Rng, UniformBits};
use crate::sampler::is_kernel;
use crate::variates::internal::check::require;
use crate::{Error, Sampler, Step, Tally};

/// An error in the energy above this is a divergence.
const DIVERGENT: f64 = 1000.0;

/// The No-U-Turn sampler (Hoffman and Gelman, 2014), with multinomial choice and checks across
/// subtrees (Betancourt, 2017). Its step size and diagonal mass are learnt during the warm-up.
///
/// ```
/// use mcmc_opt::{Mcmc, Nuts};
///
/// let sds = [0.01, 1.0, 100.0];
/// let sampler = Nuts::new(|x: &[f64], gradient: &mut [f64]| {
///     (0..3).map(|i| {
///         gradient[i] = -x[i] / (sds[i] * sds[i]);
///         0.5 * x[i] * gradient[i]
///     }).sum()
/// });
/// let summary = Mcmc::new(1).run(&sampler, |_, _| vec![1.0; 3])?.summary()?;
/// assert!(summary.warnings.is_empty() && (summary.variables[2].sd - 100.0).abs() < 10.0);
/// # Ok::<(), mcmc_opt::Error>(())
/// ```
pub struct Nuts<F> {
    target: F,
    size: f64,
    acceptance: f64,
    depth: usize,
}

impl<F: Fn(&[f64], &mut [f64]) -> f64> Nuts<F> {
    /// `target` gives the log-density, and writes every coordinate of its gradient.
    pub fn new(target: F) -> Self {
        Self {
            target,
            size: 0.5,
            acceptance: 0.8,
            depth: 10,
        }
    }

    /// Tunes to this mean acceptance, and not 0.8. Raise it if there are divergences.
    #[must_use]
    pub fn target_acceptance(self, acceptance: f64) -> Self {
        Self { acceptance, ..self }
    }

    /// Doubles a trajectory at most this many times, from 1 to 20, and not 10.
    #[must_use]
    pub fn max_depth(self, depth: usize) -> Self {
        Self { depth, ..self }
    }

    /// Starts with this step size, and not 0.5.
    #[must_use]
    pub fn step_size(self, size: f64) -> Self {
        Self { size, ..self }
    }
}

/// Whether the momenta at both ends point along a + b. One pass, in four interleaved lanes.
#[inline]
fn forward(a: &[f64], b: &[f64], ends: [&[f64]; 2]) -> bool {
    let [a, b, first, last] = [a, b, ends[0], ends[1]].map(<[f64]>::as_chunks::<4>);
    let mut sums = [[0.0; 4]; 2];
    let mut add = |lane: usize, total: f64, first: f64, last: f64| {
        sums[0][lane] += total * first;
        sums[1][lane] += total * last;
    };
    for ((a, b), (first, last)) in a.0.iter().zip(b.0).zip(first.0.iter().zip(last.0)) {
        (0..4).for_each(|i| add(i, a[i] + b[i], first[i], last[i]));
    }
    (0..a.1.len()).for_each(|i| add(0, a.1[i] + b.1[i], first.1[i], last.1[i]));
    sums.iter().all(|lanes| lanes.iter().sum::<f64>() > 0.0)
}

/// A stretch of trajectory.
#[derive(Clone, Debug, Default)]
struct Tree {
    /// The momenta at the end where it began and at the end where it grows, and the sum of all.
    first: Vec<f64>,
    last: Vec<f64>,
    total: Vec<f64>,
    chosen: Site,
    /// The sum over its sites of exp(−error in the energy).
    weight: f64,
}

impl Tree {
    fn restart(&mut self, phase: &Phase, weight: f64) {
        for momenta in [&mut self.first, &mut self.last, &mut self.total] {
            momenta.clone_from(&phase.momentum);
        }
        self.chosen.copy(&phase.site);
        self.weight = weight;
    }

    /// Adds the next stretch, and says whether the whole still goes forward: from end to end, and
    /// over each part with the nearest site of the other.
    fn join(&mut self, next: &mut Self, takes_next: bool, is_pair: bool) -> bool {
        let goes_on = forward(&self.total, &next.total, [&self.first, &next.last])
            && (is_pair
                || forward(&self.total, &next.first, [&self.first, &next.first])
                    && forward(&self.last, &next.total, [&self.last, &next.last]));

        self.total
            .iter_mut()
            .zip(&next.total)
            .for_each(|(total, more)| *total += more);
        swap(&mut self.last, &mut next.last);
        if takes_next {
            swap(&mut self.chosen, &mut next.chosen);
        }
        self.weight += next.weight;
        goes_on
    }
}

#[derive(Debug)]
pub struct Memory {
    dynamics: Dynamics,
    /// The backward end and the forward one.
    ends: [Phase; 2],
    trees: Vec<Tree>,
}

struct Builder<'a, F, R: ?Sized> {
    target: &'a F,
    scales: &'a [f64],
    energy: f64,
    tally: &'a mut Tally,
    rng: &'a mut R,
    /// The sum of the sites' acceptance probabilities, and their number.
    acceptance: (f64, f64),
}

impl<F: Fn(&[f64], &mut [f64]) -> f64, R: Rng + ?Sized> Builder<'_, F, R> {
    /// Makes `trees[0]` the next 2^`depth` sites, unless they turn back or diverge.
    fn build(&mut self, depth: usize, end: &mut Phase, size: f64, trees: &mut [Tree]) -> bool {
        if depth == 0 {
            let error = end.leapfrog(self.target, self.scales, size, self.tally) - self.energy;
            let weight = if error.is_nan() {
                0.0
            } else {
                libm::exp((-error).min(700.0))
            };
            self.acceptance = (self.acceptance.0 + weight.min(1.0), self.acceptance.1 + 1.0);
            trees[0].restart(end, weight);
            let is_sound = error <= DIVERGENT;
            self.tally.divergences += u64::from(!is_sound);
            return is_sound;
        }

        if !(self.build(depth - 1, end, size, trees)
            && self.build(depth - 1, end, size, &mut trees[1..]))
        {
            return false;
        }
        let [tree, next, ..] = trees else {
            return false;
        };
        let takes_next = self.rng.uniform() * (tree.weight + next.weight) < next.weight;
        tree.join(next, takes_next, depth == 1)
    }
}

impl<F: Fn(&[f64], &mut [f64]) -> f64 + Sync> Sampler for Nuts<F> {
    type Point = Vec<f64>;
    type Memory = Memory;

    fn start(&self, point: &Vec<f64>) -> Result<Memory, Error> {
        require(
            self.acceptance > 0.0 && self.acceptance < 1.0,
            "the target acceptance",
            "strictly between 0 and 1",
            self.acceptance,
        )?;
        require(
            (1..=20).contains(&self.depth),
            "the depth",
            "between 1 and 20",
            self.depth as f64,
        )?;
        Ok(Memory {
            dynamics: Dynamics::new(&self.target, point, self.size)?,
            ends: Default::default(),
            trees: vec![Tree::default(); self.depth + 1],
        })
    }

    fn advance<R: Rng + ?Sized>(
        &self,
        point: &mut Vec<f64>,
        Memory {
            dynamics,
            ends,
            trees,
        }: &mut Memory,
        step: &mut Step<'_>,
        rng: &mut R,
    ) {
        let ([whole, spare @ ..], [backward, forward]) = (&mut trees[..], &mut *ends) else {
            return;
        };
        dynamics.kick(&self.target, point, forward, step, rng);
        backward.site.copy(&forward.site);
        backward.momentum.clone_from(&forward.momentum);
        whole.restart(forward, 1.0);

        let (size, mut side, mut has_moved) = (dynamics.size.at(step), 1, false);
        let mut builder = Builder {
            target: &self.target,
            scales: &dynamics.scales,
            energy: forward.energy(),
            tally: step.tally,
            rng,
            acceptance: (0.0, 0.0),
        };
        let is_saturated = (0..self.depth).all(|depth| {
            if builder.rng.uniform() < 0.5 {
                side = 1 - side;
                swap(&mut whole.first, &mut whole.last);
            }
            builder.build(depth, &mut ends[side], [-size, size][side], spare) && {
                // Favouring the new half carries the chain further.
                let takes_next = builder.rng.uniform() * whole.weight < spare[0].weight;
                has_moved |= takes_next;
                whole.join(&mut spare[0], takes_next, depth == 0)
            }
        });

        let acceptance = builder.acceptance.0 / builder.acceptance.1;
        step.tally.saturated += u64::from(is_saturated);
        step.tally.note(has_moved);
        swap(&mut dynamics.site, &mut whole.chosen);
        point.clone_from(&dynamics.site.x);
        dynamics.learn(acceptance, self.acceptance, step);
    }
}

is_kernel!(Nuts, [F] Nuts<F>);
