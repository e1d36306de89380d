//! The laws through which a hidden chain is seen, and how each is learnt.

use ndarray::{Array1, Array2, ArrayView, ArrayView1, ArrayView2, Ix1, Ix2, RemoveAxis};

use crate::Error;
use crate::rng_core::Stream;
use crate::variates::fit::Fitter;
use crate::variates::internal::check::{each, require};
use crate::variates::internal::numerics::{dot, sum_by};
use crate::variates::{self, Affine, Law, MultiNormal, Normal, Real, Sample, StudentT};

/// The law of an observation in one hidden state. Every [`Law`] is one for a list of numbers, with `D` = `Ix1`, and
/// [`MultiNormal`] for a table with an observation in each row.
pub trait Emission<D: RemoveAxis> {
    /// Writes the log-density of each observation. What it writes for one with a NaN is not used.
    ///
    /// # Errors
    /// If the observations have the wrong length.
    fn ln_densities(
        &self,
        observations: ArrayView<'_, f64, D>,
        out: &mut [f64],
    ) -> Result<(), Error>;
}

impl<L: Law> Emission<Ix1> for L {
    fn ln_densities(
        &self,
        observations: ArrayView1<'_, f64>,
        out: &mut [f64],
    ) -> Result<(), Error> {
        ndarray::aview_mut1(out).assign(&observations);
        self.ln_pdf_in_place(out);
        Ok(())
    }
}

impl Emission<Ix2> for MultiNormal {
    fn ln_densities(
        &self,
        observations: ArrayView2<'_, f64>,
        out: &mut [f64],
    ) -> Result<(), Error> {
        Ok(self.ln_pdf_rows(observations, out)?)
    }
}

/// A family of emissions that [`BaumWelch`](super::BaumWelch) can learn.
pub trait Learnable: Emission<Self::Axes> + Sized + Send + Sync {
    /// `Ix1` if an observation is a number, and `Ix2` if it is a row.
    type Axes: RemoveAxis;

    /// The law under which these observations, none of them missing, are likeliest with these weights.
    ///
    /// # Errors
    /// If the family cannot give them, or the likelihood has no maximum.
    fn learn(observations: ArrayView<'_, f64, Self::Axes>, weights: &[f64]) -> Result<Self, Error>;

    /// Writes one observation.
    fn draw(&self, rng: &mut Stream, out: &mut [f64]);
}

/// Implements `Learnable` for laws of numbers, from a function of the values and their weights.
macro_rules! learnable {
    ($($law:ty: $learn:expr;)*) => {$(
        impl Learnable for $law {
            type Axes = Ix1;

            fn learn(observations: ArrayView1<'_, f64>, weights: &[f64]) -> Result<Self, Error> {
                let learn: fn(&[f64], &[f64]) -> Result<Self, variates::Error> = $learn;
                crate::variates::internal::check::size("the number of weights", observations.len(), weights.len())?;
                Ok(learn(observations.as_standard_layout().as_slice().unwrap_or_default(), weights)?)
            }

            fn draw(&self, rng: &mut Stream, out: &mut [f64]) {
                out.fill(self.sample(rng).to_f64());
            }
        }
    )*};
}

learnable! {
    Normal: |x, w| moments(x, w).and_then(|(mean, sd)| Self::new(mean, sd));
    variates::LogNormal: |x, w| {
        each("observation", "positive", x, |x| x > 0.0)?;
        moments(&x.iter().map(|&x| libm::log(x)).collect::<Vec<_>>(), w).and_then(|(mean, sd)| Self::new(mean, sd))
    };
    variates::Exponential: |x, w| {
        each("observation", "at least 0", x, |x| x >= 0.0)?;
        Self::new(1.0 / require(mean(x, w) > 1e-300, "the mean in a state", "positive, but it closes in on the zeros", mean(x, w))?)
    };
    variates::Poisson: |x, w| counts(x, "a whole number from 0", 1e15).and_then(|()| Self::new(mean(x, w)));
    variates::Bernoulli: |x, w| counts(x, "0 or 1", 1.0).and_then(|()| Self::new(mean(x, w).min(1.0)));
    variates::Categorical: |x, w| {
        counts(x, "a whole number from 0 to 1e6", 1e6)?;
        let mut totals = vec![0.0; x.iter().copied().fold(0.0, f64::max) as usize + 1];
        x.iter().zip(w).for_each(|(&symbol, weight)| totals[symbol as usize] += weight);
        Self::new(&totals)
    };
    variates::Beta: |x, w| Fitter::new(x).weights(w).law_alone::<Self>();
    variates::Gamma: |x, w| Fitter::new(x).weights(w).law_alone::<Self>();
    variates::Geometric: |x, w| Fitter::new(x).weights(w).law_alone::<Self>();
    variates::NegativeBinomial: |x, w| Fitter::new(x).weights(w).law_alone::<Self>();
    variates::Weibull: |x, w| Fitter::new(x).weights(w).law_alone::<Self>();
    Affine<StudentT>: |x, w| Fitter::new(x).weights(w).law_alone::<StudentT>();
}

impl Learnable for MultiNormal {
    type Axes = Ix2;

    fn learn(observations: ArrayView2<'_, f64>, weights: &[f64]) -> Result<Self, Error> {
        let (total, dimension) = (sum_by(weights, |weight| weight), observations.ncols());
        require(
            total >= (dimension + 1) as f64,
            "the number of observations in a state",
            "above their length",
            total,
        )?;

        let (mut means, mut gaps) = (Array1::zeros(dimension), Vec::new());
        for (column, centre) in observations.columns().into_iter().zip(&mut means) {
            let column = column.to_vec();
            *centre = moments(&column, weights)?.0;
            gaps.push(column.into_iter().map(|x| x - *centre).collect::<Vec<_>>());
        }
        let mut covariance = Array2::zeros((dimension, dimension));
        for i in 0..dimension {
            let weighted: Vec<f64> = gaps[i]
                .iter()
                .zip(weights)
                .map(|(gap, weight)| gap * weight)
                .collect();
            for j in 0..=i {
                covariance[[i, j]] = dot(&weighted, &gaps[j]) / total;
                covariance[[j, i]] = covariance[[i, j]];
            }
        }
        Ok(Self::new(&means, &covariance)?)
    }

    fn draw(&self, rng: &mut Stream, out: &mut [f64]) {
        ndarray::aview_mut1(out).assign(&self.sample(rng));
    }
}

fn mean(values: &[f64], weights: &[f64]) -> f64 {
    dot(values, weights) / sum_by(weights, |weight| weight)
}

/// The mean and the standard deviation. A state that closes in on one value has a likelihood with no bound.
fn moments(values: &[f64], weights: &[f64]) -> Result<(f64, f64), variates::Error> {
    let (mean, total) = (mean(values, weights), sum_by(weights, |weight| weight));
    require(
        total >= 2.0,
        "the number of observations in a state",
        "at least 2",
        total,
    )?;
    let squares = |(values, weights): (&[f64], &[f64])| {
        let mut squares = [0.0; 512];
        squares
            .iter_mut()
            .zip(values)
            .for_each(|(square, x)| *square = (x - mean) * (x - mean));
        dot(&squares[..values.len()], weights)
    };
    let sd = (values
        .chunks(512)
        .zip(weights.chunks(512))
        .map(squares)
        .sum::<f64>()
        / total)
        .sqrt();
    require(
        sd > 1e-13 * mean.abs(),
        "the standard deviation in a state",
        "more than rounding",
        sd,
    )?;
    Ok((mean, sd))
}

fn counts(values: &[f64], rule: &'static str, most: f64) -> Result<(), variates::Error> {
    each("observation", rule, values, |x| {
        x <= most && x == (x as i64).max(0) as f64
    })
}
