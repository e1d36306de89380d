//! Several paths of a scheme, stepped together on the vector path.
//!
//! Each path first draws all its normals, just as it would alone. They are then turned on their side, a tile at a
//! time, so that one instruction steps several paths. A path has the same bits either way.

use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

use super::paths::{Build, after_start};
use crate::rng_core::Stream;
use crate::variates::internal::simd::{transpose, vectorize};
use crate::variates::{Normal, Sample};

/// Enough paths to hide the latency of a step.
pub(super) const LANES: usize = 32;

/// Steps at a time, which stay in the first-level cache.
const TILE: usize = 32;

/// Fewer paths than this are quicker one by one.
pub(super) const FEWEST: usize = 4;

/// So are paths with more values than this, which would take too much memory together.
const LONGEST: usize = 1 << 17;

/// One number of each path.
pub(super) type Lane = [f64; LANES];

/// From the number of the first step and the shocks, it moves the states and writes them after each step.
type Advance<'a> = dyn Fn(usize, &[Lane], &mut [Lane], &mut [Lane]) + Send + Sync + 'a;

/// A scheme, in the form that steps [`LANES`] paths.
#[derive(Clone)]
pub(super) struct Stepper<'a> {
    start: Vec<f64>,
    /// The coordinates of the state that are those of the path.
    pub(super) shown: Range<usize>,
    noises: usize,
    pub(super) steps: usize,
    /// How many steps draw their normals in one call. It is part of what seeded paths depend on.
    piece: usize,
    advance: Arc<Advance<'a>>,
    /// The state as it is shown at time 0.
    pub(super) first: Vec<f64>,
}

/// Both forms of the scheme whose `step` takes the constants of a step, the state, and `N` ≤ `D` standard normals.
/// That closure must be `#[inline(always)]`.
pub(super) fn scheme<'a, const D: usize, const N: usize, S: Copy + Send + Sync + 'a>(
    start: [f64; D],
    constants: Vec<S>,
    piece: usize,
    step: impl Fn(S, [f64; D], [f64; N]) -> [f64; D] + Send + Sync + 'a,
) -> (Arc<Build<'a>>, Option<Stepper<'a>>) {
    let (steps, piece) = (constants.len(), piece.min(constants.len()).max(1));
    let shared = Arc::new((constants, step));

    let own = shared.clone();
    let alone: Arc<Build<'a>> = Arc::new(move |source, out| {
        let ((constants, step), mut x) = (&*own, start);
        for (rows, constants) in after_start(out, &start, steps)
            .chunks_mut(piece * D)
            .zip(constants.chunks(piece))
        {
            // The normals wait at the end of the rows, which do not catch up with them.
            let offset = constants.len() * (D - N);
            source.normals(&mut rows[offset..]);
            for (k, &constants) in constants.iter().enumerate() {
                x = step(constants, x, from_fn(|j| rows[offset + k * N + j]));
                rows[k * D..][..D].copy_from_slice(&x);
            }
        }
    });

    let advance = move |first: usize, shocks: &[Lane], states: &mut [Lane], rows: &mut [Lane]| {
        let (constants, step) = &*shared;
        vectorize(
            #[inline(always)]
            || {
                let mut x: [Lane; D] = from_fn(|i| states[i]);
                let tile = constants[first..]
                    .iter()
                    .zip(shocks.as_chunks::<N>().0)
                    .zip(rows.as_chunks_mut::<D>().0);
                for ((&constants, shocks), row) in tile {
                    x = each_lane(step, constants, &x, shocks);
                    *row = x;
                }
                states.copy_from_slice(&x);
            },
        );
    };
    let together = (steps > 0 && steps * D <= LONGEST).then(|| Stepper {
        start: start.to_vec(),
        shown: 0..D,
        noises: N,
        steps,
        piece,
        advance: Arc::new(advance),
        first: start.to_vec(),
    });
    (alone, together)
}

#[inline(always)]
fn each_lane<const D: usize, const N: usize, S: Copy>(
    step: &impl Fn(S, [f64; D], [f64; N]) -> [f64; D],
    constants: S,
    states: &[Lane; D],
    shocks: &[Lane; N],
) -> [Lane; D] {
    let mut next = [[0.0; LANES]; D];
    for lane in 0..LANES {
        let (mut x, mut z) = ([0.0; D], [0.0; N]);
        for i in 0..D {
            x[i] = states[i][lane];
        }
        for j in 0..N {
            z[j] = shocks[j][lane];
        }
        let x = step(constants, x, z);
        for i in 0..D {
            next[i][lane] = x[i];
        }
    }
    next
}

impl<'a> Stepper<'a> {
    /// How many coordinates a state has.
    pub(super) fn width(&self) -> usize {
        self.start.len()
    }

    /// Shows `f(time, value)` in place of each value. `times` are those of the grid.
    pub(super) fn map(
        mut self,
        times: Vec<f64>,
        f: Arc<impl Fn(f64, f64) -> f64 + Send + Sync + 'a>,
    ) -> Self {
        let (inner, place, width, skipped) = (
            self.advance,
            self.shown.start,
            self.start.len(),
            times.len() - self.steps,
        );
        if skipped > 0 {
            self.first[place] = f(times[0], self.first[place]);
        }
        self.advance = Arc::new(move |first, shocks, states, rows| {
            inner(first, shocks, states, rows);
            for (row, &time) in rows.chunks_mut(width).zip(&times[skipped + first..]) {
                row[place] = row[place].map(|value| f(time, value));
            }
        });
        self
    }
}

/// Numbers that start on a cache line.
struct Aligned(Vec<f64>);

impl Aligned {
    fn new(count: usize) -> Self {
        Self(vec![0.0; count + 8])
    }

    fn origin(&self) -> usize {
        self.0.as_ptr().align_offset(64) % 8
    }

    fn values(&mut self) -> &mut [f64] {
        let origin = self.origin();
        &mut self.0[origin..]
    }
}

/// The working space of one group of paths.
pub(super) struct Group<'p, 'a> {
    pub(super) stepper: &'p Stepper<'a>,
    /// Those of each path, in rows that are `stride` apart.
    normals: Aligned,
    stride: usize,
    shocks: Aligned,
    rows: Aligned,
    states: Vec<Lane>,
}

impl<'p, 'a> Group<'p, 'a> {
    pub(super) fn new(stepper: &'p Stepper<'a>) -> Self {
        // Rows are an odd number of cache lines long, so that they do not compete for one set.
        let stride = (stepper.steps * stepper.noises).next_multiple_of(8) | 8;
        Self {
            stepper,
            normals: Aligned::new(LANES * stride),
            stride,
            shocks: Aligned::new(LANES * TILE * stepper.noises),
            rows: Aligned::new(LANES * TILE * stepper.width()),
            states: Vec::new(),
        }
    }

    /// Draws the normals of as many paths as there are `positions`, and notes where each began.
    pub(super) fn draw(&mut self, rng: &mut Stream, positions: &mut [u64]) {
        let (
            Stepper {
                steps,
                noises,
                piece,
                ..
            },
            normals,
        ) = (self.stepper, self.normals.values());
        for (position, row) in positions
            .iter_mut()
            .zip(normals.chunks_exact_mut(self.stride))
        {
            *position = rng.position();
            for piece in row[..steps * noises].chunks_mut(piece * noises) {
                Normal::standard().fill(rng, piece);
            }
        }
        // Lanes with no path repeat the first, so the user's functions meet no state that they would not have met.
        for lane in positions.len()..LANES {
            normals.copy_within(..self.stride, lane * self.stride);
        }
    }

    /// The normals of one path.
    pub(super) fn normals(&self, lane: usize) -> &[f64] {
        &self.normals.0[self.normals.origin() + lane * self.stride..]
            [..self.stepper.steps * self.stepper.noises]
    }

    /// Steps the paths to the end. `take` is given each tile of states, with the number of its first step.
    pub(super) fn run(&mut self, take: &mut dyn FnMut(usize, &[Lane])) {
        let (stepper, normals) = (self.stepper, self.normals.values());
        let (shocks, rows) = (self.shocks.values(), self.rows.values().as_chunks_mut().0);
        self.states.clear();
        self.states
            .extend(stepper.start.iter().map(|&x| [x; LANES]));

        for first in (0..stepper.steps).step_by(TILE) {
            let count = TILE.min(stepper.steps - first);
            let (inputs, rows) = (count * stepper.noises, &mut rows[..count * stepper.width()]);
            transpose(
                (&normals[first * stepper.noises..], self.stride),
                (shocks, LANES),
                LANES,
                inputs.next_multiple_of(8),
            );
            (stepper.advance)(
                first,
                &shocks.as_chunks().0[..inputs],
                &mut self.states,
                rows,
            );
            take(first, rows);
        }
    }
}
