//! Philox with 10 rounds (Salmon, Moraes, Dror and Shaw, 2011).

use rand_core::{SeedableRng, utils::read_words};

use crate::Seed;

macro_rules! philox {
    (
        $(#[$doc:meta])*
        $name:ident: $word:tt, $double:ty, multipliers $multipliers:expr, increments $increments:expr
    ) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        pub struct $name {
            key: [$word; 2],
            counter: [$word; 4],
            /// The block of `counter`, of which `read % 4` words are used.
            block: [$word; 4],
            read: u8,
        }

        impl $name {
            /// Starts at counter 0, with the first bytes of [`Seed::to_bytes`] as the key.
            pub fn new(seed: impl Into<Seed>) -> Self {
                let key = &seed.into().to_bytes()[..size_of::<[$word; 2]>()];
                Self::from_key(read_words(key), [0; 4])
            }

            /// Starts at the block of `counter`, whose first word is the least significant.
            pub fn from_key(key: [$word; 2], counter: [$word; 4]) -> Self {
                Self { key, counter, block: Self::block(key, counter), read: 0 }
            }

            /// The four words that `key` gives to `counter`.
            #[inline]
            pub fn block(mut key: [$word; 2], counter: [$word; 4]) -> [$word; 4] {
                let multiply = |a: $word, b: $word| {
                    let product = <$double>::from(a) * <$double>::from(b);
                    ((product >> <$word>::BITS) as $word, product as $word)
                };

                let mut x = counter;
                for _ in 0..10 {
                    let (high0, low0) = multiply($multipliers[0], x[0]);
                    let (high1, low1) = multiply($multipliers[1], x[2]);
                    x = [high1 ^ x[1] ^ key[0], low1, high0 ^ x[3] ^ key[1], low0];
                    key = [0, 1].map(|i| key[i].wrapping_add($increments[i]));
                }
                x
            }

            /// Drops the next `words` words of the generator's own width, in constant time.
            pub fn skip(&mut self, words: u128) {
                let read = self.read % 4 + (words % 4) as u8;
                self.advance(words / 4 + u128::from(read / 4));
                self.read = read % 4;
            }

            #[inline]
            fn advance(&mut self, blocks: u128) {
                let mut carry = blocks;
                for digit in &mut self.counter {
                    carry += u128::from(*digit);
                    *digit = carry as $word;
                    carry >>= <$word>::BITS;
                }
                self.block = Self::block(self.key, self.counter);
            }

            #[inline]
            fn next_word(&mut self) -> $word {
                let word = self.block[usize::from(self.read % 4)];
                self.read = self.read.wrapping_add(1) % 4;
                if self.read == 0 {
                    self.advance(1);
                }
                word
            }
        }

        implement_rng!($name, next_word -> $word);

        impl SeedableRng for $name {
            type Seed = [u8; size_of::<[$word; 2]>()];

            fn from_seed(key: Self::Seed) -> Self {
                Self::from_key(read_words(&key), [0; 4])
            }

            fn seed_from_u64(seed: u64) -> Self {
                Self::new(seed)
            }
        }
    };
}

philox! {
    /// The counter-based generator Philox-4x32-10: block n is a function of the key and n alone.
    ///
    /// ```
    /// use rng_core::{Philox4x32, Rng};
    ///
    /// let mut rng = Philox4x32::from_key([1, 2], [0; 4]);
    /// rng.skip(4 << 64);
    /// assert_eq!(rng.next_u32(), Philox4x32::block([1, 2], [0, 0, 1, 0])[0]);
    /// ```
    Philox4x32: u32, u64,
    multipliers [0xD251_1F53, 0xCD9E_8D57],
    increments [0x9E37_79B9, 0xBB67_AE85]
}

philox! {
    /// Philox-4x64-10: as [`Philox4x32`], with 64-bit words, and faster on a 64-bit processor.
    Philox4x64: u64, u128,
    multipliers [0xD2E7_470E_E14C_6C93, 0xCA5A_8263_9512_1157],
    increments [0x9E37_79B9_7F4A_7C15, 0xBB67_AE85_84CA_A73B]
}
