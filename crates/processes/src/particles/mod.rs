//! Interacting particles.

mod applications;
mod families;
mod flow;
mod ledger;
mod lineage;
mod mean_field;
mod model;
mod selection;
mod settings;
mod system;
mod weights;

pub use applications::{Filtered, Fittest};
pub use flow::Flow;
pub use lineage::{Lineage, Traced};
pub use mean_field::{McKeanVlasov, MeanField, MeanFieldSystem, TwoSpeedGas};
pub use model::{Dirac, FeynmanKac};
pub use selection::{Acceptance, Selection};
pub use settings::Particles;
pub use system::System;

/// Particles that share a stream and a thread. It is part of what seeded results depend on.
const BLOCK: usize = 2048;
