//! The standard normal law's tails and quantiles.

use std::f64::consts::FRAC_1_SQRT_2;

use libm::{erfc, exp, log};

use super::{LN_SQRT_TAU, continued_fraction, horner};
use crate::Probability;

/// Beyond this, `erfc` is near underflow.
const FAR: f64 = 30.0;

// Numerators and denominators of Wichura's algorithm AS 241 (1988), highest degree first.
const CENTRE: [[f64; 8]; 2] = [
    [
        2509.0809287301227,
        33430.57558358813,
        67265.7709270087,
        45921.95393154987,
        13731.69376550946,
        1971.5909503065513,
        133.14166789178438,
        3.3871328727963665,
    ],
    [
        5226.495278852854,
        28729.085735721943,
        39307.89580009271,
        21213.794301586597,
        5394.196021424751,
        687.1870074920579,
        42.31333070160091,
        1.0,
    ],
];
const NEAR_TAIL: [[f64; 8]; 2] = [
    [
        0.0007745450142783414,
        0.022723844989269184,
        0.2417807251774506,
        1.2704582524523684,
        3.6478483247632045,
        5.769497221460691,
        4.630337846156546,
        1.4234371107496835,
    ],
    [
        1.0507500716444169e-09,
        0.0005475938084995345,
        0.015198666563616457,
        0.14810397642748008,
        0.6897673349851,
        1.6763848301838038,
        2.053191626637759,
        1.0,
    ],
];
const FAR_TAIL: [[f64; 8]; 2] = [
    [
        2.0103343992922881e-07,
        2.7115555687434876e-05,
        0.0012426609473880784,
        0.026532189526576124,
        0.29656057182850487,
        1.7848265399172913,
        5.463784911164114,
        6.657904643501103,
    ],
    [
        2.0442631033899397e-15,
        1.421511758316446e-07,
        1.8463183175100548e-05,
        0.0007868691311456133,
        0.014875361290850615,
        0.1369298809227358,
        0.599832206555888,
        1.0,
    ],
];

#[inline]
pub(crate) fn ln_pdf(z: f64) -> f64 {
    -0.5 * z * z - LN_SQRT_TAU
}

pub(crate) fn cdf(z: f64) -> Probability {
    let tail = if z.abs() < FAR {
        Probability::new(0.5 * erfc(z.abs() * FRAC_1_SQRT_2))
    } else {
        Probability::scaled(mills(z.abs()), ln_pdf(z))
    };
    tail.complement_if(z > 0.0)
}

/// Mills's ratio: the upper tail over the density.
pub(crate) fn mills(z: f64) -> f64 {
    if z < 4.0 {
        0.5 * erfc(z * FRAC_1_SQRT_2) * exp(-ln_pdf(z))
    } else {
        1.0 / (z + mean_excess(z))
    }
}

/// E[Z − z | Z > z], which is 1 / mills(z) − z.
pub(crate) fn mean_excess(z: f64) -> f64 {
    if z < 4.0 {
        1.0 / mills(z) - z
    } else if z < 1e9 {
        1.0 / continued_fraction(z, |n| (n + 1.0, z))
    } else {
        1.0 / z
    }
}

#[inline]
pub(crate) fn quantile(p: Probability) -> f64 {
    let rational = |x, [above, below]: &[[f64; 8]; 2]| horner(x, above) / horner(x, below);

    let (tail, upper) = p.smaller_tail();
    let offset = 0.5 - tail.value();
    let magnitude = if offset <= 0.425 {
        offset * rational(0.180_625 - offset * offset, &CENTRE)
    } else {
        match (-tail.ln()).sqrt() {
            r if r <= 5.0 => rational(r - 1.6, &NEAR_TAIL),
            r if r <= 27.0 => rational(r - 5.0, &FAR_TAIL),
            _ => beyond_floats(-tail.ln()),
        }
    };
    if upper { magnitude } else { 0.0 - magnitude }
}

/// Solves z²/2 = depth + ln(mills(z) / √(2π)), an iteration that gains a factor z² at each turn.
fn beyond_floats(depth: f64) -> f64 {
    let solve =
        |ln_mills: f64| (depth + (ln_mills - LN_SQRT_TAU)).sqrt() * std::f64::consts::SQRT_2;
    (0..5).fold(solve(0.0), |z, _| solve(log(mills(z))))
}
