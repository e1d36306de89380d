//! Tables with one state a row: finding the header, the labels and the numbers.

use std::collections::HashSet;

use super::entries::{Entries, row_name};
use super::number;
use super::table::{Row, Table, is_text, is_total, is_void, unpadded};
use super::text::quoted;
use super::{Fault, ReadError};
use crate::model::Labels;

/// A title has at most this many rows.
const TITLE_ROWS: usize = 20;

struct Layout<'a> {
    /// The labels of the columns, and their line.
    header: Option<(Vec<&'a str>, usize)>,
    body: Vec<Row<'a>>,
    /// Whether each row of the body starts with its label.
    labelled: bool,
}

pub(super) fn read(table: &Table, warnings: &mut Vec<String>) -> Result<Entries, ReadError> {
    let tidied = labels_first(table);
    let mut layout = Layout::find(tidied.as_ref().unwrap_or(table), warnings);
    let total = layout.drop_totals(warnings);
    let (labels, columns) = layout.states()?;
    let (n, offset) = (layout.body.len(), usize::from(layout.labelled));
    let mut entries = Entries {
        states: n,
        labels,
        list: Vec::new(),
        may_transpose: true,
        says_rates: false,
        row_lines: layout.body.iter().map(|row| row.line).collect(),
    };

    for (from, row) in layout.body.iter().map(|row| row.skip(offset)).enumerate() {
        let name = row_name(from, &entries.labels.name(from));
        if row.len < n || row.width() > n + usize::from(total) {
            let found = if row.len < n { row.len } else { row.width() };
            return Err(Fault::Layout.at(
                row.line,
                format!("{name} has {found} values, but there are {n} states"),
            ));
        }
        for (column, &to) in columns
            .iter()
            .enumerate()
            .filter(|&(column, _)| !is_void(row.cell(column)))
        {
            entries.push(
                from,
                to,
                row.number(column, || format!("{name}, column {}", column + 1))?,
                row.line,
            );
        }
    }
    Ok(entries)
}

/// Under a header of text, moves the labels of the rows to the left and drops empty columns, if
/// either is needed.
fn labels_first(table: &Table) -> Option<Table> {
    let rows: Vec<Row<'_>> = table.rows().collect();
    let [header, body @ ..] = &rows[title_length(&rows)..] else {
        return None;
    };
    if body.len() < 2 || header.cells().filter(|cell| is_text(cell)).count() < 2 {
        return None;
    }

    let (mut columns, width) = ((0..header.width()).collect::<Vec<_>>(), header.width());
    if body
        .iter()
        .any(|row| row.width() > width || row.len < width)
    {
        return None;
    }
    columns.retain(|&column| {
        !header.cell(column).is_empty() || body.iter().any(|row| !row.cell(column).is_empty())
    });
    let names: HashSet<&str> = header.cells().filter(|cell| is_text(cell)).collect();
    if let Some(place) = columns
        .iter()
        .position(|&column| body.iter().all(|row| names.contains(row.cell(column))))
    {
        columns[..=place].rotate_right(1);
    }
    (!columns.iter().copied().eq(0..width)).then(|| table.with_columns(header.line, &columns))
}

/// Drops lone remarks under a table, such as its source.
pub(super) fn drop_notes(
    rows: &mut Vec<Row<'_>>,
    is_state: impl Fn(&str) -> bool,
    warnings: &mut Vec<String>,
) {
    for _ in 0..TITLE_ROWS {
        let [_, .., last] = rows[..] else { return };
        let mut cells = last.cells().filter(|cell| !cell.is_empty());
        let note = cells.next().unwrap_or_default();
        let is_remark =
            is_text(note) && note.chars().any(char::is_alphabetic) && cells.next().is_none();
        if !is_remark || is_state(note) {
            return;
        }
        warnings.push(format!(
            "line {} ({}) was taken as a note and left out",
            last.line,
            quoted(note)
        ));
        rows.pop();
    }
}

impl<'a> Layout<'a> {
    fn find(table: &'a Table, warnings: &mut Vec<String>) -> Self {
        let mut rows: Vec<Row<'a>> = table.rows().collect();
        rows.drain(..title_length(&rows));
        let first = rows[0];
        drop_notes(
            &mut rows,
            |note| first.cells().any(|cell| cell == note),
            warnings,
        );

        // Empty columns on the left are a margin, unless the table needs them as zeros.
        let margin = rows
            .iter()
            .map(|row| row.cells().take_while(|cell| cell.is_empty()).count())
            .min()
            .unwrap_or(0);
        let width = rows.iter().map(|row| row.width()).max().unwrap_or(0);
        if width > rows.len() || rows[0].cells().any(is_text) {
            rows.iter_mut().for_each(|row| *row = row.skip(margin));
        }

        let (first, below) = (rows[0], &rows[1..]);
        let has_header = !below.is_empty() && is_header(first, below);
        let body = if has_header {
            below.to_vec()
        } else {
            rows.clone()
        };
        let usual_width = median(body.iter().map(|row| row.width()));
        let texts = body.iter().filter(|row| is_text(row.cell(0))).count();

        if !has_header {
            let numbered =
                usual_width == body.len() + 1 && counts_up(body.iter().map(|row| row.cell(0)));
            return Self {
                header: None,
                labelled: 2 * texts > body.len() || numbered,
                body,
            };
        }

        // The header may have a corner above the labels, or start at once as R writes it.
        let names: Vec<&str> = first.cells().take(first.width()).collect();
        let known: HashSet<&str> = names.iter().copied().collect();
        let named = body
            .iter()
            .filter(|row| known.contains(row.cell(0)))
            .map(|row| row.cell(0))
            .collect::<HashSet<_>>()
            .len();
        let labelled = 2 * texts > body.len()
            || names[0].is_empty()
            || names.len().max(usual_width) == body.len() + 1
                && (named > 0 && 2 * named >= body.len()
                    || counts_up(body.iter().map(|row| row.cell(0))));
        let no_corner = !names[0].is_empty()
            && (usual_width > names.len()
                || names.len() == body.len()
                    && body.iter().any(|row| row.cell(0) == names[0])
                    && body[0].len > names.len());
        let names = names[usize::from(labelled && !no_corner)..].to_vec();
        Self {
            header: Some((names, first.line)),
            body,
            labelled,
        }
    }

    /// Leaves out a last row and a last column of totals, and says whether there was such a column.
    fn drop_totals(&mut self, warnings: &mut Vec<String>) -> bool {
        let Some((names, _)) = &mut self.header else {
            return false;
        };

        // Margins of counts show themselves, whatever they are called.
        let value = |row: &Row<'_>, column| {
            number::parse(row.cell(column)).map_or(f64::NAN, |number| number.value)
        };
        let (n, body) = (names.len(), &self.body);
        let is_sum = |last: f64, all: f64| last > 1.0 && all == 2.0 * last;
        let has_margins = self.labelled
            && n > 2
            && body.len() == n
            && body.iter().all(|row| {
                is_sum(
                    value(row, n),
                    (1..=n).map(|column| value(row, column)).sum(),
                )
            })
            && (1..=n).all(|column| {
                is_sum(
                    value(&body[n - 1], column),
                    body.iter().map(|row| value(row, column)).sum(),
                )
            });
        let is_total = |name: &str| has_margins || is_total(name);

        let column = names.last().is_some_and(|name| is_total(name));
        let row = self.labelled
            && self.body.len() > 1
            && self.body.last().is_some_and(|row| is_total(row.cell(0)));

        // A row and a column of that name are a state, unless the column does hold the sums.
        let holds_sum = |row: &Row<'_>| {
            let value = |column| number::parse(row.cell(column)).map_or(0.0, |number| number.value);
            let total = value(names.len());
            ((1..names.len()).map(value).sum::<f64>() - total).abs() <= 0.02 * total
        };
        if row && column && !self.body.iter().all(holds_sum) {
            return false;
        }
        if row {
            self.body.pop();
        }
        if column {
            names.pop();
        }
        if row || column {
            warnings.push("the table's totals were left out".to_owned());
        }
        column
    }

    /// The labels, in the order of the rows, and the state of each column.
    fn states(&self) -> Result<(Labels, Vec<usize>), ReadError> {
        let (n, offset) = (self.body.len(), usize::from(self.labelled));
        let usual = |size: fn(Row<'a>) -> usize| {
            median(self.body.iter().map(|&row| size(row.skip(offset))))
        };
        let columns = match &self.header {
            Some((names, _)) => names.len(),
            None if usual(Row::width) <= n && n <= usual(|row| row.len) => n,
            None => usual(Row::width),
        };
        if columns != n {
            return Err(self.not_square(usual(Row::width), columns));
        }

        let mut labels = Labels::default();
        if self.labelled {
            distinct(
                &mut labels,
                self.body.iter().map(|row| (row.cell(0), row.line)),
                "row",
            )?;
        }
        let Some((names, line)) = &self.header else {
            return Ok((labels, (0..n).collect()));
        };
        let mut column_labels = Labels::default();
        distinct(
            &mut column_labels,
            names.iter().map(|&name| (name, *line)),
            "column",
        )?;
        if !self.labelled {
            return Ok((column_labels, (0..n).collect()));
        }

        let mut states: Vec<_> = names.iter().map(|name| labels.number(name)).collect();
        if states.contains(&None) {
            // Headings are often in another case than the labels of the rows.
            let lower = |name: &str| name.to_lowercase();
            let folded = Labels::distinct(self.body.iter().map(|row| lower(row.cell(0))));
            if let (Ok(folded), Ok(_)) = (
                folded,
                Labels::distinct(names.iter().map(|name| lower(name))),
            ) {
                states = names
                    .iter()
                    .map(|name| folded.number(&lower(name)))
                    .collect();
            }
        }
        match states.iter().position(Option::is_none) {
            None => Ok((labels, states.into_iter().flatten().collect())),
            // R and pandas number the rows, or name the columns V1, V2, …, when they have no labels.
            Some(_)
                if states.iter().all(Option::is_none)
                    && counts_up(self.body.iter().map(|row| row.cell(0))) =>
            {
                Ok((column_labels, (0..n).collect()))
            }
            Some(_)
                if states.iter().all(Option::is_none)
                    && counts_up(names.iter().map(|name| name.trim_start_matches(['V', 'X']))) =>
            {
                Ok((labels, (0..n).collect()))
            }
            Some(column) => {
                let stray = self
                    .body
                    .iter()
                    .position(|row| column_labels.number(row.cell(0)).is_none())
                    .unwrap_or(0);
                let row = self.body[stray];
                Err(Fault::Layout.at(
                    row.line,
                    format!(
                        "{} has no column, and the column {} has no row",
                        row_name(stray, row.cell(0)),
                        quoted(names[column])
                    ),
                ))
            }
        }
    }

    fn not_square(&self, values: usize, columns: usize) -> ReadError {
        let rows = self.body.len();
        let hint = if rows >= 2 * values && values > 1 {
            "; if several matrices are stacked here, keep one block in the file"
        } else {
            ""
        };
        let line = self.body.get(values).unwrap_or(&self.body[rows - 1]).line;
        let header = if self.header.is_some() && columns != values {
            format!(" under {columns} headings")
        } else {
            String::new()
        };
        Fault::Layout.at(
            line,
            format!(
                "the matrix is not square: it has {rows} rows of {values} values{header}{hint}"
            ),
        )
    }
}

/// How many rows stand above the header, or above the numbers if there is none.
fn title_length(rows: &[Row<'_>]) -> usize {
    let has_numbers = |row: &Row<'_>| {
        row.cells()
            .skip(1)
            .any(|cell| !is_void(cell) && !is_text(cell))
    };
    let widest = median(
        rows.iter()
            .filter(|row| has_numbers(row))
            .map(|row| row.filled()),
    );

    let is_title = |(row, next): (&Row<'_>, &Row<'_>)| {
        let starts_with_text = row
            .cells()
            .find(|cell| !cell.is_empty())
            .is_some_and(is_text);
        let next_is_header = next.filled() > 1
            && (next.cells().skip(1).any(is_text) && !has_numbers(next)
                || next.cell(0).is_empty() && counts_up(next.cells().take(next.width()).skip(1)));
        let wordy = row.cells().filter(|cell| is_text(cell)).count() > 1;
        let next_is_remark = next.filled() == 1 && next.cells().any(is_text);
        starts_with_text
            && (row.filled() == 1 && next.width() > 1
                || next_is_remark && !has_numbers(row)
                || next_is_header && (wordy || row.filled() < widest.max(3)))
    };
    rows.iter()
        .zip(&rows[1..])
        .take(TITLE_ROWS)
        .take_while(|&pair| is_title(pair))
        .count()
}

/// Text across the top is a header. So are distinct integers, if the table is square without them.
fn is_header(first: Row<'_>, below: &[Row<'_>]) -> bool {
    let names = || first.cells().take(first.width());
    let corner = first.cell(0).is_empty() || is_text(first.cell(0));
    let texts = names().skip(1).filter(|cell| is_text(cell)).count();
    let no_decimals = names().all(|cell| is_text(cell) || !cell.contains('.'));
    if corner && no_decimals && 2 * texts + 1 >= first.width() {
        return true;
    }

    let names: Vec<&str> = names().skip(usize::from(corner)).collect();
    let distinct: HashSet<&str> = names.iter().copied().collect();
    let square = names.len() == below.len()
        && distinct.len() == names.len()
        && below
            .iter()
            .all(|row| row.width() <= names.len() + usize::from(corner));
    let named_rows = below.iter().map(|row| row.cell(0)).collect::<HashSet<_>>() == distinct;
    square
        && (named_rows && corner
            || !corner
                && names
                    .iter()
                    .all(|name| is_text(name) || integer(name).is_some())
            || corner
                && counts_up(names.into_iter())
                && below.iter().all(|row| is_text(row.cell(0)))
                && below.len() > 1)
}

/// Whether the cells are 0, 1, 2, … or 1, 2, 3, …
fn counts_up<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    [0, 1].into_iter().any(|first| {
        cells
            .clone()
            .zip(first..)
            .all(|(cell, number)| integer(cell) == Some(number))
    })
}

/// Also as pandas writes it in a column of floats.
fn integer(cell: &str) -> Option<i64> {
    unpadded(cell).parse().ok()
}

fn median(sizes: impl Iterator<Item = usize>) -> usize {
    let mut sizes: Vec<usize> = sizes.collect();
    sizes.sort_unstable();
    sizes.get(sizes.len() / 2).copied().unwrap_or(0)
}

fn distinct<'a>(
    labels: &mut Labels,
    names: impl Iterator<Item = (&'a str, usize)>,
    what: &str,
) -> Result<(), ReadError> {
    for (place, (name, line)) in names.enumerate() {
        if name.is_empty() {
            return Err(Fault::Layout.at(line, format!("{what} {} has no label", place + 1)));
        }
        if labels.intern(name) != place {
            return Err(Fault::Layout.at(
                line,
                format!("{what} {} repeats the label {}", place + 1, quoted(name)),
            ));
        }
    }
    Ok(())
}
