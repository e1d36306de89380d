//! Whether draws can be trusted, after Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).

mod covariance;
mod split;

use std::fmt;

use ndarray::{ArrayView2, ArrayView3, AsArray, Axis, Ix3};

use crate::montecarlo::internal::estimates::warning_for_terms;
use crate::montecarlo::internal::run::Team;
use crate::montecarlo::{Moments, Warning};
use crate::variates::internal::check::{require, size};
use crate::{Error, Tally};
pub use covariance::autocorrelation;
use split::{Ranks, Split};

const MOST_RHAT: f64 = 1.01;
const LEAST_SIZE_A_CHAIN: f64 = 100.0;

/// The tail of a variable is judged on about this many sums of successive draws.
const BATCHES: usize = 1024;

/// The diagnostics of one variable. A figure is `None` if the draws do not define it, as when they
/// are constant or not all finite.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variable {
    /// Its name.
    pub name: String,
    /// The mean of all draws.
    pub mean: f64,
    /// Their standard deviation.
    pub sd: f64,
    /// The standard error of the mean.
    pub mcse_mean: Option<f64>,
    /// How many independent draws they are worth for the middle of the law.
    pub ess_bulk: Option<f64>,
    /// The same for the worse of the 5 % and 95 % quantiles.
    pub ess_tail: Option<f64>,
    /// Rank-normalised split R-hat, for location or for scale, whichever is worse. It is near 1 if
    /// the chains agree.
    pub rhat: Option<f64>,
}

/// The diagnostics of a run. It prints as a table, then the warnings.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// One for each variable.
    pub variables: Vec<Variable>,
    /// Reasons not to trust the run, in words.
    pub warnings: Vec<String>,
}

impl Summary {
    /// From draws by chain, draw and variable.
    ///
    /// # Errors
    /// Without a chain, with fewer than four draws in each, or unless there is a name for each variable.
    pub fn new<'a>(
        draws: impl AsArray<'a, f64, Ix3>,
        names: &[impl AsRef<str> + Sync],
    ) -> Result<Self, Error> {
        Self::by(&Team::new(None)?, draws.into(), names)
    }

    pub(crate) fn by(
        team: &Team,
        draws: ArrayView3<'_, f64>,
        names: &[impl AsRef<str> + Sync],
    ) -> Result<Self, Error> {
        let (chains, length, count) = draws.dim();
        require(chains > 0, "the number of chains", "at least 1", 0.0)?;
        require(
            length >= 4,
            "the number of draws in a chain",
            "at least 4",
            length as f64,
        )?;
        size("the number of names", count, names.len())?;

        let ranks = Ranks::new(2 * chains * (length / 2))?;
        let found = team.map(names, |index, name| {
            variable(name.as_ref(), draws.index_axis(Axis(2), index), &ranks)
        });
        let (variables, doubts): (_, Vec<_>) = found.into_iter().unzip();
        let mut summary = Self {
            variables,
            warnings: Vec::new(),
        };

        let least = LEAST_SIZE_A_CHAIN * chains as f64;
        summary.warn("some draws are not finite", |variable| {
            !variable.mean.is_finite()
        });
        summary.warn(
            "the draws hardly ever change, so the chains are stuck unless that is meant",
            |variable| variable.mean.is_finite() && variable.rhat.is_none(),
        );
        summary.warn(
            "the chains have not mixed, as R-hat is above 1.01",
            |variable| variable.rhat.is_some_and(|rhat| rhat > MOST_RHAT),
        );
        summary.warn(
            &format!("the run is too short, as the effective size is below {least}"),
            |variable| {
                variable
                    .ess_bulk
                    .into_iter()
                    .chain(variable.ess_tail)
                    .any(|size| size < least)
            },
        );
        summary.warn_of_tails(&doubts);
        if chains == 1 {
            summary
                .warnings
                .push("one chain cannot show that a mode was missed; run four".to_owned());
        }
        Ok(summary)
    }

    fn warn_of_tails(&mut self, doubts: &[Option<Warning>]) {
        let cause = |doubt: &Warning| match doubt {
            Warning::InfiniteMean { .. } => 0,
            Warning::InfiniteVariance { .. } => 1,
            _ => 2,
        };
        for (kind, text) in (0..).zip([
            "the mean seems to be infinite, or far out of reach, so report quantiles",
            "the variance seems to be infinite, so the standard error of the mean says little; report quantiles",
            "a few draws on one side make most of the variance, so the standard error of the mean may be too small; run longer",
        ]) {
            self.warn_at(text, |index, _| doubts[index].as_ref().map(cause) == Some(kind));
        }
    }

    fn warn(&mut self, cause: &str, holds: impl Fn(&Variable) -> bool) {
        self.warn_at(cause, |_, variable| holds(variable));
    }

    fn warn_at(&mut self, cause: &str, holds: impl Fn(usize, &Variable) -> bool) {
        let names: Vec<&str> = (0..)
            .zip(&self.variables)
            .filter(|&(index, variable)| holds(index, variable))
            .map(|(_, variable)| variable.name.as_str())
            .collect();
        match names.len() {
            0 => {}
            1..=5 => self.warnings.push(format!("{cause}: {}", names.join(", "))),
            count => self.warnings.push(format!(
                "{cause}: {} and {} more",
                names[..4].join(", "),
                count - 4
            )),
        }
    }

    /// Adds warnings about what happened in the chains.
    pub fn warn_of(&mut self, tallies: &[Tally]) {
        let total = |count: fn(&Tally) -> u64| {
            Some(tallies.iter().map(count).sum::<u64>()).filter(|&total| total > 0)
        };
        if let Some(count) = total(|tally| tally.divergences) {
            self.warnings.push(format!("trajectories diverged, {count} in all, so part of the target may be missed; raise the target acceptance or change the parameters"));
        }
        if let Some(count) = total(|tally| tally.saturated) {
            self.warnings.push(format!("moves were cut short by a limit, {count} in all; the target may be improper or badly scaled"));
        }
        if let Some((count, point)) = total(|tally| tally.invalid).zip(
            tallies
                .iter()
                .find_map(|tally| tally.first_invalid.as_ref()),
        ) {
            self.warnings.push(format!("the log-density or its gradient was NaN or +inf at points that were refused, {count} in all, the first being {point}"));
        }
        if let Some(count) = total(|tally| tally.below_level) {
            self.warnings.push(format!("an exact slice sampler was given points below its level, {count} in all; they were refused, but unless its draws are uniform on a set that holds the whole slice, the run is wrong"));
        }
    }
}

/// With any doubt about the standard error of its mean.
fn variable(name: &str, draws: ArrayView2<'_, f64>, ranks: &Ranks) -> (Variable, Option<Warning>) {
    let all: Vec<f64> = draws.iter().copied().collect();
    let moments = Moments::of(&all);
    let (mean, sd) = (
        moments.mean().unwrap_or(f64::NAN),
        moments.sd().unwrap_or(f64::NAN),
    );
    let mut variable = Variable {
        name: name.to_owned(),
        mean,
        sd,
        mcse_mean: None,
        ess_bulk: None,
        ess_tail: None,
        rhat: None,
    };
    if all.iter().all(|&x| x == all[0]) && mean.is_finite() {
        variable.sd = 0.0;
    }
    if !(mean.is_finite() && variable.sd.is_normal()) {
        return (variable, None);
    }

    let split = Split::new(&all, draws.ncols());
    let (bulk, folded) = ranks.normalised(&split);
    variable.rhat = bulk
        .rhat()
        .into_iter()
        .chain(folded.rhat())
        .reduce(f64::max);
    variable.ess_bulk = bulk.effective_size();
    variable.mcse_mean = split
        .map(|x| (x - mean) / sd)
        .effective_size()
        .map(|size| sd / size.sqrt());

    let share = 1.0 / all.len() as f64;
    let term = |batch: &[f64]| batch.iter().map(|x| (x - mean) * share).sum();
    let terms: Vec<f64> = all.chunks(all.len().div_ceil(BATCHES)).map(term).collect();
    let doubt = variable
        .mcse_mean
        .and_then(|error| warning_for_terms(&terms, error));

    // Where a tail is one atom, nothing lies beyond its quantile, and the other tail decides.
    let mut all = all;
    let tails = [0.05, 0.95].map(|p| quantile(&mut all, p));
    variable.ess_tail = tails
        .into_iter()
        .filter_map(|bound| split.map(|x| f64::from(x <= bound)).effective_size())
        .reduce(f64::min);
    (variable, doubt)
}

/// Interpolated between two order statistics.
fn quantile(values: &mut [f64], p: f64) -> f64 {
    let place = p * (values.len() - 1) as f64;
    let (_, &mut low, above) = values.select_nth_unstable_by(place as usize, f64::total_cmp);
    low + place.fract() * (above.iter().copied().fold(f64::INFINITY, f64::min) - low)
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<String> = self
            .variables
            .iter()
            .map(|variable| {
                variable
                    .name
                    .escape_debug()
                    .to_string()
                    .replace("\\\"", "\"")
                    .replace("\\'", "'")
            })
            .collect();
        let width = names
            .iter()
            .map(|name| name.chars().count())
            .max()
            .unwrap_or(0);
        let real = |x: f64| {
            if (1e-2..1e6).contains(&x.abs()) {
                format!("{x:.4}")
            } else {
                format!("{x:.3e}")
            }
        };
        let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".to_owned());
        let mut line = |name: &str, cells: [String; 6]| {
            writeln!(
                formatter,
                "{name:width$}{}",
                cells.map(|cell| format!("{cell:>12}")).concat()
            )
        };

        line(
            "",
            ["mean", "std. error", "sd", "bulk ESS", "tail ESS", "R-hat"].map(String::from),
        )?;
        for (name, variable) in names.iter().zip(&self.variables) {
            let [bulk, tail] = [variable.ess_bulk, variable.ess_tail]
                .map(|size| or_dash(size.map(|size| format!("{size:.0}"))));
            line(
                name,
                [
                    real(variable.mean),
                    or_dash(variable.mcse_mean.map(real)),
                    real(variable.sd),
                    bulk,
                    tail,
                    or_dash(variable.rhat.map(real)),
                ],
            )?;
        }
        self.warnings.iter().try_for_each(|warning| {
            writeln!(
                formatter,
                "warning: {}",
                warning.replace(char::is_control, "?")
            )
        })
    }
}
