//! Asks the library every question that the options call for.

use markov::montecarlo::{self, Estimate, MonteCarlo};
use markov::ndarray::Array1;
use markov::{Dtmc, Error, Report, Solution, StationaryLaw};

use super::Options;
use crate::{Failure, Outcome};

pub struct Findings<'a> {
    pub chain: &'a Dtmc,
    pub from: usize,
    pub warnings: Vec<String>,
    pub stationary: Vec<StationaryLaw>,
    pub limit: Array1<f64>,
    pub absorption_time: f64,
    pub target: Option<Target>,
    pub at: Option<(u64, Array1<f64>)>,
    pub simulation: Option<Simulation>,
    pub report: Report,
}

pub struct Target {
    pub states: Vec<usize>,
    pub probability: f64,
    pub mean_time: f64,
    pub probability_by_time: Option<f64>,
}

pub struct Simulation {
    pub seed: u64,
    pub checks: Vec<Check>,
}

pub struct Check {
    pub quantity: &'static str,
    pub exact: f64,
    pub estimate: Estimate,
}

/// Takes the values of a solution, and notes how they were obtained.
fn noted<A>(report: &mut Report, solution: Solution<A>) -> A {
    *report = report.and(solution.report);
    solution.values
}

impl<'a> Findings<'a> {
    pub fn new(chain: &'a Dtmc, options: &Options, warnings: Vec<String>) -> Outcome<Self> {
        let state = |flag, label: &str| {
            chain
                .state(label)
                .map_err(|error| Failure::from(error).about(flag))
        };
        let from = options
            .from
            .as_ref()
            .map_or(Ok(0), |label| state("--from", label))?;
        let mut states = options
            .target
            .iter()
            .map(|label| state("--target", label))
            .collect::<Outcome<Vec<_>>>()?;
        states.sort_unstable();
        states.dedup();

        let mut report = Report::default();
        let target = if states.is_empty() {
            None
        } else {
            Some(Target {
                probability: noted(&mut report, chain.hitting_probabilities(&states)?)[from],
                mean_time: noted(&mut report, chain.mean_hitting_times(&states)?)[from],
                probability_by_time: options
                    .at
                    .map(|time| chain.hitting_probability_by(from, &states, time))
                    .transpose()?,
                states,
            })
        };

        let mut findings = Self {
            chain,
            from,
            warnings,
            stationary: noted(&mut report, chain.stationary_laws()?),
            limit: noted(&mut report, chain.limit(from)?),
            absorption_time: noted(&mut report, chain.mean_absorption_times()?)[from],
            target,
            at: options
                .at
                .map(|time| chain.law_at(from, time).map(|law| (time, law)))
                .transpose()?,
            simulation: None,
            report,
        };
        if report.overflow {
            findings.warnings.push(
                "some mean times are finite but above 1e308, and count as infinite".to_owned(),
            );
        }

        if let Some(paths) = options.simulate {
            let seed = options.randomness.seed()?;
            let checks = match findings.simulate(&options.randomness.experiment(seed, paths)) {
                Err(error @ Error::TooLarge { .. }) => {
                    findings.warnings.push(format!("the simulation was not started, as it would not end in reasonable time: {error}"));
                    Vec::new()
                }
                Err(Error::Simulation(
                    montecarlo::Error::Overflow | montecarlo::Error::NotFinite { .. },
                )) => {
                    findings.warnings.push(
                        "the simulated times are too large for a float, and are left out"
                            .to_owned(),
                    );
                    Vec::new()
                }
                outcome => outcome.map_err(|error| Failure::from(error).about("--simulate"))?,
            };
            for check in checks
                .iter()
                .filter(|check| check.estimate.value != check.exact)
            {
                findings.warnings.extend(
                    check
                        .estimate
                        .warnings
                        .iter()
                        .map(|warning| format!("simulated {}: {warning}", check.quantity)),
                );
            }
            findings.simulation = Some(Simulation { seed, checks });
        }
        Ok(findings)
    }

    fn simulate(&self, experiment: &MonteCarlo<'_>) -> Result<Vec<Check>, Error> {
        let (chain, from) = (self.chain, self.from);
        let check = |quantity, exact| {
            move |estimate| Check {
                quantity,
                exact,
                estimate,
            }
        };

        if let Some(target) = &self.target {
            let paths = chain.simulate_hitting(experiment, from, &target.states)?;
            let probability = check("probability", target.probability)(paths.probability);
            Ok([probability]
                .into_iter()
                .chain(paths.mean_time.map(check("mean_time", target.mean_time)))
                .collect())
        } else if self.absorption_time > 0.0 {
            let paths = chain.simulate_hitting(experiment, from, &chain.recurrent_states())?;
            Ok(paths
                .mean_time
                .map(check("mean_time_to_absorption", self.absorption_time))
                .into_iter()
                .collect())
        } else {
            let exact = chain.mean_return_times()?[from];
            Ok(vec![check("mean_return_time", exact)(
                chain.simulate_return(experiment, from)?,
            )])
        }
    }
}
