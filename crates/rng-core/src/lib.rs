//! Random generators, a tree of reproducible streams, and uniform bits.
//!
//! ```
//! use rng_core::{Seed, Stream, UniformBits};
//!
//! let mut rng = Stream::new(42);
//! let u = rng.uniform(); // on [0, 1)
//! let die = rng.range(1..=6)?;
//!
//! let mut many = vec![0.0; 1000];
//! rng.fill_uniform(&mut many); // the vector path
//!
//! // Every task gets a stream of its own, named by the seed and a path of indices.
//! let mut task = Stream::new(Seed::new(42).child(3).child(7));
//! assert_eq!(task.uniform(), Stream::at(42, &[3, 7]).uniform());
//! # assert!(u < 1.0 && die <= 6);
//! # Ok::<(), rng_core::Error>(())
//! ```
//!
//! # Which generator
//!
//! | Generator | Use it for |
//! |---|---|
//! | [`Stream`] | everything, unless you have a reason below |
//! | [`Xoshiro256PlusPlus`] | a state of 32 bytes; jumps that provably do not overlap |
//! | [`Philox4x32`], [`Philox4x64`] | reaching any position at once |
//! | [`ChaCha`] | a second opinion from a generator of cryptographic design |
//! | [`Mt19937`], [`Mt19937_64`] | replaying old studies; it fails tests of linear complexity |
//! | [`Lcg`], with all its presets | **teaching only** |
//!
//! All implement the traits of [`rand_core`], and [`UniformBits`] works on any generator that
//! does. With the feature `serde`, every generator saves and restores its state.

#![forbid(unsafe_code)]

mod error;
mod generators;
mod seed;
#[doc(hidden)]
pub mod simd;
mod stream;
mod threefry;
mod uniform;
mod words;

pub use error::Error;
pub use generators::{
    ChaCha, Lcg, Mt19937, Mt19937_64, Philox4x32, Philox4x64, Xoshiro256PlusPlus,
};
pub use rand_core::{self, Rng, SeedableRng};
pub use seed::Seed;
pub use stream::Stream;
pub use uniform::{Float, Integer, UniformBits};
