//! The command `aleas`: arguments and printing. The mathematics is in the libraries.

#![forbid(unsafe_code)]

mod chain;
mod diagnose;
mod failure;
mod fit;
mod fit_law;
mod input;
mod law;
mod output;
mod path;
mod progress;
mod random;
mod sample;
mod saving;
mod tsp;

use std::io::{BufWriter, Write};
use std::process::ExitCode;

use clap::Parser;

use failure::{Failure, Outcome};

/// Stochastic simulation: one seed, one answer, and no number without its error.
#[derive(Parser)]
#[command(name = "aleas", version)]
enum Command {
    /// Analyse a Markov chain exactly, and confirm it by simulation.
    #[command(
        after_help = "Example:\n  aleas chain loans.csv --from current --target default --at 12 --simulate 1000000"
    )]
    Chain(chain::Options),
    /// Say whether the draws of an MCMC run can be trusted.
    #[command(after_help = "Example:\n  aleas diagnose output_*.csv --plot traces.svg")]
    Diagnose(diagnose::Options),
    /// Fit a Markov chain to observed sequences of states.
    #[command(
        after_help = "Example:\n  aleas fit weather.csv --column sky --output weather-chain.csv"
    )]
    Fit(fit::Options),
    /// Fit probability laws to a column of numbers, and rank them.
    #[command(
        after_help = "Example:\n  aleas fit-law lifetimes.csv --column days --censored-column alive --plot fit.svg"
    )]
    FitLaw(fit_law::Options),
    /// Evaluate a probability law: moments, density, tails and quantiles.
    #[command(after_help = law::help("aleas law gamma shape=2.5 scale=1 --sf 30 --quantile 0.99"))]
    Law(law::Options),
    /// Draw paths of a stochastic process, as CSV.
    #[command(after_help = path::help("aleas path brownian drift=0.1 sigma=2 --horizon 1 --paths 20 --plot paths.svg"))]
    Path(path::Options),
    /// Draw from a probability law.
    #[command(after_help = law::help("aleas sample normal mean=0 sd=1 -n 1000 --truncate 3,inf --seed 1"))]
    Sample(sample::Options),
    /// Search for the shortest tour of some cities.
    #[command(after_help = "Example:\n  aleas tsp cities.csv --seed 1 --plot tour.svg")]
    Tsp(tsp::Options),
}

fn main() -> ExitCode {
    let command = Command::parse();
    let mut out = BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
    let outcome = match command {
        Command::Chain(options) => chain::run(&options, &mut out),
        Command::Diagnose(options) => diagnose::run(&options, &mut out),
        Command::Fit(options) => fit::run(&options, &mut out),
        Command::FitLaw(options) => fit_law::run(&options, &mut out),
        Command::Law(options) => law::run(&options, &mut out),
        Command::Path(options) => path::run(&options, &mut out),
        Command::Sample(options) => sample::run(&options, &mut out),
        Command::Tsp(options) => tsp::run(&options, &mut out),
    };

    match outcome.and_then(|()| Ok(out.flush()?)) {
        Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(Failure::Input(message)) => {
            output::complain("error", &message);
            ExitCode::from(1)
        }
    }
}
