//! Chains and sequences in files (feature `io`): tables, Matrix Market, and PRISM's and Storm's
//! `.tra` and `.lab`. [`Chain::save`](crate::Chain::save) writes.
//!
//! ```
//! use markov::io::Reader;
//!
//! let table = "from;sun;rain\nsun;66,7 %;33,3 %\nrain;1/2;1/2\n";
//! let loaded = Reader::new().read(table.as_bytes())?;
//! assert_eq!(loaded.model.dtmc().unwrap().label(1), "rain");
//! # Ok::<(), markov::io::ReadError>(())
//! ```

mod edges;
mod entries;
mod explicit;
#[doc(hidden)]
pub mod internal;
mod interpret;
mod market;
mod matrix;
mod number;
mod sequences;
mod table;
mod text;
mod write;

use std::io::Read;
use std::path::Path;

pub use crate::error::read::{Fault, ReadError};
use crate::{Ctmc, Dtmc};
pub use sequences::{SequenceReader, Sequences};
use table::Table;
pub use write::Format;

/// The two kinds of chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// The values are probabilities.
    Discrete,
    /// The values are rates.
    Continuous,
}

/// A chain of either kind.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Model {
    /// In discrete time.
    Discrete(Dtmc),
    /// In continuous time.
    Continuous(Ctmc),
}

impl Model {
    /// The chain, if it is in discrete time.
    pub fn dtmc(&self) -> Option<&Dtmc> {
        if let Self::Discrete(chain) = self {
            Some(chain)
        } else {
            None
        }
    }

    /// The chain, if it is in continuous time.
    pub fn ctmc(&self) -> Option<&Ctmc> {
        if let Self::Continuous(chain) = self {
            Some(chain)
        } else {
            None
        }
    }
}

/// A chain from a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The chain.
    pub model: Model,
    /// The named sets of states of the `.lab` file beside it, if there is one.
    pub sets: Vec<(String, Vec<usize>)>,
    /// Everything that was changed or assumed to get it.
    pub warnings: Vec<String>,
}

impl Loaded {
    /// The states of the set with this name.
    pub fn set(&self, name: &str) -> Option<&[usize]> {
        self.sets
            .iter()
            .find(|set| set.0 == name)
            .map(|set| &set.1[..])
    }
}

/// Reads a chain, telling the format from the content.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Reader {
    kind: Option<Kind>,
    normalize: bool,
}

impl Reader {
    /// A reader that accepts rows that sum to 1, or a generator, within their printed rounding.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says what the values are, for a file that does not, such as rates without a diagonal.
    pub fn kind(self, kind: Kind) -> Self {
        Self {
            kind: Some(kind),
            ..self
        }
    }

    /// Whether to divide every row by its sum, as a table of counts needs.
    pub fn normalize(self, normalize: bool) -> Self {
        Self { normalize, ..self }
    }

    /// Reads the file at `path`, and the `.lab` file of the same name if there is one.
    ///
    /// # Errors
    /// If either cannot be read, or does not hold what it should.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Loaded, ReadError> {
        let path = path.as_ref();
        let is_explicit = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("tra"));
        let (mut loaded, states) = with_file(path, |file| self.load(file, is_explicit))?;

        // The variants of a model, such as `m.rows.tra`, share `m.lab`.
        let mut candidates = [
            path.with_extension("lab"),
            path.with_extension("").with_extension("lab"),
        ]
        .into_iter();
        if let Some(labels) = candidates.find(|labels| labels != path && labels.is_file()) {
            loaded.sets = with_file(&labels, |file| {
                explicit::read_labels(&text::read(file, &mut Vec::new())?, states)
            })?;
        }
        Ok(loaded)
    }

    /// Reads from any source of bytes.
    ///
    /// # Errors
    /// If it cannot be read, or does not hold a chain.
    pub fn read(&self, source: impl Read) -> Result<Loaded, ReadError> {
        self.load(source, false).map(|(loaded, _)| loaded)
    }

    /// Also gives the number of states.
    fn load(&self, source: impl Read, is_explicit: bool) -> Result<(Loaded, usize), ReadError> {
        let mut warnings = Vec::new();
        let text = text::read(source, &mut warnings)?;
        let (entries, declared) = if market::recognises(&text) {
            (market::read(&text)?, None)
        } else if is_explicit || explicit::recognises(&text) {
            explicit::read(&text)?
        } else {
            let table = Table::parse(&text)?;
            (
                edges::read(&table, &mut warnings)?
                    .map_or_else(|| matrix::read(&table, &mut warnings), Ok)?,
                None,
            )
        };
        drop(text);

        if declared
            .zip(self.kind)
            .is_some_and(|(declared, asked)| declared != asked)
        {
            warnings.push(
                "the file says that it is the other kind of chain, and was read as asked"
                    .to_owned(),
            );
        }
        let states = entries.states;
        let model = interpret::model(
            entries,
            self.kind.or(declared),
            self.normalize,
            &mut warnings,
        )?;
        Ok((
            Loaded {
                model,
                sets: Vec::new(),
                warnings,
            },
            states,
        ))
    }
}

/// Runs a reader on a file, and names the file in its error.
fn with_file<T>(
    path: &Path,
    read: impl FnOnce(std::fs::File) -> Result<T, ReadError>,
) -> Result<T, ReadError> {
    let outcome = std::fs::File::open(path)
        .map_err(ReadError::from)
        .and_then(read);
    outcome.map_err(|error| ReadError {
        file: Some(path.to_owned()),
        ..error
    })
}
