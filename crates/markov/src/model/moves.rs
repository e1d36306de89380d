use std::hint::select_unpredictable;

use crate::variates::AliasTable;

/// Entries that stay in a core's own cache, where a look-up costs less than a wrong guess.
const NEAR: usize = 1 << 17;

/// An alias table for each state.
#[derive(Clone, Debug)]
pub(crate) enum Moves {
    /// Each over the states that can follow, if any can.
    Sparse(Vec<Option<(AliasTable, Box<[u32]>)>>),
    Dense(Dense),
}

/// Tables over all the states. A path waits for one look-up after another, so what matters is that
/// they stay in cache.
#[derive(Clone, Debug)]
pub(crate) struct Dense {
    /// For each state and column, the leading 16 bits of the share that it keeps, and its alias.
    summary: Vec<u32>,
    /// The same in 16 bits, with fewer for the share, if the summary is large and that leaves 5.
    coarse: Vec<u16>,
    /// There are 2 to this power columns.
    bits: u32,
    /// For the one word in 65,536 that the summary cannot settle.
    exact: Vec<AliasTable>,
}

impl Moves {
    pub(crate) fn new<I: Iterator<Item = (usize, f64)>>(
        states: usize,
        row: impl Fn(usize) -> I,
    ) -> Self {
        let is_dense = states <= 1 << 16
            && 3 * (0..states).map(|from| row(from).count()).sum::<usize>() >= states * states;
        if is_dense && let Some(dense) = Dense::new(states, &row) {
            return Self::Dense(dense);
        }

        let table = |from| {
            let (targets, weights): (Vec<u32>, Vec<f64>) =
                row(from).map(|(to, weight)| (to as u32, weight)).unzip();
            Some((AliasTable::new(&weights).ok()?, targets.into()))
        };
        Self::Sparse((0..states).map(table).collect())
    }

    /// Where `word` takes the chain. A state with no move, or that does not exist, stays.
    #[inline]
    pub(crate) fn next(&self, state: usize, word: u64) -> usize {
        match self {
            Self::Dense(dense) if state < dense.exact.len() => dense.next(state, word),
            Self::Sparse(tables) if let Some(Some((table, targets))) = tables.get(state) => {
                targets[table.pick(word)] as usize
            }
            _ => state,
        }
    }
}

impl Dense {
    fn new<I: Iterator<Item = (usize, f64)>>(
        states: usize,
        row: impl Fn(usize) -> I,
    ) -> Option<Self> {
        let table = |from: usize| {
            let mut weights = vec![0.0; states];
            weights[from] = f64::from(row(from).next().is_none());
            row(from).for_each(|(to, weight)| weights[to] = weight);
            AliasTable::new(&weights).ok()
        };
        let exact: Vec<AliasTable> = (0..states).map(table).collect::<Option<_>>()?;
        let summary: Vec<u32> = exact
            .iter()
            .flat_map(AliasTable::columns)
            .map(|(kept, alias)| (kept >> 48 << 16) as u32 | alias as u32)
            .collect();
        let bits = exact[0].columns().len().ilog2();
        let is_coarsened = summary.len() > NEAR && bits <= 11;
        let shorter = |entry: &u32| (entry >> 16 >> bits << bits | entry & 0xffff) as u16;
        let coarse = summary
            .iter()
            .take_while(|_| is_coarsened)
            .map(shorter)
            .collect();
        Some(Self {
            summary,
            coarse,
            bits,
            exact,
        })
    }

    #[inline]
    fn next(&self, state: usize, word: u64) -> usize {
        let (column, point) = (
            (word >> (64 - self.bits)) as usize,
            (word << self.bits >> 48) as u32,
        );
        let place = state << self.bits | column;
        if let Some(&entry) = self.coarse.get(place) {
            let (point, kept) = (point >> self.bits, u32::from(entry) >> self.bits);
            if point < kept {
                return column;
            }
            std::hint::cold_path();
            if point > kept {
                return usize::from(entry) % (1 << self.bits);
            }
        }

        let entry = self.summary[place];
        if point == entry >> 16 {
            std::hint::cold_path();
            return self.exact[state].pick(word);
        }
        let (is_kept, alias) = (point << 16 < entry, entry as usize & 0xffff);
        if self.summary.len() <= NEAR {
            return select_unpredictable(is_kept, column, alias);
        }
        // A branch lets the processor guess the column, and start on later look-ups while this one waits.
        if is_kept {
            return column;
        }
        std::hint::cold_path();
        alias
    }
}

#[cfg(test)]
mod tests {
    use super::Dense;
    use crate::rng_core::{Rng, Stream};

    #[test]
    fn the_summary_picks_what_the_exact_table_does() {
        for states in [5, 600] {
            let row = |from: usize| (0..states).map(move |to| (to, (from * to % 4) as f64 + 1e-6));
            let (dense, mut rng) = (Dense::new(states, row).unwrap(), Stream::new(1));
            for state in (0..states).cycle().take(2_000_000) {
                let word = rng.next_u64();
                assert_eq!(dense.next(state, word), dense.exact[state].pick(word));
            }
        }
    }
}
