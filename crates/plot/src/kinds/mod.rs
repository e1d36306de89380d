//! The constructors of figures.

mod bins;
mod bundle;
mod chains;
mod curve;
mod estimates;
mod exact;
mod fits;
mod image;
mod laws;
mod lines;
mod trees;

pub use bins::Bins;
pub use bundle::Bundle;
pub(crate) use image::Image;
