use std::borrow::Cow;

use super::data::{self, Censored, Data, LINE};
use super::families::FAMILIES;
use super::family::{Domain, Family};
use super::problem::{Problem, fixed_values, unwound};
use super::{Fitted, Parametric};
use crate::catalogue::{find, same, unaliased};
use crate::error::check;
use crate::{AnyLaw, Error, Real};

/// A sample, with how it was observed, to which laws are fitted by maximum likelihood.
///
/// No starting values are needed, and the answer does not depend on the units of the data. Settings are checked
/// when a fit starts.
///
/// ```
/// use variates::{Law, Weibull, fit::Fitter};
///
/// // Hours until failure. The last three items still worked when the test ended.
/// let hours = [112.0, 340.0, 415.0, 560.0, 622.0, 790.0, 845.0, 900.0, 900.0, 900.0];
/// let still_working = hours.map(|time| time == 900.0);
///
/// let fit = Fitter::new(&hours).right_censored(&still_working).fit::<Weibull>()?;
/// let median_life = fit.estimate(|law| law.quantile(0.5))?;
/// assert!(median_life.interval.0 < 700.0 && 700.0 < median_life.interval.1);
///
/// let memoryless = Fitter::new(&hours).right_censored(&still_working).fix("shape", 1.0).fit::<Weibull>()?;
/// assert!(memoryless.ln_likelihood < fit.ln_likelihood);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Fitter<'a> {
    values: Cow<'a, [f64]>,
    /// If the values are the lower ends of intervals.
    highs: Option<Vec<f64>>,
    /// Which are only upper bounds, and which only lower ones.
    flags: [Option<Vec<bool>>; 2],
    weights: Option<Vec<f64>>,
    window: (f64, f64),
    threshold: Option<f64>,
    pub(super) fixed: Vec<(String, f64)>,
    level: f64,
}

impl<'a> Fitter<'a> {
    /// A sample of independent values.
    pub fn new<T: Real>(values: &'a [T]) -> Self {
        Self {
            values: T::as_floats(values),
            highs: None,
            flags: [None, None],
            weights: None,
            window: LINE,
            threshold: None,
            fixed: Vec::new(),
            level: 0.95,
        }
    }

    /// An interval-censored sample: each value lies from its low end to its high one, both included. Equal ends give
    /// an exact value, and an infinite end leaves that side open.
    pub fn between(lows: &'a [f64], highs: &[f64]) -> Self {
        Self {
            highs: Some(highs.to_vec()),
            ..Self::new(lows)
        }
    }

    /// Marks the values that are only lower bounds, as the time of an item that had not yet failed is.
    pub fn right_censored(mut self, is_censored: &[bool]) -> Self {
        self.flags[1] = Some(is_censored.to_vec());
        self
    }

    /// Marks the values that are only upper bounds, as a limit of detection is.
    pub fn left_censored(mut self, is_censored: &[bool]) -> Self {
        self.flags[0] = Some(is_censored.to_vec());
        self
    }

    /// How many times each value was seen. The errors are those of a sample as large as the sum of the weights.
    pub fn weights<T: Real>(self, weights: &[T]) -> Self {
        Self {
            weights: Some(T::as_floats(weights).into_owned()),
            ..self
        }
    }

    /// Only values from `low` to `high`, both included, could be seen. Either may be infinite. What is fitted is
    /// the law before this truncation; [`Truncated`](crate::Truncated) gives that of the sample.
    pub fn truncated(self, low: f64, high: f64) -> Self {
        Self {
            window: (low, high),
            ..self
        }
    }

    /// Keeps only the values strictly above a threshold, as a sample that is truncated there. The threshold is
    /// also where a Pareto or a generalised Pareto law starts.
    pub fn above(self, threshold: f64) -> Self {
        Self {
            threshold: Some(threshold),
            ..self
        }
    }

    /// Holds a parameter at a value. Its key is that of the [`catalogue`](crate::catalogue).
    pub fn fix(mut self, key: &str, value: f64) -> Self {
        self.fixed.push((key.to_owned(), value));
        self
    }

    /// The confidence level of the intervals. The default is 0.95.
    pub fn level(self, level: f64) -> Self {
        Self { level, ..self }
    }

    /// The law of a family under which the sample is likeliest.
    ///
    /// # Errors
    /// If a setting or a value is not valid, if the family cannot give some value, or if the likelihood has no
    /// maximum, as when all the values are equal or all are censored.
    pub fn fit<P: Parametric + ?Sized>(&self) -> Result<Fitted<'a, P::Law>, Error> {
        self.fit_family(self.family(P::NAME)?, self.data()?, P::from_parameters)
    }

    /// The same for a family that is given by its name in the [`catalogue`](crate::catalogue).
    ///
    /// # Errors
    /// As for [`fit`](Self::fit), or if no family that can be fitted has that name.
    pub fn fit_named(&self, name: &str) -> Result<Fitted<'a, AnyLaw>, Error> {
        let family = self.family(name)?;
        self.fit_family(family, self.data()?, family.build)
    }

    /// The law alone, by slopes from the likeliest start, which is much quicker.
    #[doc(hidden)]
    pub fn law_alone<P: Parametric + ?Sized>(&self) -> Result<P::Law, Error> {
        let (family, mut data) = (self.family(P::NAME)?, self.data()?);
        let fixed = fixed_values(family, &self.fixed, data.window.0)?;
        self.check_domain(family, &data)?;
        if family.domain == Domain::Angles {
            data = unwound(&data, fixed[0]);
        }
        let problem = Problem::new(family, data, fixed);
        let summit = problem
            .highest(false)
            .ok_or(Error::Impossible { law: family.name })?;
        problem.fault(&summit).map_or_else(
            || P::from_parameters(&problem.parameters(&summit.point)),
            Err,
        )
    }

    fn family(&self, name: &str) -> Result<&'static Family, Error> {
        let family = named(name)?;
        self.check_keys(&[family]).map(|()| family)
    }

    /// Each fixed key must belong to one of the families.
    pub(super) fn check_keys(&self, families: &[&Family]) -> Result<(), Error> {
        let mut keys: Vec<&str> = families
            .iter()
            .flat_map(|family| family.keys)
            .map(|key| key.name)
            .collect();
        keys.sort_unstable();
        keys.dedup();
        match self
            .fixed
            .iter()
            .find(|fixed| !keys.iter().any(|key| same(key, &fixed.0)))
        {
            Some((key, _)) => Err(Error::Description {
                message: format!("cannot fix {key:?}; the keys are {}", keys.join(", ")),
            }),
            None => Ok(()),
        }
    }

    pub(super) fn fit_family<L>(
        &self,
        family: &'static Family,
        mut data: Data<'a>,
        build: fn(&[f64]) -> Result<L, Error>,
    ) -> Result<Fitted<'a, L>, Error> {
        let fixed = fixed_values(family, &self.fixed, data.window.0)?;
        self.check_domain(family, &data)?;

        if family.domain == Domain::Angles {
            if !data.censored.is_empty() || data.window != LINE {
                let message = "angles cannot be censored or truncated".to_owned();
                return Err(Error::Description { message });
            }
            data = unwound(&data, fixed[0]);
        }
        if let (true, Some(threshold)) = (family.domain.is_counts(), self.threshold) {
            data.window.0 = data.window.0.max(threshold.floor() + 1.0);
        }
        Fitted::new(
            Problem::new(family, data.clone(), fixed),
            data,
            build,
            self.level,
        )
    }

    /// Each observation as it was given.
    fn given(&self) -> impl Iterator<Item = Censored> {
        let is_open =
            |side: usize, i: usize| self.flags[side].as_ref().is_some_and(|flags| flags[i]);
        self.values.iter().enumerate().map(move |(i, &x)| Censored {
            low: if is_open(0, i) { LINE.0 } else { x },
            high: if is_open(1, i) {
                LINE.1
            } else {
                self.highs.as_ref().map_or(x, |highs| highs[i])
            },
            weight: match self.threshold {
                Some(threshold)
                    if x <= threshold
                        && (is_open(1, i)
                            || self
                                .highs
                                .as_ref()
                                .is_none_or(|highs| highs[i] <= threshold)) =>
                {
                    0.0
                }
                _ => self.weights.as_ref().map_or(1.0, |weights| weights[i]),
            },
        })
    }

    /// Refuses the first observation that has weight and breaks a rule.
    fn each(&self, rule: &'static str, holds: impl Fn(Censored) -> bool) -> Result<(), Error> {
        match self
            .given()
            .enumerate()
            .find(|&(_, seen)| seen.weight > 0.0 && !holds(seen))
        {
            Some((index, seen)) => {
                let value = if seen.low == LINE.0 {
                    seen.high
                } else {
                    seen.low
                };
                Err(Error::Entry {
                    name: "value",
                    index,
                    rule,
                    value,
                })
            }
            None => Ok(()),
        }
    }

    pub(super) fn data(&self) -> Result<Data<'a>, Error> {
        check::level(self.level)?;
        let threshold = self
            .threshold
            .map_or(Ok(LINE.0), |x| check::finite("the threshold", x))?;
        check::ends(self.window.0, self.window.1)?;
        let window = (self.window.0.max(threshold), self.window.1);

        let count = self.values.len();
        let length = |what, found: Option<usize>| check::size(what, count, found.unwrap_or(count));
        length("the number of high ends", self.highs.as_ref().map(Vec::len))?;
        length("the number of weights", self.weights.as_ref().map(Vec::len))?;
        self.flags.iter().try_for_each(|flags| {
            length(
                "the number of censoring flags",
                flags.as_ref().map(Vec::len),
            )
        })?;
        if let Some(weights) = &self.weights {
            check::weights(weights)?;
            check::within_limit("the sum of the weights", weights.iter().sum(), 1e12)?;
        }

        let range = data::range(&self.values);
        let is_plain = self.highs.is_none()
            && self.flags == [None, None]
            && self.weights.is_none()
            && self.threshold.is_none();
        if is_plain
            && count > 0
            && range.0 >= window.0.max(-1e300)
            && range.1 <= window.1.min(1e300)
        {
            return Ok(Data::plain(self.values.clone(), range, window));
        }

        let is_number = |x: f64| x.abs() <= 1e300 || x.is_infinite() && self.highs.is_some();
        check::each(
            "value",
            "a number between -1e300 and 1e300",
            &*self.values,
            is_number,
        )?;
        check::each(
            "high end",
            "a number",
            self.highs.iter().flatten(),
            is_number,
        )?;
        self.each("at most its high end", |seen| seen.low <= seen.high)?;
        self.each("bounded on one side at least", |seen| {
            seen.low.is_finite() || seen.high.is_finite()
        })?;
        self.each("within the bounds of the truncation", |seen| {
            seen.high >= window.0 && seen.low <= window.1
        })?;

        let data = Data::new(self.given(), window);
        match self.threshold {
            _ if data.total() > 0.0 => Ok(data),
            Some(_) => Err(Error::Empty {
                what: "values above the threshold",
            }),
            None => Err(Error::Empty { what: "values" }),
        }
    }

    fn check_domain(&self, family: &Family, data: &Data<'_>) -> Result<(), Error> {
        let ((low, high, rule), is_counts) = (family.domain.rule(), family.domain.is_counts());
        if !is_counts && data.censored.is_empty() && data.range.0 >= low && data.range.1 <= high {
            return Ok(());
        }
        self.each(rule, |seen| {
            seen.high >= low && seen.low <= high && (!is_counts || seen.low.ceil() <= seen.high)
        })
    }
}

pub(super) fn named(name: &str) -> Result<&'static Family, Error> {
    find(
        "law that can be fitted",
        unaliased(name),
        FAMILIES,
        |family| family.name,
    )
}
