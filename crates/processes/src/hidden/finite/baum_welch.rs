//! Learning a hidden Markov model by expectation-maximisation.

use markov::Dtmc;
use ndarray::{ArrayView, AsArray, Axis, RemoveAxis};

use super::data::Data;
use super::{HiddenMarkov, Learnable};
use crate::Error;
use crate::montecarlo::internal::estimates::{few_events, student};
use crate::montecarlo::internal::run::{Setup, Watch, setup_methods};
use crate::montecarlo::{self, Estimate, Stopped};
use crate::rng_core::{Seed, Stream};
use crate::variates::internal::check::{count_within, finite, positive, require, size};

/// Every start takes this many iterations, and then the best few go on.
const HEAT: u64 = 25;
const FINALISTS: usize = 3;

const MOST_STATES: usize = 1000;

/// The Baum-Welch algorithm, from several starts. It learns the initial law, the transitions and the emissions.
///
/// ```
/// use processes::variates::{Law, Normal};
/// use processes::{BaumWelch, HiddenMarkov, markov::Dtmc, ndarray::array, rng_core::Stream};
///
/// let regimes = Dtmc::new(&array![[0.9, 0.1], [0.05, 0.95]])?;
/// let truth = HiddenMarkov::new(0, regimes, [Normal::new(-1.0, 2.0)?, Normal::new(1.0, 0.5)?])?;
/// let (_, returns) = truth.sample(&mut Stream::new(1), 1000)?;
///
/// let learner = BaumWelch::new(1);
/// let learnt = learner.fit::<Normal>(&returns, 2)?; // the states are in the order of their means
/// let [leaving, calm] = learner.estimate(&learnt.model, &returns, 50, |model| {
///     [model.chain().transition(0, 1), model.laws()[1].mean().unwrap()]
/// })?;
/// assert!((leaving.value - 0.1).abs() < 4.0 * leaving.std_error && (calm.value - 1.0).abs() < 0.1);
/// # Ok::<(), processes::Error>(())
/// ```
///
/// The result has the same bits on any number of threads. Settings are checked when a fit starts.
#[derive(Clone, Debug)]
#[must_use]
pub struct BaumWelch<'a> {
    setup: Setup<'a>,
    starts: usize,
    iterations: u64,
    tolerance: f64,
    lengths: Option<Vec<usize>>,
}

/// What [`BaumWelch`] gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Learnt<L> {
    /// The likeliest model that was found.
    pub model: HiddenMarkov<L>,
    /// The log-density of the observations under it.
    pub log_likelihood: f64,
    /// How many iterations it took.
    pub iterations: u64,
    /// `Precision` if it converged, `Cap` if it ran out of iterations, or `Cancelled`.
    pub stopped: Stopped,
    /// The log-likelihood that each start reached, highest first, leaving out those that failed. Unless the first two
    /// agree, try more starts.
    pub reached: Vec<f64>,
}

impl<'a> BaumWelch<'a> {
    /// Ten starts on all cores, with at most 1,000 iterations and a tolerance of 1e-4.
    pub fn new(seed: impl Into<Seed>) -> Self {
        Self {
            setup: Setup::new(seed),
            starts: 10,
            iterations: 1000,
            tolerance: 1e-4,
            lengths: None,
        }
    }

    /// This many starts. Half are from clusters of the values, and half from stretches of time. Each takes 25
    /// iterations, and then the best three go on.
    pub fn starts(self, starts: usize) -> Self {
        Self { starts, ..self }
    }

    /// At most this many iterations of a start.
    pub fn iterations(self, iterations: u64) -> Self {
        Self { iterations, ..self }
    }

    /// Stops when the log-likelihood seems to have less than this left to gain.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The observations are independent sequences of these lengths, one after the other.
    pub fn lengths(self, lengths: &[usize]) -> Self {
        Self {
            lengths: Some(lengths.to_vec()),
            ..self
        }
    }

    setup_methods! {
        /// Calls `observer` after each iteration. If it breaks, the best model so far is given.
        'a
    }

    /// The likeliest model with this many states, numbered in the order of the mean of what they emit, or of its first
    /// coordinate. A start in which a state closes in on a single value is given up.
    ///
    /// # Errors
    /// If a setting or an observation is not valid; unless there are 1 to 1,000 states, with two observations for each;
    /// or with the fault of the first start, if all fail.
    pub fn fit<'y, L: Learnable>(
        &self,
        observations: impl AsArray<'y, f64, L::Axes>,
        states: usize,
    ) -> Result<Learnt<L>, Error> {
        let data = self.data(observations.into())?;
        count_within("the number of states", states, MOST_STATES)?;
        require(
            data.places.len() >= 2 * states,
            "the number of observations",
            "at least 2 for each state",
            data.places.len() as f64,
        )?;
        L::learn(data.seen.view(), &vec![1.0; data.places.len()])?;

        let watch = self.setup.watch(
            (self.starts as u64 * HEAT)
                .saturating_add(self.iterations.saturating_mul(FINALISTS as u64)),
        );
        let heats = self.setup.tasks(self.starts, |rng, start| {
            Ok::<_, Error>(
                data.start(rng, states, start % 2 == 0)
                    .and_then(|model| self.climb(&data, Climb::new(model), HEAT, &watch)),
            )
        })?;
        let (mut waiting, mut fault) = ranked(heats);

        // A finalist that fails gives its place to the next.
        let (team, mut finished) = (self.setup.team()?, Vec::new());
        while finished.is_empty() && !waiting.is_empty() {
            let finalists = waiting.drain(..FINALISTS.min(waiting.len()));
            let (climbs, late) = ranked(team.map(finalists, |_, climb| {
                self.climb(&data, climb, u64::MAX, &watch)
            }));
            (finished, fault) = (climbs, fault.or(late));
        }

        let reached = finished
            .iter()
            .chain(&waiting)
            .map(|climb| climb.ln_likelihood)
            .collect();
        let best = finished
            .into_iter()
            .next()
            .ok_or_else(|| fault.unwrap_or(montecarlo::Error::Cancelled.into()))?;
        let order = data.order(&best.model)?;
        Ok(Learnt {
            reached,
            ..best.renumbered(&order)?.learnt()
        })
    }

    /// The same from one model of your own. A transition or an initial probability that is 0 stays so.
    ///
    /// # Errors
    /// If a setting or an observation is not valid, or a state comes to have too few observations.
    pub fn refine<'y, L: Learnable>(
        &self,
        model: HiddenMarkov<L>,
        observations: impl AsArray<'y, f64, L::Axes>,
    ) -> Result<Learnt<L>, Error> {
        count_within("the number of states", model.laws.len(), MOST_STATES)?;
        let (data, watch) = (
            self.data(observations.into())?,
            self.setup.watch(self.iterations),
        );
        self.climb(&data, Climb::new(model), u64::MAX, &watch)
            .map(Climb::learnt)
    }

    /// Functions of a model that was learnt from these observations, with standard errors and 95 % intervals by the
    /// parametric bootstrap: the model is learnt again from each of `samples` sets of its own draws.
    ///
    /// They warn with `FewEvents` if the chance of leaving some state is known no better than from ten departures, as it
    /// is when states are seldom left or hard to tell apart.
    ///
    /// # Errors
    /// As for [`refine`](Self::refine), if that fails for half of the samples; if they are fewer than 10; if a
    /// function is not finite; or if the observer stops the run.
    pub fn estimate<'y, L: Learnable + Clone, const N: usize>(
        &self,
        model: &HiddenMarkov<L>,
        observations: impl AsArray<'y, f64, L::Axes>,
        samples: usize,
        f: impl Fn(&HiddenMarkov<L>) -> [f64; N] + Sync,
    ) -> Result<[Estimate; N], Error> {
        require(
            samples >= 10,
            "the number of samples",
            "at least 10",
            samples as f64,
        )?;
        count_within("the number of states", model.laws.len(), MOST_STATES)?;
        let (data, watch) = (
            self.data(observations.into())?,
            self.setup
                .watch(self.iterations.saturating_mul(samples as u64)),
        );
        data.expect(model, &mut Vec::new())?;

        let again = |rng: &mut Stream| {
            let draws = data.imitated(model, rng)?;
            self.climb(
                &self.data(draws.view())?,
                Climb::new(model.clone()),
                u64::MAX,
                &watch,
            )
        };
        let setup = Setup {
            seed: self.setup.seed.child(u64::MAX),
            ..self.setup.clone()
        };
        let found = setup.tasks(samples, |rng, _| {
            Ok::<_, Error>(
                again(rng)
                    .map(|climb| (f(&climb.model), ln_odds(&climb.model)))
                    .ok(),
            )
        })?;
        let (values, odds): (Vec<[f64; N]>, Vec<Vec<f64>>) = found.into_iter().flatten().unzip();
        if watch.stopped() == Stopped::Cancelled {
            return Err(montecarlo::Error::Cancelled.into());
        }
        if 2 * values.len() <= samples {
            return Err(Error::Needs {
                question: "the bootstrap",
                property: "a model that can be learnt again from its own draws, but most of them hardly visit some state",
            });
        }

        // Odds that are estimated from k departures have a logarithm of variance 1 / k.
        let events = |(state, own): (usize, f64)| {
            let squares = odds
                .iter()
                .map(|odds| odds[state])
                .filter(|&ln| ln != own)
                .map(|ln| (ln - own) * (ln - own));
            odds.len() as f64 / (squares.sum::<f64>() + 0.0)
        };
        let events = ln_odds(model)
            .into_iter()
            .enumerate()
            .map(events)
            .fold(f64::INFINITY, f64::min);
        let events = if 20 * values.len() < 19 * samples {
            events.min(1.0)
        } else {
            events
        };

        let own = f(model);
        let estimate = |i: usize| {
            let value = finite("the function of the model", own[i])?;
            let gaps = values
                .iter()
                .map(|values| Ok(finite("the function of a model", values[i])? - value));
            let gaps: Vec<f64> = gaps.collect::<Result<_, Error>>()?;
            let std_error =
                crate::variates::internal::numerics::norm(&gaps) / (gaps.len() as f64).sqrt();
            let mut estimate =
                student(value, std_error, gaps.len() as f64, gaps.len() as u64, 0.95)?;
            estimate
                .warnings
                .extend((events < 10.0).then(|| few_events(events)));
            Ok(estimate)
        };
        let estimates: Vec<Estimate> = (0..N).map(estimate).collect::<Result<_, Error>>()?;
        Ok(std::array::from_fn(|i| estimates[i].clone()))
    }

    fn data<'y, D: RemoveAxis>(&self, all: ArrayView<'y, f64, D>) -> Result<Data<'y, D>, Error> {
        let (count, width) = super::super::shape_of(&all)?;
        require(width > 0, "the length of an observation", "positive", 0.0)?;
        positive("the tolerance", self.tolerance)?;
        require(
            self.iterations > 0,
            "the number of iterations",
            "positive",
            0.0,
        )?;
        let lengths = self.lengths.clone().unwrap_or(vec![count]);
        size(
            "the sum of the lengths",
            count,
            lengths
                .iter()
                .fold(0, |sum, &length| length.saturating_add(sum)),
        )?;

        let is_seen =
            |(_, y): &(usize, ArrayView<'_, f64, D::Smaller>)| !y.iter().any(|y| y.is_nan());
        let places: Vec<usize> = all
            .outer_iter()
            .enumerate()
            .filter(is_seen)
            .map(|(time, _)| time)
            .collect();
        require(
            !places.is_empty(),
            "the number of observations",
            "positive",
            0.0,
        )?;
        let seen = if places.len() == count {
            all.clone().into()
        } else {
            all.select(Axis(0), &places).into()
        };
        Ok(Data {
            all,
            seen,
            places,
            lengths,
        })
    }

    /// Iterates until it has converged, or has had `most` iterations in all.
    fn climb<L: Learnable>(
        &self,
        data: &Data<'_, L::Axes>,
        mut climb: Climb<L>,
        most: u64,
        watch: &Watch<'_>,
    ) -> Result<Climb<L>, Error> {
        let mut laws = Vec::new();
        let mut counts = data.expect(&climb.model, &mut laws)?;
        climb.ln_likelihood = counts.ln_likelihood;
        while climb.stopped == Stopped::Cap && climb.iterations < most.min(self.iterations) {
            climb.model = data.maximize(&climb.model, &counts, &laws)?;
            counts = data.expect(&climb.model, &mut laws)?;

            // Gains fall about geometrically, so what is left follows from the last two.
            let gain = counts.ln_likelihood - climb.ln_likelihood;
            let (ratio, rounding) = (
                gain / climb.gain,
                1e-14 * (counts.ln_likelihood.abs() + laws.len() as f64),
            );
            (climb.ln_likelihood, climb.gain, climb.iterations) =
                (counts.ln_likelihood, gain, climb.iterations + 1);
            if gain <= rounding || gain < self.tolerance * (1.0 - ratio) {
                climb.stopped = Stopped::Precision;
            } else if !watch.goes_on(1) {
                climb.stopped = Stopped::Cancelled;
            }
        }
        Ok(climb)
    }
}

/// The logarithm of the odds of leaving each state.
fn ln_odds<L>(model: &HiddenMarkov<L>) -> Vec<f64> {
    let stays = (0..model.laws.len()).map(|state| model.chain.transition(state, state));
    stays
        .map(|stay| libm::log1p(-stay) - libm::log(stay.max(0.05)))
        .collect()
}

/// One start on its way up.
struct Climb<L> {
    model: HiddenMarkov<L>,
    ln_likelihood: f64,
    /// Of the latest iteration.
    gain: f64,
    iterations: u64,
    stopped: Stopped,
}

impl<L> Climb<L> {
    fn new(model: HiddenMarkov<L>) -> Self {
        Self {
            model,
            ln_likelihood: f64::NEG_INFINITY,
            gain: 0.0,
            iterations: 0,
            stopped: Stopped::Cap,
        }
    }

    /// With state `order[i]` as state i.
    fn renumbered(self, order: &[usize]) -> Result<Self, Error> {
        let HiddenMarkov {
            initial,
            chain,
            laws,
            ..
        } = self.model;
        let matrix = chain
            .matrix()?
            .select(Axis(0), order)
            .select(Axis(1), order);
        let (initial, mut laws): (Vec<f64>, Vec<_>) = (
            order.iter().map(|&state| initial[state]).collect(),
            laws.into_iter().map(Some).collect(),
        );
        Ok(Self {
            model: HiddenMarkov::new(
                &initial,
                Dtmc::new(&matrix)?,
                order.iter().filter_map(|&state| laws[state].take()),
            )?,
            ..self
        })
    }

    fn learnt(self) -> Learnt<L> {
        Learnt {
            model: self.model,
            log_likelihood: self.ln_likelihood,
            iterations: self.iterations,
            stopped: self.stopped,
            reached: vec![self.ln_likelihood],
        }
    }
}

/// The climbs that did not fail, highest first, and the first fault.
fn ranked<L>(outcomes: Vec<Result<Climb<L>, Error>>) -> (Vec<Climb<L>>, Option<Error>) {
    let (mut climbs, mut fault) = (Vec::new(), None);
    for outcome in outcomes {
        match outcome {
            Ok(climb) => climbs.push(climb),
            Err(error) => fault = fault.or(Some(error)),
        }
    }
    climbs.sort_by(|a, b| b.ln_likelihood.total_cmp(&a.ln_likelihood));
    (climbs, fault)
}
