use super::renewal::Durations;
use crate::Error;
use crate::montecarlo::{Estimate, MonteCarlo};
use crate::variates::internal::check::{not_negative, positive, require};
use crate::variates::internal::numerics::first_float;
use crate::variates::internal::numerics::integrate;
use crate::variates::{Law, Probability, Real, Sample};

/// A part that is replaced when it fails, or else when it reaches a given age.
///
/// ```
/// use processes::{AgeReplacement, variates::Uniform};
///
/// // A failure costs 5, and a planned replacement 1.
/// let best = AgeReplacement::new(Uniform::new(0.0, 1.0)?, 5.0, 1.0)?.best()?;
/// assert!((best.age - 0.5).abs() < 1e-12 && (best.cost_rate - 8.0).abs() < 1e-12);
/// # Ok::<(), processes::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AgeReplacement<L> {
    life: Durations<L>,
    failure_cost: f64,
    planned_cost: f64,
}

/// The cheapest policy of an [`AgeReplacement`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BestAge {
    /// When to replace. It is infinite if waiting for failures is best.
    pub age: f64,
    /// The cost of a unit of time in the long run.
    pub cost_rate: f64,
}

impl<L: Law> AgeReplacement<L> {
    /// The whole cost of a replacement is `failure_cost` after a failure, and else `planned_cost`.
    /// A life that would end just at the planned age is not a failure.
    ///
    /// # Errors
    /// If a life can be negative or is always 0, or a cost is negative, or the planned one is 0.
    pub fn new(life: L, failure_cost: f64, planned_cost: f64) -> Result<Self, Error> {
        Ok(Self {
            life: Durations::of_gaps("a life", life)?,
            failure_cost: not_negative("the cost of a failure", failure_cost)?,
            planned_cost: positive("the cost of a planned replacement", planned_cost)?,
        })
    }

    /// The cost of a unit of time in the long run, replacing at `age`, which may be infinite. It is
    /// right to about 1e-10.
    ///
    /// # Errors
    /// Unless the age is positive.
    pub fn cost_rate(&self, age: f64) -> Result<f64, Error> {
        if check_age(age)?.is_infinite() {
            return Ok(self.failure_cost / self.life.mean.unwrap_or(f64::INFINITY));
        }
        let (mut service, mut from) = (0.0, 0.0);
        for to in self.ages()?.into_iter().filter(|&to| to < age).chain([age]) {
            (service, from) = (service + self.service(from, to, service), to);
        }
        Ok(self.cost(age) / service)
    }

    /// The best age, among some 2,000 quantiles of the life and the minima between them.
    ///
    /// # Errors
    /// If the law cannot give its quantiles.
    pub fn best(&self) -> Result<BestAge, Error> {
        let mut best = BestAge {
            age: f64::INFINITY,
            cost_rate: self.cost_rate(f64::INFINITY)?,
        };
        let to_beat = best.cost_rate * (1.0 - 1e-11);
        let (law, extra) = (self.life.law(), self.failure_cost - self.planned_cost);

        let (mut before, mut from) = (0.0, 0.0);
        for to in self.ages()? {
            let service = |age| before + self.service(from, age, before);
            let rises = |age| extra * law.hazard(age) * service(age) > self.cost(age);

            // The sign of the slope places a minimum far better than the flat cost does.
            let turns = !law.is_discrete() && rises(to) && !rises(from.next_up());
            let high = if turns {
                first_float(from.next_up(), to, rises)
            } else {
                to
            };

            let cost_rate = self.cost(high) / service(high);
            if cost_rate < to_beat
                && cost_rate < best.cost_rate * if turns { 1.0 + 1e-13 } else { 1.0 - 1e-13 }
            {
                best = BestAge {
                    age: high,
                    cost_rate,
                };
            }
            (before, from) = (service(to), to);
        }
        Ok(best)
    }

    /// The cost rate by simulation. A replication is the life of one part.
    ///
    /// # Errors
    /// As for [`MonteCarlo::ratio`], or unless the age is positive.
    pub fn simulate(&self, experiment: &MonteCarlo<'_>, age: f64) -> Result<Estimate, Error>
    where
        L: Sample<Value: Real> + Sync,
    {
        check_age(age)?;
        let cycle = |life| {
            if life < age {
                (self.failure_cost, life)
            } else {
                (self.planned_cost, age)
            }
        };
        Ok(experiment.ratio(|rng| self.life.draw(rng).map(cycle))?)
    }

    /// The mean cost of one part.
    fn cost(&self, age: f64) -> f64 {
        let failure = self.life.law().probability(age.next_down());
        self.failure_cost * failure.value() + self.planned_cost * failure.complement().value()
    }

    /// The mean time in service between two ages, precise enough to add to `before`.
    fn service(&self, from: f64, to: f64, before: f64) -> f64 {
        let law = self.life.law();
        // On a step function, the value at the right end belongs to the next step.
        let survival = |age: f64| law.sf(age.min(to.next_down()));
        integrate(survival, (from, to), (1, 2000), |value| {
            1e-14 * (before + value)
        })
        .value
    }

    /// Increasing quantiles, far into both tails.
    fn ages(&self) -> Result<Vec<f64>, Error> {
        let tail = (0..500).map(|k| Probability::from_ln(-6.0 - 0.0025 * f64::from(k * k)));
        let body = (0..=1000).map(|k| Probability::new(f64::from(k) / 1000.0));
        let orders = tail
            .clone()
            .chain(tail.map(Probability::complement))
            .chain(body);

        let mut ages = orders
            .map(|p| self.life.law().quantile_of(p))
            .collect::<Result<Vec<f64>, _>>()?;
        ages.retain(|age| age.is_normal());
        ages.sort_by(f64::total_cmp);
        ages.dedup();
        Ok(ages)
    }
}

fn check_age(age: f64) -> Result<f64, Error> {
    Ok(require(age > 0.0, "the age", "positive", age)?)
}
