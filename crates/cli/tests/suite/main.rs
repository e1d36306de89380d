//! The tests of the command, in one program so that what they share is compiled and linked once.

mod chain;
mod common;
mod files;
mod fit_law;
mod hostile;
mod laws;
mod paths;
mod search;
