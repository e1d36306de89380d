//! Every estimator on the same models.

use mcmc_opt::{Approximation, Summary, ndarray::Array3};
use montecarlo::rng_core::{Rng, Stream, UniformBits};
use montecarlo::variates::Uniform;
use montecarlo::{Allocation, BatchMeans, Estimate, Levels, Moments, MonteCarlo, Warning};
use processes::{FeynmanKac, Kernel, Particles};

use crate::models::{CALLS, Model, models};
use crate::rule::{Outcome, Table};

fn experiment(seed: u64) -> MonteCarlo<'static> {
    MonteCarlo::new(seed).replications(CALLS).threads(1)
}

impl Model {
    fn draw(self, rng: &mut Stream) -> f64 {
        (self.at)(rng.uniform_open())
    }

    fn draws(self, seed: u64) -> Vec<f64> {
        let mut rng = Stream::new(seed);
        (0..CALLS).map(|_| self.draw(&mut rng)).collect()
    }
}

#[track_caller]
fn keeps_the_rule(estimator: &str, run: impl Fn(Model, u64) -> Outcome + Sync) {
    let mut table = Table::default();
    for model in models() {
        let name = format!("{estimator} | {}", model.name);
        table.row(&name, model.kind, model.mean, |seed| run(model, seed));
    }
    table.check();
}

/// Forgets its state at each step.
struct Afresh;

impl Kernel for Afresh {
    type State = f64;

    fn step<R: Rng + ?Sized>(&self, u: &mut f64, _: u64, rng: &mut R) {
        *u = rng.uniform_open();
    }
}

#[test]
fn mean() {
    keeps_the_rule("mean", |model, seed| {
        Ok(experiment(seed).mean(|rng| model.draw(rng))?)
    });
}

#[test]
fn moments() {
    keeps_the_rule("Moments", |model, seed| {
        Ok(Moments::of(&model.draws(seed)).estimate(0.95)?)
    });
}

#[test]
#[ignore = "long"]
fn mean_batch() {
    keeps_the_rule("mean_batch", |model, seed| {
        Ok(experiment(seed).mean_batch(|rng, out| out.fill_with(|| model.draw(rng)))?)
    });
}

#[test]
#[ignore = "long"]
fn means() {
    keeps_the_rule("means", |model, seed| {
        let both =
            |rng: &mut Stream, out: &mut [f64]| (out[0], out[1]) = (rng.uniform(), model.draw(rng));
        Ok(experiment(seed).means(2, both)?.estimates.remove(1))
    });
}

#[test]
#[ignore = "long"]
fn ratio() {
    keeps_the_rule("ratio", |model, seed| {
        Ok(experiment(seed).ratio(|rng| {
            let length = 1.0 + rng.uniform();
            (length * model.draw(rng), length)
        })?)
    });
}

#[test]
#[ignore = "long"]
fn paired() {
    keeps_the_rule("paired", |model, seed| {
        let common = |rng: &mut Stream| 1000.0 * rng.uniform();
        Ok(experiment(seed).paired(|rng| common(rng) + model.draw(rng), common)?)
    });
}

#[test]
#[ignore = "long"]
fn control_variate() {
    keeps_the_rule("control_variate", |model, seed| {
        let found = experiment(seed).control_variate(0.0, |rng| {
            let control = 1000.0 * (rng.uniform() - 0.5);
            (control + model.draw(rng), control)
        })?;
        Ok(found.estimate)
    });
}

#[test]
#[ignore = "long"]
fn antithetic() {
    keeps_the_rule("antithetic", |model, seed| {
        // Mirrored, the odd models would cancel exactly.
        let folded = |u: &[f64]| (model.at)((u[0] + 0.3).fract().max(1e-300));
        Ok(experiment(seed)
            .replications(CALLS / 2)
            .antithetic(1, folded)?)
    });
}

#[test]
#[ignore = "long"]
fn stratified() {
    for allocation in [Allocation::Proportional, Allocation::Neyman] {
        keeps_the_rule(&format!("stratified, {allocation:?}"), |model, seed| {
            let within = |rng: &mut Stream, third: usize| {
                (model.at)((third as f64 + rng.uniform_open()) / 3.0)
            };
            Ok(experiment(seed)
                .stratified(&[1.0 / 3.0; 3], allocation, within)?
                .estimate)
        });
    }
}

#[test]
#[ignore = "long"]
fn designs() {
    let wrapped = |model: Model, u: &[f64]| (model.at)(u.iter().sum::<f64>().fract().max(1e-300));
    keeps_the_rule("latin_hypercube", |model, seed| {
        Ok(experiment(seed)
            .replications(32)
            .latin_hypercube(3, 64, |u| wrapped(model, u))?)
    });
    keeps_the_rule("sobol", |model, seed| {
        Ok(experiment(seed)
            .replications(32)
            .sobol(3, 64, |u| wrapped(model, u))?)
    });
}

#[test]
#[ignore = "long"]
fn importance() {
    // The proposal has the density ½ + u.
    let weighted = |model: Model, rng: &mut Stream| {
        let u = ((0.25 + 2.0 * rng.uniform_open()).sqrt() - 0.5).clamp(1e-300, 1.0_f64.next_down());
        ((model.at)(u), -libm::log(0.5 + u))
    };
    keeps_the_rule("importance", |model, seed| {
        Ok(experiment(seed)
            .importance(|rng| weighted(model, rng))?
            .estimate)
    });
    keeps_the_rule("self_normalized", |model, seed| {
        Ok(experiment(seed)
            .self_normalized(|rng| weighted(model, rng))?
            .estimate)
    });
}

#[test]
#[ignore = "long"]
fn half_width() {
    keeps_the_rule("half_width", |model, seed| {
        let loose = experiment(seed)
            .replications(16 * CALLS)
            .pilot(CALLS)
            .half_width(1e9);
        Ok(loose.mean(|rng| model.draw(rng))?)
    });
}

#[test]
#[ignore = "long"]
fn multilevel() {
    keeps_the_rule("multilevel", |model, seed| {
        let error = 0.03
            * model
                .mean
                .abs()
                .clamp(1e-3, 1e3)
                .max(f64::from(model.mean == 0.0));
        let found = experiment(seed).replications(4 * CALLS).multilevel(
            Levels::to_error(error),
            |rng, level| {
                let (value, share) = (model.draw(rng), libm::exp2(-2.0 * level as f64));
                (value * (1.0 - 0.25 * share), value * (1.0 - share))
            },
        )?;
        Ok(found.estimate)
    });
}

#[test]
#[ignore = "long"]
fn batch_means() {
    keeps_the_rule("BatchMeans", |model, seed| {
        Ok(BatchMeans::from_iter(model.draws(seed)).estimate(0.95)?)
    });
}

#[test]
#[ignore = "long"]
fn particles() {
    keeps_the_rule("Particles", |model, seed| {
        let free = FeynmanKac::new(Uniform::new(0.0, 1.0)?, Afresh, |_, time| time as f64);
        let system = Particles::new(seed)
            .count(CALLS as usize)
            .threads(1)
            .run(&free, 1)?;
        Ok(system.updated(|&u| (model.at)(u))?)
    });
}

#[test]
#[ignore = "long"]
fn approximation() {
    keeps_the_rule("Approximation", |model, seed| {
        let settings = Approximation::new(seed).steps(CALLS / 8).threads(1);
        let field = |x: &[f64], rng: &mut Stream, out: &mut [f64]| out[0] = x[0] - model.draw(rng);
        Ok(settings.root(&[0.0], field)?.estimates.remove(0))
    });
}

#[test]
#[ignore = "long"]
fn mcmc() {
    keeps_the_rule("Mcmc", |model, seed| {
        // Half of the steps stay where they are.
        let (mut rng, mut value) = (Stream::new(seed), 0.0);
        let draws = Array3::from_shape_fn((4, CALLS as usize / 2, 1), |(_, draw, _)| {
            if draw == 0 || rng.uniform() < 0.5 {
                value = model.draw(&mut rng);
            }
            value
        });
        let summary = Summary::new(&draws, &["x"])?;

        // The interval that a reader would make of the table.
        let (mean, error) = (
            summary.variables[0].mean,
            summary.variables[0].mcse_mean.unwrap_or(0.0),
        );
        let mut estimate = Estimate::proportion(1, 2, 0.95)?;
        estimate.interval = (mean - 1.96 * error, mean + 1.96 * error);
        estimate
            .warnings
            .extend(summary.warnings.iter().map(|_| Warning::CorrelatedBatches));
        Ok(estimate)
    });
}
