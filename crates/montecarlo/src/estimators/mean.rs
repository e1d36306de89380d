use variates::rng_core::Stream;

use crate::engine::{Campaign, Evidence, Keep, Work};
use crate::tally::CHUNK;
use crate::{Block, Error, Estimate, Measurement, Moments, MonteCarlo, Output};

/// The longest slice that the batch form hands over. It is part of what seeded results depend on.
const BATCH: usize = 1024;

/// Runs a replication of a block for each place of a slice.
type Fill<'a> = dyn Fn(&mut Block, &mut [f64]) -> Result<(), Error> + Sync + 'a;

impl MonteCarlo<'_> {
    /// The mean of what `replicate` returns. If the values are too skewed or heavy-tailed for the
    /// interval to be trusted, the estimate has a [`Warning`](crate::Warning).
    ///
    /// # Errors
    /// If a setting is not valid, there is only one replication, or one fails or is not finite.
    pub fn mean<O: Measurement>(
        &self,
        replicate: impl Fn(&mut Stream) -> O + Sync,
    ) -> Result<Estimate, Error> {
        self.plain_mean("mean", &|block| moments(block, &replicate))
    }

    /// The mean, where `fill` writes one replication in each place of a slice of up to 1,024. That
    /// lets it use the vector samplers.
    ///
    /// ```
    /// use montecarlo::MonteCarlo;
    /// use montecarlo::variates::{LogNormal, Sample};
    ///
    /// // A European call: spot and strike 100, rate 5 %, volatility 20 %, one year.
    /// let price = LogNormal::new(100_f64.ln() + 0.03, 0.2)?;
    /// let discount = (-0.05_f64).exp();
    /// let call = MonteCarlo::new(1).replications(1_000_000).mean_batch(|rng, out| {
    ///     price.fill(rng, out);
    ///     out.iter_mut().for_each(|x| *x = discount * (*x - 100.0).max(0.0));
    /// })?;
    /// assert!((call.value - 10.450583572).abs() < 4.0 * call.std_error);
    /// # Ok::<(), montecarlo::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`mean`](Self::mean). A place that is not written counts as NaN.
    pub fn mean_batch<O: Output<()>>(
        &self,
        fill: impl Fn(&mut Stream, &mut [f64]) -> O + Sync,
    ) -> Result<Estimate, Error> {
        self.plain_mean("mean by batches", &|block| {
            let (mut moments, mut buffer) = (
                Moments::default(),
                vec![0.0; block.next_chunk(BATCH).unwrap_or(0)],
            );
            while let Some(size) = block.next_chunk(BATCH) {
                block.batch(&mut buffer[..size], &fill)?;
                moments.add_to_sums(&buffer[..size]);
            }
            Ok(moments)
        })
    }

    /// The same as [`mean`](Self::mean), where `fill` writes [`Block::value_from`] in each place of a slice.
    #[doc(hidden)]
    pub fn mean_ahead(&self, fill: &Fill<'_>) -> Result<Estimate, Error> {
        self.plain_mean("mean", &|block| moments_of(block, fill))
    }

    /// The probability of an event, with [an interval](Estimate::proportion) that holds even if it
    /// is never seen.
    ///
    /// # Errors
    /// If a setting is not valid, or a replication fails.
    pub fn probability<O: Output<bool>>(
        &self,
        happens: impl Fn(&mut Stream) -> O + Sync,
    ) -> Result<Estimate, Error> {
        let count = |block: &mut Block| {
            block
                .remaining()
                .try_fold(0, |count, _| Ok(count + block.event(&happens)?))
        };
        self.campaign("probability", Keep::Tails(1))?
            .drive(&count, 1, |successes, evidence| {
                Estimate::proportion(successes, evidence.replications, self.level)
            })
    }

    pub(crate) fn plain_mean(
        &self,
        estimator: &str,
        work: &Work<'_, Moments>,
    ) -> Result<Estimate, Error> {
        Campaign::open(self, estimator, Keep::Tails(1))?.drive(work, 2, |moments, evidence| {
            self.judged_mean(&moments, evidence)
        })
    }

    pub(crate) fn judged_mean(
        &self,
        moments: &Moments,
        evidence: Evidence<'_>,
    ) -> Result<Estimate, Error> {
        let estimate = moments.estimate_by(self.intervals())?;
        Ok(if self.interval.rests_on_a_bound() {
            estimate
        } else {
            moments.shape(evidence).judge(estimate, evidence.is_strict)
        })
    }
}

/// The moments of a block.
#[inline]
pub(crate) fn moments<O: Measurement>(
    block: &mut Block,
    mut replicate: impl FnMut(&mut Stream) -> O,
) -> Result<Moments, Error> {
    moments_of(block, |block, out| block.fill(out, &mut replicate))
}

#[inline]
fn moments_of(
    block: &mut Block,
    mut fill: impl FnMut(&mut Block, &mut [f64]) -> Result<(), Error>,
) -> Result<Moments, Error> {
    let (mut moments, mut buffer) = (Moments::default(), [0.0; CHUNK]);
    while let Some(size) = block.next_chunk(CHUNK) {
        fill(block, &mut buffer[..size])?;
        moments.add_to_sums(&buffer[..size]);
    }
    Ok(moments)
}
