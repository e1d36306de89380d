//! Evaluating a law by formulas that are quick, and hold only for ordinary arguments.
//!
//! Such a formula is written once for both ways to compute (see `special::quick`). It works out its constants
//! and gives a closure, which answers NaN wherever it is unsure; the law's careful formula then decides. The
//! constants are not stored, so that `new` costs a sampler nothing. A loop over one law finds them once.

use super::{Law, Probability};
use crate::Error;
use crate::error::check;
use crate::kernels::bulk::{BLOCK, transform, vectorize};

/// Writes methods of `Law` from the inherent `quick_ln_pdf`, `quick_tail(upper)` or `quick_quantile(upper)`.
/// The last is given only normal floats below 1. With `once`, nothing is written for slices.
macro_rules! quick {
    (once $($which:ident),*) => { $($crate::law::quick!(@once $which);)* };
    (@once ln_pdf) => {
        #[inline(always)]
        fn ln_pdf(&self, x: f64) -> f64 {
            match self.quick_ln_pdf::<$crate::special::quick::Scalar>()(x) {
                value if value.is_nan() => $crate::law::quick::careful_ln_pdf(self, x),
                value => value,
            }
        }

        #[inline]
        fn pdf(&self, x: f64) -> f64 {
            use $crate::special::quick::{Math, Scalar};

            // Further out, every rounding of the logarithm shows in the density.
            match self.quick_ln_pdf::<Scalar>()(x) {
                ln if ln.abs() < 200.0 => Scalar::exp(ln),
                _ => $crate::law::quick::careful_pdf(self, x),
            }
        }
    };
    (@once cdf) => {
        $crate::law::quick!(@tail cdf, false);
        $crate::law::quick!(@tail sf, true);
    };
    (@once quantile) => {
        $crate::law::quick!(@inverse quantile, false);
        $crate::law::quick!(@inverse isf, true);
    };
    (@tail $name:ident, $upper:literal) => {
        #[inline(always)]
        fn $name(&self, x: f64) -> f64 {
            match self.quick_tail::<$crate::special::quick::Scalar>($upper)(x) {
                value if value.is_nan() => $crate::law::quick::careful_tail(self, x, $upper),
                value => value,
            }
        }
    };
    (@inverse $name:ident, $upper:literal) => {
        #[inline(always)]
        fn $name(&self, p: f64) -> Result<f64, $crate::Error> {
            let formula = self.quick_quantile::<$crate::special::quick::Scalar>($upper);
            if $crate::law::quick::is_inside(p) && let x = formula(p) && !x.is_nan() {
                return Ok(x);
            }
            let p = $crate::error::check::probability("p", p)?;
            Ok($crate::law::quick::careful_quantile(self, p, $upper))
        }
    };
    (@many ln_pdf) => {
        fn ln_pdf_in_place(&self, values: &mut [f64]) {
            let formula = self.quick_ln_pdf::<$crate::special::quick::Vector>();
            $crate::law::quick::ln_pdfs(self, values, &$crate::law::quick::each(formula));
        }
    };
    (@many cdf) => {
        fn cdf_in_place(&self, values: &mut [f64]) {
            let formula = self.quick_tail::<$crate::special::quick::Vector>(false);
            $crate::law::quick::cdfs(self, values, &$crate::law::quick::each(formula));
        }
    };
    (@many quantile) => {
        fn quantile_in_place(&self, probabilities: &mut [f64]) -> Result<(), $crate::Error> {
            let formula = self.quick_quantile::<$crate::special::quick::Vector>(false);
            $crate::law::quick::quantiles(self, probabilities, &$crate::law::quick::each(
                #[inline(always)]
                move |p| $crate::special::quick::only_if($crate::law::quick::is_inside(p), formula(p)),
            ))
        }
    };
    ($($which:ident),*) => {$(
        $crate::law::quick!(@once $which);
        $crate::law::quick!(@many $which);
    )*};
}

pub(crate) use quick;

/// What a quick formula is.
pub(crate) trait Formula: Fn(f64) -> f64 + Copy {}

impl<F: Fn(f64) -> f64 + Copy> Formula for F {}

/// Replaces the values of a block by results, or by NaN.
type Pass<'a> = &'a dyn Fn(&mut [f64]);

#[inline(always)]
pub(crate) fn is_inside(p: f64) -> bool {
    crate::special::quick::is_ordinary_below(p, 1.0)
}

/// The pass of a formula.
#[inline(always)]
pub(crate) fn each(formula: impl Formula) -> impl Fn(&mut [f64]) {
    move |block| transform(block, formula)
}

#[cold]
pub(crate) fn careful_ln_pdf(law: &dyn Law, x: f64) -> f64 {
    super::ln_pdf(law, x)
}

#[cold]
pub(crate) fn careful_pdf(law: &dyn Law, x: f64) -> f64 {
    super::outside(law, x, 0.0).unwrap_or_else(|| law.pdf_inside(x))
}

#[cold]
pub(crate) fn careful_tail(law: &dyn Law, x: f64, upper: bool) -> f64 {
    law.probability(x).complement_if(upper).value()
}

#[cold]
pub(crate) fn careful_quantile(law: &dyn Law, p: f64, upper: bool) -> f64 {
    super::solve::quantile(law, Probability::new(p).complement_if(upper))
}

pub(crate) fn ln_pdfs(law: &dyn Law, values: &mut [f64], pass: Pass<'_>) {
    in_blocks(values, pass, &|x| careful_ln_pdf(law, x));
}

pub(crate) fn cdfs(law: &dyn Law, values: &mut [f64], pass: Pass<'_>) {
    in_blocks(values, pass, &|x| careful_tail(law, x, false));
}

pub(crate) fn quantiles(law: &dyn Law, values: &mut [f64], pass: Pass<'_>) -> Result<(), Error> {
    check::probabilities(values)?;
    in_blocks(values, pass, &|p| careful_quantile(law, p, false));
    Ok(())
}

fn in_blocks(values: &mut [f64], pass: Pass<'_>, careful: &dyn Fn(f64) -> f64) {
    let mut arguments = [0.0; BLOCK];
    for block in values.chunks_mut(BLOCK) {
        arguments[..block.len()].copy_from_slice(block);
        pass(block);

        let any_left = vectorize(
            #[inline(always)]
            || block.iter().fold(false, |any, value| any | value.is_nan()),
        );
        if any_left {
            let left = block
                .iter_mut()
                .zip(&arguments)
                .filter(|(value, _)| value.is_nan());
            left.for_each(|(value, &x)| *value = careful(x));
        }
    }
}
