use rand_core::SeedableRng;

use crate::Error;
use crate::words::Words;

/// x^(2¹²⁸) and x^(2¹⁹²) modulo the characteristic polynomial of the step, lowest degree first.
const JUMP: [u64; 4] = [
    0x180e_c6d3_3cfd_0aba,
    0xd5a6_1266_f0c9_392c,
    0xa958_2618_e03f_c9aa,
    0x39ab_dc45_29b1_661c,
];
const LONG_JUMP: [u64; 4] = [
    0x76e1_5d3e_fefd_cbbf,
    0xc500_4e44_1c52_2fb3,
    0x7771_0069_854e_e241,
    0x3910_9bb0_2acb_e635,
];

/// Scalar xoshiro256++ (Blackman and Vigna, 2021): period 2²⁵⁶ − 1, in 32 bytes.
///
/// ```
/// use rng_core::{Rng, Xoshiro256PlusPlus};
///
/// let mut first = Xoshiro256PlusPlus::new(42);
/// let mut second = first.clone();
/// second.jump(); // 2¹²⁸ words on, so the two never meet
/// assert_ne!(first.next_u64(), second.next_u64());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Xoshiro256PlusPlus([u64; 4]);

impl Xoshiro256PlusPlus {
    /// Expands `seed` by SplitMix64, as the generator's authors advise.
    pub fn new(seed: u64) -> Self {
        Self([1, 2, 3, 4].map(|index: u64| {
            let x = seed.wrapping_add(index.wrapping_mul(0x9e37_79b9_7f4a_7c15));
            let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            x ^ (x >> 31)
        }))
    }

    /// The generator in exactly this state.
    ///
    /// # Errors
    /// If all four words are 0.
    pub fn from_state(state: [u64; 4]) -> Result<Self, Error> {
        if state == [0; 4] {
            return Err(Error::ZeroState);
        }
        Ok(Self(state))
    }

    /// Moves 2¹²⁸ words ahead.
    pub fn jump(&mut self) {
        self.apply(JUMP);
    }

    /// Moves 2¹⁹² words ahead.
    pub fn long_jump(&mut self) {
        self.apply(LONG_JUMP);
    }

    /// Replaces the state s by p(T) s, where T is the step, which is linear over GF(2).
    fn apply(&mut self, polynomial: [u64; 4]) {
        let mut sum = [0; 4];
        for degree in 0..256 {
            if polynomial[degree / 64] >> (degree % 64) & 1 == 1 {
                sum = std::array::from_fn(|word| sum[word] ^ self.0[word]);
            }
            self.next_word();
        }
        self.0 = sum;
    }

    #[inline]
    fn next_word(&mut self) -> u64 {
        step(&mut self.0, |word| word << 17)
    }
}

/// Gives the output of `state`, and advances it. `shift` moves a word left by 17 bits.
#[inline(always)]
pub(crate) fn step<W: Words>(state: &mut [W; 4], shift: impl Fn(W) -> W) -> W {
    let [a, b, c, d] = *state;
    let (ac, bd) = (a ^ c, b ^ d);
    *state = [a ^ bd, b ^ ac, ac ^ shift(b), bd.rotate(45)];
    a.plus(d).rotate(23).plus(a)
}

implement_rng!(Xoshiro256PlusPlus, next_word -> u64);

impl SeedableRng for Xoshiro256PlusPlus {
    type Seed = [u8; 32];

    /// The state as little-endian words. All zeros stand for `new(0)`.
    fn from_seed(bytes: [u8; 32]) -> Self {
        Self::from_state(rand_core::utils::read_words(&bytes)).unwrap_or_else(|_| Self::new(0))
    }

    fn seed_from_u64(seed: u64) -> Self {
        Self::new(seed)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Xoshiro256PlusPlus {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(serde::Deserialize)]
        #[serde(rename = "Xoshiro256PlusPlus")]
        struct Saved([u64; 4]);

        Self::from_state(Saved::deserialize(deserializer)?.0).map_err(serde::de::Error::custom)
    }
}
