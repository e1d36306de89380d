use rng_core::{Rng, UniformBits};

use crate::kernels::bulk::BLOCK;
use crate::law::slice::{Slice, Wanted, between};
use crate::law::solve;
use crate::{Error, Law, Probability, Real, Sample};

/// With at least this probability inside, drawing again until inside beats inversion.
const WORTH_REJECTING: f64 = 0.1;

/// Any law, given that it falls between two bounds, both included.
///
/// A likely interval is drawn by rejection, and any other by inverting the tail on the scale of
/// logarithms. So a draw costs the same 35 standard deviations out as 1,000.
///
/// ```
/// use variates::{Law, Normal, Sample, Truncated, rng_core::Stream};
///
/// let far = Truncated::new(Normal::standard(), 35.0, f64::INFINITY)?;
/// assert!(far.sample(&mut Stream::new(1)) >= 35.0);
/// assert!((far.mean().unwrap() - 35.028524970596688).abs() < 1e-11);
/// # Ok::<(), variates::Error>(())
/// ```
///
/// The mean and the variance are computed at each call, in about a millisecond for each component
/// of a mixture. Atoms are summed, however many, and densities integrated. A moment that diverges
/// is infinite, with its sign:
///
/// ```
/// use variates::{Law, Mixture, Normal, StudentT, Truncated};
///
/// let losses = Truncated::new(StudentT::new(0.1)?, f64::NEG_INFINITY, 0.0)?;
/// assert_eq!(losses.mean(), Some(f64::NEG_INFINITY));
///
/// // The interval may lie deep in the gap between two modes.
/// let modes = Mixture::new([(1.0, Normal::new(0.0, 1.0)?), (1.0, Normal::new(200.0, 1.0)?)])?;
/// assert!((Truncated::new(modes, 50.0, 150.0)?.mean().unwrap() - 100.0).abs() < 1e-10);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Truncated<L> {
    law: L,
    low: f64,
    high: f64,
    /// The law's probabilities below `low`, up to `high`, and between them.
    before: Probability,
    through: Probability,
    inside: Probability,
    method: Method,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Method {
    Rejection,
    Inversion,
    /// The interval is too thin a slice of its tail for the law's own quantile to resolve it.
    Search,
}

impl<L: Law> Truncated<L> {
    /// `law` given low ≤ X ≤ high. Either bound may be infinite.
    ///
    /// # Errors
    /// If the bounds are out of order or NaN, or hold a probability of 0 or below exp(−10¹²).
    pub fn new(law: L, low: f64, high: f64) -> Result<Self, Error> {
        if low.is_nan() || high.is_nan() || low > high {
            return Err(Error::Interval { low, high });
        }
        let nothing = Error::NoProbability { low, high };
        let support = law.support();
        let (low, high) = (low.max(support.0) + 0.0, high.min(support.1) + 0.0);

        let before = law.probability(just_below(&law, low));
        let through = law.probability(high);
        let inside = between(&law, (just_below(&law, low), before), (high, through));
        if !(low <= high && inside.ln() > -1e12) {
            return Err(nothing);
        }

        let tail = if before.value() < 0.5 {
            through
        } else {
            before.complement()
        };
        let method = match inside.value() {
            WORTH_REJECTING.. => Method::Rejection,
            _ if inside.ln_ratio(tail) > -7.0 => Method::Inversion,
            _ => Method::Search,
        };

        let mut truncated = Self {
            law,
            low,
            high,
            before,
            through,
            inside,
            method,
        };
        if truncated.law.has_atoms() {
            // The support ends at the outermost points that can be drawn.
            if low.is_finite() && truncated.law.mass(low) == 0.0 {
                let first = crate::numerics::roots::first_float(low, high, |x| {
                    !truncated.up_to(x).is_zero()
                });
                truncated.low = if truncated.law.mass(first) > 0.0 || truncated.law.is_discrete() {
                    first
                } else {
                    low
                };
            }
            if high.is_finite() {
                truncated.high = crate::numerics::roots::first_float(truncated.low, high, |x| {
                    truncated.beyond(x).is_zero()
                });
            }
        }
        Ok(truncated)
    }

    /// The probability of the interval under the original law.
    pub fn probability_inside(&self) -> Probability {
        self.inside
    }

    fn up_to(&self, x: f64) -> Probability {
        between(
            &self.law,
            (just_below(&self.law, self.low), self.before),
            (x, self.law.probability(x)),
        )
    }

    fn beyond(&self, x: f64) -> Probability {
        between(
            &self.law,
            (x, self.law.probability(x)),
            (self.high, self.through),
        )
    }

    /// The quantile, by that of the original law.
    fn invert(&self, p: Probability) -> f64 {
        let below = self.before.plus(self.inside.and(p));
        let target = if below.value() <= 0.5 {
            below
        } else {
            self.through
                .complement()
                .plus(self.inside.and(p.complement()))
                .complement()
        };
        solve::quantile(&self.law, target).clamp(self.low, self.high)
    }

    fn moments(&self) -> Slice {
        match self.law.slice_between(self.low, self.high, Wanted::Moments) {
            // Only rounding gave the interval its probability.
            slice if slice.is_empty() => {
                Slice::atom(self.quantile_inside(Probability::new(0.5)), 0.0)
            }
            slice => slice,
        }
    }

    fn holds(&self, x: f64) -> bool {
        self.low <= x && x <= self.high
    }
}

fn just_below(law: &impl Law, x: f64) -> f64 {
    if law.has_atoms() { x.next_down() } else { x }
}

impl<L: Law + Sample<Value: Real>> Sample for Truncated<L> {
    type Value = L::Value;

    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> L::Value {
        // The count only matters for a law of the user's whose draws and cdf disagree.
        let tries = if self.method == Method::Rejection {
            1000
        } else {
            0
        };
        if let Some(draw) = (0..tries)
            .map(|_| self.law.sample(rng))
            .find(|draw| self.holds(draw.to_f64()))
        {
            return draw;
        }

        // Each half is drawn as a tail, so that both have the resolution of small floats.
        let signed = rng.uniform_open() - 0.5;
        let p = Probability::new(signed.abs().max(f64::EPSILON / 8.0)).complement_if(signed < 0.0);
        Real::from_f64(if self.method == Method::Search {
            solve::quantile(self, p)
        } else {
            self.invert(p)
        })
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, mut out: &mut [L::Value]) {
        while self.method == Method::Rejection && out.len() >= BLOCK / 4 {
            let tried = out.len().min(32 * BLOCK);
            self.law.fill(rng, &mut out[..tried]);

            let mut kept = 0;
            for place in 0..tried {
                out[kept] = out[place];
                kept += usize::from(self.holds(out[kept].to_f64()));
            }
            if kept == 0 {
                break;
            }
            out = &mut out[kept..];
        }
        out.fill_with(|| self.sample(rng));
    }
}

impl<L: Law> Law for Truncated<L> {
    fn support(&self) -> (f64, f64) {
        (self.low, self.high)
    }

    fn mean(&self) -> Option<f64> {
        if self.support() == self.law.support() {
            return self.law.mean();
        }
        let mean = self.moments().mean()?;
        Some(mean.clamp(self.low, self.high) + 0.0)
    }

    fn variance(&self) -> Option<f64> {
        if self.support() == self.law.support() {
            return self.law.variance();
        }
        self.moments().variance()
    }

    fn is_discrete(&self) -> bool {
        self.law.is_discrete()
    }

    fn has_atoms(&self) -> bool {
        self.law.has_atoms()
    }

    fn mass(&self, x: f64) -> f64 {
        if self.law.is_discrete() || self.law.mass(x) > 0.0 {
            self.pdf(x)
        } else {
            0.0
        }
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        self.law.ln_pdf(x) - self.inside.ln()
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        let below = self.up_to(x).given(self.inside);
        if below.value() <= 0.5 {
            below
        } else {
            self.beyond(x).given(self.inside).complement()
        }
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        let guess = self.invert(p);
        if !self.law.has_atoms() {
            return solve::smooth(self, p, guess);
        }
        let reaches = |x| solve::reaches_at_atom(self.probability(x), p);
        if self.law.mass(guess) > 0.0 && reaches(guess) && !reaches(guess.next_down()) {
            guess
        } else {
            solve::bisect(self, p)
        }
    }

    fn slice_between(&self, low: f64, high: f64, wanted: Wanted) -> Slice {
        let (low, high) = (low.max(self.low), high.min(self.high));
        self.law
            .slice_between(low, high, wanted)
            .times(-self.inside.ln())
    }
}
