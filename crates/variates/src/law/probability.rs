use libm::{exp, expm1, log, log1p};

use crate::special::{Wide, ln_ratio};

/// A probability that keeps its digits near 0, near 1, and below the smallest float.
///
/// ```
/// use variates::{Law, Normal, Probability};
///
/// let nearly_sure = Probability::new(1e-30).complement();
/// assert_eq!(nearly_sure.value(), 1.0);
/// assert_eq!(nearly_sure.ln(), -1e-30);
///
/// // The point beyond which the normal law has probability e^-5000.
/// let far = Normal::standard().quantile_of(Probability::from_ln(-5000.0).complement())?;
/// assert!((far - 99.94).abs() < 0.01);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Probability {
    /// Whether this is 1 minus the stored number, `factor · exp(exponent)`.
    flipped: bool,
    factor: f64,
    exponent: f64,
}

impl Probability {
    /// The probability of what cannot happen.
    pub const ZERO: Self = Self {
        flipped: false,
        factor: 0.0,
        exponent: 0.0,
    };

    /// The probability of what must happen.
    pub const ONE: Self = Self::ZERO.complement();

    /// The probability `p`. A `p` that rounding took outside [0, 1] is brought back.
    #[inline]
    pub fn new(p: f64) -> Self {
        // Adding 0 turns −0 into 0.
        Self::scaled(p.clamp(0.0, 1.0) + 0.0, 0.0)
    }

    /// The probability whose logarithm is `ln_p`, or 1 if that is positive.
    pub fn from_ln(ln_p: f64) -> Self {
        if ln_p > -std::f64::consts::LN_2 {
            Self::new(0.0 - expm1(ln_p)).complement()
        } else {
            Self::scaled(1.0, ln_p)
        }
    }

    /// `factor · exp(exponent)`, which should not be close to 1.
    #[inline]
    pub(crate) const fn scaled(factor: f64, exponent: f64) -> Self {
        Self {
            flipped: false,
            factor,
            exponent,
        }
    }

    /// 1 − exp(−h), the cdf of a law whose cumulative hazard is h.
    pub(crate) fn from_hazard(h: Wide) -> Self {
        if h.value < f64::MIN_POSITIVE {
            Self::scaled(1.0, h.ln)
        } else {
            Self::from_ln(-h.value).complement()
        }
    }

    /// −ln(1 − p), the inverse of `from_hazard`.
    pub(crate) fn hazard(self) -> Wide {
        let h = 0.0 - self.complement().ln();
        if h < f64::MIN_POSITIVE {
            Wide::exp(self.ln())
        } else {
            Wide::new(h)
        }
    }

    /// The factor and the exponent of this probability itself.
    fn parts(self) -> (f64, f64) {
        if self.flipped {
            (self.value(), 0.0)
        } else {
            (self.factor, self.exponent)
        }
    }

    /// The probability of two events that exclude each other.
    pub(crate) fn plus(self, other: Self) -> Self {
        let sum = self.value() + other.value();
        if sum > 1e-290 {
            return Self::new(sum);
        }
        let (large, small) = if self.ln() < other.ln() {
            (other, self)
        } else {
            (self, other)
        };
        if small.is_zero() {
            large
        } else {
            large.times(1.0 + exp(small.ln_ratio(large)))
        }
    }

    /// What is left when a part of the event is taken away.
    pub(crate) fn minus(self, part: Self) -> Self {
        if part.is_zero() {
            self
        } else {
            self.times((0.0 - expm1(part.ln_ratio(self))).max(0.0))
        }
    }

    /// The probability of two independent events.
    pub(crate) fn and(self, other: Self) -> Self {
        let ((a, x), (b, y)) = (self.parts(), other.parts());
        Self::scaled(a, x + y).times(b)
    }

    /// The probability of this event given a larger one, which must be possible.
    pub(crate) fn given(self, whole: Self) -> Self {
        let (p, q) = (self.value(), whole.value());
        if p.min(q) >= f64::MIN_POSITIVE {
            Self::new(p / q)
        } else {
            Self::from_ln(self.ln() - whole.ln())
        }
    }

    /// From a probability and its complement, each accurate when small.
    pub(crate) fn smaller_of(p: Self, complement: Self) -> Self {
        if p.value() <= 0.5 {
            p
        } else {
            complement.complement()
        }
    }

    /// The cdf, from a function that gives the `upper` tail or the lower one. It is asked for the one that is
    /// expected to be smaller, and for the other only if that was wrong.
    pub(crate) fn from_tails(upper: bool, tail: impl Fn(bool) -> Self) -> Self {
        match tail(upper) {
            expected if expected.value() <= 0.9 => expected.complement_if(upper),
            _ => tail(!upper).complement_if(!upper),
        }
    }

    /// One minus this probability, with nothing lost.
    #[inline]
    #[must_use]
    pub const fn complement(self) -> Self {
        Self {
            flipped: !self.flipped,
            ..self
        }
    }

    /// The complement if `condition` holds.
    #[inline]
    pub(crate) const fn complement_if(self, condition: bool) -> Self {
        Self {
            flipped: self.flipped != condition,
            ..self
        }
    }

    /// The nearest float.
    #[inline]
    pub fn value(self) -> f64 {
        if self.flipped {
            1.0 - self.stored()
        } else {
            self.stored()
        }
    }

    /// The logarithm, which is finite even where the value underflows.
    pub fn ln(self) -> f64 {
        if self.flipped {
            log1p(0.0 - self.stored())
        } else {
            (self.exponent + log(self.factor)).clamp(f64::NEG_INFINITY, 0.0)
        }
    }

    /// This probability times `weight`. The product must be at most 1.
    pub(crate) fn times(self, weight: f64) -> Self {
        let (factor, exponent) = self.parts();
        if factor * weight >= f64::MIN_POSITIVE {
            Self::scaled(factor * weight, exponent)
        } else {
            Self::scaled(1.0, exponent + log(factor) + log(weight))
        }
    }

    /// The smaller of this probability and its complement, and whether it is the complement.
    #[inline]
    pub(crate) fn smaller_tail(self) -> (Self, bool) {
        let upper = self.value() > 0.5;
        (self.complement_if(upper), upper)
    }

    /// Whether this probability was given as the complement of another.
    pub(crate) fn is_complement(self) -> bool {
        self.flipped
    }

    /// ln(self / other), to full accuracy when the two are close.
    pub(crate) fn ln_ratio(self, other: Self) -> f64 {
        let (p, q) = (self.value(), other.value());
        if p.min(q) >= f64::MIN_POSITIVE {
            ln_ratio(p, q)
        } else {
            self.ln() - other.ln()
        }
    }

    pub(crate) fn is_zero(self) -> bool {
        self.value() == 0.0 && self.ln() == f64::NEG_INFINITY
    }

    #[inline]
    fn stored(self) -> f64 {
        let value = if self.exponent == 0.0 {
            self.factor
        } else if self.exponent > -700.0 {
            self.factor * exp(self.exponent)
        } else {
            // A large factor may bring back what the exponential alone would lose.
            let half = exp(0.5 * self.exponent);
            self.factor * half * half
        };
        value.clamp(0.0, 1.0)
    }
}
