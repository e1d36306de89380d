use variates::internal::check::{function, positive};
use variates::rng_core::UniformBits;
use variates::{Sample, SampleVector, UniformBox};

use super::mean::moments;
use crate::engine::Keep;
use crate::output::Cause;
use crate::storage::digest;
use crate::{Block, Error, Estimate, Measurement, MonteCarlo};

impl MonteCarlo<'_> {
    /// The integral of `f` over the box between two corners. The bounds of an
    /// [`Interval`](crate::Interval) are those of `f` times the volume.
    ///
    /// ```
    /// let ball = montecarlo::MonteCarlo::new(1)
    ///     .integral(&[-1.0; 2], &[1.0; 2], |x| 2.0 * (1.0 - x[0] * x[0] - x[1] * x[1]).max(0.0).sqrt())?;
    /// assert!((ball.value - 4.18879).abs() < 4.0 * ball.std_error);
    /// # Ok::<(), montecarlo::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`mean`](Self::mean), or if the box is empty or its volume is not a float.
    pub fn integral<O: Measurement>(
        &self,
        low: &[f64],
        high: &[f64],
        f: impl Fn(&[f64]) -> O + Sync,
    ) -> Result<Estimate, Error> {
        let region = UniformBox::new(low, high)?;
        let volume = positive("the volume", region.volume())?;
        self.plain_mean(
            &format!("integral over {}", digest(low.iter().chain(high))),
            &|block| {
                let mut x = vec![0.0; low.len()];
                moments(block, |rng| {
                    region.write_rows(rng, &mut x);
                    f(&x).into_number().map(|value| volume * value)
                })
            },
        )
    }

    /// The integral of `f` against the density of `law`: the mean of `f` of a draw.
    ///
    /// # Errors
    /// As for [`mean`](Self::mean).
    pub fn expectation<L: Sample + Sync, O: Measurement>(
        &self,
        law: L,
        f: impl Fn(L::Value) -> O + Sync,
    ) -> Result<Estimate, Error> {
        self.mean(|rng| f(law.sample(rng)))
    }

    /// The integral of `f` over a box, from the share of points under its graph in a box of the
    /// given height. It never beats [`integral`](Self::integral), and is here for comparison.
    ///
    /// # Errors
    /// As for [`integral`](Self::integral), or if `f` is seen below 0 or above the height.
    pub fn hit_or_miss<O: Measurement>(
        &self,
        low: &[f64],
        high: &[f64],
        height: f64,
        f: impl Fn(&[f64]) -> O + Sync,
    ) -> Result<Estimate, Error> {
        let region = UniformBox::new(low, high)?;
        let volume = positive(
            "the volume",
            region.volume() * positive("the height", height)?,
        )?;
        let hits = |block: &mut Block| {
            let mut x = vec![0.0; low.len()];
            block.remaining().try_fold(0, |hits, _| {
                let hit = block.event(|rng| {
                    region.write_rows(rng, &mut x);
                    let y = f(&x).into_number()?;
                    function(
                        (0.0..=height).contains(&y),
                        "the function",
                        "between 0 and the height",
                        x[0],
                        y,
                    )?;
                    Ok::<_, Cause>(rng.uniform() * height < y)
                })?;
                Ok(hits + hit)
            })
        };

        let estimator = format!(
            "hit or miss over {}",
            digest(low.iter().chain(high).chain([&height]))
        );
        self.campaign(&estimator, Keep::Tails(1))?
            .drive(&hits, 1, |hits, evidence| {
                Estimate::proportion(hits, evidence.replications, self.level)?.scaled(volume)
            })
    }
}
