use std::f64::consts::TAU;

use libm::log;
use rng_core::{Rng, UniformBits};

use super::factorials::{floor, quick_ln_1p, quick_stirling_error, search};
use super::{LARGEST_MEAN, window};
use crate::special::{Wide, gamma, vector};
use crate::{Error, Law, Probability, Sample, check};

/// Below this mean, searching from 0 is the faster way.
const SMALL: f64 = 20.0;

/// Poisson's law, of mass exp(−mean) meanᵏ / k!.
///
/// One draw is by inversion for a small mean, and else by Hörmann's transformed rejection (1993), so
/// `new` is cheap enough to call at every step. A long `fill` builds a table with exact tails.
///
/// ```
/// use variates::{Poisson, Sample, rng_core::Stream};
///
/// let calls: u64 = Poisson::new(4.0)?.sample(&mut Stream::new(1));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Poisson {
    mean: f64,
    /// exp(−mean) for a small mean, and else √mean.
    prepared: f64,
}

impl Poisson {
    /// The law with this mean, which may be 0.
    ///
    /// # Errors
    /// Unless the mean is between 0 and 1e15.
    #[inline]
    pub fn new(mean: f64) -> Result<Self, Error> {
        check::that(
            (0.0..=LARGEST_MEAN).contains(&mean),
            "mean",
            "between 0 and 1e15",
            mean,
        )
        .map(Self::unchecked)
    }

    #[inline]
    pub(super) fn unchecked(mean: f64) -> Self {
        Self {
            mean: mean.abs(),
            prepared: if mean < SMALL {
                vector::exp(-mean)
            } else {
                mean.sqrt()
            },
        }
    }

    /// Hörmann's algorithm PTRS, with his constants.
    #[inline]
    fn reject<R: Rng + ?Sized>(&self, rng: &mut R) -> u64 {
        let b = 0.931 + 2.53 * self.prepared;
        let a = -0.059 + 0.02483 * b;
        // The whole part is added as an integer, or a large mean would round the proposals.
        let whole = self.mean as i64;
        let shift = self.mean - whole as f64 + 0.43;

        loop {
            let (u, v) = (rng.uniform_open() - 0.5, rng.uniform_open());
            let margin = 0.5 - u.abs();
            let k = whole.saturating_add(floor((2.0 * a / margin + b) * u + shift));
            if margin >= 0.07 && (0.9277 - v) * (b - 2.0) >= 3.6224 {
                return k as u64;
            }
            if k >= 0 && (margin >= 0.013 || v <= margin) {
                let envelope = (1.1239 * (b - 3.4) + 1.1328) * margin * margin
                    / ((a + b * margin * margin) * (b - 3.4));
                if self.reaches(k as f64, v * envelope) {
                    return k as u64;
                }
            }
        }
    }

    /// Whether the mass at k is at least `level`, by Stirling's formula for Γ(k + 1).
    fn reaches(&self, k: f64, level: f64) -> bool {
        let d = k + 1.0 - self.mean;
        let scaled = d - (k + 0.5) * quick_ln_1p(d / self.mean) - quick_stirling_error(k + 1.0);
        vector::ln(level * self.prepared * TAU.sqrt()) <= scaled
    }
}

impl Sample for Poisson {
    type Value = u64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> u64 {
        if self.mean >= SMALL {
            return self.reject(rng);
        }
        loop {
            if let Some(k) = search(rng.uniform(), self.prepared, |_| self.mean) {
                return k;
            }
        }
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [u64]) {
        window::fill(self, self.mean.floor(), |k| self.mean / (k + 1.0), rng, out);
    }
}

impl Law for Poisson {
    fn support(&self) -> (f64, f64) {
        (0.0, if self.mean == 0.0 { 0.0 } else { f64::INFINITY })
    }

    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn is_discrete(&self) -> bool {
        true
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        if x != x.floor() {
            return f64::NEG_INFINITY;
        }
        if x == 0.0 {
            0.0 - self.mean
        } else {
            gamma::ln_kernel(x, Wide::new(self.mean)) - log(x)
        }
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        gamma::cdf(x.floor() + 1.0, Wide::new(self.mean)).complement()
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        super::quantile(self, p)
    }
}
