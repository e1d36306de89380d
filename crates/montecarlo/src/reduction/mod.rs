//! Variance reduction. Every estimate made here reports its gain over plain sampling.

mod common;
mod control;
mod cross_entropy;
mod designs;
mod efficiency;
mod halton;
mod importance;
mod multilevel;
mod points;
mod sobol;
mod stratified;

pub use control::Controlled;
pub use cross_entropy::{CrossEntropy, Draws, Tilt};
pub use efficiency::{Comparison, Efficiency};
pub use halton::Halton;
pub use importance::Importance;
pub use multilevel::{Level, Levels, Multilevel};
pub use points::latin_hypercube;
pub use sobol::Sobol;
pub use stratified::{Allocation, Stratified};
