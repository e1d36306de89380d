//! Files that are whole or absent, whatever happens while they are written.

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

use mcmc_opt::montecarlo::internal::write_whole;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use crate::{Failure, Outcome};

#[derive(Default)]
struct Signals {
    /// Whether a signal ends the program at once: always, but for the first during a write.
    are_fatal: Arc<AtomicBool>,
    /// The one that waits, or 0.
    held: Arc<AtomicUsize>,
}

/// If a handler cannot be set, its signal keeps its usual effect.
static SIGNALS: LazyLock<Signals> = LazyLock::new(|| {
    let signals = Signals::default();
    for signal in [SIGINT, SIGTERM] {
        let _ = flag::register_conditional_default(signal, Arc::clone(&signals.are_fatal))
            .and_then(|_| flag::register(signal, Arc::clone(&signals.are_fatal)))
            .and_then(|_| flag::register_usize(signal, Arc::clone(&signals.held), signal as usize));
    }
    // A quota on the size of files is then an error to report, and not the end of the program.
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
    signals
});

/// Ctrl-C abandons the write, and takes effect once its draft is removed.
pub fn save(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    if ["-", "/dev/stdout"].map(Path::new).contains(&path) {
        return Ok(write(&mut io::stdout())?);
    }

    SIGNALS.are_fatal.store(false, SeqCst);
    let outcome = write_whole(path, |out| write(&mut Interruptible(out)));
    SIGNALS.are_fatal.store(true, SeqCst);

    if let signal @ 1.. = SIGNALS.held.load(SeqCst) {
        low_level::emulate_default_handler(signal as i32)?;
    }
    outcome.map_err(|cause| Failure::unwritable(path, &cause))
}

struct Interruptible<'a>(&'a mut dyn Write);

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match SIGNALS.held.load(SeqCst) {
            0 => self.0.write(bytes),
            _ => Err(io::Error::other("interrupted")),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
