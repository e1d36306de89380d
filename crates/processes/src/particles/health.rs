//! Signs that a system rests on too few particles, and how long its averages remember that.
//!
//! One is a step whose weights are worth few equal ones. The other is an ancestry that narrows far more quickly than the
//! weights of its steps explain: the same rare lines then win step after step, as when the observations pull the particles
//! into their own far tail, and the lines that should have won may not be there at all.

use super::FEW;
use crate::montecarlo::Warning;

/// An effective size below which one step spoils the constant for good.
const COLLAPSED: f64 = 4.0;

/// The steps that each probe of the ancestry lasts, and how many of them it has had at time 0.
const PROBES: [(u64, u64); 6] = [(8, 0), (8, 4), (32, 0), (32, 16), (128, 0), (128, 64)];

/// How many times too quickly an ancestry must narrow, and to what effective number of ancestors.
const EXCESS: f64 = 4.0;
const NARROW: f64 = 3.0 * FEW;

/// The warning that weights of this effective size deserve.
pub(super) fn degenerate(effective_size: f64) -> Option<Warning> {
    (effective_size < FEW).then_some(Warning::DegenerateWeights { effective_size })
}

/// The descendants of equal ranges of the particles of one time.
struct Probe {
    /// Where those of each range end. Ranges that have died out are dropped.
    ends: Vec<u32>,
    /// The chance that two particles would be from one range, were no weight inherited.
    expected: f64,
}

pub(super) struct Health {
    count: usize,
    probes: Vec<Probe>,
    /// The effective size now, and the least so far.
    pub(super) sizes: [f64; 2],
    /// Some earlier trouble, and the share of the variance that may still be due to it.
    scar: (Option<Warning>, f64),
    /// The usual share of the effective size that a step keeps, as a logarithm, and the number of steps it is from.
    usual: (f64, f64),
    /// The first trouble that spoiled the constant.
    spoiled: Option<Warning>,
}

impl Health {
    pub(super) fn new(count: usize) -> Self {
        Self {
            count,
            probes: PROBES.map(|_| Probe::new(count)).into(),
            sizes: [count as f64; 2],
            scar: (None, 0.0),
            usual: (0.0, 0.0),
            spoiled: None,
        }
    }

    /// The trouble of this step, or an earlier one that an average may still remember.
    pub(super) fn trouble_of_averages(&self) -> Option<Warning> {
        degenerate(self.sizes[0]).or_else(|| self.scar.0.clone().filter(|_| self.is_scarred()))
    }

    /// Families measure the error of one poor step well enough, once it is past.
    pub(super) fn trouble_of_constant(&self) -> Option<Warning> {
        self.spoiled.clone().or_else(|| degenerate(self.sizes[0]))
    }

    fn is_scarred(&self) -> bool {
        self.scar.1 * self.sizes[0] > 1.0
    }

    /// Takes in a step: its effective size, whether it carried weights, and the selection that follows it, if any.
    pub(super) fn step(&mut self, time: u64, size: f64, is_carried: bool, ends: Option<&[u32]>) {
        // Potentials make a system forget: where they keep a share r of the effective size, about r of what it owes to
        // earlier steps is left. A share far below the usual one shows particles that are still astray.
        let ln_kept = libm::log(
            size / if is_carried {
                self.sizes[0].max(size)
            } else {
                self.count as f64
            },
        );
        if !self.is_scarred() && size >= FEW {
            let steps = (self.usual.1 + 1.0).min(30.0);
            self.usual = (self.usual.0 + (ln_kept - self.usual.0) / steps, steps);
        } else if ln_kept > 3.0 * self.usual.0 - 0.3 {
            self.scar.1 *= libm::exp(ln_kept.max(self.usual.0 - 0.05)).max(0.15);
        }

        if let Some(warning) = degenerate(size) {
            self.wound(
                warning,
                size,
                size < COLLAPSED || self.sizes[0] < FEW && self.count as f64 > 10.0 * FEW,
            );
        }
        self.sizes = [size, size.min(self.sizes[1])];

        let mut fewest = f64::INFINITY;
        for (probe, (length, age)) in self.probes.iter_mut().zip(PROBES) {
            fewest = ends
                .and_then(|ends| probe.select(ends, size))
                .map_or(fewest, |size| fewest.min(size));
            if (time + 1 + age).is_multiple_of(length) {
                *probe = Probe::new(self.count);
            }
        }
        if fewest < NARROW {
            self.wound(
                Warning::FewAncestors {
                    effective_size: fewest,
                },
                fewest.min(FEW),
                true,
            );
        }
    }

    fn wound(&mut self, warning: Warning, size: f64, spoils: bool) {
        if spoils {
            self.spoiled.get_or_insert_with(|| warning.clone());
        }
        if !self.is_scarred() || self.scar.1 < 1.0 / size {
            self.scar = (Some(warning), 1.0 / size);
        }
    }
}

impl Probe {
    fn new(count: usize) -> Self {
        let ranges = Self::ranges(count) as u64;
        Self {
            ends: (1..=ranges)
                .map(|k| (k * count as u64 / ranges) as u32)
                .collect(),
            expected: 0.0,
        }
    }

    /// With few particles there are none, for chance alone soon leaves few ancestors.
    fn ranges(count: usize) -> usize {
        if count < 200 { 0 } else { (count / 4).min(128) }
    }

    /// Follows a selection from weights of this effective size. Gives the effective number of ancestors if it is too low,
    /// and then has nothing more to say.
    fn select(&mut self, children: &[u32], size: f64) -> Option<f64> {
        let (mut start, mut squares) = (0, 0.0);
        self.ends.retain_mut(|end| {
            *end = children[*end as usize - 1];
            let length = f64::from(*end - std::mem::replace(&mut start, *end));
            squares += length * length;
            length > 0.0
        });
        self.expected += 1.0 / size;

        // The chance that two particles are from one range, beyond what it was at the start.
        let count = children.len() as f64;
        let kinship = squares / (count * count) - 1.0 / Self::ranges(children.len()) as f64;
        (kinship > (EXCESS * self.expected).max(1.0 / NARROW)).then(|| {
            self.ends.clear();
            1.0 / kinship
        })
    }
}
