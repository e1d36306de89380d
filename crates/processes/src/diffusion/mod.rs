//! Continuous paths, and Gaussian chains.

mod barrier;
mod bisection;
mod bridge;
mod brownian;
mod circulant;
mod gaussian;
mod grid;
mod heat;
mod kalman;
mod linear;
mod multi;
mod paths;
mod sde;
mod solved;

pub use bridge::BrownianBridge;
pub use brownian::Brownian;
pub use circulant::{FractionalBrownian, StationaryGaussian};
pub use gaussian::GaussianProcess;
pub use grid::{Grid, Path};
pub use heat::Heat;
pub use kalman::{Kalman, StateEstimates};
pub use linear::LinearGaussian;
pub use multi::MultiBrownian;
pub use paths::Paths;
pub use sde::{Sde, VectorSde};
pub use solved::{GeometricBrownian, OrnsteinUhlenbeck};
