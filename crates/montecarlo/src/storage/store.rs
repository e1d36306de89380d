//! The files of one run, stage by stage.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::record::Record;
use super::words::{Codec, Words, checksum};
use super::{FileFault, Files, Storage};
use crate::engine::forest::Forest;
use crate::engine::workers::Job;
use crate::{Accumulator, Error};

/// The first replications are run as probes for this long, but at least one and at most 256.
const PROBING: Duration = Duration::from_millis(50);

pub(crate) struct Store {
    /// One file that is being written, or the shards that are being merged.
    files: Vec<(PathBuf, Record)>,
    /// The time between writes; none for a merge.
    period: Option<Duration>,
    written: Instant,
    stages_begun: usize,
}

fn at(path: &Path) -> impl Fn(FileFault) -> Error {
    move |fault| Error::File {
        path: path.to_owned(),
        fault,
    }
}

impl Store {
    pub(crate) fn open(storage: &Storage, identity: &str) -> Result<Self, Error> {
        let identity = format!("name: {}\n{identity}", storage.name.escape_debug());
        let (files, period) = match &storage.files {
            Files::Own {
                path,
                shard,
                period,
            } => (
                vec![(
                    path.clone(),
                    own_record(path, identity, *shard).map_err(at(path))?,
                )],
                Some(*period),
            ),
            Files::Merged(paths) => (all_shards(paths, &identity)?, None),
        };
        Ok(Self {
            files,
            period,
            written: Instant::now(),
            stages_begun: 0,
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
        is_split: bool,
    ) -> Result<(), Error> {
        if self.stages_begun == 0 {
            self.probe(job, codec)?;
        }
        let stage = self.stages_begun;
        self.stages_begun += 1;

        // Every shard has the whole of an early stage.
        let used = if is_split { self.files.len() } else { 1 };
        for (path, record) in &self.files[..used] {
            let words = record.stages.get(stage).map_or(&[][..], Vec::as_slice);
            codec
                .load(Words::new(words), job)
                .ok_or(FileFault::Damaged)
                .map_err(at(path))?;
        }

        if self.period.is_none()
            && let Some(gap) = job.missing().first()
        {
            let holds_gap = |record: &Record| {
                job.share(
                    std::slice::from_ref(&job.blocks),
                    record.shard.0,
                    record.shard.1,
                )
                .iter()
                .any(|part| part.contains(&gap.start))
            };
            let (path, _) = self.files[..used]
                .iter()
                .find(|(_, record)| holds_gap(record))
                .unwrap_or(&self.files[0]);
            return Err(at(path)(FileFault::Unfinished));
        }
        Ok(())
    }

    /// Checks that the closure still gives what it gave. A new file is written at once, so that a
    /// bad path shows before the work and not after it.
    fn probe<A: Accumulator>(&mut self, job: &Job<'_, A>, codec: Codec<A>) -> Result<(), Error> {
        let (start, mut probes) = (Instant::now(), Vec::new());
        for index in 0..job.end.min(256) {
            let (value, drawn) = (job.run_block)(index)?;
            let mut words = vec![drawn];
            (codec.save)(&value, &mut words);
            probes.push(checksum(words));
            if start.elapsed() > PROBING {
                break;
            }
        }

        for (path, record) in &self.files {
            if let Some(index) = record
                .probes
                .iter()
                .zip(&probes)
                .position(|(then, now)| then != now)
            {
                let difference = format!(
                    "replication {index} no longer gives the same result, so the model has changed"
                );
                return Err(at(path)(FileFault::OtherExperiment { difference }));
            }
        }
        if self.files[0].1.probes.is_empty() {
            self.files[0].1.probes = probes;
            self.write()?;
        }
        Ok(())
    }

    /// Notes the results of the present stage, for the next write.
    pub(crate) fn stage_forest<A: Accumulator>(&mut self, forest: &Forest<A>, codec: Codec<A>) {
        let stages = &mut self.files[0].1.stages;
        stages.resize(stages.len().max(self.stages_begun), Vec::new());
        stages[self.stages_begun - 1] = codec.save(forest);
    }

    pub(crate) fn save<A: Accumulator>(
        &mut self,
        forest: &Forest<A>,
        codec: Codec<A>,
    ) -> Result<(), Error> {
        self.stage_forest(forest, codec);
        self.write()
    }

    pub(crate) fn save_if_due<A: Accumulator>(
        &mut self,
        forest: &Forest<A>,
        codec: Codec<A>,
    ) -> Result<(), Error> {
        if self.is_due() {
            self.save(forest, codec)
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

/// What is at `path` if it is this run's, or an empty record if nothing is.
fn own_record(path: &Path, identity: String, shard: (u64, u64)) -> Result<Record, FileFault> {
    let record = match Record::read(path) {
        Err(FileFault::Read(error)) if error.kind() == ErrorKind::NotFound => {
            return Ok(Record {
                identity,
                shard,
                probes: Vec::new(),
                stages: Vec::new(),
            });
        }
        outcome => outcome?,
    };
    record.check(&identity)?;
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
            .and_then(|record| record.check(identity).map(|()| (path.clone(), record)))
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
