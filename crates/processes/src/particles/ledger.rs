//! The part of a particle system that does not depend on the type of its states.

use std::mem::swap;

use super::Particles;
use super::families::Families;
use super::health::Health;
use super::selection::parents;
use super::weights::{Weighed, Weights};
use crate::Error;
use crate::error::filled;
use crate::montecarlo::internal::run::Team;
use crate::rng_core::{Stream, UniformBits};

pub(super) struct Ledger {
    pub(super) time: u64,
    /// The sums of the log-potentials since the last selection, with and without the latest.
    pub(super) logs: Vec<f64>,
    pub(super) carried: Vec<f64>,
    pub(super) spare: Vec<f64>,
    /// How many potentials those sums hold. If only one, `carried` is all 0 and not stored.
    pub(super) span: u64,
    pub(super) weights: Weights,
    /// The selection that the next step starts with, if `selects`.
    pub(super) ends: Vec<u32>,
    pub(super) selects: bool,
    pub(super) families: Families,
    /// The log-constant now, and at the last selection.
    pub(super) ln_constants: [f64; 2],
    pub(super) health: Health,
}

impl Ledger {
    pub(super) fn new(count: usize) -> Result<Self, Error> {
        Ok(Self {
            time: 0,
            logs: filled(0.0, count)?,
            carried: Vec::new(),
            spare: filled(0.0, count)?,
            span: 0,
            weights: Weights {
                values: filled(0.0, count)?,
                ..Weights::default()
            },
            ends: filled(0, count)?,
            selects: false,
            families: Families::new(count),
            ln_constants: [0.0; 2],
            health: Health::new(count),
        })
    }

    /// The place of the parent that each particle of the next time will have.
    pub(super) fn next_parents(&self) -> Vec<u32> {
        match self.selects {
            true => parents(&self.ends, 0..self.logs.len())
                .map(|parent| parent as u32)
                .collect(),
            false => (0..self.logs.len() as u32).collect(),
        }
    }

    /// Takes in the weights of a step, and draws the next selection if one is due.
    pub(super) fn settle(
        &mut self,
        settings: &Particles<'_>,
        team: &Team,
        time: u64,
        blocks: Vec<Result<Weighed, f64>>,
        families: &mut Families,
    ) -> Result<(), Error> {
        let blocks = blocks
            .into_iter()
            .collect::<Result<Vec<_>, f64>>()
            .map_err(|value| Error::Potential { time, value })?;
        let ln_unit = blocks
            .iter()
            .map(|block| block.ln_unit)
            .fold(f64::NEG_INFINITY, f64::max);
        if ln_unit == f64::NEG_INFINITY {
            return Err(Error::Extinct { time });
        }
        let span = if self.selects { 1 } else { self.span + 1 };
        let acceptance = settings
            .selection
            .acceptance(ln_unit, span, || format!("time {time}"))?;
        if span > 1 && self.carried.is_empty() {
            self.carried = filled(0.0, self.logs.len())?;
        }

        let Weights { scales, sums, .. } = &mut self.weights;
        let (mut shares, mut squares) = (vec![0.0; families.count()], 0.0);
        *scales = blocks
            .iter()
            .map(|block| libm::exp(block.ln_unit - ln_unit))
            .collect();
        *sums = vec![0.0; blocks.len()];
        for ((block, scale), total) in blocks.iter().zip(&*scales).zip(&mut *sums) {
            squares += scale * scale * block.squares;
            for &(family, sum) in &block.families {
                shares[family] += scale * sum;
                *total += scale * sum;
            }
        }
        let (count, total) = (self.logs.len() as f64, sums.iter().sum::<f64>());
        families.weigh(shares.into_iter().map(|share| share / total).collect());

        let (size, before) = (
            total * total / squares,
            self.ln_constants[usize::from(!self.selects)],
        );
        let selects = settings.threshold == 1.0 || size < settings.threshold * count;
        if selects {
            let seed = settings.setup.seed.child(2 * time + 1);
            settings.selection.draw(
                team,
                (Stream::new(seed).uniform(), seed),
                acceptance,
                &mut self.weights,
                &mut self.ends,
            )?;
        }

        self.health
            .step(time, size, span > 1, selects.then_some(&self.ends));
        self.ln_constants = [before + ln_unit + libm::log(total / count), before];
        (self.time, self.span, self.selects) = (time, span, selects);
        if span > 1 {
            swap(&mut self.carried, &mut self.logs);
        }
        swap(&mut self.logs, &mut self.spare);
        swap(&mut self.families, families);
        Ok(())
    }
}
