//! From text to rows of cells: the one place where a delimiter is worked out.

use std::collections::HashSet;
use std::ops::Range;

use super::number::{self, Printed};
use super::text::quoted;
use super::{Fault, ReadError};

/// In order of preference. A space stands for any run of blanks.
const DELIMITERS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];

/// The rows that hold anything, with their cells trimmed.
#[derive(Debug, Default)]
pub(crate) struct Table {
    text: String,
    /// Where each cell ends in `text`.
    ends: Vec<usize>,
    /// The line of each row, and its cells.
    rows: Vec<(usize, Range<usize>)>,
    /// Whether some cell, such as `0,5`, shows that commas mark decimals.
    decimal_commas: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Row<'a> {
    table: &'a Table,
    pub(crate) line: usize,
    first: usize,
    /// How many cells it has, empty ones included.
    pub(crate) len: usize,
}

impl Table {
    pub(crate) fn parse(text: &str) -> Result<Self, ReadError> {
        let table = Self::split(text, delimiter(text));
        if table.rows.is_empty() {
            return Err(Fault::Layout.because("it holds no table"));
        }

        // A quote that is never closed swallows the rest of the file into one cell.
        let last = table
            .rows()
            .last()
            .filter(|row| row.cell(row.len - 1).contains('\n'));
        match last {
            Some(row) if text.matches('"').count() % 2 == 1 => {
                Err(Fault::Layout.at(row.line, "a quote is opened and never closed"))
            }
            _ => Ok(table),
        }
    }

    pub(crate) fn rows(
        &self,
    ) -> impl ExactSizeIterator<Item = Row<'_>> + DoubleEndedIterator + Clone {
        self.rows.iter().map(|(line, cells)| Row {
            table: self,
            line: *line,
            first: cells.start,
            len: cells.len(),
        })
    }

    /// The rows from `line` on, with these columns in this order.
    pub(crate) fn with_columns(&self, line: usize, columns: &[usize]) -> Self {
        let mut table = Self {
            decimal_commas: self.decimal_commas,
            ..Self::default()
        };
        for row in self.rows().filter(|row| row.line >= line) {
            let first = table.ends.len();
            columns
                .iter()
                .for_each(|&column| table.push_cell(row.cell(column)));
            table.rows.push((row.line, first..table.ends.len()));
        }
        table
    }

    /// Whether the comma of a cell could mark decimals or thousands.
    pub(crate) fn is_doubtful(&self, cell: &str) -> bool {
        !self.decimal_commas && number::has_doubtful_comma(cell)
    }

    fn push_cell(&mut self, cell: &str) {
        self.text.push_str(cell);
        self.ends.push(self.text.len());
    }

    fn split(text: &str, delimiter: u8) -> Self {
        let tidy = tidied(text, delimiter);
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(tidy.as_bytes());
        let (mut table, mut record) = (Self::default(), csv::StringRecord::new());

        // Reading valid text from memory with no fixed width cannot fail.
        while reader.read_record(&mut record).unwrap_or(false) {
            if record.iter().all(|cell| cell.trim().is_empty()) {
                continue;
            }
            let first = table.ends.len();
            for cell in record.iter().map(str::trim) {
                table.decimal_commas |= cell.contains(',')
                    && !cell.contains('.')
                    && cell.matches(',').count() == 1
                    && !number::has_doubtful_comma(cell)
                    && number::parse(cell).is_some();
                table.push_cell(
                    cell.strip_prefix('\'')
                        .filter(|rest| is_formula(rest))
                        .unwrap_or(cell),
                );
            }

            // The record's position is before any blank lines that precede it.
            let (byte, line) = record
                .position()
                .map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
            let blank = tidy.as_bytes()[byte..]
                .iter()
                .take_while(|&&byte| byte == b'\n')
                .count();
            table.rows.push((line + blank, first..table.ends.len()));
        }
        table
    }
}

/// Empties the lines that are not data, and takes out the blanks round cells, so that a quote after
/// a blank still opens a cell.
fn tidied(text: &str, delimiter: u8) -> String {
    let delimiter = char::from(delimiter);
    let is_blank = |c: char| c == ' ' || c == '\t' && delimiter != '\t';
    let (mut tidy, mut in_quotes) = (String::with_capacity(text.len() + 1), false);

    // A line may start with a label such as #1, if such labels are found inside lines too.
    let inner = text
        .lines()
        .filter(|line| line.contains('#'))
        .flat_map(|line| line.split(delimiter).skip(1));
    let labels: HashSet<&str> = inner
        .map(str::trim)
        .filter(|cell| cell.len() > 1 && cell.starts_with('#'))
        .collect();
    let one_column = !text.contains(delimiter);
    let is_numbered = |label: &str| label[1..].starts_with(|c: char| c.is_ascii_digit());
    let (numbered_labels, mut in_body) = (labels.iter().any(|label| is_numbered(label)), false);

    for line in text.lines() {
        let first = line.split(delimiter).next().unwrap_or(line).trim();
        let is_word = first.len() > 1
            && first.starts_with('#')
            && !first.contains(' ')
            && !first.ends_with('#');
        let is_label = labels.contains(first)
            || is_word
                && (numbered_labels && is_numbered(first)
                    || first == "#N/A"
                    || first.ends_with(['!', '?'])
                    || one_column && in_body);
        let is_left_out = !in_quotes && !is_label && is_remark(line);
        in_body |= !is_left_out && !line.trim().is_empty();
        if is_left_out {
            tidy.push('\n');
            continue;
        }
        if !in_quotes && delimiter != ' ' && !line.contains('"') {
            tidy.extend([line, "\n"]);
            continue;
        }

        let (mut at_start, mut just_closed) = (!in_quotes, false);
        for c in line.trim_end_matches(is_blank).chars() {
            if at_start && is_blank(c) {
                continue;
            }
            let c = if !in_quotes && delimiter == ' ' && is_blank(c) {
                ' '
            } else {
                c
            };
            let toggles = c == '"' && (in_quotes || at_start || just_closed);
            just_closed = toggles && in_quotes;
            in_quotes ^= toggles;
            at_start = !in_quotes && c == delimiter;
            tidy.push(c);
        }
        tidy.push('\n');
    }
    tidy
}

/// A comment, a Markdown fence, or Excel's line that names the delimiter.
fn is_remark(line: &str) -> bool {
    let line = line.trim_start();
    let hint = line.trim_matches([' ', '"']);
    line.starts_with('#')
        || line.starts_with("```")
        || hint.len() == 5 && hint.to_ascii_lowercase().starts_with("sep=")
}

/// The delimiter that cuts the first lines into the most numbers or, failing that, the most cells.
fn delimiter(text: &str) -> u8 {
    let length: usize = text
        .split_inclusive('\n')
        .take(60)
        .scan(0, |so_far, line| {
            *so_far += line.len();
            (*so_far - line.len() < 1 << 18).then_some(line.len())
        })
        .sum();

    let score = |delimiter: u8| {
        let table = Table::split(&text[..length], delimiter);
        let numbers: usize = table
            .rows()
            .map(|row| {
                row.cells()
                    .filter(|cell| number::parse(cell).is_some())
                    .count()
            })
            .sum();
        // Blanks split labels too, and commas split decimals, so what counts first is that the
        // delimiter is in most rows and leaves no other in a cell that starts like a number.
        let split_rows = table.rows().filter(|row| row.len > 1).count();
        let mangled = table
            .rows()
            .flat_map(Row::cells)
            .filter(|cell| {
                cell.starts_with(|c: char| c.is_ascii_digit())
                    && (cell.contains([';', '\t', '|'])
                        || cell.contains(' ')
                            && cell
                                .bytes()
                                .all(|byte| byte == b' ' || byte.is_ascii_digit())
                            && number::parse(cell).is_none())
            })
            .count();
        let usual = 2 * split_rows >= table.rows.len() && split_rows > 0;
        (
            usual && delimiter != b' ' && numbers > 0 && 2 * mangled < split_rows,
            usual && numbers > 0 && 2 * mangled < split_rows,
            usual && delimiter != b' ',
        )
    };
    DELIMITERS
        .into_iter()
        .rev()
        .max_by_key(|&delimiter| score(delimiter))
        .filter(|&best| score(best) != (false, false, false))
        .unwrap_or(b',')
}

impl<'a> Row<'a> {
    /// The cell in a column, which is empty past the end of the row.
    pub(crate) fn cell(self, column: usize) -> &'a str {
        if column >= self.len {
            return "";
        }
        let (ends, index) = (&self.table.ends, self.first + column);
        &self.table.text[index.checked_sub(1).map_or(0, |before| ends[before])..ends[index]]
    }

    pub(crate) fn cells(
        self,
    ) -> impl DoubleEndedIterator<Item = &'a str> + ExactSizeIterator + Clone {
        (0..self.len).map(move |column| self.cell(column))
    }

    /// One more than the last column that holds anything.
    pub(crate) fn width(self) -> usize {
        self.cells()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1)
    }

    pub(crate) fn filled(self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }

    /// The row without its first columns.
    pub(crate) fn skip(self, columns: usize) -> Self {
        let columns = columns.min(self.len);
        Self {
            first: self.first + columns,
            len: self.len - columns,
            ..self
        }
    }

    /// The number in a column. `place` says where that is, for the message.
    pub(crate) fn number(
        self,
        column: usize,
        place: impl Fn() -> String,
    ) -> Result<Printed, ReadError> {
        let cell = self.cell(column);
        let refuse = |cause: &str| {
            Fault::Value.at(self.line, format!("{}: {} {cause}", place(), quoted(cell)))
        };
        if self.table.is_doubtful(cell) {
            return Err(refuse(
                "could be a decimal or have a mark of thousands; write it without the comma",
            ));
        }
        number::parse(cell).ok_or_else(|| match cell.parse::<f64>() {
            Ok(_) => refuse("is not a finite number that a float can hold"),
            Err(_) => refuse("is not a number"),
        })
    }
}

/// Whether a heading is that of a row or a column of sums.
pub fn is_total(name: &str) -> bool {
    [
        "total",
        "totals",
        "sum",
        "row sum",
        "row total",
        "grand total",
        "all",
    ]
    .contains(&name.to_lowercase().as_str())
}

/// Whether these labels are all integers, some of them written as pandas writes a column of floats.
pub(crate) fn are_padded_integers<'a>(mut labels: impl Iterator<Item = &'a str> + Clone) -> bool {
    labels.clone().any(|label| label.ends_with(".0"))
        && labels.all(|label| unpadded(label).parse::<i64>().is_ok())
}

pub(crate) fn unpadded(label: &str) -> &str {
    label.strip_suffix(".0").unwrap_or(label)
}

/// Whether a cell holds something other than a number.
pub(crate) fn is_text(cell: &str) -> bool {
    !is_void(cell) && number::parse(cell).is_none()
}

/// Whether a cell is empty, or holds the dash or dot that tables print for nothing.
pub(crate) fn is_void(cell: &str) -> bool {
    matches!(cell, "" | "-" | "–" | "—" | ".")
}

/// Whether a spreadsheet would take this text, after any apostrophes, for a formula.
pub(crate) fn is_formula(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.trim_start().starts_with(['=', '+', '-', '@'])
        && !text.parse::<f64>().is_ok_and(f64::is_finite)
}
