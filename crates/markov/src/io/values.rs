//! A column of numbers, to which a law is to be fitted.

use std::io::Read;
use std::path::Path;

use super::options::Role;
use super::source::{Account, Source, with_file};
use super::table::number::{has_doubtful_comma, parse};
use super::table::{Content, Row, Table, counts_up, is_void, whole};
use super::text::quoted;
use super::{Fault, ReadError, TableOptions};

/// Headings of a column that says which values are cut short. Some mean the opposite, so none is guessed at.
const STATUS: &str =
    "censored censor cens censoring status event events observed dead died death failed failure";

/// Those of them that usually mean the opposite.
const EVENT: &str = "event events observed dead died death failed failure";

/// Headings of a column that says how often each value was seen.
const FREQUENCY: &str = "freq frequency frequencies weight weights occurrences";

/// Headings of a column of counts, which may be the values or say how often each was seen.
const COUNT: &str = "count counts n number";

/// Headings of a column that numbers the rows.
const INDEX: &str =
    "i index row obs observation run trial sample rep replicate period week hour minute interval";

/// Labels of a last row that sums up the others.
const SUMMARIES: [&str; 8] = [
    "mean", "average", "avg", "median", "sd", "stdev", "min", "max",
];

/// Reads one column of numbers from a table.
///
/// ```
/// use markov::io::ValueReader;
///
/// let table = "patient;days;alive\n1;306;no\n2;1010,5;yes\n";
/// let found = ValueReader::new().censored_column("alive").read(table.as_bytes())?;
/// assert_eq!((found.values, found.censored), (vec![306.0, 1010.5], Some(vec![false, true])));
/// # Ok::<(), markov::io::ReadError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ValueReader {
    options: TableOptions,
}

/// The numbers of a column.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Values {
    /// In the order of the file, without those that are missing.
    pub values: Vec<f64>,
    /// Whether each is only a lower bound, if a column was named for that.
    pub censored: Option<Vec<bool>>,
    /// How often each was seen, if a column was named for that.
    pub weights: Option<Vec<f64>>,
    /// The line of each, from 1.
    pub lines: Vec<usize>,
    /// What was guessed or left out.
    pub warnings: Vec<String>,
    /// How the file was understood, in one sentence.
    pub read_as: String,
}

impl ValueReader {
    /// A reader that takes the only column that could hold measurements.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names a sheet, or a column of weights. It replaces any columns that were named before.
    pub fn options(self, options: TableOptions) -> Self {
        Self { options }
    }

    /// The values are in this column, given by its heading or its number from 1.
    pub fn column(self, name: &str) -> Self {
        Self {
            options: self.options.with(Role::Value, Some(name)),
        }
    }

    /// In this column, 1, `true` or `yes` says that the value is only a lower bound.
    pub fn censored_column(self, name: &str) -> Self {
        Self {
            options: self.options.with(Role::Censored, Some(name)),
        }
    }

    /// Reads the file at `path`.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Values, ReadError> {
        with_file(path.as_ref(), |file| self.read(file))
    }

    /// Reads from any source of bytes.
    ///
    /// # Errors
    /// If it cannot be read, if several columns or none could be meant, or if a cell is not a number.
    pub fn read(&self, source: impl Read) -> Result<Values, ReadError> {
        let mut account = Account::default();
        let found = Source::read(source, &self.options, &mut account)?.table(
            &self.options,
            &mut account,
            values,
        )?;
        Ok(Values {
            read_as: account.sentence(),
            warnings: account.warnings,
            ..found
        })
    }
}

fn values(mut table: Table<'_>, account: &mut Account) -> Result<Values, ReadError> {
    if let Some(row) = single_row(&table) {
        account.read_as = "one row of values".to_owned();
        let cells = row.cells().take(row.width()).map(|cell| (row, cell));
        return gather(&table, cells, [None; 2], account);
    }
    drop_title(&mut table, account);
    drop_summaries(&mut table, account);
    if has_split_decimals(&table) {
        let example = format!("{},{}", table.body[0].cell(0), table.body[0].cell(1));
        let doubt = format!(
            "{} may be one number with a decimal comma; if so write it with a point or in quotes, and if not give each column a heading",
            quoted(&example)
        );
        // A first column that counts up is more likely to number the rows.
        if !counts_up(table.cells(0)) {
            return Err(Fault::Layout.at(table.body[0].line, doubt));
        }
        account.warn(doubt);
    }
    table.check_widths()?;

    let [censored, weights] = [table.named(Role::Censored)?, table.named(Role::Weight)?];
    let column = match table.named(Role::Value)? {
        Some(column) => column,
        None => measurements(&table, [censored, weights])?,
    };
    if [censored, weights].contains(&Some(column)) {
        return Err(
            Fault::Layout.because(format!("{} is named for two things", table.name(column)))
        );
    }

    if let Some(column) = censored.filter(|&column| table.columns[column].says(EVENT)) {
        account.warn(format!("1 in {} was taken to mean censored, but such a column often marks the values that are not", table.name(column)));
    }

    let clause = |text: &str, column: Option<usize>| {
        column.map_or(String::new(), |column| {
            format!(", {text} {}", table.name(column))
        })
    };
    let is_taken = |other: usize| [Some(column), censored, weights].contains(&Some(other));
    account.read_as = format!(
        "the values of {}{}{}{}",
        table.name(column),
        clause("censored where so marked in", censored),
        clause("each as often as in", weights),
        table.others(is_taken)
    );

    for (role, words, advice) in [
        (
            Role::Censored,
            STATUS,
            "marks censored values with 1, name it with --censored-column",
        ),
        (
            Role::Weight,
            FREQUENCY,
            "counts the values, name it with --weight-column",
        ),
    ] {
        let is_like = |&other: &usize| {
            !is_taken(other)
                && table.columns[other].says(words)
                && (role == Role::Weight && table.columns[other].content == Content::Whole
                    || is_flags(&table, other))
        };
        if let Some(other) = table.used().find(is_like).filter(|_| !table.is_told(role)) {
            account.warn(format!(
                "{} was left out; if it {advice}",
                table.name(other)
            ));
        }
    }
    gather(
        &table,
        table.body.iter().map(|row| (*row, row.cell(column))),
        [censored, weights],
        account,
    )
}

/// Over a single column, a title is no shorter than the header. Only a blank row sets it apart.
fn drop_title(table: &mut Table<'_>, account: &mut Account) {
    let is_words = |row: &Row<'_>| {
        row.width() == 1
            && Content::of(row.cell(0)) == Content::Text
            && !table.is_missing(row.cell(0))
    };
    let top = table.header.iter().chain(&table.body).copied();
    let filled = top.filter(|row| row.filled() > 0);
    let words: Vec<Row<'_>> = filled.take_while(is_words).collect();
    if let [.., title, header] = words[..]
        && header.line > title.line + 1
        && !header.cell(0).contains(|c: char| c.is_ascii_digit())
        && table.columns.len() == 1
        && !table.is_told(Role::Value)
        && let Some(headed) =
            table.headed_by(|row| row.iter().any(|column| column.heading == header.cell(0)))
    {
        account.warn(format!(
            "the rows above line {} were left out as a title",
            header.line
        ));
        *table = headed;
    }
}

/// Leaves out the last rows while they hold a total, a mean or the like.
fn drop_summaries(table: &mut Table<'_>, account: &mut Account) {
    let is_summary = |row: &Row<'_>| {
        row.filled() > 1
            && SUMMARIES
                .iter()
                .any(|label| row.cell(0).eq_ignore_ascii_case(label))
    };
    table.drop_total_row(account);
    let count = table
        .body
        .iter()
        .rev()
        .take_while(|row| is_summary(row))
        .count();
    let kept = table.body.len() - count;
    if count > 0 && kept > 0 && !table.body[..kept].iter().any(is_summary) {
        account.warn(format!(
            "the rows from line {} were left out as a summary",
            table.body[kept].line
        ));
        table.body.truncate(kept);
        table.drop_total_row(account);
    }
}

/// Whether the column may say how often each value of `other` was seen.
fn is_tally(table: &Table<'_>, column: usize, other: usize) -> bool {
    let (counts, values) = (&table.columns[column], &table.columns[other]);
    let is_index =
        values.heading.is_empty() || values.is_id() || values.is_time() || values.says(INDEX);
    column != other
        && counts.content == Content::Whole
        && (counts.says(FREQUENCY) || counts.is_called(COUNT))
        && !is_index
}

/// The row, if the table is nothing but some numbers in a line.
fn single_row<'a>(table: &Table<'a>) -> Option<Row<'a>> {
    let is_plain = table.header.is_none() && table.body.len() == 1 && !table.is_told(Role::Value);
    table
        .body
        .first()
        .copied()
        .filter(|row| is_plain && row.width() > 2)
}

/// Whether commas may have cut a single column of decimals in two: it has one heading or none, and rows of bare digits.
fn has_split_decimals(table: &Table<'_>) -> bool {
    let is_split = |row: &Row<'_>| {
        row.width() <= 2
            && whole(row.cell(0)).is_some()
            && row.cell(1).bytes().all(|byte| byte.is_ascii_digit())
    };
    let is_unnamed = table
        .header
        .map_or(!table.is_told(Role::Value), |header| header.width() == 1);
    is_unnamed
        && table.body.first().is_some_and(|row| row.width() == 2)
        && table.body.iter().all(is_split)
}

fn flag(cell: &str) -> Option<bool> {
    match cell.to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "vrai" | "wahr" => Some(true),
        "false" | "f" | "no" | "n" | "faux" | "falsch" => Some(false),
        _ => whole(cell)
            .filter(|number| (0..=1).contains(number))
            .map(|number| number == 1),
    }
}

fn is_flags(table: &Table<'_>, column: usize) -> bool {
    table
        .cells(column)
        .all(|cell| table.is_missing(cell) || flag(cell).is_some() || whole(cell) == Some(2))
}

/// The only column of numbers that is not, in this order and while some other is left, a count of the rows, an id,
/// a calendar or a flag.
fn measurements(table: &Table<'_>, taken: [Option<usize>; 2]) -> Result<usize, ReadError> {
    let rises = |column: usize| {
        table
            .cells(column)
            .map(whole)
            .collect::<Option<Vec<_>>>()
            .is_some_and(|numbers| numbers.is_sorted())
    };
    let rules: [&dyn Fn(usize) -> bool; 4] = [
        &|column| {
            table.body.len() > 2
                && counts_up(table.cells(column))
                && !table.used().any(|other| is_tally(table, other, column))
        },
        &|column| table.columns[column].is_id() && table.columns[column].content == Content::Whole,
        &|column| {
            table.columns[column].is_called("year years yr month date annee année jahr")
                && rises(column)
        },
        &|column| table.columns[column].says(STATUS) && is_flags(table, column),
    ];

    let is_open = |&column: &usize| {
        table.columns[column].content.is_number() && !taken.contains(&Some(column))
    };
    let mut columns: Vec<usize> = table.used().filter(is_open).collect();
    for is_other in rules {
        let left: Vec<usize> = columns
            .iter()
            .copied()
            .filter(|&column| !is_other(column))
            .collect();
        columns = if left.is_empty() { columns } else { left };
    }
    match columns[..] {
        [column] => Ok(column),
        [] => Err(Fault::Layout.at(table.top_line(), "no column holds numbers")),
        [values, counts] if is_tally(table, counts, values) => Err(Fault::Layout.at(
            table.top_line(),
            format!(
                "if {} counts the values of {}, name it with --weight-column; if not, pick one with --column",
                table.name(counts), table.name(values)
            ),
        )),
        _ => Err(Fault::Layout.at(
            table.top_line(),
            format!(
                "several columns hold numbers; pick one with --column, among {}",
                table.names(columns)
            ),
        )),
    }
}

fn gather<'a>(
    table: &Table<'a>,
    cells: impl Iterator<Item = (Row<'a>, &'a str)> + Clone,
    [censored, weights]: [Option<usize>; 2],
    account: &mut Account,
) -> Result<Values, ReadError> {
    // 1,234 is a count among whole numbers and points, and a decimal among other commas.
    let is_plain_comma = |cell: &str| {
        cell.contains(',')
            && !cell.contains('.')
            && cell.matches(',').count() == 1
            && !has_doubtful_comma(cell)
    };
    // 2.250,5 shows what both marks mean.
    let has_both_marks = cells.clone().any(|(_, cell)| {
        cell.find('.')
            .is_some_and(|point| Some(point) < cell.find(','))
            && parse(cell).is_some()
    });
    let is_grouped_by_point =
        |cell: &str| cell.contains('.') && has_doubtful_comma(&cell.replace('.', ","));
    let has_decimal_commas = has_both_marks || cells.clone().any(|(_, cell)| is_plain_comma(cell));
    let has_points = cells.clone().any(|(_, cell)| {
        let is_grouped = has_both_marks && (cell.contains(',') || is_grouped_by_point(cell));
        cell.contains('.') && !table.is_missing(cell) && !is_grouped
            || cell.matches(',').count() > 1
    });
    let has_small_wholes = cells.clone().any(|(_, cell)| {
        whole(cell).is_some_and(|number| number.abs() >= 10) && !cell.contains(',')
    });

    // 1.234 is a count too, if it stands only among far larger whole numbers.
    let pointed = || {
        cells
            .clone()
            .filter(|(_, cell)| cell.contains('.') && !table.is_missing(cell))
    };
    let largest_whole = cells
        .clone()
        .filter_map(|(_, cell)| cell.parse::<u32>().ok())
        .max()
        .unwrap_or(0);
    let is_thousands = |cell: &str| {
        has_doubtful_comma(&cell.replace('.', ","))
            && cell
                .parse()
                .is_ok_and(|x: f64| 4.0 * x < f64::from(largest_whole))
    };
    let points_mark_thousands =
        (100..1000).contains(&largest_whole) && pointed().all(|(_, cell)| is_thousands(cell));

    let number = |row: Row<'_>, cell: &str| {
        let refusal = |cause: &str| Fault::Value.at(row.line, format!("{} {cause}", quoted(cell)));
        let text = match has_doubtful_comma(cell) && !has_decimal_commas {
            true if has_points || has_small_wholes => cell.replace(',', ""),
            true => {
                return Err(refusal(
                    "may have a decimal comma or a comma of thousands; write it with a point, or with no comma",
                ));
            }
            false if points_mark_thousands || has_both_marks && is_grouped_by_point(cell) => {
                cell.replace('.', "")
            }
            false if is_plain_comma(cell) && has_points => {
                return Err(refusal("has a decimal comma, but other values have points"));
            }
            false => cell.to_owned(),
        };
        parse(&text)
            .map(|number| number.value + 0.0)
            .ok_or_else(|| refusal("is not a finite number"))
    };

    let (mut found, mut missing) = (Values::default(), Vec::new());
    for (row, cell) in cells.clone() {
        if table.is_missing(cell) || is_void(cell) {
            missing.push(row.line);
            continue;
        }
        found.values.push(number(row, cell)?);
        found.lines.push(row.line);

        let refusal = |cell: &str, rule: &str| {
            Fault::Value.at(row.line, format!("{} is not {rule}", quoted(cell)))
        };
        if let Some(cell) = censored.map(|column| row.cell(column)) {
            let is_censored = flag(cell).ok_or_else(|| {
                refusal(
                    cell,
                    "a mark of censoring, which is 1 or true, or else 0 or false",
                )
            })?;
            found.censored.get_or_insert_default().push(is_censored);
        }
        if let Some(cell) = weights.map(|column| row.cell(column)) {
            let weight = parse(cell)
                .map(|number| number.value)
                .filter(|&weight| weight >= 0.0 && !has_doubtful_comma(cell));
            found.weights.get_or_insert_default().push(
                weight
                    .ok_or_else(|| refusal(cell, "a plain number from 0, as a weight must be"))?,
            );
        }
    }

    if let Some(first) = missing.first() {
        account.warn(format!(
            "values are missing and were left out: {}, from line {first}",
            missing.len()
        ));
    }
    let is_grouped = |cell: &str| {
        has_doubtful_comma(cell) && !has_decimal_commas
            || points_mark_thousands && is_thousands(cell)
    };
    if let Some((row, cell)) = cells.clone().find(|(_, cell)| is_grouped(cell)) {
        account.warn(format!(
            "{}, on line {}, was taken to have a mark of thousands",
            quoted(cell),
            row.line
        ));
    }
    if found.values.is_empty() {
        return Err(Fault::Layout.because("it holds no values"));
    }
    Ok(found)
}
