//! General ways to sample a law that is given by a closure.

mod density;
mod inversion;
mod rejection;
mod table;

pub use density::DensityInversion;
pub use inversion::{CdfInversion, Inversion};
pub use rejection::{Accepted, Heights, Rejection, Trial};
pub use table::InversionTable;
