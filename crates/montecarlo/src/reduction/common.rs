//! Common random numbers.

use variates::rng_core::Stream;

use crate::engine::Keep;
use crate::estimators::several::{check_outputs, pairs};
use crate::output::Cause;
use crate::{Error, Estimate, Means, Measurement, MonteCarlo};

impl MonteCarlo<'_> {
    /// The mean of `first` less that of `second`, with the same random numbers for both in each
    /// replication. The gain is over two separate runs.
    ///
    /// ```
    /// use montecarlo::variates::{Exponential, Sample};
    ///
    /// let (slow, fast) = (Exponential::new(1.0)?, Exponential::new(1.1)?);
    /// let saving = montecarlo::MonteCarlo::new(1).paired(|rng| slow.sample(rng), |rng| fast.sample(rng))?;
    /// assert!(saving.gain.unwrap() > 100.0);
    /// # Ok::<(), montecarlo::Error>(())
    /// ```
    ///
    /// Each replication starts both systems on a fresh stream, so they stay in step from one to the
    /// next however many numbers each uses. To keep them in step within one, give each source of
    /// chance its own [`Stream::split`] at the start.
    ///
    /// # Errors
    /// As for [`mean`](Self::mean).
    pub fn paired<A: Measurement, B: Measurement>(
        &self,
        first: impl Fn(&mut Stream) -> A + Sync,
        second: impl Fn(&mut Stream) -> B + Sync,
    ) -> Result<Estimate, Error> {
        let both = |rng: &mut Stream| {
            let mut shared = rng.split();
            Ok::<_, Cause>((
                first(&mut shared.clone()).into_number()?,
                second(&mut shared).into_number()?,
            ))
        };
        self.campaign("paired", Keep::Names(3))?.drive(
            &|block| pairs(block, both),
            2,
            |moments, evidence| Means::new(moments, self.intervals(), evidence)?.difference(0, 1),
        )
    }

    /// As [`paired`](Self::paired), for several systems: `replicate` is told which to run. Compare
    /// any two by [`Means::difference`].
    ///
    /// # Errors
    /// As for [`means`](Self::means).
    pub fn common_numbers<O: Measurement>(
        &self,
        systems: usize,
        replicate: impl Fn(&mut Stream, usize) -> O + Sync,
    ) -> Result<Means, Error> {
        self.means(
            check_outputs("the number of systems", systems)?,
            |rng, out| {
                let shared = rng.split();
                for (system, value) in out.iter_mut().enumerate() {
                    *value = replicate(&mut shared.clone(), system).into_number()?;
                }
                Ok::<_, Cause>(())
            },
        )
    }
}
