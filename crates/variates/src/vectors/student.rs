use ndarray::{ArrayRef2, AsArray};
use rng_core::Rng;

use super::{MultiNormal, SampleVector, point, whole_rows};
use crate::kernels::bulk::BLOCK;
use crate::numerics::norm;
use crate::special::beta::Split;
use crate::special::{LN_SQRT_TAU, Wide, gamma};
use crate::{Chi, Error, Sample};

/// The multivariate t law: a Gaussian vector, all of whose coordinates are divided by the same √(χ² / df).
///
/// Each coordinate has Student's law, and they are large together. The covariance is the scale matrix times
/// df / (df − 2).
///
/// ```
/// use variates::{MultiStudentT, SampleVector, ndarray::array, rng_core::Stream};
///
/// let returns = MultiStudentT::new(&[0.0, 0.0], &array![[1.0, 0.6], [0.6, 1.0]], 4.0)?;
/// let days = returns.sample_rows(&mut Stream::new(1), 250)?;
/// assert!(returns.ln_pdf(&[3.0, 3.0])? > returns.ln_pdf(&[3.0, -3.0])?);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct MultiStudentT {
    location: Vec<f64>,
    centred: MultiNormal,
    df: f64,
    chi: Chi,
}

impl MultiStudentT {
    /// The law round `location`, with this scale matrix and `df` degrees of freedom.
    ///
    /// # Errors
    /// As for [`MultiNormal::new`], or unless `df` is between 1e-100 and 1e100.
    pub fn new<'a>(
        location: impl AsArray<'a, f64>,
        scale: &ArrayRef2<f64>,
        df: f64,
    ) -> Result<Self, Error> {
        let location = point("location", location.into())?;
        Ok(Self {
            centred: MultiNormal::new(&vec![0.0; location.len()], scale)?,
            location,
            df,
            chi: Chi::new(df)?,
        })
    }

    /// The log-density at x.
    ///
    /// # Errors
    /// If x is not a point of the space, or the scale matrix is singular, so that there is no density.
    pub fn ln_pdf<'a>(&self, x: impl AsArray<'a, f64>) -> Result<f64, Error> {
        let scores = self.centred.scores(x.into(), &self.location)?;
        let (half, dimension) = (0.5 * self.df, scores.len() as f64);
        let length = Some(norm(&scores)).filter(|length| !length.is_nan());
        let odds = Wide::ratio(length.unwrap_or(f64::INFINITY), self.df.sqrt()).squared();

        let ln_peak = gamma::ln_gamma_step_excess(half, 0.5 * dimension) - dimension * LN_SQRT_TAU;
        Ok(ln_peak - self.centred.ln_volume()
            + (half + 0.5 * dimension) * Split::from_odds(odds).y.ln)
    }
}

impl SampleVector for MultiStudentT {
    type Element = f64;

    fn dimension(&self) -> usize {
        self.location.len()
    }

    fn write_rows<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let (n, mut lengths) = (self.location.len(), [0.0; BLOCK]);
        for block in whole_rows(out, n).chunks_mut(BLOCK.div_ceil(n) * n) {
            self.centred.write_rows(rng, block);
            self.chi.fill(rng, &mut lengths[..block.len() / n]);

            for (row, length) in block.chunks_exact_mut(n).zip(lengths) {
                // A coordinate that does not vary stays put, though the length may have underflowed.
                let stretch = self.df.sqrt() / length;
                for (x, centre) in row.iter_mut().zip(&self.location) {
                    *x = centre + if *x == 0.0 { 0.0 } else { stretch * *x };
                }
            }
        }
    }
}

sample_arrays!(MultiStudentT);
