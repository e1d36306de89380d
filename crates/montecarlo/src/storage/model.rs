//! Whether the closure is still the one that made a file. A file cannot hold a closure, so some
//! replications are run again: the first, and the most extreme, since the first are all alike where
//! most outputs are 0.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::FileFault;
use super::record::Record;
use super::store::at;
use super::words::{Codec, checksum};
use crate::engine::extremes::Extremes;
use crate::engine::job::Job;
use crate::{Accumulator, Error};

/// At most this many of the first replications are run, for at most this long, but at least one.
const FIRST: (u64, Duration) = (192, Duration::from_millis(50));

/// The same for the extremes of each file.
const EXTREME: (usize, Duration) = (64, Duration::from_millis(500));

/// However slow they are, the highest and the lowest of this many outputs are run.
const OUTPUTS_ALWAYS: usize = 3;

/// Digests of the first replications.
pub(super) fn probes<A: Accumulator>(job: &Job<'_, A>, codec: Codec<A>) -> Result<Vec<u64>, Error> {
    let (start, mut probes) = (Instant::now(), Vec::new());
    for index in 0..job.recipe.end.min(FIRST.0) {
        let (value, drawn, _) = job.recipe.run(index, job.results.extremes.bars())?;
        let mut words = vec![drawn];
        (codec.save_sums)(&value, &mut words);
        probes.push(checksum(words));
        if start.elapsed() > FIRST.1 {
            break;
        }
    }
    Ok(probes)
}

pub(super) fn check_probes(files: &[(PathBuf, Record)], probes: &[u64]) -> Result<(), Error> {
    files.iter().try_for_each(|(path, record)| {
        let mut pairs = record.probes.iter().zip(probes);
        let index = pairs.position(|(then, now)| then != now);
        index.map_or(Ok(()), |index| Err(changed(path, index as u64)))
    })
}

/// Runs the extremes that the files hold of the job's sequence.
pub(super) fn check_extremes<A: Accumulator>(
    files: &[(PathBuf, Record)],
    job: &Job<'_, A>,
) -> Result<(), Error> {
    let mut all = job.results.extremes.blank();
    let mut by_file: Vec<(&Path, Extremes)> = Vec::new();
    for (path, record) in files {
        let mut own = all.blank();
        for piece in record
            .pieces
            .iter()
            .filter(|piece| piece.key == job.recipe.key)
        {
            let loaded = own.load(&piece.extremes, piece.reach);
            own.absorb(&loaded.ok_or(FileFault::Damaged).map_err(at(path))?);
        }
        all.absorb(&own);
        by_file.push((path, own));
    }

    // The very highest and lowest come first, and then each file in turn.
    let always = 2 * all.outputs().min(OUTPUTS_ALWAYS);
    let mut marks: Vec<_> = all
        .by_rank()
        .into_iter()
        .take(always)
        .map(|mark| (0, mark))
        .collect();
    let always = marks.len();
    for (_, own) in &by_file {
        let known = |mark: &_| marks[..always].iter().any(|(_, other)| other == mark);
        let ranked = own.by_rank().into_iter().take(EXTREME.0);
        let more: Vec<_> = (1..).zip(ranked.filter(|mark| !known(mark))).collect();
        marks.extend(more);
    }
    marks.sort_by_key(|&(turn, _)| turn);

    let start = Instant::now();
    for (turn, (output, mark)) in marks {
        if turn > 0 && start.elapsed() > EXTREME.1 {
            break;
        }
        if !job.recipe.repeats(&all, output, &mark)? {
            let holds_it = |(_, own): &&(_, Extremes)| own.value(output, mark.index).is_some();
            let (path, _) = by_file.iter().find(holds_it).unwrap_or(&by_file[0]);
            return Err(changed(path, mark.index));
        }
    }
    Ok(())
}

fn changed(path: &Path, index: u64) -> Error {
    let difference =
        format!("replication {index} no longer gives the same result, so the model has changed");
    at(path)(FileFault::OtherExperiment { difference })
}
