//! The sizes beyond which input is refused at once.

/// States in a chain.
pub const STATES: usize = 100_000_000;

/// Rows of a dense matrix that is built or eliminated: 3.2 GB.
pub const DENSE_STATES: usize = 20_000;

/// Multiplications spent on a law at a given time: some minutes.
pub const TRANSIENT_WORK: f64 = 2e11;

/// Jumps that a simulation of hitting times is expected to take, over all its paths: about a
/// quarter of an hour on one core.
pub const SIMULATED_JUMPS: f64 = 1e11;

/// Bytes in a file that is read.
pub const FILE_BYTES: u64 = 4 << 30;

/// Bytes in one line of a file.
pub const LINE_BYTES: usize = 64 << 20;
