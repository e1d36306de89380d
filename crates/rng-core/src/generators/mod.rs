//! The generators other than the default one.

/// Implements `TryRng` for a generator whose method `$next` gives its own words, of 32 or 64 bits.
///
/// Two 32-bit words make a `u64`, low half first; a `u32` is the upper half of a 64-bit word.
macro_rules! implement_rng {
    ($generator:ty, $next:ident -> u32) => {
        implement_rng!($generator, $next, |rng| rng.$next(), {
            let low = u64::from(rng.$next());
            low | u64::from(rng.$next()) << 32
        });
    };
    ($generator:ty, $next:ident -> u64) => {
        implement_rng!(
            $generator,
            $next,
            |rng| (rng.$next() >> 32) as u32,
            rng.$next()
        );
    };
    ($generator:ty, $next:ident, |$rng:ident| $narrow:expr, $wide:expr) => {
        impl rand_core::TryRng for $generator {
            type Error = std::convert::Infallible;

            #[inline]
            fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
                let $rng = self;
                Ok($narrow)
            }

            #[inline]
            fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
                let $rng = self;
                Ok($wide)
            }

            fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Self::Error> {
                rand_core::utils::fill_bytes_via_next_word(bytes, || Ok(self.$next()))
            }
        }
    };
}

mod chacha;
mod factor;
mod lcg;
mod mersenne;
mod philox;
mod xoshiro;

pub use chacha::ChaCha;
pub use lcg::Lcg;
pub use mersenne::{Mt19937, Mt19937_64};
pub use philox::{Philox4x32, Philox4x64};
pub use xoshiro::Xoshiro256PlusPlus;
pub(crate) use xoshiro::step as xoshiro_step;
