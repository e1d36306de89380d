//! Several chains of any sampler, side by side.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::sync::Mutex;

use ndarray::Array3;

use crate::locking::locked;
use crate::montecarlo::Stopped;
use crate::montecarlo::internal::run::{Setup, setup_methods};
use crate::rng_core::{Seed, SeedableRng, Stream};
use crate::variates::internal::check::{positive, require, size};
use crate::{Error, Sampler, Step, Summary, Tally};

/// Steps between two reports to the observer.
const STRIDE: u64 = 32;

/// A state that can be recorded as numbers, as many at every step.
pub trait Variables {
    /// Adds them to `out`.
    fn record(&self, out: &mut Vec<f64>);
}

impl Variables for f64 {
    fn record(&self, out: &mut Vec<f64>) {
        out.push(*self);
    }
}

impl Variables for usize {
    fn record(&self, out: &mut Vec<f64>) {
        out.push(*self as f64);
    }
}

impl<T: Variables> Variables for Vec<T> {
    fn record(&self, out: &mut Vec<f64>) {
        self.iter().for_each(|part| part.record(out));
    }
}

impl<T: Variables, const N: usize> Variables for [T; N] {
    fn record(&self, out: &mut Vec<f64>) {
        self.iter().for_each(|part| part.record(out));
    }
}

/// The settings of a run of several chains.
#[derive(Clone, Debug)]
#[must_use]
pub struct Mcmc<'a> {
    setup: Setup<'a>,
    chains: usize,
    warm_up: u64,
    draws: u64,
    thin: u64,
    names: Vec<String>,
}

type Recorder<'a, P> = dyn Fn(usize, &P, &mut Vec<f64>) + Sync + 'a;

struct Chain<S: Sampler> {
    point: S::Point,
    memory: S::Memory,
    rng: Stream,
    time: u64,
    tally: Tally,
    values: Vec<f64>,
    /// The draws on the way to which a trajectory diverged.
    divergent: BTreeSet<u64>,
    /// How many draws it has made, and how many numbers are in each.
    draws: u64,
    width: usize,
}

/// Chains that have run, and can go on with their tuning kept.
pub struct Run<'a, S: Sampler> {
    settings: Mcmc<'a>,
    sampler: &'a S,
    recorder: Box<Recorder<'a, S::Point>>,
    chains: Vec<Mutex<Chain<S>>>,
    stopped: Stopped,
}

impl<'a> Mcmc<'a> {
    /// Four chains, each with 1,000 steps of warm-up and 1,000 draws.
    pub fn new(seed: impl Into<Seed>) -> Self {
        Self {
            setup: Setup::new(seed),
            chains: 4,
            warm_up: 1000,
            draws: 1000,
            thin: 1,
            names: Vec::new(),
        }
    }

    /// Runs this many chains.
    pub fn chains(self, chains: usize) -> Self {
        Self { chains, ..self }
    }

    /// Takes this many steps, during which the sampler tunes itself, before the first draw.
    pub fn warm_up(self, warm_up: u64) -> Self {
        Self { warm_up, ..self }
    }

    /// Keeps this many draws of each chain.
    pub fn draws(self, draws: u64) -> Self {
        Self { draws, ..self }
    }

    /// Takes this many steps for each draw.
    pub fn thin(self, thin: u64) -> Self {
        Self { thin, ..self }
    }

    /// Names the variables, which are otherwise `x.1`, `x.2`, …
    pub fn names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            names: names.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    setup_methods! {
        /// Shows `observer` the steps done, from one thread at a time. If it breaks, the run ends with
        /// what was done.
        'a
    }

    /// Runs the chains. `start` gives the first point of each, from its number and its stream.
    ///
    /// The sampler decides the type of a point. [`Metropolis`](crate::Metropolis) and
    /// [`Gibbs`](crate::Gibbs) take any, such as `[f64; N]`; those that tune themselves take a `Vec<f64>`.
    ///
    /// # Errors
    /// If a setting or a start is not valid, or more than 10⁹ numbers would be kept.
    pub fn run<S: Sampler<Point: Variables + Send>>(
        &self,
        sampler: &'a S,
        start: impl Fn(usize, &mut Stream) -> S::Point + Sync,
    ) -> Result<Run<'a, S>, Error> {
        self.record(sampler, start, |_, point, out| point.record(out))
    }

    /// As [`run`](Self::run), showing each draw and the number of its chain to `recorder`. Only the
    /// numbers that it adds to its list are kept, so with none the memory is constant.
    ///
    /// # Errors
    /// As for [`run`](Self::run), or if draws have different numbers of variables.
    pub fn record<S: Sampler<Point: Send>>(
        &self,
        sampler: &'a S,
        start: impl Fn(usize, &mut Stream) -> S::Point + Sync,
        recorder: impl Fn(usize, &S::Point, &mut Vec<f64>) + Sync + 'a,
    ) -> Result<Run<'a, S>, Error> {
        require(self.thin > 0, "the thinning", "at least 1", 0.0)?;
        let chains = self.setup.tasks(self.chains, |rng, index| {
            let point = start(index, rng);
            let (memory, rng) = (sampler.start(&point)?, Stream::from_rng(rng));
            Ok::<_, Error>(Mutex::new(Chain {
                point,
                memory,
                rng,
                time: 0,
                tally: Tally::default(),
                values: Vec::new(),
                divergent: BTreeSet::new(),
                draws: 0,
                width: 0,
            }))
        })?;

        let mut run = Run {
            settings: self.clone(),
            sampler,
            recorder: Box::new(recorder),
            chains,
            stopped: Stopped::Replications,
        };
        run.extend(self.draws)?;
        Ok(run)
    }
}

impl<S: Sampler<Point: Send>> Run<'_, S> {
    /// Makes this many more draws in each chain: the same as if they had been asked for at first.
    ///
    /// # Errors
    /// As for [`Mcmc::record`].
    pub fn extend(&mut self, draws: u64) -> Result<(), Error> {
        let (settings, wanted) = (&self.settings, self.length().saturating_add(draws));
        let end = wanted as f64 * settings.thin as f64 + settings.warm_up as f64;
        let end = require(
            end <= 1e12,
            "the number of steps of a chain",
            "at most 1e12",
            end,
        )? as u64;
        let watch = settings.setup.watch(
            self.chains
                .iter()
                .map(|chain| end.saturating_sub(locked(chain).time))
                .sum(),
        );

        settings.setup.tasks(settings.chains, |_, index| {
            let chain = &mut *locked(&self.chains[index]);
            while chain.time < end {
                let steps = STRIDE.min(end - chain.time);
                (0..steps).try_for_each(|_| self.step(index, chain, wanted))?;
                if !watch.goes_on(steps) {
                    break;
                }
            }
            Ok::<_, Error>(())
        })?;
        self.stopped = watch.stopped();

        let widths: Vec<usize> = self
            .chains
            .iter()
            .map(|chain| locked(chain).width)
            .collect();
        Ok(widths
            .iter()
            .filter(|_| self.length() > 0)
            .try_for_each(|&width| size("the number of variables", widths[0], width))?)
    }

    fn step(&self, index: usize, chain: &mut Chain<S>, wanted: u64) -> Result<(), Error> {
        let Mcmc {
            warm_up,
            thin,
            ref names,
            ..
        } = self.settings;
        if chain.time == warm_up {
            chain.tally = Tally {
                invalid: chain.tally.invalid,
                below_level: chain.tally.below_level,
                first_invalid: chain.tally.first_invalid.take(),
                ..Tally::default()
            };
        }
        let divergences = chain.tally.divergences;
        let mut step = Step {
            time: chain.time,
            warm_up,
            moved: false,
            tally: &mut chain.tally,
        };
        self.sampler.advance(
            &mut chain.point,
            &mut chain.memory,
            &mut step,
            &mut chain.rng,
        );
        if chain.time >= warm_up
            && chain.tally.divergences > divergences
            && (chain.draws == 0 || chain.width > 0)
        {
            chain.divergent.insert(chain.draws);
        }
        chain.time += 1;
        if chain.time != warm_up + (chain.draws + 1) * thin {
            return Ok(());
        }

        let before = chain.values.len();
        (self.recorder)(index, &chain.point, &mut chain.values);
        let width = chain.values.len() - before;
        if chain.draws == 0 {
            chain.width = if names.is_empty() { width } else { names.len() };
        }
        let kept = width as f64 * wanted as f64 * self.chains.len() as f64;
        let checked = size("the number of variables", chain.width, width).and_then(|()| {
            crate::variates::internal::check::within_limit(
                "the number of values to keep",
                kept,
                crate::limits::VALUES as f64,
            )
        });
        checked.inspect_err(|_| {
            chain.values.truncate(before);
            chain.time -= 1;
        })?;
        chain.draws += 1;
        Ok(())
    }

    /// Goes on until every variable has this effective size, bulk and tail, and at most this R-hat;
    /// or until each chain has `cap` draws. [`stopped`](Self::stopped) says which.
    ///
    /// # Errors
    /// As for [`extend`](Self::extend), or unless the size is positive and R-hat above 1.
    pub fn until(&mut self, effective_size: f64, rhat: f64, cap: u64) -> Result<Summary, Error> {
        positive("the effective size", effective_size)?;
        require(rhat > 1.0, "the R-hat to reach", "above 1", rhat)?;
        self.extend(cap.min(100).saturating_sub(self.length()))?;
        loop {
            let summary = self.summary()?;
            require(
                !summary.variables.is_empty(),
                "the number of variables",
                "at least 1",
                0.0,
            )?;
            let enough = |size: Option<f64>| size.is_some_and(|size| size >= effective_size);
            let is_done = summary.variables.iter().all(|variable| {
                enough(variable.ess_bulk)
                    && enough(variable.ess_tail)
                    && variable.rhat.is_some_and(|found| found <= rhat)
            });
            if self.stopped == Stopped::Cancelled {
                return Ok(summary);
            }
            if is_done || self.length() >= cap {
                self.stopped = if is_done {
                    Stopped::Precision
                } else {
                    Stopped::Cap
                };
                return Ok(summary);
            }
            self.extend((self.length() / 2).min(cap - self.length()))?;
        }
    }

    /// What ended the run.
    pub fn stopped(&self) -> Stopped {
        self.stopped
    }

    /// The draws that every chain has.
    fn length(&self) -> u64 {
        self.chains
            .iter()
            .map(|chain| locked(chain).draws)
            .min()
            .unwrap_or(0)
    }

    /// The draws, by chain, draw and variable.
    pub fn draws(&self) -> Array3<f64> {
        let (length, chains) = (
            self.length() as usize,
            self.chains.iter().map(locked).collect::<Vec<_>>(),
        );
        let width = chains.iter().map(|chain| chain.width).min().unwrap_or(0);
        Array3::from_shape_fn((chains.len(), length, width), |(chain, draw, variable)| {
            chains[chain].values[draw * chains[chain].width + variable]
        })
    }

    /// What happened in each chain.
    pub fn tallies(&self) -> Vec<Tally> {
        self.chains
            .iter()
            .map(|chain| locked(chain).tally.clone())
            .collect()
    }

    /// The diagnostics of the draws, with warnings about what happened in the chains too.
    ///
    /// # Errors
    /// With fewer than four draws a chain.
    pub fn summary(&self) -> Result<Summary, Error> {
        if self.length() < 4 && self.stopped() == Stopped::Cancelled {
            return Err(crate::montecarlo::Error::Cancelled.into());
        }
        let team = self.settings.setup.team()?;
        let mut summary = Summary::by(&team, self.draws().view(), &self.names())?;
        summary.warn_of(&self.tallies());
        Ok(summary)
    }

    fn names(&self) -> Vec<String> {
        if self.settings.names.is_empty() {
            (1..=locked(&self.chains[0]).width)
                .map(|i| format!("x.{i}"))
                .collect()
        } else {
            self.settings.names.clone()
        }
    }

    /// Writes one chain as CmdStan would, for ArviZ and `aleas diagnose`. In a name, anything but
    /// letters, digits, `.` and `_` becomes `_`.
    ///
    /// # Errors
    /// If `out` fails, or there is no such chain.
    pub fn write_csv(&self, chain: usize, mut out: impl Write) -> io::Result<()> {
        let (length, names) = (self.length(), self.names());
        let missing = || {
            io::Error::new(
                io::ErrorKind::InvalidInput,
                format!("there is no chain {chain}"),
            )
        };
        let chain = locked(self.chains.get(chain).ok_or_else(missing)?);

        writeln!(
            out,
            "# method = sample\n#     num_samples = {length}\n#     num_warmup = 0\n#     save_warmup = 0\n#     thin = 1"
        )?;
        let plain = |name: &String| name.replace(|c: char| !c.is_alphanumeric() && c != '.', "_");
        let headings: String = names
            .iter()
            .map(|name| format!(",{}", plain(name)))
            .collect();
        writeln!(out, "divergent__{headings}")?;
        for (index, draw) in (0..length).zip(chain.values.chunks(chain.width.max(1))) {
            write!(out, "{}", u8::from(chain.divergent.contains(&index)))?;
            draw.iter().try_for_each(|x| write!(out, ",{x:?}"))?;
            writeln!(out)?;
        }
        out.flush()
    }
}

impl<S: Sampler> std::fmt::Debug for Run<'_, S> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Run")
            .field("settings", &self.settings)
            .field("stopped", &self.stopped)
            .finish_non_exhaustive()
    }
}
