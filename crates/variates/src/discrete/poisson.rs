use std::f64::consts::TAU;

use libm::log;
use rng_core::{Rng, UniformBits};

use super::factorials::{floor, ln_poisson, quick_ln_1p, quick_stirling_error, search};
use super::{LARGEST_MEAN, window};
use crate::error::check;
use crate::kernels::ziggurat::{StandardExponential, StandardNormal};
use crate::law::quick::{Formula, quick};
use crate::special::quick::Math;
use crate::special::vector::exp_once;
use crate::special::{Wide, gamma};
use crate::{Error, Law, Probability, Sample};

/// The least mean for which Ahrens and Dieter proved their bounds.
const SMALL: f64 = 10.0;

/// Poisson's law, of mass exp(−mean) meanᵏ / k!.
///
/// One draw is by inversion for a small mean, and else by Ahrens and Dieter's method (1982), so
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
                exp_once(-mean)
            } else {
                mean.sqrt()
            },
        }
    }

    /// Ahrens and Dieter's algorithm PD, with their constants. A rounded normal is kept unless the
    /// Poisson mass is smaller; what is refused is made up where that mass is larger.
    #[inline]
    fn round_a_normal<R: Rng + ?Sized>(&self, rng: &mut R) -> u64 {
        let (k, unit) = (self.rounded(StandardNormal::sample(rng)), rng.uniform());
        let short = self.mean - k as f64;
        if (k >= 0)
            & ((short < 1.1484) | (6.0 * self.mean * self.mean * unit >= short * short * short))
        {
            return k as u64;
        }
        self.correct(rng, k, unit)
    }

    #[cold]
    fn correct<R: Rng + ?Sized>(&self, rng: &mut R, k: i64, unit: f64) -> u64 {
        if let Some((poisson, normal)) = (k >= 0).then(|| self.masses(k as f64))
            && normal * (1.0 - unit) <= poisson
        {
            return k as u64;
        }

        // The excess of the Poisson mass lies under a Laplace hat.
        loop {
            let (depth, signed) = (StandardExponential::sample(rng), 2.0 * rng.uniform() - 1.0);
            let z = 1.8 + depth.copysign(signed);
            if z > -0.6744 {
                let k = self.rounded(z);
                let (poisson, normal) = self.masses(k as f64);
                if 0.1069 / self.mean * signed.abs() * exp_once(-depth) <= poisson - normal {
                    return k as u64;
                }
            }
        }
    }

    /// ⌊mean + z sd⌋. The whole part is added as an integer, or a large mean would round the rest.
    #[inline]
    fn rounded(&self, z: f64) -> i64 {
        let whole = self.mean as i64;
        whole + floor((self.mean - whole as f64) + self.prepared * z)
    }

    /// The masses at k of this law, by Stirling's formula for Γ(k + 1), and of the rounded normal.
    fn masses(&self, k: f64) -> (f64, f64) {
        let (d, peak) = (k + 1.0 - self.mean, 1.0 / (self.prepared * TAU.sqrt()));
        let poisson = d - (k + 0.5) * quick_ln_1p(d / self.mean) - quick_stirling_error(k + 1.0);

        // The normal density over a cell is Σ He₂ⱼ(z) / ((2j + 1)! (4 mean)ʲ) times that at its middle.
        let (z, quarter) = ((d - 0.5) / self.prepared, 0.25 / self.mean);
        let (mut even, mut odd, mut weight, mut series) = (1.0, z, 1.0, 1.0);
        for degree in [2.0, 4.0, 6.0, 8.0, 10.0] {
            even = z * odd - (degree - 1.0) * even;
            odd = z * even - degree * odd;
            weight *= quarter * (1.0 / (degree * (degree + 1.0)));
            series += weight * even;
        }
        (
            peak * exp_once(poisson),
            peak * series * exp_once(-0.5 * z * z),
        )
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let mean = self.mean;
        #[inline(always)]
        move |x| ln_poisson(x, mean, mean - x)
    }
}

impl Sample for Poisson {
    type Value = u64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> u64 {
        if self.mean >= SMALL {
            return self.round_a_normal(rng);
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
    quick!(once ln_pdf);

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
        gamma::cdf(x.floor() + 1.0, self.mean, || Wide::new(self.mean)).complement()
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        super::quantile(self, p)
    }
}
