//! The benchmarks, which print their own table.

use crate::Outcome;
use crate::shell::{self, cargo};

#[derive(clap::Args)]
pub struct Options {
    /// Run only the rows whose name contains this.
    filter: Option<String>,
    /// Measure for less long.
    #[arg(long)]
    quick: bool,
}

pub fn run(options: &Options) -> Outcome {
    let mut command = cargo("bench --package aleas-benches --bench suite --");
    shell::run(
        command
            .args(&options.filter)
            .args(options.quick.then_some("--quick")),
    )
}
