use std::f64::consts::PI;

use libm::{log, sin};
use rng_core::Rng;

use super::Exponential;
use crate::error::check;
use crate::kernels::bulk::fill_paired;
use crate::law::quick::{Formula, quick};
use crate::special::beta::Split;
use crate::special::quick::{Math, only_if};
use crate::special::{Wide, horner, ln_ratio, vector};
use crate::{Error, Law, Logistic, Probability, Sample};

/// The log-logistic or Fisk law, of cdf 1 / (1 + (x / scale)^−shape) for x > 0.
///
/// With a shape far below 1, many draws are beyond the floats and come out as 0 or infinite.
///
/// ```
/// use variates::{Law, LogLogistic};
///
/// let survival = LogLogistic::new(2.0, 10.0)?;
/// assert!((survival.sf(30.0) - 0.1).abs() < 1e-15);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LogLogistic {
    shape: f64,
    scale: f64,
    /// 1 / shape.
    power: f64,
}

impl LogLogistic {
    /// The law whose median is `scale`.
    ///
    /// # Errors
    /// Unless the shape is between 1e-100 and 1e100, and the scale between 1e-300 and 1e300.
    #[inline]
    pub fn new(shape: f64, scale: f64) -> Result<Self, Error> {
        Ok(Self {
            shape: check::shape("shape", shape)?,
            scale: check::scale("scale", scale)?,
            power: 1.0 / shape,
        })
    }

    #[inline(always)]
    fn draw(self, above: f64, below: f64) -> f64 {
        self.scale * vector::exp(self.power * vector::ln(above / below))
    }

    /// The two tails at x.
    fn split(&self, x: f64) -> Split {
        Split::from_odds(Wide::exp(self.shape * ln_ratio(x, self.scale)))
    }

    /// ln(x / scale), unless the shape would magnify its rounding too much.
    #[inline(always)]
    fn quick_ln<M: Math>(self, x: f64) -> f64 {
        only_if(self.shape < 100.0, M::ln(x / self.scale))
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let (this, ln_rate) = (*self, M::ln_known(self.shape) - M::ln_known(self.scale));
        #[inline(always)]
        move |x| {
            let ln = this.quick_ln::<M>(x);
            let depth = this.shape * ln.abs();
            ln_rate - (ln + depth) - 2.0 * M::ln_1p(M::exp(-depth))
        }
    }

    #[inline(always)]
    fn quick_tail<M: Math>(&self, upper: bool) -> impl Formula {
        let (this, slope) = (*self, if upper { self.shape } else { -self.shape });
        #[inline(always)]
        move |x| 1.0 / (1.0 + M::exp(slope * this.quick_ln::<M>(x)))
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let (scale, power) = (self.scale, if upper { -self.power } else { self.power });
        #[inline(always)]
        move |p| {
            let ln = power * M::ln(p / (1.0 - p));
            only_if(
                (ln.abs() < 40.0) & (power.abs() < 100.0),
                scale * M::exp(ln),
            )
        }
    }
}

impl Sample for LogLogistic {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.draw(
            Exponential::standard().sample(rng),
            Exponential::standard().sample(rng),
        )
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let this = *self;
        fill_paired(
            rng,
            out,
            (Exponential::standard(), Exponential::standard()),
            #[inline(always)]
            move |x, y| this.draw(x, y),
        );
    }
}

impl Law for LogLogistic {
    quick!(ln_pdf, cdf, quantile);

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        // The sine is taken from the nearer end of its arch.
        let sine = sin(PI * ((self.shape - 1.0).clamp(0.0, 1.0) / self.shape));
        Some(self.scale * (PI / self.shape / sine))
    }

    fn variance(&self) -> Option<f64> {
        // The mean squared times tan b / b − 1, with b = π / shape.
        const SERIES: [f64; 4] = [62.0 / 2835.0, 17.0 / 315.0, 2.0 / 15.0, 1.0 / 3.0];

        let (mean, angle) = (self.mean()?, PI / self.shape);
        let share = match self.shape {
            ..=2.0 => return Some(f64::INFINITY),
            ..100.0 => sin(angle) / sin(0.5 * angle * (self.shape - 2.0)) / angle - 1.0,
            _ => angle * angle * horner(angle * angle, &SERIES),
        };
        Some(mean * share * mean)
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        if x == 0.0 {
            return super::ln_pdf_at_edge(self.shape, -log(self.scale));
        }
        let tails = self.split(x);
        log(self.shape) - log(x) + tails.x.ln + tails.y.ln
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        Logistic::STANDARD.probability(self.shape * ln_ratio(x, self.scale))
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        let (tail, upper) = p.smaller_tail();
        let growth = match tail.value() {
            tail @ 1e-300..0.25 => {
                Wide::new(tail / (1.0 - tail)).powf(if upper { -self.power } else { self.power })
            }
            _ => Wide::exp(Logistic::STANDARD.quantile_inside(p) / self.shape),
        };
        growth.times(self.scale).value
    }
}
