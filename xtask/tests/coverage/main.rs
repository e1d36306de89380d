//! Every interval covers, or says that it may not; and a warning is rare where the interval holds.
//!
//! Most of these tests are long. `cargo xtask coverage` runs them all, and prints their counts.

#![allow(clippy::print_stdout)]

mod fits;
mod hidden;
mod models;
mod particles;
mod rare;
mod rule;
mod series;
mod shared;
mod special;
