use rng_core::Rng;

use crate::error::check;
use crate::kernels::bulk::fill_converted;
use crate::law::slice::{Slice, Wanted};
use crate::numerics::roots::first_float;
use crate::{Error, Law, Probability, Real, Sample};

/// The law of shift + scale · X, with everything that a [`Law`] has. The scale may be negative.
///
/// ```
/// use variates::{Affine, Bernoulli, Law, StudentT};
///
/// let returns = Affine::new(StudentT::new(4.0)?, 0.01, 0.2)?;
/// assert_eq!(returns.quantile(0.5)?, 0.01);
///
/// let sign = Affine::new(Bernoulli::new(0.5)?, -1.0, 2.0)?;
/// assert_eq!((sign.pdf(-1.0), sign.pdf(0.0)), (0.5, 0.0));
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine<L> {
    law: L,
    shift: f64,
    scale: f64,
}

impl<L> Affine<L> {
    /// The law of `shift` + `scale` · X, where X has the given law.
    ///
    /// # Errors
    /// Unless the shift is finite and the size of the scale is between 1e-300 and 1e300.
    pub fn new(law: L, shift: f64, scale: f64) -> Result<Self, Error> {
        check::scale("the size of the scale", scale.abs())?;
        Ok(Self {
            law,
            shift: check::finite("shift", shift)?,
            scale,
        })
    }

    #[inline]
    fn image(&self, x: f64) -> f64 {
        self.shift + self.scale * x
    }

    fn source(&self, y: f64) -> f64 {
        (y - self.shift) / self.scale
    }

    /// The floats x with before < x ≤ last are those whose image is y. Dividing back would miss
    /// an atom by rounding.
    fn sources(&self, y: f64) -> (f64, f64) {
        let beyond = |x: f64| (self.image(x) - y) * self.scale.signum();
        let last_before = |holds: &dyn Fn(f64) -> bool| {
            first_float(f64::NEG_INFINITY, f64::INFINITY, holds).next_down()
        };
        (
            last_before(&|x| beyond(x) >= 0.0),
            last_before(&|x| beyond(x) > 0.0),
        )
    }
}

impl<L: Law> Affine<L> {
    /// Whether a slice can go to the law as it is: no atom or end could be missed by rounding, and no tail
    /// changes sides.
    fn is_plain(&self) -> bool {
        let (low, high) = self.law.support();
        let is_exact = |end: f64| end == 0.0 || end.is_infinite();
        self.scale > 0.0 && !self.law.has_atoms() && is_exact(low) && is_exact(high)
    }

    /// The atom whose image is y.
    fn atom(&self, y: f64) -> Option<f64> {
        let (before, last) = self
            .law
            .has_atoms()
            .then(|| self.sources(y))
            .filter(|(before, last)| before < last)?;
        let (start, upper) = self.law.probability(before).smaller_tail();
        let has_jumped = |x| {
            self.law.mass(x) > 0.0
                || self.law.probability(x).complement_if(upper).ln() != start.ln()
        };

        let candidates =
            [self.source(y).round(), self.source(y)]
                .into_iter()
                .chain(std::iter::once_with(|| {
                    first_float(before.next_up(), last, has_jumped)
                }));
        candidates.filter(|&x| before < x && x <= last).find(|&x| {
            self.law.ln_pdf(x) > f64::NEG_INFINITY
                && (self.law.is_discrete() || self.law.mass(x) > 0.0)
        })
    }
}

impl<L: Sample<Value: Real>> Sample for Affine<L> {
    type Value = f64;

    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.image(self.law.sample(rng).to_f64())
    }

    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, out: &mut [f64]) {
        fill_converted(rng, out, &self.law, |x| self.image(x.to_f64()));
    }
}

impl<L: Law> Law for Affine<L> {
    fn support(&self) -> (f64, f64) {
        let (low, high) = self.law.support();
        let (a, b) = (self.image(low), self.image(high));
        (a.min(b), a.max(b))
    }

    fn mean(&self) -> Option<f64> {
        self.law.mean().map(|mean| self.image(mean))
    }

    fn variance(&self) -> Option<f64> {
        self.law
            .variance()
            .map(|variance| variance * self.scale * self.scale)
    }

    fn is_discrete(&self) -> bool {
        self.law.is_discrete()
    }

    fn has_atoms(&self) -> bool {
        self.law.has_atoms()
    }

    fn mass(&self, y: f64) -> f64 {
        self.atom(y).map_or(0.0, |x| self.law.mass(x))
    }

    fn pdf_inside(&self, y: f64) -> f64 {
        self.atom(y)
            .map_or_else(|| libm::exp(self.ln_pdf_inside(y)), |x| self.law.mass(x))
    }

    fn ln_pdf_inside(&self, y: f64) -> f64 {
        let (low, high) = self.law.support();
        match self.atom(y) {
            Some(x) => self.law.ln_pdf(x),
            None if self.law.is_discrete() => f64::NEG_INFINITY,
            None => self.law.ln_pdf(self.source(y).clamp(low, high)) - libm::log(self.scale.abs()),
        }
    }

    fn cdf_inside(&self, y: f64) -> Probability {
        let (before, last) = if self.law.has_atoms() {
            self.sources(y)
        } else {
            (self.source(y), self.source(y))
        };
        if self.scale > 0.0 {
            self.law.probability(last)
        } else {
            self.law.probability(before).complement()
        }
    }

    fn quantile_inside(&self, p: Probability) -> f64 {
        if self.scale < 0.0 && self.law.has_atoms() {
            // Turning the law round changes which end of a flat stretch of the cdf is the quantile.
            return crate::law::solve::bisect(self, p);
        }
        self.image(crate::law::solve::quantile(
            &self.law,
            p.complement_if(self.scale < 0.0),
        ))
    }

    fn ln_pdf_in_place(&self, values: &mut [f64]) {
        if !self.is_plain() {
            return values.iter_mut().for_each(|y| *y = self.ln_pdf(*y));
        }
        values.iter_mut().for_each(|y| *y = self.source(*y));
        self.law.ln_pdf_in_place(values);
        let ln_scale = libm::log(self.scale.abs());
        values.iter_mut().for_each(|ln_pdf| *ln_pdf -= ln_scale);
    }

    fn cdf_in_place(&self, values: &mut [f64]) {
        if !self.is_plain() {
            return values.iter_mut().for_each(|y| *y = self.cdf(*y));
        }
        values.iter_mut().for_each(|y| *y = self.source(*y));
        self.law.cdf_in_place(values);
    }

    fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<(), Error> {
        if self.scale > 0.0 {
            self.law.quantile_in_place(probabilities)?;
            probabilities.iter_mut().for_each(|x| *x = self.image(*x));
            return Ok(());
        }
        check::probabilities(probabilities)?;
        probabilities
            .iter_mut()
            .try_for_each(|p| self.quantile(*p).map(|x| *p = x))
    }

    fn slice_between(&self, low: f64, high: f64, wanted: Wanted) -> Slice {
        // An end of the support may not come back exactly, and a pole there would lose its mass.
        let (bottom, top) = self.support();
        let mut ends = [
            if low <= bottom {
                f64::NEG_INFINITY
            } else {
                low
            },
            if high >= top { f64::INFINITY } else { high },
        ];
        if self.scale < 0.0 {
            ends.reverse();
        }

        let [mut first, mut last] = ends.map(|y| self.source(y));
        if self.law.has_atoms() {
            if ends[0].is_finite() {
                first = self.sources(ends[0]).0.next_up();
            }
            if ends[1].is_finite() {
                last = self.sources(ends[1]).1;
            }
        } else {
            // Taking the shift away would round off the width of a thin interval near 0.
            let is_thin = last - first < 1e-4 * first.abs() && low.abs() < 0.1 * self.shift.abs();
            if is_thin || low.max(bottom) >= high.min(top) {
                return Slice::of(self, low, high, wanted);
            }
        }
        let slice = self.law.slice_between(first, last, wanted);
        slice.mapped(self.shift, self.scale)
    }
}
