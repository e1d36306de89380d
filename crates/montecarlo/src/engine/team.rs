//! Tasks side by side, for the layers above.

use std::mem::take;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use variates::rng_core::{Seed, Stream};

use super::layout;
use super::workers::{Workers, inside};
use crate::Error;
use crate::settings::check_threads;

/// Threads that are kept from one short job to the next.
#[derive(Debug)]
pub struct Team(Workers);

impl Team {
    /// This many threads, or else rayon's current pool.
    pub fn new(threads: Option<usize>) -> Result<Self, Error> {
        check_threads(threads)?;
        Workers::new(threads).map(Self)
    }

    /// What `work` makes of each part and its number, in order.
    pub fn map<P: Send, T: Send>(
        &self,
        parts: impl IntoIterator<Item = P>,
        work: impl Fn(usize, P) -> T + Sync,
    ) -> Vec<T> {
        self.spread(parts.into_iter().enumerate().collect(), 2, work)
    }

    /// Fewer parts than `least` stay on the caller's thread.
    fn spread<P: Send, T: Send>(
        &self,
        parts: Vec<(usize, P)>,
        least: usize,
        work: impl Fn(usize, P) -> T + Sync,
    ) -> Vec<T> {
        let work = |(index, part)| work(index, part);
        // Tasks may be long and uneven, so each can go to a thread of its own while they are few.
        let most = 1 + parts.len() / 1024;
        let spread = |parts: Vec<_>| {
            parts
                .into_par_iter()
                .with_max_len(most)
                .map(work)
                .panic_fuse()
                .collect()
        };
        match &self.0 {
            Workers::CurrentPool if parts.len() >= least => spread(parts),
            Workers::OwnPool(pool) if parts.len() >= least => {
                let parts = Mutex::new(parts);
                inside(pool, || {
                    let parts = take(&mut *parts.lock().unwrap_or_else(PoisonError::into_inner));
                    spread(parts)
                })
            }
            _ => parts.into_iter().map(work).collect(),
        }
    }

    /// The same for work that draws: block k has the stream of child k of the seed.
    pub fn draw<P: Send, T: Send>(
        &self,
        seed: Seed,
        parts: impl IntoIterator<Item = P>,
        work: impl Fn(&mut Stream, usize, P) -> T + Sync,
    ) -> Vec<T> {
        self.map(parts, |index, part| {
            work(&mut Stream::new(seed.child(index as u64)), index, part)
        })
    }

    /// The same for `count` tasks, of which task k has the stream of replication k of an experiment.
    pub fn replicate<T: Send>(
        &self,
        seed: Seed,
        count: usize,
        task: impl Fn(&mut Stream, usize) -> T + Sync,
    ) -> Vec<T> {
        let start = |block: u64| (layout::start(block) as usize).min(count);
        let blocks = (0..layout::blocks(count as u64)).map(|block| start(block)..start(block + 1));

        // Even a lone task runs in the team's pool, which then also bounds any run that it starts.
        let done = self.spread(blocks.enumerate().collect(), 1, |block, tasks| {
            let mut rng = Stream::new(seed.child(block as u64));
            tasks.map(|index| task(&mut rng, index)).collect::<Vec<_>>()
        });
        done.into_iter().flatten().collect()
    }
}
