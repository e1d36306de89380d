//! For sets too large to eliminate: BiCGSTAB (van der Vorst, 1992) on symmetric Gauss-Seidel sweeps.
//!
//! A small residual does not make a solution right: two halves joined by a rate of 1e-20 balance
//! with any weights. So the mean number of jumps to leave is bounded first. The error of any
//! solution is at most its residual times that.

use super::Side;
use super::block::Block;
use crate::Error;
use crate::model::Sparse;
use crate::rng_core::{Stream, UniformBits};
use crate::variates::internal::numerics::{add_scaled, dot_in_order};

/// A solution whose error may be above this share of its size is refused.
const LARGEST_ERROR: f64 = 1e-6;

/// Iterations between two looks at the true residual.
const RESTART: u32 = 400;

#[derive(Debug)]
pub(super) struct Iteration {
    /// The jump probabilities, and their transpose.
    forward: Sparse,
    backward: Sparse,
    /// No start needs more jumps than this, on average.
    most_jumps: f64,
    iterations: u32,
}

impl Iteration {
    /// The bound may take this many iterations, and each solve, which must go further, ten times more.
    pub(super) fn new(block: &Block, iterations: u32) -> Result<Self, Error> {
        let forward = block.inside.map(|state, rate| rate / block.leave[state]);
        let (ones, backward) = (vec![1.0; forward.len()], forward.transposed());

        // If (I − J) t ≥ 1 − r everywhere, the true times are at most t / (1 − r).
        let (times, residual) = refine(
            &forward,
            &ones,
            iterations,
            |residual, _| largest(residual),
            0.1,
        );
        let residual = residual + 4.0 * f64::EPSILON * largest(&times);
        if residual > 0.5 {
            return Err(Error::NoConvergence {
                states: ones.len(),
                error: f64::INFINITY,
            });
        }
        Ok(Self {
            forward,
            backward,
            most_jumps: largest(&times) / (1.0 - residual),
            iterations: 10 * iterations,
        })
    }

    /// Whether a residual near rounding will be small enough.
    pub(super) fn is_well_conditioned(&self) -> bool {
        16.0 * f64::EPSILON * self.most_jumps <= LARGEST_ERROR
    }

    /// Solves in place, and bounds the error over the size: in sum for a law, at worst for a reward.
    pub(super) fn solve(&self, side: Side, values: &mut Vec<f64>) -> Result<f64, Error> {
        let given = &*values;
        let (matrix, norm) = match side {
            Side::Left => (&self.backward, total as fn(&[f64]) -> f64),
            Side::Right => (&self.forward, largest as fn(&[f64]) -> f64),
        };
        let (mut x, _) = refine(
            matrix,
            given,
            self.iterations,
            |residual, x| norm(residual) / norm(x),
            2.0 * f64::EPSILON,
        );

        // Sweeps add only positive terms, so they mend the entries that are far below the largest.
        x.iter_mut().for_each(|x| *x = x.max(0.0));
        (0..4).for_each(|_| sweep(matrix, Some(given), &mut x));

        let error =
            (norm(&residual(matrix, given, &x)) / norm(&x) + f64::EPSILON) * self.most_jumps;
        *values = x;
        if error <= LARGEST_ERROR {
            Ok(error)
        } else {
            Err(Error::NoConvergence {
                states: values.len(),
                error: error.min(f64::INFINITY),
            })
        }
    }
}

fn largest(values: &[f64]) -> f64 {
    values
        .iter()
        .map(|x| x.abs())
        .max_by(f64::total_cmp)
        .unwrap_or(0.0)
}

fn total(values: &[f64]) -> f64 {
    values.iter().map(|x| x.abs()).sum()
}

/// Sets each entry in turn to `given` + its row times x, forwards and then backwards.
fn sweep(matrix: &Sparse, given: Option<&[f64]>, x: &mut [f64]) {
    for state in (0..x.len()).chain((0..x.len()).rev()) {
        x[state] = matrix.dot(state, x) + given.map_or(0.0, |given| given[state]);
    }
}

fn residual(matrix: &Sparse, given: &[f64], x: &[f64]) -> Vec<f64> {
    (0..x.len())
        .map(|state| (matrix.dot(state, x) + given[state]) - x[state])
        .collect()
}

/// Corrects x by its residual until `badness` of the two reaches `goal` or stops falling. Gives x
/// and its badness.
fn refine(
    matrix: &Sparse,
    given: &[f64],
    mut iterations: u32,
    badness: impl Fn(&[f64], &[f64]) -> f64,
    goal: f64,
) -> (Vec<f64>, f64) {
    let (mut x, mut rest) = (vec![0.0; given.len()], given.to_vec());
    let (mut best, mut setbacks) = ((x.clone(), f64::INFINITY), 0);

    while iterations > 0 && best.1 > goal && setbacks < 3 {
        let gain = (0.1 * goal / best.1.min(1.0)).clamp(1e-9, 1e-3);
        let correction = bicgstab(matrix, &rest, gain, &mut iterations);
        x.iter_mut()
            .zip(correction)
            .for_each(|(x, correction)| *x += correction);
        rest = residual(matrix, given, &x);

        let found = badness(&rest, &x);
        setbacks = if found < 0.5 * best.1 {
            0
        } else {
            setbacks + if best.1 < 1e3 * goal { 3 } else { 1 }
        };
        if found < best.1 {
            best = (x.clone(), found);
        } else if !found.is_finite() {
            break;
        }
    }
    best
}

/// Solves x = sweep(x) until the residual has fallen by `gain`.
fn bicgstab(matrix: &Sparse, given: &[f64], gain: f64, iterations: &mut u32) -> Vec<f64> {
    let apply = |x: &[f64], out: &mut Vec<f64>| {
        out.clear();
        out.extend_from_slice(x);
        sweep(matrix, None, out);
        out.iter_mut()
            .zip(x)
            .for_each(|(swept, x)| *swept = x - *swept);
    };

    let (mut x, mut r) = (vec![0.0; given.len()], vec![0.0; given.len()]);
    sweep(matrix, Some(given), &mut r);

    // The residual of one source soon moves away from it, so the shadow is spread over all states.
    let mut rng = Stream::new(u64::from(*iterations));
    let shadow: Vec<f64> = (0..r.len()).map(|_| rng.uniform()).collect();
    let (mut direction, mut v, mut t) = (r.clone(), Vec::new(), Vec::new());
    let (mut rho, enough) = (
        dot_in_order(&shadow, &r),
        gain * gain * dot_in_order(&r, &r),
    );

    for _ in 0..RESTART.min(*iterations) {
        *iterations -= 1;
        apply(&direction, &mut v);
        let alpha = rho / dot_in_order(&shadow, &v);
        if !alpha.is_finite() {
            break;
        }
        add_scaled(&mut x, alpha, &direction);
        add_scaled(&mut r, -alpha, &v);

        apply(&r, &mut t);
        let omega = dot_in_order(&t, &r) / dot_in_order(&t, &t);
        if !omega.is_normal() {
            break;
        }
        add_scaled(&mut x, omega, &r);
        add_scaled(&mut r, -omega, &t);
        if dot_in_order(&r, &r) <= enough {
            break;
        }

        let previous = std::mem::replace(&mut rho, dot_in_order(&shadow, &r));
        let beta = rho / previous * (alpha / omega);
        direction
            .iter_mut()
            .zip(r.iter().zip(&v))
            .for_each(|(p, (r, v))| *p = r + beta * (*p - omega * v));
    }
    x
}
