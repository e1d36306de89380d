//! The standard normal law's tails and quantiles.

use std::f64::consts::FRAC_1_SQRT_2;

use libm::{erfc, exp, log};

use super::expansions::continued_fraction;
use super::quick::{Math, Vector, folded, is_ordinary_below, only_if, unfolded};
use super::{LN_SQRT_TAU, horner, rational};
use crate::Probability;
use crate::kernels::bulk::{BLOCK, for_each_pending, transform, vectorize};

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

/// The upper tail times exp(z²/2), to 6e-17 for z from 0 to 38, by `tests/data/make_rationals.py`.
const SCALED_TAIL: ([f64; 10], [f64; 11]) = (
    [
        1.3556155041016767e-06,
        3.658824126336278e-05,
        0.00048316591637830736,
        0.004039630367390163,
        0.023390383047378546,
        0.09694532454992742,
        0.2876640144698858,
        0.5917256340768722,
        0.7732839687012043,
        0.5,
    ],
    [
        3.3980241521213843e-06,
        9.171312006732865e-05,
        0.0012145153717080292,
        0.010217564805629093,
        0.05983531726534026,
        0.2529483044078492,
        0.7773097541283392,
        1.7069033307570332,
        2.5540537200076536,
        2.3444524982052686,
        1.0,
    ],
);

/// The upper tail times exp(z²/2), for z ≥ 0. Beyond 38, where the tail underflows, it is good to 1e-11.
#[inline(always)]
pub(crate) fn scaled_tail(z: f64) -> f64 {
    let near = if z < 1e20 { z } else { 1e20 };
    let (above, below) = rational(near, &SCALED_TAIL.0, &SCALED_TAIL.1);
    above / below * if z < 1e20 { 1.0 } else { near / z }
}

/// The cdf, or NaN beyond 37.4.
#[inline(always)]
pub(crate) fn quick_cdf<M: Math>(z: f64) -> f64 {
    let (above, below) = rational(z.abs(), &SCALED_TAIL.0, &SCALED_TAIL.1);
    let tail = above / below * M::exp(-0.5 * z * z);
    unfolded(tail, z)
}

/// The quantile of 0 < p < 1, or NaN for a tail below 1.4e-11.
#[inline(always)]
pub(crate) fn quick_quantile<M: Math>(p: f64) -> f64 {
    M::choose(
        is_central(p),
        #[inline(always)]
        || central_quantile(p),
        #[inline(always)]
        || tail_quantile::<M>(p),
    )
}

/// The same for a block of any probabilities. Few lie in the tails, so those are gathered and done apart.
pub(crate) fn quick_quantiles(block: &mut [f64]) {
    let (mut tails, mut pending, mut count) = ([0.0; BLOCK], [0; BLOCK / 8], 0);
    vectorize(
        #[inline(always)]
        || {
            let (rows, rest) = block.as_chunks::<64>();
            for (marks, row) in pending.as_chunks_mut().0.iter_mut().zip(rows) {
                *marks = tail_marks(row);
            }
            if !rest.is_empty() {
                pending.as_chunks_mut().0[rows.len()] = tail_marks(rest);
            }
        },
    );
    for_each_pending(&pending, |place| {
        tails[count % BLOCK] = block[place];
        count += 1;
    });

    transform(block, central_quantile);
    transform(
        &mut tails[..count.next_multiple_of(32)],
        #[inline(always)]
        |p| only_if(is_ordinary_below(p, 1.0), tail_quantile::<Vector>(p)),
    );

    count = 0;
    for_each_pending(&pending, |place| {
        block[place] = tails[count % BLOCK];
        count += 1;
    });
}

/// A bit for each of up to 64 probabilities, set in the tails.
#[inline(always)]
fn tail_marks(row: &[f64]) -> [u8; 8] {
    let mut marks = 0_u64;
    for (place, &p) in row.iter().enumerate() {
        marks |= u64::from(!is_central(p)) << place;
    }
    marks.to_le_bytes()
}

#[inline(always)]
fn is_central(p: f64) -> bool {
    (p - 0.5).abs() <= 0.425
}

#[inline(always)]
fn central_quantile(p: f64) -> f64 {
    let offset = p - 0.5;
    let (above, below) = rational(0.180_625 - offset * offset, &CENTRE[0], &CENTRE[1]);
    offset * (above / below)
}

#[inline(always)]
fn tail_quantile<M: Math>(p: f64) -> f64 {
    let r = (-M::ln_known(folded(p))).sqrt();
    let (above, below) = rational(r - 1.6, &NEAR_TAIL[0], &NEAR_TAIL[1]);
    only_if(r <= 5.0, (above / below).copysign(p - 0.5))
}

#[inline(always)]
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
        1.0 / continued_fraction([z], |n, _| (f64::from(n + 1), z))[0]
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
