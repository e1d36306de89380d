//! Development tasks: `cargo xtask --help`.

#![forbid(unsafe_code)]
#![allow(clippy::print_stdout, clippy::print_stderr)]

mod battery;

use std::process::ExitCode;

use clap::Parser;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// Development tasks of Aléas.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Pipe a generator into dieharder.
    Battery(battery::Options),
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Battery(options) => battery::run(&options),
    };

    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
