//! Copulas of the form ψ(Σ ψ⁻¹(uᵢ)), where ψ is the Laplace transform of a positive variable.
//!
//! Given that variable V, the coordinates are ψ(Eᵢ / V) for independent exponentials (Marshall and Olkin, 1988).
//! The formulas are in the depths −ln uᵢ, which keep their digits at both ends.

use std::f64::consts::PI;

use libm::{exp, expm1, log, log1p, sin};
use rng_core::{Rng, UniformBits};

use super::sided;
use crate::error::check;
use crate::kernels::standard_gamma::StandardGamma;
use crate::numerics::integrate;
use crate::numerics::roots::false_position;
use crate::{Error, Exponential, Probability, Sample};

/// The derivatives of ψ have coefficients as large as the factorial of the dimension.
const LARGEST_DIMENSION: f64 = 100.0;

/// A family with its θ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Archimedean {
    Independent,
    Clayton(f64),
    Gumbel(f64),
    /// With a negative θ it is that of a positive one, with the second coordinate turned round.
    Frank(f64),
}

impl Archimedean {
    /// Where θ would change no digit, the formulas would divide by it.
    pub(super) fn settled(self) -> Self {
        match self {
            Self::Clayton(theta) | Self::Frank(theta) if theta.abs() < 1e-25 => Self::Independent,
            Self::Gumbel(1.0) => Self::Independent,
            _ => self,
        }
    }

    pub(super) fn tau(self) -> f64 {
        match self {
            Self::Independent => 0.0,
            Self::Clayton(theta) => theta / (theta + 2.0),
            Self::Gumbel(theta) => (theta - 1.0) / theta,
            Self::Frank(theta) => frank_tau(theta.abs()).copysign(theta),
        }
    }

    pub(super) fn cdf(self, point: &[Probability]) -> f64 {
        match self {
            Self::Independent => point.iter().map(|u| u.value()).product(),
            Self::Clayton(theta) => exp(-clayton_depth(theta, point)),
            Self::Gumbel(theta) => exp(-gumbel_depth(theta, point)),
            Self::Frank(theta @ ..0.0) => {
                let [first, second] = [point[0], point[1]].map(|u| expm1(-theta * u.value()));
                log1p(first.max(second) / expm1(-theta) * first.min(second)) / -theta
            }
            Self::Frank(theta) => -ln_one_less_exp(-frank_ln_product(theta, point)) / theta,
        }
    }

    /// The probability of two upper tails: that under independence, and what the dependence adds to the cdf.
    pub(super) fn upper_tail(self, first: Probability, second: Probability) -> f64 {
        let point = [first.complement(), second.complement()];
        let [a, b] = point.map(|u| -u.ln());
        let ln_gain = match self {
            Self::Independent => 0.0,
            Self::Frank(_) => return self.cdf(&[first, second]),
            Self::Clayton(theta) => match expm1(-theta * a) * expm1(-theta * b) {
                product @ ..0.5 => -log1p(-product) / theta,
                _ => a + b - clayton_depth(theta, &point),
            },
            Self::Gumbel(theta) => {
                a.min(b) - a.max(b) * expm1(log1p(libm::pow(a.min(b) / a.max(b), theta)) / theta)
            }
        };
        first.value() * second.value() + exp(ln_gain - a - b) * -expm1(-ln_gain)
    }

    pub(super) fn ln_pdf(self, point: &[Probability]) -> Result<f64, Error> {
        let (count, depths) = (point.len() as f64, || point.iter().map(|u| -u.ln()));
        if matches!(self, Self::Gumbel(_) | Self::Frank(_)) {
            check::within_limit("the dimension of this density", count, LARGEST_DIMENSION)?;
        }

        Ok(match self {
            Self::Independent => 0.0,
            Self::Clayton(theta) => {
                let rising: f64 = (1..point.len()).map(|k| log1p(k as f64 * theta)).sum();
                rising + (1.0 + theta) * depths().sum::<f64>()
                    - (1.0 + count * theta) * clayton_depth(theta, point)
            }
            Self::Gumbel(theta) => {
                let depth = gumbel_depth(theta, point);
                let ln_series =
                    ln_polynomial(point.len(), log(depth), |n, k| (1.0 / theta, n - k / theta));
                let slopes: f64 = depths().map(|a| a + (theta - 1.0) * log(a / depth)).sum();
                ln_series - depth + count * log(theta / depth) + slopes
            }
            Self::Frank(theta @ ..0.0) => {
                return Self::Frank(-theta).ln_pdf(&[point[0], point[1].complement()]);
            }
            Self::Frank(theta) => {
                // The polylogarithm of order 1 − dimension, whose numerator has Euler's numbers.
                let ln_z = frank_ln_product(theta, point);
                let ln_series = ln_polynomial(point.len() - 1, ln_z, |n, k| (n + 2.0 - k, k));
                let slopes: f64 = point
                    .iter()
                    .map(|u| theta * u.value() + ln_one_less_exp(theta * u.value()))
                    .sum();
                (count - 1.0) * log(theta) + ln_series - count * ln_one_less_exp(-ln_z) - slopes
            }
        })
    }

    /// One draw, as in `Copula::write_tails`.
    pub(super) fn write_tails<R: Rng + ?Sized>(self, rng: &mut R, row: &mut [f64]) {
        Exponential::standard().fill(rng, row);
        let mut each = |coordinate: &dyn Fn(f64) -> Probability| {
            row.iter_mut().for_each(|x| *x = sided(coordinate(*x)))
        };
        match self {
            Self::Independent => each(&|e| Probability::from_ln(-e)),
            Self::Clayton(theta) => {
                // A gamma variable of a small shape is below the floats, and its logarithm is not.
                let gamma = StandardGamma::new(1.0 / theta);
                let ln_v = log(gamma.body(rng)) - gamma.depth(rng);
                each(&|e| {
                    let ln = log(e) - ln_v;
                    Probability::from_ln(-(ln.max(0.0) + log1p(exp(-ln.abs()))) / theta)
                });
            }
            Self::Gumbel(theta) => {
                // Kanter's (1975) stable variable of index 1/θ, to that power.
                let (index, rest, way) = (1.0 / theta, (theta - 1.0) / theta, rng.uniform_open());
                let ln_sine = |share: f64| log(sin(PI * share.min(1.0 - share)));
                let ln_wait = log(Exponential::standard().sample(rng));
                let ln_power = index * ln_sine(index * way) - ln_sine(way)
                    + rest * (ln_sine(rest * way) - ln_wait);
                each(&|e| Probability::from_ln(-exp(index * log(e) - ln_power)));
            }
            Self::Frank(signed) => {
                // The logarithmic law is a mixture of geometric ones (Kemp, 1981).
                let theta = signed.abs();
                let rate = -ln_one_less_exp(theta * rng.uniform_open());
                let v = 1.0 + (Exponential::standard().sample(rng) / rate).floor();
                each(&|e| {
                    let lower = -ln_one_less_exp(e / v - ln_one_less_exp(theta)) / theta;
                    let upper = log1p(expm1(theta) * -expm1(-e / v)) / theta;
                    Probability::smaller_of(Probability::new(lower), Probability::new(upper))
                });
                row[1] *= signed.signum();
            }
        }
    }
}

/// ln(1 − e⁻ˣ).
fn ln_one_less_exp(x: f64) -> f64 {
    Probability::from_ln(-x).complement().ln()
}

/// −ln of the cdf, which is ln(1 + Σ (uᵢ^−θ − 1)) / θ.
fn clayton_depth(theta: f64, point: &[Probability]) -> f64 {
    let powers = || point.iter().map(|u| -theta * u.ln());
    match powers().fold(0.0, f64::max) {
        ..40.0 => log1p(powers().map(expm1).sum()) / theta,
        top => {
            (top + log(powers().map(|ln| exp(ln - top) - exp(-top)).sum::<f64>() + exp(-top)))
                / theta
        }
    }
}

/// −ln of the cdf, which is the θ-norm of the depths.
fn gumbel_depth(theta: f64, point: &[Probability]) -> f64 {
    let top = point.iter().map(|u| -u.ln()).fold(0.0, f64::max);
    top * libm::pow(
        point.iter().map(|u| libm::pow(-u.ln() / top, theta)).sum(),
        1.0 / theta,
    )
}

/// ln z, where the cdf is −ln(1 − z) / θ.
fn frank_ln_product(theta: f64, point: &[Probability]) -> f64 {
    let whole = ln_one_less_exp(theta);
    whole
        + point
            .iter()
            .map(|u| ln_one_less_exp(theta * u.value()) - whole)
            .sum::<f64>()
}

/// The logarithm of the polynomial of this degree at exp(`ln_x`), in a sequence that starts at 1 and has positive
/// coefficients. The k-th of the next after degree n is from the (k − 1)-th and the k-th, by `weights(n, k)`.
fn ln_polynomial(degree: usize, ln_x: f64, weights: impl Fn(f64, f64) -> (f64, f64)) -> f64 {
    let mut coefficients = vec![0.0; degree + 1];
    coefficients[0] = 1.0;
    for n in 0..degree {
        for k in (1..=n + 1).rev() {
            let (before, same) = weights(n as f64, k as f64);
            coefficients[k] = before * coefficients[k - 1] + same * coefficients[k];
        }
        coefficients[0] = 0.0;
    }

    let terms = || (1..=degree).map(|k| log(coefficients[k]) + k as f64 * ln_x);
    let top = terms().fold(f64::NEG_INFINITY, f64::max);
    top + log(terms().map(|term| exp(term - top)).sum())
}

/// For θ ≥ 0.
fn frank_tau(theta: f64) -> f64 {
    if theta < 0.2 {
        let square = theta * theta;
        return theta
            * (1.0 / 9.0
                - square * (1.0 / 900.0 - square * (1.0 / 52_920.0 - square / 2_721_600.0)));
    }
    let integrand = |t: f64| if t > 0.0 { t / expm1(t) } else { 1.0 };
    let debye = integrate(integrand, (0.0, theta.min(50.0)), (8, 50), |area| {
        1e-15 * area
    })
    .value
        / theta;
    1.0 - 4.0 * (1.0 - debye) / theta
}

/// The θ of Frank's copula with this Kendall's τ.
pub(super) fn frank_theta(tau: f64) -> f64 {
    false_position(frank_tau, tau.abs(), (0.0, 0.0), (600.0, frank_tau(600.0))).copysign(tau)
}
