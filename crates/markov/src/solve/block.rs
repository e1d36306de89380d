//! One strongly connected set of states that the chain leaves for certain.
//!
//! With J the jump chain inside the set, (I − J) is factored once, in floats if that is provably
//! enough, and else in numbers that cannot underflow.

use ndarray::{ArrayViewMut2, Axis};

use super::front::{self, Front, SCALE};
use super::number::{Number, Wide, power_of_two};
use super::{Method, Side};
use crate::error::within_limit;
use crate::model::Sparse;
use crate::{Error, limits};

/// Underflow changes a factor by at most 2⁻¹⁵⁷⁴ and a term of a sweep by 2⁻¹³⁶⁴ of the largest
/// input. Such an error is magnified at most by the mean number of jumps to leave the set, and by
/// the ratio of the fastest rate to the slowest. While their product is below this, even 10¹² of
/// them stay under 1e-330 of the solution's largest entry.
const SAFE_MAGNIFICATION: f64 = 1e60;

/// The largest input of a sweep: with the magnification and `SCALE`, just short of overflow.
const SWEEP_SCALE: f64 = power_of_two(290);

/// The transitions inside the set, in its own numbering.
#[derive(Debug)]
pub(super) struct Block {
    pub(super) inside: Sparse,
    /// The rate from each state to outside the set.
    pub(super) exit: Vec<f64>,
    /// The rate from each state to any other.
    pub(super) leave: Vec<f64>,
}

#[derive(Debug)]
pub(super) enum Factors {
    Float(Vec<Front<f64>>),
    Wide(Vec<Front<Wide>>),
}

impl Block {
    pub(super) fn factor(&self) -> Result<Factors, Error> {
        let n = self.leave.len();
        within_limit(
            "the number of states eliminated together",
            n as f64,
            limits::DENSE_STATES as f64,
        )?;

        let (slowest, fastest) = self
            .leave
            .iter()
            .fold((f64::MAX, 0.0_f64), |(low, high), &rate| {
                (low.min(rate), high.max(rate))
            });
        let allowed = SAFE_MAGNIFICATION * (slowest / fastest);
        if allowed > 1.0 {
            let fronts = vec![self.single_front::<f64>()];
            let mut jumps = vec![1.0; n];
            sweep(&fronts, Side::Right, &mut jumps);
            if jumps.iter().all(|&count| count <= allowed) {
                return Ok(Factors::Float(fronts));
            }
        }
        Ok(Factors::Wide(vec![self.single_front()]))
    }

    /// The largest imbalance of an equation, over the largest entry of the solution.
    pub(super) fn residual(&self, side: Side, given: &[Wide], solution: &[Wide]) -> f64 {
        let largest = solution.iter().copied().fold(Wide::ZERO, Wide::max);
        let floats = |values: &[Wide]| {
            values
                .iter()
                .map(|&x| (x / largest).to_f64())
                .collect::<Vec<_>>()
        };
        let (mut image, x) = (floats(given), floats(solution));

        for (state, &leave) in self.leave.iter().enumerate() {
            let row = self.inside.row(state).map(|(to, rate)| (to, rate / leave));
            match side {
                Side::Right => image[state] += row.map(|(to, p)| p * x[to]).sum::<f64>(),
                Side::Left => row.for_each(|(to, p)| image[to] += x[state] * p),
            }
        }
        image
            .iter()
            .zip(x)
            .map(|(image, x)| (image - x).abs())
            .fold(0.0, f64::max)
    }

    /// Turns a rate out of `state` into its scaled share of the jumps.
    #[inline]
    pub(super) fn share<N: Number>(&self, state: usize) -> impl Fn(f64) -> N + use<N> {
        let factor = Wide::from(SCALE * SCALE) / Wide::from(self.leave[state]);
        let float = factor.to_f64();
        move |rate| {
            if float.is_finite() && rate * float >= f64::MIN_POSITIVE {
                N::from(rate * float)
            } else {
                N::from_wide(Wide::from(rate) * factor)
            }
        }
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

        let matrix = ArrayViewMut2::from_shape((n, n + 1), &mut rows).expect("the length fits");
        let (all, none) = matrix.split_at(Axis(0), n);
        let pivots = front::eliminate(all, none);
        Front {
            states: (0..n as u32).collect(),
            pivots,
            rows,
            columns: Vec::new(),
        }
    }
}

impl Factors {
    pub(super) fn method(&self) -> Method {
        match self {
            Self::Float(_) => Method::Elimination,
            Self::Wide(_) => Method::WideElimination,
        }
    }

    /// Solves (I − J) y = x or y (I − J) = x, in place.
    pub(super) fn solve(&self, side: Side, x: &mut [Wide]) {
        match self {
            Self::Wide(fronts) => sweep(fronts, side, x),
            Self::Float(fronts) => {
                let unit = x.iter().copied().fold(Wide::ZERO, Wide::max) / Wide::from(SWEEP_SCALE);
                let mut floats: Vec<f64> = x.iter().map(|&value| (value / unit).to_f64()).collect();
                sweep(fronts, side, &mut floats);
                x.iter_mut()
                    .zip(floats)
                    .for_each(|(value, float)| *value = Wide::from(float) * unit);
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
