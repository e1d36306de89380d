//! How many children each particle has. The children of particle i end at `ends[i]`.

use std::ops::Range;

use super::BLOCK;
use super::weights::Weights;
use crate::montecarlo::internal::run::Team;
use crate::rng_core::{Rng, Seed, Stream, UniformBits};
use crate::variates::internal::check::{positive, within_limit};
use crate::variates::internal::numerics::{accumulate, with_squares};
use crate::variates::internal::simd::vectorize;
use crate::variates::{self, Multinomial, Sample, SampleVector, SortedUniforms};
use crate::{Error, limits};

/// A way to draw N particles from N, each having a mean number of children in proportion to its
/// weight. All take O(N), and never draw a weight of 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Selection {
    /// N independent draws.
    Multinomial,
    /// The whole part of each mean, and independent draws for the rest.
    Residual,
    /// One uniform in each of N equal strata.
    Stratified,
    /// The same uniform in every stratum. It is the fastest, and usually adds the least noise.
    #[default]
    Systematic,
    /// A particle is kept with probability εG, and else replaced by a draw in proportion to G.
    AcceptOrReplace(Acceptance),
}

/// The ε of [`Selection::AcceptOrReplace`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Acceptance {
    /// 0: every particle is replaced.
    Never,
    /// One over the highest G among the particles: the best is always kept.
    Highest,
    /// One over this bound on G. A potential above it is an [`Error::Bound`]. If steps pass without
    /// selection, the bound is on the product of their potentials, and raised to their number.
    Bound(f64),
}

impl Selection {
    /// The parent of each of as many children as there are weights, in increasing order.
    ///
    /// ```
    /// use processes::{Selection, rng_core::Stream};
    ///
    /// let parents = Selection::Systematic.parents(&mut Stream::new(1), &[0.0, 3.0, 0.0, 1.0])?;
    /// assert_eq!(parents, [1, 1, 1, 3]);
    /// # Ok::<(), processes::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a weight is negative, not finite or above its bound, or all are 0.
    pub fn parents<R: Rng + ?Sized>(
        self,
        rng: &mut R,
        weights: &[f64],
    ) -> Result<Vec<usize>, Error> {
        within_limit(
            "the number of weights",
            weights.len() as f64,
            limits::PARTICLES as f64,
        )?;
        variates::internal::check::weights(weights)?;
        let highest = weights.iter().copied().fold(0.0, f64::max);
        let acceptance =
            self.acceptance(libm::log(highest), 1, || "the highest weight".to_owned())?;

        let values: Vec<f64> = weights.iter().map(|weight| weight / highest).collect();
        let sums: Vec<f64> = values
            .chunks(BLOCK)
            .map(|block| with_squares(block)[0])
            .collect();
        let (mut weights, mut ends) = (
            Weights {
                scales: vec![1.0; sums.len()],
                values,
                sums,
            },
            vec![0; weights.len()],
        );
        self.draw(
            &Team::new(Some(1))?,
            (rng.uniform(), Seed::new(rng.next_u64())),
            acceptance,
            &mut weights,
            &mut ends,
        )?;
        Ok(parents(&ends, 0..ends.len()).collect())
    }

    pub(super) fn ln_bound(self) -> Result<Option<f64>, Error> {
        match self {
            Self::AcceptOrReplace(Acceptance::Bound(bound)) => Ok(Some(libm::log(positive(
                "the bound of the potential",
                bound,
            )?))),
            _ => Ok(None),
        }
    }

    /// The probability of keeping the highest weight, which is the product of `steps` potentials.
    pub(super) fn acceptance(
        self,
        ln_highest: f64,
        steps: u64,
        at: impl Fn() -> String,
    ) -> Result<f64, Error> {
        let Some(ln_bound) = self.ln_bound()?.map(|ln_bound| ln_bound * steps as f64) else {
            return Ok(f64::from(
                self == Self::AcceptOrReplace(Acceptance::Highest),
            ));
        };
        if ln_highest > ln_bound + 1e-12 * (1.0 + ln_bound.abs()) {
            return Err(Error::Bound {
                name: "the potential",
                at: at(),
                value: libm::exp(ln_highest),
                bound: libm::exp(ln_bound),
            });
        }
        Ok(libm::exp(ln_highest - ln_bound))
    }

    /// It uses up the weights. `uniform` is the one of systematic selection.
    pub(super) fn draw(
        self,
        team: &Team,
        (uniform, seed): (f64, Seed),
        acceptance: f64,
        weights: &mut Weights,
        ends: &mut [u32],
    ) -> Result<(), Error> {
        let count = ends.len();
        let per_weight = count as f64 / weights.sums.iter().sum::<f64>();
        match self {
            Self::Systematic => by_strata(team, weights, ends, move |_| uniform),
            Self::Stratified => {
                let mut uniforms = crate::error::filled(0.0, count + 1)?;
                team.draw(seed, uniforms.chunks_mut(BLOCK), |rng, _, block| {
                    rng.fill_uniform(block)
                });
                let uniforms = &uniforms[..];
                by_strata(team, weights, ends, move |stratum| {
                    uniforms[stratum as usize]
                });
            }
            Self::Residual => independently(team, seed, weights, ends, |_, weight| {
                let mean = weight * per_weight;
                (mean as u32, mean - f64::from(mean as u32))
            })?,
            Self::AcceptOrReplace(_) if acceptance > 0.0 => {
                independently(team, seed, weights, ends, |rng, weight| {
                    (u32::from(rng.uniform() < acceptance * weight), weight)
                })?
            }
            Self::Multinomial | Self::AcceptOrReplace(_) => {
                independently(team, seed, weights, ends, |_, weight| (0, weight))?
            }
        }
        Ok(())
    }
}

/// Child k goes to the particle whose stretch of (0, N) holds k + `uniform(k)`.
fn by_strata(
    team: &Team,
    weights: &mut Weights,
    ends: &mut [u32],
    uniform: impl Fn(i32) -> f64 + Copy + Sync,
) {
    let mut edges = [&[0.0], &weights.sums[..]].concat();
    let (count, total) = (ends.len() as f64, accumulate(0.0, &mut edges));
    edges
        .iter_mut()
        .for_each(|edge| *edge = count * (*edge / total));

    let blocks = weights.values.chunks_mut(BLOCK).zip(ends.chunks_mut(BLOCK));
    team.map(blocks, |block, (values, ends)| {
        let (low, high, sum) = (edges[block], edges[block + 1], accumulate(0.0, values));
        let stretch = (high - low) / sum;
        vectorize(
            #[inline(always)]
            move || {
                for (end, &so_far) in ends.iter_mut().zip(&*values) {
                    // The last positive weight takes what rounding leaves, and none after it.
                    let x = low + so_far * stretch;
                    let x = if (so_far < sum) & (x < high) { x } else { high };
                    let whole = x.floor();
                    let stratum = (whole + WHOLE).to_bits() as i32;
                    *end = stratum as u32 + u32::from(x - whole > uniform(stratum));
                }
            },
        );
    });
}

/// Added to a whole number, it puts it in the low bits: a conversion that vectorises.
const WHOLE: f64 = (1_u64 << 52) as f64;

/// `first` gives the children that a weight has for sure, and its weight in the draws for the rest.
/// Those are shared among the blocks, and then within each.
fn independently(
    team: &Team,
    seed: Seed,
    weights: &mut Weights,
    ends: &mut [u32],
    first: impl Fn(&mut Stream, f64) -> (u32, f64) + Sync,
) -> Result<(), Error> {
    let (count, Weights { values, scales, .. }) = (ends.len() as u64, weights);
    let blocks = team.draw(
        seed.child(0),
        values.chunks_mut(BLOCK).zip(ends.chunks_mut(BLOCK)),
        |rng, block, (values, children)| {
            for (value, children) in values.iter_mut().zip(&mut *children) {
                (*children, *value) = first(rng, *value * scales[block]);
            }
            (
                u64::from(children.iter().sum::<u32>()),
                accumulate(0.0, values),
            )
        },
    );

    let (sure, sums): (Vec<u64>, Vec<f64>) = blocks.into_iter().unzip();
    let drawn = match count - sure.iter().sum::<u64>() {
        0 => vec![0; sums.len()],
        left => Multinomial::new(left, &sums)?
            .sample(&mut Stream::new(seed.child(1)))
            .to_vec(),
    };
    let starts = sure.iter().zip(&drawn).scan(0, |start, (sure, drawn)| {
        Some(std::mem::replace(start, *start + sure + drawn))
    });

    let blocks = values.chunks(BLOCK).zip(ends.chunks_mut(BLOCK)).zip(starts);
    let done = team.draw(
        seed.child(2),
        blocks,
        |rng, block, ((so_far, ends), start)| {
            let mut points = vec![0.0; drawn[block] as usize];
            if !points.is_empty() {
                SortedUniforms::new(points.len())?.write_rows(rng, &mut points);
            }

            let (mut end, mut taken, sum) = (start as u32, 0, sums[block]);
            for (children, &so_far) in ends.iter_mut().zip(so_far) {
                taken += points[taken..]
                    .iter()
                    .take_while(|&&point| point * sum < so_far || so_far == sum)
                    .count();
                end += *children;
                *children = end + taken as u32;
            }
            Ok(())
        },
    );
    done.into_iter().collect()
}

/// The parents of some consecutive children. Each particle marks where its children would start, and
/// the latest mark holds, so nothing branches on how many it has.
pub(super) fn parents(ends: &[u32], children: Range<usize>) -> impl Iterator<Item = usize> + use<> {
    let [first, last] = [children.start, children.end - 1]
        .map(|child| ends.partition_point(|&end| end as usize <= child));
    let mut marks = vec![0; children.len()];
    for (parent, &start) in (first as u32 + 1..).zip(&ends[first..last]) {
        marks[start as usize - children.start] = parent;
    }

    let mut parent = first as u32;
    marks.into_iter().map(move |mark| {
        parent = parent.max(mark);
        parent as usize
    })
}
