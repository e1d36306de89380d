//! The tests of `processes`, in one program so that what they share is compiled and linked once.

mod common;
mod diffuse;
mod equations;
mod filters;
mod gaussian;
mod hawkes;
mod hidden_markov;
mod horizon;
mod intensity;
mod kalman;
mod models;
mod particles;
mod pinned;
mod poisson;
mod populations;
mod rare;
mod reference;
mod renewal;
mod replacement;
mod selection;
mod together;
mod walks;
