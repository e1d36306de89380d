use ndarray::{Array1, Array2, ArrayRef2, AsArray, array};

use crate::rng_core::Rng;
use crate::variates::internal::check::{each, size};
use crate::variates::internal::numerics::dot_in_order;
use crate::variates::{MultiNormal, Sample};
use crate::{Error, Kalman, Kernel};

/// The chain X′ = A X + b + noise, with Gaussian noise and a Gaussian start. It is a [`Kernel`].
///
/// ```
/// use processes::variates::Sample;
/// use processes::{Kernel, LinearGaussian, ndarray::array, rng_core::Stream};
///
/// // A position, and a velocity that wanders.
/// let (transition, noise) = (array![[1.0, 1.0], [0.0, 1.0]], array![[0.0, 0.0], [0.0, 0.01]]);
/// let ship = LinearGaussian::new(&[0.0, 1.0], &array![[4.0, 0.0], [0.0, 1.0]], &transition, &noise)?;
///
/// let mut rng = Stream::new(1);
/// let track: Vec<_> = ship.path(ship.initial().sample(&mut rng), &mut rng)?.take(50).collect();
/// assert_eq!(ship.moments_at(10)?.0, array![10.0, 1.0]);
///
/// let radar = ship.observed(&array![[1.0, 0.0]], &array![[0.25]])?; // sees the position
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LinearGaussian {
    pub(crate) mean: Array1<f64>,
    pub(crate) initial: MultiNormal,
    pub(crate) transition: Array2<f64>,
    pub(crate) offset: Array1<f64>,
    pub(crate) noise: MultiNormal,
}

impl LinearGaussian {
    /// The chain whose state at time 0 has this mean and covariance, with A = `transition`, b = 0,
    /// and `noise` for the covariance of the noise. Covariances may be singular.
    ///
    /// # Errors
    /// If sizes differ, an entry is not finite, or a covariance is not positive semi-definite.
    pub fn new<'a>(
        mean: impl AsArray<'a, f64>,
        covariance: &ArrayRef2<f64>,
        transition: &ArrayRef2<f64>,
        noise: &ArrayRef2<f64>,
    ) -> Result<Self, Error> {
        let mean = mean.into().to_owned();
        let (initial, offset) = (
            MultiNormal::new(&mean, covariance)?,
            Array1::zeros(mean.len()),
        );
        size(
            "the number of rows of the transition",
            mean.len(),
            transition.nrows(),
        )?;
        size(
            "the number of columns of the transition",
            mean.len(),
            transition.ncols(),
        )?;
        each("transition entry", "finite", transition, f64::is_finite)?;
        Ok(Self {
            noise: MultiNormal::new(&offset, noise)?,
            mean,
            initial,
            transition: transition.to_owned(),
            offset,
        })
    }

    /// The same for a state that is one number. The second and the last are variances.
    ///
    /// # Errors
    /// If a number is not finite, or a variance is negative.
    pub fn scalar(
        mean: f64,
        variance: f64,
        transition: f64,
        noise_variance: f64,
    ) -> Result<Self, Error> {
        Self::new(
            &[mean],
            &array![[variance]],
            &array![[transition]],
            &array![[noise_variance]],
        )
    }

    /// The chain with b = `offset`.
    ///
    /// # Errors
    /// Unless that is a finite point of the space.
    pub fn with_offset<'a>(self, offset: impl AsArray<'a, f64>) -> Result<Self, Error> {
        let offset = offset.into().to_owned();
        self.check(&offset)?;
        Ok(Self { offset, ..self })
    }

    /// The law of the state at time 0.
    pub fn initial(&self) -> &MultiNormal {
        &self.initial
    }

    /// The mean and the covariance of the state at `time`, in about log₂(time) products.
    ///
    /// # Errors
    /// If they are beyond the range of floats.
    pub fn moments_at(&self, time: u64) -> Result<(Array1<f64>, Array2<f64>), Error> {
        let square = |law: &MultiNormal| law.factor().dot(&law.factor().t());
        let (mut mean, mut covariance) = (self.mean.clone(), square(&self.initial));

        // A, b and the noise of 2ᵏ steps.
        let (mut a, mut b, mut noise) = (
            self.transition.clone(),
            self.offset.clone(),
            square(&self.noise),
        );
        for bit in 0..u64::BITS - time.leading_zeros() {
            if time >> bit & 1 == 1 {
                (mean, covariance) = (a.dot(&mean) + &b, a.dot(&covariance).dot(&a.t()) + &noise);
            }
            (b, noise, a) = (
                a.dot(&b) + &b,
                a.dot(&noise).dot(&a.t()) + &noise,
                a.dot(&a),
            );
        }

        match mean
            .iter()
            .chain(&covariance)
            .find(|value| !value.is_finite())
        {
            Some(&value) => Err(Error::Diverged {
                time: time as f64,
                value,
            }),
            None => Ok((mean, covariance)),
        }
    }

    /// The model in which Y = `matrix` × X + an error of covariance `noise` is seen at each time.
    ///
    /// # Errors
    /// If sizes differ, an entry is not finite, or the covariance is not positive semi-definite.
    pub fn observed(
        &self,
        matrix: &ArrayRef2<f64>,
        noise: &ArrayRef2<f64>,
    ) -> Result<Kalman, Error> {
        size(
            "the number of columns of the observation matrix",
            self.mean.len(),
            matrix.ncols(),
        )?;
        each("observation matrix entry", "finite", matrix, f64::is_finite)?;
        let noise = MultiNormal::new(&Array1::zeros(matrix.nrows()), noise)?;
        Ok(Kalman::new(self.clone(), matrix.to_owned(), noise))
    }
}

impl Kernel for LinearGaussian {
    type State = Array1<f64>;

    fn step<R: Rng + ?Sized>(&self, state: &mut Array1<f64>, _: u64, rng: &mut R) {
        let mut next = self.noise.sample(rng);
        for ((next, row), offset) in next
            .iter_mut()
            .zip(self.transition.rows())
            .zip(&self.offset)
        {
            *next += dot_in_order(row, &*state) + offset;
        }
        *state = next;
    }

    fn check(&self, state: &Array1<f64>) -> Result<(), markov::Error> {
        size("the length of the state", self.mean.len(), state.len())?;
        Ok(each("coordinate", "finite", state, f64::is_finite)?)
    }
}
