//! What the generator, P − I in discrete time, says of a chain's speed: its gap and its deviation matrix.

use ndarray::Array2;
use num_complex::Complex64;

use super::spectrum::STEADY;
use super::{MixingBound, dense};
use crate::error::{needs, within_limit};
use crate::number::Wide;
use crate::{Chain, Error, Time, limits};

impl<T: Time> Chain<T> {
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
    /// As for [`spectrum`](Self::spectrum), or if the gap would have fewer than three right
    /// digits, being tiny beside the fastest rate, or sensitive to rounding.
    pub fn spectral_gap(&self) -> Result<f64, Error> {
        if !self.forgets_its_start() {
            return Ok(0.0);
        }

        let mut gap = if T::DISCRETE { 1.0 } else { f64::INFINITY };
        for class in self.classes().iter() {
            let block = self.block(class)?;
            let nearest = |values: &[Complex64]| {
                let gaps = values.iter().skip(usize::from(class.closed));
                gaps.map(|&value| Self::gap(value))
                    .fold(f64::INFINITY, f64::min)
            };
            let smallest = nearest(&block.values);
            // A shake is many times rounding, and so is its effect while that is in proportion.
            let shift = |values: &Vec<Complex64>| match (nearest(values) - smallest).abs() {
                shift if shift < STEADY * block.unit => shift / 16.0,
                shift => shift,
            };
            let noise = block
                .shaken
                .iter()
                .map(shift)
                .fold(4.0 * f64::EPSILON * block.unit, f64::max);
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
    pub(super) fn gap(value: Complex64) -> f64 {
        // 1 − |1 + z|, without forming 1 + z where z is small.
        if T::DISCRETE {
            -(2.0 * value.re + value.norm_sqr()) / (1.0 + libm::hypot(1.0 + value.re, value.im))
        } else {
            -value.re
        }
    }

    /// The generator on some states, in units of their fastest rate, and that unit. For a reversible
    /// class it can be made symmetric without changing its eigenvalues.
    pub(super) fn generator(
        &self,
        states: &[usize],
        symmetric: bool,
    ) -> Result<(Array2<f64>, f64), Error> {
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
