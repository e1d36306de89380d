//! Interacting particles.

mod adaptive;
mod applications;
mod families;
mod filtering;
mod flow;
mod health;
mod ledger;
mod lineage;
mod mean_field;
mod model;
mod selection;
mod settings;
mod smoothing;
mod state_space;
mod system;
mod weights;

pub use applications::Fittest;
pub use filtering::{Filtered, Tracked};
pub use flow::Flow;
pub(crate) use flow::moved;
pub use lineage::{Lineage, Traced};
pub use mean_field::{McKeanVlasov, MeanField, MeanFieldSystem, TwoSpeedGas};
pub use model::{Dirac, FeynmanKac};
pub use selection::{Acceptance, Selection};
pub use settings::Particles;
pub use smoothing::Smoothed;
pub use state_space::StateSpace;
pub use system::System;

/// Particles that share a stream and a thread. It is part of what seeded results depend on.
const BLOCK: usize = 2048;

/// Below this effective size, error bars come with a warning.
const FEW: f64 = 20.0;
