use std::collections::HashMap;
use std::hash::Hash;

use super::{Chain, Labels, Time};
use crate::{Error, limits};

/// A chain found by exploring, with the user's state behind each number.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explored<S, T: Time> {
    /// The chain. The start is state 0.
    pub chain: Chain<T>,
    /// The states, in the order in which they were found.
    pub states: Vec<S>,
    numbers: HashMap<S, usize>,
}

impl<S: Hash + Eq, T: Time> Explored<S, T> {
    /// The number of a state, if it was reached.
    pub fn number(&self, state: &S) -> Option<usize> {
        self.numbers.get(state).copied()
    }

    /// The numbers of the states that have a property, as a target.
    pub fn select(&self, mut holds: impl FnMut(&S) -> bool) -> Vec<usize> {
        (0..self.states.len())
            .filter(|&number| holds(&self.states[number]))
            .collect()
    }
}

impl<T: Time> Chain<T> {
    /// The chain on all the states that can be reached from `start`. `successors` gives the
    /// (state, probability or rate) that follow a state; those of value 0 are not followed, and a
    /// state with none is absorbing.
    ///
    /// ```
    /// use markov::Ctmc;
    ///
    /// // Arrivals at rate 1, service at rate 2, room for three.
    /// let queue = Ctmc::explore(0_i32, 1000, |&n| [(n + 1, f64::from(n < 3)), (n - 1, 2.0 * f64::from(n > 0))])?;
    /// let full = queue.number(&3).unwrap();
    /// assert!((queue.chain.stationary()?[full] - 1.0 / 15.0).abs() < 1e-15);
    /// # Ok::<(), markov::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there are more than `cap` states, or as for [`new`](Self::new). An error names a state by
    /// its number.
    pub fn explore<S: Clone + Hash + Eq, I: IntoIterator<Item = (S, f64)>>(
        start: S,
        cap: usize,
        mut successors: impl FnMut(&S) -> I,
    ) -> Result<Explored<S, T>, Error> {
        let cap = cap.min(limits::STATES);
        let (mut numbers, mut states) = (HashMap::from([(start.clone(), 0)]), vec![start]);
        let mut rows = super::Sparse::with_capacity(0, 0);

        while rows.len() < states.len() {
            for (next, value) in successors(&states[rows.len()])
                .into_iter()
                .filter(|(_, value)| *value != 0.0)
            {
                let number = *numbers.entry(next).or_insert_with_key(|next| {
                    states.push(next.clone());
                    states.len() - 1
                });
                rows.push(number, value);
                if states.len() > cap {
                    return Err(Error::Cap {
                        what: "states",
                        cap: cap as u64,
                    });
                }
                crate::error::within_limit(
                    "the number of transitions",
                    rows.entry_count() as f64,
                    limits::TRANSITIONS as f64,
                )?;
            }
            rows.end_row();
        }

        let chain = Self::from_rows(states.len(), Labels::default(), |from, row| {
            row.extend(rows.row(from));
            row.extend(row.is_empty().then_some((from, 1.0)));
        })?;
        Ok(Explored {
            chain,
            states,
            numbers,
        })
    }
}
