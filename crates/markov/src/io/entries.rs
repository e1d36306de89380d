use super::number::Printed;
use crate::model::Labels;

/// A transition as a file gives it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) number: Printed,
    pub(super) line: u32,
}

/// What every format is read into, before its numbers are given a meaning.
#[derive(Debug)]
pub(super) struct Entries {
    pub(super) states: usize,
    pub(super) labels: Labels,
    pub(super) list: Vec<Entry>,
    /// The line of each row of a matrix. A list of transitions has none, and may leave out a state.
    pub(super) row_lines: Vec<usize>,
    /// Whether the format leaves open that columns, and not rows, may be the laws.
    pub(super) may_transpose: bool,
}

impl Entries {
    /// An empty list of transitions between unlabelled states.
    pub(super) fn list(states: usize) -> Self {
        Self {
            states,
            labels: Labels::default(),
            list: Vec::new(),
            row_lines: Vec::new(),
            may_transpose: false,
        }
    }

    pub(super) fn push(&mut self, from: usize, to: usize, number: Printed, line: usize) {
        if number.value != 0.0 {
            self.list.push(Entry {
                from: from as u32,
                to: to as u32,
                number,
                line: line as u32,
            });
        }
    }
}

/// How messages call a row: by its place from 1, and its label.
pub(super) fn row_name(index: usize, label: &str) -> String {
    let quoted = super::text::quoted(label);
    let plain = quoted.len() == label.len() + 2;
    format!(
        "row {} ({})",
        index + 1,
        if plain { label } else { &quoted }
    )
}
