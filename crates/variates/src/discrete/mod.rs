//! Laws on separate points.

mod alias;
mod bernoulli;
mod beta_binomial;
mod binomial;
mod categorical;
mod empirical;
mod factorials;
mod finite;
mod geometric;
mod guide;
mod hypergeometric;
mod masses;
mod negative_binomial;
mod poisson;
mod uniform;
mod window;
mod zipf;

use rng_core::{Rng, UniformBits};

pub use alias::AliasTable;
pub use bernoulli::Bernoulli;
pub use beta_binomial::BetaBinomial;
pub use binomial::Binomial;
pub use categorical::Categorical;
pub use empirical::Empirical;
pub use finite::Finite;
pub use geometric::Geometric;
pub use guide::GuideTable;
pub use hypergeometric::Hypergeometric;
pub use negative_binomial::NegativeBinomial;
pub use poisson::Poisson;
pub use uniform::DiscreteUniform;
pub use zipf::Zipf;

use crate::error::check;
use crate::special::normal;
use crate::{Error, Law, Probability};

/// The largest mean of a count. Its draws then stay well below 2⁵³, where floats stop counting.
const LARGEST_MEAN: f64 = 1e15;

/// A number of trials or of items.
#[inline]
pub(crate) fn count(name: &'static str, count: u64) -> Result<f64, Error> {
    check::that(count <= 1 << 53, name, "at most 2^53", count as f64)
}

/// The quantile of a count, searched from that of the normal law with its moments.
fn quantile(law: &impl Law, p: Probability) -> f64 {
    let (mean, variance) = (law.mean().unwrap_or(0.0), law.variance().unwrap_or(0.0));
    crate::law::solve::integer(law, p, mean + variance.sqrt() * normal::quantile(p))
}

/// Within this of a step of the cdf, a quick quantile leaves the tie to the careful one.
const TIE: f64 = 1e-12;

/// ⌈x⌉, or NaN if x is within `TIE` times `scale` of a whole number.
#[inline(always)]
fn clear_ceiling(x: f64, scale: f64) -> f64 {
    const WHOLE: f64 = (3_u64 << 51) as f64;
    let nearest = (x + WHOLE) - WHOLE;
    let ceiling = nearest + std::hint::select_unpredictable(x > nearest, 1.0, 0.0);
    crate::special::quick::only_if((x - nearest).abs() > TIE * scale, ceiling)
}

/// Fills `out` with `value` of one word each.
#[inline]
fn fill_from_words<T, R: Rng + ?Sized>(rng: &mut R, out: &mut [T], value: impl Fn(u64) -> T) {
    let mut words = [0; 256];
    for block in out.chunks_mut(words.len()) {
        let words = &mut words[..block.len()];
        rng.fill_words(words);
        block
            .iter_mut()
            .zip(words)
            .for_each(|(slot, word)| *slot = value(*word));
    }
}

/// `ln_mass` at an atom, and else the log-density of a point that is none.
///
/// For laws so cheap that a call to a careful formula, even one never made, would cost most of the time: the
/// caller's floats could not stay in registers.
#[inline(always)]
fn ln_mass_if(is_atom: bool, x: f64, ln_mass: f64) -> f64 {
    if is_atom {
        ln_mass
    } else {
        std::hint::cold_path();
        if x.is_nan() { x } else { f64::NEG_INFINITY }
    }
}
