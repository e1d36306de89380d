//! The explicit models of the PRISM and Storm model checkers: `.tra` and `.lab`.

use super::entries::{Entries, fields, index, value};
use super::text::quoted;
use super::{Fault, Kind, ReadError};

/// Whether the text is a `.tra` file, by its first lines.
pub(super) fn recognises(text: &str) -> bool {
    let mut lines = fields(text, '#').map(|(_, fields)| fields);
    let is_count = |field: &str| field.parse::<u128>().is_ok();
    text.trim_start().starts_with("# Transitions (")
        || match (lines.next().as_deref(), lines.next().as_deref()) {
            (Some([word]), _) => {
                ["dtmc", "ctmc", "mdp", "ma", "pomdp"].contains(&word.to_lowercase().as_str())
            }
            (Some([states, count]), Some([from, next, rest @ ..])) => {
                is_count(states)
                    && is_count(count)
                    && is_count(from)
                    && (next.contains(':') || is_count(next) && !rest.is_empty())
            }
            _ => false,
        }
}

/// The transitions, and the kind if the file says it.
pub(super) fn read(text: &str) -> Result<(Entries, Option<Kind>), ReadError> {
    let mut lines = fields(text, '#');
    let (header_line, header) = lines
        .next()
        .ok_or_else(|| Fault::Layout.because("it holds no model"))?;
    let comment = text
        .trim_start()
        .strip_prefix("# Transitions (")
        .and_then(|rest| rest.split_once(')'));
    let named = |name: &str| match name.to_lowercase().as_str() {
        "dtmc" => Ok(Kind::Discrete),
        "ctmc" => Ok(Kind::Continuous),
        _ => Err(Fault::Layout.at(
            header_line,
            format!("a model of type {} is not a Markov chain", quoted(name)),
        )),
    };

    let (kind, claims) = match header[..] {
        [name] => (Some(named(name)?), None),
        [states, count] => (comment.map(|(name, _)| named(name)).transpose()?, Some(Entries::claims(states, count, header_line)?)),
        _ => return Err(Fault::Layout.at(header_line, "the header must be dtmc, ctmc or two counts; a model with choices, which has three, is not a Markov chain")),
    };

    let (mut entries, mut count) = (Entries::list(0), 0);
    let bound = claims.map_or(crate::limits::STATES, |(states, _)| states);
    for (line, fields) in lines {
        if fields.iter().any(|field| field.starts_with('[')) {
            return Err(Fault::Value.at(
                line,
                "a model with intervals for probabilities is not a Markov chain",
            ));
        }
        let from = index(fields[0], 0, bound, line)?;
        let mut add = |to: &str, number: &str| {
            let to = index(to, 0, bound, line)?;
            entries.push(from, to, value(number, line)?, line);
            (entries.states, count) = (entries.states.max(from.max(to) + 1), count + 1);
            Ok::<_, ReadError>(())
        };

        match fields[1..] {
            [to, number] | [to, number, _] if !to.contains(':') => add(to, number)?,
            ref row if row.iter().all(|pair| pair.contains(':')) && claims.is_some() => {
                // Each is value:state, perhaps with :action after it.
                row.iter().map(|pair| pair.split(':').collect::<Vec<_>>()).try_for_each(|parts| add(parts[1], parts[0]))?;
            }
            _ => return Err(Fault::Layout.at(line, format!("there are {} fields, where a transition has a state, the next state and a value", fields.len()))),
        }
    }

    entries.settle(claims, count, header_line)?;
    Ok((entries, kind))
}

/// The named sets of states in a `.lab` file, each in increasing order.
pub(super) fn read_labels(
    text: &str,
    states: usize,
) -> Result<Vec<(String, Vec<usize>)>, ReadError> {
    let is_storm = text.trim_start().starts_with("#DECLARATION");
    let declarations_end = text
        .lines()
        .position(|line| line.trim() == "#END")
        .map(|index| index + 1);
    // What the lines call each set, its name, and its states.
    let mut sets: Vec<(&str, &str, Vec<usize>)> = Vec::new();

    for (line, fields) in fields(text, '#') {
        if is_storm && declarations_end.is_none_or(|end| line < end) {
            sets.extend(fields.into_iter().map(|name| (name, name, Vec::new())));
        } else if !is_storm && fields[0].contains('=') {
            for field in fields {
                let (key, name) = field.split_once('=').ok_or_else(|| {
                    Fault::Layout.at(line, format!("{} is not written 0=\"name\"", quoted(field)))
                })?;
                sets.push((key, name.trim_matches('"'), Vec::new()));
            }
        } else {
            let state = index(fields[0].trim_end_matches(':'), 0, states, line)?;
            for key in &fields[1..] {
                let set = sets.iter_mut().find(|set| set.0 == *key).ok_or_else(|| {
                    Fault::Value.at(line, format!("the label {} is not declared", quoted(key)))
                })?;
                set.2.push(state);
            }
        }
    }

    let tidy = |(_, name, mut members): (&str, &str, Vec<usize>)| {
        members.sort_unstable();
        members.dedup();
        (name.to_owned(), members)
    };
    Ok(sets.into_iter().map(tidy).collect())
}
