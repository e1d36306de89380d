//! The options of everything that draws.

use processes::variates::internal::check::room_for;
use std::ops::ControlFlow;

use mcmc_opt::montecarlo::MonteCarlo;
use mcmc_opt::rng_core::{Rng, Stream};

use crate::{Failure, Outcome};

#[derive(clap::Args)]
pub struct Randomness {
    /// The seed. Without it, one is picked and reported.
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,
    /// How many threads to use; all cores by default. It changes no simulated digit.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
}

impl Randomness {
    /// A picked seed has 53 bits, so that it survives every reader of JSON.
    pub fn seed(&self) -> Outcome<u64> {
        self.seed
            .map_or_else(|| Ok(Stream::from_os()?.next_u64() >> 11), Ok)
    }

    pub fn start_threads(&self) -> Outcome {
        start_threads(self.threads)
    }
}

const MANY_THREADS: usize = 256;

/// The bytes that a thread reserves.
const STACK: f64 = 2.2e6;

/// Sizes the one pool that solvers and simulations share.
pub fn start_threads(threads: Option<u16>) -> Outcome {
    let refusal = |cause: &dyn std::fmt::Display| {
        let count = threads.map_or("the".to_owned(), |threads| threads.to_string());
        Failure::Input(format!(
            "cannot start {count} threads: {cause}; ask for fewer with --threads"
        ))
    };

    // A thread that starts as the memory runs out aborts the program, so room for many is asked first.
    let count = threads.map_or(0, usize::from);
    if count > MANY_THREADS {
        room_for(count as f64 * STACK).map_err(|cause| refusal(&cause))?;
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count);
    pool.build_global().map_err(|cause| refusal(&cause))
}

pub fn experiment(seed: u64, replications: u64) -> MonteCarlo<'static> {
    let bar = crate::progress::bar(replications);
    MonteCarlo::new(seed)
        .replications(replications)
        .observer(move |progress| {
            bar.set_position(progress.done);
            ControlFlow::Continue(())
        })
}

/// Reads a count written as `1000000`, `1_000_000` or `1e6`.
pub fn count(text: &str) -> Result<u64, String> {
    let text = text.replace('_', "");
    let whole = |x: &f64| x.fract() == 0.0 && (0.0..u64::MAX as f64).contains(x);
    let spelled = || text.parse().ok().filter(whole).map(|x| x as u64);
    text.parse()
        .ok()
        .or_else(spelled)
        .ok_or_else(|| "it must be a whole number from 0 to 2^64 - 1".to_owned())
}
