//! The choice of a solver for a block, and what it keeps between solves.
//!
//! With J the jump chain inside the set, (I − J) is factored once, in floats if that is provably
//! enough, and else in numbers that cannot underflow. If it is too large, it is iterated on.

use super::Side;
use super::block::Block;
use super::front::{self, Front};
use super::iterative::Iteration;
use super::sparse::{self, Plan, multifrontal};
use crate::error::within_limit;
use crate::number::{Number, Wide, power_of_two};
use crate::{Error, Method, limits};

/// The outcome of a solve, with a bound on its error if it was by iteration.
type Bounded = Result<Option<f64>, Error>;

/// Up to this many states, one dense front is quicker than planning.
const SMALL: usize = 64;

/// Up to this many operations, some 20 seconds, elimination is preferred for its accuracy.
const COMFORTABLE: f64 = 5e11;

/// The iterations of a first try, and of a last.
const ITERATIONS: [u32; 2] = [300, 5000];

/// Underflow changes a factor by at most 2⁻¹⁵⁷⁴ and a term of a sweep by 2⁻¹³⁶⁴ of the largest
/// input. Such an error is magnified at most by the mean number of jumps to leave the set, and by
/// the ratio of the fastest rate to the slowest. While their product is below this, even 10¹² of
/// them stay under 1e-330 of the solution's largest entry.
const SAFE_MAGNIFICATION: f64 = 1e60;

/// The largest input of a sweep: with the magnification and `SCALE`, just short of overflow.
const SWEEP_SCALE: f64 = power_of_two(290);

#[derive(Debug)]
pub(super) enum Factors {
    Float(Vec<Front<f64>>),
    Wide(Vec<Front<Wide>>),
    Iterative(Iteration),
}

impl Block {
    pub(super) fn factor(&self) -> Result<Factors, Error> {
        let n = self.leave.len();
        if n <= SMALL || n <= limits::DENSE_STATES && self.inside.entry_count() > n * n / 8 {
            let size = n as f64;
            return self.eliminate(
                size * size,
                size * size * size / 1.5,
                || vec![self.single_front()],
                || vec![self.single_front()],
            );
        }

        let by_plan = |plan: &Plan| {
            self.eliminate(
                plan.entries,
                plan.operations,
                || multifrontal::factor(plan, self),
                || multifrontal::factor(plan, self),
            )
        };
        let iterate = |iterations| Iteration::new(self, iterations).map(Factors::Iterative);

        let plan = sparse::plan(&self.inside);
        if let Some(plan) = plan
            .as_ref()
            .filter(|plan| plan.operations <= COMFORTABLE && plan.entries <= limits::FACTOR_ENTRIES)
        {
            return by_plan(plan);
        }
        if let Ok(factors) = iterate(ITERATIONS[0])
            && factors.will_be_accurate()
        {
            return Ok(factors);
        }

        // Ordering a large graph that has neither small cuts nor few edges would take hours.
        let worth_ordering = n <= 10 * limits::DENSE_STATES || self.inside.entry_count() <= 3 * n;
        match plan
            .or_else(|| {
                worth_ordering
                    .then(|| sparse::last_resort(&self.inside))
                    .flatten()
            })
            .map(|plan| by_plan(&plan))
        {
            Some(Ok(factors)) => Ok(factors),
            _ => iterate(ITERATIONS[1]),
        }
    }

    fn eliminate(
        &self,
        entries: f64,
        operations: f64,
        floats: impl Fn() -> Vec<Front<f64>>,
        wide: impl Fn() -> Vec<Front<Wide>>,
    ) -> Result<Factors, Error> {
        let affordable = |memory: f64, time: f64| {
            within_limit(
                "the number of entries of the factors",
                memory * entries,
                limits::FACTOR_ENTRIES,
            )?;
            // Fronts under way take about half as much again as the factors.
            crate::variates::internal::check::room_for(12.0 * memory * entries)?;
            within_limit(
                "the number of operations of the elimination",
                time * operations,
                limits::ELIMINATION_WORK,
            )
        };
        affordable(1.0, 1.0)?;

        let (slowest, fastest) = self
            .leave
            .iter()
            .fold((f64::MAX, 0.0_f64), |(low, high), &rate| {
                (low.min(rate), high.max(rate))
            });
        let allowed = SAFE_MAGNIFICATION * (slowest / fastest);
        if allowed > 1.0 {
            let fronts = floats();
            let mut jumps = vec![1.0; self.leave.len()];
            sweep(&fronts, Side::Right, &mut jumps);
            if jumps.iter().all(|&count| count <= allowed) {
                return Ok(Factors::Float(fronts));
            }
        }
        affordable(2.0, 30.0)?;
        Ok(Factors::Wide(wide()))
    }

    fn single_front<N: Number>(&self) -> Front<N> {
        let n = self.leave.len();
        let mut rows = vec![N::ZERO; n * (n + 1)];
        for (state, row) in rows.chunks_mut(n + 1).enumerate() {
            let share = self.share(state);
            self.inside
                .row(state)
                .for_each(|(to, rate)| row[to] = share(rate));
            row[n] = share(self.exit[state]);
        }

        front::eliminate(
            multifrontal::matrix(&mut rows, n + 1),
            multifrontal::matrix(&mut [], n + 1),
        );
        Front {
            states: (0..n as u32).collect(),
            rows: rows.into(),
            columns: Box::default(),
        }
    }
}

impl Factors {
    pub(super) fn method(&self) -> Method {
        match self {
            Self::Float(_) => Method::Elimination,
            Self::Wide(_) => Method::WideElimination,
            Self::Iterative(_) => Method::Iteration,
        }
    }

    fn will_be_accurate(&self) -> bool {
        !matches!(self, Self::Iterative(iteration) if !iteration.is_well_conditioned())
    }

    /// Solves (I − J) y = x or y (I − J) = x, in place.
    pub(super) fn solve(&self, side: Side, x: &mut [Wide]) -> Bounded {
        let mut in_floats = |scale: f64, solve: &dyn Fn(&mut Vec<f64>) -> Bounded| {
            let unit = x.iter().copied().fold(Wide::ZERO, Wide::max) / Wide::from(scale);
            let mut floats = x.iter().map(|&value| (value / unit).to_f64()).collect();
            let bound = solve(&mut floats)?;
            x.iter_mut()
                .zip(floats)
                .for_each(|(value, float)| *value = Wide::from(float) * unit);
            Ok(bound)
        };

        match self {
            Self::Float(fronts) => in_floats(SWEEP_SCALE, &|x| {
                sweep(fronts, side, x);
                Ok(None)
            }),
            Self::Iterative(iteration) => in_floats(1.0, &|x| iteration.solve(side, x).map(Some)),
            Self::Wide(fronts) => {
                sweep(fronts, side, x);
                Ok(None)
            }
        }
    }
}

fn sweep<N: Number>(fronts: &[Front<N>], side: Side, x: &mut [N]) {
    let local = &mut Vec::new();
    match side {
        Side::Right => {
            fronts
                .iter()
                .for_each(|front| front.forward_right(x, local));
            fronts
                .iter()
                .rev()
                .for_each(|front| front.backward_right(x, local));
        }
        Side::Left => {
            fronts.iter().for_each(|front| front.forward_left(x, local));
            fronts
                .iter()
                .rev()
                .for_each(|front| front.backward_left(x, local));
        }
    }
}
