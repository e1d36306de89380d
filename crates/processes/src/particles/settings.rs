use super::{BLOCK, Selection};
use crate::error::reserve;
use crate::montecarlo::Stopped;
use crate::montecarlo::internal::run::{Setup, Team, setup_methods};
use crate::rng_core::{Seed, Stream};
use crate::variates::internal::check::{level, probability, require, within_limit};
use crate::{Error, limits};

/// The settings of a particle system. Its methods run the models.
///
/// The result has the same bits on any number of threads. Settings are checked when a run starts.
///
/// ```
/// use processes::{Dirac, FeynmanKac, Particles, Walk};
///
/// // The chance that a simple walk stays between −5 and 5 for 1,000 steps.
/// let inside = |&[x]: &[i64; 1], _time| if x.abs() <= 5 { 0.0 } else { f64::NEG_INFINITY };
/// let model = FeynmanKac::new(Dirac([0]), Walk::simple()?, inside);
///
/// let survival = Particles::new(1).count(20_000).run(&model, 1000)?.constant()?;
/// assert!((survival.value / 1.092960321e-15 - 1.0).abs() < 4.0 * survival.std_error / survival.value);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Particles<'a> {
    pub(super) setup: Setup<'a>,
    pub(super) count: usize,
    pub(super) selection: Selection,
    pub(super) threshold: f64,
    pub(super) level: f64,
}

impl<'a> Particles<'a> {
    /// 10,000 particles on all cores, with systematic selection at every step and intervals at 95 %.
    /// Inside a replication of [`montecarlo`](crate::montecarlo), give its stream as the seed.
    pub fn new(seed: impl Into<Seed>) -> Self {
        Self {
            setup: Setup::new(seed),
            count: 10_000,
            selection: Selection::default(),
            threshold: 1.0,
            level: 0.95,
        }
    }

    /// This many particles, from 2 to [`limits::PARTICLES`].
    pub fn count(self, count: usize) -> Self {
        Self { count, ..self }
    }

    /// How particles are selected.
    pub fn selection(self, selection: Selection) -> Self {
        Self { selection, ..self }
    }

    /// Selects only when the effective size is below this share of the count, and carries weights
    /// in between. ½ is usual; 1 is always, and 0 never.
    pub fn select_below(self, share: f64) -> Self {
        Self {
            threshold: share,
            ..self
        }
    }

    /// The confidence level of intervals, strictly between 0 and 1.
    pub fn level(self, level: f64) -> Self {
        Self { level, ..self }
    }

    setup_methods! {
        /// Calls `observer` after each step. If it breaks, the run ends at the time that it has reached.
        'a
    }

    /// The same settings, for a system that is stepped from outside.
    pub(super) fn unobserved<'b>(&self) -> Particles<'b> {
        let setup = Setup {
            seed: self.setup.seed,
            threads: self.setup.threads,
            observer: None,
        };
        Particles {
            setup,
            count: self.count,
            selection: self.selection,
            threshold: self.threshold,
            level: self.level,
        }
    }

    /// Those of one of several independent runs, which stays on the thread of its task.
    pub(super) fn inside(&self, rng: &mut Stream, count: usize) -> Self {
        Self {
            setup: Setup::new(rng),
            count,
            ..self.clone()
        }
        .threads(1)
    }

    /// Checks the settings, starts the threads, and draws the first particles.
    pub(super) fn populate<S: Send>(
        &self,
        draw: impl Fn(&mut Stream) -> Result<S, Error> + Sync,
    ) -> Result<(Team, Vec<S>), Error> {
        require(
            self.count >= 2,
            "the number of particles",
            "2 or more",
            self.count as f64,
        )?;
        within_limit(
            "the number of particles",
            self.count as f64,
            limits::PARTICLES as f64,
        )?;
        level(self.level)?;
        probability("the share below which to select", self.threshold)?;
        self.selection.ln_bound()?;

        let (team, mut states) = (self.setup.team()?, Vec::new());
        reserve(&mut states, self.count)?;
        let sizes = (0..self.count)
            .step_by(BLOCK)
            .map(|start| BLOCK.min(self.count - start));
        for block in team.draw(self.setup.seed.child(0), sizes, |rng, _, size| {
            (0..size)
                .map(|_| draw(rng))
                .collect::<Result<Vec<S>, Error>>()
        }) {
            states.extend(block?);
        }
        Ok((team, states))
    }

    /// Calls `step` so many times, or until the observer says stop.
    pub(super) fn repeat(
        &self,
        steps: u64,
        mut step: impl FnMut() -> Result<(), Error>,
    ) -> Result<Stopped, Error> {
        let watch = self.setup.watch(steps);
        for done in 1..=steps {
            step()?;
            if !watch.goes_on(1) && done < steps {
                return Ok(Stopped::Cancelled);
            }
        }
        Ok(Stopped::Replications)
    }
}
