//! Subtraction-free elimination (Grassmann, Taksar and Heyman, 1985) on a dense matrix.
//!
//! Eliminating a state reroutes what enters it to where it leads. Its pivot is the sum of what
//! leaves it, never one minus what stays, so every operation is on positive numbers and keeps its
//! relative accuracy. The diagonal is never read.
//!
//! To put off underflow, entries are stored times `SCALE`², and both factors times `SCALE`.

use ndarray::{ArrayView2, ArrayViewMut2, Axis};

use super::number::{Number, power_of_two};

pub(super) const SCALE: f64 = power_of_two(500);
const UNSCALE: f64 = power_of_two(-500);

/// This many pivots or fewer are applied by plain loops, and more by matrix products.
const NARROW: usize = 16;

/// A set of states eliminated together, with the rows and columns of their factors.
#[derive(Debug)]
pub(super) struct Front<N> {
    /// The states eliminated here, then those they lead to or come from.
    pub(super) states: Vec<u32>,
    pub(super) pivots: Vec<N>,
    /// A row for each pivot, with a column for each state and a last one for the exit. Right of the
    /// diagonal is where the state leads (U), and left of it what it sent to earlier pivots (L).
    pub(super) rows: Vec<N>,
    /// For each other state, what it sent to each pivot.
    pub(super) columns: Vec<N>,
}

/// Eliminates the states of `rows`, the leading rows of a front, and applies that to the `others`.
pub(super) fn eliminate<N: Number>(
    mut rows: ArrayViewMut2<'_, N>,
    others: ArrayViewMut2<'_, N>,
) -> Vec<N> {
    let mut pivots = vec![N::ZERO; rows.nrows()];
    factor(rows.view_mut(), &mut pivots);
    apply(rows.view(), others);
    pivots
}

/// `rows` starts at its own diagonal, and all earlier pivots have been applied to it.
fn factor<N: Number>(mut rows: ArrayViewMut2<'_, N>, pivots: &mut [N]) {
    if let [pivot] = pivots {
        let mut row = rows.row_mut(0);
        let onward = &mut row.as_slice_mut().expect("rows are contiguous")[1..];
        let total = sum(onward);
        let inverse = N::from(SCALE) / total;
        onward
            .iter_mut()
            .for_each(|entry| *entry = *entry * inverse);
        *pivot = total * N::from(UNSCALE) * N::from(UNSCALE);
        return;
    }

    let half = pivots.len() / 2;
    let (mut top, mut bottom) = rows.split_at(Axis(0), half);
    factor(top.view_mut(), &mut pivots[..half]);
    apply(top.view(), bottom.view_mut());
    factor(bottom.split_at(Axis(1), half).1, &mut pivots[half..]);
}

/// Reroutes `rows` round the pivots whose factored rows are `done`. Both start at the first pivot.
fn apply<N: Number>(done: ArrayView2<'_, N>, mut rows: ArrayViewMut2<'_, N>) {
    let count = done.nrows();
    if rows.nrows() <= 2 || count == done.ncols() && count <= NARROW || rows.len() * count < 2048 {
        for mut row in rows.rows_mut() {
            let row = row.as_slice_mut().expect("rows are contiguous");
            for (k, onward) in done.rows().into_iter().enumerate() {
                let onward = onward.to_slice().expect("rows are contiguous");
                row[k] = row[k] * N::from(UNSCALE);
                let weight = row[k];
                add_multiple(&mut row[k + 1..], weight, &onward[k + 1..]);
            }
        }
        return;
    }

    // First the pivots' own columns, a triangular problem that is split in turn; then the rest.
    let first = if count == done.ncols() {
        count / 2
    } else {
        count
    };
    let (mut left, mut right) = rows.split_at(Axis(1), first);
    let (early, late) = done.split_at(Axis(0), first);
    let (triangle, onward) = early.split_at(Axis(1), first);
    apply(triangle, left.view_mut());
    N::add_product(left.view(), onward, right.view_mut());
    if first < count {
        apply(late.split_at(Axis(1), first).1, right);
    }
}

#[inline]
fn add_multiple<N: Number>(sums: &mut [N], weight: N, terms: &[N]) {
    if !weight.is_zero() {
        sums.iter_mut()
            .zip(terms)
            .for_each(|(sum, &term)| *sum += weight * term);
    }
}

fn sum<N: Number>(terms: &[N]) -> N {
    let (chunks, rest) = terms.as_chunks::<8>();
    let lanes = chunks.iter().fold([N::ZERO; 8], |lanes, chunk| {
        std::array::from_fn(|i| lanes[i] + chunk[i])
    });
    lanes
        .iter()
        .chain(rest)
        .fold(N::ZERO, |sum, &term| sum + term)
}

fn dot<N: Number>(a: &[N], b: &[N]) -> N {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let lanes = a.iter().zip(b).fold([N::ZERO; 4], |lanes, (a, b)| {
        std::array::from_fn(|i| lanes[i] + a[i] * b[i])
    });
    a_rest
        .iter()
        .zip(b_rest)
        .fold(sum(&lanes), |sum, (&a, &b)| sum + a * b)
}

/// The four triangular sweeps. Each reads and writes `x` at the front's states, and `local` is
/// scratch. With S the pivots, the matrix is (S − L)(I − U).
impl<N: Number> Front<N> {
    /// Solves (S − L) y = x.
    pub(super) fn forward_right(&self, x: &mut [N], local: &mut Vec<N>) {
        let (count, unscale) = (self.pivots.len(), N::from(UNSCALE));
        local.clear();
        for (k, row) in self.pivot_rows().enumerate() {
            let value = &mut x[self.states[k] as usize];
            *value = (*value + dot(&row[..k], local) * unscale) / self.pivots[k];
            local.push(*value);
        }
        for (&state, row) in self.states[count..].iter().zip(self.columns.chunks(count)) {
            x[state as usize] += dot(row, local) * unscale;
        }
    }

    /// Solves (I − U) y = x.
    pub(super) fn backward_right(&self, x: &mut [N], local: &mut Vec<N>) {
        local.clear();
        local.extend(self.states.iter().map(|&state| x[state as usize]));
        for (k, row) in self.pivot_rows().enumerate().rev() {
            let onward = dot(&row[k + 1..], &local[k + 1..]);
            local[k] += onward * N::from(UNSCALE);
            x[self.states[k] as usize] = local[k];
        }
    }

    /// Solves y (I − U) = x.
    pub(super) fn forward_left(&self, x: &mut [N], local: &mut Vec<N>) {
        local.clear();
        local.resize(self.states.len(), N::ZERO);
        let mut rows = self.pivot_rows();
        for (k, &state) in self.states.iter().enumerate() {
            x[state as usize] += local[k] * N::from(UNSCALE);
            if let Some(row) = rows.next() {
                add_multiple(&mut local[k + 1..], x[state as usize], &row[k + 1..]);
            }
        }
    }

    /// Solves y (S − L) = x.
    pub(super) fn backward_left(&self, x: &mut [N], local: &mut Vec<N>) {
        let count = self.pivots.len();
        local.clear();
        local.resize(count, N::ZERO);
        for (&state, row) in self.states[count..].iter().zip(self.columns.chunks(count)) {
            add_multiple(local, x[state as usize], row);
        }
        for (k, row) in self.pivot_rows().enumerate().rev() {
            let value = &mut x[self.states[k] as usize];
            *value = (*value + local[k] * N::from(UNSCALE)) / self.pivots[k];
            add_multiple(&mut local[..k], *value, &row[..k]);
        }
    }

    /// Without the exit column.
    fn pivot_rows(&self) -> impl DoubleEndedIterator<Item = &[N]> + ExactSizeIterator {
        self.rows
            .chunks(self.states.len() + 1)
            .map(|row| &row[..row.len() - 1])
    }
}
