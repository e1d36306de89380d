//! Variance reduction. Every estimate made here reports its gain over plain sampling.

mod common;
mod control;
mod designs;
mod efficiency;
mod importance;
mod multilevel;
mod sobol;
mod stratified;

pub use control::Controlled;
pub use efficiency::{Comparison, Efficiency};
pub use importance::Importance;
pub use multilevel::{Level, Levels, Multilevel};
pub use sobol::Sobol;
pub use stratified::{Allocation, Stratified};
