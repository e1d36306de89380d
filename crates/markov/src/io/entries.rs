use super::number::{self, Printed};
use super::text::quoted;
use super::{Fault, ReadError};
use crate::limits;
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
    /// Whether a heading calls the values rates.
    pub(super) says_rates: bool,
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
            says_rates: false,
        }
    }

    /// The numbers of states and of transitions that a header claims. Nothing is allocated for them.
    pub(super) fn claims(
        states: &str,
        transitions: &str,
        line: usize,
    ) -> Result<(usize, u64), ReadError> {
        let count = |text: &str| {
            let digits = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
            digits
                .then(|| text.parse().unwrap_or(u64::MAX))
                .ok_or_else(|| Fault::Layout.at(line, format!("{} is not a count", quoted(text))))
        };
        match count(states)? {
            n if n <= limits::STATES as u64 => Ok((n as usize, count(transitions)?)),
            _ => Err(Fault::TooLarge.at(
                line,
                format!(
                    "the header claims {states:.40} states, past the limit of {}",
                    limits::STATES
                ),
            )),
        }
    }

    /// Holds a header to its claims, once `count` transitions have been read.
    pub(super) fn settle(
        &mut self,
        claims: Option<(usize, u64)>,
        count: u64,
        line: usize,
    ) -> Result<(), ReadError> {
        if let Some((states, claimed)) = claims {
            self.states = states;
            if claimed != count {
                return Err(Fault::Layout.at(line, format!("the header claims {claimed} entries, but there are {count}; is the file whole?")));
            }
        }
        if self.states > 2 * self.list.len() + limits::UNMENTIONED_STATES {
            return Err(Fault::TooLarge.at(
                line,
                format!(
                    "there would be {} states for only {} transitions",
                    self.states,
                    self.list.len()
                ),
            ));
        }
        Ok(())
    }

    pub(super) fn transpose(&mut self) {
        self.list
            .iter_mut()
            .for_each(|entry| (entry.from, entry.to) = (entry.to, entry.from));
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
    let quoted = quoted(label);
    let plain = quoted.len() == label.len() + 2;
    format!(
        "row {} ({})",
        index + 1,
        if plain { label } else { &quoted }
    )
}

/// The number and the fields of each line that is neither blank nor a comment.
pub(super) fn fields(text: &str, comment: char) -> impl Iterator<Item = (usize, Vec<&str>)> {
    let lines = (1..)
        .zip(text.lines())
        .filter(move |(_, line)| !line.trim_start().starts_with(comment));
    lines
        .map(|(number, line)| (number, line.split_whitespace().collect::<Vec<_>>()))
        .filter(|(_, fields)| !fields.is_empty())
}

/// One of `count` states that the file numbers from `first`.
pub(super) fn index(
    field: &str,
    first: usize,
    count: usize,
    line: usize,
) -> Result<usize, ReadError> {
    let state = field
        .parse::<usize>()
        .ok()
        .and_then(|number| number.checked_sub(first))
        .filter(|&state| state < count);
    state.ok_or_else(|| {
        Fault::Value.at(
            line,
            format!(
                "{} is not a state: there are {count}, numbered from {first}",
                quoted(field)
            ),
        )
    })
}

pub(super) fn value(field: &str, line: usize) -> Result<Printed, ReadError> {
    let number = number::parse(field).filter(|_| !number::has_doubtful_comma(field));
    number.ok_or_else(|| Fault::Value.at(line, format!("{} is not a finite number", quoted(field))))
}
