//! The samplers.

mod gibbs;
pub(crate) mod gradient;
pub(crate) mod hamiltonian;
mod ising;
mod metropolis;
mod pseudo_marginal;
mod random_walk;
mod slice;
mod tempering;
pub(crate) mod tuning;

pub use gibbs::Gibbs;
pub use gradient::{Bounds, check_gradient};
pub use hamiltonian::{Mala, Mass, Nuts};
pub use ising::{Edges, Ising, Spins, Sweep};
pub use metropolis::{Acceptance, Local, Metropolis, independence};
pub use pseudo_marginal::PseudoMarginal;
pub use random_walk::RandomWalk;
pub use slice::{ExactSlice, Slice};
pub use tempering::{Replicas, Tempering};

use crate::Error;
use crate::rng_core::Rng;
use crate::variates::internal::check::require;
use crate::variates::{Exponential, Sample};

/// Minus the logarithm of a uniform draw.
#[inline]
pub(crate) fn exponential<R: Rng + ?Sized>(rng: &mut R) -> f64 {
    Exponential::standard().sample(rng)
}

/// The coordinates that a sampler moves: those chosen, or else all.
fn block(chosen: Option<&[usize]>, dimension: usize) -> Result<Vec<usize>, Error> {
    let mut block = chosen.map_or_else(|| (0..dimension).collect(), <[usize]>::to_vec);
    block.sort_unstable();
    block.dedup();
    require(
        !block.is_empty(),
        "the number of coordinates",
        "at least 1",
        0.0,
    )?;
    let last = block[block.len() - 1];
    require(
        last < dimension,
        "a coordinate",
        "below the dimension",
        last as f64,
    )?;
    Ok(block)
}
