//! The file of a checkpoint or a shard. `docs/formats.md` describes it.

use std::collections::VecDeque;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::FileFault;
use super::words::{Words, checksum, push_list, push_text};
use crate::engine::job::Key;
use crate::files::write_whole;

const MAGIC: [u8; 8] = *b"ALEAS-MC";
const VERSION: u64 = 2;

#[derive(Clone, Debug, Default)]
pub(super) struct Record {
    /// Lines of `key: value` that say which experiment this is.
    pub(super) identity: String,
    /// The index and the count; a checkpoint has a count of 0.
    pub(super) shard: (u64, u64),
    /// Digests of the first replications, to notice a closure that has changed.
    pub(super) probes: Vec<u64>,
    /// Whether some of its replications came from format 1, and so are not among its extremes.
    pub(super) lacks_extremes: bool,
    pub(super) pieces: Vec<Piece>,
    /// The nodes of each stage of a file of format 1. They do not say what sequence they are of, so
    /// they become pieces as the run comes to them.
    pub(super) old_stages: VecDeque<Vec<u64>>,
}

/// What one stage of a run has done.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub(super) key: Key,
    /// The end of its last replication.
    pub(super) reach: u64,
    pub(super) nodes: Vec<u64>,
    pub(super) extremes: Vec<u64>,
    /// Whether the present stage has all of it that is of use.
    pub(super) is_absorbed: bool,
}

impl Record {
    pub(super) fn write(&self, path: &Path) -> Result<(), FileFault> {
        let mut words = vec![u64::from_le_bytes(MAGIC), VERSION];
        push_text(&mut words, &self.identity);
        words.extend([self.shard.0, self.shard.1]);
        push_list(&mut words, self.probes.iter().copied());
        words.push(self.lacks_extremes.into());
        for piece in &self.pieces {
            words.extend([piece.key.number, piece.key.variant, piece.reach]);
            push_list(&mut words, piece.nodes.iter().copied());
            push_list(&mut words, piece.extremes.iter().copied());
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
                if !(1..=VERSION).contains(&version) {
                    return Err(FileFault::Version(version));
                }
                Self::parse(version, Words::new(&words[2..words.len() - 1]))
                    .ok_or(FileFault::Damaged)
            }
            _ => Err(FileFault::Damaged),
        }
    }

    fn parse(version: u64, mut words: Words<'_>) -> Option<Self> {
        let mut record = Self {
            identity: words.text()?,
            shard: (words.word()?, words.word()?),
            probes: words.list()?.to_vec(),
            ..Self::default()
        };
        record.lacks_extremes = version > 1 && words.word()? != 0;
        while !words.is_empty() {
            if version == 1 {
                record.old_stages.push_back(words.list()?.to_vec());
                continue;
            }
            record.pieces.push(Piece {
                key: Key {
                    number: words.word()?,
                    variant: words.word()?,
                },
                reach: words
                    .word()
                    .filter(|&reach| reach <= crate::limits::REPLICATIONS)?,
                nodes: words.list()?.to_vec(),
                extremes: words.list()?.to_vec(),
                is_absorbed: false,
            });
        }
        (record.shard.0 < record.shard.1.max(1)).then_some(record)
    }
}
