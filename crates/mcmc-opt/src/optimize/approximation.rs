//! Stochastic approximation: θ ← θ − gain × a noisy field.

use crate::Error;
use crate::montecarlo::{Estimate, Moments, Stopped};
use crate::parallel::{Parallel, parallel_settings};
use crate::rng_core::{Seed, Stream, UniformBits};
use crate::variates::internal::{each, positive, require, size};

/// An iterate this many times larger than the start, or than 1, has diverged.
const RUNAWAY: f64 = 1e30;
const STRIDE: u64 = 1024;

/// The gain at step n = 1, 2, … is `scale` / (n + `delay`)^`power`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gains {
    scale: f64,
    delay: f64,
    power: f64,
}

impl Gains {
    /// Averaging is best with a power between ½ and 1. A power of 0 gives a constant gain.
    ///
    /// # Errors
    /// Unless the scale is positive, the delay at least 0, and the power between 0 and 1.
    pub fn new(scale: f64, delay: f64, power: f64) -> Result<Self, Error> {
        Ok(Self {
            scale: positive("the scale of the gains", scale)?,
            delay: require(
                (0.0..f64::INFINITY).contains(&delay),
                "the delay",
                "finite and at least 0",
                delay,
            )?,
            power: require(
                (0.0..=1.0).contains(&power),
                "the power",
                "between 0 and 1",
                power,
            )?,
        })
    }
}

/// What is made of the iterates (Polyak and Juditsky, 1992; Ruppert, 1988).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Averaging {
    /// The last alone.
    Last,
    /// The mean of all after this many.
    Uniform {
        /// How many are left out.
        after: u64,
    },
    /// Iterate n has weight n, which forgets the start without being told when.
    Linear,
}

/// Where the iterates are kept, by projection.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Region {
    /// Anywhere.
    Everywhere,
    /// Within this distance of the origin.
    Ball(f64),
    /// Within a (low, high) for each coordinate.
    Box(Vec<(f64, f64)>),
}

impl Region {
    fn check(&self, dimension: usize) -> Result<(), Error> {
        match self {
            Self::Everywhere => {}
            Self::Ball(radius) => _ = positive("the radius", *radius)?,
            Self::Box(bounds) => {
                size("the number of bounds", dimension, bounds.len())?;
                bounds.iter().try_for_each(|&(low, high)| {
                    require(
                        low <= high,
                        "an upper bound",
                        "at least its lower bound",
                        high,
                    )
                    .map(drop)
                })?;
            }
        }
        Ok(())
    }

    fn project(&self, point: &mut [f64]) {
        match self {
            Self::Everywhere => {}
            Self::Ball(radius) => {
                let shrink = (radius / point.iter().copied().fold(0.0, libm::hypot)).min(1.0);
                point.iter_mut().for_each(|x| *x *= shrink);
            }
            Self::Box(bounds) => point
                .iter_mut()
                .zip(bounds)
                .for_each(|(x, &(low, high))| *x = x.clamp(low, high)),
        }
    }
}

/// Notices a slow divergence. On its way to a root, an iterate at most doubles as the steps do.
#[derive(Default)]
struct Growth {
    largest: f64,
    before: f64,
    leaps: u32,
}

impl Growth {
    fn see(&mut self, step: u64, point: &[f64]) -> Result<(), Error> {
        self.largest = point
            .iter()
            .fold(self.largest, |largest, x| largest.max(x.abs()));
        if step >= 256 && step.is_power_of_two() {
            self.leaps = if self.largest > 8.0 * self.before {
                self.leaps + 1
            } else {
                0
            };
            self.before = self.largest;
        }
        if self.leaps < 4 {
            Ok(())
        } else {
            Err(Error::Diverged {
                step,
                what: "the iterate, which grows ever faster,",
                value: self.largest,
            })
        }
    }
}

/// The settings of a stochastic approximation. Its error bars come from independent runs, so they
/// measure the noise, and not a bias that the runs share because they are too short.
///
/// ```
/// use mcmc_opt::Approximation;
/// use mcmc_opt::variates::{Exponential, Sample};
///
/// // The median of a law is the root of P(X ≤ θ) − ½.
/// let found = Approximation::new(1).root(&[0.0], |theta, rng, field| {
///     field[0] = f64::from(Exponential::standard().sample(rng) <= theta[0]) - 0.5;
/// })?;
/// assert!((found.estimates[0].value - 2_f64.ln()).abs() < 0.005);
/// # Ok::<(), mcmc_opt::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Approximation<'a> {
    parallel: Parallel<'a>,
    steps: u64,
    gains: Gains,
    averaging: Averaging,
    pub(super) region: Region,
    level: f64,
}

/// What a stochastic approximation found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Approximated {
    /// For each coordinate, the mean over the runs with its interval.
    pub estimates: Vec<Estimate>,
    /// What each run found.
    pub runs: Vec<Vec<f64>>,
    /// What ended them.
    pub stopped: Stopped,
}

impl<'a> Approximation<'a> {
    /// Eight runs of 100,000 steps, with gains 1 / (n + 10)^⅔, linear averaging and intervals at 95 %.
    pub fn new(seed: impl Into<Seed>) -> Self {
        Self {
            parallel: Parallel::new(seed.into(), 8),
            steps: 100_000,
            gains: Gains {
                scale: 1.0,
                delay: 10.0,
                power: 2.0 / 3.0,
            },
            averaging: Averaging::Linear,
            region: Region::Everywhere,
            level: 0.95,
        }
    }

    /// Takes this many steps in each run. With none, the start comes back.
    pub fn steps(self, steps: u64) -> Self {
        Self { steps, ..self }
    }

    /// Makes this many independent runs, at least two.
    pub fn runs(mut self, runs: usize) -> Self {
        self.parallel.tasks = runs;
        self
    }

    /// Uses these gains.
    pub fn gains(self, gains: Gains) -> Self {
        Self { gains, ..self }
    }

    /// Averages the iterates this way.
    pub fn averaging(self, averaging: Averaging) -> Self {
        Self { averaging, ..self }
    }

    /// Projects every iterate on this region.
    pub fn within(self, region: Region) -> Self {
        Self { region, ..self }
    }

    /// Gives intervals at this level.
    pub fn level(self, level: f64) -> Self {
        Self { level, ..self }
    }

    parallel_settings!();

    /// Robbins and Monro's method: the root of an increasing field, of which `field` writes a noisy
    /// value. With a noisy gradient as the field, this is stochastic gradient descent.
    ///
    /// # Errors
    /// If a setting or the start is not valid; or [`Error::Diverged`], which names the step.
    pub fn root(
        &self,
        start: &[f64],
        field: impl Fn(&[f64], &mut Stream, &mut [f64]) + Sync,
    ) -> Result<Approximated, Error> {
        self.run(start, || {
            |point: &[f64], _, rng: &mut Stream, out: &mut [f64]| field(point, rng, out)
        })
    }

    /// Kiefer and Wolfowitz's method: the minimum of a noisy function, by differences along each
    /// coordinate. They reach `reach` / n^¼ to either side, even outside the region.
    ///
    /// # Errors
    /// As for [`root`](Self::root), or unless the reach is positive.
    pub fn kiefer_wolfowitz(
        &self,
        start: &[f64],
        reach: f64,
        cost: impl Fn(&[f64], &mut Stream) -> f64 + Sync,
    ) -> Result<Approximated, Error> {
        let (reach, cost) = (positive("the reach", reach)?, &cost);
        self.run(start, || {
            let mut probe = start.to_vec();
            move |point: &[f64], step, rng: &mut Stream, out: &mut [f64]| {
                let reach = reach / (step as f64).sqrt().sqrt();
                probe.copy_from_slice(point);
                for (i, slope) in out.iter_mut().enumerate() {
                    let [high, low] = [reach, -reach].map(|shift| {
                        probe[i] = point[i] + shift;
                        cost(&probe, rng)
                    });
                    (*slope, probe[i]) = ((high - low) / (2.0 * reach), point[i]);
                }
            }
        })
    }

    /// Spall's simultaneous perturbation: as [`kiefer_wolfowitz`](Self::kiefer_wolfowitz), with two
    /// calls a step in any dimension.
    ///
    /// # Errors
    /// As for [`kiefer_wolfowitz`](Self::kiefer_wolfowitz).
    pub fn spsa(
        &self,
        start: &[f64],
        reach: f64,
        cost: impl Fn(&[f64], &mut Stream) -> f64 + Sync,
    ) -> Result<Approximated, Error> {
        let (reach, cost) = (positive("the reach", reach)?, &cost);
        self.run(start, || {
            let mut probe = start.to_vec();
            move |point: &[f64], step, rng: &mut Stream, signs: &mut [f64]| {
                let reach = reach / (step as f64).sqrt().sqrt();
                signs.fill_with(|| 1_f64.copysign(rng.uniform() - 0.5));
                let [high, low] = [reach, -reach].map(|shift| {
                    probe
                        .iter_mut()
                        .zip(point)
                        .zip(&*signs)
                        .for_each(|((probe, x), sign)| *probe = x + shift * sign);
                    cost(&probe, rng)
                });
                signs
                    .iter_mut()
                    .for_each(|sign| *sign *= (high - low) / (2.0 * reach));
            }
        })
    }

    /// `make` gives each run a field of its own, which is told the step.
    pub(super) fn run<F: FnMut(&[f64], u64, &mut Stream, &mut [f64])>(
        &self,
        start: &[f64],
        make: impl Fn() -> F + Sync,
    ) -> Result<Approximated, Error> {
        each("coordinate of the start", "finite", start, f64::is_finite)?;
        require(
            self.parallel.tasks >= 2,
            "the number of runs",
            "at least 2",
            self.parallel.tasks as f64,
        )?;
        require(
            self.level > 0.0 && self.level < 1.0,
            "the level",
            "strictly between 0 and 1",
            self.level,
        )?;
        self.region.check(start.len())?;
        if let Averaging::Uniform { after } = self.averaging {
            require(
                after < self.steps.max(1),
                "the iterates left out",
                "fewer than the steps",
                after as f64,
            )?;
        }
        let limit =
            (RUNAWAY * start.iter().fold(1.0, |largest, x| x.abs().max(largest))).min(f64::MAX);
        let watch = self
            .parallel
            .watch(self.steps.saturating_mul(self.parallel.tasks as u64));

        let runs = self.parallel.map(|rng, _| {
            let (mut field, mut point, mut average, mut out) = (
                make(),
                start.to_vec(),
                start.to_vec(),
                vec![0.0; start.len()],
            );
            let mut growth = Growth::default();
            for step in
                (1..=self.steps).take_while(|step| step % STRIDE != 0 || watch.goes_on(STRIDE))
            {
                field(&point, step, rng, &mut out);
                let gain =
                    self.gains.scale * libm::pow(step as f64 + self.gains.delay, -self.gains.power);
                point
                    .iter_mut()
                    .zip(&out)
                    .for_each(|(x, slope)| *x -= gain * slope);
                self.region.project(&mut point);

                let first_past = |what, values: &[f64], limit: f64| {
                    values
                        .iter()
                        .find(|x| x.is_nan() || x.abs() > limit)
                        .map(|&value| Error::Diverged { step, what, value })
                };
                first_past("the field", &out, f64::MAX)
                    .or_else(|| first_past("the iterate", &point, limit))
                    .map_or(Ok(()), Err)?;

                growth.see(step, &point)?;

                let share = match self.averaging {
                    Averaging::Last => 1.0,
                    Averaging::Uniform { after } => 1.0 / step.saturating_sub(after).max(1) as f64,
                    Averaging::Linear => 2.0 / (step as f64 + 1.0),
                };
                average
                    .iter_mut()
                    .zip(&point)
                    .for_each(|(mean, x)| *mean += share * (x - *mean));
            }
            Ok(average)
        })?;

        let estimate = |i: usize| {
            let mut estimate = Moments::of(&runs.iter().map(|run| run[i]).collect::<Vec<_>>())
                .estimate(self.level)?;
            estimate.stopped = watch.stopped();
            Ok::<_, Error>(estimate)
        };
        Ok(Approximated {
            estimates: (0..start.len()).map(estimate).collect::<Result<_, _>>()?,
            runs,
            stopped: watch.stopped(),
        })
    }
}
