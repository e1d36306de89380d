//! Random generators, a tree of reproducible streams, and uniform bits.
//!
//! A [`Stream`] is made from a seed, and [`UniformBits`] draws from it:
//!
//! ```
//! use rng_core::{Stream, UniformBits};
//!
//! let mut rng = Stream::new(42);
//! let u = rng.uniform(); // on [0, 1)
//! let die = rng.range(1..=6)?;
//!
//! let mut many = vec![0.0; 1000];
//! rng.fill_uniform(&mut many); // the vector path
//! # assert!(u < 1.0 && die <= 6);
//! # Ok::<(), rng_core::Error>(())
//! ```
//!
//! Tasks should not share a stream, or their draws would depend on who runs first. A [`Seed`] is the
//! root of a tree, and a path of indices names an independent stream in nanoseconds:
//!
//! ```
//! use rng_core::{Seed, Stream, UniformBits};
//!
//! let (scenario, patient) = (3, 7);
//! let mut rng = Stream::new(Seed::new(42).child(scenario).child(patient));
//!
//! // The same draws, on another day or another machine.
//! assert_eq!(rng.uniform(), Stream::at(42, &[3, 7]).uniform());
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
