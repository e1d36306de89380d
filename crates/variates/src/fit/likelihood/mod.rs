//! Laws fitted to data by maximum likelihood.

mod custom;
mod data;
mod empirical;
mod families;
mod family;
mod fitted;
mod fitter;
mod goodness;
mod problem;
mod ranking;
mod sketch;

pub use custom::{Maximum, Unknown, maximize};
pub use families::Parametric;
pub use fitted::{Answer, Fitted, Parameter, Quantity, Warning, undetermined};
pub use fitter::Fitter;
pub use ranking::Ranking;
