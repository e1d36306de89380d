use std::mem::swap;

use super::ledger::Ledger;
use super::selection::parents;
use super::weights::{exponentiate, highest, weigh};
use super::{BLOCK, FEW, FeynmanKac, Particles};
use crate::error::reserve;
use crate::montecarlo::internal::estimates::{judge_terms, student};
use crate::montecarlo::internal::run::Team;
use crate::montecarlo::{self, Estimate, Stopped, Warning};
use crate::variates::Sample;
use crate::variates::internal::check::function;
use crate::variates::internal::numerics::{dot, with_squares};
use crate::variates::internal::simd::vectorize;
use crate::{Error, Kernel};

/// Particles evaluated at a time, in an array on the stack.
const ROW: usize = 512;

/// The tail of an average is judged on about this many sums over neighbours.
const GROUPS: usize = 1024;

/// The particles of a [`FeynmanKac`] model at one time, with their weights.
///
/// Error bars come from this one run, by comparing families of particles. They hold if the
/// particles are many enough that the log-constant has an error below 1 or so. Otherwise, average
/// independent runs: the constant is unbiased for any count. Do that too for what the chain never
/// forgets, such as a fixed parameter or its first state: few ancestors are left to compare, and
/// the warning that says so is not certain to come.
///
/// ```
/// use processes::{FeynmanKac, Particles, markov::Recursion, variates::Normal};
///
/// // A random walk in a potential well.
/// let walk = Recursion::new(Normal::standard(), |x: &f64, step| x + step);
/// let model = FeynmanKac::new(Normal::standard(), walk, |x, _time| -0.25 * x * x);
///
/// let mut system = Particles::new(1).start(&model)?;
/// while system.time() < 20 {
///     system.advance()?;
/// }
/// let variance = system.updated(|x| x * x)?;
/// assert!((variance.value - 1.0).abs() < 4.0 * variance.std_error);
/// # Ok::<(), processes::Error>(())
/// ```
pub struct System<'a, I, K: Kernel, G> {
    model: &'a FeynmanKac<I, K, G>,
    settings: Particles<'a>,
    team: Team,
    states: Vec<K::State>,
    /// A step writes here and in `Ledger::spare`, so that one that fails changes nothing.
    spare: Vec<K::State>,
    pub(super) ledger: Ledger,
    stopped: Stopped,
}

crate::debug_as!(System<'a, I, K, G> where {K: Kernel}, settings);

impl<'a> Particles<'a> {
    /// The system at time 0.
    ///
    /// # Errors
    /// If a setting is not valid, the kernel refuses a state, or as for [`System::advance`].
    pub fn start<I, K, G>(
        &self,
        model: &'a FeynmanKac<I, K, G>,
    ) -> Result<System<'a, I, K, G>, Error>
    where
        I: Sample<Value = K::State> + Sync,
        K: Kernel<State: Clone + Send + Sync> + Sync,
        G: Fn(&K::State, u64) -> f64 + Sync,
    {
        let (team, states) = self.populate(|rng| {
            let state = model.initial.sample(rng);
            model.kernel.check(&state)?;
            Ok(state)
        })?;
        let mut spare = Vec::new();
        reserve(&mut spare, self.count)?;
        spare.extend_from_slice(&states);

        let ledger = Ledger::new(self.count)?;
        let mut system = System {
            model,
            settings: self.clone(),
            team,
            states,
            spare,
            ledger,
            stopped: Stopped::Replications,
        };
        system.reach(0)?;
        Ok(system)
    }

    /// The system at time `steps`, having met the potentials of times 0 to `steps`.
    ///
    /// # Errors
    /// As for [`start`](Self::start).
    pub fn run<I, K, G>(
        &self,
        model: &'a FeynmanKac<I, K, G>,
        steps: u64,
    ) -> Result<System<'a, I, K, G>, Error>
    where
        I: Sample<Value = K::State> + Sync,
        K: Kernel<State: Clone + Send + Sync> + Sync,
        G: Fn(&K::State, u64) -> f64 + Sync,
    {
        let mut system = self.start(model)?;
        system.stopped = self.repeat(steps, || system.advance())?;
        Ok(system)
    }
}

impl<I, K, G> System<'_, I, K, G>
where
    K: Kernel<State: Clone + Send + Sync> + Sync,
    G: Fn(&K::State, u64) -> f64 + Sync,
{
    /// Selects if it is due, moves every particle, and weighs it.
    ///
    /// # Errors
    /// If a log-potential is NaN or +∞, or [`Error::Extinct`] if no weight is left: the estimate of
    /// the constant is then 0. The system stays as it was.
    pub fn advance(&mut self) -> Result<(), Error> {
        self.reach(self.ledger.time + 1)
    }

    /// The time.
    pub fn time(&self) -> u64 {
        self.ledger.time
    }

    /// The particles. Relatives are next to each other.
    pub fn states(&self) -> &[K::State] {
        &self.states
    }

    /// Their weights in the updated law, which sum to 1.
    pub fn weights(&self) -> Vec<f64> {
        let (logs, mut weights) = (&self.ledger.logs, vec![0.0; self.states.len()]);
        exponentiate(logs, highest(logs).unwrap_or(0.0), &mut weights);
        let total = crate::variates::internal::numerics::sum(weights.iter().copied());
        weights.iter_mut().for_each(|weight| *weight /= total);
        weights
    }

    /// How many equal weights they are worth.
    pub fn effective_size(&self) -> f64 {
        self.ledger.health.sizes[0]
    }

    /// The mean of `f` under the predicted law, before the potential of this time.
    ///
    /// # Errors
    /// If `f` is not finite at a particle of positive weight.
    pub fn predicted(&self, f: impl Fn(&K::State) -> f64 + Sync) -> Result<Estimate, Error> {
        self.average((self.ledger.span > 1).then_some(&self.ledger.carried), f)
    }

    /// The mean of `f` under the updated law, after the potential of this time.
    ///
    /// # Errors
    /// If `f` is not finite at a particle of positive weight.
    pub fn updated(&self, f: impl Fn(&K::State) -> f64 + Sync) -> Result<Estimate, Error> {
        self.average(Some(&self.ledger.logs), f)
    }

    /// The logarithm of the normalising constant. As the constant is unbiased, this is too low by
    /// half its variance on average, and the interval reaches that much higher.
    ///
    /// # Errors
    /// If it is beyond the range of floats.
    pub fn ln_constant(&self) -> Result<Estimate, Error> {
        // The variance of a step that rests on a few particles is itself poorly known.
        let ((variance, df), least) =
            (self.ledger.families.variance(), self.ledger.health.sizes[1]);
        let df = if least < FEW {
            df.min((0.5 * least).max(2.0))
        } else {
            df
        };
        let estimate = self.estimate(
            self.ledger.ln_constants[0],
            (variance.sqrt(), df),
            self.ledger.health.trouble_of_constant(),
        )?;

        // The latest weights show their tail one by one, and earlier ones only through the families.
        let (weights, each) = (self.weights(), 1.0 / self.states.len() as f64);
        let term = |group: &[f64]| group.iter().map(|weight| weight - each).sum();
        let terms: Vec<f64> = weights.chunks(self.group()).map(term).collect();
        let mut estimate = judge_terms(judge_terms(estimate, &terms), self.ledger.families.gains());
        estimate.interval.1 += 0.5 * variance;
        Ok(estimate)
    }

    /// The normalising constant, without bias.
    ///
    /// # Errors
    /// If it is beyond the range of floats; its [logarithm](Self::ln_constant) is not.
    pub fn constant(&self) -> Result<Estimate, Error> {
        let mut estimate = self.ln_constant()?;
        estimate.value = libm::exp(estimate.value);
        estimate.std_error *= estimate.value;
        estimate.interval = (
            libm::exp(estimate.interval.0),
            libm::exp(estimate.interval.1),
        );
        if estimate.value.is_normal() && estimate.interval.1.is_finite() {
            Ok(estimate)
        } else {
            Err(montecarlo::Error::Overflow.into())
        }
    }

    /// The particle of the highest weight.
    pub(super) fn heaviest(&self) -> &K::State {
        let (logs, most) = (&self.ledger.logs, highest(&self.ledger.logs));
        &self.states[logs.iter().position(|&log| Ok(log) == most).unwrap_or(0)]
    }

    /// How many neighbours are summed to judge a tail.
    fn group(&self) -> usize {
        (self.states.len() / GROUPS).clamp(1, ROW)
    }

    fn reach(&mut self, time: u64) -> Result<(), Error> {
        let mut families = self.ledger.families.clone();
        let Ledger {
            logs,
            ends,
            selects,
            spare,
            weights,
            ..
        } = &mut self.ledger;
        if *selects {
            families.select(ends);
        }
        let (
            FeynmanKac {
                kernel,
                ln_potential,
                ..
            },
            old,
        ) = (self.model, &self.states);

        let blocks = self
            .spare
            .chunks_mut(BLOCK)
            .zip(spare.chunks_mut(BLOCK))
            .zip(weights.values.chunks_mut(BLOCK));
        let weighed = self.team.draw(
            self.settings.setup.seed.child(2 * time),
            blocks,
            |rng, block, ((states, new_logs), weights)| {
                let places = BLOCK * block..BLOCK * block + states.len();
                if *selects {
                    let parents = parents(ends, places.clone());
                    states
                        .iter_mut()
                        .zip(parents)
                        .for_each(|(state, parent)| state.clone_from(&old[parent]));
                } else if time > 0 {
                    states.clone_from_slice(&old[places.clone()]);
                }
                if time > 0 {
                    kernel.step_all(states, time - 1, rng);
                }

                vectorize(
                    #[inline(always)]
                    || {
                        // The compiler sees that writing here cannot change what the potential reads,
                        // so it can take the constant part out of the loop.
                        let mut row = [0.0; ROW];
                        for (logs, states) in new_logs.chunks_mut(ROW).zip(states.chunks(ROW)) {
                            for (log, state) in row.iter_mut().zip(states) {
                                *log = ln_potential(state, time);
                            }
                            logs.copy_from_slice(&row[..logs.len()]);
                        }
                        if !*selects {
                            new_logs
                                .iter_mut()
                                .zip(&logs[places.clone()])
                                .for_each(|(log, before)| *log += before);
                        }
                    },
                );
                weigh(new_logs, weights, families.within(places))
            },
        );

        self.ledger
            .settle(&self.settings, &self.team, time, weighed, &mut families)?;
        swap(&mut self.states, &mut self.spare);
        Ok(())
    }

    pub(super) fn average(
        &self,
        logs: Option<&Vec<f64>>,
        f: impl Fn(&K::State) -> f64 + Sync,
    ) -> Result<Estimate, Error> {
        let (ln_unit, states, time) = (
            logs.map_or(Ok(0.0), |logs| highest(logs)).unwrap_or(0.0),
            &self.states,
            self.time(),
        );
        let checked = |value: f64| {
            function(
                value.is_finite(),
                "the function to average",
                "finite",
                time as f64,
                value,
            )
        };

        // Sums are taken about the value of a heavy particle, so that a large mean costs the error no digits.
        let centre = logs.and_then(|logs| logs.iter().position(|&log| log >= ln_unit - 1.0));
        let centre = checked(f(&states[centre.unwrap_or(0)]))?;
        let (families, pieces) = (&self.ledger.families, self.ledger.families.pieces());
        let group = self.group();
        let found = self.team.map(pieces.iter().cloned(), |_, members| {
            let mut groups = Vec::with_capacity(members.len() / group + 1);
            let (mut weights, mut values, mut sums) = ([1.0; ROW], [0.0; ROW], [0.0; 3]);
            for (start, states) in members
                .clone()
                .step_by(ROW)
                .zip(states[members].chunks(ROW))
            {
                let (weights, values) = (&mut weights[..states.len()], &mut values[..states.len()]);
                logs.inspect(|logs| exponentiate(&logs[start..], ln_unit, weights));
                for ((value, &weight), state) in values.iter_mut().zip(&*weights).zip(states) {
                    *value = if weight > 0.0 { f(state) - centre } else { 0.0 };
                }

                let sum = dot(weights, values);
                if !sum.is_finite() {
                    values
                        .iter()
                        .try_for_each(|&value| checked(value).map(drop))?;
                }
                if group == 1 {
                    groups.extend(weights.iter().zip(&*values).map(|(&w, x)| [w, w * x]));
                } else {
                    let parts = weights.chunks(group).zip(values.chunks(group));
                    groups.extend(parts.map(|(w, x)| [with_squares(w)[0], dot(w, x)]));
                }
                values.iter_mut().for_each(|value| *value *= *value);
                sums = [
                    sums[0] + with_squares(weights)[0],
                    sums[1] + sum,
                    sums[2] + dot(weights, values),
                ];
            }
            Ok::<_, Error>((sums, groups))
        });
        let (sums, groups): (Vec<[f64; 3]>, Vec<_>) =
            found.into_iter().collect::<Result<_, _>>()?;

        let [total, sum, squares] =
            [0, 1, 2].map(|part| sums.iter().map(|sums| sums[part]).sum::<f64>());
        let parts: Vec<_> = sums
            .iter()
            .map(|[weight, own, _]| [weight / total, (own - weight * (sum / total)) / total])
            .collect();
        let sd = (squares / total - (sum / total) * (sum / total))
            .max(0.0)
            .sqrt();
        let (std_error, df) = families.error_of(&pieces, &parts, sd);

        let mut estimate = self.estimate(
            centre + sum / total,
            (std_error, df),
            self.ledger.health.trouble_of_averages(),
        )?;
        let effective_size = (sd / std_error) * (sd / std_error);
        if families.are_renewed() && std_error == 0.0 {
            estimate.warnings.push(Warning::NoVariation);
        } else if families.are_renewed() && effective_size < FEW {
            estimate
                .warnings
                .retain(|warning| !matches!(warning, Warning::FewAncestors { .. }));
            estimate
                .warnings
                .push(Warning::FewAncestors { effective_size });
        }
        let (mean, unit) = (sum / total, 1.0 / total);
        let terms: Vec<f64> = groups
            .iter()
            .flatten()
            .map(|[weight, own]| (own - weight * mean) * unit)
            .collect();
        Ok(judge_terms(estimate, &terms))
    }

    fn estimate(
        &self,
        value: f64,
        (std_error, df): (f64, f64),
        trouble: Option<Warning>,
    ) -> Result<Estimate, Error> {
        let mut estimate = student(
            value,
            std_error,
            df,
            self.states.len() as u64,
            self.settings.level,
        )?;
        estimate.warnings.extend(trouble);
        estimate.stopped = self.stopped;
        Ok(estimate)
    }
}
