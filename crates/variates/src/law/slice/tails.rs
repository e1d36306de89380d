//! Moments as integrals of the two tails: E[(X − c)₊ᵏ] = ∫ k dᵏ⁻¹ P(X > c + d) dd.
//!
//! A tail is bounded and monotone, so unlike a density it has no pole, and no peak to be missed.
//! Away from the median it is integrated against ln d, in which even a power law is smooth.

use libm::{exp, log};

use super::Slice;
use super::share::ln_within;
use crate::law::solve;
use crate::numerics::integrate;
use crate::numerics::sum;
use crate::{Law, Probability, Truncated};

/// The splits that one stretch of a tail may take.
const MOST_SPLITS: usize = 300;

/// What is this many e-folds below a moment changes none of its digits.
const NEGLIGIBLE: f64 = 40.0;

/// The slice from `low` to `high`, with the tails cut off at the largest float.
pub(super) fn integrated(law: &dyn Law, low: f64, high: f64) -> Slice {
    let Ok(given) = Truncated::new(law, low, high) else {
        return Slice::EMPTY;
    };
    let ln_probability = ln_within(law, low, high);
    if ln_probability == f64::NEG_INFINITY || law.is_discrete() && is_rounding(law, low, high) {
        return Slice::EMPTY;
    }

    let [lower, centre, upper] = [0.25, 0.5, 0.75]
        .map(|p| solve::quantile(&given, Probability::new(p)).clamp(f64::MIN, f64::MAX));
    let [below, above] = [(-1.0, lower, low), (1.0, upper, high)].map(|(sign, quartile, end)| {
        let side = Side {
            law,
            ln_probability,
            centre,
            sign,
            end,
        };
        side.moments((quartile - centre).abs())
    });

    // The median is within one standard deviation of the mean, so little cancels.
    let (offset, second) = (above[0] - below[0], above[1] + below[1]);
    Slice {
        ln_probability,
        centre,
        offset,
        variance: if second.is_finite() {
            (second - offset * offset).max(0.0)
        } else {
            f64::INFINITY
        },
    }
}

/// Whether the interval holds only what a cdf that is a running sum lacks of 1.
fn is_rounding(law: &dyn Law, low: f64, high: f64) -> bool {
    let tail = law.probability(low.next_down()).complement();
    high == f64::INFINITY && tail.is_complement() && tail.value() < 1e-13
}

/// One side of the median of a slice.
struct Side<'a> {
    law: &'a dyn Law,
    ln_probability: f64,
    centre: f64,
    sign: f64,
    end: f64,
}

/// The distances from `near` to `far`, and the logarithm of the tail at the nearer.
struct Stretch {
    near: f64,
    far: f64,
    ln_tail: f64,
}

impl Side<'_> {
    /// The first two moments of the distance from the centre, counting 0 on the other side.
    fn moments(&self, quartile: f64) -> [f64; 2] {
        let (stretches, ln_least) = self.survey(quartile);
        [0, 1].map(|place| {
            let (order, least) = (place as f64 + 1.0, exp(ln_least[place]));
            if least == 0.0 || least == f64::INFINITY {
                return least;
            }
            let matters = |stretch: &&Stretch| {
                order * log(stretch.far) + stretch.ln_tail > ln_least[place] - NEGLIGIBLE
            };
            let parts = stretches.iter().filter(matters);
            least * sum(parts.map(|stretch| self.part(stretch, order, ln_least[place])))
        })
    }

    /// Cuts the side into stretches. By Markov's inequality, each cut also bounds the two moments
    /// from below, and the logarithms of the best bounds come second.
    fn survey(&self, quartile: f64) -> (Vec<Stretch>, [f64; 2]) {
        let room = (self.end.clamp(f64::MIN, f64::MAX) - self.centre)
            .abs()
            .min(f64::MAX);

        let (mut stretches, mut ln_least) = (Vec::new(), [f64::NEG_INFINITY; 2]);
        let mut bound = |distance: f64, ln_tail: f64| {
            ln_least[0] = ln_least[0].max(log(distance) + ln_tail);
            ln_least[1] = ln_least[1].max(2.0 * log(distance) + ln_tail);
            ln_least
        };

        let (mut near, mut ln_ratio) = (0.0, 0.5_f64);
        while near < room {
            let ln_tail = self.ln_tail(near);
            if ln_tail == f64::NEG_INFINITY {
                break;
            }

            // Even if it fell no further, the tail would add nothing up to this distance.
            let [first, second] = bound(near, ln_tail).map(|least| least - NEGLIGIBLE - ln_tail);
            let harmless = exp(first.min(0.5 * second));
            if near > 0.0 && harmless > 2.0 * near {
                near = harmless;
                continue;
            }

            let far = if near == 0.0 {
                quartile.max(self.grain())
            } else {
                near * exp(ln_ratio)
            };
            let far = far.min(room);
            stretches.push(Stretch { near, far, ln_tail });
            if near == 0.0 {
                bound(0.5 * far, self.ln_tail(0.5 * far));
            }
            (near, ln_ratio) = (far, (ln_ratio + 0.5).min(8.0));
        }
        (stretches, ln_least)
    }

    /// What a stretch adds to the moment of this order, in units of exp(`ln_unit`).
    fn part(&self, &Stretch { near, far, ln_tail }: &Stretch, order: f64, ln_unit: f64) -> f64 {
        // Distances are in units of the farthest, so that nothing overflows.
        let ln_scale = order * log(far) - ln_unit;
        let tail = |share: f64| exp(self.ln_tail(far * share) + ln_scale);

        let noise = 4.0 * self.grain() / far * exp(ln_tail + ln_scale);
        let accuracy = 1e-13 - 1e-14 * self.ln_probability;
        let allowed = |area: f64| accuracy * (1.0 + area) + noise;
        let area = if near == 0.0 {
            let integrand = |share| tail(share) * if order > 1.0 { share } else { 1.0 };
            integrate(integrand, (0.0, 1.0), (1, MOST_SPLITS), allowed)
        } else {
            let integrand = |ln_share| tail(exp(ln_share)) * exp(order * ln_share);
            integrate(integrand, (log(near / far), 0.0), (1, MOST_SPLITS), allowed)
        };
        order * area.value
    }

    /// About the distance between floats at the centre.
    fn grain(&self) -> f64 {
        (f64::EPSILON * self.centre.abs()).max(f64::MIN_POSITIVE)
    }

    /// The logarithm of the probability of lying at least `distance` from the centre on this side.
    fn ln_tail(&self, distance: f64) -> f64 {
        let x = (self.centre + self.sign * distance).clamp(f64::MIN, f64::MAX);
        let (low, high) = if self.sign > 0.0 {
            (x, self.end)
        } else {
            (self.end, x)
        };
        let ln_tail = if low <= high {
            ln_within(self.law, low, high) - self.ln_probability
        } else {
            f64::NEG_INFINITY
        };

        // In a slice that spans few floats, the rounding of x shows; the density takes it back.
        let slip = (x - self.centre).abs() - distance;
        if slip.abs() > 1e-13 * distance && !self.law.has_atoms() {
            let mended = exp(ln_tail) + slip * exp(self.law.ln_pdf(x) - self.ln_probability);
            if mended > 0.0 && mended <= 1.0 {
                return log(mended);
            }
        }
        // Formulas often give NaN far out, where there is nothing left.
        if ln_tail.is_nan() {
            f64::NEG_INFINITY
        } else {
            ln_tail.min(0.0)
        }
    }
}
