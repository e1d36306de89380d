use variates::internal::check::{each, finite, require, size};
use variates::ndarray::Array2;
use variates::rng_core::Stream;

use crate::doubt::{Shape, judge_fit};
use crate::engine::extremes::Names;
use crate::engine::{Evidence, Keep};
use crate::estimate::{Confidence, Estimates};
use crate::output::Cause;
use crate::tally::CoMoments;
use crate::{Block, Error, Estimate, MonteCarlo, Output};

/// The means of several outputs of the same replications, and how they vary together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Means {
    /// The estimate of each.
    pub estimates: Vec<Estimate>,
    pub(crate) moments: CoMoments,
    confidence: Confidence,
    names: Names,
    is_strict: bool,
}

impl Means {
    pub(crate) fn new(
        moments: CoMoments,
        confidence: Confidence,
        evidence: Evidence<'_>,
    ) -> Result<Self, Error> {
        let mut means = Self {
            estimates: Vec::new(),
            moments,
            confidence,
            names: evidence.extremes.names(),
            is_strict: evidence.is_strict,
        };
        means.estimates = (0..means.moments.len())
            .map(|i| means.combined(means.moments.mean(i), &[(i, 1.0)]))
            .collect::<Result<_, _>>()?;
        Ok(means)
    }

    /// The covariance of the outputs of one replication. That of their means is this over the
    /// number of replications.
    pub fn covariance(&self) -> Array2<f64> {
        let moments = &self.moments;
        Array2::from_shape_fn((moments.len(), moments.len()), |(i, j)| {
            moments.correlation(i, j) * moments.sd(i.min(j)) * moments.sd(i.max(j))
        })
    }

    /// The mean of output i less that of output j, with the gain over separate runs for the two.
    ///
    /// # Errors
    /// If there is no such output.
    pub fn difference(&self, i: usize, j: usize) -> Result<Estimate, Error> {
        let (a, b) = (self.output(i)?, self.output(j)?);
        Ok(self
            .combined(a.value - b.value, &[(i, 1.0), (j, -1.0)])?
            .against(libm::hypot(a.std_error, b.std_error)))
    }

    /// The mean of output i over that of output j, by the delta method.
    ///
    /// # Errors
    /// If there is no such output, or the mean of j is 0.
    pub fn ratio(&self, i: usize, j: usize) -> Result<Estimate, Error> {
        let (above, below) = (self.output(i)?.value, self.output(j)?.value);
        if below == 0.0 {
            return Err(Error::Undefined {
                cause: "the mean of the denominator is 0",
            });
        }
        let weights = [(i, 1.0), (j, -above / below)];
        let pulls = self
            .moments
            .groups
            .iter()
            .map(|(count, means)| count * (means[j] / below).abs());
        let residual = self.combined(above, &weights)?;
        let mut ratio = judge_fit(
            residual,
            &self.moments.terms(&weights),
            pulls,
            self.is_strict,
        )
        .scaled(1.0 / below)?;
        ratio.value = above / below;
        if self.estimates[j].contains(0.0) {
            // No bounded interval has the level then (Gleser and Hwang, 1987).
            ratio.interval = (f64::NEG_INFINITY, f64::INFINITY);
        }
        Ok(ratio)
    }

    /// Any smooth function of the means, by the delta method, from its value and gradient at them.
    ///
    /// # Errors
    /// If a number is not finite, or the gradient has not one entry for each output.
    pub fn function(&self, value: f64, gradient: &[f64]) -> Result<Estimate, Error> {
        size(
            "the length of the gradient",
            self.estimates.len(),
            gradient.len(),
        )?;
        each("derivative", "finite", gradient, f64::is_finite)?;
        self.combined(
            finite("the value", value)?,
            &gradient.iter().copied().enumerate().collect::<Vec<_>>(),
        )
    }

    fn output(&self, index: usize) -> Result<&Estimate, Error> {
        require(
            index < self.estimates.len(),
            "the output",
            "below their number",
            index as f64,
        )?;
        Ok(&self.estimates[index])
    }

    fn combined(&self, value: f64, weights: &[(usize, f64)]) -> Result<Estimate, Error> {
        let n = self.moments.count;
        let estimate = self.confidence.estimate(
            value,
            self.moments.sd_of(weights) / (n as f64).sqrt(),
            n as f64 - 1.0,
            n,
        )?;
        let size: f64 = weights
            .iter()
            .map(|&(output, weight)| weight.abs() * self.moments.sd(output))
            .sum();
        let estimate = estimate.left_of(size / (n as f64).sqrt());
        let estimate = shape_of(&self.moments, weights, &estimate, &self.names)
            .judge(estimate, self.is_strict);
        Ok(match self.estimates.first() {
            Some(first) => estimate.stopped(first.stopped),
            None => estimate,
        })
    }
}

impl Estimates for Means {
    fn estimates(&mut self) -> Vec<&mut Estimate> {
        self.estimates.estimates()
    }
}

/// The shape of the terms of an estimate that is a weighted sum of the means.
pub(crate) fn shape_of(
    moments: &CoMoments,
    weights: &[(usize, f64)],
    estimate: &Estimate,
    names: &Names,
) -> Shape {
    // An output beyond those of the moments is a combination that was watched for this purpose.
    let counts = |output| {
        output >= moments.len()
            || weights
                .iter()
                .any(|&(i, weight)| i == output && weight != 0.0)
    };
    Shape::of_terms(&moments.terms(weights), estimate.std_error, |group| {
        names.within(moments.groups.replications(group), counts)
    })
}

pub(crate) fn check_outputs(name: &'static str, outputs: usize) -> Result<usize, Error> {
    crate::variates::internal::check::count_within(name, outputs, crate::limits::OUTPUTS)?;
    Ok(outputs)
}

/// The co-moments of a block whose replications each give a pair. Their difference is noted as a
/// third output, since two systems that seldom differ have no extreme that shows when they do.
pub(crate) fn pairs<O: Output<(f64, f64)>>(
    block: &mut Block,
    replicate: impl Fn(&mut Stream) -> O,
) -> Result<CoMoments, Error> {
    CoMoments::of_rows(block, 2, |block, row| {
        block.values(row, |rng, out| {
            (out[0], out[1]) = replicate(rng).into_result()?;
            Ok::<_, Cause>(())
        })?;
        block.note(2, 0.5 * row[0] - 0.5 * row[1])
    })
}

impl MonteCarlo<'_> {
    /// The means of the `outputs` numbers that `replicate` writes. A half-width to reach applies to
    /// each of them.
    ///
    /// ```
    /// use montecarlo::{MonteCarlo, rng_core::UniformBits};
    ///
    /// let powers = MonteCarlo::new(1).means(2, |rng, out| {
    ///     let u = rng.uniform();
    ///     out.copy_from_slice(&[u, u * u]);
    /// })?;
    /// let (m1, m2) = (powers.estimates[0].value, powers.estimates[1].value);
    /// let variance = powers.function(m2 - m1 * m1, &[-2.0 * m1, 1.0])?;
    /// assert!((variance.value - 1.0 / 12.0).abs() < 4.0 * variance.std_error);
    /// # Ok::<(), montecarlo::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`mean`](Self::mean), or unless there are 1 to 5,000 outputs. One that is not written
    /// counts as NaN.
    pub fn means<O: Output<()>>(
        &self,
        outputs: usize,
        replicate: impl Fn(&mut Stream, &mut [f64]) -> O + Sync,
    ) -> Result<Means, Error> {
        check_outputs("the number of outputs", outputs)?;
        let work = |block: &mut Block| CoMoments::of_block(block, outputs, &replicate);
        self.campaign(&format!("means of {outputs} outputs"), Keep::Names(outputs))?
            .drive(&work, 2, |moments, evidence| {
                Means::new(moments, self.intervals(), evidence)
            })
    }

    /// The ratio of the means of the (numerator, denominator) that `replicate` returns, by the delta
    /// method. The interval is unbounded while that of the denominator holds 0.
    ///
    /// # Errors
    /// As for [`mean`](Self::mean), or if the mean of the denominator is 0.
    pub fn ratio<O: Output<(f64, f64)>>(
        &self,
        replicate: impl Fn(&mut Stream) -> O + Sync,
    ) -> Result<Estimate, Error> {
        self.campaign("ratio", Keep::Names(3))?.drive(
            &|block| pairs(block, &replicate),
            2,
            |moments, evidence| Means::new(moments, self.intervals(), evidence)?.ratio(0, 1),
        )
    }
}
