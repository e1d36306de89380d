//! Selection gives each particle its due, at the edges of the unit interval too.

use crate::common;

use std::convert::Infallible;

use common::*;
use processes::rng_core::Stream;
use processes::rng_core::rand_core::TryRng;
use processes::variates::Binomial;
use processes::{Acceptance, Selection};

/// Always the same word.
struct Stuck(u64);

impl TryRng for Stuck {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.0 as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.0)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.fill(self.0 as u8);
        Ok(())
    }
}

fn children(parents: &[usize], parent: usize) -> u64 {
    parents.iter().filter(|&&other| other == parent).count() as u64
}

#[test]
fn the_mean_number_of_children_is_in_proportion_to_the_weight() -> Outcome {
    let few = [0.05, 0.9, 0.0, 0.35, 0.2];
    let many: Vec<f64> = (0..5000)
        .map(|i| {
            if i == 4500 {
                1.0
            } else {
                f64::from(i % 7) * 1e-4
            }
        })
        .collect();

    for selection in SELECTIONS {
        for (weights, runs, watched) in [
            (&few[..], 20_000, [0, 1, 4]),
            (&many, 1000, [2047, 2048, 4500]),
        ] {
            let means = experiment(runs).means(3, |rng, counts| {
                let parents = selection.parents(rng, weights).unwrap();
                assert!(
                    parents.len() == weights.len()
                        && parents.iter().all(|&parent| weights[parent] > 0.0)
                );
                (0..3).for_each(|k| counts[k] = children(&parents, watched[k]) as f64);
            })?;
            for (mean, parent) in means.estimates.iter().zip(watched) {
                assert_agrees(
                    mean,
                    weights.len() as f64 * weights[parent] / weights.iter().sum::<f64>(),
                );
            }
        }
    }
    Ok(())
}

#[test]
fn each_scheme_has_its_own_spread() -> Outcome {
    let weights = [0.1, 0.5, 0.15, 0.25];
    let counts = |selection: Selection, less: u64| {
        draws(10_000, |rng| {
            children(&selection.parents(rng, &weights).unwrap(), 1) - less
        })
    };

    assert_law(&counts(Selection::Multinomial, 0), &Binomial::new(4, 0.5)?);
    assert_law(
        &counts(Selection::AcceptOrReplace(Acceptance::Never), 0),
        &Binomial::new(4, 0.5)?,
    );
    assert!(
        counts(Selection::Systematic, 0)
            .iter()
            .chain(&counts(Selection::Residual, 0))
            .all(|&count| count == 2)
    );
    assert!(
        counts(Selection::AcceptOrReplace(Acceptance::Highest), 0)
            .iter()
            .all(|&count| count >= 1)
    );

    // Its stretch, 0.4 to 2.4, holds the second stratum and parts of two others.
    let stratified = processes::variates::Categorical::new(&[0.24, 0.52, 0.24])?;
    assert_law(&counts(Selection::Stratified, 1), &stratified);
    Ok(())
}

#[test]
fn extreme_uniforms_pick_neither_a_zero_weight_nor_an_index_out_of_range() -> Outcome {
    let across_blocks: Vec<f64> = (0..6200)
        .map(|i| 0.1 * f64::from((2040..4096).contains(&i)))
        .collect();
    for weights in [
        &[0.1; 10][..],
        &[0.0, 0.3, 0.3, 0.4, 0.0],
        &[5e-324, 0.0],
        &across_blocks,
    ] {
        for (selection, word) in SELECTIONS
            .into_iter()
            .flat_map(|selection| [(selection, 0), (selection, u64::MAX)])
        {
            let parents = selection.parents(&mut Stuck(word), weights)?;
            assert!(
                parents.len() == weights.len()
                    && parents.iter().all(|&parent| weights[parent] > 0.0)
            );
        }
    }
    Ok(())
}

#[test]
fn bad_weights_are_refused() {
    let of = |weights: &[f64]| {
        Selection::AcceptOrReplace(Acceptance::Bound(2.0)).parents(&mut Stream::new(1), weights)
    };
    assert_refused(of(&[1.0, f64::NAN]), "NaN");
    assert_refused(of(&[1.0, -1.0]), "-1");
    assert_refused(of(&[0.0, 0.0]), "are zero");
    assert_refused(of(&[]), "no weights");
    assert_refused(of(&[1.0, 3.0]), "above its bound 2");
}
