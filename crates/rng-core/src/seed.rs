use crate::Error;
use crate::threefry::threefry;
use crate::words::Words;

/// What a block is enciphered for. It is a word of the block, so the uses never share an input.
#[derive(Clone, Copy)]
enum Purpose {
    Root = 0,
    Child = 1,
    Lane = 2,
}

/// The name of a [`Stream`](crate::Stream): a node in the tree of streams.
///
/// An integer seed is a root, and every node has 2⁶⁴ children. Give each task a child and its
/// draws no longer depend on which thread runs it, or when.
///
/// ```
/// use rng_core::{Seed, Stream, UniformBits};
///
/// let study = Seed::new(2024);
/// let patients: Vec<f64> = (0..3).map(|i| Stream::new(study.child(i)).uniform()).collect();
///
/// // Patient 2 alone, later or elsewhere.
/// assert_eq!(patients[2], Stream::at(2024, &[2]).uniform());
/// ```
///
/// # Why streams neither collide nor correlate
///
/// A node is a 256-bit key. With E(key, block) the block cipher Threefry-4x64-20:
///
/// | What | Value |
/// |---|---|
/// | the root of seed s | E(0, \[s, 0, 0, 0\]) |
/// | child i of a node | E(node, \[i, 1, 0, 0\]) |
/// | the state of lane j of a node's stream | E(node, \[j, 2, 0, 0\]) |
///
/// - E is a bijection for each key. So two seeds, two siblings or two lanes of one stream are
///   **never** equal.
/// - E was designed so that consecutive blocks and keys give unrelated outputs, and is itself a
///   generator that passes BigCrush (Salmon, Moraes, Dror and Shaw, 2011). Nothing of the
///   nearness of two indices reaches xoshiro, whose linear step would keep it.
/// - Taking E as a random function, any other two nodes are equal with probability 2⁻²⁵⁶, and
///   lanes start at independent points of xoshiro's cycle. Of 2⁶⁴ lanes that each give 2⁶⁴ words,
///   some two overlap with probability below 2⁻⁶⁴.
///
/// This is a statistical argument, not a cryptographic one: keep no secrets with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Seed([u64; 4]);

impl Seed {
    /// The root of the tree of `seed`.
    pub fn new(seed: u64) -> Self {
        Self(threefry([0; 4], [seed, Purpose::Root as u64, 0, 0]))
    }

    /// A root made of 256 bits from the operating system. Keep [`Seed::to_bytes`] to run again.
    ///
    /// # Errors
    /// If the system has no entropy to give.
    pub fn from_os() -> Result<Self, Error> {
        let mut bytes = [0; 32];
        getrandom::fill(&mut bytes).map_err(|cause| Error::Entropy {
            cause: cause.to_string(),
        })?;
        Ok(Self::from_bytes(bytes))
    }

    /// The child of this node with the given index.
    #[must_use]
    pub fn child(self, index: u64) -> Self {
        Self(threefry(self.0, [index, Purpose::Child as u64, 0, 0]))
    }

    /// The node whose key is `bytes`.
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(rand_core::utils::read_words(&bytes))
    }

    /// The key, as four little-endian words.
    pub fn to_bytes(self) -> [u8; 32] {
        bytemuck::cast(self.0.map(u64::to_le))
    }

    /// The xoshiro states of the lanes with these indices. `zero` is 0 in every lane.
    #[inline(always)]
    pub(crate) fn lane_states<W: Words>(self, indices: W, zero: W) -> [W; 4] {
        let purpose = zero.plus_word(Purpose::Lane as u64);
        threefry(self.0, [indices, purpose, zero, zero])
    }
}

impl From<u64> for Seed {
    fn from(seed: u64) -> Self {
        Self::new(seed)
    }
}
