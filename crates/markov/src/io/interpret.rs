//! What the numbers of a file mean: probabilities or rates, perhaps rounded, transposed or in per cent.

use super::entries::{Entries, Entry, row_name};
use super::number::Printed;
use super::{Fault, Kind, Model, ReadError};
use crate::variates::internal::check::Short;
use crate::variates::internal::numerics::sum;
use crate::{Ctmc, Dtmc};

/// A sum this close to its due is the computer's rounding, and is mended without a word.
const NOISE: f64 = 1e-12;

/// No amount of printed rounding excuses more than this.
const MOST_ROUNDING: f64 = 0.05;

/// The sum of a row or a column, and how far printed rounding can have moved it.
#[derive(Clone, Copy, Debug, Default)]
struct Total {
    sum: f64,
    rounding: f64,
    /// The largest size of an entry.
    size: f64,
    line: Option<usize>,
}

impl Total {
    /// `whole` is 1, or 100 for percentages.
    fn of(entries: &[Entry], whole: f64) -> Self {
        // Trailing zeros are often dropped, so the finest number shows how all were printed, to a
        // number of decimals or of three or more significant digits. 0.3 is taken as 0.30: few round
        // to tenths.
        let rounded = || {
            entries
                .iter()
                .map(|entry| entry.number)
                .filter(|number| number.digits > 0)
        };
        let decimals = rounded()
            .map(|number| number.decimals)
            .fold(if whole == 1.0 { 2 } else { 0 }, i16::max);
        let digits = rounded()
            .map(|number| i16::from(number.digits))
            .max()
            .filter(|&digits| digits >= 3)
            .unwrap_or(999);
        let half_unit = |place: i16| 0.5 * libm::exp10(-f64::from(place));

        Self {
            sum: sum(entries.iter().map(|entry| entry.number.value)),
            rounding: rounded()
                .map(|number| {
                    half_unit(
                        decimals.min(
                            number
                                .decimals
                                .saturating_add(digits - i16::from(number.digits)),
                        ),
                    )
                })
                .sum(),
            size: entries
                .iter()
                .map(|entry| entry.number.value.abs())
                .fold(0.0, f64::max),
            line: entries.first().map(|entry| entry.line as usize),
        }
    }

    fn is(self, whole: f64) -> bool {
        (self.sum - whole).abs() <= self.rounding.min(MOST_ROUNDING * whole) + NOISE * whole
    }
}

/// The kind is the one given, or else continuous if the diagonal has a negative entry.
pub(super) fn model(
    entries: Entries,
    kind: Option<Kind>,
    normalize: bool,
    warnings: &mut Vec<String>,
) -> Result<Model, ReadError> {
    let is_generator = entries
        .list
        .iter()
        .any(|entry| entry.from == entry.to && entry.number.value < 0.0)
        && entries
            .list
            .iter()
            .all(|entry| entry.from != entry.to || entry.number.value < 0.0);
    let is_continuous = kind.map_or(is_generator && !normalize, |kind| kind == Kind::Continuous);
    if is_continuous && normalize {
        return Err(Fault::Value
            .because("rates cannot be normalised; leave out --normalize, or use --kind dtmc"));
    }

    let allowed = |entry: &Entry| {
        entry.number.value > 0.0 || is_continuous && is_generator && entry.from == entry.to
    };
    if let Some(entry) = entries.list.iter().find(|entry| !allowed(entry)) {
        let cause = format!(
            "{} has the negative value {}",
            name(&entries, entry.from as usize),
            Short(entry.number.value)
        );
        return Err(Fault::Value.at(entry.line as usize, cause));
    }

    if kind.is_none() && !is_continuous && entries.says_rates {
        warnings.push(
            "the values are headed rate, but were read as probabilities; for rates use --kind ctmc"
                .to_owned(),
        );
    }
    if is_continuous {
        rates(entries, is_generator, warnings).map(Model::Continuous)
    } else {
        probabilities(entries, normalize, warnings).map(Model::Discrete)
    }
}

fn rates(
    mut entries: Entries,
    is_generator: bool,
    warnings: &mut Vec<String>,
) -> Result<Ctmc, ReadError> {
    if is_generator {
        let is_off = |total: &Total, slack: f64| {
            total.sum.abs()
                > slack * total.rounding.min(MOST_ROUNDING * total.size) + NOISE * total.size
        };
        let mut rows = totals(&mut entries, 1.0);
        if let Some(state) = rows.iter().position(|total| is_off(total, 1.0)) {
            let cause = format!(
                "{} sums to {}, but a negative diagonal makes this a generator, whose rows sum to 0",
                name(&entries, state),
                tidy(rows[state].sum)
            );
            let refusal = Fault::Sum.at(rows[state].line.unwrap_or(1), cause);
            entries.transpose();
            rows = totals(&mut entries, 1.0);
            if !entries.may_transpose || rows.iter().any(|total| is_off(total, 1.0)) {
                return Err(refusal);
            }
            warnings.push(
                "the columns sum to 0 and the rows do not, so the generator was transposed"
                    .to_owned(),
            );
        }

        if let Some(state) = rows.iter().position(|total| is_off(total, 0.0)) {
            warnings.push(format!(
                "rounded rows were mended on the diagonal, the first being {}, which sums to {}",
                name(&entries, state),
                tidy(rows[state].sum)
            ));
        }
    } else if !entries.row_lines.is_empty()
        && entries.list.iter().any(|entry| entry.from == entry.to)
    {
        warnings.push(
            "the diagonal was left out, as a rate from a state to itself changes nothing"
                .to_owned(),
        );
    }

    let list: Vec<_> = entries
        .list
        .iter()
        .filter(|entry| entry.from != entry.to)
        .map(|entry| (entry.from as usize, entry.to as usize, entry.number.value))
        .collect();
    Ctmc::from_labelled_entries(entries.states, entries.labels, &list)
        .map_err(|error| Fault::Value.because(error))
}

fn probabilities(
    mut entries: Entries,
    normalize: bool,
    warnings: &mut Vec<String>,
) -> Result<Dtmc, ReadError> {
    let rows = if normalize {
        warnings.extend(doubt_about_counts(&entries).map(String::from));
        totals(&mut entries, 1.0)
    } else {
        stochastic_rows(&mut entries, warnings)?
    };
    let mut list: Vec<_> = entries
        .list
        .iter()
        .map(|entry| {
            (
                entry.from as usize,
                entry.to as usize,
                entry.number.value / rows[entry.from as usize].sum,
            )
        })
        .collect();

    if let Some(lost) = list.iter().position(|entry| entry.2 == 0.0) {
        let Entry { from, line, .. } = entries.list[lost];
        return Err(Fault::Value.at(
            line as usize,
            format!(
                "{} cannot be divided by its sum within the range of floats",
                name(&entries, from as usize)
            ),
        ));
    }

    let dead: Vec<usize> = (0..entries.states)
        .filter(|&state| rows[state].line.is_none())
        .collect();
    if let Some(&first) = dead.first() {
        warnings.push(format!(
            "states with no transition were made absorbing: {} in all, the first being {}",
            dead.len(),
            name(&entries, first)
        ));
    }
    list.extend(dead.into_iter().map(|state| (state, state, 1.0)));
    Dtmc::from_labelled_entries(entries.states, entries.labels, &list)
        .map_err(|error| Fault::Value.because(error))
}

/// Dividing by the sums makes a chain of any table, even of one that was misread.
fn doubt_about_counts(entries: &Entries) -> Option<&'static str> {
    let numbers = || entries.list.iter().map(|entry| entry.number);
    let has_thousands = |number: Printed| number.decimals == 3 && number.value >= 1.0;
    if numbers().any(has_thousands)
        && numbers().all(|number| number.decimals == 0 || has_thousands(number))
    {
        return Some(
            "a point before three digits was read as a decimal point, not as a mark of thousands",
        );
    }

    let are_laws = |line: fn(&Entry) -> u32| {
        let mut sums = vec![0.0; entries.states];
        entries
            .list
            .iter()
            .for_each(|entry| sums[line(entry) as usize] += entry.number.value);
        sums.iter().all(|sum| (sum - 1.0).abs() < 0.01)
    };
    (entries.may_transpose && are_laws(|entry| entry.to) && !are_laws(|entry| entry.from))
        .then_some(
            "the columns sum to 1, but --normalize divided the rows; leave it out to transpose",
        )
}

/// Finds the reading in which every row sums to a whole, and leaves `entries` that way round.
fn stochastic_rows(
    entries: &mut Entries,
    warnings: &mut Vec<String>,
) -> Result<Vec<Total>, ReadError> {
    let may_be_empty = entries.row_lines.is_empty();
    let fits = |total: &Total, whole| total.is(whole) || may_be_empty && total.line.is_none();

    for transposed in [false, true] {
        for whole in [1.0, 100.0] {
            let rows = totals(entries, whole);
            if rows.iter().all(|total| {
                if transposed {
                    entries.may_transpose && total.is(whole)
                } else {
                    fits(total, whole)
                }
            }) {
                if transposed {
                    warnings.push(
                        "the columns sum to 1 and the rows do not, so the matrix was transposed"
                            .to_owned(),
                    );
                }
                if whole == 100.0 {
                    warnings.push(
                        "the rows sum to 100, so the values were read as percentages".to_owned(),
                    );
                }
                warn_of_rounding(entries, &rows, whole, warnings);
                return Ok(rows);
            }
        }
        entries.transpose();
    }

    let percentages = totals(entries, 100.0)
        .iter()
        .filter(|total| total.is(100.0))
        .count();
    let whole = if 2 * percentages >= entries.states {
        100.0
    } else {
        1.0
    };
    let rows = totals(entries, whole);
    let state = rows
        .iter()
        .position(|total| !fits(total, whole))
        .unwrap_or(0);
    let cause = format!(
        "{} sums to {}, not {whole}; for counts use --normalize, and for rates --kind ctmc",
        name(entries, state),
        tidy(rows[state].sum)
    );
    Err(Fault::Sum.at(
        entries
            .row_lines
            .get(state)
            .copied()
            .or(rows[state].line)
            .unwrap_or(1),
        cause,
    ))
}

fn warn_of_rounding(entries: &Entries, rows: &[Total], whole: f64, warnings: &mut Vec<String>) {
    let error = |state: usize| (rows[state].sum - whole).abs();
    let off =
        (0..rows.len()).filter(|&state| rows[state].line.is_some() && error(state) > NOISE * whole);
    if let Some(worst) = off.clone().max_by(|&a, &b| error(a).total_cmp(&error(b))) {
        warnings.push(format!(
            "rounded rows were rescaled to sum to 1: {} of {}, the furthest being {}, which sums to {}",
            off.count(), rows.len(), name(entries, worst), tidy(rows[worst].sum)
        ));
    }
}

fn totals(entries: &mut Entries, whole: f64) -> Vec<Total> {
    let mut totals = vec![Total::default(); entries.states];
    entries.list.sort_by_key(|entry| entry.from);
    for row in entries.list.chunk_by(|a, b| a.from == b.from) {
        totals[row[0].from as usize] = Total::of(row, whole);
    }
    totals
}

fn name(entries: &Entries, state: usize) -> String {
    let label = entries.labels.name(state);
    if entries.row_lines.is_empty() {
        format!("the row of state {}", super::text::quoted(&label))
    } else {
        row_name(state, &label)
    }
}

/// A sum without the noise in its last digits.
fn tidy(sum: f64) -> Short {
    Short(format!("{sum:.13e}").parse().unwrap_or(sum))
}
