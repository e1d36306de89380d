use std::f64::consts::{FRAC_2_PI, LN_2};

use libm::log;
use rng_core::Rng;

use super::{Beta, Gamma, Normal};
use crate::error::check;
use crate::kernels::bulk::fill_paired;
use crate::law::solve;
use crate::special::beta::{self, Split};
use crate::special::{Wide, standardise};
use crate::{Error, Law, Probability, Sample};

/// Wigner's semicircle law, of density 2 √(radius² − (x − center)²) / (π radius²).
///
/// Drawn as one coordinate of a uniform point of the sphere in four dimensions.
///
/// ```
/// use variates::{Law, Semicircle};
///
/// assert_eq!(Semicircle::new(0.0, 2.0)?.variance(), Some(1.0));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Semicircle {
    center: f64,
    radius: f64,
}

impl Semicircle {
    /// The law on center ± radius.
    ///
    /// # Errors
    /// Unless the centre is finite and the radius is between 1e-300 and 1e300.
    pub fn new(center: f64, radius: f64) -> Result<Self, Error> {
        Ok(Self {
            center: check::finite("center", center)?,
            radius: check::scale("radius", radius)?,
        })
    }

    #[inline(always)]
    fn draw(self, normal: f64, others: f64) -> f64 {
        self.center + self.radius * (normal / (normal * normal + others).sqrt())
    }

    /// How far x is from the centre, and from the nearer end.
    fn distance(&self, x: f64) -> (f64, f64) {
        let (offset, lost) = standardise(x, self.center, 1.0);
        (
            offset.abs(),
            ((self.radius - offset.abs()) - lost * offset.signum()).max(0.0),
        )
    }

    /// 1 − z².
    fn gap(&self, (from_center, from_end): (f64, f64)) -> Wide {
        Wide::new(from_end / self.radius * (1.0 + from_center / self.radius))
    }

    fn ln_density(&self, distance: (f64, f64)) -> f64 {
        0.5 * self.gap(distance).ln + log(FRAC_2_PI / self.radius)
    }

    /// z² has the beta law (½, 3/2).
    fn folded_cdf(&self, distance: (f64, f64)) -> Probability {
        let (x, y) = (
            Wide::ratio(distance.0, self.radius).squared(),
            self.gap(distance),
        );
        beta::cdf(0.5, 1.5, (x.value, y.value), || Split { x, y })
    }
}

impl Sample for Semicircle {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.draw(Normal::standard().sample(rng), three_squares().sample(rng))
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let this = *self;
        fill_paired(
            rng,
            out,
            (Normal::standard(), three_squares()),
            #[inline(always)]
            move |x, y| this.draw(x, y),
        );
    }
}

impl Law for Semicircle {
    fn support(&self) -> (f64, f64) {
        (self.center - self.radius, self.center + self.radius)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.center)
    }

    fn variance(&self) -> Option<f64> {
        Some(0.25 * self.radius * self.radius)
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        self.ln_density(self.distance(x))
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        solve::unfold_cdf(x - self.center, self.folded_cdf(self.distance(x)))
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        // In a tail, the distance from the end is what has digits to keep.
        let (tail, upper) = p.smaller_tail();
        if let (..0.1, Ok(beta)) = (tail.value(), Beta::new(1.5, 1.5)) {
            let (distance, (low, high)) = (
                2.0 * self.radius * solve::quantile(&beta, tail),
                self.support(),
            );
            return if upper {
                high - distance
            } else {
                low + distance
            };
        }

        self.center
            + solve::unfold(p, |p| {
                let evaluate = |t| {
                    let distance = (t, self.radius - t);
                    (self.folded_cdf(distance), LN_2 + self.ln_density(distance))
                };
                solve::newton(
                    p,
                    (0.0, self.radius),
                    0.8 * self.radius * p.value(),
                    evaluate,
                )
            })
    }
}

/// The sum of the squares of three normals.
#[inline]
fn three_squares() -> Gamma {
    Gamma::unchecked(1.5, 2.0)
}
