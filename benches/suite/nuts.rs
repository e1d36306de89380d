//! NUTS against nuts-rs: the time for one effective draw of the worst coordinate, warm-up included.

use std::collections::HashMap;

use mcmc_opt::ndarray::Array3;
use mcmc_opt::{Mcmc, Nuts, Summary, Variable};
use nuts_rs::{
    Chain, CpuLogpFunc, CpuMath, CpuMathError, DiagNutsSettings, HasDims, LogpError, Settings,
};
use rand::SeedableRng;

use crate::clock::timed;
use crate::harness::Suite;

const DIMENSION: usize = 100;

/// Independent normals, with standard deviations log-spaced from 0.1 to 10.
#[derive(Debug)]
struct Target {
    precisions: Vec<f64>,
}

impl Target {
    fn new() -> Self {
        Self {
            precisions: (0..DIMENSION)
                .map(|i| 10_f64.powf(2.0 - 4.0 * i as f64 / 99.0))
                .collect(),
        }
    }

    fn evaluate(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let term = |((x, slope), precision): ((&f64, &mut f64), &f64)| {
            *slope = -x * precision;
            0.5 * x * *slope
        };
        x.iter().zip(gradient).zip(&self.precisions).map(term).sum()
    }
}

#[derive(Debug)]
enum Never {}

impl std::fmt::Display for Never {
    fn fmt(&self, _: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {}
    }
}

impl std::error::Error for Never {}

impl LogpError for Never {
    fn is_recoverable(&self) -> bool {
        match *self {}
    }
}

impl HasDims for Target {
    fn dim_sizes(&self) -> HashMap<String, u64> {
        [("unconstrained_parameter".to_owned(), DIMENSION as u64)].into()
    }
}

impl CpuLogpFunc for Target {
    type LogpError = Never;
    type ExpandedVector = Vec<f64>;
    type FlowParameters = ();

    fn dim(&self) -> usize {
        DIMENSION
    }

    fn logp(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Never> {
        Ok(self.evaluate(x, gradient))
    }

    fn expand_vector<R: rand::Rng + ?Sized>(
        &mut self,
        _: &mut R,
        x: &[f64],
    ) -> Result<Vec<f64>, CpuMathError> {
        Ok(x.to_vec())
    }
}

fn ours(seed: u64) -> Array3<f64> {
    let target = Target::new();
    let sampler = Nuts::new(|x: &[f64], gradient: &mut [f64]| target.evaluate(x, gradient));
    Mcmc::new(seed)
        .chains(1)
        .run(&sampler, |_, _| vec![1.0; DIMENSION])
        .unwrap()
        .draws()
}

fn theirs(warm_up: u64, seed: u64) -> Array3<f64> {
    let settings = DiagNutsSettings {
        num_tune: warm_up,
        ..Default::default()
    };
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut chain = settings
        .new_chain(0, CpuMath::new(Target::new()), &mut rng)
        .unwrap();
    chain.set_position(&[1.0; DIMENSION]).unwrap();
    let draws: Vec<_> = (0..warm_up + 1000)
        .map(|_| chain.draw().unwrap().0)
        .collect();
    Array3::from_shape_vec((1, 1000, DIMENSION), draws[warm_up as usize..].concat()).unwrap()
}

pub fn run(suite: &mut Suite) {
    let bulk: fn(&Variable) -> Option<f64> = |variable| variable.ess_bulk;
    for (name, size) in [("bulk", bulk), ("tail", |variable| variable.ess_tail)] {
        let name = format!("mcmc, NUTS in 100 dimensions, an effective draw, {name}");
        if !suite.wants(&name) {
            continue;
        }
        let cost = |sampler: &dyn Fn(u64) -> Array3<f64>, seed| {
            let (seconds, draws) = timed(|| sampler(seed));
            let variables = Summary::new(&draws, &[""; DIMENSION]).unwrap().variables;
            assert!((variables[DIMENSION - 1].sd - 10.0).abs() < 2.0);
            seconds / variables.iter().filter_map(size).fold(f64::MAX, f64::min)
        };

        // The peer has its own warm-up or ours, whichever serves it better on other seeds.
        let peer = |warm_up, seed| cost(&|seed| theirs(warm_up, seed), seed);
        let trials = 100..101 + suite.size(10) as u64;
        let trial = |warm_up| trials.clone().map(|seed| peer(warm_up, seed)).sum::<f64>();
        let own = DiagNutsSettings::default().num_tune;
        let warm_up = if trial(own) <= trial(1000) { own } else { 1000 };
        suite.compare_own(
            &name,
            "nuts-rs",
            1.2,
            [&|seed| cost(&ours, seed), &|seed| peer(warm_up, seed)],
        );
    }
}
