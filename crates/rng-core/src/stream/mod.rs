mod lanes;
#[cfg(feature = "serde")]
mod saved;

use std::convert::Infallible;
use std::fmt;

use fearless_simd::Level;
use rand_core::{Rng, SeedableRng, TryRng};

use crate::{Error, Seed};
use lanes::{LANES, Lanes, Row};

/// Words made at a time for single draws. Each refill costs a branch that the processor guesses wrong, so
/// there are many; but fewer at first, for a stream that is hardly used. Neither has any effect on the output.
const BUFFER: usize = 256;
const FIRST_BUFFER: usize = 128;

/// The default generator: xoshiro256++ (Blackman and Vigna, 2021) in eight lanes.
///
/// A stream is one sequence of 64-bit words, the lanes taking turns. The sequence is the same with
/// any instruction set, and whether it is read word by word or in bulk. `next_u32` is the upper half
/// of a word; `fill_bytes` writes words little-endian and drops the rest of a word it has begun.
///
/// ```
/// use rng_core::{Stream, UniformBits};
///
/// let mut rng = Stream::new(42);
/// let u = rng.uniform();
/// assert_eq!(u, Stream::new(42).uniform());
///
/// // Other streams, by their place in the tree or split off this one.
/// let (fifth_task, arrivals) = (Stream::at(42, &[5]), rng.split());
/// ```
///
/// See [`Seed`] for why streams are independent. Not for cryptography.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct Stream {
    /// Little-endian words, of which those from `next` on are unread.
    buffer: [[u8; 8]; BUFFER],
    lanes: Lanes,
    next: usize,
    /// How many words the lanes have made.
    made: u64,
    seed: Seed,
}

impl Stream {
    /// The stream of a seed, which is an integer or any node of the tree.
    pub fn new(seed: impl Into<Seed>) -> Self {
        let seed = seed.into();
        Self::resume(seed, Lanes::new(Level::new(), seed), 0)
    }

    /// The stream reached from `seed` by following `path` down the tree.
    pub fn at(seed: impl Into<Seed>, path: &[u64]) -> Self {
        Self::new(path.iter().copied().fold(seed.into(), Seed::child))
    }

    /// A stream seeded by the operating system. Keep [`Stream::seed`] to run again.
    ///
    /// # Errors
    /// If the system has no entropy to give.
    pub fn from_os() -> Result<Self, Error> {
        Seed::from_os().map(Self::new)
    }

    /// A new independent stream, for which this one spends a word. Use it to give each source of
    /// chance in a model its own numbers; for parallel tasks, name their streams by [`Seed::child`].
    #[must_use]
    pub fn split(&mut self) -> Self {
        Self::new(self)
    }

    /// The node of the tree that names this stream.
    pub fn seed(&self) -> Seed {
        self.seed
    }

    /// How many words have been read, modulo 2⁶⁴.
    #[inline]
    pub fn position(&self) -> u64 {
        self.made.wrapping_sub((BUFFER - self.next) as u64)
    }

    /// Drops the next `words` words, in time proportional to their number.
    pub fn discard(&mut self, mut words: u64) {
        while words > (BUFFER - self.next) as u64 {
            words -= (BUFFER - self.next) as u64;
            self.next = self.refill();
        }
        self.next += words as usize;
    }

    #[inline]
    fn resume(seed: Seed, lanes: Lanes, made: u64) -> Self {
        Self {
            buffer: [[0; 8]; BUFFER],
            lanes,
            next: BUFFER,
            made,
            seed,
        }
    }

    /// Makes new words up to the end of the buffer, and gives the place of the first.
    #[cold]
    #[inline(never)]
    fn refill(&mut self) -> usize {
        let count = if self.made == 0 { FIRST_BUFFER } else { BUFFER };
        let rows: &mut [Row] = bytemuck::cast_slice_mut(&mut self.buffer[BUFFER - count..]);
        self.lanes.generate(Level::new(), rows);
        self.made = self.made.wrapping_add(count as u64);
        BUFFER - count
    }

    /// Copies as many unread words as fit, and returns the part of `bytes` left to fill.
    fn drain<'a>(&mut self, bytes: &'a mut [u8]) -> &'a mut [u8] {
        let unread = self.buffer[self.next..].as_flattened();
        let (head, rest) = bytes.split_at_mut(unread.len().min(bytes.len()));
        head.copy_from_slice(&unread[..head.len()]);
        self.next += head.len().div_ceil(8);
        rest
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.try_next_u64()? >> 32) as u32)
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        let mut index = self.next;
        if index >= BUFFER {
            index = self.refill() % BUFFER;
        }
        self.next = index + 1;
        Ok(u64::from_le_bytes(self.buffer[index]))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        let (rows, tail) = self.drain(bytes).as_chunks_mut();
        if !rows.is_empty() {
            self.lanes.generate(Level::new(), rows);
            self.made = self.made.wrapping_add((rows.len() * LANES) as u64);
        }
        if !tail.is_empty() {
            self.next = self.refill();
            self.drain(tail);
        }
        Ok(())
    }
}

impl SeedableRng for Stream {
    type Seed = [u8; 32];

    fn from_seed(bytes: [u8; 32]) -> Self {
        Self::new(Seed::from_bytes(bytes))
    }

    /// The same as [`Stream::new`].
    fn seed_from_u64(seed: u64) -> Self {
        Self::new(seed)
    }
}

/// The seed of [`Stream::split`], so that a replication can seed a run of its own.
impl From<&mut Stream> for Seed {
    fn from(rng: &mut Stream) -> Self {
        let Ok(word) = rng.try_next_u64();
        // Two levels down, so that even a repeated word gives another stream.
        rng.seed.child(word).child(rng.position())
    }
}

/// A seed made of the next 32 bytes, so that a closure that is lent any generator, as a proposal is,
/// can seed a run of its own. Write `&mut *rng` to keep using it. Where the generator is of a generic
/// type, give the run `rng.next_u64()`.
impl From<&mut (dyn Rng + '_)> for Seed {
    fn from(rng: &mut (dyn Rng + '_)) -> Self {
        let mut bytes = [0; 32];
        rng.fill_bytes(&mut bytes);
        Self::from_bytes(bytes)
    }
}

/// Two streams are equal when they have the same name and position.
impl PartialEq for Stream {
    fn eq(&self, other: &Self) -> bool {
        (self.seed, self.position()) == (other.seed, other.position())
    }
}

impl Eq for Stream {}

impl fmt::Debug for Stream {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Stream")
            .field("seed", &self.seed)
            .field("position", &self.position())
            .finish()
    }
}
