//! Lévy's construction of Brownian motion: the end first, then the middle, and so on.

use std::collections::VecDeque;

use super::Grid;
use super::paths::{Normals, after_start};
use crate::Error;

/// For a standard motion known at `before` and `after`: the weight of the later value in the mean
/// at `time`, and the standard deviation there.
pub(super) fn between(before: f64, time: f64, after: f64) -> (f64, f64) {
    let share = (time - before) / (after - before);
    (share, (share * (after - time)).sqrt())
}

/// The order in which Lévy's construction visits a grid. Points are numbered from 1, 0 being time 0.
pub(super) struct Bisection(Vec<Split>);

struct Split {
    points: [usize; 3],
    share: f64,
    sd: f64,
}

impl Bisection {
    pub(super) fn new(grid: &Grid) -> Result<Self, Error> {
        let times = grid.after_zero()?;
        let time = |point: usize| if point == 0 { 0.0 } else { times[point - 1] };

        let last = times.len();
        let mut splits = Vec::from_iter((last > 0).then(|| Split {
            points: [0, last, 0],
            share: 0.0,
            sd: time(last).sqrt(),
        }));
        let mut spans = VecDeque::from([(0, last)]);
        while let Some((left, right)) = spans.pop_front() {
            if right - left > 1 {
                let middle = left.midpoint(right);
                let (share, sd) = between(time(left), time(middle), time(right));
                splits.push(Split {
                    points: [left, middle, right],
                    share,
                    sd,
                });
                spans.extend([(left, middle), (middle, right)]);
            }
        }
        Ok(Self(splits))
    }

    pub(super) fn steps(&self) -> usize {
        self.0.len()
    }

    /// Writes `width` independent standard motions, side by side.
    pub(super) fn build(&self, normals: &mut Normals<'_>, out: &mut [f64], width: usize) {
        let mut shocks = vec![0.0; self.steps() * width];
        let out = after_start(out, &vec![0.0; width], self.steps());
        normals(&mut shocks);

        for (
            &Split {
                points: [left, middle, right],
                share,
                sd,
            },
            shocks,
        ) in self.0.iter().zip(shocks.chunks(width))
        {
            for (column, shock) in shocks.iter().enumerate() {
                let value = |point: usize| {
                    if point == 0 {
                        0.0
                    } else {
                        out[(point - 1) * width + column]
                    }
                };
                out[(middle - 1) * width + column] =
                    value(left) + share * (value(right) - value(left)) + sd * shock;
            }
        }
    }
}
