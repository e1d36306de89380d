//! The default generator and its tree.

use std::collections::HashSet;

use rng_core::{Rng, Seed, SeedableRng, Stream, UniformBits};

/// These values come from a separate implementation of the table in the docs of `Seed`. They must
/// never change.
#[test]
fn output_is_pinned() {
    let mut rng = Stream::new(42);
    assert_eq!(rng.next_u64(), 7_690_549_212_195_639_195);
    assert_eq!(rng.next_u64(), 4_804_552_565_086_595_125);
    rng.discard(9_997);
    assert_eq!(rng.next_u64(), 7_252_499_070_860_644_518);
    assert_eq!(
        Stream::at(42, &[3, 7]).next_u64(),
        6_141_443_412_513_922_860
    );
}

#[test]
fn bulk_and_single_reads_give_one_sequence() {
    let (mut bulk, mut single) = (Stream::new(1), Stream::new(1));
    let mut read = 0;

    for length in (0..200_usize).chain([1023, 1024, 1025, 8191, 100_000, 0, 64]) {
        let mut bytes = vec![0; length];
        bulk.fill_bytes(&mut bytes);
        for piece in bytes.chunks(8) {
            assert_eq!(piece, &single.next_u64().to_le_bytes()[..piece.len()]);
        }
        assert_eq!(u64::from(bulk.next_u32()), single.next_u64() >> 32);

        read += length.div_ceil(8) as u64 + 1;
        assert_eq!((bulk.position(), single.position()), (read, read));
    }
}

#[test]
fn every_way_to_name_a_stream_agrees() {
    let by_path = Stream::at(9, &[1, 2]);
    assert_eq!(
        by_path,
        Stream::at(Stream::seed_from_u64(9).seed().child(1), &[2])
    );
    assert_eq!(
        by_path,
        Stream::from_seed(Seed::new(9).child(1).child(2).to_bytes())
    );

    let mut parent = Stream::new(9);
    assert_ne!(parent.split(), parent.split());

    let mut entropy = Stream::from_os().unwrap();
    assert_ne!(entropy, Stream::from_os().unwrap());
    assert_eq!(Stream::new(entropy.seed()).next_u64(), entropy.next_u64());
}

#[test]
fn nearby_names_share_no_word() {
    let mut seen = HashSet::new();
    for seed in 0..20 {
        let pairs = (0..20).flat_map(|i| (0..20).map(move |j| vec![i, j]));
        for path in pairs.chain((0..20).map(|i| vec![i])).chain([vec![]]) {
            let mut rng = Stream::at(seed, &path);
            assert!(
                (0..24).all(|_| seen.insert(rng.next_u64())),
                "{seed} {path:?}"
            );
        }
    }
}

/// Each of the 3 × 64 counts is binomial; 5 standard deviations give a level of 1e-4 in all.
#[test]
fn first_words_of_neighbours_differ_in_half_their_bits() {
    let n = 40_000;
    let neighbours: [fn(u64) -> [Stream; 2]; 3] = [
        |i| [Stream::new(2 * i), Stream::new(2 * i + 1)],
        |i| [Stream::at(0, &[2 * i]), Stream::at(0, &[2 * i + 1])],
        |i| [Stream::new(i), Stream::at(i, &[0])],
    ];

    for pair in neighbours {
        let differences: Vec<u64> = (0..n)
            .map(pair)
            .map(|[mut a, mut b]| a.next_u64() ^ b.next_u64())
            .collect();
        for bit in 0..64 {
            let ones: u64 = differences.iter().map(|word| word >> bit & 1).sum();
            assert!(ones.abs_diff(n / 2) < 500, "bit {bit}: {ones}");
        }
    }
}

#[test]
fn works_behind_a_trait_object() {
    let rng: &mut dyn Rng = &mut Stream::new(3);
    assert_eq!(rng.uniform(), Stream::new(3).uniform());
}
