use variates::internal::check::{positive, require};
use variates::{Beta, Gamma, Law};

use crate::error::check_level;
use crate::{Error, Interval, Stopped, Warning};

/// A number with its error. It prints as value ± half-width, to the digits that the error allows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate itself.
    pub value: f64,
    /// Its estimated standard deviation.
    pub std_error: f64,
    /// The ends of the confidence interval. It reaches farther on the side of a skew.
    pub interval: (f64, f64),
    /// The share of runs in which such an interval holds the true value.
    pub level: f64,
    /// How many replications it rests on.
    pub replications: u64,
    /// How many times smaller the variance is than that of plain sampling at the same cost in calls
    /// of the closure. Only methods of variance reduction give it, and only if they saw variation.
    pub gain: Option<f64>,
    /// What ended the run.
    pub stopped: Stopped,
    /// Reasons to doubt the error bar.
    pub warnings: Vec<Warning>,
}

/// How to put an interval round a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Confidence {
    pub(crate) interval: Interval,
    pub(crate) level: f64,
}

impl Confidence {
    pub(crate) fn student(level: f64) -> Self {
        Self {
            interval: Interval::Student,
            level,
        }
    }

    /// For a standard error that has `df` degrees of freedom.
    pub(crate) fn estimate(
        self,
        value: f64,
        std_error: f64,
        df: f64,
        replications: u64,
    ) -> Result<Estimate, Error> {
        if df <= 0.0 {
            return Err(Error::TooFew {
                needed: replications + 1 + -df as u64,
                done: replications,
            });
        }
        let half_width = self
            .interval
            .half_width(std_error, df, replications, self.level)?;
        let mut estimate = Estimate::new(
            value,
            std_error,
            (value - half_width, value + half_width),
            self.level,
            replications,
        );
        if ![estimate.interval.0, estimate.interval.1, std_error]
            .into_iter()
            .all(f64::is_finite)
        {
            return Err(Error::Overflow);
        }
        if half_width == 0.0 {
            estimate.warnings.push(Warning::NoVariation);
        }
        Ok(estimate)
    }
}

/// An estimate whose standard error has `df` degrees of freedom.
pub fn student(
    value: f64,
    std_error: f64,
    df: f64,
    replications: u64,
    level: f64,
) -> Result<Estimate, Error> {
    Confidence::student(check_level(level)?).estimate(value, std_error, df, replications)
}

impl crate::MonteCarlo<'_> {
    pub(crate) fn intervals(&self) -> Confidence {
        Confidence {
            interval: self.interval,
            level: self.level,
        }
    }
}

/// A result whose estimates the rule for stopping looks at.
pub(crate) trait Estimates: Sized {
    fn estimates(&mut self) -> Vec<&mut Estimate>;

    fn stopped(mut self, reason: Stopped) -> Self {
        self.estimates()
            .into_iter()
            .for_each(|estimate| estimate.stopped = reason);
        self
    }
}

impl Estimates for Estimate {
    fn estimates(&mut self) -> Vec<&mut Estimate> {
        vec![self]
    }
}

impl Estimates for Vec<Estimate> {
    fn estimates(&mut self) -> Vec<&mut Estimate> {
        self.iter_mut().collect()
    }
}

/// For a result that is an `estimate` with details: it can be used, and prints, as the estimate.
macro_rules! extends_estimate {
    ($result:ty) => {
        impl $crate::estimate::Estimates for $result {
            fn estimates(&mut self) -> Vec<&mut $crate::Estimate> {
                vec![&mut self.estimate]
            }
        }

        impl std::ops::Deref for $result {
            type Target = $crate::Estimate;

            fn deref(&self) -> &Self::Target {
                &self.estimate
            }
        }

        impl std::borrow::Borrow<$crate::Estimate> for $result {
            fn borrow(&self) -> &$crate::Estimate {
                &self.estimate
            }
        }

        impl std::fmt::Display for $result {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.estimate.fmt(formatter)
            }
        }
    };
}

pub(crate) use extends_estimate;

impl Estimate {
    /// A probability from a count, with Clopper and Pearson's interval, which holds at any count.
    ///
    /// ```
    /// let never_seen = montecarlo::Estimate::proportion(0, 1000, 0.95)?;
    /// assert!((never_seen.interval.1 - 0.003682).abs() < 1e-6);
    /// # Ok::<(), montecarlo::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no trial, there are more successes than trials, or the level is not in (0, 1).
    pub fn proportion(successes: u64, trials: u64, level: f64) -> Result<Self, Error> {
        let (k, n, risk) = (
            successes as f64,
            trials as f64,
            0.5 * (1.0 - check_level(level)?),
        );
        require(trials > 0, "the number of trials", "positive", n)?;
        require(
            successes <= trials,
            "the number of successes",
            "at most that of the trials",
            k,
        )?;

        let failures = (trials - successes) as f64;
        let low = if k == 0.0 {
            0.0
        } else {
            Beta::new(k, failures + 1.0)?.quantile(risk)?
        };
        let high = if failures == 0.0 {
            1.0
        } else {
            Beta::new(k + 1.0, failures)?.isf(risk)?
        };
        Ok(Self::new(
            k / n,
            (k * failures / n).sqrt() / n,
            (low, high),
            level,
            trials,
        ))
    }

    /// The rate of a Poisson process from its count over a time, with Garwood's interval, which
    /// holds at any count.
    ///
    /// # Errors
    /// Unless the time is positive and finite, and the level in (0, 1).
    pub fn rate(events: u64, time: f64, level: f64) -> Result<Self, Error> {
        let (k, risk) = (events as f64, 0.5 * (1.0 - check_level(level)?));
        let low = if events == 0 {
            0.0
        } else {
            Gamma::new(k, 1.0)?.quantile(risk)?
        };
        let high = Gamma::new(k + 1.0, 1.0)?.isf(risk)?;
        Self::new(k, k.sqrt(), (low, high), level, events).scaled(1.0 / positive("the time", time)?)
    }

    /// The estimate of `factor` times the quantity.
    ///
    /// # Errors
    /// If the result is beyond the range of floats.
    pub fn scaled(self, factor: f64) -> Result<Self, Error> {
        let (a, b) = (self.interval.0 * factor, self.interval.1 * factor);
        let (value, std_error) = (self.value * factor, self.std_error * factor.abs());
        let vanished = factor != 0.0
            && (value == 0.0 && self.value != 0.0 || std_error == 0.0 && self.std_error != 0.0);
        if vanished || !(a.is_finite() && b.is_finite()) {
            return Err(Error::Overflow);
        }
        Ok(Self {
            value,
            std_error,
            interval: (a.min(b), a.max(b)),
            ..self
        })
    }

    /// Records the gain, from the standard error that plain sampling would have had.
    pub(crate) fn against(self, plain_std_error: f64) -> Self {
        let ratio = plain_std_error / self.std_error;
        Self {
            gain: Some(ratio * ratio)
                .filter(|gain| !gain.is_nan() && !self.warnings.contains(&Warning::NoVariation)),
            ..self
        }
    }

    /// Warns if the error is only what rounding leaves of terms that cancel, and whose own standard
    /// errors add up to `size`. Variances cancel to 1e-14 at best.
    pub(crate) fn left_of(mut self, size: f64) -> Self {
        if self.std_error <= 2e-7 * size && !self.warnings.contains(&Warning::NoVariation) {
            self.warnings.push(Warning::NoVariation);
        }
        self
    }

    pub(crate) fn new(
        value: f64,
        std_error: f64,
        interval: (f64, f64),
        level: f64,
        replications: u64,
    ) -> Self {
        Self {
            value,
            std_error,
            interval,
            level,
            replications,
            gain: None,
            stopped: Stopped::Replications,
            warnings: Vec::new(),
        }
    }

    /// The distance from the value to the farther end of the interval.
    pub fn half_width(&self) -> f64 {
        (self.value - self.interval.0).max(self.interval.1 - self.value)
    }

    /// Whether `x` lies in the interval.
    pub fn contains(&self, x: f64) -> bool {
        (self.interval.0..=self.interval.1).contains(&x)
    }
}
