//! Autocovariances: by sums for the first lags, which is all that most chains need, and by a Fourier
//! transform beyond. The transform has a fixed order of operations, and so the same bits everywhere.

use std::f64::consts::PI;

use crate::Error;
use crate::montecarlo::{Moments, internal::dot};
use crate::variates::internal::{each, positive, require};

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
            self.all
                .get_or_insert_with(|| products(series, (2 * length).next_power_of_two()))[lag]
        };
        total / self.centred.len() as f64
    }
}

/// The sums of products at every lag, as the transform of the power spectrum.
fn products<'a>(series: impl Iterator<Item = &'a [f64]>, size: usize) -> Vec<f64> {
    let roots: Vec<_> = (0..size / 2)
        .map(|k| libm::sincos(-2.0 * PI * k as f64 / size as f64))
        .collect();
    let mut power = vec![0.0; size];
    for series in series {
        power
            .iter_mut()
            .zip(transform(series, &roots))
            .for_each(|(power, (re, im))| *power += re * re + im * im);
    }
    transform(&power, &roots)
        .into_iter()
        .map(|(re, _)| re / size as f64)
        .collect()
}

/// Of real values padded with zeros, by Cooley and Tukey's method. The roots are (sine, cosine).
fn transform(values: &[f64], roots: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let size = 2 * roots.len();
    let reversed = |place: usize| place.reverse_bits() >> (usize::BITS - size.ilog2());
    let mut out: Vec<_> = (0..size)
        .map(|place| (values.get(reversed(place)).copied().unwrap_or(0.0), 0.0))
        .collect();

    for half in (0..size.ilog2()).map(|level| 1 << level) {
        for block in out.chunks_mut(2 * half) {
            let (low, high) = block.split_at_mut(half);
            for ((a, b), &(sine, cosine)) in low
                .iter_mut()
                .zip(high)
                .zip(roots.iter().step_by(roots.len() / half))
            {
                let turned = (b.0 * cosine - b.1 * sine, b.0 * sine + b.1 * cosine);
                (*a, *b) = (
                    (a.0 + turned.0, a.1 + turned.1),
                    (a.0 - turned.0, a.1 - turned.1),
                );
            }
        }
    }
    out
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
