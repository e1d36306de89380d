//! Chains in files (feature `io`).
//!
//! ```
//! use markov::io::Reader;
//!
//! let table = "from;sun;rain\nsun;66,7 %;33,3 %\nrain;1/2;1/2\n";
//! let loaded = Reader::new().read(table.as_bytes())?;
//! assert_eq!(loaded.chain.label(1), "rain");
//! # Ok::<(), markov::io::ReadError>(())
//! ```

mod edges;
mod entries;
mod interpret;
mod matrix;
mod number;
mod table;
mod text;

use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::Dtmc;
use table::Table;

/// Why a file was refused. It prints on one line: the file, the line and the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub struct ReadError {
    /// The file, if it was read by its path.
    pub file: Option<PathBuf>,
    /// The line, from 1, if the fault has one.
    pub line: Option<usize>,
    /// The kind of fault.
    pub fault: Fault,
    /// The value, the rule that it breaks, and what would help.
    pub cause: String,
}

/// The kinds of fault in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// It could not be opened or read.
    Access(std::io::ErrorKind),
    /// It is not text.
    Encoding,
    /// Its rows and columns are not laid out as the format says.
    Layout,
    /// A value is not a number, or not one that is allowed.
    Value,
    /// A row has the wrong sum.
    Sum,
    /// It is past one of the [`limits`](crate::limits).
    TooLarge,
}

impl Fault {
    pub(crate) fn at(self, line: usize, cause: impl fmt::Display) -> ReadError {
        ReadError {
            line: Some(line),
            ..self.because(cause)
        }
    }

    pub(crate) fn because(self, cause: impl fmt::Display) -> ReadError {
        ReadError {
            file: None,
            line: None,
            fault: self,
            cause: cause.to_string(),
        }
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(formatter, "{}, line {line}: ", file.display())?,
            (Some(file), None) => write!(formatter, "{}: ", file.display())?,
            (None, Some(line)) => write!(formatter, "line {line}: ")?,
            (None, None) => {}
        }
        formatter.write_str(&self.cause)
    }
}

impl From<std::io::Error> for ReadError {
    fn from(error: std::io::Error) -> Self {
        Fault::Access(error.kind()).because(format!("cannot be read: {error}"))
    }
}

/// A chain from a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The chain.
    pub chain: Dtmc,
    /// Everything that was changed or assumed to get it.
    pub warnings: Vec<String>,
}

/// Reads a chain from a matrix or an edge list, as spreadsheets and programs save them.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Reader {
    normalize: bool,
}

impl Reader {
    /// A reader that accepts only rows that sum to 1, within their printed rounding.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether to divide every row by its sum, as a table of counts needs.
    pub fn normalize(self, normalize: bool) -> Self {
        Self { normalize }
    }

    /// Reads the file at `path`.
    ///
    /// # Errors
    /// If it cannot be read, or does not hold a chain.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Loaded, ReadError> {
        let path = path.as_ref();
        let loaded = std::fs::File::open(path)
            .map_err(ReadError::from)
            .and_then(|file| self.read(file));
        loaded.map_err(|error| ReadError {
            file: Some(path.to_owned()),
            ..error
        })
    }

    /// Reads from any source of bytes.
    ///
    /// # Errors
    /// If it cannot be read, or does not hold a chain.
    pub fn read(&self, source: impl Read) -> Result<Loaded, ReadError> {
        let mut warnings = Vec::new();
        let table = Table::parse(&text::read(source, &mut warnings)?)?;
        let entries = match edges::read(&table, &mut warnings)? {
            Some(entries) => entries,
            None => matrix::read(&table, &mut warnings)?,
        };
        let chain = interpret::chain(entries, self.normalize, &mut warnings)?;
        Ok(Loaded { chain, warnings })
    }
}
