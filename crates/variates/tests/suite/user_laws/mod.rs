//! Laws from outside the crate, which are known only through the trait.

use std::sync::atomic::{AtomicU64, Ordering};

use variates::{Law, Probability};

/// A law as a user would write it, which shows nothing of what it is made of, and counts its calls.
pub struct Opaque<L>(L, pub AtomicU64);

pub fn opaque<L>(law: L) -> Opaque<L> {
    Opaque(law, AtomicU64::new(0))
}

impl<L: Law> Law for Opaque<L> {
    fn support(&self) -> (f64, f64) {
        self.0.support()
    }

    fn mean(&self) -> Option<f64> {
        self.0.mean()
    }

    fn variance(&self) -> Option<f64> {
        self.0.variance()
    }

    fn is_discrete(&self) -> bool {
        self.0.is_discrete()
    }

    fn has_atoms(&self) -> bool {
        self.0.has_atoms()
    }

    fn mass(&self, x: f64) -> f64 {
        self.0.mass(x)
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        self.1.fetch_add(1, Ordering::Relaxed);
        self.0.ln_pdf_inside(x)
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        self.1.fetch_add(1, Ordering::Relaxed);
        self.0.cdf_inside(x)
    }
}

/// A law on the positive numbers whose cdf is a plain float, and so says nothing of the far tail.
pub struct Plain {
    pub cdf: fn(f64) -> f64,
    pub pdf: fn(f64) -> f64,
    pub moments: [f64; 2],
    pub is_discrete: bool,
}

impl Law for Plain {
    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.moments[0])
    }

    fn variance(&self) -> Option<f64> {
        Some(self.moments[1])
    }

    fn is_discrete(&self) -> bool {
        self.is_discrete
    }

    fn ln_pdf_inside(&self, x: f64) -> f64 {
        (self.pdf)(x).ln()
    }

    fn cdf_inside(&self, x: f64) -> Probability {
        Probability::new((self.cdf)(x))
    }
}
