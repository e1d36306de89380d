//! Continuous paths, and Gaussian chains.

mod barrier;
mod batch;
mod bisection;
mod bridge;
mod brownian;
mod circulant;
mod gaussian;
mod grid;
mod heat;
mod heston;
mod lanes;
mod levy;
mod linear;
mod multi;
mod paths;
mod sde;
mod solved;
mod source;
mod square_root;
mod summary;

pub use bridge::BrownianBridge;
pub use brownian::Brownian;
pub use circulant::{FractionalBrownian, StationaryGaussian};
pub use gaussian::GaussianProcess;
pub use grid::{Grid, Path};
pub use heat::Heat;
pub use heston::Heston;
pub use levy::{GammaProcess, Merton, VarianceGamma};
pub use linear::LinearGaussian;
pub use multi::MultiBrownian;
pub use paths::Paths;
pub use sde::{Sde, VectorSde};
pub use solved::{GeometricBrownian, OrnsteinUhlenbeck};
pub use square_root::CoxIngersollRoss;
pub use summary::{Summaries, Summary};
