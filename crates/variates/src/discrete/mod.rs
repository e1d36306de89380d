//! Laws on separate points.

mod alias;
mod categorical;
mod masses;

pub use alias::AliasTable;
pub use categorical::Categorical;
