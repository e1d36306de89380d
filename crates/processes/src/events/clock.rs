//! Adding up gaps so that an event that is meant to fall on the horizon does.
//!
//! In floats, 0.1 + 0.1 + 0.1 is above 0.3, and the error grows with the number of gaps. Where gaps
//! have atoms, that loses an event with a positive probability. Such gaps are summed without loss,
//! and a sum that is within rounding of the horizon, a short decimal or a common fraction is taken
//! for it.

use crate::variates::internal::numerics::Sum;

/// The powers of ten that floats hold exactly.
const TENS: [f64; 23] = {
    let (mut tens, mut power) = ([1.0; 23], 1);
    while power < tens.len() {
        tens[power] = 10.0 * tens[power - 1];
        power += 1;
    }
    tens
};

/// The denominators of common fractions divide one of these: the least multiple of 1 to 16, the
/// seconds in a week, and the minutes in a year.
const DENOMINATORS: [f64; 3] = [720_720.0, 604_800.0, 525_600.0];

/// What is known of the law of the gaps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Atoms {
    Absent,
    Present,
    /// A sampler does not tell, so its draws are watched.
    Unknown,
}

/// Where a renewal process stands.
#[derive(Clone, Copy, Debug, Default)]
pub struct Clock {
    pub(super) started: bool,
    pub(super) time: f64,
    /// The gap that ended then.
    pub(super) gap: f64,
    /// How many gaps in a row have let no time pass.
    pub(super) ties: u64,
    /// Of the gaps, if they may have atoms.
    sum: Sum,
    /// Whether a sampler has given the same gap twice in a row, which shows an atom.
    has_repeated: bool,
    /// Whether it has given one that is no short decimal or fraction, as a density does at once.
    has_long_gap: bool,
}

impl Clock {
    /// Moves on by one gap.
    #[inline]
    pub(super) fn advance(&mut self, gap: f64, atoms: Atoms, horizon: f64) {
        let time = match atoms {
            Atoms::Absent if self.started => self.time + gap,
            // The first gap may have a law of its own.
            Atoms::Absent if is_on_horizon(gap, horizon) => horizon,
            Atoms::Absent => gap,
            Atoms::Present | Atoms::Unknown => {
                let sum = self.sum.add(gap);
                if is_on_horizon(sum, horizon) {
                    horizon
                } else if atoms == Atoms::Present || self.suggests_atom(gap) {
                    as_meant(sum).max(self.time)
                } else {
                    self.time + gap
                }
            }
        };
        self.ties = if time > self.time { 0 } else { self.ties + 1 };
        (self.started, self.time, self.gap) = (true, time, gap);
    }

    /// Whether the draws so far look like atoms. Those of a density do not, and so have the same
    /// times from a sampler as from a law.
    #[inline]
    fn suggests_atom(&mut self, gap: f64) -> bool {
        self.has_repeated |= self.started && gap == self.gap;
        if !(self.has_repeated || self.has_long_gap) {
            self.has_long_gap = !is_whole(gap) && !is_short(gap);
        }
        self.has_repeated || !self.has_long_gap
    }
}

/// The gaps, their sum and the horizon may each have been rounded, and more than once.
#[inline]
fn is_on_horizon(time: f64, horizon: f64) -> bool {
    (horizon - time).abs() <= 4.0 * f64::EPSILON * time.min(horizon)
}

/// Sums of atoms are meant to fall on round times: 0.1 + 0.2 is 0.3.
#[inline]
fn as_meant(time: f64) -> f64 {
    if is_whole(time) { time } else { rounded(time) }
}

/// A fraction only ever brings a time forward, so that the event has come both by k / 365 and by
/// k × (1 / 365), whichever rounds lower.
fn rounded(time: f64) -> f64 {
    with_places(time, 9)
        .or_else(|| short_decimal(time))
        .or_else(|| fraction(time).map(|fraction| fraction.min(time)))
        .unwrap_or(time)
}

#[inline]
fn is_whole(x: f64) -> bool {
    x == f64::from(x as i32)
}

/// Whether a density would give such a gap less than about once in a million draws.
fn is_short(gap: f64) -> bool {
    short_decimal(gap).is_some() || gap < 100.0 && fraction(gap).is_some()
}

/// The common fraction that `x` is but for rounding.
fn fraction(x: f64) -> Option<f64> {
    DENOMINATORS
        .into_iter()
        .find_map(|parts| in_parts(x, parts))
}

/// The decimal of some eight significant digits that `x` is but for rounding.
fn short_decimal(x: f64) -> Option<f64> {
    let magnitude = f64::from(libm::ilogb(x)) * std::f64::consts::LOG10_2;
    with_places(x, ((8.0 - magnitude) as usize).min(TENS.len() - 1))
}

/// The decimal with so many places after the point that `x` is but for rounding.
fn with_places(x: f64, places: usize) -> Option<f64> {
    in_parts(x, TENS[places])
}

/// The multiple of 1 / `parts` that `x` is but for rounding.
fn in_parts(x: f64, parts: f64) -> Option<f64> {
    // Adding 2⁵² rounds to a whole number, without the call that `round` is on most targets.
    const WHOLE: f64 = (1_u64 << 52) as f64;

    let count = x * parts;
    let count = if count < WHOLE / 8.0 {
        (count + WHOLE) - WHOLE
    } else {
        count.round()
    };
    let multiple = count / parts;
    ((multiple - x).abs() <= 2.0 * f64::EPSILON * x.min(multiple)).then_some(multiple)
}
