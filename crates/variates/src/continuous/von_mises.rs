use std::f64::consts::{LN_2, PI};

use libm::{asin, atan, exp, log, sin};
use rng_core::{Rng, UniformBits};

use crate::error::check;
use crate::kernels::ziggurat::StandardNormal;
use crate::law::solve;
use crate::numerics::quadrature::gauss::GAUSS_32;
use crate::special::{normal, standardise, vector};
use crate::{Error, Law, Probability, Sample};

/// π less the float nearest to it.
const PI_REST: f64 = 1.224_646_799_147_353_2e-16;

/// Integrals stop where the density has fallen by e to this power.
const DEPTH: f64 = 45.0;

/// The von Mises law of an angle, of density proportional to exp(kappa cos(x − mean)).
///
/// Angles are taken in mean ± π, not reduced to a fixed turn, and the variance is the ordinary one
/// on that interval. Drawn by Best and Fisher's method (1979), written with half-angles so that it
/// holds for any concentration.
///
/// ```
/// use variates::{Law, VonMises};
///
/// let wind = VonMises::new(1.0, 4.0)?;
/// assert!((wind.cdf(1.0) - 0.5).abs() < 1e-15);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VonMises {
    mean: f64,
    kappa: f64,
    /// The least value of the envelope's parameter, and the scale of tan(angle / 2) under it.
    floor: f64,
    width: f64,
    /// The integral of exp(kappa (cos t − 1)) from 0 to π.
    half_area: f64,
}

impl VonMises {
    /// The law round `mean` with concentration `kappa`; 0 gives the uniform law.
    ///
    /// # Errors
    /// Unless the mean is finite and `kappa` is between 0 and 1e100.
    pub fn new(mean: f64, kappa: f64) -> Result<Self, Error> {
        let mean = check::finite("mean", mean)?;
        let kappa = check::that(
            (0.0..=1e100).contains(&kappa),
            "kappa",
            "between 0 and 1e100",
            kappa,
        )?
        .abs();
        let floor = 0.5 + 0.25 / ((kappa * kappa + 0.25).sqrt() + kappa);
        let law = Self {
            mean,
            kappa,
            floor,
            width: (floor / (floor + 2.0 * kappa)).sqrt(),
            half_area: 1.0,
        };
        Ok(Self {
            half_area: law.beyond(0.0, PI, |_| 1.0),
            ..law
        })
    }

    /// kappa (1 − cos t).
    fn depth(&self, t: f64) -> f64 {
        2.0 * self.kappa * sin(0.5 * t) * sin(0.5 * t)
    }

    /// The integral of `weight` times the density over its value at t, from t to π, which is `room` on.
    fn beyond(&self, t: f64, room: f64, weight: impl Fn(f64) -> f64) -> f64 {
        let end = (self.depth(t) + DEPTH) / (2.0 * self.kappa);
        // The second bound is that of the slope at t, for when the first is lost to rounding.
        let reach = if end >= 1.0 {
            room
        } else if self.depth(t) < 1e8 {
            2.0 * asin(end.sqrt()) - t
        } else {
            DEPTH / (self.kappa * sin(t))
        };
        let half = 0.5 * reach.min(room);

        let integrand =
            |s: f64| weight(t + s) * exp(-2.0 * self.kappa * sin(0.5 * s) * sin(t + 0.5 * s).abs());
        GAUSS_32.integrate(0.0, half, integrand) + GAUSS_32.integrate(half, half, integrand)
    }

    /// P(|X − mean| ≤ t + lost).
    fn folded_cdf(&self, t: f64, lost: f64) -> Probability {
        if t < 1.0 && self.depth(t) < 0.2 {
            return Probability::new(
                GAUSS_32.integrate(0.0, t, |s| exp(-self.depth(s))) / self.half_area,
            );
        }
        let room = ((PI - t) + (PI_REST - lost)).max(0.0);
        Probability::scaled(
            self.beyond(t, room, |_| 1.0) / self.half_area,
            -self.depth(t),
        )
        .complement()
    }
}

impl Sample for VonMises {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        loop {
            let tangent = self.width * StandardNormal::sample(rng) / StandardNormal::sample(rng);
            let square = tangent * tangent;
            let c = self.floor + 2.0 * self.kappa * (square / (1.0 + square));

            // Kept with probability c exp(1 − c), which is at least c (2 − c).
            let unit = rng.uniform();
            if unit < c * (2.0 - c) || unit < c * vector::exp(1.0 - c) {
                return self.mean + 2.0 * atan(tangent);
            }
        }
    }
}

impl Law for VonMises {
    fn support(&self) -> (f64, f64) {
        (self.mean - PI, self.mean + PI)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.mean)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.beyond(0.0, PI, |t| t * t) / self.half_area)
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        -self.depth(x - self.mean) - log(2.0 * self.half_area)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        let (t, lost) = standardise(x, self.mean, 1.0);
        solve::unfold_cdf(t, self.folded_cdf(t.abs().min(PI), lost * t.signum()))
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        self.mean
            + solve::unfold(p, |p| {
                let z = -normal::quantile(p.complement().times(0.5));
                let guess = (z / self.kappa.sqrt()).min(PI * p.value());
                let evaluate = |t| {
                    (
                        self.folded_cdf(t, 0.0),
                        LN_2 - self.depth(t) - log(2.0 * self.half_area),
                    )
                };
                solve::newton(p, (0.0, PI), guess, evaluate)
            })
    }
}
