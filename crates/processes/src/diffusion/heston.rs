//! A price whose variance is a square-root diffusion.

use std::f64::consts::PI;

use libm::{exp, expm1, log};
use ndarray::Ix2;
use num_complex::Complex64;

use super::lanes::scheme;
use super::solved::black_scholes;
use super::{CoxIngersollRoss, Grid, Paths};
use crate::variates::internal::check::{finite, positive, require};
use crate::variates::internal::numerics::integrate;
use crate::variates::internal::simd::everywhere;
use crate::{Computed, Error};

/// Heston's model: dS = drift × S dt + √V S dW, where the variance V is a [`CoxIngersollRoss`] process whose noise
/// is correlated with W. A path has two coordinates, the price and the variance.
///
/// ```
/// use processes::{CoxIngersollRoss, Grid, Heston, montecarlo::MonteCarlo};
///
/// let variance = CoxIngersollRoss::new(1.5, 0.04, 0.6)?.starting_at(0.09)?;
/// let heston = Heston::new(100.0, 0.03, variance, -0.7)?;
///
/// let prices = heston.on(&Grid::uniform(1.0, 24)?)?.coordinate(0)?.summaries();
/// let call = prices.mean(&MonteCarlo::new(1), |path| (-0.03_f64).exp() * (path.last - 110.0).max(0.0))?;
/// assert!((call.value - heston.call_price(110.0, 1.0)?.value).abs() < 4.0 * call.std_error);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Heston {
    start: f64,
    drift: f64,
    variance: CoxIngersollRoss,
    correlation: f64,
}

impl Heston {
    /// The model whose price is `start` at time 0, and has the mean start × exp(drift × t).
    ///
    /// # Errors
    /// Unless the start is positive and finite, the drift finite, and the correlation between −1 and 1.
    pub fn new(
        start: f64,
        drift: f64,
        variance: CoxIngersollRoss,
        correlation: f64,
    ) -> Result<Self, Error> {
        Ok(Self {
            start: positive("start", start)?,
            drift: finite("drift", drift)?,
            variance,
            correlation: require(
                correlation.abs() <= 1.0,
                "correlation",
                "between -1 and 1",
                correlation,
            )?,
        })
    }

    /// Paths by Andersen's quadratic-exponential (QE) scheme of 2008, with its martingale correction.
    ///
    /// Each step has the exact mean and variance of V, which is never negative, and the exact mean of the price. The
    /// bias of an option's price is small from about eight steps a year, or 4 × the rate of V if that is more. The
    /// inputs of a step are that of the variance, then that of the price.
    ///
    /// # Errors
    /// If the grid has a negative time.
    pub fn on(&self, grid: &Grid) -> Result<Paths<'static, Ix2>, Error> {
        let steps: Vec<Step> = grid.steps()?.map(|(_, length)| self.step(length)).collect();
        let (inputs, start) = (2 * steps.len(), [self.start, self.variance.start]);
        let scheme = scheme(
            start,
            steps,
            usize::MAX,
            #[inline(always)]
            |step: Step, x: [f64; 2], z: [f64; 2]| step.take(x, z),
        );
        Paths::of_vector_scheme(grid, 2, inputs, scheme)
    }

    /// The same law of paths for Sobol points; see [`Sde::by_bridges`](crate::Sde::by_bridges).
    ///
    /// # Errors
    /// If the grid has a negative time.
    pub fn by_bridges(&self, grid: &Grid) -> Result<Paths<'static, Ix2>, Error> {
        self.on(grid)?.bridged(2)
    }

    /// The price of a European call, if the drift is the rate of interest, by Lewis's Fourier integral.
    ///
    /// The error is absolute: as a rule 1e-12 of the start and the strike.
    ///
    /// # Errors
    /// Unless the strike and the maturity are positive and finite; or if the integral does not settle.
    pub fn call_price(&self, strike: f64, maturity: f64) -> Result<Computed, Error> {
        const TOLERANCE: f64 = 1e-13;

        let ln_strike =
            log(positive("the strike", strike)?) - self.drift * positive("the maturity", maturity)?;
        let (strike, moneyness) = (
            positive("the discounted strike", exp(ln_strike))?,
            log(self.start) - ln_strike,
        );
        let CoxIngersollRoss {
            rate, mean, start, ..
        } = self.variance;
        let span = -expm1(-rate * maturity) / rate;
        let total =
            (start * span + mean * (maturity - span)).max(0.25 * mean * span * (rate * span));

        // Black and Scholes's price for the same total variance is taken out, which leaves no pole near the line.
        let gap = |u: f64| self.transform(u, maturity) - exp(-0.5 * total * (u * u + 0.25));
        let integrand = |u: f64| (Complex64::cis(u * moneyness) * gap(u)).re / (u * u + 0.25);

        let (mut value, mut error, mut ends) =
            (0.0, 0.0, (0.0, total.max(1e-300).sqrt().recip().min(1.0)));
        let left = loop {
            let panels = (moneyness.abs() * (ends.1 - ends.0)).min(5e4) as usize + 2;
            let part = integrate(integrand, ends, (panels, 2000), |_| TOLERANCE);
            (value, error) = (value + part.value, error + part.error);

            // What is left is at most the modulus over u; less if it swings.
            let modulus =
                self.transform(ends.1, maturity).norm() + exp(-0.5 * total * ends.1 * ends.1);
            let left = modulus / ends.1;
            if left <= TOLERANCE || left.is_nan() || panels > 50_000 || ends.1 > 1e14 {
                break left;
            }
            ends = (ends.1, 2.0 * ends.1);
        };

        let (unit, error) = (
            self.start.sqrt() * strike.sqrt() / PI,
            error + left + TOLERANCE,
        );
        if !(error < 1e-5 && value.is_finite()) {
            return Err(Error::Inaccurate {
                what: "the price of the call, as a share of the start,",
                error,
                tolerance: 1e-5,
            });
        }
        let value = black_scholes(self.start, strike, total) - unit * value;
        Ok(Computed {
            value: value.clamp((self.start - strike).max(0.0), self.start),
            error: unit * error + 4.0 * f64::EPSILON * self.start,
        })
    }

    /// The mean of (S / its mean) to the power ½ + iu, in a form that crosses no branch of the logarithm and does
    /// not cancel for a small sigma.
    fn transform(&self, u: f64, time: f64) -> Complex64 {
        let CoxIngersollRoss {
            rate,
            mean,
            sigma,
            start,
        } = self.variance;
        let (q, beta) = (
            u * u + 0.25,
            rate - self.correlation * sigma * Complex64::new(0.5, u),
        );
        let root = (beta * beta + sigma * sigma * q).sqrt();
        let (limit, grown) = (-q / (beta + root), -exp_m1(-root * time));

        let bend = 0.5 * sigma * sigma * limit * grown / root;
        let of_mean = rate * mean * (limit * time - 2.0 / (sigma * sigma) * ln_1p(bend));
        (of_mean - 0.5 * start * q * grown / (root * (1.0 + bend))).exp()
    }

    fn step(&self, length: f64) -> Step {
        let (
            CoxIngersollRoss {
                rate, mean, sigma, ..
            },
            rho,
        ) = (self.variance, self.correlation);
        let ([decay, scale], inflow) = (self.variance.step(length), -mean * expm1(-rate * length));
        let half = 0.5 * length * (rate * rho / sigma - 0.5);
        Step {
            decay,
            inflow,
            scale,
            growth: self.drift * length,
            plain: [-rho * rate * mean * length / sigma, half - rho / sigma],
            of_next: half + rho / sigma,
            spread: 0.5 * length * (1.0 - rho * rho),
        }
    }
}

/// The constants of one step. Andersen's K₀ and K₁ are `plain`, K₂ is `of_next`, and K₃ = K₄ is `spread`.
#[derive(Clone, Copy)]
struct Step {
    decay: f64,
    inflow: f64,
    scale: f64,
    growth: f64,
    plain: [f64; 2],
    of_next: f64,
    spread: f64,
}

impl Step {
    /// Both forms of the variance are worked out and one is chosen, so that it vectorises.
    #[inline(always)]
    fn take(self, [price, v]: [f64; 2], [shock, own]: [f64; 2]) -> [f64; 2] {
        let mean = v * self.decay + self.inflow;
        let psi = 2.0 * self.scale / mean * (1.0 + v * self.decay / mean);
        let (is_quadratic, power) = (psi <= 1.5, self.of_next + 0.5 * self.spread);

        // The square of a normal, of which `centre` is the part of the mean that is not noise.
        let centre = mean * (1.0 - 0.5 * if is_quadratic { psi } else { 1.0 }).sqrt();
        let noise = 0.5 * psi * mean * (mean / (mean + centre));
        let root = centre.sqrt() + noise.sqrt() * shock;

        // Or 0, and with probability `kept` an exponential of mean `size`.
        let (kept, size) = (2.0 / (psi + 1.0), 0.5 * mean * (psi + 1.0));
        let depth = everywhere::ln(kept / everywhere::normal_cdf(-shock));
        let next = if is_quadratic {
            root * root
        } else if depth > 0.0 {
            size * depth
        } else {
            0.0
        };

        // The logarithm of the mean of exp(power × next), which is finite if there is room.
        let room = 1.0 - power * if is_quadratic { 2.0 * noise } else { size };
        let ratio = power * if is_quadratic { centre } else { mean } / room;
        let ln = everywhere::ln(if is_quadratic { room } else { 1.0 + ratio });
        let ln_mean = if is_quadratic { ratio - 0.5 * ln } else { ln };
        let level = if room > 0.0 {
            -ln_mean - 0.5 * self.spread * v
        } else {
            self.plain[0] + self.plain[1] * v
        };

        let change =
            self.growth + (level + self.of_next * next) + (self.spread * (v + next)).sqrt() * own;
        [price * everywhere::exp(change), next]
    }
}

fn exp_m1(z: Complex64) -> Complex64 {
    let half_sine = libm::sin(0.5 * z.im);
    Complex64::new(
        expm1(z.re) * libm::cos(z.im) - 2.0 * half_sine * half_sine,
        exp(z.re) * libm::sin(z.im),
    )
}

fn ln_1p(z: Complex64) -> Complex64 {
    Complex64::new(
        0.5 * libm::log1p(2.0 * z.re + z.norm_sqr()),
        libm::atan2(z.im, 1.0 + z.re),
    )
}
