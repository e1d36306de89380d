//! For types that are another law under a different name.

/// The body of an `impl Law` that hands every call to an inner law.
macro_rules! forward_law {
    (|$this:ident| $inner:expr) => {
        fn support(&self) -> (f64, f64) {
            let $this = self;
            $inner.support()
        }

        fn mean(&self) -> Option<f64> {
            let $this = self;
            $inner.mean()
        }

        fn variance(&self) -> Option<f64> {
            let $this = self;
            $inner.variance()
        }

        fn is_discrete(&self) -> bool {
            let $this = self;
            $inner.is_discrete()
        }

        fn has_atoms(&self) -> bool {
            let $this = self;
            $inner.has_atoms()
        }

        fn mass(&self, x: f64) -> f64 {
            let $this = self;
            $inner.mass(x)
        }

        fn hazard(&self, x: f64) -> f64 {
            let $this = self;
            $inner.hazard(x)
        }

        fn pdf_inside(&self, x: f64) -> f64 {
            let $this = self;
            $inner.pdf_inside(x)
        }

        fn ln_pdf_inside(&self, x: f64) -> f64 {
            let $this = self;
            $inner.ln_pdf_inside(x)
        }

        fn cdf_inside(&self, x: f64) -> $crate::Probability {
            let $this = self;
            $inner.cdf_inside(x)
        }

        fn quantile_inside(&self, p: $crate::Probability) -> f64 {
            let $this = self;
            $inner.quantile_inside(p)
        }

        fn slice_between(
            &self,
            low: f64,
            high: f64,
            wanted: $crate::law::slice::Wanted,
        ) -> $crate::law::slice::Slice {
            let $this = self;
            $inner.slice_between(low, high, wanted)
        }
    };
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
