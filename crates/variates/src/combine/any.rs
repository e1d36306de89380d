use std::fmt;
use std::sync::Arc;

use rng_core::Rng;

use crate::kernels::bulk::fill_converted;
use crate::law::forward_law;
use crate::{Law, Real, Sample};

/// Any univariate law, with its type forgotten and its draws as `f64`: for a law chosen at run
/// time, or for a [`Mixture`](crate::Mixture) of different kinds.
///
/// ```
/// use variates::{AnyLaw, Law, Normal, Poisson};
///
/// let laws = [AnyLaw::new(Normal::standard()), AnyLaw::new(Poisson::new(2.0)?)];
/// assert_eq!(laws.map(|law| law.mean()), [Some(0.0), Some(2.0)]);
/// # Ok::<(), variates::Error>(())
/// ```
#[derive(Clone)]
pub struct AnyLaw(Arc<dyn Erased>);

trait Erased: Law + fmt::Debug + Send + Sync {
    fn draw(&self, rng: &mut dyn Rng) -> f64;
    fn draw_many(&self, rng: &mut dyn Rng, out: &mut [f64]);
}

impl<L: Law + Sample<Value: Real> + fmt::Debug + Send + Sync> Erased for L {
    fn draw(&self, rng: &mut dyn Rng) -> f64 {
        self.sample(rng).to_f64()
    }

    fn draw_many(&self, rng: &mut dyn Rng, out: &mut [f64]) {
        fill_converted(rng, out, self, Real::to_f64);
    }
}

impl AnyLaw {
    /// Wraps `law`.
    pub fn new(law: impl Law + Sample<Value: Real> + fmt::Debug + Send + Sync + 'static) -> Self {
        Self(Arc::new(law))
    }
}

impl Sample for AnyLaw {
    type Value = f64;

    fn sample<R: Rng + ?Sized>(&self, mut rng: &mut R) -> f64 {
        self.0.draw(&mut rng)
    }

    fn fill<R: Rng + ?Sized>(&self, mut rng: &mut R, out: &mut [f64]) {
        self.0.draw_many(&mut rng, out);
    }
}

impl Law for AnyLaw {
    forward_law!(|this| this.0);
}

impl fmt::Debug for AnyLaw {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}
