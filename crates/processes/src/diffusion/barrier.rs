//! Maxima and barriers of Brownian motion. Between two times of a grid the motion is a bridge,
//! whose maximum has a known law, so nothing here depends on how fine the grid is.

use libm::{exp, expm1, log};

use super::{Brownian, Path};
use crate::Error;
use crate::rng_core::{Rng, UniformBits};
use crate::variates::internal::check::{finite, require};
use crate::variates::{Exponential, InverseGaussian, Law, Normal, Sample};

impl Brownian {
    /// The probability of reaching `barrier`, from either side, by `horizon`, which may be infinite.
    ///
    /// # Errors
    /// If the barrier is not finite, or the horizon is negative.
    pub fn hitting_probability(&self, barrier: f64, horizon: f64) -> Result<f64, Error> {
        let (distance, pull) = self.towards(barrier)?;
        require(horizon >= 0.0, "the horizon", "0 or more", horizon)?;
        if distance == 0.0 || horizon == 0.0 {
            return Ok(f64::from(distance == 0.0));
        }
        if horizon.is_infinite() {
            return Ok(exp(2.0 * distance * pull).min(1.0));
        }

        let (normal, root) = (Normal::standard(), horizon.sqrt());
        let (direct, mirrored) = (distance / root - pull * root, distance / root + pull * root);
        // exp(2ab) times a tail is a ratio of densities: by Mills's ratio, nothing overflows.
        let reflected = if mirrored > 0.0 {
            normal.pdf(direct) / normal.hazard(mirrored)
        } else {
            exp(2.0 * distance * pull) * normal.sf(mirrored)
        };
        Ok(finite("the probability of hitting", normal.sf(direct) + reflected)?.min(1.0))
    }

    /// A draw of the first time at `barrier`. It is infinite if the motion drifts away for good.
    ///
    /// # Errors
    /// If the barrier is not finite.
    pub fn hitting_time<R: Rng + ?Sized>(&self, rng: &mut R, barrier: f64) -> Result<f64, Error> {
        let (distance, pull) = self.towards(barrier)?;
        if (distance * pull).abs() < 1e-40 {
            let root = distance / Normal::standard().sample(rng);
            return Ok(root * root);
        }
        if pull < 0.0 && rng.uniform() >= exp(2.0 * distance * pull) {
            return Ok(f64::INFINITY);
        }
        // Given that it gets there, the motion drifts towards the barrier.
        Ok(distance / pull.abs() * InverseGaussian::new(1.0, distance * pull.abs())?.sample(rng))
    }

    /// A draw of the highest value from time 0 to the end of the path, between its times too.
    ///
    /// # Errors
    /// If the path has a negative time.
    pub fn maximum<R: Rng + ?Sized>(&self, rng: &mut R, path: &Path) -> Result<f64, Error> {
        self.extreme(rng, path, 1.0)
    }

    /// A draw of the lowest value. It is drawn apart from the maximum: the two together have the
    /// right law only as the grid gets fine.
    ///
    /// # Errors
    /// If the path has a negative time.
    pub fn minimum<R: Rng + ?Sized>(&self, rng: &mut R, path: &Path) -> Result<f64, Error> {
        self.extreme(rng, path, -1.0)
    }

    /// The probability that the motion has reached `barrier`, given the path. Its mean is
    /// [`hitting_probability`](Self::hitting_probability), and it can weigh any payoff of the path.
    ///
    /// # Errors
    /// If the barrier is not finite, or the path has a negative time.
    pub fn crossing_probability(&self, path: &Path, barrier: f64) -> Result<f64, Error> {
        let side = if finite("the barrier", barrier)? < self.start {
            -1.0
        } else {
            1.0
        };
        let mut crossed = f64::from(barrier == self.start);
        for (from, to, sd) in self.bridges(path)? {
            let [from, to] = [from, to].map(|x| side * (barrier - x) / sd);
            crossed += (1.0 - crossed)
                * if from > 0.0 && to > 0.0 {
                    exp(-2.0 * from * to)
                } else {
                    1.0
                };
        }
        Ok(crossed)
    }

    /// The probability that the motion has stayed strictly between two barriers, given the path.
    ///
    /// # Errors
    /// Unless the barriers, which may be infinite, are in order, or if the path has a negative time.
    pub fn staying_probability(&self, path: &Path, low: f64, high: f64) -> Result<f64, Error> {
        require(
            high >= low,
            "the upper barrier",
            "at or above the lower one",
            high,
        )?;
        let mut stayed = f64::from(low < self.start && self.start < high);
        for (from, to, sd) in self.bridges(path)? {
            if stayed == 0.0 || to <= low || to >= high {
                return Ok(0.0);
            }
            let [below, above] =
                [low, high].map(|barrier| [from, to].map(|x| (x - barrier).abs() / sd));
            // Distances are from the nearer barrier, as the other may be far enough to swallow them.
            let (near, far) = if below[0] + below[1] < above[0] + above[1] {
                (below, above)
            } else {
                (above, below)
            };
            stayed *= if far[0] * far[1] > 400.0 {
                -expm1(-2.0 * near[0] * near[1])
            } else {
                stays(near[0], near[1], (high - low) / sd)
            };
        }
        Ok(stayed)
    }

    fn extreme<R: Rng + ?Sized>(&self, rng: &mut R, path: &Path, side: f64) -> Result<f64, Error> {
        let (exponential, mut highest) = (Exponential::new(0.5)?, side * self.start);
        for (from, to, sd) in self.bridges(path)? {
            let excess = libm::hypot(0.5 * (to - from), 0.5 * sd * exponential.sample(rng).sqrt());
            highest = highest
                .max(side * from.midpoint(to) + excess)
                .max(side * to);
        }
        Ok(side * highest)
    }

    /// The ends of each step of a path, and the standard deviation of such a step.
    fn bridges(&self, path: &Path) -> Result<impl Iterator<Item = (f64, f64, f64)>, Error> {
        let steps = path.grid.steps()?;
        let skipped = path.values.len() - steps.len();
        let mut from = if skipped == 0 {
            self.start
        } else {
            path.values[0]
        };
        Ok(steps
            .zip(path.values.iter().skip(skipped))
            .map(move |((_, step), &to)| {
                (
                    std::mem::replace(&mut from, to),
                    to,
                    self.sigma * step.sqrt(),
                )
            }))
    }

    /// The distance to a barrier and the drift towards it, in units of sigma.
    fn towards(&self, barrier: f64) -> Result<(f64, f64), Error> {
        let distance = finite(
            "the distance to the barrier, over sigma",
            (finite("the barrier", barrier)? - self.start) / self.sigma,
        )?;
        Ok((
            distance.abs(),
            finite("the drift over sigma", self.drift / self.sigma)? * distance.signum(),
        ))
    }
}

/// That a standard bridge of duration 1 from x to y stays in (0, width).
fn stays(x: f64, y: f64, width: f64) -> f64 {
    use std::f64::consts::{PI, TAU};

    // Sines converge fast in a narrow corridor, and mirror images in a wide one.
    if width < 1.5 {
        let mode = |k: u8| {
            let frequency = f64::from(k) * PI / width;
            libm::sin(frequency * x)
                * libm::sin(frequency * y)
                * exp(-0.5 * frequency * frequency - log(width))
        };
        let density = 2.0 * (1..=6).map(mode).sum::<f64>();
        return (density * TAU.sqrt() * exp(0.5 * (y - x) * (y - x))).max(0.0);
    }
    let images = |k: i8| {
        let shift = f64::from(k) * width;
        exp(-2.0 * shift * (shift + y - x)) - exp(-2.0 * (shift + x) * (shift + y))
    };
    let others: f64 = (1..=4).map(|k| images(k) + images(-k)).sum();
    (others - expm1(-2.0 * x * y)).clamp(0.0, 1.0)
}
