use crate::Error;
use crate::montecarlo::{self, Accumulator, MonteCarlo};
use crate::variates::Sample;

struct Best<T>(Option<(T, f64)>);

impl<T: Send> Accumulator for Best<T> {
    fn merge(&mut self, later: Self) {
        if let Some((point, cost)) = later.0
            && self.0.as_ref().is_none_or(|best| cost < best.1)
        {
            self.0 = Some((point, cost));
        }
    }
}

/// The draw of `law` with the least cost, and that cost, among the replications of `experiment`.
/// A cost of +∞ rules a draw out.
///
/// ```
/// use mcmc_opt::{montecarlo::MonteCarlo, random_search, variates::Uniform};
///
/// let (x, _) = random_search(&MonteCarlo::new(1), &Uniform::new(0.0, 5.0)?, |x| (x - 2.0).abs())?;
/// assert!((x - 2.0).abs() < 0.01);
/// # Ok::<(), mcmc_opt::Error>(())
/// ```
///
/// # Errors
/// If a setting is not valid, a cost is NaN or −∞, or none is finite.
pub fn random_search<L: Sample<Value: Send> + Sync>(
    experiment: &MonteCarlo<'_>,
    law: &L,
    cost: impl Fn(&L::Value) -> f64 + Sync,
) -> Result<(L::Value, f64), Error> {
    let run = experiment.fold(|block| {
        let mut best = Best(None);
        for _ in block.remaining() {
            let point: L::Value = block.run(|rng| Ok::<_, montecarlo::Error>(law.sample(rng)))?;
            let value = cost(&point);
            if value != f64::INFINITY {
                best.merge(Best(Some((point, block.finite(value)?))));
            }
        }
        Ok(best)
    })?;
    run.total.0.ok_or(Error::Diverged {
        step: run.replications,
        what: "the least cost",
        value: f64::INFINITY,
    })
}
