//! The adaptive quadrature of the workspace, for functions with steps, kinks and poles.

use std::collections::{BTreeMap, BTreeSet};

use super::panel::{Integrand, Panel};
use crate::numerics::{Sum, sum};

/// An error that has stopped falling within this factor of its goal is the function's own rounding.
const NEAR_GOAL: f64 = 1e3;

/// An integral, and how far it may be from the truth.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Integral {
    /// It is not finite if the function is not, over a whole stretch.
    pub value: f64,
    /// Meant to be too large. It is infinite if nothing can be said, and never NaN.
    pub error: f64,
}

/// The integral of `f` from `low` to `high`, a finite distance above, from `panels` equal parts.
///
/// The worst part is split until the error is `allowed` for the value, or rounding is all that is
/// left, or there have been `splits` splits: so the caller must look at the error. A step or a kink
/// takes one split, and a pole at 0 a thousand. `f` is called at both ends, and may be infinite or
/// NaN at single points. A peak narrower than a tenth of a part may be missed.
///
/// ```
/// use variates::internal::numerics::integrate;
///
/// let f = |x: f64| if x < 0.25 { 1.0 / x.sqrt() } else { 4.0 };
/// let area = integrate(f, (0.0, 1.0), (1, 2000), |value| 1e-12 * value);
/// assert!((area.value - 4.0).abs() <= area.error && area.error < 1e-11);
/// ```
pub fn integrate(
    f: impl Fn(f64) -> f64,
    (low, high): (f64, f64),
    (panels, splits): (usize, usize),
    allowed: impl Fn(f64) -> f64,
) -> Integral {
    refine(&f, (low, high), (panels, splits), &allowed, &mut |_| true)
}

/// As [`integrate`], for a function that may have narrow peaks. Two steps or kinks that are closer
/// than the nodes show that others may lie unseen between nodes, so it starts again from more parts.
pub fn integrate_peaks(
    f: impl Fn(f64) -> f64,
    (low, high): (f64, f64),
    (panels, splits): (usize, usize),
    allowed: impl Fn(f64) -> f64,
) -> Integral {
    const FINER: usize = 32;

    // Distances from `low` are not negative, so their bits have their order.
    let spacing = 0.1 * (high - low) / panels as f64;
    let bits = |x: f64| ((x - low).max(0.0) + 0.0).to_bits();
    let (mut seen, mut is_resolved) = (BTreeSet::new(), true);
    let mut goes_on = |x: f64| {
        let mut neighbours = seen.range(bits(x - spacing)..=bits(x + spacing));
        is_resolved = neighbours.next().is_none();
        seen.insert(bits(x));
        is_resolved
    };

    let first = refine(&f, (low, high), (panels, splits), &allowed, &mut goes_on);
    if is_resolved {
        first
    } else {
        integrate(f, (low, high), (FINER * panels, splits), allowed)
    }
}

/// `goes_on` is told of each step or kink, and may end the work.
fn refine(
    f: &Integrand<'_>,
    (low, high): (f64, f64),
    (panels, splits): (usize, usize),
    allowed: &dyn Fn(f64) -> f64,
    goes_on: &mut dyn FnMut(f64) -> bool,
) -> Integral {
    let edge = |k: usize| {
        if k >= panels {
            high
        } else {
            low + (high - low) * (k as f64 / panels as f64)
        }
    };
    let first = Panel::new(f, low, edge(1), Vec::new());
    if panels <= 1 && (first.is_settled || first.integral.error <= allowed(first.integral.value)) {
        return first.integral;
    }

    let mut parts = Parts::default();
    parts.add(first);
    (1..panels).for_each(|k| parts.add(Panel::new(f, edge(k), edge(k + 1), Vec::new())));

    let mut next_look = 0;
    let (mut next_review, mut error_before) = (0, f64::INFINITY);
    for split in 0..splits {
        if split == next_look {
            let Integral { value, error } = parts.total();
            let is_rounding = error.is_finite() && error <= 1.01 * parts.settled.error;
            if error <= allowed(value) || is_rounding || !value.is_finite() {
                break;
            }

            // A function that loses digits, as 1 − cos x does, is equally rough on every scale.
            if split >= next_review {
                if error > 0.9 * error_before && error <= NEAR_GOAL * allowed(value) {
                    break;
                }
                (next_review, error_before) = (split + split.max(panels).max(64), error);
            }
            next_look += 1 + parts.open.len() / 16;
        }

        let Some((_, worst)) = parts.open.pop_last() else {
            break;
        };
        let found = worst.split(f, &mut |panel| parts.add(panel));
        if found.is_some_and(|place| !goes_on(place)) {
            break;
        }
    }
    parts.total()
}

/// The panels that cover the interval.
#[derive(Default)]
struct Parts {
    /// Those that a split could improve, by error and then by age. Errors are not negative, so
    /// their bits have their order.
    open: BTreeMap<(u64, usize), Box<Panel>>,
    made: usize,
    /// The total of the others.
    settled: Integral,
    settled_sum: Sum,
}

impl Parts {
    fn add(&mut self, panel: Panel) {
        let Integral { value, error } = panel.integral;
        if panel.is_settled {
            self.settled.value = self.settled_sum.add(value);
            self.settled.error += error;
        } else {
            self.made += 1;
            self.open
                .insert((error.to_bits(), self.made), Box::new(panel));
        }
    }

    fn total(&self) -> Integral {
        let all = || {
            let open = self.open.values().map(|panel| panel.integral);
            open.chain([self.settled])
        };
        let value = sum(all().map(|part| part.value));
        let error = if value.is_finite() {
            sum(all().map(|part| part.error))
        } else {
            f64::INFINITY
        };
        Integral { value, error }
    }
}
