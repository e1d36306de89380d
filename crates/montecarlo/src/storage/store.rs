//! The files of one run, stage by stage.
//!
//! A file is a stock of finished nodes. Each stage takes from it those that fit, and computes the
//! rest. So the result never depends on the file, even if a run that asked for less had written it.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::record::{Piece, Record};
use super::words::Codec;
use super::{FileFault, Files, Storage, identity, model};
use crate::engine::job::{Job, Key, Results};
use crate::engine::layout;
use crate::{Accumulator, Error};

pub(crate) struct Store {
    /// One file that is being written, or the shards that are being merged.
    files: Vec<(PathBuf, Record)>,
    /// The time between writes; none for a merge.
    period: Option<Duration>,
    written: Instant,
    /// The most replications that the run which wrote the files would have made.
    planned: u64,
    /// Whether this run asks for more than that one.
    is_extension: bool,
    /// The sequences that have been begun.
    begun: Vec<Key>,
    /// The sequence of the present stage, and its end.
    stage: (Key, u64),
}

pub(super) fn at(path: &Path) -> impl Fn(FileFault) -> Error {
    move |fault| Error::File {
        path: path.to_owned(),
        fault,
    }
}

impl Store {
    pub(crate) fn open(storage: &Storage, identity: &str) -> Result<Self, Error> {
        let identity = format!("name: {}\n{identity}", storage.name.escape_debug());
        let (mut files, period) = match &storage.files {
            Files::Own {
                path,
                shard,
                period,
            } => {
                let record = own_record(path, &identity, *shard).map_err(at(path))?;
                (vec![(path.clone(), record)], Some(*period))
            }
            Files::Merged(paths) => (all_shards(paths, &identity)?, None),
        };

        let (path, record) = &mut files[0];
        let found = std::mem::replace(&mut record.identity, identity);
        Ok(Self {
            planned: identity::replications(&found).ok_or_else(|| at(path)(FileFault::Damaged))?,
            is_extension: found != record.identity,
            files,
            period,
            written: Instant::now(),
            begun: Vec::new(),
            stage: Default::default(),
        })
    }

    /// The index and the count, if this run is one shard.
    pub(crate) fn shard(&self) -> Option<(u64, u64)> {
        self.period
            .map(|_| self.files[0].1.shard)
            .filter(|shard| shard.1 > 0)
    }

    /// Puts what the files hold of the next stage into `job`.
    pub(crate) fn begin_stage<A: Accumulator>(
        &mut self,
        job: &mut Job<'_, A>,
        codec: Codec<A>,
    ) -> Result<(), Error> {
        let key = job.recipe.key;
        self.stage = (key, job.recipe.end);
        let is_new = self.begun.is_empty() && self.probe(job, codec)?;
        self.upgrade(job, codec)?;
        if !self.begun.contains(&key) {
            model::check_extremes(&self.files, job, codec)?;
            self.begun.push(key);
        }

        for (path, record) in &mut self.files {
            // The latest first, as its nodes may each stand for several of an earlier one.
            for piece in record.pieces.iter_mut().rev() {
                piece.is_absorbed = offer(piece, job, codec)
                    .ok_or(FileFault::Damaged)
                    .map_err(at(path))?;
            }
        }

        // A new file is written at once, so that a bad path shows before the work and not after it.
        if is_new {
            self.write()?;
        }
        match job.missing().first() {
            Some(gap) if self.period.is_none() => Err(self.unfinished(job, gap.start)),
            _ => Ok(()),
        }
    }

    /// Checks the first replications against the files, and says if they had no digests of them.
    fn probe<A: Accumulator>(&mut self, job: &Job<'_, A>, codec: Codec<A>) -> Result<bool, Error> {
        let probes = model::probes(job, codec)?;
        let is_new = self.files[0].1.probes.is_empty();
        // Those of another variant are not comparable.
        if is_new || self.is_extension && job.recipe.key.variant != 0 {
            self.files[0].1.probes.clone_from(&probes);
        }
        model::check_probes(&self.files, &probes)?;
        Ok(is_new)
    }

    /// Makes pieces of the stages of format 1 that belong to this sequence. The main sequence comes
    /// last, and so has all that are left. A stage of any other is known only by its turn.
    fn upgrade<A: Accumulator>(&mut self, job: &Job<'_, A>, codec: Codec<A>) -> Result<(), Error> {
        let key = job.recipe.key;
        let (stages, end) = match key.number {
            0 => (usize::MAX, self.planned),
            _ => (1, job.recipe.end),
        };
        for (path, record) in &mut self.files {
            if self.is_extension && key != Key::default() {
                record.old_stages.clear();
            }
            for words in record
                .old_stages
                .drain(..stages.min(record.old_stages.len()))
            {
                let upgraded = codec.upgrade(&words, end);
                let (nodes, last) = upgraded.ok_or(FileFault::Damaged).map_err(at(path))?;
                record.lacks_extremes = true;
                record.pieces.push(Piece {
                    key,
                    reach: layout::start(last).min(end),
                    nodes,
                    extremes: job.results.extremes.blank().save(),
                    is_absorbed: false,
                });
            }
        }
        Ok(())
    }

    /// The error for a merge that lacks a block.
    fn unfinished<A: Accumulator>(&self, job: &Job<'_, A>, block: u64) -> Error {
        let should_hold_it = |&(_, record): &&(PathBuf, Record)| {
            let (index, count) = record.shard;
            let parts = job.share(std::slice::from_ref(&job.blocks), index, count);
            parts.iter().any(|part| part.contains(&block))
        };
        let (path, _) = self
            .files
            .iter()
            .find(should_hold_it)
            .unwrap_or(&self.files[0]);
        at(path)(FileFault::Unfinished)
    }

    /// Notes the results of the present stage, for the next write.
    pub(crate) fn note<A: Accumulator>(&mut self, results: &Results<A>, codec: Codec<A>) {
        let ((key, end), pieces) = (self.stage, &mut self.files[0].1.pieces);
        if let Some((last, _)) = results.forest.nodes().last() {
            pieces.retain(|piece| !piece.is_absorbed);
            pieces.push(Piece {
                key,
                reach: layout::start(last.end).min(end),
                nodes: codec.save(&results.forest),
                extremes: results.extremes.save(),
                is_absorbed: true,
            });
        }
    }

    pub(crate) fn save<A: Accumulator>(
        &mut self,
        results: &Results<A>,
        codec: Codec<A>,
    ) -> Result<(), Error> {
        self.note(results, codec);
        self.write()
    }

    pub(crate) fn save_if_due<A: Accumulator>(
        &mut self,
        results: &Results<A>,
        codec: Codec<A>,
    ) -> Result<(), Error> {
        if self.is_due() {
            self.save(results, codec)
        } else {
            Ok(())
        }
    }

    #[cfg(feature = "mpi")]
    pub(crate) fn write_if_due(&mut self) -> Result<(), Error> {
        if self.is_due() { self.write() } else { Ok(()) }
    }

    fn is_due(&self) -> bool {
        self.period
            .is_some_and(|period| self.written.elapsed() >= period)
    }

    fn write(&mut self) -> Result<(), Error> {
        if self.period.is_some() {
            let (path, record) = &self.files[0];
            record.write(path).map_err(at(path))?;
            self.written = Instant::now();
        }
        Ok(())
    }
}

/// Lets a job take what it can of a piece, and says if the job now stands for it. A piece that goes
/// beyond the job is left, as the extremes of its earlier part are no longer known.
fn offer<A: Accumulator>(piece: &Piece, job: &mut Job<'_, A>, codec: Codec<A>) -> Option<bool> {
    let within = layout::start(job.blocks.start) + 1..=job.recipe.end;
    if piece.key != job.recipe.key || !within.contains(&piece.reach) {
        return Some(false);
    }

    let nodes = codec.load(&piece.nodes, piece.reach)?;
    let extremes = job.results.extremes.load(&piece.extremes, piece.reach)?;
    let is_inside = nodes.first()?.0.start >= job.blocks.start;
    job.take(nodes, extremes, piece.reach);
    Some(is_inside)
}

/// What is at `path` if it is this run's, or an empty record if nothing is.
fn own_record(path: &Path, identity: &str, shard: (u64, u64)) -> Result<Record, FileFault> {
    let record = match Record::read(path) {
        Err(FileFault::Read(error)) if error.kind() == ErrorKind::NotFound => {
            return Ok(Record {
                identity: identity.to_owned(),
                shard,
                ..Record::default()
            });
        }
        outcome => outcome?,
    };

    // The part of a shard depends on the length of the run.
    if shard.1 == 0 {
        identity::check_extension(&record.identity, identity)?;
    } else {
        identity::check_same(&record.identity, identity)?;
    }
    if record.shard == shard {
        Ok(record)
    } else {
        Err(other_part(record.shard, shard))
    }
}

/// The files of a merge, in the order of their shards.
fn all_shards(paths: &[PathBuf], identity: &str) -> Result<Vec<(PathBuf, Record)>, Error> {
    let read = |path: &PathBuf| {
        Record::read(path)
            .and_then(|record| {
                identity::check_same(&record.identity, identity).map(|()| (path.clone(), record))
            })
            .map_err(at(path))
    };
    let mut files = paths.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let count = files
        .iter()
        .map(|(_, record)| record.shard.1)
        .find(|&count| count > 0)
        .unwrap_or(1);
    files.sort_by_key(|(_, record)| record.shard.0);

    if let Some((path, record)) = files.iter().find(|(_, record)| record.shard.1 != count) {
        return Err(at(path)(other_part(record.shard, (record.shard.0, count))));
    }
    if let Some([first, second]) = files
        .windows(2)
        .find(|pair| pair[0].1.shard == pair[1].1.shard)
    {
        return Err(at(&second.0)(FileFault::RepeatedShard {
            index: first.1.shard.0,
            first: first.0.clone(),
        }));
    }
    let present = (0..)
        .zip(&files)
        .take_while(|(index, (_, record))| record.shard.0 == *index)
        .count() as u64;
    if present < count {
        Err(Error::MissingShard {
            index: present,
            count,
        })
    } else {
        Ok(files)
    }
}

fn other_part(found: (u64, u64), wanted: (u64, u64)) -> FileFault {
    let name = |(index, count)| {
        if count == 0 {
            "a checkpoint".to_owned()
        } else {
            format!("shard {index} of {count}")
        }
    };
    FileFault::OtherExperiment {
        difference: format!("it is {}, and not {}", name(found), name(wanted)),
    }
}
