use ndarray::{Array1, Array2};

use crate::error::within_limit;
use crate::variates::internal::sum;
use crate::{Dtmc, Error, Start, limits};

impl Dtmc {
    /// The law after `steps` steps.
    ///
    /// # Errors
    /// If the start is not valid, or the work is past [`limits::TRANSIENT_WORK`].
    pub fn law_at<'a>(
        &self,
        start: impl Into<Start<'a>>,
        steps: u64,
    ) -> Result<Array1<f64>, Error> {
        let mut law = Array1::from(start.into().law(self)?);
        let n = self.state_count() as f64;
        let stepping = steps as f64 * (self.transition_count() as f64 + n);
        let squaring = f64::from(u64::BITS - steps.leading_zeros()) * n * n * n / 16.0;
        within_limit(
            "the number of operations",
            stepping.min(squaring),
            limits::TRANSIENT_WORK,
        )?;

        if stepping <= squaring.max(1e4) {
            for _ in 0..steps {
                let mut next = Array1::zeros(law.len());
                self.transitions()
                    .for_each(|(from, to, p)| next[to] += law[from] * p);
                law = next;
            }
        } else {
            let mut power = self.matrix()?;
            for bit in 0..u64::BITS - steps.leading_zeros() {
                if steps >> bit & 1 == 1 {
                    law = law.dot(&power);
                }
                power = squared(&power);
            }
        }
        Ok(&law / sum(law.iter().copied()))
    }

    /// The probability of having been in `target` within `steps` steps.
    ///
    /// # Errors
    /// As for [`law_at`](Self::law_at), or if a state does not exist.
    pub fn hitting_probability_by<'a>(
        &self,
        start: impl Into<Start<'a>>,
        target: &[usize],
        steps: u64,
    ) -> Result<f64, Error> {
        let hit = self.mask(target)?;
        let stopped = Self::from_rows(hit.len(), Default::default(), |from, row| {
            if hit[from] {
                row.push((from, 1.0))
            } else {
                row.extend(self.row(from))
            }
        })?;
        let law = stopped.law_at(start, steps)?;
        Ok(sum(law.iter().zip(hit).filter(|(_, hit)| *hit).map(|(p, _)| *p)).min(1.0))
    }
}

/// Rows are rescaled, or the error in their sums would double each time.
fn squared(matrix: &Array2<f64>) -> Array2<f64> {
    let mut square = matrix.dot(matrix);
    for mut row in square.rows_mut() {
        row /= sum(row.iter().copied());
    }
    square
}
