//! The tests of `rng_core`, in one program so that what they share is compiled and linked once.

mod saving;
mod streams;
mod uniform;
mod vectors;
