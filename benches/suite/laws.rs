//! Generators and laws, against rand and rand_distr on Xoshiro256PlusPlus.

use std::hint::black_box;

use markov::rng_core::{Rng, SeedableRng, Stream};
use markov::variates::{self as ours, Real, Sample};
use rand_distr::{self as theirs, Distribution};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::harness::Suite;

const COUNT: usize = 65_536;

pub fn run(suite: &mut Suite) {
    generators(suite);

    let mut laws = Laws(suite);
    laws.compare(
        "uniform",
        Some(2.5),
        ours::Uniform::new(0.0, 1.0).unwrap(),
        theirs::Uniform::new(0.0, 1.0).unwrap(),
        0.0,
    );
    laws.compare(
        "normal",
        Some(4.0),
        ours::Normal::standard(),
        theirs::Normal::new(0.0, 1.0).unwrap(),
        0.0,
    );
    laws.compare(
        "exponential",
        Some(2.0),
        ours::Exponential::standard(),
        theirs::Exp::new(1.0).unwrap(),
        0.0,
    );

    let weights: Vec<f64> = (1..=1000).map(f64::from).collect();
    let alias = theirs::weighted::WeightedAliasIndex::new(weights.clone()).unwrap();
    laws.compare(
        "categorical(1000)",
        Some(6.0),
        ours::Categorical::new(&weights).unwrap(),
        alias,
        0,
    );
}

fn generators(suite: &mut Suite) {
    #[inline(never)]
    fn words(rng: &mut impl Rng) {
        black_box((0..COUNT).fold(0, |sum, _| sum ^ rng.next_u64()));
    }

    let (mut stream, mut scalar) = (Stream::new(1), Xoshiro256PlusPlus::seed_from_u64(1));
    suite.compare(
        "one word",
        "rand_xoshiro",
        Some(1.0),
        COUNT,
        [&mut || words(&mut stream), &mut || words(&mut scalar)],
    );
    suite.compare(
        "a new stream",
        "rand_xoshiro, jump",
        None,
        1,
        [
            &mut || {
                black_box(&stream.child(black_box(7)));
            },
            &mut || black_box(&mut scalar).jump(),
        ],
    );
}

struct Laws<'a>(&'a mut Suite);

impl Laws<'_> {
    /// One row for `fill` and one for single draws, each against the peer's loop.
    fn compare<S: Sample<Value: Real>, T: Real>(
        &mut self,
        name: &str,
        target: Option<f64>,
        law: S,
        peer: impl Distribution<T>,
        zero: T,
    ) {
        let (law, peer) = black_box((law, peer));
        let (mut stream, mut scalar) = (Stream::new(1), Xoshiro256PlusPlus::seed_from_u64(1));
        let (mut out, mut peer_out) = (vec![S::Value::default(); COUNT], vec![zero; COUNT]);
        let mut peer_loop = || peer_singles(&peer, &mut scalar, &mut peer_out);

        self.0.compare(
            &format!("fill {name}"),
            "rand_distr",
            target,
            COUNT,
            [
                &mut || law.fill(&mut stream, black_box(&mut out)),
                &mut peer_loop,
            ],
        );
        self.0.compare(
            &format!("sample {name}"),
            "rand_distr",
            Some(0.9),
            COUNT,
            [
                &mut || singles(&law, &mut stream, black_box(&mut out)),
                &mut peer_loop,
            ],
        );
        if self.0.wants(&format!("fill {name}")) || self.0.wants(&format!("sample {name}")) {
            assert_same_law(name, &out, &peer_out);
        }
    }
}

#[inline(never)]
fn singles<S: Sample>(law: &S, rng: &mut Stream, out: &mut [S::Value]) {
    for slot in out {
        *slot = law.sample(rng);
    }
}

#[inline(never)]
fn peer_singles<T>(law: &impl Distribution<T>, rng: &mut Xoshiro256PlusPlus, out: &mut [T]) {
    for slot in out {
        *slot = law.sample(rng);
    }
}

/// As many draws of each side lie under some of the peer's, within 6 standard deviations.
fn assert_same_law(name: &str, ours: &[impl Real], theirs: &[impl Real]) {
    for cut in theirs[..20].iter().map(|x| x.to_f64()) {
        let below = ours.iter().filter(|x| x.to_f64() <= cut).count();
        let peer_below = theirs.iter().filter(|x| x.to_f64() <= cut).count();
        assert!(
            below.abs_diff(peer_below) < 1100,
            "{name}: the two sides differ at {cut}"
        );
    }
}
