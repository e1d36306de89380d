//! The sizes beyond which input is refused at once.

/// States in a chain.
pub const STATES: usize = 100_000_000;

/// Transitions in a chain that is built from other chains or by exploring.
pub const TRANSITIONS: usize = 1_000_000_000;

/// Rows of a dense matrix that is built or eliminated: 3.2 GB.
pub const DENSE_STATES: usize = 20_000;

/// Numbers stored by an elimination: 12 GB.
pub const FACTOR_ENTRIES: f64 = 1.5e9;

/// Operations of an elimination: about ten minutes.
pub const ELIMINATION_WORK: f64 = 2e13;

/// States of a class whose eigenvalues are found, and of a chain whose mixing time is.
pub const SPECTRAL_STATES: usize = 5000;

/// States that a file may claim beyond those that its transitions could mention.
pub const UNMENTIONED_STATES: usize = 1_000_000;

/// Multiplications spent on a law at a given time: some minutes.
pub const TRANSIENT_WORK: f64 = 2e11;

/// Jumps that a simulation of hitting times is expected to take, over all its paths: about a
/// quarter of an hour on one core.
pub const SIMULATED_JUMPS: f64 = 1e11;

/// Bytes in a file that is read.
pub const FILE_BYTES: u64 = 4 << 30;

/// Bytes in one line of a file.
pub const LINE_BYTES: usize = 64 << 20;

/// Numbers in one result: the times of a grid, the values of paths, events, or draws. 8 GB.
pub const VALUES: usize = 1_000_000_000;

/// Times of a Gaussian process whose covariance matrix is factored: 2.4 GB and some minutes.
pub const COVARIANCE_TIMES: usize = 10_000;

/// Times of a Gaussian process that is embedded in a circle: about 4 GB.
pub const EMBEDDED_TIMES: usize = 1 << 25;

/// Particles in a system, and individuals in a spatial population.
pub const PARTICLES: usize = 100_000_000;

/// Draws in a row that give no event, or one that takes no time, after which a process gives up.
pub const IDLE_DRAWS: u64 = 100_000_000;

/// Terms of an exact sum over sites, generations or counts.
pub const EXACT_TERMS: u64 = 100_000_000;
