//! What stands in for `ranks.rs` without the feature `mpi`: a run has one process.

use super::Campaign;
use super::job::Job;
use crate::storage::Codec;
use crate::{Error, MonteCarlo};

/// There is never one.
#[derive(Clone, Copy)]
pub(crate) enum Caller {}

pub(super) fn holds_the_files(_: &MonteCarlo<'_>) -> bool {
    true
}

pub(super) fn agree<T>(_: &MonteCarlo<'_>, _: &str, outcome: Result<T, Error>) -> Result<T, Error> {
    outcome
}

pub(super) fn run<A>(
    _: &mut Campaign<'_, '_>,
    _: &mut Job<'_, A>,
    _: Codec<A>,
) -> Result<(), Error> {
    Err(Error::Unsupported {
        what: "MPI without the feature `mpi`",
    })
}
