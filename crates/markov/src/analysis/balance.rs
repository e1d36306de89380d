//! Flows in the stationary chain.

use crate::error::needs;
use crate::number::Wide;
use crate::variates::internal::numerics::sum;
use crate::{Chain, Dtmc, Error, Solution, Time};

/// Flows that agree this closely count as equal.
const BALANCED: f64 = 1e-10;

impl<T: Time> Chain<T> {
    /// The stationary chain run backwards.
    ///
    /// # Errors
    /// If a state is transient, or the solver cannot give an accurate answer.
    pub fn reversed(&self) -> Result<Self, Error> {
        needs(
            self.classes().iter().all(|class| class.closed),
            "reversing time",
            "a chain with no transient state",
        )?;
        let ((law, _), sources) = (self.stationary_by_class()?, self.jumps.transposed());
        self.rebuilt(|state, row| {
            row.extend(sources.row(state).map(|(source, value)| {
                (
                    source,
                    (law[source] * Wide::from(value) / law[state]).to_f64(),
                )
            }));
            row.push((state, self.stay[state]));
        })
    }

    /// How often the stationary chain goes from a state of `from` to another state, of `to`, for
    /// each step or unit of time. Across a cut it is the same both ways.
    ///
    /// # Errors
    /// As for [`stationary`](Self::stationary), or if a state does not exist.
    pub fn flow(&self, from: &[usize], to: &[usize]) -> Result<Solution<f64>, Error> {
        let (source, sink, law) = (self.mask(from)?, self.mask(to)?, self.stationary()?);
        let across = self
            .transitions()
            .filter(|&(i, j, _)| i != j && source[i] && sink[j]);
        Ok(Solution {
            values: sum(across.map(|(i, _, value)| law[i] * value)),
            report: law.report,
        })
    }

    /// Whether no state is transient and every stationary flow equals the opposite one, to 1e-10.
    pub fn is_reversible(&self) -> bool {
        self.classes()
            .iter()
            .all(|class| class.closed && self.symmetrises(class.states))
    }

    /// Whether the transitions within a class obey Kolmogorov's criterion: weights set along a
    /// spanning tree balance every other transition too. This needs no solver, and a transient class
    /// can pass it.
    pub(crate) fn symmetrises(&self, class: &[usize]) -> bool {
        let (mut weights, mut queue, mut visited) = (vec![None; class.len()], vec![0], 0);
        weights[0] = Some(Wide::ONE);

        while let Some((place, Some(weight))) =
            queue.get(visited).map(|&place| (place, weights[place]))
        {
            visited += 1;
            for (to, value) in self.jumps.row(class[place]) {
                let Ok(other) = class.binary_search(&to) else {
                    continue;
                };
                let back = self.jumps.get(to, class[place]);
                let due = weight * Wide::from(value) / Wide::from(back);
                let known = *weights[other].get_or_insert_with(|| {
                    queue.push(other);
                    due
                });
                if back == 0.0 || ((known / due).to_f64() - 1.0).abs() > BALANCED {
                    return false;
                }
            }
        }
        true
    }
}

impl Dtmc {
    /// The entropy of a step of the stationary chain, in nats.
    ///
    /// # Errors
    /// As for [`stationary`](Self::stationary).
    pub fn entropy_rate(&self) -> Result<Solution<f64>, Error> {
        let law = self.stationary()?;
        let terms = self
            .transitions()
            .map(|(from, to, p)| -law[from] * p * self.ln_step(from, to));
        Ok(Solution {
            values: sum(terms).abs(),
            report: law.report,
        })
    }
}
