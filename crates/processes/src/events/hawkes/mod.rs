//! Events that excite further ones.

mod likelihood;

use libm::exp;
use ndarray::{Array1, Array2, ArrayRef2, ArrayView1, ArrayView2, array};

use super::EventProcess;
use crate::Error;
use crate::error::reserve;
use crate::rng_core::{Rng, UniformBits};
use crate::variates::internal::check::{count_within, each, not_negative, positive, size};
use crate::variates::{Exponential, Sample};

/// Each event costs as many operations as there are kinds, and a check their cube.
const MOST_KINDS: usize = 500;

/// A Hawkes process with exponential kernels, with one kind of event or several.
///
/// The rate of kind i is `baseline[i]`, plus `branching[i, j]` × `decay[i]` × exp(−`decay[i]` × age) for each past
/// event of kind j. So `branching[i, j]` is the mean number of events of kind i that one of kind j sets off. In the
/// notation μ + Σ α exp(−β × age), the decay is β and the branching α / β. There are no events before time 0.
///
/// ```
/// use processes::{EventProcess, Hawkes, rng_core::Stream};
///
/// let quakes = Hawkes::new(0.5, 0.6, 2.0)?;
/// let times = quakes.until(&mut Stream::new(1), 4000.0)?;
///
/// let fit = Hawkes::fit(&[times.times()], 4000.0)?;
/// println!("{fit}"); // baseline, branching and decay, with their intervals
/// assert!((fit.parameters[1].value - 0.6).abs() < 4.0 * fit.parameters[1].std_error);
/// assert!(Hawkes::new(0.5, 1.0, 2.0).is_err()); // it would explode
/// # Ok::<(), processes::Error>(())
/// ```
///
/// As an [`EventProcess`] it gives the events of all kinds together, and [`by_kind`](Self::by_kind) gives them apart.
#[derive(Clone, Debug, PartialEq)]
pub struct Hawkes {
    baseline: Array1<f64>,
    branching: Array2<f64>,
    decay: Array1<f64>,
    stationary: Array1<f64>,
}

/// Where a Hawkes process stands.
#[derive(Clone, Debug, Default)]
pub struct Excitement {
    time: f64,
    /// The rate of each kind above its baseline.
    excess: Vec<f64>,
    /// That of the latest event.
    kind: usize,
}

impl Hawkes {
    /// The process with one kind of event.
    ///
    /// # Errors
    /// Unless the baseline and the decay are positive and finite, and the branching is from 0 to below 1.
    pub fn new(baseline: f64, branching: f64, decay: f64) -> Result<Self, Error> {
        Self::multivariate(
            &[positive("baseline", baseline)?],
            &array![[not_negative("branching", branching)?]],
            &[positive("decay", decay)?],
        )
    }

    /// The process with several kinds, up to 500. A baseline may be 0.
    ///
    /// # Errors
    /// If sizes differ, a number is negative or not finite, or a decay is 0; or [`Error::Explosive`] unless the spectral
    /// radius of the branching matrix is below 1.
    pub fn multivariate(
        baseline: &[f64],
        branching: &ArrayRef2<f64>,
        decay: &[f64],
    ) -> Result<Self, Error> {
        count_within("the number of kinds", baseline.len(), MOST_KINDS)?;
        size("the number of decays", baseline.len(), decay.len())?;
        size(
            "the number of rows of the branching",
            baseline.len(),
            branching.nrows(),
        )?;
        size(
            "the number of columns of the branching",
            baseline.len(),
            branching.ncols(),
        )?;
        let is_size = |x: f64| (0.0..=1e150).contains(&x);
        each("baseline", "between 0 and 1e150", baseline, is_size)?;
        each("branching entry", "between 0 and 1e150", branching, is_size)?;
        each("decay", "positive and at most 1e150", decay, |x| {
            x > 0.0 && is_size(x)
        })?;

        let stationary = solved(1.0, branching, baseline).ok_or_else(|| Error::Explosive {
            ratio: spectral_radius(branching),
        })?;
        Ok(Self {
            baseline: baseline.to_vec().into(),
            branching: branching.to_owned(),
            decay: decay.to_vec().into(),
            stationary,
        })
    }

    /// The rate of each kind when nothing has excited it.
    pub fn baseline(&self) -> ArrayView1<'_, f64> {
        self.baseline.view()
    }

    /// In row i and column j, the mean number of events of kind i that one of kind j sets off.
    pub fn branching(&self) -> ArrayView2<'_, f64> {
        self.branching.view()
    }

    /// How quickly the rate of each kind falls back.
    pub fn decay(&self) -> ArrayView1<'_, f64> {
        self.decay.view()
    }

    /// The mean rate of each kind in the long run.
    pub fn stationary_rates(&self) -> ArrayView1<'_, f64> {
        self.stationary.view()
    }

    /// The mean number of events of each kind up to `horizon`.
    ///
    /// # Errors
    /// If the horizon is negative or infinite, or the result is beyond the range of floats.
    pub fn mean_counts(&self, horizon: f64) -> Result<Array1<f64>, Error> {
        // The mean excess y follows y′ = A y + b. With the counts and a constant beside it, that is a linear system.
        let kinds = self.baseline.len();
        let (mut system, constant) = (Array2::zeros((2 * kinds + 1, 2 * kinds + 1)), 2 * kinds);
        for ((i, j), &share) in self.branching.indexed_iter() {
            system[[i, j]] = self.decay[i] * (share - f64::from(i == j));
            system[[i, constant]] += self.decay[i] * share * self.baseline[j];
            (system[[kinds + i, i]], system[[kinds + i, constant]]) = (1.0, self.baseline[i]);
        }

        // Its exponential is kept less the identity, so that squaring loses no digits.
        let speed = self
            .branching
            .rows()
            .into_iter()
            .zip(&self.decay)
            .map(|(row, decay)| decay * (1.0 + row.sum()))
            .fold(0.0, f64::max);
        let halvings = (libm::log2(speed) + libm::log2(not_negative("the horizon", horizon)?) + 4.0)
            .ceil()
            .max(0.0) as i32;
        system *= libm::scalbn(horizon, -halvings);
        let mut change = (2..=11).rev().fold(system.clone(), |rest, k| {
            &system + system.dot(&rest) / f64::from(k)
        });
        for _ in 0..halvings {
            change = 2.0 * &change + change.dot(&change);
        }
        (kinds..constant)
            .map(|i| crate::error::finite_at(horizon, change[[i, constant]]))
            .collect()
    }

    /// The times of the events of each kind up to `horizon`. Together, they are those of [`until`](EventProcess::until).
    ///
    /// # Errors
    /// As for that method.
    pub fn by_kind<R: Rng + ?Sized>(
        &self,
        rng: &mut R,
        horizon: f64,
    ) -> Result<Vec<Vec<f64>>, Error> {
        super::within_reach(self, horizon)?;
        let (mut clock, mut times) = (Excitement::default(), vec![Vec::new(); self.baseline.len()]);
        while let Some(time) = self.next_event(&mut clock, horizon, rng)? {
            reserve(&mut times[clock.kind], 1)?;
            times[clock.kind].push(time);
        }
        Ok(times)
    }
}

impl EventProcess for Hawkes {
    type Clock = Excitement;

    /// By Ogata's thinning: rates only fall between events, so their present sum is a bound.
    fn next_event<R: Rng + ?Sized>(
        &self,
        clock: &mut Excitement,
        horizon: f64,
        rng: &mut R,
    ) -> Result<Option<f64>, Error> {
        clock.excess.resize(self.baseline.len(), 0.0);
        loop {
            let bound: f64 = clock
                .excess
                .iter()
                .zip(&self.baseline)
                .map(|(excess, baseline)| excess + baseline)
                .sum();
            let gap =
                Exponential::standard().sample(rng) / crate::error::finite_at(clock.time, bound)?;
            clock.time += gap;
            if bound == 0.0 || clock.time > horizon {
                return Ok(None);
            }

            clock
                .excess
                .iter_mut()
                .zip(&self.decay)
                .for_each(|(excess, decay)| *excess *= exp(-decay * gap));
            let mut left = bound * rng.uniform();
            let chosen = clock
                .excess
                .iter()
                .zip(&self.baseline)
                .position(|(excess, baseline)| {
                    left -= excess + baseline;
                    left < 0.0
                });
            if let Some(kind) = chosen {
                for (i, excess) in clock.excess.iter_mut().enumerate() {
                    *excess += self.branching[[i, kind]] * self.decay[i];
                }
                clock.kind = kind;
                return Ok(Some(clock.time));
            }
        }
    }

    fn effort(&self, horizon: f64) -> f64 {
        // The long-run rate is a bound, which is far too high near the critical point.
        match self.stationary.sum() * horizon {
            bound if bound < 1e8 => bound,
            bound => self
                .mean_counts(horizon)
                .map_or(bound, |counts| counts.sum()),
        }
    }
}

/// Solves (`shift` − matrix) x = `source`, if the spectral radius of the matrix, which has no negative entry, is below
/// the shift. Just then, elimination in order meets only positive pivots.
fn solved(shift: f64, matrix: &ArrayRef2<f64>, source: &[f64]) -> Option<Array1<f64>> {
    let (mut rest, mut x) = (
        shift * Array2::eye(source.len()) - matrix,
        Array1::from(source.to_vec()),
    );
    for pivot in 0..source.len() {
        let row = Some(rest.row(pivot).to_owned()).filter(|row| row[pivot] > 0.0)?;
        for other in (0..source.len()).filter(|&other| other != pivot) {
            let factor = rest[[other, pivot]] / row[pivot];
            rest.row_mut(other).scaled_add(-factor, &row);
            x[other] -= factor * x[pivot];
        }
    }
    Some(x / rest.diag())
}

/// To about six digits, for a matrix whose radius is at least 1.
fn spectral_radius(matrix: &ArrayRef2<f64>) -> f64 {
    let (mut low, mut high) = (
        1.0,
        matrix
            .rows()
            .into_iter()
            .map(|row| row.sum())
            .fold(1.0, f64::max),
    );
    while high > 1.000_001 * low {
        let middle = low.sqrt() * high.sqrt();
        *(if solved(middle, matrix, &vec![0.0; matrix.nrows()]).is_some() {
            &mut high
        } else {
            &mut low
        }) = middle;
    }
    high
}
