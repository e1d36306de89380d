//! Draws and cities in files (feature `io`). Text and tables are decoded as in [`markov::io`].

mod cities;
mod draws;
mod tsplib;

pub use cities::LoadedCities;
pub use draws::Draws;
pub use markov::io::{Fault, ReadError};
pub use tsplib::{read_tour, write_tour};
