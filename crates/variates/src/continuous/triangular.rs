use std::hint::select_unpredictable as select;

use rng_core::Rng;

use super::Uniform;
use crate::error::check;
use crate::kernels::bulk::fill_paired;
use crate::law::quick::{Formula, quick};
use crate::special::quick::{Math, is_ordinary, only_if};
use crate::{Error, Law, Probability, Sample};

/// The law whose density rises in a straight line from `low` to `mode`, and falls to `high`.
///
/// Drawn as a weighted mean of the smaller and the larger of two uniforms (Stein and Keblis, 2009).
///
/// ```
/// use variates::{Law, Triangular};
///
/// let days = Triangular::new(2.0, 3.0, 7.0)?; // at best, most likely, at worst
/// assert_eq!(days.mean(), Some(4.0));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Triangular {
    low: f64,
    mode: f64,
    high: f64,
}

impl Triangular {
    /// The law with these three corners. The mode may be at either end.
    ///
    /// # Errors
    /// Unless low ≤ mode ≤ high and low < high, with a finite width.
    pub fn new(low: f64, mode: f64, high: f64) -> Result<Self, Error> {
        check::interval(low, high)?;
        check::that(
            (low..=high).contains(&mode),
            "mode",
            "between low and high",
            mode,
        )?;
        // Adding 0 turns −0 into 0.
        let [low, mode, high] = [low, mode, high].map(|x| x + 0.0);
        Ok(Self { low, mode, high })
    }

    #[inline(always)]
    fn draw(self, u: f64, v: f64) -> f64 {
        let (smaller, larger) = (if u < v { u } else { v }, if u > v { u } else { v });
        let x = self.low + (self.high - self.mode) * smaller + (self.mode - self.low) * larger;
        if x < self.high { x } else { self.high }
    }

    /// The end on the rising or the falling side, and the other end.
    fn side(&self, rising: bool) -> (f64, f64) {
        if rising {
            (self.low, self.high)
        } else {
            (self.high, self.low)
        }
    }

    /// The density over that at the mode.
    fn height(&self, x: f64) -> f64 {
        let (end, _) = self.side(x < self.mode);
        if x == self.mode {
            1.0
        } else {
            ((x - end) / (self.mode - end)).abs()
        }
    }

    #[inline(always)]
    fn quick_ln_pdf<M: Math>(&self) -> impl Formula {
        let Self { low, mode, high } = *self;
        #[inline(always)]
        move |x| {
            let is_rising = x < mode;
            let height =
                select(is_rising, x - low, high - x) / select(is_rising, mode - low, high - mode);
            M::ln_term(only_if(is_ordinary(height), height) * (2.0 / (high - low)))
        }
    }

    #[inline(always)]
    fn quick_tail<M: Math>(&self, upper: bool) -> impl Formula {
        let (Self { low, mode, high }, sign) = self.facing(upper);
        let slope = |length: f64| 1.0 / (length + f64::MIN_POSITIVE);
        let (rising, falling) = (slope(mode - low), slope(high - mode));
        #[inline(always)]
        move |x| {
            let x = sign * x;
            let up = if x < mode { x } else { mode } - low;
            let down = if x > mode { x } else { mode } - mode;
            let area = up * (up * rising) + down * (2.0 - down * falling);
            only_if(
                (up + down > 1e-100) & (x < high) & (area < high - low),
                area / (high - low),
            )
        }
    }

    #[inline(always)]
    fn quick_quantile<M: Math>(&self, upper: bool) -> impl Formula {
        let (Self { low, mode, high }, sign) = self.facing(upper);
        let (width, share) = (high - low, (mode - low) / (high - low));
        #[inline(always)]
        move |p| {
            // Either root is taken from the lower end, with 1 − √q = (1 − q) / (1 + √q) for the second.
            let is_rising = p < share;
            let reach = select(is_rising, p * share, (1.0 - p) * ((high - mode) / width)).sqrt();
            let way = select(
                is_rising,
                reach,
                (share + p * (1.0 - share)) / (1.0 + reach),
            );
            only_if(
                (way > 1e-100) & (way < 0.999),
                sign * (low + width * way) + 0.0,
            )
        }
    }

    /// The law of X, or that of −X if the upper tail is wanted, and that sign.
    #[inline(always)]
    fn facing(&self, upper: bool) -> (Self, f64) {
        let [low, mode, high] = [-self.high, -self.mode, -self.low];
        if upper {
            (Self { low, mode, high }, -1.0)
        } else {
            (*self, 1.0)
        }
    }
}

impl Sample for Triangular {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.draw(
            Uniform::standard().sample(rng),
            Uniform::standard().sample(rng),
        )
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        let this = *self;
        fill_paired(
            rng,
            out,
            (Uniform::standard(), Uniform::standard()),
            #[inline(always)]
            move |x, y| this.draw(x, y),
        );
    }
}

impl Law for Triangular {
    quick!(ln_pdf, cdf, quantile);

    fn support(&self) -> (f64, f64) {
        (self.low, self.high)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.mode + ((self.high - self.mode) - (self.mode - self.low)) / 3.0)
    }

    fn variance(&self) -> Option<f64> {
        let (rise, fall) = (self.mode - self.low, self.high - self.mode);
        Some((rise * rise + rise * fall + fall * fall) / 18.0)
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        libm::log(2.0 * self.height(x)) - libm::log(self.high - self.low)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        let (end, other) = self.side(x < self.mode);
        let width = end - other;
        let outer = Probability::new((end - x) / width).times(self.height(x));

        // The rest is all of the other side and a trapezium of this one.
        let inner = (self.mode - other) / width + (x - self.mode) / width * (1.0 + self.height(x));
        Probability::smaller_of(outer, Probability::new(inner)).complement_if(x >= self.mode)
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        let width = self.high - self.low;
        let rising = if p.value() <= 0.5 {
            p.value() <= (self.mode - self.low) / width && self.mode > self.low
        } else {
            p.complement().value() > (self.high - self.mode) / width || self.mode == self.high
        };
        let ((end, other), outer) = (self.side(rising), p.complement_if(!rising));
        let (span, share) = (other - end, (self.mode - end) / (other - end));

        let reach = (outer.value() * share).sqrt();
        if reach <= 0.5 {
            return end + span * reach;
        }
        // From the other end: 1 − √q = (1 − q) / (1 + √q).
        let rest = (other - self.mode) / span + share * outer.complement().value();
        other - span * (rest / (1.0 + reach))
    }
}
