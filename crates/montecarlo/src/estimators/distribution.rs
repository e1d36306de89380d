use variates::internal::check::{each, require};
use variates::rng_core::Stream;
use variates::{Binomial, Law, Normal};

use crate::engine::{Keep, Work};
use crate::estimate::Estimates;
use crate::{Block, Error, Estimate, Measurement, MonteCarlo, Stopped, Warning};

/// Every value of a run, for its quantiles and its cdf. Their intervals hold for any law.
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution {
    sorted: Vec<f64>,
    level: f64,
    stopped: Stopped,
}

impl Distribution {
    fn new(mut values: Vec<f64>, level: f64) -> Self {
        values.sort_unstable_by(f64::total_cmp);
        Self {
            sorted: values,
            level,
            stopped: Stopped::Replications,
        }
    }

    /// The values, in increasing order.
    pub fn values(&self) -> &[f64] {
        &self.sorted
    }

    /// The quantile of order p, between two order statistics. An end of the interval is infinite if
    /// the run is too short to bound it.
    ///
    /// # Errors
    /// Unless p is strictly between 0 and 1.
    pub fn quantile(&self, p: f64) -> Result<Estimate, Error> {
        require(p > 0.0 && p < 1.0, "p", "strictly between 0 and 1", p)?;
        let (n, risk) = (self.sorted.len(), 0.5 * (1.0 - self.level));
        let ranked = |rank: f64| match rank as usize {
            0 => f64::NEG_INFINITY,
            rank => self.sorted.get(rank - 1).copied().unwrap_or(f64::INFINITY),
        };

        // The number of values below the true quantile is binomial.
        let below = Binomial::new(n as u64, p)?;
        let interval = (
            ranked(below.quantile(risk)?),
            ranked(below.isf(risk)? + 1.0),
        );
        let std_error = (interval.1 - interval.0)
            / (2.0 * Normal::standard().isf(risk)?).max(f64::MIN_POSITIVE);

        let value = ranked((n as f64 * p * (1.0 - f64::EPSILON)).ceil().max(1.0));
        let mut estimate =
            Estimate::new(value, std_error, interval, self.level, n as u64).stopped(self.stopped);
        if self.sorted.first() == self.sorted.last() {
            estimate.warnings.push(Warning::NoVariation);
        }
        Ok(estimate)
    }

    /// The probability of at most x.
    ///
    /// # Errors
    /// If x is NaN.
    pub fn cdf(&self, x: f64) -> Result<Estimate, Error> {
        require(!x.is_nan(), "x", "a number", x)?;
        let below = self.sorted.partition_point(|&value| value <= x);
        Ok(
            Estimate::proportion(below as u64, self.sorted.len() as u64, self.level)?
                .stopped(self.stopped),
        )
    }

    /// The half-width of a band that holds the whole true cdf at once (Dvoretzky, Kiefer and Wolfowitz).
    pub fn band(&self) -> f64 {
        (libm::log(2.0 / (1.0 - self.level)) / (2.0 * self.sorted.len() as f64)).sqrt()
    }
}

impl Estimates for Distribution {
    fn estimates(&mut self) -> Vec<&mut Estimate> {
        Vec::new()
    }

    fn stopped(self, stopped: Stopped) -> Self {
        Self { stopped, ..self }
    }
}

impl MonteCarlo<'_> {
    /// Keeps every value, at 8 bytes each. For constant memory, see [`histogram`](Self::histogram).
    ///
    /// ```
    /// use montecarlo::{MonteCarlo, rng_core::UniformBits};
    ///
    /// let sum = MonteCarlo::new(1).distribution(|rng| rng.uniform() + rng.uniform())?;
    /// let (upper_decile, below_half) = (sum.quantile(0.9)?, sum.cdf(0.5)?);
    /// assert!((below_half.value - 0.125).abs() < sum.band());
    /// # Ok::<(), montecarlo::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`mean`](Self::mean); with more than 5 × 10⁸ replications; or with a half-width to
    /// reach, for which see [`quantiles`](Self::quantiles).
    pub fn distribution<O: Measurement>(
        &self,
        replicate: impl Fn(&mut Stream) -> O + Sync,
    ) -> Result<Distribution, Error> {
        if self.precision.is_set() {
            return Err(Error::Unsupported {
                what: "a half-width to reach with `distribution`",
            });
        }
        self.keeping("distribution", &|block| values(block, &replicate), Ok)
    }

    /// The quantiles of these orders. A half-width to reach applies to each of them.
    ///
    /// # Errors
    /// As for [`mean`](Self::mean); with more than 5 × 10⁸ replications; or unless each order is
    /// strictly between 0 and 1.
    pub fn quantiles<O: Measurement>(
        &self,
        orders: &[f64],
        replicate: impl Fn(&mut Stream) -> O + Sync,
    ) -> Result<Vec<Estimate>, Error> {
        each("order", "strictly between 0 and 1", orders, |p| {
            p > 0.0 && p < 1.0
        })?;
        let estimator = format!("quantiles {}", crate::storage::digest(orders));
        self.keeping(&estimator, &|block| values(block, &replicate), |all| {
            orders.iter().map(|&p| all.quantile(p)).collect()
        })
    }

    fn keeping<R: Estimates>(
        &self,
        estimator: &str,
        work: &Work<'_, Vec<f64>>,
        finish: impl Fn(Distribution) -> Result<R, Error>,
    ) -> Result<R, Error> {
        crate::variates::internal::check::within_limit(
            "the number of values to sort",
            self.planned() as f64,
            crate::limits::SORTED_VALUES as f64,
        )?;
        self.campaign(estimator, Keep::Names(1))?
            .drive(work, 1, |values, _| {
                finish(Distribution::new(values, self.level))
            })
    }
}

fn values<O: Measurement>(
    block: &mut Block,
    replicate: impl Fn(&mut Stream) -> O,
) -> Result<Vec<f64>, Error> {
    block.remaining().map(|_| block.value(&replicate)).collect()
}
