use std::fmt::Debug;

use crate::rng_core::Rng;

/// A cost on any type of state, with random moves that know how much they would change it.
/// [`Annealing`](crate::Annealing) minimises it, and [`Local`](crate::Local) samples by it.
///
/// ```
/// use mcmc_opt::rng_core::{Rng, UniformBits};
/// use mcmc_opt::{Annealing, Moves};
///
/// struct DistanceTo(i64);
///
/// impl Moves for DistanceTo {
///     type State = i64;
///     type Move = i64;
///
///     fn cost(&self, x: &i64) -> f64 {
///         (x - self.0).abs() as f64
///     }
///
///     fn propose<R: Rng + ?Sized>(&self, x: &i64, rng: &mut R) -> (i64, f64) {
///         let shift = if rng.uniform() < 0.5 { 1 } else { -1 };
///         (shift, self.cost(&(x + shift)) - self.cost(x))
///     }
///
///     fn apply(&self, x: &mut i64, shift: i64) {
///         *x += shift;
///     }
/// }
///
/// assert_eq!(Annealing::new(1).run(&DistanceTo(42), |_| 0)?.best, 42);
/// # Ok::<(), mcmc_opt::Error>(())
/// ```
pub trait Moves: Sync {
    /// What is searched among.
    type State: Clone + Debug + Send;
    /// A change that has not been made yet.
    type Move;

    /// The cost of a state, from scratch.
    fn cost(&self, state: &Self::State) -> f64;

    /// A move, and what it would add to the cost: +∞ if it is forbidden. To seed a run from here,
    /// give it `rng.next_u64()`.
    fn propose<R: Rng + ?Sized>(&self, state: &Self::State, rng: &mut R) -> (Self::Move, f64);

    /// Makes the move.
    fn apply(&self, state: &mut Self::State, change: Self::Move);

    /// ln q(back) − ln q(forth), for moves that are not symmetric. Only sampling needs it.
    fn ln_ratio(&self, _state: &Self::State, _change: &Self::Move) -> f64 {
        0.0
    }

    /// About how many moves a copy of the state costs. The best state is saved no more often.
    fn copy_cost(&self) -> u64 {
        0
    }
}
