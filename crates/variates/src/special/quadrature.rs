//! Gauss-Legendre quadrature.

use std::f64::consts::PI;

/// The nodes and weights of the N-point rule on [0, 1].
pub(crate) struct Rule<const N: usize>([(f64, f64); N]);

pub(crate) static GAUSS_8: Rule<8> = Rule::new();
pub(crate) static GAUSS_32: Rule<32> = Rule::new();

impl<const N: usize> Rule<N> {
    /// Finds the roots of Legendre's polynomial by Newton's method, from Tricomi's estimate.
    pub(crate) const fn new() -> Self {
        let mut points = [(0.0, 0.0); N];
        let mut i = 0;
        while i < N {
            let mut x = cosine(PI * (i as f64 + 0.75) / (N as f64 + 0.5));
            let (mut slope, mut steps) = (0.0, 0);
            while steps < 6 {
                let (value, previous) = legendre(N, x);
                slope = N as f64 * (previous - x * value) / ((1.0 - x) * (1.0 + x));
                x -= value / slope;
                steps += 1;
            }
            points[i] = (
                0.5 * (1.0 - x),
                1.0 / ((1.0 - x) * (1.0 + x) * slope * slope),
            );
            i += 1;
        }
        Self(points)
    }

    /// The weights, in the order in which `integrate` visits the nodes.
    pub(crate) fn weights(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|&(_, weight)| weight)
    }

    /// The integral of `f` from `start` over `width`.
    #[inline]
    pub(crate) fn integrate(&self, start: f64, width: f64, mut f: impl FnMut(f64) -> f64) -> f64 {
        let terms = self
            .0
            .iter()
            .map(|&(node, weight)| weight * f(start + width * node));
        width * terms.sum::<f64>()
    }
}

/// The integral of `f` from `start` over `width`, exact up to degree 15.
#[inline]
pub fn gauss_8(start: f64, width: f64, f: impl FnMut(f64) -> f64) -> f64 {
    GAUSS_8.integrate(start, width, f)
}

/// Pₙ(x) and Pₙ₋₁(x).
const fn legendre(n: usize, x: f64) -> (f64, f64) {
    let (mut value, mut previous, mut k) = (x, 1.0, 1.0);
    while k < n as f64 {
        (value, previous) = (
            ((2.0 * k + 1.0) * x * value - k * previous) / (k + 1.0),
            value,
        );
        k += 1.0;
    }
    (value, previous)
}

/// Taylor's series, for use at compile time.
const fn cosine(x: f64) -> f64 {
    let (mut term, mut sum, mut n) = (1.0, 1.0, 2.0);
    while n < 30.0 {
        term *= -x * x / (n * (n - 1.0));
        sum += term;
        n += 2.0;
    }
    sum
}

/// The integral over s ≥ 0 of exp(−slope·s − bend(s)), where `bend` is convex, starts as
/// curvature·s²/2 and stays near that until the integrand is negligible.
pub(crate) fn decaying(slope: f64, curvature: f64, bend: impl Fn(f64) -> f64) -> f64 {
    const DEPTH: f64 = 38.0;

    let mut reach = 2.1 * DEPTH / (slope + libm::hypot(slope, (2.0 * DEPTH * curvature).sqrt()));
    for _ in 0..20 {
        if slope * reach + bend(reach) >= DEPTH {
            break;
        }
        reach *= 1.1;
    }
    GAUSS_32.integrate(0.0, reach, |s| libm::exp(-slope * s - bend(s)))
}
