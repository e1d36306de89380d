use std::error::Error;
use std::fmt::Display;
use std::io;
use std::path::Path;

pub type Outcome<T = ()> = Result<T, Failure>;

/// Why the command stops early.
#[derive(Debug)]
pub enum Failure {
    /// Whoever reads the output has had enough.
    ClosedPipe,
    Input(String),
}

impl<E: Error + 'static> From<E> for Failure {
    fn from(error: E) -> Self {
        match (&error as &dyn Error).downcast_ref::<io::Error>() {
            Some(error) if error.kind() == io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            Some(error) => Self::Input(format!("cannot write the output: {error}")),
            None => Self::Input(error.to_string()),
        }
    }
}

impl Failure {
    pub fn unwritable(path: &Path, cause: &dyn Display) -> Self {
        Self::Input(format!("{}: cannot be written: {cause}", path.display()))
    }

    /// Says what the failure is about: a file, or a flag.
    pub fn about(self, subject: &str) -> Self {
        match self {
            Self::Input(message) => Self::Input(format!("{subject}: {message}")),
            other => other,
        }
    }
}
