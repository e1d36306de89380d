//! `aleas chain`.

mod findings;
mod json;
mod text;

use std::io::Write;
use std::path::{Path, PathBuf};

use markov::io::{Loaded, Reader};

use crate::random::{Randomness, count};
use crate::{Outcome, output};
use findings::Findings;

#[derive(clap::Args)]
pub struct Options {
    /// A transition matrix or an edge list, as CSV or TSV; - for standard input.
    file: PathBuf,
    /// The state to start from; the first by default.
    #[arg(long, value_name = "STATE", allow_negative_numbers = true)]
    from: Option<String>,
    /// A state to reach. Repeat it for a set of states.
    #[arg(long, value_name = "STATE", allow_negative_numbers = true)]
    target: Vec<String>,
    /// Also give the law after T steps.
    #[arg(long, value_name = "T", value_parser = count)]
    at: Option<u64>,
    /// Confirm the exact figures with N simulated paths.
    #[arg(long, value_name = "N", value_parser = count)]
    simulate: Option<u64>,
    /// Divide each row by its sum, as a table of counts needs.
    #[arg(long)]
    normalize: bool,
    #[command(flatten)]
    randomness: Randomness,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
}

pub fn run(options: &Options, out: &mut impl Write) -> Outcome {
    let Loaded {
        chain, warnings, ..
    } = load(options)?;
    let findings = Findings::new(&chain, options, warnings)
        .map_err(|failure| failure.about(&name(&options.file)))?;
    for warning in &findings.warnings {
        output::complain("warning", warning);
    }

    if options.json {
        output::json(out, &json::object(&findings))?;
    } else {
        text::write(out, &findings)?;
    }
    Ok(())
}

fn load(options: &Options) -> Outcome<Loaded> {
    let reader = Reader::new().normalize(options.normalize);
    if options.file != Path::new("-") {
        return Ok(reader.open(&options.file)?);
    }
    Ok(reader.read(std::io::stdin().lock()).map_err(|mut error| {
        error.file = Some(name(&options.file).into());
        error
    })?)
}

fn name(file: &Path) -> String {
    if file == Path::new("-") {
        "standard input".to_owned()
    } else {
        file.display().to_string()
    }
}
