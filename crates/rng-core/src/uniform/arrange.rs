use std::collections::HashMap;

use rand_core::Rng;

use super::integer::up_to;
use crate::Error;

/// With at most this many items for each one drawn, a full table beats a hash map.
const DENSE_RATIO: usize = 16;

/// Fills the first `amount` places of `items` by Fisher-Yates.
pub(super) fn shuffle_front<T, R: Rng + ?Sized>(rng: &mut R, items: &mut [T], amount: usize) {
    for place in 0..amount {
        items.swap(place, partner(rng, place, items.len()));
    }
}

/// Uniform from `place` to `len` − 1.
#[inline]
fn partner<R: Rng + ?Sized>(rng: &mut R, place: usize, len: usize) -> usize {
    place + up_to(rng, (len - 1 - place) as u64) as usize
}

/// The front of a shuffle of 0..population. Both branches give the same indices.
pub(super) fn distinct_indices<R: Rng + ?Sized>(
    rng: &mut R,
    population: usize,
    amount: usize,
) -> Result<Vec<usize>, Error> {
    if amount > population {
        return Err(Error::TooFewItems { amount, population });
    }
    let out_of_memory = |_| Error::OutOfMemory { amount };
    let mut drawn = Vec::new();

    if population / DENSE_RATIO < amount {
        drawn.try_reserve_exact(population).map_err(out_of_memory)?;
        drawn.extend(0..population);
        shuffle_front(rng, &mut drawn, amount);
        drawn.truncate(amount);
        drawn.shrink_to_fit();
        return Ok(drawn);
    }

    // Only the places whose item has changed are stored.
    let mut moved = HashMap::new();
    drawn.try_reserve_exact(amount).map_err(out_of_memory)?;
    moved.try_reserve(amount).map_err(out_of_memory)?;
    for place in 0..amount {
        let other = partner(rng, place, population);
        let leaving = moved.get(&place).copied().unwrap_or(place);
        drawn.push(moved.insert(other, leaving).unwrap_or(other));
    }
    Ok(drawn)
}
