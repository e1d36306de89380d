//! Observed sequences of states, for fitting.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::Read;
use std::path::Path;

use super::table::{Row, Table, are_padded_integers, is_total, unpadded};
use super::text::{self, quoted};
use super::{Fault, ReadError, number};

/// Cells that mean that nothing was observed. No transition is counted across one.
fn is_missing(cell: &str) -> bool {
    let is_spreadsheet_error = cell.starts_with('#') && cell.ends_with(['!', '?']);
    is_spreadsheet_error || matches!(cell, "" | "NA" | "N/A" | "n/a" | "#N/A" | "NaN" | "nan")
}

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
        // In a table of one column, this is how a missing value differs from a blank line.
        let text = text::read(source, &mut warnings)?;
        let table = Table::parse(&text.replace("\n\"\"\n", "\nNA\n"))?;
        let rows: Vec<Row<'_>> = table.rows().collect();
        let (header, mut body) = self.split_header(&rows, &mut warnings)?;
        if let [others @ .., last] = body
            && last.filled() > 1
            && is_total(last.cell(0))
            && others.iter().all(|row| row.cell(0) != last.cell(0))
        {
            warnings.push(format!(
                "line {} was left out as a row of totals",
                last.line
            ));
            body = others;
        }
        let find = |name: &Option<String>| Some(position(header?, name.as_ref()?)).flatten();
        let (column, mut id) = (find(&self.column), find(&self.id_column));
        if self.rows
            && id.is_none()
            && let Some(header) = header
        {
            id = position(header, "id").or(header.cell(0).is_empty().then_some(0));
            warnings.extend(id.map(|id| format!("column {} was taken as ids, not states", id + 1)));
        }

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
        let in_words = self.rows && body.iter().all(|row| row.width() == 1)
            || rows.len() == 1 && rows[0].width() == 1;
        let mut raw: Vec<Vec<&str>> = if self.rows || body.len() == 1 && header.is_none() {
            body.iter()
                .map(|row| {
                    if in_words {
                        return row.cell(0).split_whitespace().collect();
                    }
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
                &mut warnings,
            )
        };

        if are_padded_integers(
            raw.iter()
                .flatten()
                .copied()
                .filter(|cell| !is_missing(cell)),
        ) {
            raw.iter_mut()
                .flatten()
                .for_each(|cell| *cell = unpadded(cell));
        }
        let gaps = raw.iter().flatten().filter(|cell| is_missing(cell)).count();
        if gaps > 0 {
            warnings.push(format!(
                "no transition was counted across the missing values, {gaps} in all"
            ));
        }
        warnings.extend(doubts(&raw));
        let runs = raw
            .iter()
            .flat_map(|cells| cells.split(|cell| is_missing(cell)))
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

        let is_title = |row: Row<'_>| row.filled() == 1 && row.cell(0).contains(' ');
        let below: HashSet<&str> = rows[1..].iter().flat_map(|row| row.cells()).collect();
        let is_new = |cell: &str| cell.is_empty() || !below.contains(cell);
        let is_name = |cell: &str| super::table::is_text(cell);
        if rows.len() > 1
            && rows[0].cells().all(is_new)
            && rows[0].cells().any(is_name)
            && !(self.rows && rows.iter().all(|row| row.width() == 1))
        {
            warnings.push(format!(
                "line {} ({}) was taken as headings",
                rows[0].line,
                listed(rows[0])
            ));
            let (header, body) = if is_title(rows[0]) && rows.len() > 2 && !is_title(rows[1]) {
                self.split_header(&rows[1..], warnings)?
            } else {
                (None, &rows[1..])
            };
            return Ok((header.or(Some(rows[0])), body));
        }
        Ok((None, rows))
    }
}

/// States that look like slips: two spellings of one label, or a word among numbers.
fn doubts(sequences: &[Vec<&str>]) -> Vec<String> {
    let mut counts = BTreeMap::<&str, usize>::new();
    for cell in sequences.iter().flatten().filter(|cell| !is_missing(cell)) {
        *counts.entry(cell).or_default() += 1;
    }

    let mut meanings = HashMap::new();
    let meaning = |label: &str| {
        number::parse(label).map_or_else(|| label.to_lowercase(), |number| number.value.to_string())
    };
    let twins = counts
        .keys()
        .find_map(|&label| Some((meanings.insert(meaning(label), label)?, label)));

    let words: Vec<_> = counts
        .iter()
        .filter(|(label, _)| number::parse(label).is_none())
        .collect();
    let are_rare = 5 * words.iter().map(|word| word.1).sum::<usize>() < counts.values().sum();
    let stray = words.first().filter(|_| are_rare);

    let twins = twins.map(|(a, b)| {
        format!(
            "{} and {} were taken as different states",
            quoted(a),
            quoted(b)
        )
    });
    let stray = stray.map(|(word, _)| {
        format!(
            "{} was taken as a state, though most are numbers",
            quoted(word)
        )
    });
    twins.into_iter().chain(stray).collect()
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
fn down<'a>(
    body: &[Row<'a>],
    column: usize,
    id: Option<usize>,
    warnings: &mut Vec<String>,
) -> Vec<Vec<&'a str>> {
    let after = |row: &Row<'_>| {
        row.line
            + 1
            + row
                .cells()
                .map(|cell| cell.matches('\n').count())
                .sum::<usize>()
    };
    if let Some(pair) = body
        .windows(2)
        .find(|pair| pair[1].line > pair[0].line + 1 && pair[1].line > after(&pair[0]))
    {
        warnings.push(format!(
            "empty rows, first at line {}, were skipped; write NA for a missing value",
            after(&pair[0])
        ));
    }
    if let Some(row) = id.and_then(|id| body.iter().find(|row| row.cell(id).is_empty())) {
        warnings.push(format!(
            "rows without an id, first at line {}, were given the one above",
            row.line
        ));
    }

    let (mut sequences, mut places, mut owner) = (Vec::new(), HashMap::new(), None);
    for row in body {
        owner = id
            .map(|id| row.cell(id))
            .filter(|id| !id.is_empty())
            .or(owner);
        let place = *places.entry(owner).or_insert(sequences.len());
        sequences.resize(sequences.len().max(place + 1), Vec::new());
        sequences[place].push(row.cell(column));
    }
    sequences
}
