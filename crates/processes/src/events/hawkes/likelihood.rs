//! The likelihood of a Hawkes process, and its maximum.
//!
//! It is a sum of one term for each kind, with parameters of its own, so each kind is fitted apart. Given its decay,
//! the term is concave in the others.

use std::cell::RefCell;

use libm::{exp, expm1, log};
use ndarray::Array2;

use super::Hawkes;
use crate::variates::fit::{Maximum, Unknown, Warning, maximize};
use crate::variates::internal::check::{count_within, each, positive, require, size};
use crate::variates::internal::numerics::{add_scaled, dot, dot_in_order, sum, sum_by};
use crate::variates::internal::simd::{everywhere, vectorize};
use crate::{Error, Fit};

/// A fit costs the fourth power of their number.
const MOST_FITTED_KINDS: usize = 30;

impl Hawkes {
    /// The log-density of the times of the events of each kind, from 0 to `horizon`, in a time that is linear in their
    /// number. Events at the very same time do not excite each other.
    ///
    /// # Errors
    /// Unless there is a list for each kind, in order and between 0 and the horizon.
    pub fn log_likelihood(&self, events: &[impl AsRef<[f64]>], horizon: f64) -> Result<f64, Error> {
        size(
            "the number of lists of events",
            self.baseline.len(),
            events.len(),
        )?;
        let record = Record::new(events, horizon)?;
        let term = |kind: usize| {
            let (baseline, branching) = (self.baseline[kind], self.branching.row(kind).to_vec());
            let mut rates = vec![baseline; record.lists[kind].len()];
            let mut expected = baseline * horizon;
            for (source, &share) in branching
                .iter()
                .enumerate()
                .filter(|(_, share)| **share > 0.0)
            {
                let (kernels, area) = record.excitement(kind, source, self.decay[kind]);
                add_scaled(&mut rates, share, &kernels);
                expected += share * area;
            }
            sum_of_logs(&rates) - expected
        };
        Ok(sum((0..events.len()).map(term)))
    }

    /// The process under which the times of the events of each kind, from 0 to `horizon`, are likeliest. It needs no
    /// guesses, and its answer does not depend on the unit of time.
    ///
    /// The parameters are listed kind by kind: the `baseline`, the `branching` from each kind in turn, and the `decay`.
    /// A trend or a daily cycle passes for excitement, so take those out first. Times that are rounded
    /// enough to tie bias the fit, and it warns of that.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood); unless there are 1 to 30 kinds, with two events each; or
    /// [`Error::Explosive`] if the likeliest process is.
    pub fn fit(events: &[impl AsRef<[f64]>], horizon: f64) -> Result<Fit<Self>, Error> {
        count_within("the number of kinds", events.len(), MOST_FITTED_KINDS)?;
        let (record, kinds) = (Record::new(events, horizon)?, events.len());
        for list in &record.lists {
            require(
                list.len() >= 2,
                "the number of events of a kind",
                "at least 2",
                list.len() as f64,
            )?;
        }

        let mut all = record.fit(0)?;
        for kind in 1..kinds {
            let own = record.fit(kind)?;
            all.ln_likelihood += own.ln_likelihood;
            all.parameters.extend(own.parameters);
            for warning in own.warnings {
                if !all.warnings.contains(&warning) {
                    all.warnings.push(warning);
                }
            }
        }

        let value = |kind: usize, place: usize| all.parameters[kind * (kinds + 2) + place].value;
        let column = |place: usize| {
            (0..kinds)
                .map(|kind| value(kind, place))
                .collect::<Vec<_>>()
        };
        let branching = Array2::from_shape_fn((kinds, kinds), |(i, j)| value(i, j + 1));
        Ok(Fit::new(
            Self::multivariate(&column(0), &branching, &column(kinds + 1))?,
            all,
        ))
    }
}

struct Record<'a> {
    lists: Vec<&'a [f64]>,
    horizon: f64,
}

/// For one kind and one decay: what the baseline and each branching entry multiply in the rate at each event, and in
/// the integral of the rate.
struct Design {
    decay: f64,
    kernels: Vec<Vec<f64>>,
    areas: Vec<f64>,
}

impl<'a> Record<'a> {
    fn new(events: &'a [impl AsRef<[f64]>], horizon: f64) -> Result<Self, Error> {
        positive("the horizon", horizon)?;
        let lists: Vec<&[f64]> = events.iter().map(AsRef::as_ref).collect();
        for &list in &lists {
            each(
                "event",
                "at a time between 0 and the horizon",
                list,
                |time| (0.0..=horizon).contains(&time),
            )?;
            if let Some(index) = (1..list.len()).find(|&index| list[index] < list[index - 1]) {
                let rule = "no earlier than the one before";
                return Err(crate::variates::Error::Entry {
                    name: "event",
                    index,
                    rule,
                    value: list[index],
                }
                .into());
            }
        }
        Ok(Self { lists, horizon })
    }

    /// The sum of the kernels of the earlier events of `source` at each event of `kind`, and of their integrals.
    fn excitement(&self, kind: usize, source: usize, decay: f64) -> (Vec<f64>, f64) {
        let (targets, sources) = (self.lists[kind], self.lists[source]);
        // The sum just after each source, by Ozaki's recursion, and then the latest of those before each target.
        let mut after: Vec<f64> = (0..sources.len())
            .map(|k| sources[k] - sources[k.saturating_sub(1)])
            .collect();
        decayed(&mut after, decay);
        let mut level = 0.0;
        for value in &mut after {
            level = level * *value + decay;
            *value = level;
        }

        let (mut kernels, mut levels, mut before) = (targets.to_vec(), vec![0.0; targets.len()], 0);
        for (age, level) in kernels.iter_mut().zip(&mut levels) {
            before += sources[before..]
                .iter()
                .take_while(|&&time| time < *age)
                .count();
            (*age, *level) = before
                .checked_sub(1)
                .map_or((0.0, 0.0), |k| (*age - sources[k], after[k]));
        }
        decayed(&mut kernels, decay);
        kernels
            .iter_mut()
            .zip(levels)
            .for_each(|(kernel, level)| *kernel *= level);

        let old = sources.partition_point(|time| decay * (self.horizon - time) > 40.0);
        (
            kernels,
            old as f64
                - sum(sources[old..]
                    .iter()
                    .map(|time| expm1(-decay * (self.horizon - time)))),
        )
    }

    fn design(&self, kind: usize, decay: f64) -> Design {
        let constant = (vec![1.0; self.lists[kind].len()], self.horizon);
        let others = (0..self.lists.len()).map(|source| self.excitement(kind, source, decay));
        let (kernels, areas) = std::iter::once(constant).chain(others).unzip();
        Design {
            decay,
            kernels,
            areas,
        }
    }

    /// The logarithms of the slowest and the quickest decay that the record could show.
    fn decays(&self) -> (f64, f64) {
        let mut times = self.lists.concat();
        times.sort_by(f64::total_cmp);
        let gaps = times.windows(2).map(|pair| pair[1] - pair[0]);
        let least = gaps
            .filter(|&gap| gap > 0.0)
            .fold(self.horizon, f64::min)
            .max(1e-30 * self.horizon);
        (log(1.0 / self.horizon), log(10.0 / least))
    }

    fn fit(&self, kind: usize) -> Result<Maximum, Error> {
        let ((slowest, quickest), count) = (self.decays(), self.lists[kind].len());
        let tries = (quickest - slowest).ceil();
        let rough = |k: u32| {
            let ln_decay = slowest + (quickest - slowest) * (f64::from(k) + 0.5) / tries;
            let design = self.design(kind, exp(ln_decay));
            let weights = design.rough_weights();
            (design.ln_likelihood(&weights), ln_decay, weights)
        };
        let (_, ln_decay, weights) =
            (1..tries as u32).map(rough).fold(
                rough(0),
                |best, next| if next.0 > best.0 { next } else { best },
            );

        let mut unknowns = vec![Unknown::not_negative(
            "baseline",
            weights[0].max(1e-3 * count as f64 / self.horizon),
        )];
        for (weight, list) in weights[1..].iter().zip(&self.lists) {
            unknowns.push(Unknown::not_negative(
                "branching",
                weight.max(0.01 * count as f64 / list.len() as f64),
            ));
        }
        unknowns.push(Unknown::between("decay", ln_decay, slowest, quickest));

        let latest = RefCell::new(self.design(kind, exp(ln_decay)));
        let mut maximum = maximize(&unknowns, count, |values| {
            let (weights, decay) = (&values[..values.len() - 1], exp(values[values.len() - 1]));
            if latest.borrow().decay != decay {
                latest.replace(self.design(kind, decay));
            }
            latest.borrow().ln_likelihood(weights)
        })?;

        // The decay was searched by its logarithm, and the ends of that search stand for 0 and infinity.
        let end = |ln: f64| match ln {
            _ if ln <= slowest => 0.0,
            _ if ln >= quickest => f64::INFINITY,
            _ => exp(ln),
        };
        if let Some(decay) = maximum.parameters.last_mut() {
            (decay.value, decay.interval) = (
                exp(decay.value),
                (end(decay.interval.0), end(decay.interval.1)),
            );
            decay.std_error *= decay.value;
            // Among so many decays, one finds some excitement in any record. That seldom gains more than this.
            let poisson = count as f64 * (log(count as f64 / self.horizon) - 1.0);
            let is_chance = maximum.ln_likelihood - poisson < 4.0 + self.lists.len() as f64;
            if is_chance || decay.interval.0 == 0.0 || decay.interval.1 == f64::INFINITY {
                maximum
                    .warnings
                    .push(crate::variates::fit::undetermined("decay"));
            }
        }
        let ties = self.lists[kind]
            .windows(2)
            .filter(|pair| pair[0] == pair[1])
            .count();
        maximum
            .warnings
            .extend((50 * ties > count).then_some(Warning::Ties));
        for warning in &mut maximum.warnings {
            if let Warning::Boundary {
                parameter: "decay",
                limit,
                ..
            } = warning
            {
                *limit = end(*limit);
            }
        }
        Ok(maximum)
    }
}

impl Design {
    fn rates(&self, weights: &[f64]) -> Vec<f64> {
        let mut rates = vec![0.0; self.kernels[0].len()];
        for (kernels, &weight) in self.kernels.iter().zip(weights) {
            add_scaled(&mut rates, weight, kernels);
        }
        rates
    }

    fn ln_likelihood(&self, weights: &[f64]) -> f64 {
        sum_of_logs(&self.rates(weights)) - dot_in_order(weights, &self.areas)
    }

    /// A few steps of expectation-maximisation, from a baseline that gives half of the events.
    fn rough_weights(&self) -> Vec<f64> {
        let share = |k: usize| {
            if k == 0 {
                0.5
            } else {
                0.5 / (self.areas.len() - 1) as f64
            }
        };
        let count = self.kernels[0].len() as f64;
        let mut weights: Vec<f64> = (0..self.areas.len())
            .map(|k| share(k) * count / self.areas[k].max(1e-9))
            .collect();
        for _ in 0..25 {
            let inverses: Vec<f64> = self.rates(&weights).into_iter().map(f64::recip).collect();
            for ((weight, kernels), area) in weights.iter_mut().zip(&self.kernels).zip(&self.areas)
            {
                *weight *= dot(kernels, &inverses) / area.max(f64::MIN_POSITIVE);
            }
        }
        weights
    }
}

/// Turns each age into what is left after it. What is too small to count is 0, as subnormal numbers are slow.
fn decayed(ages: &mut [f64], decay: f64) {
    vectorize(
        #[inline(always)]
        || {
            for age in ages {
                let (fall, left) = (decay * *age, everywhere::exp(-(decay * *age).min(600.0)));
                *age = if fall < 600.0 { left } else { 0.0 };
            }
        },
    );
}

fn sum_of_logs(values: &[f64]) -> f64 {
    let block = |values: &[f64]| {
        let mut logs = [0.0; 512];
        vectorize(
            #[inline(always)]
            || {
                logs.iter_mut().zip(values).for_each(
                    #[inline(always)]
                    |(ln, &x)| *ln = everywhere::ln(x),
                );
                sum_by(&logs[..values.len()], |ln| ln)
            },
        )
    };
    let sums: Vec<f64> = values.chunks(512).map(block).collect();
    if sums.contains(&f64::NEG_INFINITY) {
        f64::NEG_INFINITY
    } else {
        sum(sums)
    }
}
