//! For types that are another law under a different name.

/// The body of an `impl Law` that hands every call to an inner law.
macro_rules! forward_law {
    (|$this:ident| $inner:expr) => {
        $crate::law::forward_law! {
            |$this| $inner;
            support() -> (f64, f64);
            mean() -> Option<f64>;
            variance() -> Option<f64>;
            is_discrete() -> bool;
            has_atoms() -> bool;
            mass(x: f64) -> f64;
            hazard(x: f64) -> f64;
            pdf_inside(x: f64) -> f64;
            ln_pdf_inside(x: f64) -> f64;
            cdf_inside(x: f64) -> $crate::Probability;
            quantile_inside(p: $crate::Probability) -> f64;
            pdf(x: f64) -> f64;
            ln_pdf(x: f64) -> f64;
            cdf(x: f64) -> f64;
            sf(x: f64) -> f64;
            quantile(p: f64) -> Result<f64, $crate::Error>;
            isf(p: f64) -> Result<f64, $crate::Error>;
            ln_pdf_in_place(values: &mut [f64]) -> ();
            cdf_in_place(values: &mut [f64]) -> ();
            quantile_in_place(probabilities: &mut [f64]) -> Result<(), $crate::Error>;
            slice_between(low: f64, high: f64, wanted: $crate::law::slice::Wanted) -> $crate::law::slice::Slice;
        }
    };
    (|$this:ident| $inner:expr; $($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)+) => {$(
        #[inline]
        fn $name(&self, $($argument: $type),*) -> $result {
            let $this = self;
            $inner.$name($($argument),*)
        }
    )+};
}

/// The body of an `impl Sample` that hands every call to a field.
macro_rules! forward_sample {
    ($field:tt -> $value:ty) => {
        type Value = $value;

        #[inline(always)]
        fn sample<R: rng_core::Rng + ?Sized>(&self, rng: &mut R) -> $value {
            self.$field.sample(rng)
        }

        fn fill<R: rng_core::Rng + ?Sized>(&self, rng: &mut R, out: &mut [$value]) {
            self.$field.fill(rng, out);
        }
    };
}

pub(crate) use {forward_law, forward_sample};
