use std::f64::consts::LN_2;

use libm::{exp, expm1, log};
use rng_core::Rng;

use super::{Chi, Normal};
use crate::error::check;
use crate::kernels::bulk::fill_paired;
use crate::law::solve;
use crate::numerics::quadrature::trapezoid::ln_area;
use crate::special::{Wide, exp_excess, gamma, normal};
use crate::{Error, Law, Probability, Sample};

/// The noncentral t law: that of (Z + noncentrality) / S, where Z is standard normal and df · S² is an
/// independent chi-squared variable with `df` degrees of freedom.
///
/// The density and both tails are integrals of positive functions, so that the tail on the far side of 0 keeps
/// its digits too. Each takes some microseconds.
///
/// ```
/// use variates::{Law, NoncentralT, StudentT};
///
/// // The power of a one-sided t test on 25 values, against a shift of half a standard deviation.
/// let critical = StudentT::new(24.0)?.isf(0.05)?;
/// let power = NoncentralT::new(24.0, 0.5 * 5.0)?.sf(critical);
/// assert!((power - 0.78339).abs() < 1e-5);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoncentralT {
    df: f64,
    shift: f64,
    chi: Chi,
}

/// The variable of integration is ln S, counted from where the integrand of the density is highest.
struct Peak {
    /// Half the degrees of freedom, and the noncentrality as seen from a positive t.
    a: f64,
    shift: f64,
    ln_s: f64,
    /// t S.
    numerator: f64,
    width: f64,
    /// The log-density of ln S at 0.
    ln_height: f64,
}

impl NoncentralT {
    /// The law with `df` degrees of freedom, which may be fractional.
    ///
    /// # Errors
    /// Unless `df` is between 0.001 and 1e15, and the noncentrality at most 1e6 in size.
    pub fn new(df: f64, noncentrality: f64) -> Result<Self, Error> {
        let df = check::that(
            (1e-3..=1e15).contains(&df),
            "df",
            "between 0.001 and 1e15",
            df,
        )?;
        let is_valid = noncentrality.abs() <= 1e6;
        Ok(Self {
            df,
            shift: check::that(
                is_valid,
                "noncentrality",
                "between -1e6 and 1e6",
                noncentrality,
            )?,
            chi: Chi::new(df)?,
        })
    }

    fn peak(&self, t: f64) -> Peak {
        let (a, length) = (0.5 * self.df, libm::hypot(self.df.sqrt(), t));
        let shift = if t < 0.0 { -self.shift } else { self.shift };

        // S times the length is the positive root of q² − 2 pull q − (df + 1).
        let pull = 0.5 * shift * (t.abs() / length);
        let spread = (pull * pull + self.df + 1.0).sqrt();
        let q = if pull > 0.0 {
            pull + spread
        } else {
            (self.df + 1.0) / (spread - pull)
        };
        Peak {
            a,
            shift,
            ln_s: Wide::ratio(q, length).ln,
            numerator: match q / length {
                s if s.is_normal() => t.abs() * s,
                _ => q,
            },
            width: 1.0 / (q * q + self.df + 1.0).sqrt(),
            ln_height: LN_2 + gamma::ln_kernel(a, Wide::new(a)),
        }
    }

    /// The mean of 1 / S, as a logarithm.
    fn ln_stretch(&self) -> f64 {
        gamma::ln_gamma_step_excess(0.5 * self.df, -0.5)
    }
}

impl Peak {
    /// The log-density of ln S.
    fn ln_weight(&self, offset: f64) -> f64 {
        let twice = 2.0 * (self.ln_s + offset);
        let excess = if twice.abs() < 0.35 {
            exp_excess(twice)
        } else {
            expm1(twice) - twice
        };
        self.ln_height - self.a * excess
    }

    /// The Z at which the ratio is t.
    fn z(&self, offset: f64) -> f64 {
        (self.numerator - self.shift) + self.numerator * expm1(offset.min(709.0))
    }

    /// The tail beyond t if `outer`, and else the other.
    fn tail(&self, outer: bool) -> Probability {
        // The density of the sharper variable is taken against a tail of the other, which is then smooth.
        let is_normal_sharper =
            self.shift > 4.0 && log(self.numerator) - self.ln_s > 0.5 * log(8.0 * self.a);
        if !is_normal_sharper {
            let ln_f = |offset| {
                self.ln_weight(offset) + normal::cdf(self.z(offset)).complement_if(outer).ln()
            };
            return Probability::from_ln(ln_area(ln_f, self.width));
        }

        let ln_f = |offset: f64| {
            let square = Wide::exp(2.0 * (self.ln_s + offset)).times(self.a);
            let share = gamma::cdf(self.a, square.value, || square).complement_if(!outer);
            normal::ln_pdf(self.z(offset)) + offset + share.ln()
        };
        let positive = Probability::from_ln(log(self.numerator) + ln_area(ln_f, self.width));
        if outer {
            positive
        } else {
            positive.plus(normal::cdf(-self.shift))
        }
    }
}

impl Sample for NoncentralT {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.df.sqrt() * (Normal::standard().sample(rng) + self.shift) / self.chi.sample(rng)
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let (root, shift) = (self.df.sqrt(), self.shift);
        fill_paired(rng, out, (Normal::standard(), self.chi), move |z, chi| {
            root * (z + shift) / chi
        });
    }
}

impl Law for NoncentralT {
    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        (self.df > 1.0).then(|| self.shift * exp(self.ln_stretch()))
    }

    fn variance(&self) -> Option<f64> {
        if self.df <= 2.0 {
            return (self.df > 1.0).then_some(f64::INFINITY);
        }
        let ln_second = -libm::log1p(-2.0 / self.df);
        let share = -expm1(2.0 * self.ln_stretch() - ln_second);
        Some(self.df / (self.df - 2.0) * (1.0 + self.shift * self.shift * share))
    }

    fn ln_pdf_inside(&self, t: f64) -> f64 {
        let peak = self.peak(t);
        let ln_f = |offset| peak.ln_weight(offset) + offset + normal::ln_pdf(peak.z(offset));
        peak.ln_s + ln_area(ln_f, peak.width)
    }

    fn cdf_inside(&self, t: f64) -> Probability {
        if t.abs() < 1e-100 {
            return normal::cdf(-self.shift);
        }
        let peak = self.peak(t);
        Probability::from_tails(t.abs() > peak.shift, |outer| peak.tail(outer))
            .complement_if(t < 0.0)
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        // Which side of 0 is known, and on that side the guess takes Z − t S to be normal.
        let (z, (tail, upper)) = (normal::quantile(p), p.smaller_tail());
        let gap = normal::cdf(-self.shift).complement_if(upper).ln_ratio(tail);
        if gap == 0.0 {
            return 0.0;
        }
        let range = if (gap > 0.0) == upper {
            (0.0, f64::INFINITY)
        } else {
            (f64::NEG_INFINITY, 0.0)
        };

        let room = (1.0 - 0.5 * z * z / self.df).max(0.1);
        let guess =
            (self.shift + z * (room + 0.5 * self.shift * self.shift / self.df).sqrt()) / room;
        let guess = if range.0 < guess && guess < range.1 {
            guess
        } else {
            (range.0 + range.1).signum()
        };
        solve::newton(p, range, guess, |t| (self.probability(t), self.ln_pdf(t)))
    }
}
