use ndarray::{Array1, Array2, AsArray};
use rng_core::Rng;

use super::Copula;
use crate::error::check;
use crate::kernels::bulk::{BLOCK, FEW};
use crate::law::quick::careful_quantile;
use crate::special::concave::to_cdf;
use crate::vectors::whole_rows;
use crate::{Error, Law, Probability, Sample, SampleVector};

/// A smaller upper tail would lose too many digits as a cdf, so its quantile is found apart.
const THIN: f64 = 1e-3;

/// A vector with given margins and a given copula, from [`Copula::join`].
///
/// A coordinate goes from the copula to its law as the nearer tail, so the upper one is as finely drawn as the lower.
#[derive(Clone, Debug, PartialEq)]
pub struct Joint<L> {
    copula: Copula,
    margins: Vec<L>,
}

impl<L: Law> Joint<L> {
    pub(super) fn new(copula: Copula, margins: Vec<L>) -> Result<Self, Error> {
        check::size("the number of laws", copula.dimension, margins.len())?;
        Ok(Self { copula, margins })
    }

    /// The probability that every coordinate is at most its bound.
    ///
    /// # Errors
    /// Unless each coordinate has a bound. For a Gaussian or t copula, all but two must be infinite.
    pub fn cdf<'a>(&self, bounds: impl AsArray<'a, f64>) -> Result<f64, Error> {
        self.copula.joint_tail(&self.probabilities(bounds)?, false)
    }

    /// The probability that every coordinate is above its bound.
    ///
    /// # Errors
    /// Unless each coordinate has a bound, and all but two are −∞.
    pub fn sf<'a>(&self, bounds: impl AsArray<'a, f64>) -> Result<f64, Error> {
        let tails: Vec<_> = self
            .probabilities(bounds)?
            .into_iter()
            .map(Probability::complement)
            .collect();
        self.copula.joint_tail(&tails, true)
    }

    /// The log-density.
    ///
    /// # Errors
    /// If a margin has atoms, so that there is no density, or as for [`Copula::ln_pdf`].
    pub fn ln_pdf<'a>(&self, point: impl AsArray<'a, f64>) -> Result<f64, Error> {
        let point = point.into();
        let probabilities = self.probabilities(point)?;
        let with_atoms = self.margins.iter().filter(|law| law.has_atoms()).count();
        check::size(
            "the number of margins with atoms, for a density,",
            0,
            with_atoms,
        )?;

        let apart = self
            .margins
            .iter()
            .zip(point)
            .map(|(law, &x)| law.ln_pdf(x))
            .sum::<f64>();
        if apart.is_nan() || apart == f64::NEG_INFINITY {
            return Ok(f64::NEG_INFINITY);
        }
        Ok(apart + self.copula.ln_density(&probabilities)?)
    }

    fn probabilities<'a>(&self, point: impl AsArray<'a, f64>) -> Result<Vec<Probability>, Error> {
        let point = point.into();
        check::size("the number of coordinates", self.margins.len(), point.len())?;
        check::each("coordinate", "a number", point, |x| !x.is_nan())?;
        Ok(self
            .margins
            .iter()
            .zip(point)
            .map(|(law, &x)| law.probability(x))
            .collect())
    }
}

impl<L: Law> SampleVector for Joint<L> {
    type Element = f64;

    fn dimension(&self) -> usize {
        self.margins.len()
    }

    fn write_rows<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let n = self.margins.len();
        for block in whole_rows(out, n).chunks_mut(BLOCK * n) {
            self.copula.write_tails(rng, block);
            for (place, law) in self.margins.iter().enumerate() {
                invert_column(law, &mut block[place..], n);
            }
        }
    }
}

impl<L: Law> Sample for Joint<L> {
    type Value = Array1<f64>;

    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Array1<f64> {
        let mut draw = vec![0.0; self.margins.len()];
        self.write_rows(rng, &mut draw);
        draw.into()
    }
}

/// Replaces the tail at each multiple of `stride` by its quantile.
fn invert_column(law: &dyn Law, rows: &mut [f64], stride: usize) {
    let mut quantiles = Vec::new();
    if rows.len() >= FEW * stride {
        quantiles.extend(rows.iter().step_by(stride).map(|&tail| to_cdf(tail)));
        if law.quantile_in_place(&mut quantiles).is_err() {
            quantiles.clear();
        }
    }
    for (row, tail) in rows.iter_mut().step_by(stride).enumerate() {
        let known = quantiles.get(row).filter(|_| !(-THIN..0.0).contains(tail));
        *tail = known
            .copied()
            .unwrap_or_else(|| careful_quantile(law, tail.abs(), *tail < 0.0));
    }
}

/// Points of the unit cube, one a row, with each column pushed through the quantile function of its law.
///
/// Points that are spread evenly, such as Sobol's, so become evenly spread draws of independent laws. A coordinate
/// of 0 gives the lower end of its law, which may be −∞; scrambled points have none.
///
/// ```
/// use variates::{AnyLaw, Exponential, Poisson, ndarray::array, through_laws};
///
/// let laws = [AnyLaw::new(Exponential::new(2.0)?), AnyLaw::new(Poisson::new(4.0)?)];
/// let inputs = through_laws(array![[0.25, 0.5], [0.75, 0.99]], &laws)?;
/// assert_eq!(inputs.column(1), array![4.0, 9.0]);
/// # Ok::<(), variates::Error>(())
/// ```
///
/// # Errors
/// Unless there is one law for each column, and every coordinate is between 0 and 1.
pub fn through_laws(mut points: Array2<f64>, laws: &[impl Law]) -> Result<Array2<f64>, Error> {
    check::size("the number of laws", points.ncols(), laws.len())?;
    check::each("coordinate", "between 0 and 1", &points, |u| {
        (0.0..=1.0).contains(&u)
    })?;

    for mut block in points.axis_chunks_iter_mut(ndarray::Axis(0), BLOCK) {
        for (mut column, law) in block.columns_mut().into_iter().zip(laws) {
            let mut values = column.to_vec();
            law.quantile_in_place(&mut values)?;
            column
                .iter_mut()
                .zip(values)
                .for_each(|(slot, x)| *slot = x);
        }
    }
    Ok(points)
}
