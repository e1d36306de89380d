use std::io::Read;
use std::path::Path;

use markov::io::internal::{self, fault, quoted};
use ndarray::Array3;

use super::{Fault, ReadError};
use crate::{Error, Summary, Tally};

/// Headings of the columns that count, in lower case and without a leading dot.
const COUNTERS: [&str; 4] = ["", "draw", "iteration", "iter"];

/// Draws from CmdStan's files, or from tables with a column for each variable.
///
/// A file is one chain, unless it has a column `chain`. A saved warm-up, counters and the sampler's
/// own columns are left out, but `lp__` is kept and divergences are counted.
#[derive(Clone, Debug, Default)]
pub struct Draws {
    names: Vec<String>,
    /// Each is one draw after another.
    chains: Vec<Vec<f64>>,
    tally: Tally,
    warnings: Vec<String>,
}

impl Draws {
    /// No draws yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the chains in a file.
    ///
    /// # Errors
    /// As for [`add`](Self::add).
    pub fn add_file(&mut self, path: impl AsRef<Path>) -> Result<(), ReadError> {
        internal::with_file(path.as_ref(), |file| self.add(file))
    }

    /// Adds the chains in any source of bytes.
    ///
    /// # Errors
    /// If it is not a table of numbers, or its variables are not those read before.
    pub fn add(&mut self, source: impl Read) -> Result<(), ReadError> {
        let text = internal::text(source, &mut self.warnings)?;
        let table = internal::Cells::parse(&text)?;
        let setting = |name: &str| {
            let mut comments = text.lines().take_while(|line| line.starts_with('#'));
            comments.find_map(|line| {
                line[1..]
                    .trim()
                    .strip_prefix(name)?
                    .trim_start()
                    .strip_prefix('=')?
                    .split_whitespace()
                    .next()
            })
        };
        let count = |name| setting(name).and_then(|value| value.parse::<usize>().ok());
        let warm_up_end = text
            .lines()
            .position(|line| line.starts_with("# Adaptation terminated"));
        let saved = match (warm_up_end, setting("save_warmup")) {
            (None, Some("1" | "true")) => count("num_warmup")
                .unwrap_or(0)
                .div_ceil(count("thin").unwrap_or(1).max(1)),
            _ => 0,
        };

        // Rows with fewer cells above the headings are a title.
        let width = table
            .rows()
            .take(20)
            .map(|(_, cells)| cells.len())
            .max()
            .unwrap_or(0);
        let mut rows = table
            .rows()
            .skip_while(|(_, cells)| cells.len() == 1 && width > 1)
            .peekable();
        let has_header = |(_, cells): &(usize, Vec<&str>)| {
            let is_numbered = cells.len() > 1
                && (0..)
                    .zip(cells)
                    .all(|(i, cell): (usize, _)| *cell == i.to_string());
            is_numbered || cells.iter().any(|cell| table.number(cell).is_none())
        };
        let headings: Vec<String> = match rows.next_if(has_header) {
            Some((_, cells)) => cells.into_iter().map(String::from).collect(),
            None => (1..=width).map(|i| format!("x.{i}")).collect(),
        };

        let key = |column: usize| headings[column].trim_start_matches('.').to_lowercase();
        let find = |name: &str| (0..headings.len()).find(|&column| key(column) == name);
        let (chain, divergent, depth) = (find("chain"), find("divergent__"), find("treedepth__"));
        let deepest = count("max_depth").unwrap_or(10) as f64;
        let top: Vec<_> = table
            .rows()
            .skip_while(|(_, cells)| *cells != headings)
            .skip(1)
            .take(50)
            .collect();
        let is_counter = |column: usize| {
            COUNTERS.contains(&key(column).as_str())
                && (key(column).is_empty()
                    || top.iter().all(|(_, cells)| {
                        cells
                            .get(column)
                            .is_some_and(|cell| cell.parse::<u64>().is_ok())
                    }))
        };
        let is_remark = |column: usize| {
            !top.is_empty()
                && top.iter().all(|(_, cells)| {
                    cells
                        .get(column)
                        .is_none_or(|cell| table.number(cell).is_none())
                })
        };
        let remarks = (0..headings.len())
            .filter(|&column| Some(column) != chain && !is_counter(column) && is_remark(column));
        self.warnings.extend(remarks.map(|column| {
            format!(
                "the column {} holds no numbers, and was left out",
                quoted(&headings[column])
            )
        }));
        let is_variable = |&column: &usize| {
            Some(column) != chain
                && !is_counter(column)
                && !is_remark(column)
                && (!key(column).ends_with("__") || key(column) == "lp__")
        };
        let columns = self.matched(&headings, (0..headings.len()).filter(is_variable).collect())?;

        let (mut chains, mut divergences, mut saturated) = (Vec::<(&str, Vec<f64>)>::new(), 0, 0);
        for (line, cells) in rows
            .filter(|(line, _)| Some(*line) > warm_up_end)
            .skip(saved)
        {
            if cells.len() != headings.len() {
                return Err(fault(
                    Fault::Layout,
                    Some(line),
                    format!(
                        "the row has {} values, but there are {} columns",
                        cells.len(),
                        headings.len()
                    ),
                ));
            }
            let number = |column: usize| {
                table.number(cells[column]).ok_or_else(|| {
                    fault(
                        Fault::Value,
                        Some(line),
                        format!(
                            "{}: {} is not a number, or could be read as two",
                            quoted(&headings[column]),
                            quoted(cells[column])
                        ),
                    )
                })
            };
            divergences += u64::from(
                divergent
                    .map(number)
                    .transpose()?
                    .is_some_and(|flag| flag > 0.0),
            );

            saturated += u64::from(
                depth
                    .map(number)
                    .transpose()?
                    .is_some_and(|depth| depth >= deepest),
            );

            let id = chain.map_or("", |column| cells[column]);
            let place = chains
                .iter()
                .rposition(|chain| chain.0 == id)
                .unwrap_or(chains.len());
            if place == 10_000 {
                return Err(fault(
                    Fault::TooLarge,
                    Some(line),
                    "there are more than 10000 chains",
                ));
            }
            chains.resize(chains.len().max(place + 1), (id, Vec::new()));
            columns
                .iter()
                .try_for_each(|&column| number(column).map(|value| chains[place].1.push(value)))?;
        }
        if chains.is_empty() || columns.is_empty() {
            return Err(fault(Fault::Layout, None, "it holds no draws"));
        }

        self.names = columns
            .into_iter()
            .map(|column| headings[column].clone())
            .collect();
        self.chains.extend(chains.into_iter().map(|chain| chain.1));
        self.tally.divergences += divergences;
        self.tally.saturated += saturated;
        Ok(())
    }

    /// The columns in the order of the variables read before.
    fn matched(&self, headings: &[String], columns: Vec<usize>) -> Result<Vec<usize>, ReadError> {
        let by_name: std::collections::HashMap<_, _> = columns
            .iter()
            .map(|&column| (&headings[column], column))
            .collect();
        let refuse = |cause: String| fault(Fault::Layout, None, cause);
        if let Some(&column) = columns
            .iter()
            .find(|&&column| by_name[&headings[column]] != column)
        {
            return Err(refuse(format!(
                "two columns are called {}",
                quoted(&headings[column])
            )));
        }
        if self.names.is_empty() {
            return Ok(columns);
        }
        if columns.len() != self.names.len() {
            return Err(refuse(format!(
                "it has {} variables, and the files before it have {}",
                columns.len(),
                self.names.len()
            )));
        }
        let column = |name: &String| {
            by_name.get(name).copied().ok_or_else(|| {
                refuse(format!(
                    "it has no column {}, as the files before it have",
                    quoted(name)
                ))
            })
        };
        self.names.iter().map(column).collect()
    }

    /// The names of the variables.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The draws by chain, draw and variable, cut to the length of the shortest chain.
    pub fn values(&self) -> Array3<f64> {
        let width = self.names.len();
        let length = self
            .chains
            .iter()
            .map(|chain| chain.len() / width)
            .min()
            .unwrap_or(0);
        Array3::from_shape_fn(
            (self.chains.len(), length, width),
            |(chain, draw, variable)| self.chains[chain][draw * width + variable],
        )
    }

    /// Their diagnostics, with warnings about the files too.
    ///
    /// # Errors
    /// With fewer than four draws a chain.
    pub fn summary(&self) -> Result<Summary, Error> {
        let values = self.values();
        let mut summary = Summary::new(&values, &self.names)?;
        summary.warn_of(std::slice::from_ref(&self.tally));
        summary.warnings.extend(self.warnings.iter().cloned());
        if self
            .chains
            .iter()
            .any(|chain| chain.len() != self.chains[0].len())
        {
            summary.warnings.push(format!(
                "the chains differ in length, and were cut to the first {} draws",
                values.dim().1
            ));
        }
        Ok(summary)
    }
}
