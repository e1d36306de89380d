use variates::rng_core::Stream;

use crate::tally::CHUNK;
use crate::{Block, Error, Estimate, Moments, MonteCarlo, Output};

impl MonteCarlo<'_> {
    /// The mean of what `replicate` returns, with Student's interval.
    ///
    /// # Errors
    /// If a setting is not valid, there is only one replication, or one fails or is not finite.
    pub fn mean<O: Output<f64>>(
        &self,
        replicate: impl Fn(&mut Stream) -> O + Sync,
    ) -> Result<Estimate, Error> {
        let run = self.fold(|block| moments(block, &replicate))?;
        Ok(Estimate {
            stopped: run.stopped,
            ..run.total.estimate(self.level)?
        })
    }
}

#[inline]
pub(crate) fn moments<O: Output<f64>>(
    block: &mut Block,
    replicate: impl Fn(&mut Stream) -> O,
) -> Result<Moments, Error> {
    let (mut moments, mut buffer) = (Moments::default(), [0.0; CHUNK]);
    while !block.remaining().is_empty() {
        let chunk = &mut buffer[..block.remaining().take(CHUNK).size_hint().0];
        for slot in &mut *chunk {
            let value = block.run(&replicate)?;
            *slot = block.finite(value)?;
        }
        moments.add_all(chunk);
    }
    Ok(moments)
}
