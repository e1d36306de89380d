//! Mergeable summaries of values.

mod batch_means;
mod comoments;
mod groups;
mod moments;
mod weighted;

pub use batch_means::BatchMeans;
pub(crate) use comoments::CoMoments;
pub(crate) use groups::Groups;
pub use moments::Moments;
pub(crate) use weighted::{Weighted, WeightedGroups};

/// Values summarised at a time. It fixes the order of sums, so changing it changes last digits.
pub(crate) const CHUNK: usize = 256;
