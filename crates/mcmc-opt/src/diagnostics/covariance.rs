//! Autocovariances: by sums for the first lags, which is all that most chains need, and by a Fourier
//! transform beyond.

use crate::Error;
use crate::montecarlo::Moments;
use crate::variates::internal::check::{each, positive, require};
use crate::variates::internal::numerics::{Fourier, dot};

const DIRECT_LAGS: usize = 200;

/// The mean over some series of one length, each about its own mean.
pub(super) struct Covariances {
    centred: Vec<f64>,
    length: usize,
    all: Option<Vec<f64>>,
}

impl Covariances {
    pub(super) fn new(values: &[f64], means: &[f64]) -> Self {
        let (length, mut centred) = (values.len() / means.len(), values.to_vec());
        for (series, mean) in centred.chunks_mut(length).zip(means) {
            series.iter_mut().for_each(|x| *x -= mean);
        }
        Self {
            centred,
            length,
            all: None,
        }
    }

    pub(super) fn at(&mut self, lag: usize) -> f64 {
        let (length, series) = (self.length, self.centred.chunks(self.length));
        let total = if lag < DIRECT_LAGS {
            series
                .map(|series| dot(&series[lag..], &series[..length - lag]))
                .sum()
        } else {
            self.all.get_or_insert_with(|| products(series, length))[lag]
        };
        total / self.centred.len() as f64
    }
}

/// The sums of products at every lag, as the transform of the power spectrum.
fn products<'a>(series: impl Iterator<Item = &'a [f64]>, length: usize) -> Vec<f64> {
    let fourier = Fourier::at_least(2 * length);
    let mut power = vec![0.0; fourier.size()];
    for series in series {
        for (power, (re, im)) in power.iter_mut().zip(fourier.of_reals(series)) {
            *power += re * re + im * im;
        }
    }
    let sums = fourier.of_reals(&power).into_iter();
    sums.map(|(re, _)| re / fourier.size() as f64).collect()
}

/// The correlation of a series with itself at lags 0 to `lags`.
///
/// # Errors
/// Unless the values are finite, not all equal, and more than `lags`.
pub fn autocorrelation(series: &[f64], lags: usize) -> Result<Vec<f64>, Error> {
    each("value", "finite", series, f64::is_finite)?;
    require(
        lags < series.len(),
        "the last lag",
        "below the length of the series",
        lags as f64,
    )?;
    let moments = Moments::of(series);
    let (mean, sd) = (
        moments.mean().unwrap_or(0.0),
        positive(
            "the standard deviation of the series",
            moments.sd().unwrap_or(0.0),
        )?,
    );

    let mut covariances = Covariances::new(
        &series.iter().map(|x| (x - mean) / sd).collect::<Vec<_>>(),
        &[0.0],
    );
    let variance = covariances.at(0);
    Ok((0..=lags)
        .map(|lag| covariances.at(lag) / variance)
        .collect())
}
