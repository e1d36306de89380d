//! Functionals that keep no path.

use ndarray::{Ix1, Ix2, RemoveAxis};

use super::batch::{self, Batch};
use super::lanes::{FEWEST, Group, LANES, Lane};
use super::paths::check_finite;
use super::source::Source;
use super::{Grid, Paths};
use crate::error::filled;
use crate::montecarlo::{Estimate, Measurement, MonteCarlo};
use crate::rng_core::Stream;
use crate::variates::internal::check::{require, within_limit};
use crate::variates::internal::simd::vectorize;
use crate::{Error, limits};

/// What a path, or one coordinate of it, does at the times of its grid.
///
/// Between those times it goes further, so extremes and passages are biased by the order of the root of the step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Its value at the last time.
    pub last: f64,
    /// The mean of its values. The start counts if the grid has time 0.
    pub average: f64,
    /// Its integral over the grid, by trapezoids.
    pub integral: f64,
    /// Its least value.
    pub minimum: f64,
    /// Its greatest value.
    pub maximum: f64,
    /// The first time at which it was on or beyond a barrier, if it had any and met one.
    pub passage: Option<f64>,
}

/// Paths of which only a [`Summary`] is kept. They are the very paths of [`Paths::mean`], and quicker.
///
/// ```
/// use processes::{Grid, Sde, montecarlo::MonteCarlo};
///
/// let price = Sde::new(100.0, |_t, x| 0.05 * x, |_t, x| 0.2 * x)?;
/// let (paths, experiment) = (price.on(&Grid::uniform(1.0, 252)?)?, MonteCarlo::new(1));
///
/// let asian = paths.summaries().mean(&experiment, |path| (path.average - 100.0).max(0.0))?;
/// let lookback = paths.summaries().mean(&experiment, |path| path.last - path.minimum)?;
/// let early_exit = paths.summaries().barriers(90.0, 120.0)?.mean(&experiment, |path| {
///     path.passage.is_some_and(|time| time < 0.5)
/// })?;
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Summaries<'a, D: RemoveAxis = Ix1> {
    paths: Paths<'a, D>,
    /// Of each coordinate.
    barriers: Vec<(f64, f64)>,
}

const NO_BARRIERS: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

impl<'a, D: RemoveAxis> Paths<'a, D> {
    /// The same paths, of which only the last value, an average, the extremes and a first passage are kept.
    pub fn summaries(&self) -> Summaries<'a, D> {
        Summaries {
            barriers: vec![NO_BARRIERS; self.width()],
            paths: self.clone(),
        }
    }
}

impl Summaries<'_> {
    /// Watches for the first passage to `low` or below, or to `high` or above. Either may be infinite. The path goes
    /// on after it, so its equation must hold there too.
    ///
    /// # Errors
    /// Unless `low` is below `high`.
    pub fn barriers(self, low: f64, high: f64) -> Result<Self, Error> {
        self.watching(0, low, high)
    }

    /// The mean of `f` of the summary of a path.
    ///
    /// # Errors
    /// As for [`Paths::mean`].
    pub fn mean<O: Measurement>(
        &self,
        experiment: &MonteCarlo<'_>,
        f: impl Fn(&Summary) -> O + Sync,
    ) -> Result<Estimate, Error> {
        self.mean_of_all(experiment, |all| f(&all[0]))
    }

    /// The summary of each path, in the order of the replications.
    ///
    /// # Errors
    /// As for [`Paths::many`].
    pub fn many(&self, experiment: &MonteCarlo<'_>) -> Result<Vec<Summary>, Error> {
        self.collect(experiment, |all| all[0])
    }
}

impl Summaries<'_, Ix2> {
    /// Watches one coordinate for the first passage to `low` or below, or to `high` or above.
    ///
    /// # Errors
    /// Unless there is such a coordinate, and `low` is below `high`.
    pub fn barriers(self, coordinate: usize, low: f64, high: f64) -> Result<Self, Error> {
        self.watching(coordinate, low, high)
    }

    /// The mean of `f` of the summaries of the coordinates of a path.
    ///
    /// # Errors
    /// As for [`Paths::mean`].
    pub fn mean<O: Measurement>(
        &self,
        experiment: &MonteCarlo<'_>,
        f: impl Fn(&[Summary]) -> O + Sync,
    ) -> Result<Estimate, Error> {
        self.mean_of_all(experiment, f)
    }

    /// The summaries of the coordinates of each path, in the order of the replications.
    ///
    /// # Errors
    /// As for [`Paths::many`].
    pub fn many(&self, experiment: &MonteCarlo<'_>) -> Result<Vec<Vec<Summary>>, Error> {
        self.collect(experiment, <[Summary]>::to_vec)
    }
}

impl<D: RemoveAxis> Summaries<'_, D> {
    fn watching(mut self, coordinate: usize, low: f64, high: f64) -> Result<Self, Error> {
        require(
            coordinate < self.barriers.len(),
            "the coordinate",
            "below the dimension",
            coordinate as f64,
        )?;
        self.barriers[coordinate] = (low < high)
            .then_some((low, high))
            .ok_or(crate::variates::Error::Interval { low, high })?;
        Ok(self)
    }

    fn mean_of_all<O: Measurement>(
        &self,
        experiment: &MonteCarlo<'_>,
        f: impl Fn(&[Summary]) -> O + Sync,
    ) -> Result<Estimate, Error> {
        let (clock, blank) = (
            Clock::new(self.paths.grid()),
            filled(0.0, self.paths.size())?,
        );
        batch::mean(experiment, || Brief::new(self, &clock, &blank), f)
    }

    fn collect<T: Send>(
        &self,
        experiment: &MonteCarlo<'_>,
        keep: impl Fn(&[Summary]) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        let count =
            experiment.planned() as f64 * (self.barriers.len() * size_of::<Summary>() / 8) as f64;
        within_limit("the number of values", count, limits::VALUES as f64)?;
        crate::variates::internal::check::room_for(8.0 * count)?;

        let (clock, blank) = (
            Clock::new(self.paths.grid()),
            filled(0.0, self.paths.size())?,
        );
        batch::collect(
            experiment,
            || Brief::new(self, &clock, &blank),
            |_, all| keep(all),
        )
    }
}

/// The times of a grid, with their weights in an integral.
struct Clock<'p> {
    times: &'p [f64],
    /// On an even grid the integral follows from the sum, and there are no weights.
    spacing: f64,
    weights: Vec<f64>,
}

impl<'p> Clock<'p> {
    fn new(grid: &'p Grid) -> Self {
        let (times, spacing) = (grid.times(), grid.spacing());
        let weight =
            |k: usize| 0.5 * (times[(k + 1).min(times.len() - 1)] - times[k.saturating_sub(1)]);
        Self {
            times,
            spacing: spacing.unwrap_or(0.0),
            weights: (0..times.len())
                .filter(|_| spacing.is_none())
                .map(weight)
                .collect(),
        }
    }
}

/// The summaries so far of one coordinate of `L` paths.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Running<const L: usize> {
    first: [f64; L],
    last: [f64; L],
    sum: [f64; L],
    integral: [f64; L],
    minimum: [f64; L],
    maximum: [f64; L],
    passage: [f64; L],
}

impl<const L: usize> Running<L> {
    const NEW: Self = Self {
        first: [0.0; L],
        last: [0.0; L],
        sum: [0.0; L],
        integral: [0.0; L],
        minimum: [f64::INFINITY; L],
        maximum: [f64::NEG_INFINITY; L],
        passage: [f64::INFINITY; L],
    };

    /// Takes in the values from time number `from`, which are at `place` in each row of `width`.
    #[inline(always)]
    fn add(
        &mut self,
        rows: &[[f64; L]],
        (place, width): (usize, usize),
        (clock, from): (&Clock<'_>, usize),
        (low, high): (f64, f64),
    ) {
        let (mut sum, mut minimum, mut maximum) = (self.sum, self.minimum, self.maximum);
        for row in rows.chunks_exact(width) {
            for (lane, &x) in row[place].iter().enumerate() {
                sum[lane] += x;
                minimum[lane] = if minimum[lane] < x { minimum[lane] } else { x };
                maximum[lane] = if maximum[lane] > x { maximum[lane] } else { x };
            }
        }
        (self.sum, self.minimum, self.maximum) = (sum, minimum, maximum);
        self.last = rows[rows.len() - width + place];
        if from == 0 {
            self.first = rows[place];
        }

        let mut integral = self.integral;
        for (row, weight) in rows
            .chunks_exact(width)
            .zip(clock.weights.iter().skip(from))
        {
            for (lane, x) in row[place].iter().enumerate() {
                integral[lane] += weight * x;
            }
        }
        self.integral = integral;

        // Only a path that has just passed for the first time is looked at again.
        if (low, high) != NO_BARRIERS {
            for lane in 0..L {
                let has_passed = (self.minimum[lane] <= low) | (self.maximum[lane] >= high);
                if has_passed & (self.passage[lane] == f64::INFINITY) {
                    let first = rows
                        .chunks_exact(width)
                        .position(|row| row[place][lane] <= low || row[place][lane] >= high);
                    self.passage[lane] = first.map_or(f64::INFINITY, |k| clock.times[from + k]);
                }
            }
        }
    }

    fn summary(&self, lane: usize, clock: &Clock<'_>) -> Summary {
        let ends = self.first[lane].midpoint(self.last[lane]);
        Summary {
            last: self.last[lane],
            average: self.sum[lane] / clock.times.len() as f64,
            integral: self.integral[lane] + clock.spacing * (self.sum[lane] - ends),
            minimum: self.minimum[lane],
            maximum: self.maximum[lane],
            passage: Some(self.passage[lane]).filter(|time| time.is_finite()),
        }
    }
}

/// Keeps summaries.
struct Brief<'p, 'a, D: RemoveAxis> {
    of: &'p Summaries<'a, D>,
    clock: &'p Clock<'p>,
    group: Option<Group<'p, 'a>>,
    /// Of each coordinate: before the first step, and so far.
    fresh: Vec<Running<LANES>>,
    running: Vec<Running<LANES>>,
    /// The latest path, if it was made alone.
    values: Vec<f64>,
    is_alone: bool,
    /// Path by path.
    made: Vec<Summary>,
}

impl<'p, 'a, D: RemoveAxis> Brief<'p, 'a, D> {
    fn new(of: &'p Summaries<'a, D>, clock: &'p Clock<'p>, blank: &[f64]) -> Self {
        let mut fresh = Vec::new();
        if let Some(stepper) = &of.paths.stepper {
            for (&start, &barriers) in stepper.first[stepper.shown.clone()]
                .iter()
                .zip(&of.barriers)
            {
                let mut running = Running::NEW;
                if stepper.steps < clock.times.len() {
                    of_lanes(
                        &mut running,
                        &[[start; LANES]],
                        (0, 1),
                        (clock, 0),
                        barriers,
                    );
                }
                fresh.push(running);
            }
        }
        Self {
            of,
            clock,
            group: of.paths.stepper.as_ref().map(Group::new),
            running: fresh.clone(),
            fresh,
            values: blank.to_vec(),
            is_alone: true,
            made: Vec::new(),
        }
    }
}

impl<D: RemoveAxis> Batch for Brief<'_, '_, D> {
    type Item = [Summary];

    fn make(&mut self, rng: &mut Stream, positions: &mut [u64]) -> usize {
        let (Summaries { paths, barriers }, clock) = (self.of, self.clock);
        self.made.clear();
        self.is_alone = self.group.is_none() || positions.len() < FEWEST;
        let Some(group) = self.group.as_mut().filter(|_| !self.is_alone) else {
            positions[0] = rng.position();
            (paths.build)(&mut Source::Random(rng), &mut self.values);
            for (place, &ends) in barriers.iter().enumerate() {
                let mut running = Running::<1>::NEW;
                running.add(
                    self.values.as_chunks().0,
                    (place, barriers.len()),
                    (clock, 0),
                    ends,
                );
                self.made.push(running.summary(0, clock));
            }
            return 1;
        };

        let stepper = group.stepper;
        self.running.copy_from_slice(&self.fresh);
        group.draw(rng, positions);
        group.run(&mut |first, rows| {
            let from = clock.times.len() - stepper.steps + first;
            for ((running, place), &ends) in self
                .running
                .iter_mut()
                .zip(stepper.shown.clone())
                .zip(barriers)
            {
                of_lanes(running, rows, (place, stepper.width()), (clock, from), ends);
            }
        });
        for lane in 0..positions.len() {
            for running in &self.running {
                self.made.push(running.summary(lane, clock));
            }
        }
        positions.len()
    }

    fn item(&self, place: usize) -> Result<&[Summary], Error> {
        let (paths, width) = (&self.of.paths, self.of.barriers.len());
        let summaries = &self.made[place * width..][..width];
        let Some(faulty) = summaries
            .iter()
            .find(|summary| !summary.integral.is_finite())
        else {
            return Ok(summaries);
        };

        // A value that is not finite leaves its mark on the integral. Its time is found from the whole path.
        match self.group.as_ref().filter(|_| !self.is_alone) {
            Some(group) => drop(paths.of_normals(group.normals(place))?),
            None => check_finite(self.clock.times, &self.values)?,
        }
        Err(Error::Diverged {
            time: paths.grid().horizon(),
            value: faulty.integral,
        })
    }
}

fn of_lanes(
    running: &mut Running<LANES>,
    rows: &[Lane],
    column: (usize, usize),
    when: (&Clock<'_>, usize),
    barriers: (f64, f64),
) {
    vectorize(
        #[inline(always)]
        || running.add(rows, column, when, barriers),
    );
}
