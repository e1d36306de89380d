use ndarray::{Array2, ArrayRef2, ArrayView1, ArrayView2, AsArray};
use rng_core::Rng;

use super::{SampleVector, factor, point, whole_rows};
use crate::Error;
use crate::error::check;
use crate::kernels::bulk::{BLOCK, vectorize};
use crate::kernels::ziggurat::StandardNormal;
use crate::special::normal;

/// The Gaussian law of a vector, with any positive semi-definite covariance.
///
/// A draw is mean + L z, summed in a fixed order so that it has the same bits on every processor.
/// With a singular covariance, the draws lie in its subspace.
///
/// ```
/// use variates::{MultiNormal, Sample, ndarray::array, rng_core::Stream};
///
/// let twins = MultiNormal::new(&[0.0, 0.0], &array![[4.0, 4.0], [4.0, 4.0]])?;
/// let x = twins.sample(&mut Stream::new(1));
/// assert_eq!((twins.rank(), x[0]), (1, x[1]));
/// assert!(MultiNormal::new(&[0.0, 0.0], &array![[1.0, 2.0], [2.0, 1.0]]).is_err());
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct MultiNormal {
    mean: Vec<f64>,
    /// Lᵀ.
    columns: Array2<f64>,
    /// The coordinate on which each column was pivoted, and its first that is not 0.
    pivots: Vec<usize>,
    starts: Vec<usize>,
}

impl MultiNormal {
    /// The law with this mean and covariance.
    ///
    /// # Errors
    /// If the sizes differ or an entry is not finite, or if the covariance is not symmetric and
    /// positive semi-definite to within 1e-10 on the scale of correlations.
    pub fn new<'a>(
        mean: impl AsArray<'a, f64>,
        covariance: &ArrayRef2<f64>,
    ) -> Result<Self, Error> {
        let mean = point("mean", mean.into())?;
        check::size(
            "the number of rows of the covariance",
            mean.len(),
            covariance.nrows(),
        )?;
        check::size(
            "the number of columns of the covariance",
            mean.len(),
            covariance.ncols(),
        )?;

        let (columns, pivots) = factor::columns(covariance)?;
        let starts = columns
            .rows()
            .into_iter()
            .map(|column| column.iter().take_while(|&&l| l == 0.0).count())
            .collect();
        Ok(Self {
            mean,
            columns,
            pivots,
            starts,
        })
    }

    /// The rank of the covariance.
    pub fn rank(&self) -> usize {
        self.pivots.len()
    }

    /// L, with L Lᵀ the covariance and as many columns as the rank. It is Cholesky's lower triangle
    /// unless the covariance is nearly singular.
    pub fn factor(&self) -> ArrayView2<'_, f64> {
        self.columns.t()
    }

    /// The log-density at x.
    ///
    /// # Errors
    /// If x is not a point of the space, or the covariance is singular, so that there is no density.
    pub fn ln_pdf<'a>(&self, x: impl AsArray<'a, f64>) -> Result<f64, Error> {
        let (scores, mut ln_pdf) = (self.scores(x.into(), &self.mean)?, 0.0);
        for (z, ln_sd) in scores.into_iter().zip(self.ln_sds()) {
            ln_pdf += normal::ln_pdf(z) - ln_sd;
            if ln_pdf == f64::NEG_INFINITY {
                break;
            }
        }
        Ok(ln_pdf)
    }

    /// The z with x = centre + L z. Those after one that overflows may be NaN.
    pub(crate) fn scores(&self, x: ArrayView1<'_, f64>, centre: &[f64]) -> Result<Vec<f64>, Error> {
        let mut rest = point("coordinate", x)?;
        check::size("the length of the point", self.mean.len(), rest.len())?;
        check::size(
            "the rank of a covariance that has a density",
            self.mean.len(),
            self.rank(),
        )?;
        rest.iter_mut()
            .zip(centre)
            .for_each(|(x, centre)| *x -= centre);

        let score = |(column, &pivot): (ArrayView1<'_, f64>, &usize)| {
            let z = rest[pivot] / column[pivot];
            rest.iter_mut().zip(column).for_each(|(x, l)| *x -= z * l);
            z
        };
        Ok(self
            .columns
            .rows()
            .into_iter()
            .zip(&self.pivots)
            .map(score)
            .collect())
    }

    /// Writes the log-density of each row.
    #[doc(hidden)]
    pub fn ln_pdf_rows(&self, rows: ArrayView2<'_, f64>, out: &mut [f64]) -> Result<(), Error> {
        check::size("the length of the point", self.mean.len(), rows.ncols())?;
        check::size(
            "the rank of a covariance that has a density",
            self.mean.len(),
            self.rank(),
        )?;
        let rest = |(column, centre): (ArrayView1<'_, f64>, &f64)| {
            column.iter().map(|x| x - centre).collect()
        };
        let mut rests: Vec<Vec<f64>> = rows
            .columns()
            .into_iter()
            .zip(&self.mean)
            .map(rest)
            .collect();

        out.fill(self.mean.len() as f64 * normal::ln_pdf(0.0) - self.ln_volume());
        for (column, &pivot) in self.columns.rows().into_iter().zip(&self.pivots) {
            let (mut scores, unit) = (std::mem::take(&mut rests[pivot]), 1.0 / column[pivot]);
            for (score, ln_pdf) in scores.iter_mut().zip(&mut *out) {
                *score *= unit;
                *ln_pdf -= 0.5 * *score * *score;
            }
            for (rest, &weight) in rests.iter_mut().zip(column) {
                crate::numerics::add_scaled(rest, -weight, &scores);
            }
        }
        Ok(())
    }

    /// The mean.
    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// The covariance matrix.
    pub fn covariance(&self) -> Array2<f64> {
        let entry =
            |(i, j)| crate::numerics::dot_in_order(self.columns.column(i), self.columns.column(j));
        Array2::from_shape_fn((self.mean.len(), self.mean.len()), entry)
    }

    /// Half the logarithm of the determinant of the covariance.
    pub(crate) fn ln_volume(&self) -> f64 {
        self.ln_sds().sum()
    }

    fn ln_sds(&self) -> impl Iterator<Item = f64> {
        let ln_sd = |(k, &pivot): (usize, &usize)| libm::log(self.columns[[k, pivot]]);
        self.pivots.iter().enumerate().map(ln_sd)
    }

    #[inline(never)]
    fn combine(&self, normals: &[f64], out: &mut [f64]) {
        let (n, columns) = (self.mean.len(), self.columns.as_slice().unwrap_or_default());
        vectorize(
            #[inline(always)]
            || {
                for (index, row) in out.chunks_exact_mut(n).enumerate() {
                    row.copy_from_slice(&self.mean);
                    for ((column, &start), &z) in columns
                        .chunks_exact(n)
                        .zip(&self.starts)
                        .zip(&normals[index * self.rank()..])
                    {
                        for (x, l) in row[start..].iter_mut().zip(&column[start..]) {
                            *x += z * l;
                        }
                    }
                }
            },
        );
    }
}

impl SampleVector for MultiNormal {
    type Element = f64;

    fn dimension(&self) -> usize {
        self.mean.len()
    }

    fn write_rows<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let (n, mut normals) = (self.mean.len(), Vec::new());
        for block in whole_rows(out, n).chunks_mut(BLOCK.div_ceil(n) * n) {
            normals.resize(block.len() / n * self.rank(), 0.0);
            StandardNormal::fill(rng, &mut normals, 0.0, 1.0);
            self.combine(&normals, block);
        }
    }
}

sample_arrays!(MultiNormal);
