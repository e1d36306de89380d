//! Adding up gaps so that an event that is meant to fall on the horizon does.
//!
//! In floats, 0.1 + 0.1 + 0.1 is above 0.3, and the error grows with the number of gaps. Where gaps
//! have atoms, that loses an event with a positive probability. Such gaps are summed without loss,
//! and a sum that is within rounding of the horizon or of a short decimal is taken for it.

use crate::variates::internal::Sum;

/// The powers of ten that floats hold exactly.
const TENS: [f64; 23] = {
    let (mut tens, mut power) = ([1.0; 23], 1);
    while power < tens.len() {
        tens[power] = 10.0 * tens[power - 1];
        power += 1;
    }
    tens
};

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
    /// Whether it has given one that is no short decimal, as a density does at once.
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
        self.has_long_gap = self.has_long_gap || short_decimal(gap).is_none();
        self.has_repeated || !self.has_long_gap
    }
}

/// The gaps, their sum and the horizon may each have been rounded, and more than once.
#[inline]
fn is_on_horizon(time: f64, horizon: f64) -> bool {
    (horizon - time).abs() <= 4.0 * f64::EPSILON * time.min(horizon)
}

/// Sums of atoms are meant to fall on round times: 0.1 + 0.2 is 0.3.
fn as_meant(time: f64) -> f64 {
    with_places(time, 9)
        .or_else(|| short_decimal(time))
        .unwrap_or(time)
}

/// The decimal of some eight significant digits that `x` is but for rounding.
fn short_decimal(x: f64) -> Option<f64> {
    let magnitude = f64::from(libm::ilogb(x)) * std::f64::consts::LOG10_2;
    with_places(x, ((8.0 - magnitude) as usize).min(TENS.len() - 1))
}

/// The decimal with so many places after the point that `x` is but for rounding.
fn with_places(x: f64, places: usize) -> Option<f64> {
    let decimal = (x * TENS[places]).round() / TENS[places];
    ((decimal - x).abs() <= 2.0 * f64::EPSILON * x.min(decimal)).then_some(decimal)
}
