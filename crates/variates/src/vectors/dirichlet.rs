use ndarray::AsArray;
use rng_core::Rng;

use super::{SampleVector, dimension};
use crate::Error;
use crate::error::check;
use crate::kernels::standard_gamma::StandardGamma;
use crate::special::vector;

/// Dirichlet's law of proportions that sum to 1.
///
/// Drawn as gamma variables over their sum; on the scale of logarithms if a concentration is small,
/// so that they cannot all underflow.
///
/// ```
/// use variates::{Dirichlet, Sample, rng_core::Stream};
///
/// let shares = Dirichlet::new(&[2.0, 3.0, 5.0])?.sample(&mut Stream::new(1));
/// assert!((shares.sum() - 1.0).abs() < 1e-15);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Dirichlet {
    gammas: Vec<StandardGamma>,
    any_small: bool,
}

impl Dirichlet {
    /// The law whose mean is proportional to the concentrations.
    ///
    /// # Errors
    /// Unless there is a concentration, and each is between 1e-100 and 1e100.
    pub fn new<'a>(concentrations: impl AsArray<'a, f64>) -> Result<Self, Error> {
        let shapes = concentrations.into();
        dimension(shapes.len())?;
        check::each("concentration", "between 1e-100 and 1e100", shapes, |a| {
            (1e-100..=1e100).contains(&a)
        })?;

        let gammas: Vec<_> = shapes
            .iter()
            .map(|&shape| StandardGamma::new(shape))
            .collect();
        Ok(Self {
            any_small: gammas.iter().any(StandardGamma::is_small),
            gammas,
        })
    }
}

impl SampleVector for Dirichlet {
    type Element = f64;

    fn dimension(&self) -> usize {
        self.gammas.len()
    }

    fn write_rows<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        for row in out.chunks_exact_mut(self.gammas.len()) {
            row.iter_mut()
                .zip(&self.gammas)
                .for_each(|(x, gamma)| *x = gamma.depth(rng));
            let least = row.iter().copied().fold(f64::INFINITY, f64::min);
            for (x, gamma) in row.iter_mut().zip(&self.gammas) {
                *x = gamma.body(rng)
                    * if self.any_small {
                        vector::exp(least - *x)
                    } else {
                        1.0
                    };
            }

            let total: f64 = row.iter().sum();
            row.iter_mut().for_each(|x| *x /= total);
        }
    }
}

sample_arrays!(Dirichlet);
