//! Chains and sequences in files (feature `io`): tables, workbooks (feature `workbooks`), Matrix
//! Market, and PRISM's and Storm's models. [`Chain::save`](crate::Chain::save) writes.
//!
//! Every result says how its file was read, and warns of each guess. Where two readings fit, the
//! error names the option of the command that decides, which is a method of [`TableOptions`].
//!
//! ```
//! use markov::io::Reader;
//!
//! let table = "from;sun;rain\nsun;66,7 %;33,3 %\nrain;1/2;1/2\n";
//! let loaded = Reader::new().read(table.as_bytes())?;
//! assert_eq!(loaded.model.dtmc().unwrap().label(1), "rain");
//! # Ok::<(), markov::io::ReadError>(())
//! ```

mod chains;
mod explicit;
#[doc(hidden)]
pub mod internal;
mod options;
mod rewards;
mod sequences;
mod source;
mod table;
mod text;
mod values;
mod write;

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

pub use crate::error::read::{Fault, ReadError};
use crate::{Ctmc, Dtmc};
use chains::{interpret, market};
pub use explicit::Reward;
use explicit::{Dialect, Found};
pub use options::TableOptions;
pub use sequences::{Histories, SequenceReader, Sequences};
use source::{Account, Source, with_file};
pub(crate) use table::composed;
pub use values::{ValueReader, Values};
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
    /// The same model with [other settings](crate::Chain::with_solver) for its questions.
    ///
    /// # Errors
    /// If a setting is out of its range.
    pub fn with_solver(self, solver: crate::Solver) -> Result<Self, crate::Error> {
        match self {
            Self::Discrete(chain) => chain.with_solver(solver).map(Self::Discrete),
            Self::Continuous(chain) => chain.with_solver(solver).map(Self::Continuous),
        }
    }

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
    /// The named sets of states, from the file or from a `.lab` file beside it.
    pub sets: Vec<(String, Vec<usize>)>,
    /// Everything that was changed or assumed to get it.
    pub warnings: Vec<String>,
    /// How the file was understood, in one sentence.
    pub read_as: String,
    /// The reward structures, from the file or from those beside it.
    pub rewards: Vec<Reward>,
    /// A chain in continuous time keeps no self-loop, but one may still earn a reward.
    loops: HashMap<usize, f64>,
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

    /// Reads the file at `path`, and any files of labels and rewards that share its name.
    ///
    /// # Errors
    /// If it cannot be read, or does not hold what it should.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Loaded, ReadError> {
        self.open_with(path, &TableOptions::new())
    }

    /// The same, with a sheet or columns named.
    ///
    /// # Errors
    /// As for [`open`](Self::open).
    pub fn open_with(
        &self,
        path: impl AsRef<Path>,
        options: &TableOptions,
    ) -> Result<Loaded, ReadError> {
        let path = path.as_ref();
        with_file(path, |mut file| self.load(&mut file, Some(path), options))
    }

    /// Reads from any source of bytes.
    ///
    /// # Errors
    /// If it cannot be read, or does not hold a chain.
    pub fn read(&self, source: impl Read) -> Result<Loaded, ReadError> {
        self.read_with(source, &TableOptions::new())
    }

    /// The same, with a sheet or columns named.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn read_with(
        &self,
        mut source: impl Read,
        options: &TableOptions,
    ) -> Result<Loaded, ReadError> {
        self.load(&mut source, None, options)
    }

    fn load(
        &self,
        source: &mut dyn Read,
        path: Option<&Path>,
        options: &TableOptions,
    ) -> Result<Loaded, ReadError> {
        let mut head = Vec::new();
        source.take(1 << 16).read_to_end(&mut head)?;
        let source = head.as_slice().chain(source);
        let extension = path
            .and_then(Path::extension)
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        let dialect = |text: &str| {
            Dialect::of(text.trim_start_matches('\u{feff}'), &extension)
                .filter(|_| !options.names_a_table() && !market::recognises(text))
        };

        let mut account = Account::default();
        let explicit = |dialect: Dialect, source: &mut dyn Read, account: &mut Account| {
            let found = dialect.read(source, account)?;
            self.finish(found, path, true, account)
        };
        // The largest models are explicit, and are read without holding their text.
        if let Some(dialect) =
            dialect(&String::from_utf8_lossy(&head)).filter(|_| text::is_bytewise(&head))
        {
            return explicit(dialect, &mut { source }, &mut account);
        }
        let source = Source::read(source, options, &mut account)?;
        if let Some(dialect) = dialect(source.text()) {
            explicit(dialect, &mut source.text().as_bytes(), &mut account)
        } else if market::recognises(source.text()) {
            account.read_as = "a matrix in Matrix Market's format".to_owned();
            let entries = market::read(source.text())?;
            drop(source);
            self.finish(entries.into(), path, false, &mut account)
        } else {
            let mut loaded = source.table(options, &mut account, |table, account| {
                let entries = chains::read(table, account)?;
                self.finish(entries.into(), path, false, account)
            })?;
            (loaded.read_as, loaded.warnings) = (account.sentence(), account.warnings);
            Ok(loaded)
        }
    }

    /// Adds what stands beside the file, and gives the numbers their meaning.
    fn finish(
        &self,
        mut found: Found,
        path: Option<&Path>,
        is_explicit: bool,
        account: &mut Account,
    ) -> Result<Loaded, ReadError> {
        if let Some(path) = path {
            explicit::add_neighbours(&mut found, path, is_explicit, account)?;
        }
        let Found {
            entries,
            kind,
            sets,
            mut rewards,
        } = found;
        if kind
            .zip(self.kind)
            .is_some_and(|(declared, asked)| declared != asked)
        {
            account.warn("the file says that it is the other kind of chain, and was read as asked");
        }

        if !rewards.is_empty() {
            account.read_as += &format!(
                ", with the rewards {}",
                text::listed(rewards.iter().map(|reward| &reward.name))
            );
        }

        let (kind, mut loops) = (self.kind.or(kind), HashMap::new());
        for entry in entries.list.iter().filter(|entry| {
            kind == Some(Kind::Continuous) && entry.from == entry.to && entry.number.value > 0.0
        }) {
            *loops.entry(entry.from as usize).or_default() += entry.number.value;
        }
        let model = interpret::model(entries, kind, self.normalize, account)?;
        let mut loaded = Loaded {
            model,
            sets,
            warnings: account.warnings.clone(),
            read_as: account.sentence(),
            rewards: Vec::new(),
            loops,
        };
        rewards.iter_mut().for_each(|reward| loaded.settle(reward));
        loaded.rewards = rewards;
        Ok(loaded)
    }
}
