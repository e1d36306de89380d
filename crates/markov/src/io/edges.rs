//! Tables with one transition a row.

use super::entries::Entries;
use super::table::{Row, Table, are_padded_integers, is_text, is_void, unpadded};
use super::{Fault, ReadError};

const FROM: &[&str] = &[
    "from", "source", "src", "origin", "current", "start", "i", "row", "de", "von",
];
const TO: &[&str] = &[
    "to",
    "target",
    "dst",
    "dest",
    "destination",
    "next",
    "end",
    "j",
    "col",
    "column",
    "vers",
    "nach",
];
/// The first six are preferred, where a table has counts too.
const VALUE: &[&str] = &[
    "probability",
    "prob",
    "proba",
    "probabilité",
    "p",
    "rate",
    "weight",
    "value",
    "count",
    "n",
    "frequency",
];

/// How many rows come before the transitions, and the columns of from, to and value.
type Layout = (usize, [usize; 3]);

/// Reads the table if it is an edge list.
pub(super) fn read(
    table: &Table,
    warnings: &mut Vec<String>,
) -> Result<Option<Entries>, ReadError> {
    let Some((skipped, columns)) = by_headings(table).or_else(|| by_shape(table, warnings)) else {
        return Ok(None);
    };
    let width = table
        .rows()
        .take(skipped)
        .map(Row::width)
        .chain(columns.map(|column| column + 1))
        .max()
        .unwrap_or(3);
    let mut entries = Entries::list(0);
    entries.says_rates = table
        .rows()
        .take(skipped)
        .any(|row| is_named(row.cell(columns[2]), &["rate"]));

    let mut rows: Vec<Row<'_>> = table.rows().skip(skipped).collect();
    let mentions = |cell: &str| {
        table
            .rows()
            .skip(skipped)
            .filter(|row| row.cell(columns[0]) == cell || row.cell(columns[1]) == cell)
            .count()
    };
    super::matrix::drop_notes(&mut rows, |cell| mentions(cell) > 1, warnings);
    if rows.is_empty() {
        return Err(Fault::Layout.because("it has headings but no transition"));
    }

    let padded = are_padded_integers(
        rows.iter()
            .flat_map(|row| [row.cell(columns[0]), row.cell(columns[1])]),
    );
    for (index, row) in rows.into_iter().enumerate() {
        let place = || format!("row {}", index + 1);
        let [from, to, value] = columns.map(|column| row.cell(column));
        if [from, to, value].contains(&"") || row.width() > width {
            let cause = format!(
                "{} has {} cells, where a transition has a state, the next state and a value",
                place(),
                row.filled()
            );
            return Err(Fault::Layout.at(row.line, cause));
        }
        let [from, to] = [from, to].map(|label| {
            entries
                .labels
                .intern(if padded { unpadded(label) } else { label })
        });
        entries.push(from, to, row.number(columns[2], place)?, row.line);
    }

    entries.states = entries.labels.len();
    number_in_order(&mut entries);
    Ok(Some(entries))
}

fn is_state(cell: &str) -> bool {
    is_text(cell) || unpadded(cell).parse::<i64>().is_ok()
}

fn by_headings(table: &Table) -> Option<Layout> {
    table.rows().take(20).enumerate().find_map(|(index, row)| {
        let find = |names| row.cells().position(|cell| is_named(cell, names));
        let (from, to) = (find(FROM)?, find(TO)?);
        let other = (0..row.len)
            .find(|&column| column != from && column != to && !row.cell(column).is_empty());
        let value = find(&VALUE[..6])
            .or(find(VALUE))
            .or(other.filter(|_| row.filled() == 3))?;

        // The states of a matrix may be called "start" and "end" too.
        let mut below = table.rows().skip(index + 1).take(row.len);
        let names_a_row = |below: Row<'_>| {
            [to, value]
                .iter()
                .any(|&column| below.cell(0) == row.cell(column))
                && !is_text(below.cell(to))
        };
        let has_decimals = |below: Row<'_>| {
            [from, to].iter().any(|&column| {
                below.filled() >= 3 && !is_void(below.cell(column)) && !is_state(below.cell(column))
            })
        };
        let is_plain = row.cell(from).eq_ignore_ascii_case("from")
            && !row.cell(0).eq_ignore_ascii_case("state");
        (is_plain || !below.any(|below| names_a_row(below) || has_decimals(below)))
            .then_some((index + 1, [from, to, value]))
    })
}

/// Whether a heading is one of `names`, alone or with a word such as "state".
fn is_named(heading: &str, names: &[&str]) -> bool {
    let heading = heading
        .to_lowercase()
        .replace("state", "")
        .replace("transition", "");
    let heading = ["_id", " id", "_name", " name"]
        .iter()
        .find_map(|end| heading.strip_suffix(end))
        .unwrap_or(&heading);
    names.contains(&heading.trim_matches([' ', '_', '-', '.']))
}

/// Three columns that are not a matrix. Where only numbers decide that, the reading is reported.
fn by_shape(table: &Table, warnings: &mut Vec<String>) -> Option<Layout> {
    let margin = table
        .rows()
        .last()?
        .cells()
        .position(|cell| !cell.is_empty())?;
    let rows = || table.rows().map(|row| row.skip(margin));
    if 2 * rows().filter(|row| row.width() == 3).count() <= rows().len() {
        return None;
    }

    // A row above is a title or a header only if it names no state: else it is a faulty transition.
    let names_a_state = |(index, row): (usize, Row<'_>)| {
        let mut below = rows()
            .skip(index + 1)
            .flat_map(|below| [below.cell(0), below.cell(1)]);
        below.any(|state| !state.is_empty() && row.cells().take(2).any(|cell| cell == state))
    };
    let is_above =
        |row: Row<'_>| row.cells().any(is_text) && (row.filled() < 3 || is_text(row.cell(2)));
    let skipped = rows()
        .enumerate()
        .take(20)
        .take_while(|&(index, row)| is_above(row) && !names_a_state((index, row)))
        .count();

    let body = rows().skip(skipped);
    let (first, count) = (body.clone().next()?, body.len());
    let most = |holds: &dyn Fn(Row<'_>) -> bool| {
        2 * body.clone().filter(|&row| holds(row)).count() > count
    };
    if !most(&|row| is_state(row.cell(0)) && is_state(row.cell(1))) {
        return None;
    }
    let layout = Some((skipped, [margin, margin + 1, margin + 2]));
    if most(&|row| is_text(row.cell(1))) {
        return layout;
    }

    let integer_header = first
        .cells()
        .take(3)
        .all(|cell| cell.parse::<i64>().is_ok())
        && first.cell(0) != first.cell(1)
        && first.cell(0) != first.cell(2)
        && first.cell(1) != first.cell(2);
    if count == 4 && skipped == 0 && integer_header {
        warnings.push(format!("line {} was read as the labels of a matrix; for a list of transitions, put from,to,value above it", first.line));
        return None;
    }
    let has_header = skipped > 0 && rows().nth(skipped - 1).is_some_and(|row| row.filled() == 3);
    if most(&|row| is_text(row.cell(0))) || count == 3 || count < 3 && has_header {
        return None;
    }
    warnings.push("the three columns were read as from, to and value".to_owned());
    layout
}

/// States that are all integers are put in their own order, not that of their appearance.
fn number_in_order(entries: &mut Entries) {
    if (0..entries.states).all(|state| entries.labels.name(state).parse::<i64>().is_ok()) {
        let (labels, place) = entries.labels.sorted();
        for entry in &mut entries.list {
            (entry.from, entry.to) = (
                place[entry.from as usize] as u32,
                place[entry.to as usize] as u32,
            );
        }
        entries.labels = labels;
    }
}
