//! The linear solver behind stationary laws and hitting problems.

mod block;
mod factors;
mod front;
mod iterative;
mod sparse;
mod system;

pub(crate) use system::System;

/// Whether the unknown is a row, as laws are, or a column, as rewards are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Side {
    Left,
    Right,
}
