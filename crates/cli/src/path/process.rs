//! Any process as a stream of points, whose memory does not grow with its length.

use processes::rng_core::Stream;
use processes::variates::internal::check::{require, within_limit};
use processes::{Error, Grid, Paths, limits};

use crate::Outcome;

/// The steps that a Markov process draws at a time. It is part of what seeded results depend on.
pub const PIECE: u64 = 1 << 16;

/// Of a continuous process, unless they are given.
const STEPS: u64 = 1000;

/// Takes the time and the value of each point.
pub type Sink<'a> = dyn FnMut(f64, f64) -> Outcome + 'a;

type Draw = dyn Fn(&mut Stream, &mut Sink<'_>) -> Outcome + Sync;
type Prepare = dyn Fn((f64, f64), &Grid) -> Result<Paths<'static>, Error> + Sync;
type Values<'a> = dyn Iterator<Item = Result<f64, Error>> + 'a;

pub enum Process {
    Continuous {
        start: f64,
        piece: u64,
        /// The paths from a time and a value, on a grid that is counted from that time.
        prepare: Box<Prepare>,
    },
    Jumping {
        /// About how many jumps a path has.
        jumps: f64,
        /// Gives the start, and each jump up to the horizon.
        draw: Box<Draw>,
    },
}

/// A process on its times.
pub struct Drawing {
    /// How many points a path has, if that is known.
    pub points: Option<u64>,
    /// Whether it stays put between its points.
    pub is_stepped: bool,
    draw: Box<Draw>,
}

impl Process {
    pub fn markov(
        start: f64,
        prepare: impl Fn((f64, f64), &Grid) -> Result<Paths<'static>, Error> + Sync + 'static,
    ) -> Self {
        Self::Continuous {
            start,
            piece: PIECE,
            prepare: Box::new(prepare),
        }
    }

    /// It is drawn whole.
    pub fn with_memory(
        start: f64,
        prepare: impl Fn(&Grid) -> Result<Paths<'static>, Error> + Sync + 'static,
    ) -> Self {
        Self::Continuous {
            start,
            piece: u64::MAX,
            prepare: Box::new(move |_, grid| prepare(grid)),
        }
    }

    pub fn jumping(
        jumps: f64,
        draw: impl Fn(&mut Stream, &mut Sink<'_>) -> Outcome + Sync + 'static,
    ) -> Self {
        Self::Jumping {
            jumps,
            draw: Box::new(draw),
        }
    }

    /// `run` hands over the values at the times 0, 1, 2, …
    pub fn in_steps(
        horizon: f64,
        run: impl Fn(&mut Stream, &mut dyn FnMut(&mut Values<'_>) -> Outcome) -> Outcome
        + Sync
        + 'static,
    ) -> Result<Self, Error> {
        require(
            horizon.fract() == 0.0,
            "the horizon",
            "a whole number of steps",
            horizon,
        )?;
        Ok(Self::jumping(horizon, move |rng, sink| {
            run(rng, &mut |values| {
                (0..=horizon as u64)
                    .zip(values)
                    .try_for_each(|(time, value)| sink(time as f64, value?))
            })
        }))
    }

    pub fn until(self, horizon: f64, steps: Option<u64>) -> Outcome<Drawing> {
        let mesh = Mesh {
            horizon,
            steps: steps.unwrap_or(STEPS),
        };
        require(mesh.steps > 0, "the number of steps", "positive", 0.0)?;
        within_limit(
            "the number of steps",
            mesh.steps as f64,
            limits::VALUES as f64,
        )?;

        let (is_stepped, points) = (matches!(self, Self::Jumping { .. }), Some(mesh.steps + 1));
        Ok(match self {
            Self::Continuous {
                start,
                piece,
                prepare,
            } => Drawing {
                points,
                is_stepped,
                draw: by_pieces(mesh, start, piece, prepare)?,
            },
            Self::Jumping { jumps, draw } if steps.is_some() => {
                within_limit(
                    "the number of jumps of a path",
                    jumps,
                    limits::SIMULATED_JUMPS,
                )?;
                Drawing {
                    points,
                    is_stepped,
                    draw: on_mesh(mesh, draw),
                }
            }
            Self::Jumping { jumps, draw } => {
                // Beyond this, floats cannot tell their times apart.
                within_limit("the number of jumps of a path", jumps, 1e15)?;
                Drawing {
                    points: None,
                    is_stepped,
                    draw: to_horizon(horizon, draw),
                }
            }
        })
    }
}

impl Drawing {
    pub fn draw(&self, rng: &mut Stream, sink: &mut Sink<'_>) -> Outcome {
        (self.draw)(rng, &mut |time, value| {
            if value.is_finite() {
                sink(time, value)
            } else {
                Err(Error::Diverged { time, value }.into())
            }
        })
    }
}

#[derive(Clone, Copy)]
struct Mesh {
    horizon: f64,
    steps: u64,
}

impl Mesh {
    fn time(self, step: u64) -> f64 {
        Grid::uniform_time(self.horizon, self.steps as usize, step as usize)
    }
}

fn by_pieces(mesh: Mesh, start: f64, piece: u64, prepare: Box<Prepare>) -> Outcome<Box<Draw>> {
    within_limit(
        "the number of steps drawn at once",
        piece.min(mesh.steps) as f64,
        limits::EMBEDDED_TIMES as f64,
    )?;
    let after = move |done: u64, value: f64| {
        let (origin, steps) = (
            mesh.time(done),
            done + 1..=done + piece.min(mesh.steps - done),
        );
        prepare(
            (origin, value),
            &Grid::new(&Vec::from_iter(steps.map(|step| mesh.time(step) - origin)))?,
        )
    };
    let first = after(0, start)?;

    Ok(Box::new(move |rng, sink| {
        let (mut done, mut latest) = (0, start);
        sink(0.0, start)?;
        while done < mesh.steps {
            let path = if done == 0 {
                first.sample(rng)
            } else {
                after(done, latest)?.sample(rng)
            };
            let path = path.map_err(|error| match error {
                Error::Diverged { time, value } => Error::Diverged {
                    time: time + mesh.time(done),
                    value,
                },
                other => other,
            })?;
            for value in path.into_values() {
                (done, latest) = (done + 1, value);
                sink(mesh.time(done), value)?;
            }
        }
        Ok(())
    }))
}

fn on_mesh(mesh: Mesh, draw: Box<Draw>) -> Box<Draw> {
    Box::new(move |rng, sink| {
        let (mut step, mut latest) = (0, 0.0);
        draw(rng, &mut |time, value| {
            // A jump that only rounding puts after a time of the mesh is at that time.
            while mesh.time(step) < time * (1.0 - 4.0 * f64::EPSILON) {
                sink(mesh.time(step), latest)?;
                step += 1;
            }
            latest = value;
            Ok(())
        })?;
        (step..=mesh.steps).try_for_each(|step| sink(mesh.time(step), latest))
    })
}

/// Adds the point at the horizon.
fn to_horizon(horizon: f64, draw: Box<Draw>) -> Box<Draw> {
    Box::new(move |rng, sink| {
        let mut latest = (0.0, 0.0);
        draw(rng, &mut |time, value| {
            latest = (time, value);
            sink(time, value)
        })?;
        if latest.0 < horizon {
            sink(horizon, latest.1)
        } else {
            Ok(())
        }
    })
}
