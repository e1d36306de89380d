use std::borrow::Borrow;
use std::fmt;
use std::time::Instant;

use crate::{Error, Estimate};

/// Methods for one quantity, ranked by variance × cost: halving the variance is worth no more than
/// halving the time. It prints as a table.
///
/// ```
/// use montecarlo::{Comparison, MonteCarlo, rng_core::UniformBits};
///
/// let (experiment, mut table) = (MonteCarlo::new(1), Comparison::new());
/// table.run("plain", || experiment.mean(|rng| rng.uniform().exp()))?;
/// table.run("antithetic", || experiment.antithetic(1, |u| u[0].exp()))?;
/// println!("{table}");
/// # Ok::<(), montecarlo::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Comparison {
    rows: Vec<Efficiency>,
}

/// One method in a [`Comparison`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Efficiency {
    /// What it is called.
    pub name: String,
    /// What it gave.
    pub estimate: Estimate,
    /// The variance of one replication.
    pub variance: f64,
    /// The cost of one replication: seconds, if it was timed.
    pub cost: f64,
    /// How many times faster than the first method it reaches a given error. There is none if
    /// neither saw any variation.
    pub relative: Option<f64>,
}

impl Comparison {
    /// An empty table.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs a method and times it. Unlike the estimate, the time varies from run to run.
    ///
    /// # Errors
    /// If the method fails.
    pub fn run<T: Borrow<Estimate>, E: From<Error>>(
        &mut self,
        name: &str,
        method: impl FnOnce() -> Result<T, E>,
    ) -> Result<(), E> {
        let start = Instant::now();
        let estimate = method()?;
        Ok(self.add(
            name,
            estimate.borrow(),
            start.elapsed().as_secs_f64().max(1e-9),
        )?)
    }

    /// Adds an estimate with what it cost in all, in any unit that is the same for every row.
    ///
    /// # Errors
    /// Unless the cost is positive and finite.
    pub fn add(&mut self, name: &str, estimate: &Estimate, total_cost: f64) -> Result<(), Error> {
        let n = estimate.replications as f64;
        let cost = variates::internal::check::positive("the cost", total_cost)? / n;
        let relative = self.rows.first().map_or(1.0, |first| {
            let errors = first.estimate.std_error / estimate.std_error;
            errors * errors * (first.cost * first.estimate.replications as f64 / total_cost)
        });

        self.rows.push(Efficiency {
            name: name.to_owned(),
            estimate: estimate.clone(),
            variance: estimate.std_error * estimate.std_error * n,
            cost,
            relative: Some(relative).filter(|relative| !relative.is_nan()),
        });
        Ok(())
    }

    /// The methods, in the order in which they were added.
    pub fn rows(&self) -> &[Efficiency] {
        &self.rows
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widest = |text: fn(&Efficiency) -> String| {
            self.rows
                .iter()
                .map(|row| text(row).chars().count())
                .fold(8, usize::max)
        };
        let (names, estimates) = (
            widest(|row| row.name.clone()),
            widest(|row| row.estimate.to_string()),
        );

        write!(
            formatter,
            "{:names$}  {:estimates$}  {:>9}  {:>9}  {:>10}",
            "method", "estimate", "variance", "cost", "efficiency"
        )?;
        for Efficiency {
            name,
            estimate,
            variance,
            cost,
            relative,
        } in &self.rows
        {
            let relative = relative.map_or("-".to_owned(), |x| {
                if (0.01..1e5).contains(&x) {
                    format!("{x:.2}")
                } else {
                    format!("{x:.2e}")
                }
            });
            write!(
                formatter,
                "\n{name:names$}  {estimate:estimates$}  {variance:>9.3e}  {cost:>9.2e}  {relative:>10}"
            )?;
        }
        Ok(())
    }
}
