//! The file of a checkpoint or a shard. `docs/formats.md` describes it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::FileFault;
use super::words::{Words, checksum, push_list, push_text};
use crate::files::write_whole;

const MAGIC: [u8; 8] = *b"ALEAS-MC";
const VERSION: u64 = 1;

#[derive(Clone, Debug)]
pub(super) struct Record {
    /// Lines of `key: value` that say which experiment this is.
    pub(super) identity: String,
    /// The index and the count; a checkpoint has a count of 0.
    pub(super) shard: (u64, u64),
    /// Digests of the first replications, to notice a closure that has changed.
    pub(super) probes: Vec<u64>,
    /// The saved nodes of each stage.
    pub(super) stages: Vec<Vec<u64>>,
}

impl Record {
    pub(super) fn write(&self, path: &Path) -> Result<(), FileFault> {
        let mut words = vec![u64::from_le_bytes(MAGIC), VERSION];
        push_text(&mut words, &self.identity);
        words.extend([self.shard.0, self.shard.1]);
        for list in std::iter::once(&self.probes).chain(&self.stages) {
            push_list(&mut words, list.iter().copied());
        }
        words.push(checksum(words.iter().copied()));
        write_whole(path, |out| {
            words
                .iter()
                .try_for_each(|word| out.write_all(&word.to_le_bytes()))
        })
        .map_err(FileFault::Write)
    }

    pub(super) fn read(path: &Path) -> Result<Self, FileFault> {
        let (mut file, mut bytes) = (File::open(path).map_err(FileFault::Read)?, Vec::new());
        file.by_ref()
            .take(8)
            .read_to_end(&mut bytes)
            .map_err(FileFault::Read)?;
        if bytes != MAGIC {
            return Err(FileFault::NotOurs);
        }
        file.read_to_end(&mut bytes).map_err(FileFault::Read)?;

        let (whole, rest) = bytes.as_chunks();
        let words: Vec<u64> = whole.iter().copied().map(u64::from_le_bytes).collect();
        match words[..] {
            [_, version, .., sum]
                if rest.is_empty() && sum == checksum(words[..words.len() - 1].iter().copied()) =>
            {
                if version != VERSION {
                    return Err(FileFault::Version(version));
                }
                Self::parse(Words::new(&words[2..words.len() - 1])).ok_or(FileFault::Damaged)
            }
            _ => Err(FileFault::Damaged),
        }
    }

    fn parse(mut words: Words<'_>) -> Option<Self> {
        let (identity, shard, probes) = (
            words.text()?,
            (words.word()?, words.word()?),
            words.list()?.to_vec(),
        );
        let mut stages = Vec::new();
        while !words.is_empty() {
            stages.push(words.list()?.to_vec());
        }
        (shard.0 < shard.1.max(1)).then_some(Self {
            identity,
            shard,
            probes,
            stages,
        })
    }

    /// Whether it belongs to the experiment with this identity.
    pub(super) fn check(&self, identity: &str) -> Result<(), FileFault> {
        match self
            .identity
            .lines()
            .zip(identity.lines())
            .find(|(found, wanted)| found != wanted)
        {
            None if self.identity == identity => Ok(()),
            None => Err(FileFault::Damaged),
            Some((found, wanted)) => Err(FileFault::OtherExperiment {
                difference: format!("it has {found:?}, and this run has {wanted:?}"),
            }),
        }
    }
}
