//! An Asian option, priced by a job array. See `docs/clusters.md`.
//!
//! `shards INDEX COUNT FOLDER` runs one part, and `shards merge COUNT FOLDER` gives the price.
//! With no argument it runs whole.

#![allow(clippy::print_stdout)]

use std::path::Path;

use montecarlo::variates::{LogNormal, Sample};
use montecarlo::{Error, Estimate, MonteCarlo, Scratch};

const NAME: &str = "Asian call: spot 100, strike 100, rate 0.05, volatility 0.2, 52 weeks";

fn price(experiment: &MonteCarlo<'_>) -> Result<Estimate, Error> {
    let week = LogNormal::new(0.03 / 52.0, 0.2 / 52_f64.sqrt())?;
    let discount = libm::exp(-0.05);
    let growths = Scratch::new(|| [0.0; 52]);

    experiment.mean(|rng| {
        growths.with(|growths| {
            week.fill(rng, growths);
            let total = growths
                .iter()
                .rev()
                .fold(0.0, |later, growth| growth * (1.0 + later));
            discount * (100.0 * total / 52.0 - 100.0).max(0.0)
        })
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let experiment = MonteCarlo::new(2026).replications(1_000_000);
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [task, count, folder] = &arguments[..] else {
        println!("{}", price(&experiment)?);
        return Ok(());
    };

    let (count, file) = (count.parse()?, |index| {
        Path::new(folder).join(format!("{index}.aleas"))
    });
    if task == "merge" {
        println!("{}", price(&experiment.merge(NAME, (0..count).map(file)))?);
    } else {
        let index = task.parse()?;
        experiment.run_shard(NAME, index, count, file(index), price)?;
    }
    Ok(())
}
