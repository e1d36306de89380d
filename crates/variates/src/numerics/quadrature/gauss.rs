//! Rules of quadrature with fixed nodes, for integrands that are known to be smooth. They give no
//! error: any other integral is for [`integrate`](super::integrate).

use std::f64::consts::PI;

use crate::kernels::bulk::vectorize;
use crate::numerics::sum_by;
use crate::special::vector;

/// The nodes and weights of the N-point rule on [0, 1].
pub(crate) struct Rule<const N: usize>([(f64, f64); N]);

pub(crate) static GAUSS_8: Rule<8> = Rule::new();
pub(crate) static GAUSS_32: Rule<32> = Rule::new();
pub(super) static LOBATTO_17: Rule<17> = Rule::with_ends();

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

    /// Lobatto's rule, whose nodes are both ends and the extrema of Legendre's polynomial.
    const fn with_ends() -> Self {
        let mut points = [(0.0, 0.0); N];
        let mut i = 0;
        while 2 * i < N {
            let mut x = cosine(PI * i as f64 / (N - 1) as f64);
            let mut steps = 0;
            while steps < 8 {
                let (value, previous) = legendre(N - 1, x);
                x -= (x * value - previous) / (N as f64 * value);
                steps += 1;
            }
            let value = legendre(N - 1, x).0;
            let weight = 1.0 / ((N * (N - 1)) as f64 * value * value);
            points[i] = (0.5 * (1.0 - x), weight);
            points[N - 1 - i] = (0.5 * (1.0 + x), weight);
            i += 1;
        }
        Self(points)
    }

    /// A node and its weight.
    pub(super) const fn point(&self, place: usize) -> (f64, f64) {
        self.0[place]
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

/// Lobatto's rule of 5 points, for a function that may fail. It uses both ends, so no jump can hide
/// next to one.
pub(crate) fn lobatto<E>(f: &dyn Fn(f64) -> Result<f64, E>, low: f64, high: f64) -> Result<f64, E> {
    const INNER: f64 = 0.172_673_164_646_011_43;

    let width = high - low;
    let ends = f(low)? + f(high)?;
    let inner = f(low + INNER * width)? + f(high - INNER * width)?;
    Ok(width * (ends / 20.0 + inner * (49.0 / 180.0) + f(low + 0.5 * width)? * (16.0 / 45.0)))
}

/// Pₙ(x) and Pₙ₋₁(x).
pub(super) const fn legendre(n: usize, x: f64) -> (f64, f64) {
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

/// The integral over s ≥ 0 of factor(s) exp(−slope·s − bend(s)), where the factor is smooth and does not rise,
/// and `bend` is convex, starts as
/// curvature·s²/2 and stays near that until the integrand is negligible.
#[inline(always)]
pub(crate) fn decaying(
    slope: f64,
    curvature: f64,
    bend: impl Fn(f64) -> f64,
    factor: impl Fn(f64) -> f64,
) -> f64 {
    const DEPTH: f64 = 38.0;

    let mut reach = 2.1 * DEPTH / (slope + libm::hypot(slope, (2.0 * DEPTH * curvature).sqrt()));
    for _ in 0..20 {
        if slope * reach + bend(reach) >= DEPTH {
            break;
        }
        reach *= 1.1;
    }

    // A length that the compiler could see would have the loop unrolled, and not vectorised.
    let (mut terms, points) = ([0.0; 32], std::hint::black_box(&GAUSS_32.0[..]));
    let slots = &mut terms;
    vectorize(
        #[inline(always)]
        move || {
            for (term, &(node, weight)) in slots.iter_mut().zip(points) {
                let s = reach * node;
                *term = weight * factor(s) * vector::exp(-slope * s - bend(s));
            }
        },
    );
    reach * sum_by(&terms, |term| term)
}
