//! The observations that a model is learnt from: its starts, and the two halves of an iteration.

use markov::Dtmc;
use ndarray::{Array, Array2, ArrayView, Axis, CowArray, RemoveAxis, Slice};

use super::{HiddenMarkov, Learnable};
use crate::Error;
use crate::error::filled;
use crate::rng_core::{Stream, UniformBits};
use crate::variates::{Categorical, Sample};

/// A start looks at about this many observations.
const SKETCH: usize = 5000;

pub(super) struct Data<'a, D: RemoveAxis> {
    pub(super) all: ArrayView<'a, f64, D>,
    /// Those that are not missing, and their times.
    pub(super) seen: CowArray<'a, f64, D>,
    pub(super) places: Vec<usize>,
    /// Of the sequences.
    pub(super) lengths: Vec<usize>,
}

/// What the hidden chain is expected to have done.
pub(super) struct Counts {
    pub(super) ln_likelihood: f64,
    starts: Vec<f64>,
    moves: Vec<f64>,
}

impl<D: RemoveAxis> Data<'_, D> {
    /// Writes the smoothed laws, and counts the moves.
    pub(super) fn expect<L: Learnable<Axes = D>>(
        &self,
        model: &HiddenMarkov<L>,
        laws: &mut Vec<f64>,
    ) -> Result<Counts, Error> {
        let k = model.laws.len();
        if laws.is_empty() {
            *laws = filled(0.0, self.all.len_of(Axis(0)).saturating_mul(k))?;
        }

        let (mut counts, mut first) = (
            Counts {
                ln_likelihood: 0.0,
                starts: vec![0.0; k],
                moves: vec![0.0; k * k],
            },
            0,
        );
        for &length in self.lengths.iter().filter(|&&length| length > 0) {
            let (sequence, laws) = (
                self.all
                    .slice_axis(Axis(0), Slice::from(first..first + length)),
                &mut laws[first * k..][..length * k],
            );
            counts.ln_likelihood += model
                .with_passes(&sequence, |passes| passes.smooth(laws, &mut counts.moves))
                .map_err(|error| match error {
                    Error::Impossible { time } => Error::Impossible { time: first + time },
                    other => other,
                })?;
            counts
                .starts
                .iter_mut()
                .zip(&*laws)
                .for_each(|(count, p)| *count += p);
            first += length;
        }
        Ok(counts)
    }

    /// The likeliest model if the chain did as it is expected to have.
    pub(super) fn maximize<L: Learnable<Axes = D>>(
        &self,
        old: &HiddenMarkov<L>,
        counts: &Counts,
        laws: &[f64],
    ) -> Result<HiddenMarkov<L>, Error> {
        // What is left of a probability that is dying away would slow every product down.
        let shares = |counts: &[f64]| {
            let total: f64 = counts.iter().sum();
            (total > 0.0).then(|| {
                counts
                    .iter()
                    .map(|count| Some(count / total).filter(|&p| p > 1e-100).unwrap_or(0.0))
                    .collect::<Vec<_>>()
            })
        };
        let (k, mut matrix) = (old.laws.len(), old.chain.matrix()?);
        for (mut row, moves) in matrix.rows_mut().into_iter().zip(counts.moves.chunks(k)) {
            shares(moves).inspect(|shares| row.assign(&ndarray::aview1(shares)));
        }

        let mut weights = Vec::new();
        let learn = |state: usize| {
            weights.clear();
            weights.extend(self.places.iter().map(|time| laws[time * k + state]));
            L::learn(self.seen.view(), &weights)
        };
        let emissions: Vec<L> = (0..k).map(learn).collect::<Result<_, _>>()?;
        HiddenMarkov::new(
            &shares(&counts.starts).unwrap_or_default(),
            Dtmc::new(&matrix)?,
            emissions,
        )
    }

    /// A model whose emissions are learnt from clusters of the values, or else from stretches of time.
    pub(super) fn start<L: Learnable<Axes = D>>(
        &self,
        rng: &mut Stream,
        k: usize,
        is_by_clusters: bool,
    ) -> Result<HiddenMarkov<L>, Error> {
        let count = self.places.len();
        let groups = is_by_clusters
            .then(|| self.clusters(rng, k))
            .flatten()
            .unwrap_or_else(|| {
                let stretch = |_| {
                    let length = (5 + below(rng, 46)).min(count / k);
                    let first = below(rng, count - length + 1);
                    (first..first + length).collect()
                };
                (0..k).map(stretch).collect()
            });

        // Every observation has some weight in every state, so that none is impossible.
        let learn = |group: Vec<usize>| {
            let mut weights = vec![(0.02 * group.len() as f64).max(1.0) / count as f64; count];
            let own = (100.0 / group.len() as f64).max(1.0);
            group.iter().for_each(|&place| weights[place] += own);
            L::learn(self.seen.view(), &weights)
        };
        let emissions: Vec<L> = groups.into_iter().map(learn).collect::<Result<_, _>>()?;
        let stay = 0.8 * rng.uniform();
        let matrix = Array2::from_shape_fn((k, k), |(i, j)| {
            stay * f64::from(i == j) + (1.0 - stay) / k as f64
        });
        HiddenMarkov::new(&vec![1.0 / k as f64; k], Dtmc::new(&matrix)?, emissions)
    }

    /// Some places in each of k clusters, by k-means from Arthur and Vassilvitskii's seeding, unless too few values differ.
    fn clusters(&self, rng: &mut Stream, k: usize) -> Option<Vec<Vec<usize>>> {
        let count = self.places.len();
        let places: Vec<usize> = if count <= SKETCH {
            (0..count).collect()
        } else {
            (0..SKETCH).map(|_| below(rng, count)).collect()
        };
        let values: Vec<f64> = places
            .iter()
            .flat_map(|&place| self.seen.index_axis(Axis(0), place).into_iter().copied())
            .collect();
        let mut points =
            Array2::from_shape_vec((places.len(), values.len() / places.len()), values).ok()?;
        for mut column in points.columns_mut() {
            let mean = column.iter().sum::<f64>() / column.len() as f64;
            let size = column
                .iter()
                .map(|x| (x - mean).abs())
                .sum::<f64>()
                .max(f64::MIN_POSITIVE);
            column.mapv_inplace(|x| (x - mean) / size);
        }

        let nearest = |centres: &[Vec<f64>], point: usize| {
            let square = |centre: &Vec<f64>| {
                centre
                    .iter()
                    .zip(points.row(point))
                    .map(|(a, b)| (a - b) * (a - b))
                    .sum::<f64>()
            };
            centres
                .iter()
                .map(square)
                .enumerate()
                .fold((0, f64::INFINITY), |best, next| {
                    if next.1 < best.1 { next } else { best }
                })
        };
        let (mut centres, mut squares) = (Vec::new(), vec![1.0; places.len()]);
        for chosen in 0..k {
            centres.push(
                points
                    .row(Categorical::new(&squares).ok()?.sample(rng))
                    .to_vec(),
            );
            squares.iter_mut().enumerate().for_each(|(point, square)| {
                *square = nearest(&centres[chosen..], point).1.min(if chosen == 0 {
                    f64::MAX
                } else {
                    *square
                })
            });
        }

        let mut groups = Vec::new();
        for _ in 0..5 {
            groups = vec![Vec::new(); k];
            (0..places.len()).for_each(|point| groups[nearest(&centres, point).0].push(point));
            for (centre, group) in centres
                .iter_mut()
                .zip(&groups)
                .filter(|(_, group)| !group.is_empty())
            {
                for (axis, x) in centre.iter_mut().enumerate() {
                    *x = group
                        .iter()
                        .map(|&point| points[[point, axis]])
                        .sum::<f64>()
                        / group.len() as f64;
                }
            }
        }
        let in_places = |group: Vec<usize>| {
            (!group.is_empty()).then(|| group.into_iter().map(|point| places[point]).collect())
        };
        groups.into_iter().map(in_places).collect()
    }

    /// The states in the order of the mean first coordinate of the observations that they explain.
    pub(super) fn order<L: Learnable<Axes = D>>(
        &self,
        model: &HiddenMarkov<L>,
    ) -> Result<Vec<usize>, Error> {
        let (k, mut laws) = (model.laws.len(), Vec::new());
        self.expect(model, &mut laws)?;
        let mut sums = vec![(0.0, 0.0); k];
        for (&time, y) in self.places.iter().zip(
            self.seen
                .iter()
                .step_by(self.seen.len() / self.places.len()),
        ) {
            sums.iter_mut()
                .zip(&laws[time * k..])
                .for_each(|(sum, p)| *sum = (sum.0 + p * y, sum.1 + p));
        }
        let mut order: Vec<usize> = (0..k).collect();
        order.sort_by(|&a, &b| (sums[a].0 / sums[a].1).total_cmp(&(sums[b].0 / sums[b].1)));
        Ok(order)
    }

    /// Draws of a model, in sequences as long as these and with the same gaps.
    pub(super) fn imitated<L: Learnable<Axes = D>>(
        &self,
        model: &HiddenMarkov<L>,
        rng: &mut Stream,
    ) -> Result<Array<f64, D>, Error> {
        let mut states = Vec::new();
        for &length in &self.lengths {
            states.extend(model.states(rng, length)?);
        }
        let (mut draws, width) = (
            Array::from_elem(self.all.raw_dim(), f64::NAN),
            self.seen.len() / self.places.len(),
        );
        let values = draws.as_slice_mut().unwrap_or_default();
        for &time in &self.places {
            model.laws[states[time]].draw(rng, &mut values[time * width..][..width]);
        }
        Ok(draws)
    }
}

fn below(rng: &mut Stream, bound: usize) -> usize {
    rng.range(0..bound).unwrap_or(0)
}
