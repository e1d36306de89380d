//! Kernels that run finite chains, and have no single matrix of their own.

mod sequence;
mod teleporting;

pub use sequence::Sequence;
pub use teleporting::Teleporting;
