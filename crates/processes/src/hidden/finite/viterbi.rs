//! The likeliest path of a hidden chain.

use super::Decoded;
use super::passes::Passes;
use crate::Error;
use crate::error::{filled, finite_at};
use crate::variates::internal::numerics::Sum;
use crate::variates::internal::simd::vectorize;

/// From this many states, a full matrix is worth the vector path.
const MANY: usize = 8;

/// It keeps the score of the best path to each state at each time, and finds only the parents that the answer needs.
pub(super) fn viterbi(passes: &Passes<'_>) -> Result<Decoded, Error> {
    let k = passes.initial.len();
    let mut into = vec![Vec::new(); k];
    for (from, to, p) in passes.chain.transitions() {
        into[to].push((from, libm::log(p)));
    }
    let logs: Option<Vec<f64>> = passes
        .dense
        .filter(|_| k >= MANY)
        .map(|matrix| matrix.iter().map(|&p| libm::log(p)).collect());

    let (mut scores, mut arriving) = (filled(0.0, passes.count.saturating_mul(k))?, vec![0.0; k]);
    let (mut put_by, mut log_density) = (Sum::default(), 0.0);
    passes.tiles(|first, length, tile| {
        for (offset, own) in scores[first * k..][..length * k]
            .chunks_exact_mut(k)
            .enumerate()
        {
            for ((score, arriving), row) in own.iter_mut().zip(&arriving).zip(&*tile) {
                *score = arriving + row[offset];
            }
            if own.iter().all(|&score| score == f64::NEG_INFINITY) {
                return Err(Error::Impossible {
                    time: first + offset,
                });
            }
            // Scores are brought back to 0 now and then, so that they keep their digits.
            if offset == length - 1 {
                let highest = own.iter().copied().fold(f64::NEG_INFINITY, f64::max);
                own.iter_mut().for_each(|score| *score -= highest);
                log_density = finite_at((first + offset) as f64, put_by.add(highest))?;
            }

            match &logs {
                Some(logs) => densely(logs, own, &mut arriving),
                None => {
                    for (best, into) in arriving.iter_mut().zip(&into) {
                        *best = into.iter().fold(f64::NEG_INFINITY, |best, &(from, ln_p)| {
                            higher(best, own[from] + ln_p)
                        });
                    }
                }
            }
        }
        Ok(true)
    })?;

    let (mut states, anywhere) = (
        filled(0, passes.count)?,
        (0..k).map(|state| (state, 0.0)).collect(),
    );
    let mut parents = &anywhere;
    for (state, scores) in states.iter_mut().zip(scores.chunks_exact(k)).rev() {
        let mut best = f64::NEG_INFINITY;
        for &(from, ln_p) in parents {
            let score: f64 = scores[from] + ln_p;
            if score > best || score == best && from < *state {
                (best, *state) = (score, from);
            }
        }
        parents = &into[*state];
    }
    Ok(Decoded {
        states,
        log_density,
    })
}

fn densely(logs: &[f64], scores: &[f64], arriving: &mut [f64]) {
    let k = scores.len();
    vectorize(
        #[inline(always)]
        || {
            // The last eight overlap those before, which does no harm.
            for start in (0..k).step_by(MANY).map(|start| start.min(k - MANY)) {
                let mut best = [f64::NEG_INFINITY; MANY];
                for (row, score) in logs.chunks_exact(k).zip(scores) {
                    for (best, ln_p) in best.iter_mut().zip(&row[start..start + MANY]) {
                        *best = higher(*best, score + ln_p);
                    }
                }
                arriving[start..start + MANY].copy_from_slice(&best);
            }
        },
    );
}

#[inline(always)]
fn higher(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
