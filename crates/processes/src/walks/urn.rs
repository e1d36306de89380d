use std::num::NonZeroU64;

use ndarray::Array1;

use crate::rng_core::{Rng, UniformBits};
use crate::variates::Dirichlet;
use crate::variates::internal::check::{require, size, within_limit};
use crate::variates::internal::numerics::{Sum, sum};
use crate::{Error, Kernel, limits};

/// Pólya's urn: a ball is drawn, and put back with more of its colour. It is a [`Kernel`] whose
/// state is the number of balls of each colour.
///
/// ```
/// use processes::{Kernel, Urn, rng_core::Stream};
///
/// let urn = Urn::new(&[1, 1], 1)?;
/// let after_100 = urn.path(urn.start(), Stream::new(1))?.nth(100).unwrap();
/// assert_eq!(after_100[0] + after_100[1], 102);
///
/// // Every number of draws of the first colour is as likely as any other.
/// assert!(urn.draws_law(0, 100)?.iter().all(|p| (p - 1.0 / 101.0).abs() < 1e-15));
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Urn {
    balls: Vec<u64>,
    added: u64,
}

impl Urn {
    /// The urn that starts with these `balls` of each colour, and gains `added` at each draw.
    ///
    /// # Errors
    /// Unless there are from 1 to 2⁵³ balls, and at most 2²⁰ are added.
    pub fn new(balls: &[u64], added: u64) -> Result<Self, Error> {
        require(
            added <= 1 << 20,
            "the number of balls added",
            "at most 2^20",
            added as f64,
        )?;
        let urn = Self {
            balls: balls.to_vec(),
            added,
        };
        urn.check(&urn.balls)?;
        Ok(urn)
    }

    /// The balls at the start.
    pub fn start(&self) -> Vec<u64> {
        self.balls.clone()
    }

    /// The law of the shares that the colours tend to.
    ///
    /// # Errors
    /// If no ball is added, or a colour has none.
    pub fn limit(&self) -> Result<Dirichlet, Error> {
        let added = require(
            self.added > 0,
            "the number of balls added",
            "positive",
            self.added as f64,
        )?;
        Ok(Dirichlet::new(
            &self
                .balls
                .iter()
                .map(|&count| count as f64 / added)
                .collect::<Vec<_>>(),
        )?)
    }

    /// The probability that 0, 1, …, or all of `draws` draws have this colour: the beta-binomial law.
    ///
    /// # Errors
    /// If there is no such colour, or the draws are past [`limits::EXACT_TERMS`].
    pub fn draws_law(&self, colour: usize, draws: usize) -> Result<Array1<f64>, Error> {
        require(
            colour < self.balls.len(),
            "the colour",
            "below the number of colours",
            colour as f64,
        )?;
        within_limit(
            "the number of draws",
            draws as f64,
            limits::EXACT_TERMS as f64,
        )?;
        let (own, added, n) = (self.balls[colour] as f64, self.added as f64, draws as f64);
        let others = self.balls.iter().sum::<u64>() as f64 - own;
        if own == 0.0 || others == 0.0 {
            return Ok(Array1::from_shape_fn(draws + 1, |k| {
                f64::from(k == if own == 0.0 { 0 } else { draws })
            }));
        }

        let mut ln_mass = Sum::default();
        let ratio =
            |k: f64| (n - k) * (own + k * added) / ((k + 1.0) * (others + (n - k - 1.0) * added));
        let logs = Array1::from_shape_fn(draws + 1, |k| {
            if k == 0 {
                0.0
            } else {
                ln_mass.add(libm::log(ratio(k as f64 - 1.0)))
            }
        });
        let highest = logs.fold(0.0, |highest: f64, &log| highest.max(log));
        let masses = logs.mapv(|log| libm::exp(log - highest));
        Ok(&masses / sum(masses.iter().copied()))
    }
}

fn total(balls: &[u64]) -> u64 {
    balls
        .iter()
        .fold(0, |total: u64, &count| total.saturating_add(count))
}

impl Kernel for Urn {
    type State = Vec<u64>;

    fn step<R: Rng + ?Sized>(&self, balls: &mut Vec<u64>, _: u64, rng: &mut R) {
        let mut ball = NonZeroU64::new(total(balls)).map_or(0, |total| rng.below(total));
        for count in balls {
            let Some(later) = ball.checked_sub(*count) else {
                *count = count.saturating_add(self.added);
                return;
            };
            ball = later;
        }
    }

    fn check(&self, balls: &Vec<u64>) -> Result<(), markov::Error> {
        size("the number of colours", self.balls.len(), balls.len())?;
        require(
            (1..=1 << 53).contains(&total(balls)),
            "the number of balls",
            "between 1 and 2^53",
            total(balls) as f64,
        )?;
        Ok(())
    }
}
