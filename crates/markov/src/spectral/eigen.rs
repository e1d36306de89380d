//! Eigenvalues, class by class. They are found for the generator, P − I in discrete time, so that
//! a slow chain's are not rounded to 1.

use ndarray::Array2;
use num_complex::Complex64;

use super::{MixingBound, dense};
use crate::error::{needs, within_limit};
use crate::rng_core::{Stream, UniformBits};
use crate::solve::Wide;
use crate::{Chain, Class, Error, Time, limits};

impl<T: Time> Chain<T> {
    /// The eigenvalues of the transition matrix by decreasing modulus, or of the generator by
    /// decreasing real part.
    ///
    /// Those of a reversible class are real, and right to about 1e-15 of its fastest rate. Others
    /// can lose every digit to rounding, as for any matrix that is far from symmetric;
    /// [`spectral_gap`](Self::spectral_gap) checks for that.
    ///
    /// # Errors
    /// If a class has more than [`limits::SPECTRAL_STATES`] states, or the method fails.
    pub fn eigenvalues(&self) -> Result<Vec<Complex64>, Error> {
        let mut values = Vec::new();
        for class in self.classes().iter() {
            values.extend(self.class_eigenvalues(class, false)?.0);
        }
        values.sort_by(|&a, &b| Self::gap(a).total_cmp(&Self::gap(b)));

        // Rounding must not decide between equal moduli, as those of 1 and −1.
        let slack = if T::DISCRETE { 1e-13 } else { 0.0 };
        for ties in values.chunk_by_mut(|&a, &b| Self::gap(b) - Self::gap(a) <= slack) {
            ties.sort_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
        }
        Ok(values
            .into_iter()
            .map(|value| value + f64::from(T::DISCRETE))
            .collect())
    }

    /// One less the second largest modulus of an eigenvalue; in continuous time, minus the second
    /// largest real part. It is 0 for a periodic chain, or one with several closed classes.
    ///
    /// ```
    /// use markov::{Dtmc, ndarray::array};
    ///
    /// // The eigenvalues are 1 and −0.8.
    /// let restless = Dtmc::new(&array![[0.1, 0.9], [0.9, 0.1]])?;
    /// assert!((restless.spectral_gap()? - 0.2).abs() < 1e-15);
    /// # Ok::<(), markov::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`eigenvalues`](Self::eigenvalues), or if the gap would have fewer than three right
    /// digits, being tiny beside the fastest rate, or sensitive to rounding.
    pub fn spectral_gap(&self) -> Result<f64, Error> {
        if !self.forgets_its_start() {
            return Ok(0.0);
        }

        let mut gap = if T::DISCRETE { 1.0 } else { f64::INFINITY };
        for class in self.classes().iter() {
            let nearest = |shaken| {
                let (values, noise) = self.class_eigenvalues(class, shaken)?;
                let gaps = values
                    .into_iter()
                    .skip(usize::from(class.closed))
                    .map(Self::gap);
                Ok::<_, Error>((gaps.fold(f64::INFINITY, f64::min), noise))
            };
            let (smallest, mut noise) = nearest(false)?;
            if class.states.len() > 1 && !self.symmetrises(class.states) {
                noise = noise.max((nearest(true)?.0 - smallest).abs());
            }
            if smallest < 1000.0 * noise {
                return Err(Error::Unresolved {
                    what: "the spectral gap",
                });
            }
            gap = gap.min(smallest);
        }
        Ok(gap)
    }

    /// For a reversible chain: the distance to the stationary law is at most ½ √(1/π − 1) times the
    /// second largest modulus to the power of the time, π being the least stationary probability.
    ///
    /// # Errors
    /// Unless the chain is irreducible, aperiodic and reversible; or as for
    /// [`spectral_gap`](Self::spectral_gap).
    pub fn spectral_bound(&self) -> Result<MixingBound, Error> {
        needs(
            self.forgets_its_start() && self.is_reversible(),
            "the spectral bound",
            "an irreducible, aperiodic and reversible chain",
        )?;
        let least = self
            .stationary_by_class()?
            .0
            .iter()
            .copied()
            .fold(Wide::ONE, |a, b| if b < a { b } else { a });
        let gap = self.spectral_gap()?;

        let ln_constant =
            0.5 * (libm::log1p(-least.to_f64()) - least.ln()) - std::f64::consts::LN_2;
        Ok(MixingBound {
            ln_constant,
            rate: if T::DISCRETE { -libm::log1p(-gap) } else { gap },
            step: f64::from(T::DISCRETE),
        })
    }

    /// The deviation matrix: the sum or integral over all times of P(t) − Π, where each row of Π is
    /// the stationary law. Adding Π gives Kemeny and Snell's fundamental matrix of an ergodic chain.
    ///
    /// # Errors
    /// As for [`stationary`](Self::stationary); with more than [`limits::SPECTRAL_STATES`] states; or
    /// if the chain is so slow that the result would have fewer than six right digits.
    pub fn deviation_matrix(&self) -> Result<Array2<f64>, Error> {
        let states: Vec<usize> = (0..self.state_count()).collect();
        let ((generator, unit), law) = (self.generator(&states, false)?, self.stationary()?.values);
        let matrix = &law - generator;

        let norm = |matrix: &Array2<f64>| {
            matrix
                .rows()
                .into_iter()
                .map(|row| row.iter().map(|x| x.abs()).sum::<f64>())
                .max_by(f64::total_cmp)
                .unwrap_or(0.0)
        };
        let inverse = dense::inverse(&matrix)
            .filter(|inverse| norm(inverse) * norm(&matrix) * f64::EPSILON < 1e-6);
        let deviation = inverse.map(|inverse| (inverse - &law) / unit);
        deviation
            .filter(|matrix| matrix.iter().all(|entry| entry.is_finite()))
            .ok_or(Error::Unresolved {
                what: "the deviation matrix",
            })
    }

    /// How far an eigenvalue of the generator is from never dying away.
    fn gap(value: Complex64) -> f64 {
        // 1 − |1 + z|, without forming 1 + z where z is small.
        if T::DISCRETE {
            -(2.0 * value.re + value.norm_sqr()) / (1.0 + libm::hypot(1.0 + value.re, value.im))
        } else {
            -value.re
        }
    }

    /// The generator's eigenvalues on a class, by decreasing real part, and their rounding error.
    /// If `shaken`, the matrix is first changed by a little more than rounding would change it.
    fn class_eigenvalues(
        &self,
        class: Class<'_>,
        shaken: bool,
    ) -> Result<(Vec<Complex64>, f64), Error> {
        if let [state] = class.states {
            return Ok((vec![Complex64::from(0.0 - self.leave[*state])], 0.0));
        }

        let symmetric = self.symmetrises(class.states);
        let (mut matrix, unit) = self.generator(class.states, symmetric)?;
        if shaken {
            let (mut rng, size) = (
                Stream::new(0),
                32.0 * f64::EPSILON / (matrix.nrows() as f64).sqrt(),
            );
            matrix.mapv_inplace(|entry| entry + size * (rng.uniform() - 0.5));
        }
        let values = if symmetric {
            dense::symmetric_eigenvalues(&matrix)
                .map(|values| values.into_iter().map(Complex64::from).collect())
        } else {
            dense::eigenvalues(&matrix)
        };
        let mut values = values
            .filter(|values| values.iter().all(|value| value.is_finite()))
            .ok_or(Error::Unresolved {
                what: "the spectrum",
            })?;

        values.sort_by(|a, b| b.re.total_cmp(&a.re));
        if class.closed {
            values[0] = Complex64::from(0.0);
        }
        Ok((
            values.into_iter().map(|value| value * unit).collect(),
            4.0 * f64::EPSILON * unit,
        ))
    }

    /// The generator on some states, in units of their fastest rate, and that unit. For a reversible
    /// class it can be made symmetric without changing its eigenvalues.
    fn generator(&self, states: &[usize], symmetric: bool) -> Result<(Array2<f64>, f64), Error> {
        within_limit(
            "the number of states of a dense problem",
            states.len() as f64,
            limits::SPECTRAL_STATES as f64,
        )?;
        let unit = states
            .iter()
            .map(|&state| self.leave[state])
            .fold(f64::MIN_POSITIVE, f64::max);

        let mut matrix = Array2::zeros((states.len(), states.len()));
        for (i, &from) in states.iter().enumerate() {
            matrix[[i, i]] = -self.leave[from] / unit;
            for (to, value) in self.jumps.row(from) {
                if let Ok(j) = states.binary_search(&to) {
                    matrix[[i, j]] = if symmetric {
                        value.sqrt() * self.jumps.get(to, from).sqrt()
                    } else {
                        value
                    } / unit;
                }
            }
        }
        Ok((matrix, unit))
    }
}
