//! The benchmarks, which print their own table.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::Outcome;
use crate::shell::{self, cargo, root};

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
    match python() {
        Ok(python) => drop(command.env("ALEAS_PYTHON", python)),
        Err(error) => eprintln!("the Python peers are not available: {error}"),
    }
    shell::run(
        command
            .args(&options.filter)
            .args(options.quick.then_some("--quick")),
    )
}

/// The interpreter of a virtual environment that has the peers, made when first needed.
fn python() -> Outcome<PathBuf> {
    let (folder, requirements) = (
        root().join("target/peers"),
        root().join("benches/peers/requirements.txt"),
    );
    let (python, installed) = (folder.join("bin/python"), folder.join("requirements.txt"));

    if fs::read(&installed).ok() != Some(fs::read(&requirements)?) {
        shell::run(Command::new("python3").args(["-m", "venv"]).arg(&folder))?;
        shell::run(
            Command::new(&python)
                .args(["-m", "pip", "install", "--quiet", "-r"])
                .arg(&requirements),
        )?;
        fs::copy(&requirements, &installed)?;
    }
    Ok(python)
}
