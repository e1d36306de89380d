use std::fmt::Debug;

use crate::Error;
use crate::error::shown;
use crate::rng_core::Rng;

/// A [`Kernel`](markov::Kernel) that leaves a target invariant, with what a chain remembers between
/// steps: the density at its point, its tuning and its buffers.
///
/// Every sampler here is also a `Kernel`. Stepped that way it remembers nothing and is never tuned,
/// so prefer [`Mcmc`](crate::Mcmc).
pub trait Sampler: Sync {
    /// Where the chain can be.
    type Point;
    /// What one chain remembers.
    ///
    /// For this crate's samplers, which type that is may change: name it only as `S::Memory`.
    type Memory: Send + 'static;

    /// The memory of a chain that starts at `point`.
    ///
    /// # Errors
    /// If a setting is not valid, or the density there is 0 or not finite.
    fn start(&self, point: &Self::Point) -> Result<Self::Memory, Error>;

    /// Takes one step.
    fn advance<R: Rng + ?Sized>(
        &self,
        point: &mut Self::Point,
        memory: &mut Self::Memory,
        step: &mut Step<'_>,
        rng: &mut R,
    );
}

/// What a sampler is told at each step.
#[derive(Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    /// The number of the step, from 0.
    pub time: u64,
    /// A sampler may tune itself only before this time.
    pub warm_up: u64,
    /// Whether something else may have moved the point since this sampler's last step.
    pub moved: bool,
    /// Where to report.
    pub tally: &'a mut Tally,
}

impl Step<'_> {
    /// Whether the sampler may tune itself.
    pub fn is_warming_up(&self) -> bool {
        self.time < self.warm_up
    }
}

/// What happened in a chain. All but `invalid` and `below_level` count from the end of the warm-up.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tally {
    /// Moves proposed.
    pub proposed: u64,
    /// Moves accepted.
    pub accepted: u64,
    /// Trajectories whose energy blew up.
    pub divergences: u64,
    /// Trajectories and slices that were cut short by a limit.
    pub saturated: u64,
    /// Points where the log-density was NaN or +∞, or its gradient NaN. None was accepted.
    pub invalid: u64,
    /// The first of those.
    pub first_invalid: Option<String>,
    /// Points that the closure of an [`ExactSlice`](crate::ExactSlice) drew below the level. None was accepted.
    pub below_level: u64,
}

impl Tally {
    /// Gives the log-density, or −∞ after noting one that is NaN or +∞.
    #[inline]
    pub fn valid(&mut self, ln_density: f64, point: &impl Debug) -> f64 {
        if ln_density < f64::INFINITY {
            return ln_density;
        }
        self.invalid += 1;
        self.first_invalid.get_or_insert_with(|| shown(point));
        f64::NEG_INFINITY
    }

    /// Notes a proposal, and gives back whether it was accepted.
    #[inline]
    pub fn note(&mut self, accepted: bool) -> bool {
        self.proposed += 1;
        self.accepted += u64::from(accepted);
        accepted
    }
}

/// Makes a sampler a `Kernel`, and gives it a `Debug` that leaves out its closures.
macro_rules! is_kernel {
    ($name:ident, [$($generic:tt)*] $sampler:ty) => {
        impl<$($generic)*> markov::Kernel for $sampler where Self: $crate::Sampler {
            type State = <Self as $crate::Sampler>::Point;

            fn step<R: $crate::rng_core::Rng + ?Sized>(&self, state: &mut Self::State, time: u64, rng: &mut R) {
                if let Ok(mut memory) = $crate::Sampler::start(self, state) {
                    let mut step = $crate::Step { time, warm_up: 0, moved: false, tally: &mut Default::default() };
                    $crate::Sampler::advance(self, state, &mut memory, &mut step, rng);
                }
            }

            fn check(&self, state: &Self::State) -> Result<(), markov::Error> {
                let refused = |error: $crate::Error| markov::Error::Start { cause: error.to_string() };
                $crate::Sampler::start(self, state).map(drop).map_err(refused)
            }
        }

        impl<$($generic)*> std::fmt::Debug for $sampler {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}

pub(crate) use is_kernel;
