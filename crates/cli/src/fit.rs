//! `aleas fit`.

use std::io::Write;
use std::path::PathBuf;

use mcmc_opt::markov::io::{Format, SequenceReader};
use mcmc_opt::markov::{Discrete, Fit};
use serde_json::{Value, json};

use crate::output::{self, rounded};
use crate::{Failure, Outcome, input};

/// Text lists this many transitions at most; JSON has whole matrices, of this many states at most.
const MOST_ROWS: usize = 60;
const MOST_STATES: usize = 2000;

#[derive(clap::Args)]
pub struct Options {
    /// A table of observed states, as CSV or TSV; - for standard input.
    file: PathBuf,
    /// The sequence is down this column.
    #[arg(long, value_name = "NAME", conflicts_with = "rows")]
    column: Option<String>,
    /// Each row is a sequence.
    #[arg(long)]
    rows: bool,
    /// This column says whose sequence a row is, or is part of.
    #[arg(long, value_name = "NAME")]
    id_column: Option<String>,
    /// Write the chain, as CSV or by the extension .mtx or .dot.
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
}

pub fn run(options: &Options, out: &mut impl Write) -> Outcome {
    let mut reader = if options.rows {
        SequenceReader::new().rows()
    } else {
        SequenceReader::new()
    };
    reader = options
        .column
        .iter()
        .fold(reader, |reader, name| reader.column(name));
    reader = options
        .id_column
        .iter()
        .fold(reader, |reader, name| reader.id_column(name));
    options
        .output
        .iter()
        .try_for_each(|output| input::is_not(&options.file, output))?;

    let read = input::read(
        &options.file,
        |path| reader.open(path),
        |source| reader.read(source),
    )?;
    let about_the_file = |failure: Failure| failure.about(&input::name(&options.file));
    let busy = crate::progress::spinner("fitting");
    let fit = Fit::sequences(&read.sequences).map_err(|error| about_the_file(error.into()))?;

    let mut warnings = read.warnings;
    if let Some(&first) = fit.never_left.first() {
        let (count, label) = (fit.never_left.len(), fit.chain.label(first));
        warnings.push(format!("states seen only last were made absorbing, though the data do not say where they lead: {count} in all, the first being {label:?}"));
    }
    let object = options
        .json
        .then(|| object(&fit, &warnings))
        .transpose()
        .map_err(about_the_file)?;
    if let Some(path) = &options.output {
        crate::saving::save(path, |out| fit.chain.write(out, Format::of(path)))?;
    }

    drop(busy);
    warnings
        .iter()
        .for_each(|warning| output::complain("warning", warning));
    match object {
        Some(object) => Ok(output::json(out, &object)?),
        None => text(out, &fit, read.sequences.len()),
    }
}

fn object(fit: &Fit<Discrete>, warnings: &[String]) -> Outcome<Value> {
    let n = fit.chain.state_count();
    if n > MOST_STATES {
        return Err(Failure::Input(format!(
            "there are {n} states, and --json has room for {MOST_STATES}; use --output"
        )));
    }
    let matrix = |entry: &dyn Fn(usize, usize) -> Value| {
        (0..n)
            .map(|from| (0..n).map(|to| entry(from, to)).collect::<Value>())
            .collect::<Value>()
    };
    let interval = |from, to| {
        fit.estimate(from, to, 0.95)
            .map_or(Value::Null, |estimate| json!(estimate.interval))
    };

    Ok(json!({
        "states": (0..n).map(|state| fit.chain.label(state)).collect::<Value>(),
        "counts": matrix(&|from, to| fit.count(from, to).into()),
        "matrix": matrix(&|from, to| fit.chain.transition(from, to).into()),
        "intervals": matrix(&interval),
        "log_likelihood": fit.log_likelihood,
        "warnings": warnings,
    }))
}

fn text(out: &mut impl Write, fit: &Fit<Discrete>, sequences: usize) -> Outcome {
    let chain = &fit.chain;
    let mut seen: Vec<_> = chain
        .transitions()
        .map(|(from, to, _)| (from, to, fit.count(from, to)))
        .filter(|seen| seen.2 > 0)
        .collect();
    let (kinds, total) = (seen.len(), seen.iter().map(|seen| seen.2).sum::<u64>());
    writeln!(
        out,
        "States: {}. Sequences: {sequences}. Transitions: {total}. Log-likelihood: {}\n",
        chain.state_count(),
        rounded(fit.log_likelihood, 10)
    )?;

    if kinds > MOST_ROWS {
        seen.sort_by_key(|seen| std::cmp::Reverse(seen.2));
        seen.truncate(MOST_ROWS);
    }
    let mut rows = vec![
        ["from", "to", "count", "probability", "95 % interval"]
            .map(String::from)
            .to_vec(),
    ];
    for (from, to, count) in seen {
        let estimate = fit.estimate(from, to, 0.95)?;
        let interval = format!(
            "{} to {}",
            rounded(estimate.interval.0, 3),
            rounded(estimate.interval.1, 3)
        );
        rows.push(vec![
            chain.label(from).into(),
            chain.label(to).into(),
            count.to_string(),
            rounded(estimate.value, 4),
            interval,
        ]);
    }
    if kinds > MOST_ROWS {
        rows.push(vec![format!(
            "… the commonest of {kinds}; --output writes them all"
        )]);
    }
    Ok(output::table(out, &rows)?)
}
