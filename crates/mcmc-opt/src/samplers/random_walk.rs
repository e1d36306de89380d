use super::tuning::{StepSize, Windows};
use super::{Acceptance, block};
use crate::error::finite_start;
use crate::rng_core::Rng;
use crate::sampler::{is_kernel, stores_its_memory};
use crate::stored::stored_as;
use crate::variates::internal::check::positive;
use crate::variates::internal::numerics::{Triangle, dot_in_order};
use crate::variates::{Normal, Sample};
use crate::{Error, Sampler, Step};

/// Above this many coordinates, only their variances are learnt.
const MOST_CORRELATED: usize = 200;

/// Metropolis with Gaussian steps, whose scale and covariance are learnt during the warm-up (Haario,
/// Saksman and Tamminen, 2001). Give it a warm-up of some thousands of steps for each coordinate.
///
/// The crate's second example uses it.
pub struct RandomWalk<F> {
    ln_density: F,
    scale: f64,
    coordinates: Option<Vec<usize>>,
}

impl<F: Fn(&[f64]) -> f64> RandomWalk<F> {
    /// The walk on all coordinates.
    pub fn new(ln_density: F) -> Self {
        Self {
            ln_density,
            scale: 1.0,
            coordinates: None,
        }
    }

    /// Starts with steps of this standard deviation, and not 1.
    #[must_use]
    pub fn scale(self, scale: f64) -> Self {
        Self { scale, ..self }
    }

    /// Moves only these coordinates, as a block of a [`Gibbs`](crate::Gibbs) sampler.
    #[must_use]
    pub fn on(self, coordinates: impl IntoIterator<Item = usize>) -> Self {
        Self {
            coordinates: Some(coordinates.into_iter().collect()),
            ..self
        }
    }
}

#[derive(Debug)]
pub struct Memory {
    pub(super) current: f64,
    block: Vec<usize>,
    size: StepSize,
    windows: Windows,
    /// Lower triangles by rows, or diagonals only. Row i ends at column i.
    factor: Vec<Vec<f64>>,
    products: Vec<Vec<f64>>,
    mean: Vec<f64>,
    count: f64,
    noise: Vec<f64>,
    pub(super) candidate: Vec<f64>,
}

stored_as!(Memory: current, size, windows, factor[..], products[..], mean[..], count);

fn diagonal(dimension: usize, value: f64) -> Vec<Vec<f64>> {
    let zeros = |row| if dimension <= MOST_CORRELATED { row } else { 0 };
    (0..dimension)
        .map(|row| [vec![0.0; zeros(row)], vec![value]].concat())
        .collect()
}

/// The end of `values[..=row]` that a row of this length goes with.
fn beside(values: &[f64], row: usize, length: usize) -> &[f64] {
    &values[row + 1 - length..=row]
}

impl Memory {
    /// For a chain at `point`, whose log-density is `current`.
    pub(super) fn new(
        block: Vec<usize>,
        scale: f64,
        point: &[f64],
        current: f64,
    ) -> Result<Self, Error> {
        Ok(Self {
            current,
            size: StepSize::new(positive("the scale", scale)?),
            windows: Windows::default(),
            factor: diagonal(block.len(), 1.0),
            products: diagonal(block.len(), 0.0),
            mean: vec![0.0; block.len()],
            count: 0.0,
            noise: vec![0.0; block.len()],
            candidate: point.to_vec(),
            block,
        })
    }

    /// Draws the candidate.
    #[inline]
    pub(super) fn propose<R: Rng + ?Sized>(
        &mut self,
        point: &Vec<f64>,
        step: &Step<'_>,
        rng: &mut R,
    ) {
        Normal::standard().fill(rng, &mut self.noise);
        self.candidate.clone_from(point);
        let size = self.size.at(step);
        for (i, (row, &coordinate)) in self.factor.iter().zip(&self.block).enumerate() {
            self.candidate[coordinate] +=
                size * dot_in_order(row, beside(&self.noise, i, row.len()));
        }
    }

    /// Takes the candidate or not, given its log-density, and says which. The tuning aims at `share` of the rate that would
    /// be best for an exact density.
    #[inline]
    pub(super) fn decide<R: Rng + ?Sized>(
        &mut self,
        point: &mut Vec<f64>,
        (proposed, share): (f64, f64),
        step: &mut Step<'_>,
        rng: &mut R,
    ) -> bool {
        let ln_ratio = proposed - self.current;
        let is_accepted = step
            .tally
            .note(Acceptance::Metropolis.accepts(ln_ratio, rng));
        if is_accepted {
            std::mem::swap(point, &mut self.candidate);
            self.current = proposed;
        }

        if step.is_warming_up() {
            // The best rate falls from 0.44 in one dimension to 0.234 (Gelman, Roberts and Gilks, 1996).
            let target = share * (0.234 + 0.206 / self.block.len() as f64);
            self.size
                .learn(Acceptance::Metropolis.probability(ln_ratio), target);
            self.observe(point);
            if self.windows.closes(step)
                && self.count >= 10.0 * self.factor[self.block.len() - 1].len() as f64
            {
                self.reshape();
            }
        }
        is_accepted
    }

    fn observe(&mut self, point: &[f64]) {
        self.count += 1.0;
        for ((gap, mean), &coordinate) in self.noise.iter_mut().zip(&mut self.mean).zip(&self.block)
        {
            *gap = point[coordinate] - *mean;
            *mean += *gap / self.count;
        }
        for (i, row) in self.products.iter_mut().enumerate() {
            let (weight, gaps) = (
                self.noise[i] * (1.0 - 1.0 / self.count),
                beside(&self.noise, i, row.len()),
            );
            row.iter_mut()
                .zip(gaps)
                .for_each(|(product, gap)| *product += weight * gap);
        }
    }

    /// Takes the window's covariance, with its correlations shrunk a little, if it has a factor.
    fn reshape(&mut self) {
        let dimension = self.block.len();
        let products = std::mem::replace(&mut self.products, diagonal(dimension, 0.0));
        let count = std::mem::take(&mut self.count);
        let shrunk = count / (count + 3.0 * dimension as f64);

        let factor = if dimension <= MOST_CORRELATED {
            let mut factor = Triangle::in_order();
            for (i, products) in products.iter().enumerate() {
                let entry = |j: usize| products[j] / count * if j < i { shrunk } else { 1.0 };
                let (row, square) = factor.next_row(entry);
                factor.push(row, square.sqrt());
            }
            factor.into_rows()
        } else {
            products
                .iter()
                .map(|row| vec![(row[0] / count).sqrt()])
                .collect()
        };
        if !factor.iter().all(|row| row[row.len() - 1].is_normal()) {
            return;
        }
        (self.factor, self.size) = (factor, StepSize::new(2.38 / (dimension as f64).sqrt()));
    }
}

impl<F: Fn(&[f64]) -> f64 + Sync> Sampler for RandomWalk<F> {
    type Point = Vec<f64>;
    type Memory = Memory;

    fn start(&self, point: &Vec<f64>) -> Result<Memory, Error> {
        let block = block(self.coordinates.as_deref(), point.len())?;
        let current = finite_start("the log-density", (self.ln_density)(point), point)?;
        Memory::new(block, self.scale, point, current)
    }

    fn advance<R: Rng + ?Sized>(
        &self,
        point: &mut Vec<f64>,
        memory: &mut Memory,
        step: &mut Step<'_>,
        rng: &mut R,
    ) {
        if step.moved {
            memory.current = step.tally.valid((self.ln_density)(point), point);
        }
        memory.propose(point, step, rng);
        let proposed = step
            .tally
            .valid((self.ln_density)(&memory.candidate), &memory.candidate);
        memory.decide(point, (proposed, 1.0), step, rng);
    }

    stores_its_memory!();
}

is_kernel!(RandomWalk, [F] RandomWalk<F>);
