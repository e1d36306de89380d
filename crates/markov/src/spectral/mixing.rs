use std::collections::VecDeque;

use ndarray::{Array1, Array2};

use crate::analysis::transient::squaring::{Short, product};
use crate::error::{needs, within_limit};
use crate::variates::internal::check::{positive, require};
use crate::variates::internal::numerics::sum;
use crate::{Chain, Error, Time, limits};

/// A mixing time is found to this many binary digits.
const DIGITS: usize = 30;

/// A bound of the form constant × exp(−rate × time) on the total variation between the chain and
/// its stationary law, from any start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MixingBound {
    pub(super) ln_constant: f64,
    pub(super) rate: f64,
    /// The bound falls only at multiples of this, if it is not 0.
    pub(super) step: f64,
}

impl MixingBound {
    /// The distance at `time` is at most this.
    ///
    /// # Errors
    /// If the time is negative or not finite.
    pub fn distance_at(&self, time: f64) -> Result<f64, Error> {
        require(
            time >= 0.0 && time.is_finite(),
            "the time",
            "finite and not negative",
            time,
        )?;
        let counted = if self.step > 0.0 {
            (time / self.step).floor() * self.step
        } else {
            time
        };
        Ok(libm::exp(
            self.ln_constant
                - if counted > 0.0 {
                    self.rate * counted
                } else {
                    0.0
                },
        )
        .min(1.0))
    }

    /// The distance is at most `distance` from this time on. It is infinite if the bound never falls.
    ///
    /// # Errors
    /// Unless the distance is positive and finite.
    pub fn time_for(&self, distance: f64) -> Result<f64, Error> {
        let fall = self.ln_constant - libm::log(positive("the distance", distance)?);
        Ok(match fall / self.rate {
            _ if fall <= 0.0 => 0.0,
            time if self.step > 0.0 => (time / self.step).ceil().max(1.0) * self.step,
            time => time,
        })
    }
}

impl<T: Time> Chain<T> {
    /// The first time at which, from every start, the total variation from the stationary law is at
    /// most `distance`; ¼ is the custom. It is exact up to 2³⁰ steps, and else right to nine digits.
    ///
    /// ```
    /// use markov::{Dtmc, ndarray::array};
    ///
    /// // The distance is 0.8ⁿ / 2.
    /// let sticky = Dtmc::new(&array![[0.9, 0.1], [0.1, 0.9]])?;
    /// assert_eq!(sticky.mixing_time(0.25)?, 4.0);
    /// assert_eq!(sticky.doeblin_bound(1)?.time_for(0.25)?, 7.0);
    /// # Ok::<(), markov::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the chain is periodic or has several closed classes; unless the distance is between 1e-12
    /// and 1; or if the chain or the work is past the [`limits`].
    pub fn mixing_time(&self, distance: f64) -> Result<f64, Error> {
        require(
            (1e-12..=1.0).contains(&distance),
            "the distance",
            "between 1e-12 and 1",
            distance,
        )?;
        needs(
            self.forgets_its_start(),
            "a mixing time",
            "a chain with one closed class, which is aperiodic",
        )?;
        let n = self.state_count() as f64;
        within_limit(
            "the number of states of a dense problem",
            n,
            limits::SPECTRAL_STATES as f64,
        )?;

        let law = self.stationary()?.values;
        let is_mixed = |matrix: &Array2<f64>| worst_distance(matrix, &law) <= distance;
        if is_mixed(&Array2::eye(law.len())) {
            return Ok(0.0);
        }

        // Double the time until the chain is mixed, and then fix the digits from the top down.
        let mut span = if T::DISCRETE {
            1.0
        } else {
            libm::scalbn(1.0 / self.fastest_rate(), -(DIGITS as i32) - 4)
        };
        let (mut matrix, mut shorter, mut work) =
            (Short::new(self, span, 0, &[])?.matrix, VecDeque::new(), 0.0);
        while !is_mixed(&matrix) {
            work += n * n * n / 16.0;
            within_limit("the number of operations", work, limits::TRANSIENT_WORK)?;
            within_limit("the mixing time", span, 1e300)?;
            let doubled = product(&matrix, &matrix);
            shorter.push_back((span, std::mem::replace(&mut matrix, doubled)));
            shorter.drain(..shorter.len().saturating_sub(DIGITS));
            span *= 2.0;
        }

        let Some((mut time, mut unmixed)) = shorter.pop_back() else {
            return Ok(span);
        };
        span = time;
        for (digit, matrix) in shorter.into_iter().rev() {
            let later = product(&unmixed, &matrix);
            if !is_mixed(&later) {
                (time, unmixed) = (time + digit, later);
            }
            span = digit;
        }
        Ok(time + span)
    }

    /// Doeblin's bound: if the rows of the matrix at `time` have a share α in common, each such
    /// time multiplies the distance by at most 1 − α. It holds for any chain.
    ///
    /// # Errors
    /// As for [`matrix_at`](Self::matrix_at), or if the time is 0.
    pub fn doeblin_bound(&self, time: T::Instant) -> Result<MixingBound, Error> {
        let step = positive("the time", T::horizon(time)?.length())?;
        let common = sum(self
            .matrix_at(time)?
            .columns()
            .into_iter()
            .map(|column| column.iter().copied().fold(1.0, f64::min)));
        Ok(MixingBound {
            ln_constant: 0.0,
            rate: (0.0 - libm::log1p(-common.min(1.0))) / step,
            step,
        })
    }

    pub(super) fn forgets_its_start(&self) -> bool {
        let mut closed = self.classes().closed();
        closed
            .next()
            .is_some_and(|class| class.period.is_none_or(|period| period == 1))
            && closed.next().is_none()
    }
}

fn worst_distance(matrix: &Array2<f64>, law: &Array1<f64>) -> f64 {
    let distance = |row: ndarray::ArrayView1<'_, f64>| {
        0.5 * row.iter().zip(law).map(|(p, q)| (p - q).abs()).sum::<f64>()
    };
    matrix.rows().into_iter().map(distance).fold(0.0, f64::max)
}
