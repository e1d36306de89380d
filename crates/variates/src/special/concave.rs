//! Tails and quantiles of a positive variable whose logarithm has a log-concave density: a gamma variable,
//! or the odds of a beta one. Eight laws are functions of these two.
//!
//! All of this is for ordinary arguments, and gives NaN for others. A tail is written with its side: as it is
//! if it is the lower one, and negated if it is the upper.

use std::hint::select_unpredictable as select;

use super::quick::{Math, Scalar, Vector, only_if};
use crate::Probability;

/// Values that go through an expansion side by side.
const LANES: usize = 32;

/// A tail above this would leave its complement too few digits.
const LARGEST_TAIL: f64 = 0.95;

/// Whether a lower tail is good enough for its quantile, which magnifies its rounding by 1 / shape.
#[inline(always)]
pub(super) fn is_mild(shape: f64, point: f64) -> bool {
    (shape >= 0.01) & (point > 1e-100)
}

/// Such a variable, with its constants worked out.
pub(crate) trait Concave {
    /// At each point, a tail with its side, and the density of the variable's logarithm.
    fn tails<M: Math, const N: usize>(&self, points: &[f64; N]) -> [[f64; N]; 2];

    /// The first two derivatives of the logarithm of that density, against that of the point.
    fn slopes(&self, point: f64) -> (f64, f64);

    /// Near the quantile of a tail of at most ½, with its side.
    fn guess<M: Math>(&self, tail: f64) -> f64;

    /// The quantile of one probability.
    #[inline]
    fn quantile(&self, p: Probability) -> Option<f64> {
        let (tail, upper) = p.smaller_tail();
        let [point] = invert::<Scalar, 1>(self, &[sided(tail.value(), upper)]);
        (!point.is_nan()).then_some(point)
    }

    /// Replaces each point by a tail with its side.
    fn tails_in_place(&self, points: &mut [f64]) {
        in_lanes(points, &|points| self.tails::<Vector, LANES>(points)[0]);
    }

    /// Replaces each tail, which is at most ½ and has its side, by its quantile.
    fn quantiles_in_place(&self, tails: &mut [f64]) {
        in_lanes(tails, &|tails| invert::<Vector, LANES>(self, tails));
    }
}

/// A tail with its side.
#[inline(always)]
pub(crate) fn sided(tail: f64, upper: bool) -> f64 {
    select(upper, -tail, tail)
}

/// The same, if it is neither too small nor too large to be trusted.
#[inline(always)]
pub(super) fn trusted(tail: f64, upper: bool) -> f64 {
    only_if((tail > 1e-100) & (tail < LARGEST_TAIL), sided(tail, upper))
}

/// The cdf, from a tail with its side.
#[inline(always)]
pub(crate) fn to_cdf(tail: f64) -> f64 {
    select(tail < 0.0, 1.0 + tail, tail)
}

/// The smaller tail with its side, from a cdf.
#[inline(always)]
pub(crate) fn from_cdf(p: f64) -> f64 {
    select(p > 0.5, p - 1.0, p)
}

/// The probability of a tail with its side.
#[inline(always)]
pub(super) fn probability(tail: f64) -> Probability {
    Probability::scaled(tail.abs(), 0.0).complement_if(tail < 0.0)
}

/// ln P(X ≤ x), ln P(X > x), and the normal score to 5e-4 (Abramowitz and Stegun, 26.2.23).
#[inline(always)]
pub(super) fn scores<M: Math>(tail: f64) -> [f64; 3] {
    let (small, large) = (M::ln(tail.abs()), M::ln_tail(tail.abs(), true));
    let t = (-2.0 * small).sqrt();
    let z = t
        - (2.515_517 + t * (0.802_853 + t * 0.010_328))
            / (1.0 + t * (1.432_788 + t * (0.189_269 + t * 0.001_308)));
    let upper = tail < 0.0;
    [
        select(upper, large, small),
        select(upper, small, large),
        select(upper, z, -z),
    ]
}

pub(super) fn in_lanes(values: &mut [f64], map: &dyn Fn(&[f64; LANES]) -> [f64; LANES]) {
    let (rows, rest) = values.as_chunks_mut();
    rows.iter_mut().for_each(|row| *row = map(row));
    if let Some(&first) = rest.first() {
        let mut row = [first; LANES];
        row[..rest.len()].copy_from_slice(rest);
        rest.copy_from_slice(&map(&row)[..rest.len()]);
    }
}

/// The logarithm of a tail is concave in that of the point, so Newton's method on them converges from any
/// start. Near the root it is replaced by Householder's of order 4, since the derivatives cost nothing.
/// Two evaluations of the tail are then usually enough.
#[inline(always)]
fn invert<M: Math, const N: usize>(law: &(impl Concave + ?Sized), targets: &[f64; N]) -> [f64; N] {
    const MOST_STEPS: u32 = 6;

    let (mut points, mut found) = ([0.0; N], [f64::NAN; N]);
    M::run(
        #[inline(always)]
        || {
            for i in 0..N {
                points[i] = law.guess::<M>(targets[i]);
            }
        },
    );

    for _ in 0..MOST_STEPS {
        let [tails, densities] = law.tails::<M, N>(&points);
        let goes_on = M::run(
            #[inline(always)]
            || {
                let mut goes_on = false;
                for i in 0..N {
                    let (next, is_last) =
                        step::<M>(law, points[i], [tails[i], densities[i], targets[i]]);
                    found[i] = select(is_last, next, found[i]);
                    points[i] = select(is_last, f64::NAN, next);
                    goes_on |= !points[i].is_nan();
                }
                goes_on
            },
        );
        if !goes_on {
            break;
        }
    }
    found
}

/// The next point, and whether it is right to rounding.
#[inline(always)]
fn step<M: Math>(
    law: &(impl Concave + ?Sized),
    point: f64,
    [tail, density, target]: [f64; 3],
) -> (f64, bool) {
    let is_same_side = (tail < 0.0) == (target < 0.0);
    let tail = select(is_same_side, tail, -(1.0 - tail.abs()).copysign(tail));

    // The first three derivatives of the tail's logarithm are `rate` times 1, `second` and `third`.
    let (rate, (slope, curvature)) = (density / tail, law.slopes(point));
    let second = slope - rate;
    let third = second * (second - rate) + curvature;

    let newton = M::ln(target / tail) / rate;
    let (bend, twist) = (second * newton, third * newton * newton * (1.0 / 6.0));
    let is_near = bend.abs() + twist.abs() < 0.7;
    let change = newton * select(is_near, (1.0 + 0.5 * bend) / (1.0 + bend + twist), 1.0);

    let sharpness = 1.0 + second * second + rate * rate - curvature;
    let next = point + point * M::exp_m1(change);
    (next, newton * newton * sharpness < 1e-7)
}
