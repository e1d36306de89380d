//! The tests of `montecarlo`, in one program so that what they share is compiled and linked once.

mod coverage;
mod cross_entropy;
mod engine;
mod files;
mod known;
mod points;
mod released;
mod reuse;
mod traces;
mod warnings;
