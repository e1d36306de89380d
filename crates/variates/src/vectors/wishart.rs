use std::f64::consts::{LN_2, PI};

use ndarray::{Array2, ArrayRef2};
use rng_core::Rng;

use super::MultiNormal;
use crate::error::check;
use crate::numerics::{add_scaled, dot, sum};
use crate::{Chi, Error, Normal, Sample};

/// Wishart's law of a random covariance matrix: the sum of x xᵀ over `df` independent Gaussian vectors of mean 0,
/// whose covariance is the scale matrix.
///
/// Drawn by Bartlett's decomposition, so `df` may be fractional. A draw is exactly symmetric.
///
/// ```
/// use variates::{Sample, Wishart, ndarray::array, rng_core::Stream};
///
/// let scatter = Wishart::new(10.0, &array![[2.0, 0.5], [0.5, 1.0]])?;
/// let matrix = scatter.sample(&mut Stream::new(1));
/// assert!(scatter.ln_pdf(&matrix)?.is_finite() && scatter.mean()[[0, 1]] == 5.0);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Wishart(Parts);

/// The law of the inverse of a [`Wishart`] matrix whose scale is the inverse of this one's: the conjugate prior of
/// a covariance.
///
/// ```
/// use variates::{InverseWishart, Sample, ndarray::array, rng_core::Stream};
///
/// let prior = InverseWishart::new(7.0, &array![[4.0, 0.0], [0.0, 8.0]])?;
/// assert_eq!(prior.mean(), Some(array![[1.0, 0.0], [0.0, 2.0]]));
/// let covariance = prior.sample(&mut Stream::new(1));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct InverseWishart(Parts);

#[derive(Clone, Debug, PartialEq)]
struct Parts {
    df: f64,
    scale: Array2<f64>,
    /// The Gaussian law whose covariance that is.
    gaussian: MultiNormal,
    /// The laws of the diagonal of Bartlett's triangle.
    diagonal: Vec<Chi>,
}

impl Wishart {
    /// The law of mean df × scale.
    ///
    /// # Errors
    /// Unless the scale is a positive definite covariance with variances between 1e-100 and 1e100, and `df` is
    /// at most 1e100 and exceeds the dimension less 1.
    pub fn new(df: f64, scale: &ArrayRef2<f64>) -> Result<Self, Error> {
        Parts::new(df, scale, (0.0, "above the dimension less 1")).map(Self)
    }

    /// The mean.
    pub fn mean(&self) -> Array2<f64> {
        &self.0.scale * self.0.df
    }

    /// The log-density at a matrix, which is −∞ if that is singular.
    ///
    /// # Errors
    /// If it is not a covariance of this size.
    pub fn ln_pdf(&self, matrix: &ArrayRef2<f64>) -> Result<f64, Error> {
        self.0.ln_pdf(matrix, false)
    }
}

impl InverseWishart {
    /// The law of mean scale / (df − dimension − 1).
    ///
    /// # Errors
    /// As for [`Wishart::new`], but `df` must exceed the dimension less 0.75, or draws would overflow.
    pub fn new(df: f64, scale: &ArrayRef2<f64>) -> Result<Self, Error> {
        Parts::new(df, scale, (0.25, "above the dimension less 0.75")).map(Self)
    }

    /// The mean, if `df` is above the dimension plus 1.
    pub fn mean(&self) -> Option<Array2<f64>> {
        let excess = self.0.df - (self.0.diagonal.len() + 1) as f64;
        (excess > 0.0).then(|| &self.0.scale / excess)
    }

    /// The log-density at a matrix, which is −∞ if that is singular.
    ///
    /// # Errors
    /// If it is not a covariance of this size.
    pub fn ln_pdf(&self, matrix: &ArrayRef2<f64>) -> Result<f64, Error> {
        self.0.ln_pdf(matrix, true)
    }
}

impl Parts {
    fn new(
        df: f64,
        scale: &ArrayRef2<f64>,
        (margin, rule): (f64, &'static str),
    ) -> Result<Self, Error> {
        let n = scale.nrows();
        let gaussian = MultiNormal::new(&vec![0.0; n], scale)?;
        check::each("variance", "between 1e-100 and 1e100", scale.diag(), |v| {
            (1e-100..=1e100).contains(&v)
        })?;
        check::size("the rank of the scale matrix", n, gaussian.rank())?;
        check::that(df - (n - 1) as f64 > margin, "df", rule, df)?;

        let diagonal = (0..n)
            .map(|i| Chi::new(df - i as f64))
            .collect::<Result<_, _>>()?;
        Ok(Self {
            df,
            scale: scale.to_owned(),
            gaussian,
            diagonal,
        })
    }

    /// Y Yᵀ, where each row of Y is that of the scale's factor after `mix` with Bartlett's lower triangle.
    fn draw<R: Rng + ?Sized>(&self, rng: &mut R, mix: fn(&[Vec<f64>], &mut [f64])) -> Array2<f64> {
        let triangle_row = |(i, length): (usize, &Chi)| {
            let mut row = Normal::standard().sample_vec(rng, i);
            row.push(length.sample(rng));
            row
        };
        let triangle: Vec<Vec<f64>> = self.diagonal.iter().enumerate().map(triangle_row).collect();

        let mut rows: Vec<Vec<f64>> = self
            .gaussian
            .factor()
            .rows()
            .into_iter()
            .map(|row| row.to_vec())
            .collect();
        rows.iter_mut().for_each(|row| mix(&triangle, row));
        Array2::from_shape_fn(self.scale.dim(), |(i, j)| dot(&rows[i], &rows[j]))
    }

    fn ln_pdf(&self, matrix: &ArrayRef2<f64>, is_inverse: bool) -> Result<f64, Error> {
        let (n, origin) = (self.diagonal.len(), vec![0.0; self.diagonal.len()]);
        let point = MultiNormal::new(&origin, matrix)?;
        if point.rank() < n {
            return Ok(f64::NEG_INFINITY);
        }

        // The trace of below⁻¹ above, and half the logarithm of its determinant.
        let (above, below) = if is_inverse {
            (&self.gaussian, &point)
        } else {
            (&point, &self.gaussian)
        };
        let mut trace = 0.0;
        for column in above.factor().columns() {
            let scores = below.scores(column, &origin)?;
            trace += dot(&scores, &scores);
        }
        let ln_ratio = above.ln_volume() - below.ln_volume();

        let size = n as f64;
        let ln_gammas = sum((0..n).map(|i| libm::lgamma(0.5 * (self.df - i as f64))));
        let constant =
            0.5 * self.df * size * LN_2 + 0.25 * size * (size - 1.0) * libm::log(PI) + ln_gammas;
        let ln_pdf = self.df * ln_ratio - (size + 1.0) * point.ln_volume() - 0.5 * trace - constant;
        // A trace that overflowed may have become NaN on the way.
        Ok(ln_pdf.max(f64::NEG_INFINITY))
    }
}

impl Sample for Wishart {
    type Value = Array2<f64>;

    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Array2<f64> {
        // The row times the triangle. An entry is needed only by those before it.
        self.0.draw(rng, |triangle, row| {
            for (k, entries) in triangle.iter().enumerate() {
                let weight = std::mem::take(&mut row[k]);
                add_scaled(row, weight, entries);
            }
        })
    }
}

impl Sample for InverseWishart {
    type Value = Array2<f64>;

    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Array2<f64> {
        // The row times the transpose of the triangle's inverse.
        self.0.draw(rng, |triangle, row| {
            for (k, entries) in triangle.iter().enumerate() {
                row[k] = (row[k] - dot(&entries[..k], &row[..k])) / entries[k];
            }
        })
    }
}
