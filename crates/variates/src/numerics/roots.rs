//! Roots of monotone functions. Every search halves a finite set of floats, so every one ends.

/// Numbers the floats in increasing order, with both zeros at 0.
fn rank(x: f64) -> i64 {
    let magnitude = x.abs().to_bits() as i64;
    if x < 0.0 { -magnitude } else { magnitude }
}

fn unrank(rank: i64) -> f64 {
    f64::from_bits(rank.unsigned_abs()).copysign(rank as f64)
}

/// The float with as many floats on either side, unless the two ends are neighbours.
pub(crate) fn middle(low: f64, high: f64) -> Option<f64> {
    let (low, high) = (rank(low), rank(high));
    (low + 1 < high).then(|| unrank(low.midpoint(high)))
}

/// The first float from `low` to `high` for which `holds` does, or else `high`.
pub fn first_float(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    if holds(low) {
        return low;
    }
    while let Some(x) = middle(low, high) {
        if holds(x) { high = x } else { low = x }
    }
    high
}

/// Where an increasing function reaches `u`, between two points given with their values.
///
/// It is false position with the Illinois rule. Every third step is a bisection of the floats unless the
/// two before it halved the bracket, so it always ends.
pub(crate) fn false_position(
    f: impl Fn(f64) -> f64,
    u: f64,
    first: (f64, f64),
    last: (f64, f64),
) -> f64 {
    if first.1 >= u {
        return first.0;
    }
    let ((mut low, mut shortfall), (mut high, mut excess)) =
        ((first.0, u - first.1), (last.0, last.1 - u));
    let (mut width, mut last_side, mut step) = (high - low, None, 0);

    while let Some(halfway) = middle(low, high) {
        step += 1;
        let secant = (low + (high - low) * (shortfall / (shortfall + excess)))
            .max(low.next_up())
            .min(high.next_down());
        let stalled = step % 3 == 0 && (high - low > 0.5 * width || step > 60);
        if step % 3 == 0 {
            width = high - low;
        }

        let x = if stalled { halfway } else { secant };
        let gap = f(x) - u;
        let damping = if last_side == Some(gap >= 0.0) {
            0.5
        } else {
            1.0
        };
        if gap >= 0.0 {
            (high, excess, shortfall) = (x, gap, damping * shortfall);
        } else {
            (low, shortfall, excess) = (x, -gap, damping * excess);
        }
        last_side = Some(gap >= 0.0);
    }
    high
}
