//! The hazard rate of a law that has no formula for it.

use super::Law;

/// Beyond this depth −ln P(X ≥ x), the difference of two logarithms has lost four digits.
const DEEP: f64 = 1e4;

pub(super) fn at<L: Law + ?Sized>(law: &L, x: f64) -> f64 {
    let depth = -law.ln_sf(if law.has_atoms() { x.next_down() } else { x });
    if depth == f64::INFINITY {
        return depth;
    }
    let ln_rate = law.ln_pdf(x) + depth;

    // The slope is believed if it agrees with the digits that are left; at a kink it will not.
    let agrees = |rate: &f64| (libm::log(*rate) - ln_rate).abs() <= 64.0 * f64::EPSILON * depth;
    (depth > DEEP)
        .then(|| by_slope(law, x))
        .filter(agrees)
        .unwrap_or_else(|| libm::exp(ln_rate))
}

/// From the slope of the depth, by two central differences and Richardson's extrapolation.
fn by_slope<L: Law + ?Sized>(law: &L, x: f64) -> f64 {
    let room = (x - law.quantile(0.5).unwrap_or(0.0)).min(law.support().1 - x);
    let slope = |reach: f64| {
        let (low, high) = if law.is_discrete() {
            (x - 1.0 - reach.floor(), x + reach.floor())
        } else {
            (x - reach, x + reach)
        };
        (
            (law.ln_sf(low) - law.ln_sf(high)) / (high - low),
            high - low,
        )
    };
    let ((near, narrow), (far, wide)) = (slope(room / 4096.0), slope(room / 2048.0));
    let rate = near + (near - far) / ((wide / narrow) * (wide / narrow) - 1.0);
    if law.is_discrete() {
        -libm::expm1(-rate)
    } else {
        rate
    }
}
