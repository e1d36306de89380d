//! Hidden Markov models with normal emissions against hmmlearn, on one thread.

use processes::markov::Dtmc;
use processes::ndarray::Array2;
use processes::variates::{Law, Normal};
use processes::{BaumWelch, HiddenMarkov};

use crate::clock::timed;
use crate::harness::Suite;

pub fn run(suite: &mut Suite) {
    for (states, times) in [(3, 1_000_000), (30, 100_000)] {
        let (k, count) = (states as f64, suite.size(times));
        let seen: Vec<f64> = (0..count)
            .map(|time| k * (0.01 * time as f64).sin() + (1.7 * time as f64).sin())
            .collect();
        let matrix =
            Array2::from_shape_fn((states, states), |(i, j)| 0.9 * f64::from(i == j) + 0.1 / k);
        let laws = (0..states).map(|state| Normal::new(2.0 * state as f64 + 1.0 - k, 1.0).unwrap());
        let model =
            HiddenMarkov::new(&vec![1.0 / k; states], Dtmc::new(&matrix).unwrap(), laws).unwrap();

        let learner = BaumWelch::new(1).iterations(5).tolerance(1e-300);
        let tasks: [(&str, &dyn Fn() -> f64); 4] = [
            ("likelihood", &|| model.log_likelihood(&seen).unwrap()),
            ("smoothing", &|| model.smooth(&seen).unwrap().log_likelihood),
            ("Viterbi", &|| model.viterbi(&seen).unwrap().log_density),
            ("Baum-Welch", &|| {
                learner.refine(model.clone(), &seen).unwrap().model.laws()[0]
                    .mean()
                    .unwrap()
            }),
        ];
        for (task, job) in tasks {
            let (name, script) = (
                format!("hidden Markov, {states} states, {task}"),
                format!("hidden_markov {task} {states} {count}"),
            );
            suite.compare_python(&name, ("hmmlearn", &script), 1.0, count, 1e-6, || {
                timed(job)
            });
        }
    }
}
