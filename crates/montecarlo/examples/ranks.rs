//! Experiments over MPI ranks, each checked against the same run in one process.
//!
//! `cargo build --features mpi --example ranks`, then `mpiexec -n 3 …/examples/ranks FOLDER`, where
//! the folder is for a checkpoint. `SLURM_STEP_NUM_TASKS=4 …/examples/ranks refusals` shows what a
//! task that is launched wrongly gets.

#![allow(clippy::print_stdout)]

use std::ops::ControlFlow;
use std::time::Duration;

use montecarlo::mpi::traits::Communicator;
use montecarlo::rng_core::{Stream, UniformBits};
use montecarlo::{Allocation, Error, MonteCarlo, Stopped, mpi};

fn arc(rng: &mut Stream) -> f64 {
    let x = rng.uniform();
    (1.0 - x * x).sqrt()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let argument = std::env::args()
        .nth(1)
        .ok_or("name a folder for the checkpoint")?;
    if argument == "refusals" {
        return refusals();
    }
    let (universe, _) =
        mpi::initialize_with_threading(mpi::Threading::Funneled).ok_or("MPI does not start")?;
    let (rank, last) = (universe.world().rank(), universe.world().size() - 1);
    let alone = MonteCarlo::new(1).replications(3_000_001).threads(2);
    let spread = alone.clone().mpi(&universe);

    let estimate = spread.mean(arc)?;
    assert_eq!(estimate, alone.mean(arc)?);

    // Runs of several stages, and one with fewer replications than ranks.
    let half = |rng: &mut Stream, half: usize| half as f64 * arc(rng);
    let strata = |run: &MonteCarlo<'_>| {
        run.clone()
            .half_width(6e-4)
            .stratified(&[0.5; 2], Allocation::Neyman, half)
    };
    assert_eq!(strata(&spread)?, strata(&alone)?);
    let tiny = |run: &MonteCarlo<'_>| run.clone().replications(2).distribution(arc);
    assert_eq!(tiny(&spread)?, tiny(&alone)?);

    // A failure on one rank ends an endless run on all, and so does a wrong setting.
    let failure = spread.clone().replications(1 << 50).mean(|_| {
        if rank == last {
            Err("out of paper")
        } else {
            Ok(0.0)
        }
    });
    assert!(failure.is_err_and(|error| error.to_string().contains("out of paper")));
    assert!(
        spread
            .clone()
            .level(if rank == last { 2.0 } else { 0.9 })
            .mean(arc)
            .is_err()
    );
    assert_eq!(
        MonteCarlo::new(rank as u64)
            .mpi(&universe)
            .mean(arc)
            .is_err(),
        last > 0
    );

    // Stopped by one rank, and resumed from the checkpoint.
    let saved = spread.checkpoint(
        "arc",
        std::path::Path::new(&argument).join(format!("ranks-{last}.aleas")),
        Duration::ZERO,
    );
    let stop = |_| {
        if rank == last {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let early = saved.clone().observer(move |progress| {
        if progress.done > 100 {
            stop(())
        } else {
            ControlFlow::Continue(())
        }
    });
    assert_eq!(early.mean(arc)?.stopped, Stopped::Cancelled);
    assert_eq!(saved.mean(arc)?, estimate);

    // Extended, with a heavy tail whose warning needs the extremes of every rank.
    let (longer, heavy) = (3_500_000, |rng: &mut Stream| 1.0 / rng.uniform_open());
    assert_eq!(
        saved.replications(longer).mean(arc)?,
        alone.clone().replications(longer).mean(arc)?
    );
    assert_eq!(
        alone.clone().mpi(&universe).mean(heavy)?,
        alone.mean(heavy)?
    );

    // At this level of threading, no other thread may call MPI.
    let elsewhere = std::thread::scope(|scope| {
        scope
            .spawn(|| alone.clone().mpi(&universe).mean(arc))
            .join()
    });
    assert!(matches!(elsewhere, Ok(Err(Error::Launch { .. }))));

    if rank == 0 {
        println!(
            "{} ranks: {estimate}, with the bits of one process",
            last + 1
        );
    }
    Ok(())
}

/// For a task that was told of others and is alone, at a level that allows no threads.
fn refusals() -> Result<(), Box<dyn std::error::Error>> {
    let universe = mpi::initialize().ok_or("MPI does not start")?;
    for (threads, cause) in [(2, "threading level"), (1, "alone in its world")] {
        let outcome = MonteCarlo::new(1).threads(threads).mpi(&universe).mean(arc);
        let message = outcome.err().ok_or("it was not refused")?.to_string();
        assert!(message.contains(cause), "{message}");
        println!("{message}");
    }
    Ok(())
}
