use crate::variates::AliasTable;

/// An alias table for each state.
#[derive(Clone, Debug)]
pub(crate) struct Moves(Vec<Option<(AliasTable, Box<[u32]>)>>);

impl Moves {
    pub(crate) fn new<I: Iterator<Item = (usize, f64)>>(
        states: usize,
        row: impl Fn(usize) -> I,
    ) -> Self {
        let table = |from| {
            let (targets, weights): (Vec<u32>, Vec<f64>) =
                row(from).map(|(to, weight)| (to as u32, weight)).unzip();
            Some((AliasTable::new(&weights).ok()?, targets.into()))
        };
        Self((0..states).map(table).collect())
    }

    /// Where `word` takes the chain. A state with no move, or that does not exist, stays.
    #[inline]
    pub(crate) fn next(&self, state: usize, word: u64) -> usize {
        match self.0.get(state) {
            Some(Some((table, targets))) => targets[table.pick(word)] as usize,
            _ => state,
        }
    }
}
