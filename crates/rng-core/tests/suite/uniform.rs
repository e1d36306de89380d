//! Floats, ranges and arrangements.

use std::collections::{HashMap, HashSet};
use std::convert::Infallible;
use std::hash::Hash;

use rng_core::rand_core::{TryRng, utils::fill_bytes_via_next_word};
use rng_core::{ChaCha, Error, Lcg, Mt19937, Philox4x32, Rng, Stream, UniformBits};

/// Gives one word for ever.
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
        fill_bytes_via_next_word(bytes, || Ok(self.0))
    }
}

/// Every one of `outcomes` occurs, within 5 standard deviations of its share.
fn assert_equally_likely<T: Hash + Eq>(outcomes: usize, mut draw: impl FnMut() -> T) {
    let mut counts = HashMap::new();
    for _ in 0..10_000 * outcomes {
        *counts.entry(draw()).or_insert(0_u32) += 1;
    }
    assert_eq!(counts.len(), outcomes);
    assert!(
        counts.values().all(|count| count.abs_diff(10_000) < 500),
        "{:?}",
        counts.values()
    );
}

#[test]
fn floats_reach_exactly_their_ends() {
    let doubles = |mut r: Stuck| [r.uniform(), r.uniform_open_closed(), r.uniform_open()];
    let step = f64::EPSILON / 2.0;
    assert_eq!(doubles(Stuck(0)), [0.0, step, step / 2.0]);
    assert_eq!(doubles(Stuck(u64::MAX)), [1.0 - step, 1.0, 1.0 - step]);

    let singles = |mut r: Stuck| {
        [
            r.uniform_f32(),
            r.uniform_open_closed_f32(),
            r.uniform_open_f32(),
        ]
    };
    let step = f32::EPSILON / 2.0;
    assert_eq!(singles(Stuck(0)), [0.0, step, step / 2.0]);
    assert_eq!(singles(Stuck(u64::MAX)), [1.0 - step, 1.0, 1.0 - step]);
}

#[test]
fn bulk_doubles_are_the_single_draws() {
    fn check(mut bulk: impl Rng + Clone) {
        let mut single = bulk.clone();
        let mut out = vec![0.0; 2501];
        bulk.fill_uniform(&mut out);
        assert!(out.iter().all(|&x| x == single.uniform()));
        bulk.fill_uniform_open_closed(&mut out);
        assert!(out.iter().all(|&x| x == single.uniform_open_closed()));
        bulk.fill_uniform_open(&mut out);
        assert!(out.iter().all(|&x| x == single.uniform_open()));
    }

    check(Stream::new(1));
    check(Mt19937::new(1));
    check(Philox4x32::new(1));
    check(ChaCha::new(1));
    check(Lcg::minstd(1).unwrap());
}

#[test]
fn a_short_modulus_still_fills_every_bit() {
    let mut rng = Lcg::minstd(1).unwrap();
    assert_equally_likely(16, || {
        let word = rng.next_u32();
        (word >> 30, word & 3)
    });
}

#[test]
fn ranges_have_no_bias() {
    let mut rng = Stream::new(2);
    assert_equally_likely(7, || rng.range(-3..=3_i8).unwrap());
    assert_equally_likely(256, || rng.range::<u8>(..).unwrap());

    // Without rejection, a remainder would favour the first third and a product the multiples of 3.
    assert_equally_likely(9, || {
        let x = rng.range(0..3_u64 << 62).unwrap();
        (x >> 62, x % 3)
    });
}

#[test]
fn extreme_ranges() {
    assert_eq!(Stuck(u64::MAX).range(i64::MIN..=i64::MAX), Ok(i64::MAX));
    assert_eq!(Stuck(0).range(i64::MIN..i64::MAX), Ok(i64::MIN));
    assert_eq!(Stuck(0).range(0..3), Ok(0));
    assert_eq!(Stream::new(1).range(7..8), Ok(7));

    let empty = Stream::new(1).range(5..5).unwrap_err();
    assert_eq!(empty.to_string(), "cannot draw from the empty range 5..5");
}

#[test]
fn arrangements_are_uniform() {
    let mut rng = Stream::new(3);
    rng.shuffle::<u8>(&mut []);
    assert_equally_likely(24, || {
        let mut items = [1, 2, 3, 4];
        rng.shuffle(&mut items);
        items
    });
    assert_equally_likely(20, || rng.without_replacement(b"abcde", 2).unwrap());
}

#[test]
fn a_sample_is_the_front_of_a_shuffle_whatever_its_size() {
    let mut all: Vec<usize> = (0..5000).collect();
    Stream::new(4).shuffle(&mut all);
    for amount in [0, 1, 300, 400, 5000] {
        assert_eq!(
            Stream::new(4).distinct_indices(5000, amount).unwrap(),
            all[..amount]
        );
    }
}

#[test]
fn huge_populations_cost_nothing_and_huge_samples_are_refused() {
    let mut rng = Stream::new(5);
    let drawn = rng.distinct_indices(usize::MAX, 1000).unwrap();
    assert_eq!(drawn.into_iter().collect::<HashSet<_>>().len(), 1000);

    let too_many = rng.distinct_indices(3, 4).unwrap_err();
    assert_eq!(
        too_many.to_string(),
        "cannot draw 4 distinct items out of 3"
    );
    let amount = usize::MAX / 2;
    assert_eq!(
        rng.distinct_indices(usize::MAX, amount),
        Err(Error::OutOfMemory { amount })
    );
}
