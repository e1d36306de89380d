use super::{Lineage, Traced};
use crate::Kernel;
use crate::rng_core::Rng;
use crate::variates::Sample;

/// The law of a state that is certain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dirac<S>(pub S);

impl<S: Clone> Sample for Dirac<S> {
    type Value = S;

    fn sample<R: Rng + ?Sized>(&self, _: &mut R) -> S {
        self.0.clone()
    }
}

/// A Markov chain whose paths are weighted by the product of potentials G₀(X₀) G₁(X₁) …
///
/// | At time n | Is |
/// |---|---|
/// | the predicted law | that of Xₙ weighted by G₀ … Gₙ₋₁ |
/// | the updated law | that of Xₙ weighted by G₀ … Gₙ |
/// | the normalising constant | the mean of G₀ … Gₙ |
///
/// [`Particles`](crate::Particles) estimate them, and [`Flow`](crate::Flow) has them exactly on a
/// finite space.
#[derive(Clone, Copy)]
pub struct FeynmanKac<I, K, G> {
    pub(super) initial: I,
    pub(super) kernel: K,
    pub(super) ln_potential: G,
}

crate::debug_as!(FeynmanKac<I, K, G>);

impl<I: Sample<Value = K::State>, K: Kernel, G: Fn(&K::State, u64) -> f64> FeynmanKac<I, K, G> {
    /// `ln_potential(x, n)` is ln Gₙ(x). −∞ kills a particle; NaN and +∞ are errors.
    pub fn new(initial: I, kernel: K, ln_potential: G) -> Self {
        Self {
            initial,
            kernel,
            ln_potential,
        }
    }

    /// The same model, whose particles also remember their ancestors.
    #[allow(clippy::type_complexity, reason = "a closure's type has no name")]
    pub fn with_genealogy(
        self,
    ) -> FeynmanKac<Traced<I>, Traced<K>, impl Fn(&Lineage<K::State>, u64) -> f64>
    where
        K::State: Clone,
    {
        let Self {
            initial,
            kernel,
            ln_potential,
        } = self;
        FeynmanKac::on_paths(initial, kernel, move |line, time| {
            ln_potential(line.state(), time)
        })
    }
}

impl<I: Sample<Value = K::State>, K: Kernel<State: Clone>, G: Fn(&Lineage<K::State>, u64) -> f64>
    FeynmanKac<Traced<I>, Traced<K>, G>
{
    /// A model whose potential looks at the whole path so far.
    ///
    /// ```
    /// use processes::{FeynmanKac, Dirac, Particles, Walk};
    ///
    /// // Of the 4¹⁰ walks of ten steps in the plane, 44,100 avoid themselves.
    /// let avoiding = FeynmanKac::on_paths(Dirac([0, 0]), Walk::simple()?, |line, _time| {
    ///     if line.iter().skip(1).any(|site| site == line.state()) { f64::NEG_INFINITY } else { 0.0 }
    /// });
    /// let count = Particles::new(1).run(&avoiding, 10)?.constant()?.scaled(4_f64.powi(10))?;
    /// assert!((count.value - 44_100.0).abs() < 4.0 * count.std_error);
    /// # Ok::<(), processes::Error>(())
    /// ```
    pub fn on_paths(initial: I, kernel: K, ln_potential: G) -> Self {
        Self {
            initial: Traced(initial),
            kernel: Traced(kernel),
            ln_potential,
        }
    }
}
