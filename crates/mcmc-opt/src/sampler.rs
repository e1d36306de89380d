use crate::rng_core::Rng;
use crate::{Error, Tally};

/// A [`Kernel`](markov::Kernel) that leaves a target invariant, with what a chain remembers between
/// steps: the density at its point, its tuning and its buffers.
///
/// Every sampler here but [`PseudoMarginal`](crate::PseudoMarginal) is also a `Kernel`.
/// Stepped that way it remembers nothing and is never tuned,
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

    /// Adds a memory to the words of a [checkpoint](crate::Mcmc::checkpoint), as [`Stored`](crate::Stored)
    /// does, and says whether it could. Unless you write this, only an empty memory can be saved.
    fn save_memory(&self, _memory: &Self::Memory, _words: &mut Vec<u64>) -> bool {
        size_of::<Self::Memory>() == 0
    }

    /// Turns the memory that [`start`](Self::start) made at the saved point into the saved memory.
    fn restore_memory(&self, _memory: &mut Self::Memory, _words: &mut &[u64]) -> Option<()> {
        Some(())
    }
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

/// The methods that save and restore a memory which is `Stored`.
macro_rules! stores_its_memory {
    () => {
        fn save_memory(&self, memory: &Self::Memory, words: &mut Vec<u64>) -> bool {
            $crate::Stored::save(memory, words);
            true
        }

        fn restore_memory(&self, memory: &mut Self::Memory, words: &mut &[u64]) -> Option<()> {
            $crate::Stored::restore(memory, words)
        }
    };
}

pub(crate) use {is_kernel, stores_its_memory};
