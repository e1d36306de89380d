use std::convert::Infallible;

use rand_chacha::ChaCha20Rng;
use rand_core::{SeedableRng, TryRng};

use crate::Seed;

/// Bernstein's ChaCha with 20 rounds, through `rand_chacha`. Each key has 2⁶⁴ streams.
///
/// Several times slower than [`Stream`](crate::Stream), and built on other principles: if a result
/// holds with both, the generator is not its cause.
///
/// ```
/// use rng_core::{ChaCha, Rng};
///
/// let mut rng = ChaCha::new(42);
/// rng.next_u64();
/// assert_eq!(rng.stream(3), ChaCha::new(42).stream(3));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ChaCha(ChaCha20Rng);

impl ChaCha {
    /// Stream 0 of the key [`Seed::to_bytes`].
    pub fn new(seed: impl Into<Seed>) -> Self {
        Self::from_seed(seed.into().to_bytes())
    }

    /// The stream of the same key with the given index, at its start.
    #[must_use]
    pub fn stream(&self, index: u64) -> Self {
        // `set_stream` keeps the position, so it is called on a fresh generator.
        let mut fresh = ChaCha20Rng::from_seed(self.0.get_seed());
        fresh.set_stream(index);
        Self(fresh)
    }

    /// Drops the next `words` 32-bit words, in constant time. A stream repeats after 2⁶⁸.
    pub fn skip(&mut self, words: u128) {
        self.0
            .set_word_pos(self.0.get_word_pos().wrapping_add(words));
    }
}

impl TryRng for ChaCha {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}

impl SeedableRng for ChaCha {
    type Seed = [u8; 32];

    fn from_seed(key: [u8; 32]) -> Self {
        Self(ChaCha20Rng::from_seed(key))
    }

    fn seed_from_u64(seed: u64) -> Self {
        Self::new(seed)
    }
}
