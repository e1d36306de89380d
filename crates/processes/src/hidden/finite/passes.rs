//! The forward and the backward pass over a hidden chain.
//!
//! Scaling each law to a sum of 1 is quick, and exact so long as every state keeps some predicted probability. If one
//! does not, it might be lost to underflow and yet be needed later. The pass then goes on with a bound on all that it
//! has dropped, and if that ever comes to matter, starts again in logarithms.

use markov::Dtmc;

use crate::Error;
use crate::error::filled;
use crate::particles::moved;
use crate::variates::internal::numerics::{Sum, dot_in_order, sum_by};
use crate::variates::internal::simd::{everywhere, vectorize};

/// Times whose densities are worked out together.
pub(super) const TILE: usize = 256;

/// The least predicted probability for the scaled pass. Densities that are e⁻³⁰⁰ of the highest then count for nothing.
const FAINT: f64 = 1e-40;

/// The guarded pass drops probabilities below this, so that no product of two is subnormal.
const DROPPED: f64 = 1e-100;

/// Writes the log-densities of the times from the first number on, in a row of [`TILE`] for each state. They are finite
/// or −∞.
pub(super) type Densities<'a> = dyn Fn(usize, &mut [[f64; TILE]]) -> Result<(), Error> + 'a;

pub(super) struct Passes<'a> {
    pub(super) chain: &'a Dtmc,
    /// Its matrix, if that is mostly full.
    pub(super) dense: Option<&'a [f64]>,
    pub(super) initial: &'a [f64],
    pub(super) count: usize,
    pub(super) densities: &'a Densities<'a>,
}

/// How the forward pass has written the filtered laws.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Plain,
    Logarithms,
}

impl Passes<'_> {
    /// The log-likelihood.
    pub(super) fn ln_likelihood(&self) -> Result<f64, Error> {
        self.forward(&mut filled(0.0, self.initial.len() * TILE)?)
            .map(|found| found.0)
    }

    /// The same, with the law of each state given the past written in `laws`.
    pub(super) fn filter(&self, laws: &mut [f64]) -> Result<f64, Error> {
        let (ln_likelihood, form) = self.forward(laws)?;
        if form == Form::Logarithms {
            laws.iter_mut().for_each(|ln| *ln = libm::exp(*ln));
        }
        Ok(ln_likelihood)
    }

    /// The same, given all the observations. It adds the mean number of each move to `moves`, unless that is empty.
    pub(super) fn smooth(&self, laws: &mut [f64], moves: &mut [f64]) -> Result<f64, Error> {
        let (ln_likelihood, form) = self.forward(laws)?;
        match self.dense.filter(|_| form == Form::Plain) {
            Some(matrix) => match self.initial.len() {
                2 => backward(2, matrix, laws, moves, [&mut [0.0; 2], &mut [0.0; 2]]),
                3 => backward(3, matrix, laws, moves, [&mut [0.0; 3], &mut [0.0; 3]]),
                4 => backward(4, matrix, laws, moves, [&mut [0.0; 4], &mut [0.0; 4]]),
                k => vectorize(
                    #[inline(always)]
                    || {
                        backward(
                            k,
                            matrix,
                            laws,
                            moves,
                            [&mut vec![0.0; k], &mut vec![0.0; k]],
                        )
                    },
                ),
            },
            None => self.backward_in_logarithms(laws, moves),
        }
        Ok(ln_likelihood)
    }

    /// Shows `visit` each tile of log-densities, with its first time and its length, while it says to go on. The initial
    /// law is taken into those of time 0.
    pub(super) fn tiles(
        &self,
        mut visit: impl FnMut(usize, usize, &mut [[f64; TILE]]) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let mut tile = filled([0.0; TILE], self.initial.len())?;
        for first in (0..self.count).step_by(TILE) {
            (self.densities)(first, &mut tile)?;
            for (row, &p) in tile.iter_mut().zip(self.initial).filter(|_| first == 0) {
                row[0] += libm::log(p);
            }
            if !visit(first, TILE.min(self.count - first), &mut tile)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// `laws` has room for all the times, or else for one tile.
    fn forward(&self, laws: &mut [f64]) -> Result<(f64, Form), Error> {
        let (k, mut sum, mut total) = (self.initial.len(), Sum::default(), 0.0);
        let room = laws.len();
        let places = |first: usize, length: usize| first * k % room..first * k % room + length * k;

        let (mut predicted, mut dropped) = (vec![1.0; k], None);
        let is_done = self.dense.map_or(Ok(false), |matrix| {
            self.tiles(|first, length, tile| {
                let (laws, units, mut totals) = (
                    &mut laws[places(first, length)],
                    exponentiate(tile),
                    [1.0; TILE],
                );
                let mut before = predicted.clone();
                let mut is_safe = dropped.is_none()
                    && match k {
                        2 => small::<2>(matrix, tile, &mut predicted, laws, &mut totals),
                        3 => small::<3>(matrix, tile, &mut predicted, laws, &mut totals),
                        4 => small::<4>(matrix, tile, &mut predicted, laws, &mut totals),
                        _ => vectorize(
                            #[inline(always)]
                            || scaled(k, matrix, tile, &mut predicted, laws, &mut totals),
                        ),
                    };
                if !is_safe {
                    let dropped = dropped.get_or_insert_with(|| vec![1e-90; k]);
                    is_safe = vectorize(
                        #[inline(always)]
                        || guarded(matrix, tile, [&mut before, dropped], laws, &mut totals),
                    );
                    predicted = before;
                }
                total = sum.add(ln_product(&units[..length], &mut totals[..length]));
                Ok(is_safe && total.is_finite())
            })
        })?;
        if is_done {
            return Ok((total, Form::Plain));
        }

        let (mut predicted, mut sum, mut total) = (vec![0.0; k], Sum::default(), 0.0);
        self.tiles(|first, length, tile| {
            for (offset, law) in laws[places(first, length)].chunks_exact_mut(k).enumerate() {
                for ((ln, predicted), row) in law.iter_mut().zip(&predicted).zip(&*tile) {
                    *ln = predicted + row[offset];
                }
                let highest = law.iter().copied().fold(f64::NEG_INFINITY, f64::max);
                if highest == f64::NEG_INFINITY {
                    return Err(Error::Impossible {
                        time: first + offset,
                    });
                }
                let ln_total = libm::log(law.iter().map(|ln| libm::exp(ln - highest)).sum());
                law.iter_mut()
                    .for_each(|ln| *ln = (*ln - highest) - ln_total);
                total =
                    crate::error::finite_at((first + offset) as f64, sum.add(highest + ln_total))?;
                predicted = moved(law, self.chain);
            }
            Ok(true)
        })?;
        Ok((total, Form::Logarithms))
    }

    fn backward_in_logarithms(&self, laws: &mut [f64], moves: &mut [f64]) {
        let (k, mut rows) = (
            self.initial.len(),
            laws.chunks_exact_mut(self.initial.len()).rev(),
        );
        let Some(mut later) = rows.next() else { return };
        later.iter_mut().for_each(|ln| *ln = libm::exp(*ln));

        let transitions: Vec<_> = self
            .chain
            .transitions()
            .map(|(from, to, p)| (from, to, libm::log(p)))
            .collect();
        for law in rows {
            let (predicted, mut smoothed) = (moved(law, self.chain), vec![0.0; k]);
            for &(from, to, ln_p) in transitions
                .iter()
                .filter(|transition| later[transition.1] > 1e-300)
            {
                let share = later[to] * libm::exp((law[from] - predicted[to]) + ln_p);
                smoothed[from] += share;
                moves
                    .get_mut(from * k + to)
                    .into_iter()
                    .for_each(|count| *count += share);
            }
            let total: f64 = smoothed.iter().sum();
            law.iter_mut()
                .zip(smoothed)
                .for_each(|(p, share)| *p = share / total);
            later = law;
        }
    }
}

/// Turns log-densities into densities in units of the highest at each time, and gives the logarithms of those units.
fn exponentiate(tile: &mut [[f64; TILE]]) -> [f64; TILE] {
    let mut units = [f64::NEG_INFINITY; TILE];
    vectorize(
        #[inline(always)]
        || {
            for row in &*tile {
                units
                    .iter_mut()
                    .zip(row)
                    .for_each(|(unit, &ln)| *unit = if ln > *unit { ln } else { *unit });
            }
            for row in tile {
                for (value, unit) in row.iter_mut().zip(&units) {
                    let counts = *value - unit > -300.0;
                    let density = everywhere::exp(if counts { *value - unit } else { 0.0 });
                    *value = if counts { density } else { 0.0 };
                }
            }
        },
    );
    units
}

fn ln_product(ln_units: &[f64], totals: &mut [f64]) -> f64 {
    vectorize(
        #[inline(always)]
        || {
            for (total, ln_unit) in totals.iter_mut().zip(ln_units) {
                *total = ln_unit + everywhere::ln(*total);
            }
            sum_by(totals, |ln| ln)
        },
    )
}

/// With their number known to the compiler, a few states stay in registers.
fn small<const K: usize>(
    matrix: &[f64],
    tile: &[[f64; TILE]],
    predicted: &mut [f64],
    laws: &mut [f64],
    totals: &mut [f64; TILE],
) -> bool {
    let mut own: [f64; K] = std::array::from_fn(|i| predicted[i]);
    let is_safe = scaled(K, matrix, tile, &mut own, laws, totals);
    predicted.copy_from_slice(&own);
    is_safe
}

/// The scaled forward pass over one tile. Says whether it is exact.
#[inline(always)]
fn scaled(
    k: usize,
    matrix: &[f64],
    tile: &[[f64; TILE]],
    predicted: &mut [f64],
    laws: &mut [f64],
    totals: &mut [f64; TILE],
) -> bool {
    let (tile, predicted) = (&tile[..k], &mut predicted[..k]);
    for (time, (law, total)) in laws.chunks_exact_mut(k).zip(totals).enumerate() {
        if predicted.iter().fold(false, |any, &p| any | (p < FAINT)) {
            return false;
        }
        for i in 0..k {
            law[i] = predicted[i] * tile[i][time];
        }
        *total = law.iter().sum();
        step(k, matrix, law, predicted);

        let unit = 1.0 / *total;
        for i in 0..k {
            (law[i], predicted[i]) = (law[i] * unit, predicted[i] * unit);
        }
    }
    true
}

/// The same for laws with zeros, beside a bound on the predicted probability of the paths that were dropped.
#[inline(always)]
fn guarded(
    matrix: &[f64],
    tile: &[[f64; TILE]],
    [predicted, dropped]: [&mut [f64]; 2],
    laws: &mut [f64],
    totals: &mut [f64; TILE],
) -> bool {
    let (k, mut bound) = (tile.len(), vec![0.0; tile.len()]);
    for (time, (law, total)) in laws.chunks_exact_mut(k).zip(totals).enumerate() {
        for i in 0..k {
            law[i] = flushed(predicted[i]) * tile[i][time];
            bound[i] = (dropped[i] + DROPPED) * tile[i][time] + DROPPED;
        }
        *total = sum_by(law, |p| p);
        if sum_by(&bound, |p| p) > 1e-18 * *total {
            return false;
        }

        let unit = 1.0 / *total;
        for (p, bound) in law.iter_mut().zip(&mut bound) {
            (*p, *bound) = (flushed(*p * unit), *bound * unit + DROPPED);
        }
        step(k, matrix, law, predicted);
        step(k, matrix, &bound, dropped);
    }
    true
}

#[inline(always)]
fn flushed(p: f64) -> f64 {
    if p < DROPPED { 0.0 } else { p }
}

#[inline(always)]
fn step(k: usize, matrix: &[f64], law: &[f64], next: &mut [f64]) {
    next.fill(0.0);
    for (row, p) in matrix[..k * k].chunks_exact(k).zip(law) {
        next.iter_mut()
            .zip(row)
            .for_each(|(next, entry)| *next += p * entry);
    }
}

/// Turns filtered laws into smoothed ones.
#[inline(always)]
fn backward(
    k: usize,
    matrix: &[f64],
    laws: &mut [f64],
    moves: &mut [f64],
    [ratios, later]: [&mut [f64]; 2],
) {
    let (mut rows, mut pairs) = (laws.chunks_exact_mut(k).rev(), vec![0.0; moves.len()]);
    let Some(last) = rows.next() else { return };
    later.copy_from_slice(last);

    for law in rows {
        step(k, matrix, law, ratios);
        ratios
            .iter_mut()
            .zip(&*later)
            .for_each(|(ratio, p)| *ratio = flushed(*p) / (*ratio + f64::MIN_POSITIVE));
        for (row, p) in pairs.chunks_exact_mut(k).zip(&*law) {
            row.iter_mut()
                .zip(&*ratios)
                .for_each(|(pair, ratio)| *pair += p * ratio);
        }
        for (p, row) in law.iter_mut().zip(matrix[..k * k].chunks_exact(k)) {
            *p *= if k < 16 {
                dot_in_order(row, &*ratios)
            } else {
                crate::variates::internal::numerics::dot(row, ratios)
            };
        }
        later.copy_from_slice(law);
    }
    for ((count, pair), p) in moves.iter_mut().zip(pairs).zip(matrix) {
        *count += pair * p;
    }
}
