//! Whether MPI was started in a way that can serve a run.

use std::thread::{self, ThreadId};

use mpi::Threading;
use mpi::environment::{Universe, threading_support};
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use crate::Error;

/// How many tasks the launcher started. The first that is set counts, as `mpiexec` may run inside a
/// step of Slurm's. `SLURM_NTASKS` will not do: a batch script has it too, and is one task.
const COUNTS: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

/// The number of this task, for launchers that give no count.
const NUMBERS: [&str; 3] = ["PMIX_RANK", "PMI_RANK", "SLURM_PROCID"];

/// Two local variables of one thread are taken to be nearer than this, and those of two threads not.
const STACK: usize = 1 << 20;

/// The thread that asked for MPI.
#[derive(Clone, Copy)]
pub(crate) struct Caller {
    thread: ThreadId,
    initialised_mpi: bool,
}

impl Caller {
    /// MPI says which thread initialised it only to unsafe code, so this goes by where the universe is.
    pub(super) fn new(universe: &Universe) -> Self {
        let thread = thread::current();
        let distance = (&raw const *universe)
            .addr()
            .abs_diff((&raw const thread).addr());
        Self {
            thread: thread.id(),
            initialised_mpi: distance < STACK || thread.name() == Some("main"),
        }
    }

    /// Whether the present thread may call MPI. If not, it cannot even tell the other ranks.
    pub(super) fn may_talk(self) -> Result<(), Error> {
        if self.thread != thread::current().id() {
            return Err(Error::Unsupported {
                what: "MPI from another thread than the one that called `mpi`",
            });
        }
        let level = threading_support();
        if level < Threading::Serialized && !self.initialised_mpi {
            return Err(refusal(format!(
                "at the threading level {level:?}, only the thread that initialised MPI may call it; run from that thread, or ask for `Threading::Serialized`"
            )));
        }
        Ok(())
    }
}

/// Checks the threading level, and that the tasks have found each other.
pub(super) fn check(threads: Option<usize>) -> Result<(), Error> {
    if threading_support() == Threading::Single && threads != Some(1) {
        return Err(refusal(
            "the threading level is Single, which allows no other thread; initialise with `Threading::Funneled`, or use `threads(1)`".to_owned(),
        ));
    }

    let number = |name: &'static str| Some((name, std::env::var(name).ok()?.parse::<u64>().ok()?));
    let evidence = match COUNTS.into_iter().find_map(number) {
        Some(count) => Some(count).filter(|count| count.1 > 1),
        None => NUMBERS.into_iter().find_map(number).filter(|own| own.1 > 0),
    };
    match evidence {
        Some((name, value)) if SimpleCommunicator::world().size() == 1 => Err(refusal(format!(
            "the launcher started several tasks ({name} is {value}), but this one is alone in its world and would do the whole run; give `srun` the `--mpi=` of your MPI library, or use that library's own `mpiexec`"
        ))),
        _ => Ok(()),
    }
}

fn refusal(cause: String) -> Error {
    Error::Launch { cause }
}
