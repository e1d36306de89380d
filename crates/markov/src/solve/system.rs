use std::collections::HashMap;

use super::Side;
use super::block::Block;
use super::factors::Factors;
use crate::model::Sparse;
use crate::model::components::{Components, NONE};
use crate::number::{Number, Wide};
use crate::variates::internal::numerics::sum;
use crate::{Chain, Error, Report, Time};

/// The linear problems on a set of states that the chain leaves for certain, wherever it starts.
///
/// Every stationary and hitting problem is one of these. They are solved component by component,
/// and a component is factored only when something reaches it.
pub(crate) struct System<'a> {
    jumps: &'a Sparse,
    leave: &'a [f64],
    components: Components,
    /// The place of each state in its component.
    place: Vec<u32>,
    factored: HashMap<usize, (Block, Factors)>,
    pub(crate) report: Report,
}

impl<'a> System<'a> {
    pub(crate) fn new<T: Time>(chain: &'a Chain<T>, inside: impl Fn(usize) -> bool) -> Self {
        let components = Components::new(&chain.jumps, inside);
        let mut place = vec![0; chain.state_count()];
        for component in 0..components.len() {
            (0..)
                .zip(components.states(component))
                .for_each(|(index, &state)| place[state as usize] = index);
        }
        Self {
            jumps: &chain.jumps,
            leave: &chain.leave,
            components,
            place,
            factored: HashMap::new(),
            report: Report::default(),
        }
    }

    /// The mean of what is collected from each start.
    ///
    /// On entry, `values` holds the reward for each unit of time in a state inside the set, and the
    /// final reward of a state outside it.
    pub(crate) fn expected_reward(&mut self, values: &mut [Wide]) -> Result<(), Error> {
        let mut local = Vec::new();
        for component in 0..self.components.len() {
            local.clear();
            local.extend(self.components.states(component).iter().map(|&state| {
                let onward: Wide = self
                    .leaving(state)
                    .map(|(to, rate)| Wide::from(rate) * values[to])
                    .sum();
                (values[state as usize] + onward) / Wide::from(self.leave[state as usize])
            }));

            self.solve(component, Side::Right, &mut local)?;
            for (&state, &value) in self.components.states(component).iter().zip(&local) {
                values[state as usize] = value;
            }
        }
        Ok(())
    }

    /// Follows a law until it has left the set.
    ///
    /// On entry, `values` is the law. On return it holds the mean time spent in each state inside
    /// the set, and the probability of ending in each state outside it.
    pub(crate) fn occupation(&mut self, values: &mut [Wide]) -> Result<(), Error> {
        let mut local = Vec::new();
        for component in (0..self.components.len()).rev() {
            local.clear();
            local.extend(
                self.components
                    .states(component)
                    .iter()
                    .map(|&state| values[state as usize]),
            );

            self.solve(component, Side::Left, &mut local)?;
            for (&state, &visits) in self.components.states(component).iter().zip(&local) {
                let time = visits / Wide::from(self.leave[state as usize]);
                values[state as usize] = time;
                self.leaving(state)
                    .for_each(|(to, rate)| values[to] += time * Wide::from(rate));
            }
        }
        Ok(())
    }

    /// The transitions from `state` out of its component.
    fn leaving(&self, state: u32) -> impl Iterator<Item = (usize, f64)> + '_ {
        let home = self.components.of[state as usize];
        debug_assert_ne!(home, NONE);
        self.jumps
            .row(state as usize)
            .filter(move |&(to, _)| self.components.of[to] != home)
    }

    fn solve(&mut self, component: usize, side: Side, x: &mut [Wide]) -> Result<(), Error> {
        if x.len() == 1 || x.iter().all(|value| value.is_zero()) {
            return Ok(());
        }

        if !self.factored.contains_key(&component) {
            let factor = || {
                let block = self.block(component);
                block.factor().map(|factors| (block, factors))
            };
            // On a worker, the memory that planning frees is where the factors can reuse it.
            let factored = if x.len() > 10_000 {
                rayon::scope(|_| factor())
            } else {
                factor()
            };
            self.factored.insert(component, factored?);
        }

        let (block, factors) = &self.factored[&component];
        let given = x.to_vec();
        let error_bound = factors.solve(side, x)?;
        self.report = self.report.and(Report {
            method: factors.method(),
            residual: block.residual(side, &given, x),
            error_bound,
            overflow: false,
        });
        Ok(())
    }

    fn block(&self, component: usize) -> Block {
        let states = self.components.states(component);
        let entries = states
            .iter()
            .map(|&state| self.jumps.columns(state as usize).len())
            .sum();
        let mut inside = Sparse::with_capacity(states.len(), entries);

        for &state in states {
            for (to, rate) in self.jumps.row(state as usize) {
                if self.components.of[to] as usize == component {
                    inside.push(self.place[to] as usize, rate);
                }
            }
            inside.end_row();
        }

        Block {
            inside,
            exit: states
                .iter()
                .map(|&state| sum(self.leaving(state).map(|(_, rate)| rate)))
                .collect(),
            leave: states
                .iter()
                .map(|&state| self.leave[state as usize])
                .collect(),
        }
    }
}
