//! Whether the closure is still the one that made a file. A file cannot hold a closure, so some
//! replications are run again: the first, and the most extreme, since the first are all alike where
//! most outputs are 0. Then a change may also add exceptions, so the run is searched for new ones.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::FileFault;
use super::record::Record;
use super::store::at;
use super::words::{Codec, checksum};
use crate::engine::extremes::{Extremes, Mark};
use crate::engine::job::{Job, Recipe};
use crate::engine::layout;
use crate::{Accumulator, Error};

/// At most this many of the first replications are run, for at most this long, but at least one.
const FIRST: (u64, Duration) = (192, Duration::from_millis(50));

/// The same for the extremes of each file.
const EXTREME: (usize, Duration) = (64, Duration::from_millis(500));

/// Where most outputs are equal, the search for new exceptions goes as far as this many old ones, for
/// as long as the extremes may take.
const EXCEPTIONS: usize = 16;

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
    codec: Codec<A>,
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
            let holds_it = |(_, own): &&(_, Extremes)| own.holds(output, &mark);
            let (path, _) = by_file.iter().find(holds_it).unwrap_or(&by_file[0]);
            return Err(changed(path, mark.index));
        }
    }

    let (path, record) = &files[0];
    if !record.lacks_extremes {
        let known = &by_file[0].1;
        let end = known
            .until_exceptions(EXCEPTIONS)
            .min(unbroken(record, job, codec));
        if let Some(index) = new_extreme(job, known, end)? {
            return Err(changed(path, index));
        }
    }
    Ok(())
}

/// How far a file holds the job's sequence in whole blocks, without a gap.
fn unbroken<A: Accumulator>(record: &Record, job: &Job<'_, A>, codec: Codec<A>) -> u64 {
    let mut held = Vec::new();
    for piece in record
        .pieces
        .iter()
        .filter(|piece| piece.key == job.recipe.key)
    {
        let whole = layout::cut_short(piece.reach).unwrap_or(u64::MAX);
        let nodes = codec.load(&piece.nodes, piece.reach).unwrap_or_default();
        held.extend(
            nodes
                .into_iter()
                .map(|(blocks, _)| (blocks.start, blocks.end.min(whole))),
        );
    }
    held.sort_unstable();
    let reach = |reach: u64, &(start, end): &(u64, u64)| {
        if start <= reach {
            reach.max(end)
        } else {
            reach
        }
    };
    layout::start(held.iter().fold(0, reach))
}

/// A replication before `end` that would now be among the extremes, and was not.
fn new_extreme<A>(job: &Job<'_, A>, known: &Extremes, end: u64) -> Result<Option<u64>, Error> {
    let (recipe, bars) = (
        Recipe {
            end: u64::MAX,
            ..job.recipe
        },
        known.safe_bars(),
    );
    let start = Instant::now();
    for index in (0..layout::blocks(end)).take_while(|_| start.elapsed() < EXTREME.1) {
        let (.., found) = recipe.run(index, bars.clone())?;
        let is_new = |(output, mark): &(usize, Mark)| !known.holds(*output, mark);
        if let Some((_, mark)) = found.by_rank().into_iter().find(is_new) {
            return Ok(Some(mark.index));
        }
    }
    Ok(None)
}

fn changed(path: &Path, index: u64) -> Error {
    let difference =
        format!("replication {index} no longer gives the same result, so the model has changed");
    at(path)(FileFault::OtherExperiment { difference })
}
