//! The Mersenne Twister (Matsumoto and Nishimura, 1998; Nishimura, 2000), seeded as in its
//! authors' programs of 2002 and 2004.

use rand_core::{SeedableRng, utils::read_words};

use crate::Error;

macro_rules! twister {
    (
        $(#[$doc:meta])*
        $name:ident: $word:tt, degree $degree:expr, middle $middle:expr, twist $twist:expr,
        seeding $seeding:expr, tempering $shifts:expr, $masks:expr
    ) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize))]
        pub struct $name {
            state: Vec<$word>,
            next: usize,
        }

        impl $name {
            /// Seeds from one word, as C++'s constructor and the authors' `init_genrand` do.
            pub fn new(seed: $word) -> Self {
                let mut state = vec![seed; $degree];
                for i in 1..$degree {
                    state[i] = Self::spread(state[i - 1], $seeding[0]).wrapping_add(i as $word);
                }
                Self { state, next: $degree }
            }

            /// Seeds from several words, as the authors' `init_by_array` does. An empty key
            /// stands for `[0]`.
            pub fn from_key(key: &[$word]) -> Self {
                let key = if key.is_empty() { &[0] } else { key };
                let mut state = Self::new(19_650_218).state;

                let keyed_steps = key.len().max($degree);
                for step in 0..keyed_steps + $degree - 1 {
                    let (i, j) = (1 + step % ($degree - 1), step % key.len());
                    state[i] = if step < keyed_steps {
                        let mixed = state[i] ^ Self::spread(state[i - 1], $seeding[1]);
                        mixed.wrapping_add(key[j]).wrapping_add(j as $word)
                    } else {
                        let mixed = state[i] ^ Self::spread(state[i - 1], $seeding[2]);
                        mixed.wrapping_sub(i as $word)
                    };
                    state[0] = state[$degree - 1];
                }

                state[0] = 1 << (<$word>::BITS - 1);
                Self { state, next: $degree }
            }

            /// Takes over a state saved by another program: its words, and the index of the next
            /// one to use.
            ///
            /// # Errors
            /// If the length or the index does not fit the generator, or the state is zero.
            pub fn from_state(state: &[$word], next: usize) -> Result<Self, Error> {
                let refuse = |name, rule, value: usize| {
                    Err(Error::Parameter { name, rule, value: value as u128 })
                };
                if state.len() != $degree {
                    return refuse("the length of the state", stringify!($degree), state.len());
                }
                if next > $degree {
                    return refuse("the index", concat!("at most ", $degree), next);
                }
                if state[0] >> 31 == 0 && state[1..].iter().all(|&word| word == 0) {
                    return Err(Error::ZeroState);
                }
                Ok(Self { state: state.to_vec(), next })
            }

            fn spread(word: $word, multiplier: $word) -> $word {
                (word ^ (word >> (<$word>::BITS - 2))).wrapping_mul(multiplier)
            }

            #[cold]
            fn twist(&mut self) {
                const LOW: $word = (1 << 31) - 1;

                let state = &mut self.state[..$degree];
                for i in 0..$degree {
                    let joined = (state[i] & !LOW) | (state[(i + 1) % $degree] & LOW);
                    let product = (joined >> 1) ^ ((joined & 1) * $twist);
                    state[i] = state[(i + $middle) % $degree] ^ product;
                }
                self.next = 0;
            }

            #[inline]
            fn next_word(&mut self) -> $word {
                if self.next == $degree {
                    self.twist();
                }
                let x = self.state[self.next];
                self.next += 1;

                let x = x ^ ((x >> $shifts[0]) & $masks[0]);
                let x = x ^ ((x << $shifts[1]) & $masks[1]);
                let x = x ^ ((x << $shifts[2]) & $masks[2]);
                x ^ (x >> $shifts[3])
            }
        }

        implement_rng!($name, next_word -> $word);

        impl SeedableRng for $name {
            type Seed = [u8; 32];

            fn from_seed(bytes: [u8; 32]) -> Self {
                Self::from_key(&read_words::<$word, { 32 / size_of::<$word>() }>(&bytes))
            }

            /// The same as `new` where the seed fits a word; else its two halves are the key.
            fn seed_from_u64(seed: u64) -> Self {
                let halves = || Self::from_key(&[seed as $word, (seed >> 32) as $word]);
                <$word>::try_from(seed).map_or_else(|_| halves(), Self::new)
            }
        }

        #[cfg(feature = "serde")]
        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
                #[derive(serde::Deserialize)]
                struct $name {
                    state: Vec<$word>,
                    next: usize,
                }

                let saved = $name::deserialize(source)?;
                Self::from_state(&saved.state, saved.next).map_err(serde::de::Error::custom)
            }
        }
    };
}

twister! {
    /// The 32-bit Mersenne Twister, for replaying old studies. For new work use
    /// [`Stream`](crate::Stream): this one is slower, and fails tests of linear complexity.
    ///
    /// ```
    /// use rng_core::Mt19937;
    ///
    /// // NumPy's `RandomState(42).rand()`, and Python's `random.seed(42); random.random()`.
    /// assert_eq!(Mt19937::new(42).next_res53(), 0.3745401188473625);
    /// assert_eq!(Mt19937::from_key(&[42]).next_res53(), 0.6394267984578837);
    /// ```
    Mt19937: u32, degree 624, middle 397, twist 0x9908_b0df,
    seeding [1_812_433_253, 1_664_525, 1_566_083_941],
    tempering [11, 7, 15, 18], [0xffff_ffff, 0x9d2c_5680, 0xefc6_0000]
}

twister! {
    /// The 64-bit Mersenne Twister, C++'s `mt19937_64`, for replaying old studies.
    Mt19937_64: u64, degree 312, middle 156, twist 0xb502_6f5a_a966_19e9,
    seeding [6_364_136_223_846_793_005, 3_935_559_000_370_003_845, 2_862_933_555_777_941_757],
    tempering [29, 17, 37, 43],
    [0x5555_5555_5555_5555, 0x71d6_7fff_eda6_0000, 0xfff7_eee0_0000_0000]
}

impl Mt19937 {
    /// A number in [0, 1) from 27 bits of one word and 26 of the next, as NumPy, Python and the
    /// authors' `genrand_res53` make it.
    pub fn next_res53(&mut self) -> f64 {
        let high = u64::from(self.next_word() >> 5);
        let low = u64::from(self.next_word() >> 6);
        (high << 26 | low) as f64 / (1_u64 << 53) as f64
    }
}
