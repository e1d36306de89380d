//! Many draws of a count, from an alias table of the values round its mode.
//!
//! The table is built at each call, so that `new` stays cheap for simulations whose parameters
//! change at every step. Its last two entries stand for the two tails, which are then drawn by
//! exact inversion: no value is cut off.

use rng_core::{Rng, UniformBits};

use super::AliasTable;
use crate::kernels::bulk::BLOCK;
use crate::law::solve;
use crate::{Law, Probability, Sample};

/// The window ends where the mass has fallen to this share of the mode's.
const EDGE: f64 = 1e-8;

/// A wider table would not stay in cache.
const WIDEST: usize = 1 << 17;

/// Fills `out` with draws of `law`, which has one mode and masses with `ratio(k)` = p(k + 1) / p(k).
pub(super) fn fill<L, R>(
    law: &L,
    mode: f64,
    ratio: impl Fn(f64) -> f64,
    rng: &mut R,
    out: &mut [u64],
) where
    L: Law + Sample<Value = u64>,
    R: Rng + ?Sized,
{
    // An entry costs about as much as a single draw.
    let budget = (out.len() / 2).saturating_sub(32).min(WIDEST);
    let affordable = law
        .variance()
        .is_some_and(|variance| 12.0 * variance.sqrt() + 8.0 < budget as f64);
    match affordable
        .then(|| Window::new(law, mode, &ratio, EDGE, budget))
        .flatten()
    {
        Some(window) => window.fill(law, rng, out),
        None => out.fill_with(|| law.sample(rng)),
    }
}

struct Window {
    table: AliasTable,
    first: u64,
    width: usize,
    /// The probabilities below and above the window.
    tails: [Probability; 2],
}

impl Window {
    fn new(
        law: &dyn Law,
        mode: f64,
        ratio: &dyn Fn(f64) -> f64,
        edge: f64,
        budget: usize,
    ) -> Option<Self> {
        let ((low, high), peak) = (law.support(), law.pdf(mode));
        let (mut masses, mut first, mut last) = (vec![peak], mode, mode);

        while first > low && masses[masses.len() - 1] > edge * peak && masses.len() <= budget {
            first -= 1.0;
            masses.push(masses[masses.len() - 1] / ratio(first));
        }
        masses.reverse();
        while last < high && masses[masses.len() - 1] > edge * peak && masses.len() <= budget {
            masses.push(masses[masses.len() - 1] * ratio(last));
            last += 1.0;
        }

        let width = masses.len();
        let tails = [
            law.probability(first - 1.0),
            law.probability(last).complement(),
        ];
        masses.extend(tails.map(Probability::value));
        let table = (width <= budget)
            .then(|| AliasTable::new(&masses).ok())
            .flatten()?;
        Some(Self {
            table,
            first: first as u64,
            width,
            tails,
        })
    }

    fn fill<R: Rng + ?Sized>(&self, law: &dyn Law, rng: &mut R, out: &mut [u64]) {
        let end = self.first + self.width as u64;
        for block in out.chunks_mut(BLOCK) {
            rng.fill_words(block);
            if self.look_up(block) {
                for slot in block.iter_mut().filter(|slot| **slot >= end) {
                    *slot = self.tail(law, *slot > end, rng.uniform_open());
                }
            }
        }
    }

    /// Turns words into values, and says whether any stands for a tail.
    #[inline(never)]
    fn look_up(&self, words: &mut [u64]) -> bool {
        let mut beyond = false;
        for word in words {
            let index = self.table.pick(*word);
            beyond |= index >= self.width;
            *word = self.first + index as u64;
        }
        beyond
    }

    fn tail(&self, law: &dyn Law, upper: bool, unit: f64) -> u64 {
        let p = self.tails[usize::from(upper)]
            .times(unit)
            .complement_if(upper);
        let value = solve::quantile(law, p) as u64;
        if upper {
            value.max(self.first + self.width as u64)
        } else {
            value.min(self.first.saturating_sub(1))
        }
    }
}

#[cfg(test)]
mod tests {
    use rng_core::Stream;

    use super::Window;
    use crate::{Poisson, fit};

    #[test]
    fn a_window_that_misses_a_fifth_of_the_law_is_still_exact() {
        let law = Poisson::new(50.0).unwrap();
        let window = Window::new(&law, 50.0, &|k| 50.0 / (k + 1.0), 0.5, 100).unwrap();
        assert!(window.tails.iter().all(|tail| tail.value() > 0.08));

        let mut draws = vec![0; 200_000];
        window.fill(&law, &mut Stream::new(1), &mut draws);
        assert!(fit::chi_squared(&draws, &law).unwrap().p_value > 1e-6);
    }
}
