use super::{BLOCK, Particles};
use crate::Error;
use crate::montecarlo::internal::run::Team;
use crate::rng_core::{Rng, Seed, UniformBits};
use crate::variates::internal::check::{finite, not_negative, probability};
use crate::variates::internal::numerics::sum;
use crate::variates::{Normal, Sample};

/// Particles whose step depends on the law of them all.
///
/// That law is summarised once a step, so a step takes O(N). [`Particles::mean_field`] runs it.
pub trait MeanField: Sync {
    /// Where a particle can be.
    type State: Send;

    /// What a step needs to know of the law.
    type Summary: Sync;

    /// One particle at time 0.
    fn initial<R: Rng + ?Sized>(&self, rng: &mut R) -> Self::State;

    /// The summary of the particles at `time`.
    fn summarize(&self, states: &[Self::State], time: u64) -> Self::Summary;

    /// Turns the state at `time` into the state at `time + 1`.
    fn step<R: Rng + ?Sized>(
        &self,
        state: &mut Self::State,
        summary: &Self::Summary,
        time: u64,
        rng: &mut R,
    );

    /// Whether a particle may be in this state at `time`. By default every state will do.
    ///
    /// # Errors
    /// If it may not.
    fn check(&self, _state: &Self::State, _time: u64) -> Result<(), Error> {
        Ok(())
    }
}

/// The particles of a [`MeanField`] model at one time.
///
/// They are correlated through their law, so the error of an average comes from independent runs:
///
/// ```
/// use processes::{Particles, TwoSpeedGas, montecarlo::MonteCarlo};
///
/// let gas = TwoSpeedGas::new(0.9)?;
/// let rightward = MonteCarlo::new(1).replications(20).mean(|rng| {
///     Particles::new(rng).mean_field(&gas, 3)?.average(|&v| f64::from(v > 0))
/// })?;
/// assert!((rightward.value - gas.share_at(3)).abs() < 4.0 * rightward.std_error);
/// # Ok::<(), processes::Error>(())
/// ```
pub struct MeanFieldSystem<'a, M: MeanField> {
    model: &'a M,
    seed: Seed,
    team: Team,
    states: Vec<M::State>,
    time: u64,
}

crate::debug_as!(MeanFieldSystem<'a, M> where {M: MeanField}, time);

impl Particles<'_> {
    /// The system after `steps` steps, which may be 0. Selection plays no part.
    ///
    /// # Errors
    /// If a setting is not valid, or the model refuses a state.
    pub fn mean_field<'m, M: MeanField>(
        &self,
        model: &'m M,
        steps: u64,
    ) -> Result<MeanFieldSystem<'m, M>, Error> {
        let (team, states) = self.populate(|rng| {
            let state = model.initial(rng);
            model.check(&state, 0).map(|()| state)
        })?;
        let mut system = MeanFieldSystem {
            model,
            seed: self.setup.seed,
            team,
            states,
            time: 0,
        };
        self.repeat(steps, || system.advance())?;
        Ok(system)
    }
}

impl<M: MeanField> MeanFieldSystem<'_, M> {
    /// Moves every particle.
    ///
    /// # Errors
    /// If the model refuses a state that was reached. The states show which.
    pub fn advance(&mut self) -> Result<(), Error> {
        let (model, time, summary) = (
            self.model,
            self.time,
            self.model.summarize(&self.states, self.time),
        );
        self.time += 1;
        let done = self.team.draw(
            self.seed.child(self.time),
            self.states.chunks_mut(BLOCK),
            |rng, _, states| {
                states
                    .iter_mut()
                    .for_each(|state| model.step(state, &summary, time, rng));
                states
                    .iter()
                    .try_for_each(|state| model.check(state, time + 1))
            },
        );
        done.into_iter().collect()
    }

    /// The time.
    pub fn time(&self) -> u64 {
        self.time
    }

    /// The particles.
    pub fn states(&self) -> &[M::State] {
        &self.states
    }

    /// The mean of `f` over the particles: one replication, whose bias is of the order of 1/N.
    ///
    /// # Errors
    /// If it is not finite.
    pub fn average(&self, f: impl Fn(&M::State) -> f64) -> Result<f64, Error> {
        Ok(finite(
            "the average",
            sum(self.states.iter().map(f)) / self.states.len() as f64,
        )?)
    }
}

/// The Gaussian McKean-Vlasov model X′ = a(X, η) + sd × Z, on the line.
///
/// ```
/// use processes::{McKeanVlasov, Particles, variates::Normal};
///
/// // Each particle goes half way to the mean of all. The variance tends to 1 / (1 − ¼).
/// let mean = |states: &[f64]| states.iter().sum::<f64>() / states.len() as f64;
/// let flock = McKeanVlasov::new(Normal::standard(), 1.0, mean, |x, mean| 0.5 * (x + mean))?;
///
/// let system = Particles::new(1).mean_field(&flock, 20)?;
/// let centre = system.average(|&x| x)?;
/// assert!((system.average(|x| (x - centre).powi(2))? - 4.0 / 3.0).abs() < 0.08);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct McKeanVlasov<I, S, A> {
    initial: I,
    sd: f64,
    summarize: S,
    target: A,
}

crate::debug_as!(McKeanVlasov<I, S, A>, sd);

impl<I: Sample<Value = f64>, S: Fn(&[f64]) -> T, A: Fn(f64, &T) -> f64, T> McKeanVlasov<I, S, A> {
    /// `summarize` gives what is needed of η, and `a` takes a state and that summary.
    ///
    /// # Errors
    /// If `sd` is negative or not finite.
    pub fn new(initial: I, sd: f64, summarize: S, a: A) -> Result<Self, Error> {
        Ok(Self {
            initial,
            sd: not_negative("sd", sd)?,
            summarize,
            target: a,
        })
    }
}

impl<I, S, A, T: Sync> MeanField for McKeanVlasov<I, S, A>
where
    I: Sample<Value = f64> + Sync,
    S: Fn(&[f64]) -> T + Sync,
    A: Fn(f64, &T) -> f64 + Sync,
{
    type State = f64;
    type Summary = T;

    fn initial<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.initial.sample(rng)
    }

    fn summarize(&self, states: &[f64], _: u64) -> T {
        (self.summarize)(states)
    }

    fn step<R: Rng + ?Sized>(&self, x: &mut f64, summary: &T, _: u64, rng: &mut R) {
        *x = (self.target)(*x, summary) + self.sd * Normal::standard().sample(rng);
    }

    fn check(&self, &x: &f64, time: u64) -> Result<(), Error> {
        crate::error::finite_at(time as f64, x).map(drop)
    }
}

/// McKean's gas: speeds are +1 or −1, and a particle keeps its sign with probability η(+1).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TwoSpeedGas {
    share: f64,
}

impl TwoSpeedGas {
    /// The gas in which each speed starts at +1 with probability `share`.
    ///
    /// # Errors
    /// Unless that is between 0 and 1.
    pub fn new(share: f64) -> Result<Self, Error> {
        Ok(Self {
            share: probability("the share of speed +1", share)?,
        })
    }

    /// η(+1) at `time` in an infinite gas, from η′ = η² + (1 − η)²: 2η − 1 is squared at each step.
    pub fn share_at(&self, time: u64) -> f64 {
        (0..time.min(64)).fold(self.share, |share, _| {
            0.5 + 2.0 * (share - 0.5) * (share - 0.5)
        })
    }
}

impl MeanField for TwoSpeedGas {
    type State = i8;
    type Summary = f64;

    fn initial<R: Rng + ?Sized>(&self, rng: &mut R) -> i8 {
        if rng.uniform() < self.share { 1 } else { -1 }
    }

    fn summarize(&self, speeds: &[i8], _: u64) -> f64 {
        speeds.iter().filter(|&&speed| speed > 0).count() as f64 / speeds.len() as f64
    }

    fn step<R: Rng + ?Sized>(&self, speed: &mut i8, &share: &f64, _: u64, rng: &mut R) {
        *speed *= Self { share }.initial(rng);
    }
}
