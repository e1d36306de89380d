//! Tables with one transition a row.

use super::entries::Entries;
use super::table::{Row, Table, is_text, is_void};
use super::{Fault, ReadError};
use crate::model::Labels;

const NAMES: [&[&str]; 3] = [
    &[
        "from", "source", "src", "origin", "current", "start", "de", "von",
    ],
    &[
        "to",
        "target",
        "dst",
        "dest",
        "destination",
        "next",
        "end",
        "vers",
        "nach",
    ],
    &[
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
    ],
];

/// Reads the table if it is an edge list.
pub(super) fn read(
    table: &Table,
    warnings: &mut Vec<String>,
) -> Result<Option<Entries>, ReadError> {
    let Some((skipped, columns)) = layout(table) else {
        return Ok(None);
    };
    let width = table
        .rows()
        .take(skipped)
        .map(Row::width)
        .chain(columns.map(|column| column + 1))
        .max()
        .unwrap_or(3);
    let mut entries = Entries {
        states: 0,
        labels: Labels::default(),
        list: Vec::new(),
        row_lines: Vec::new(),
    };

    let mut rows: Vec<Row<'_>> = table.rows().skip(skipped).collect();
    super::matrix::drop_notes(
        &mut rows,
        |cell| {
            table
                .rows()
                .skip(skipped)
                .filter(|row| row.cell(columns[0]) == cell || row.cell(columns[1]) == cell)
                .count()
                > 1
        },
        warnings,
    );
    for (index, row) in rows.into_iter().enumerate() {
        let place = || format!("row {}", index + 1);
        let [from, to, value] = columns.map(|column| row.cell(column));
        if from.is_empty() || to.is_empty() || row.len <= columns[2] || row.width() > width {
            let cause = format!(
                "{} has {} cells, where a transition has a state, the next state and a value",
                place(),
                row.filled()
            );
            return Err(Fault::Layout.at(row.line, cause));
        }

        let (from, to) = (entries.labels.intern(from), entries.labels.intern(to));
        if !is_void(value) {
            entries.push(from, to, row.number(columns[2], place)?, row.line);
        }
    }

    entries.states = entries.labels.len();
    number_in_order(&mut entries);
    Ok(Some(entries))
}

/// How many rows come before the transitions, and the columns of from, to and value.
fn layout(table: &Table) -> Option<(usize, [usize; 3])> {
    for (index, row) in table.rows().take(20).enumerate() {
        if let [Some(from), Some(to), Some(value)] =
            NAMES.map(|names| row.cells().position(|cell| is_named(cell, names)))
            && from != to
            && table.rows().nth(index + 1).is_some()
            // States may be called "start" and "end" too.
            && !table.rows().skip(index + 1).take(row.len).any(|below| below.cell(0) == row.cell(value))
        {
            return Some((index + 1, [from, to, value]));
        }
    }

    // Otherwise, three columns that cannot be a matrix.
    let title = table
        .rows()
        .take_while(|row| row.filled() < 3 && row.cells().any(is_text))
        .count();
    let first = table.rows().nth(title)?;
    let offset = first.cells().position(|cell| !cell.is_empty())?;
    let has_header = is_text(first.cell(offset + 2));
    let body = table
        .rows()
        .skip(title + usize::from(has_header))
        .map(|row| row.skip(offset));
    let count = body.len();

    let most = |holds: &dyn Fn(Row<'_>) -> bool| {
        2 * body.clone().filter(|&row| holds(row)).count() > count
    };
    let is_state = |cell: &str| is_text(cell) || cell.parse::<u64>().is_ok();
    let header_names_rows = has_header
        && body.clone().all(|row| {
            first
                .cells()
                .skip(offset + 1)
                .any(|name| name == row.cell(0))
        });
    let counts_up = |row: Row<'_>| {
        matches!(
            [0, 1, 2].map(|column| row.cell(column)),
            ["0", "1", "2"] | ["1", "2", "3"]
        )
    };
    let is_square = count == 3 && !most(&|row| is_text(row.cell(0)))
        || count == 4 && counts_up(first.skip(offset))
        || count == 2 && !has_header && most(&|row| is_text(row.cell(0)));

    let is_list = most(&|row| row.width() == 3 && is_state(row.cell(0)) && is_state(row.cell(1)))
        && first.skip(offset).width() == 3
        && !header_names_rows
        && (most(&|row| is_text(row.cell(1))) || !is_square && !most(&|row| is_text(row.cell(0))));
    is_list.then_some((
        title + usize::from(has_header),
        [offset, offset + 1, offset + 2],
    ))
}

/// Whether a heading is one of `names`, alone or with the word "state".
fn is_named(heading: &str, names: &[&str]) -> bool {
    let heading = heading
        .to_lowercase()
        .replace("state", "")
        .replace("transition", "");
    names.contains(&heading.trim_matches([' ', '_', '-', '.']))
}

/// States that are all integers are put in their own order, not that of their appearance.
fn number_in_order(entries: &mut Entries) {
    let numbers = (0..entries.states)
        .map(|state| Some((entries.labels.name(state).parse::<i64>().ok()?, state)));
    let Some(mut order) = numbers.collect::<Option<Vec<_>>>() else {
        return;
    };
    order.sort_unstable();

    let (mut labels, mut place) = (Labels::default(), vec![0; entries.states]);
    for (_, state) in order {
        place[state] = labels.intern(&entries.labels.name(state)) as u32;
    }
    for entry in &mut entries.list {
        (entry.from, entry.to) = (place[entry.from as usize], place[entry.to as usize]);
    }
    entries.labels = labels;
}
