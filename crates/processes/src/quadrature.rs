//! Adaptive integration of functions that may jump, or have a pole at an end.

use std::collections::BinaryHeap;

use crate::variates::internal::{gauss_8, sum};

/// What a deterministic numerical method gives.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Computed {
    /// The result.
    pub value: f64,
    /// An estimate of its distance from the exact value, meant to be too large.
    pub error: f64,
}

struct Panel {
    low: f64,
    high: f64,
    integral: Computed,
}

/// Gauss's rule, judged by Lobatto's of five points. That one looks at the ends, so no jump can hide.
fn panel(f: &impl Fn(f64) -> f64, low: f64, high: f64) -> Panel {
    let (width, middle) = (high - low, low.midpoint(high));
    let reach = width * (3.0_f64 / 28.0).sqrt();
    let lobatto = 9.0 * (f(low) + f(high))
        + 49.0 * (f(middle - reach) + f(middle + reach))
        + 64.0 * f(middle);

    let value = gauss_8(low, width, f);
    // Beside a pole such as x^−0.99, the rule may see a hundredth of the area.
    let error = if lobatto.is_finite() {
        (value - width * lobatto / 180.0).abs()
    } else {
        100.0 * value.abs()
    };
    Panel {
        low,
        high,
        integral: Computed { value, error },
    }
}

/// The integral of `f` from `low` to `high`, from `panels` equal parts. The worst is halved until
/// the error is `allowed` for the value, or there have been `splits` halvings.
pub(crate) fn integrate(
    f: impl Fn(f64) -> f64,
    (low, high): (f64, f64),
    (panels, splits): (usize, usize),
    allowed: impl Fn(f64) -> f64,
) -> Computed {
    let edge = |k: usize| {
        if k == panels {
            high
        } else {
            low + (high - low) * (k as f64 / panels as f64)
        }
    };
    let first = panel(&f, low, edge(1));
    if panels == 1 && first.integral.error <= allowed(first.integral.value) {
        return first.integral;
    }

    let mut parts = vec![first];
    parts.extend((1..panels).map(|k| panel(&f, edge(k), edge(k + 1))));
    let total = |parts: &[Panel]| Computed {
        value: sum(parts.iter().map(|part| part.integral.value)),
        error: sum(parts.iter().map(|part| part.integral.error)),
    };

    // Errors are not negative, so their bits have their order.
    let mut worst: BinaryHeap<_> = parts
        .iter()
        .map(|part| part.integral.error.to_bits())
        .zip(0..)
        .collect();
    let mut next_look = 0;
    for split in 0..splits {
        if split == next_look {
            let Computed { value, error } = total(&parts);
            if error <= allowed(value) || !value.is_finite() {
                break;
            }
            next_look += 1 + parts.len() / 16;
        }

        let Some((_, place)) = worst.pop() else { break };
        let Panel { low, high, .. } = parts[place];
        // The nodes of a narrower panel would round to its ends.
        if high - low > 256.0 * f64::EPSILON * low.abs().max(high.abs()).max(1e-290) {
            parts[place] = panel(&f, low, low.midpoint(high));
            parts.push(panel(&f, low.midpoint(high), high));
            worst.extend(
                [place, parts.len() - 1]
                    .map(|place| (parts[place].integral.error.to_bits(), place)),
            );
        }
    }
    total(&parts)
}
