//! The replications of an experiment, made a few paths at a time.

use ndarray::RemoveAxis;

use super::lanes::{FEWEST, Group, LANES, Lane, Stepper};
use super::paths::check_finite;
use super::source::Source;
use super::{Path, Paths};
use crate::Error;
use crate::montecarlo::{self, Block, Estimate, Measurement, MonteCarlo, Scratch, Stopped};
use crate::rng_core::Stream;

/// What is kept of the latest few paths.
pub(super) trait Batch: Send {
    type Item: ?Sized;

    /// Makes one path, or as many as there are `positions`. Notes where each began in the stream, and says how many.
    fn make(&mut self, rng: &mut Stream, positions: &mut [u64]) -> usize;

    /// What is kept of one of them.
    fn item(&self, place: usize) -> Result<&Self::Item, Error>;
}

/// Hands each of the next `count` replications of a block to `take`, with its position in the stream.
fn each<B: Batch>(
    batch: &mut B,
    block: &mut Block,
    mut count: usize,
    mut take: impl FnMut(&mut Block, u64, Result<&B::Item, Error>) -> Result<(), montecarlo::Error>,
) -> Result<(), montecarlo::Error> {
    let mut positions = [0; LANES];
    while count > 0 {
        let made = batch.make(block.ahead(), &mut positions[..count.min(LANES)]);
        (0..made).try_for_each(|place| take(block, positions[place], batch.item(place)))?;
        count -= made;
    }
    Ok(())
}

/// The mean of `f` of what is kept of a path.
pub(super) fn mean<B: Batch, O: Measurement>(
    experiment: &MonteCarlo<'_>,
    new: impl Fn() -> B + Sync,
    f: impl Fn(&B::Item) -> O + Sync,
) -> Result<Estimate, Error> {
    let scratch = Scratch::new(new);
    Ok(experiment.mean_ahead(&|block, out| {
        let (count, mut out) = (out.len(), out.iter_mut());
        scratch.with(|batch| {
            each(batch, block, count, |block, position, item| {
                let value = block.value_from(
                    position,
                    item.map_err(Into::into)
                        .and_then(|item| f(item).into_number()),
                )?;
                out.next().into_iter().for_each(|place| *place = value);
                Ok(())
            })
        })
    })?)
}

/// Calls `keep` with the number of each replication and what is kept of its path, and gathers what it gives.
pub(super) fn collect<B: Batch, T: Send>(
    experiment: &MonteCarlo<'_>,
    new: impl Fn() -> B + Sync,
    keep: impl Fn(usize, &B::Item) -> T + Sync,
) -> Result<Vec<T>, Error> {
    let scratch = Scratch::new(new);
    let run = experiment.fold(|block| {
        let (count, mut kept) = (block.remaining().count(), Vec::new());
        scratch.with(|batch| {
            each(batch, block, count, |block, position, item| {
                let index = block.remaining().start as usize;
                block.run_from(position, item.map(|item| kept.push(keep(index, item))))
            })
        })?;
        Ok(kept)
    })?;
    whole(experiment, run)
}

/// The total of a run, unless the observer cut it short.
pub(super) fn whole<T>(experiment: &MonteCarlo<'_>, run: montecarlo::Run<T>) -> Result<T, Error> {
    if run.stopped == Stopped::Cancelled && run.replications < experiment.planned() {
        return Err(montecarlo::Error::Cancelled.into());
    }
    Ok(run.total)
}

/// Keeps whole paths.
pub(super) struct Whole<'p, 'a, D: RemoveAxis> {
    paths: &'p Paths<'a, D>,
    group: Option<Group<'p, 'a>>,
    made: Vec<Path<D>>,
}

impl<'p, 'a, D: RemoveAxis> Whole<'p, 'a, D> {
    pub(super) fn new(paths: &'p Paths<'a, D>, blank: &Path<D>) -> Self {
        Self {
            paths,
            group: paths.stepper.as_ref().map(Group::new),
            made: vec![blank.clone()],
        }
    }
}

impl<D: RemoveAxis> Batch for Whole<'_, '_, D> {
    type Item = Path<D>;

    fn make(&mut self, rng: &mut Stream, positions: &mut [u64]) -> usize {
        let Some(group) = self.group.as_mut().filter(|_| positions.len() >= FEWEST) else {
            positions[0] = rng.position();
            (self.paths.build)(
                &mut Source::Random(rng),
                self.made[0].values.as_slice_mut().unwrap_or_default(),
            );
            return 1;
        };

        while self.made.len() < positions.len() {
            self.made.push(self.made[0].clone());
        }
        let stepper = group.stepper;
        let start = &stepper.first[stepper.shown.clone()];
        let mut outs: Vec<&mut [f64]> = self.made[..positions.len()]
            .iter_mut()
            .map(|path| {
                super::paths::after_start(
                    path.values.as_slice_mut().unwrap_or_default(),
                    start,
                    stepper.steps,
                )
            })
            .collect();
        group.draw(rng, positions);
        group.run(&mut |first, rows| spread(stepper, first, rows, &mut outs));
        positions.len()
    }

    fn item(&self, place: usize) -> Result<&Path<D>, Error> {
        let path = &self.made[place];
        check_finite(path.times(), path.values.as_slice().unwrap_or_default()).map(|()| path)
    }
}

/// Writes a tile of states into the path of each lane.
fn spread(stepper: &Stepper<'_>, first: usize, rows: &[Lane], outs: &mut [&mut [f64]]) {
    let (width, shown) = (stepper.width(), stepper.shown.clone());
    for (lane, out) in outs.iter_mut().enumerate().take(LANES) {
        let out = out[first * shown.len()..].iter_mut();
        if shown.len() == width {
            out.zip(rows).for_each(|(value, row)| *value = row[lane]);
        } else {
            out.zip(rows[shown.start..].iter().step_by(width))
                .for_each(|(value, row)| *value = row[lane]);
        }
    }
}
