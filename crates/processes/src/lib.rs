//! Stochastic processes and interacting particles, each beside what is known of it exactly.
//!
//! Every process is used in three steps: describe it, draw from it, and estimate with it.
//!
//! ```
//! use processes::{Brownian, Grid, montecarlo::MonteCarlo, rng_core::Stream};
//!
//! let brownian = Brownian::new(0.0, 1.0)?; // drift and sigma
//! let paths = brownian.on(&Grid::uniform(1.0, 100)?)?;
//!
//! let path = paths.sample(&mut Stream::new(1))?;
//! println!("{} at 0.375, {} at the end", path.at(0.375)?, path.last());
//!
//! // Does it reach 1? What it does between the times of the grid is taken into account.
//! let reached = paths.mean(&MonteCarlo::new(1), |path| brownian.crossing_probability(path, 1.0))?;
//! let exact = brownian.hitting_probability(1.0, 1.0)?;
//! assert!((reached.value - exact).abs() < 4.0 * reached.std_error);
//! # Ok::<(), processes::Error>(())
//! ```
//!
//! Events come from a lazy iterator, or all at once:
//!
//! ```
//! use processes::{EventProcess, PoissonProcess, montecarlo::MonteCarlo};
//!
//! let calls = PoissonProcess::new(3.0)?;
//! let in_two_hours = MonteCarlo::new(1).mean(|rng| calls.count(rng, 2.0).map(|n| n as f64))?;
//! assert!((in_two_hours.value - 6.0).abs() < 4.0 * in_two_hours.std_error);
//! # Ok::<(), processes::Error>(())
//! ```
//!
//! [`Particles`] estimate what plain Monte Carlo cannot reach, such as the chance, 1e-15, that a
//! walk stays between −5 and 5 for 1,000 steps.
//!
//! | To simulate | See |
//! |---|---|
//! | events | [`EventProcess`]: [`PoissonProcess`], [`Intensity`], [`PiecewiseIntensity`], [`TimeChange`], [`Renewal`], [`Hawkes`]; [`Compound`], [`SpatialPoisson`] |
//! | maintenance and queues | [`AgeReplacement`], [`GeneralQueue`] |
//! | continuous paths | [`Paths`] on a [`Grid`], or their [`Summaries`]: [`Brownian`], [`MultiBrownian`], [`BrownianBridge`], [`OrnsteinUhlenbeck`], [`GaussianProcess`], [`StationaryGaussian`], [`FractionalBrownian`] |
//! | prices and rates | [`GeometricBrownian`], [`CoxIngersollRoss`], [`Heston`], [`Merton`], [`GammaProcess`], [`VarianceGamma`] |
//! | differential equations | [`Sde`], [`VectorSde`], [`Heat`] |
//! | a hidden state | [`LinearGaussian`] and [`Kalman`]; [`HiddenMarkov`] and [`BaumWelch`]; a [`StateSpace`] model for particle filters and smoothers |
//! | rare events | [`adaptive_splitting`](Particles::adaptive_splitting), [`exceedance`](Particles::exceedance), [`splitting`](Particles::splitting) |
//! | walks | [`Walk`], [`Killed`], [`Reinforced`], [`Urn`] |
//! | populations | [`GaltonWatson`], [`Branching`]; [`Genealogy`] |
//! | interacting particles | [`Particles`]: [`FeynmanKac`], [`Lineage`], [`MeanField`]; [`minimize`](Particles::minimize) |
//!
//! The features are those of [`markov`], and none is on by default.

#![forbid(unsafe_code)]

mod computed;
mod diffusion;
mod error;
mod events;
mod fit;
mod genealogy;
mod hidden;
mod particles;
mod walks;

pub use computed::Computed;
pub use diffusion::*;
pub use error::Error;
pub use events::*;
pub use fit::Fit;
pub use genealogy::Genealogy;
pub use hidden::*;
pub use markov::{self, Kernel, limits, montecarlo, ndarray, rng_core, variates};
pub use particles::*;
pub use walks::*;

/// `Debug` for a type that holds closures: its name, and the fields listed.
macro_rules! debug_as {
    ($name:ident<$($parameter:tt),*> $(where {$($bound:tt)*})? $(, $field:ident)*) => {
        impl<$($parameter),*> std::fmt::Debug for $name<$($parameter),*> $(where $($bound)*)? {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.debug_struct(stringify!($name))$(.field(stringify!($field), &self.$field))*.finish_non_exhaustive()
            }
        }
    };
}

use debug_as;
