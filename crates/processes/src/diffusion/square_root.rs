//! The square-root diffusion, whose steps have a known law.

use libm::{exp, expm1, log1p};

use super::brownian::check_sigma;
use super::paths::after_start;
use super::{Grid, Paths};
use crate::Error;
use crate::variates::internal::check::{not_negative, positive, require};
use crate::variates::{Affine, Gamma, NoncentralChiSquared};

/// Cox, Ingersoll and Ross's process: dX = rate × (mean − X) dt + sigma × √X dW.
///
/// Paths are exact on any grid, whether or not Feller's condition holds.
///
/// ```
/// use processes::{CoxIngersollRoss, Grid, montecarlo::MonteCarlo};
///
/// let interest = CoxIngersollRoss::new(0.5, 0.04, 0.3)?.starting_at(0.02)?;
/// assert!(!interest.stays_positive());
///
/// let paths = interest.on(&Grid::uniform(5.0, 60)?)?;
/// let bond = paths.mean(&MonteCarlo::new(1), |path| (-path.integral()).exp())?;
/// assert!((bond.value - interest.bond_price(5.0)?).abs() < 4.0 * bond.std_error);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CoxIngersollRoss {
    pub(super) rate: f64,
    pub(super) mean: f64,
    pub(super) sigma: f64,
    pub(super) start: f64,
}

impl CoxIngersollRoss {
    /// The process that starts at its mean.
    ///
    /// # Errors
    /// Unless all are positive and finite, and 4 rate × mean / sigma² is between 1e-100 and 1e15.
    pub fn new(rate: f64, mean: f64, sigma: f64) -> Result<Self, Error> {
        let process = Self {
            rate: positive("rate", rate)?,
            mean: positive("mean", mean)?,
            sigma: check_sigma(sigma)?,
            start: mean,
        };
        let df = process.df();
        require(
            (1e-100..=1e15).contains(&df),
            "4 rate × mean / sigma²",
            "between 1e-100 and 1e15",
            df,
        )?;
        Ok(process)
    }

    /// The same process from `start`.
    ///
    /// # Errors
    /// Unless that is finite and not negative.
    pub fn starting_at(self, start: f64) -> Result<Self, Error> {
        Ok(Self {
            start: not_negative("start", start)?,
            ..self
        })
    }

    /// Feller's condition, 2 rate × mean ≥ sigma². Without it the process touches 0, and leaves at once.
    pub fn stays_positive(&self) -> bool {
        self.df() >= 2.0
    }

    /// The law at `time`.
    ///
    /// # Errors
    /// Unless the time is positive and finite, and long enough for the value to vary in its seventh digit.
    pub fn law_at(&self, time: f64) -> Result<Affine<NoncentralChiSquared>, Error> {
        let [decay, scale] = self.step(positive("the time", time)?);
        Ok(Affine::new(
            NoncentralChiSquared::new(self.df(), self.start * decay / scale)?,
            0.0,
            scale,
        )?)
    }

    /// The law in the long run.
    ///
    /// # Errors
    /// If its scale is beyond 1e±300.
    pub fn stationary_law(&self) -> Result<Gamma, Error> {
        Ok(Gamma::new(0.5 * self.df(), 2.0 * self.mean / self.df())?)
    }

    /// The mean of exp(−∫X) up to `maturity`: the price of a bond that pays 1 then, if X is the rate of interest.
    ///
    /// # Errors
    /// If the maturity is negative or infinite.
    pub fn bond_price(&self, maturity: f64) -> Result<f64, Error> {
        let root = libm::hypot(self.rate, std::f64::consts::SQRT_2 * self.sigma);
        let (sum, grown) = (
            root + self.rate,
            -expm1(-root * not_negative("the maturity", maturity)?),
        );
        // In this form nothing cancels as sigma goes to 0, and nothing overflows as the maturity grows.
        let bend = -(self.sigma / sum) * (self.sigma / root) * grown;
        let ln_factor =
            -2.0 * self.rate / sum * self.mean * maturity - 0.5 * self.df() * log1p(bend);
        Ok(exp(ln_factor - self.start * grown / (root * (1.0 + bend))))
    }

    /// Exact paths, with one input for each step.
    ///
    /// # Errors
    /// If the grid has a negative time.
    pub fn on(&self, grid: &Grid) -> Result<Paths<'static>, Error> {
        let steps: Vec<[f64; 2]> = grid.steps()?.map(|(_, step)| self.step(step)).collect();
        let (start, df) = (self.start, self.df());
        Ok(Paths::of_draws(grid, steps.len(), move |source, out| {
            let mut x = start;
            for (value, &[decay, scale]) in after_start(out, &[start], steps.len())
                .iter_mut()
                .zip(&steps)
            {
                x = match NoncentralChiSquared::new(df, x * decay / scale) {
                    Ok(law) => scale * source.draw(&law),
                    // So short a step is normal, but for rounding.
                    Err(_) => {
                        x * decay
                            + df * scale
                            + scale.sqrt()
                                * (4.0 * x * decay + 2.0 * df * scale).sqrt()
                                * source.normal()
                    }
                };
                *value = x;
            }
        }))
    }

    fn df(&self) -> f64 {
        4.0 * (self.rate / self.sigma) * (self.mean / self.sigma)
    }

    /// How much of the start is left after a step, and the scale of its noncentral chi-squared law.
    pub(super) fn step(&self, length: f64) -> [f64; 2] {
        let fall = self.rate * length;
        let span = if fall < 1e-17 {
            length
        } else {
            -expm1(-fall) / self.rate
        };
        [exp(-fall), 0.25 * self.sigma * self.sigma * span]
    }
}
