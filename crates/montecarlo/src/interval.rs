use std::fmt;

use variates::internal::check::{finite, positive, require};
use variates::{Law, Normal, StudentT};

use crate::Error;
use crate::error::check_level;

/// How a confidence interval for a mean is made.
///
/// The last two hold at any number of replications, given their bound, and are wider. They serve
/// [`mean`](crate::MonteCarlo::mean) and the estimators that are a plain mean; the others refuse them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Interval {
    /// Student's, from the variance of the values. If they are clearly skewed, it is made longer on
    /// that side.
    #[default]
    Student,
    /// The normal one, which is a little narrower, and is made longer in the same way.
    Normal,
    /// Chebyshev's.
    Chebyshev {
        /// A bound on the variance of one replication.
        variance: f64,
    },
    /// Hoeffding's. A value outside the bounds is an error.
    Hoeffding {
        /// No value is below this.
        low: f64,
        /// No value is above this.
        high: f64,
    },
}

impl Interval {
    /// The fewest replications for which the half-width is at most `half_width`.
    ///
    /// `sd` is the standard deviation of one replication, from a pilot or from theory. The intervals
    /// that rest on a bound do not use it.
    ///
    /// ```
    /// use montecarlo::Interval;
    ///
    /// let poll = |interval: Interval| interval.replications_for(0.01, 0.95, 0.5);
    /// assert_eq!(poll(Interval::Normal)?, 9604);
    /// assert_eq!(poll(Interval::Hoeffding { low: 0.0, high: 1.0 })?, 18_445);
    /// assert_eq!(poll(Interval::Chebyshev { variance: 0.25 })?, 50_000);
    /// # Ok::<(), montecarlo::Error>(())
    /// ```
    ///
    /// # Errors
    /// If an argument is not valid, or more than 2⁵³ would be needed.
    pub fn replications_for(self, half_width: f64, level: f64, sd: f64) -> Result<u64, Error> {
        self.check()?;
        positive("the half-width", half_width)?;
        require(
            sd >= 0.0 && sd.is_finite(),
            "sd",
            "finite and not negative",
            sd,
        )?;
        let enough = |n: u64| {
            Ok::<_, Error>(
                self.half_width(sd / (n as f64).sqrt(), (n - 1) as f64, n, level)?
                    <= half_width * (1.0 + 1e-14),
            )
        };

        let (mut low, mut high) = (1, crate::limits::REPLICATIONS);
        require(
            enough(high)?,
            "the half-width",
            "within reach of 2^53 replications",
            half_width,
        )?;
        while low + 1 < high {
            let middle = low.midpoint(high);
            if enough(middle)? {
                high = middle
            } else {
                low = middle
            }
        }
        Ok(high)
    }

    pub(crate) fn half_width(
        self,
        std_error: f64,
        df: f64,
        n: u64,
        level: f64,
    ) -> Result<f64, Error> {
        let (risk, n) = (1.0 - check_level(level)?, n as f64);
        Ok(match self {
            Self::Student => StudentT::new(df)?.isf(0.5 * risk)? * std_error,
            Self::Normal => Normal::standard().isf(0.5 * risk)? * std_error,
            Self::Chebyshev { variance } => variance.sqrt() / (n * risk).sqrt(),
            Self::Hoeffding { low, high } => {
                (high - low) * (libm::log(2.0 / risk) / (2.0 * n)).sqrt()
            }
        })
    }

    pub(crate) fn rests_on_a_bound(self) -> bool {
        matches!(self, Self::Chebyshev { .. } | Self::Hoeffding { .. })
    }

    /// What a value may be.
    pub(crate) fn bounds(self) -> (f64, f64) {
        if let Self::Hoeffding { low, high } = self {
            (low, high)
        } else {
            (f64::MIN, f64::MAX)
        }
    }

    pub(crate) fn check(self) -> Result<(), Error> {
        match self {
            Self::Chebyshev { variance } => positive("the bound on the variance", variance)?,
            Self::Hoeffding { low, high } => {
                positive("high - low", finite("high", high)? - finite("low", low)?)?
            }
            Self::Student | Self::Normal => 0.0,
        };
        Ok(())
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Student => formatter.write_str("Student's interval"),
            Self::Normal => formatter.write_str("the normal interval"),
            Self::Chebyshev { variance } => write!(
                formatter,
                "Chebyshev's interval for a variance of {variance:e}"
            ),
            Self::Hoeffding { low, high } => {
                write!(formatter, "Hoeffding's interval from {low:e} to {high:e}")
            }
        }
    }
}
