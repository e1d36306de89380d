//! Observed sequences of states, for fitting.

use std::collections::{HashMap, HashSet};
use std::io::Read;
use std::path::Path;

use super::table::{Row, Table};
use super::text::{self, quoted};
use super::{Fault, ReadError};

/// Cells that mean that nothing was observed. No transition is counted across one.
const MISSING: [&str; 6] = ["", "NA", "N/A", "#N/A", "NaN", "nan"];

/// Reads sequences of states from a table. By default it must have one column, or one row.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SequenceReader {
    column: Option<String>,
    rows: bool,
    id_column: Option<String>,
}

/// Sequences from a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sequences {
    /// Each run of observed states.
    pub sequences: Vec<Vec<String>>,
    /// Everything that was assumed to get them.
    pub warnings: Vec<String>,
}

impl SequenceReader {
    /// A reader for a table with one sequence.
    pub fn new() -> Self {
        Self::default()
    }

    /// The sequence is down the column with this heading.
    pub fn column(self, name: &str) -> Self {
        Self {
            column: Some(name.to_owned()),
            rows: false,
            ..self
        }
    }

    /// Each row is a sequence.
    pub fn rows(self) -> Self {
        Self {
            column: None,
            rows: true,
            ..self
        }
    }

    /// The column with this heading says whose sequence a row is, or is part of.
    pub fn id_column(self, name: &str) -> Self {
        Self {
            id_column: Some(name.to_owned()),
            ..self
        }
    }

    /// Reads the file at `path`.
    ///
    /// # Errors
    /// If it cannot be read, or is not laid out as was said.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Sequences, ReadError> {
        super::with_file(path.as_ref(), |file| self.read(file))
    }

    /// Reads from any source of bytes.
    ///
    /// # Errors
    /// If it cannot be read, or is not laid out as was said.
    pub fn read(&self, source: impl Read) -> Result<Sequences, ReadError> {
        let mut warnings = Vec::new();
        let table = Table::parse(&text::read(source, &mut warnings)?)?;
        let rows: Vec<Row<'_>> = table.rows().collect();
        let (header, body) = self.split_header(&rows, &mut warnings)?;
        let find = |name: &Option<String>| Some(position(header?, name.as_ref()?)).flatten();
        let (column, id) = (find(&self.column), find(&self.id_column));

        if let Some(header) = header
            && let Some(row) = body
                .iter()
                .find(|row| row.width() > header.len && !self.rows)
        {
            return Err(Fault::Layout.at(
                row.line,
                format!(
                    "the row has {} cells, but there are {} headings",
                    row.width(),
                    header.len
                ),
            ));
        }
        let raw: Vec<Vec<&str>> = if self.rows || body.len() == 1 && header.is_none() {
            body.iter()
                .map(|row| {
                    (0..row.width())
                        .filter(|&place| Some(place) != id)
                        .map(|place| row.cell(place))
                        .collect()
                })
                .collect()
        } else {
            down(
                body,
                column.map_or_else(|| only_column(header, body, id), Ok)?,
                id,
            )
        };

        let gaps = raw
            .iter()
            .flatten()
            .filter(|cell| MISSING.contains(cell))
            .count();
        if gaps > 0 {
            warnings.push(format!(
                "no transition was counted across the missing values, {gaps} in all"
            ));
        }
        let runs = raw
            .iter()
            .flat_map(|cells| cells.split(|cell| MISSING.contains(cell)))
            .filter(|run| !run.is_empty());
        Ok(Sequences {
            sequences: runs
                .map(|run| run.iter().map(|&cell| cell.to_owned()).collect())
                .collect(),
            warnings,
        })
    }

    /// A named column fixes the header. Otherwise leading rows are headings if no cell of theirs
    /// comes again.
    fn split_header<'a, 'r>(
        &self,
        rows: &'r [Row<'a>],
        warnings: &mut Vec<String>,
    ) -> Result<(Option<Row<'a>>, &'r [Row<'a>]), ReadError> {
        let names: Vec<&String> = self.column.iter().chain(&self.id_column).collect();
        if let Some(&name) = names.first() {
            let found = rows
                .iter()
                .take(20)
                .position(|&row| names.iter().all(|name| position(row, name).is_some()));
            let likely = rows
                .iter()
                .take(20)
                .rev()
                .max_by_key(|row| row.filled())
                .copied()
                .unwrap_or(rows[0]);
            let name = names
                .iter()
                .find(|name| position(likely, name).is_none())
                .unwrap_or(&name);
            let index = found.ok_or_else(|| {
                Fault::Layout.at(
                    likely.line,
                    format!(
                        "no column is called {}; the columns are {}",
                        quoted(name),
                        listed(likely)
                    ),
                )
            })?;
            return Ok((Some(rows[index]), &rows[index + 1..]));
        }

        let below: HashSet<&str> = rows[1..].iter().flat_map(|row| row.cells()).collect();
        let is_new = |cell: &str| cell.is_empty() || !below.contains(cell);
        let is_name = |cell: &str| super::table::is_text(cell);
        if rows.len() > 1 && rows[0].cells().all(is_new) && rows[0].cells().any(is_name) {
            warnings.push(format!(
                "line {} ({}) was taken as headings",
                rows[0].line,
                listed(rows[0])
            ));
            return Ok((Some(rows[0]), &rows[1..]));
        }
        Ok((None, rows))
    }
}

/// The column with this heading; failing that, in any letter case.
fn position(header: Row<'_>, name: &str) -> Option<usize> {
    header.cells().position(|cell| cell == name).or_else(|| {
        header
            .cells()
            .position(|cell| cell.to_lowercase() == name.to_lowercase())
    })
}

fn listed(row: Row<'_>) -> String {
    let names: Vec<String> = row.cells().take(row.width().min(12)).map(quoted).collect();
    names.join(", ") + if row.width() > 12 { ", …" } else { "" }
}

fn only_column(
    header: Option<Row<'_>>,
    body: &[Row<'_>],
    id: Option<usize>,
) -> Result<usize, ReadError> {
    let mut used = body.iter().flat_map(|&row| {
        (0..row.len).filter(move |&place| Some(place) != id && !row.cell(place).is_empty())
    });
    let first = used.next().unwrap_or(0);
    match header.or(body.first().copied()) {
        Some(row) if used.any(|place| place != first) => Err(Fault::Layout.at(
            row.line,
            format!(
                "there are several columns ({}); pick one with --column, or use --rows",
                listed(row)
            ),
        )),
        _ => Ok(first),
    }
}

/// One sequence for each id, in order of appearance.
fn down<'a>(body: &[Row<'a>], column: usize, id: Option<usize>) -> Vec<Vec<&'a str>> {
    let (mut sequences, mut places) = (Vec::new(), HashMap::new());
    for row in body {
        let place = *places
            .entry(id.map(|id| row.cell(id)))
            .or_insert(sequences.len());
        sequences.resize(sequences.len().max(place + 1), Vec::new());
        sequences[place].push(row.cell(column));
    }
    sequences
}
