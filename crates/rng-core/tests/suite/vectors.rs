//! Every generator against its published outputs.

use rng_core::{
    ChaCha, Error, Lcg, Mt19937, Mt19937_64, Philox4x32, Philox4x64, Rng, SeedableRng,
    Xoshiro256PlusPlus,
};

fn nth<T>(n: usize, next: impl FnMut() -> T) -> T {
    std::iter::repeat_with(next).nth(n - 1).unwrap()
}

#[test]
fn xoshiro() {
    let mut rng = Xoshiro256PlusPlus::from_state([1, 2, 3, 4]).unwrap();
    assert_eq!(
        [(); 3].map(|()| rng.next_u64()),
        [41_943_041, 58_720_359, 3_588_806_011_781_223]
    );
    assert_eq!(nth(7, || rng.next_u64()), 10_450_023_813_501_588_000);
    assert_eq!(
        Xoshiro256PlusPlus::from_state([0; 4]),
        Err(Error::ZeroState)
    );

    // The first outputs of SplitMix64 from 0.
    let state = [
        0xe220a8397b1dcdaf,
        0x6e789e6aa1b965f4,
        0x06c45d188009454f,
        0xf88bb8a8724c81ec,
    ];
    assert_eq!(
        Ok(Xoshiro256PlusPlus::new(0)),
        Xoshiro256PlusPlus::from_state(state)
    );
}

/// The oracle squares the step's 256 × 256 matrix over GF(2).
#[test]
fn xoshiro_jumps_are_powers_of_the_step() {
    type State = [u64; 4];
    let apply = |matrix: &[State], x: State| {
        let columns = (0..256).filter(|bit| x[bit / 64] >> (bit % 64) & 1 == 1);
        columns.fold([0; 4], |sum: State, bit| {
            std::array::from_fn(|w| sum[w] ^ matrix[bit][w])
        })
    };
    let mut matrix: Vec<State> = (0..256)
        .map(|bit| {
            let mut unit = [0_u64; 4];
            unit[bit / 64] = 1 << (bit % 64);
            let [a, b, c, d] = unit;
            [
                a ^ b ^ d,
                a ^ b ^ c,
                a ^ c ^ (b << 17),
                (b ^ d).rotate_left(45),
            ]
        })
        .collect();

    let start = [1, 2, 3, 4];
    for (squarings, jump) in [
        (128, Xoshiro256PlusPlus::jump as fn(&mut _)),
        (64, Xoshiro256PlusPlus::long_jump),
    ] {
        for _ in 0..squarings {
            matrix = matrix
                .iter()
                .map(|&column| apply(&matrix, column))
                .collect();
        }
        let mut rng = Xoshiro256PlusPlus::from_state(start).unwrap();
        jump(&mut rng);
        assert_eq!(
            Ok(rng),
            Xoshiro256PlusPlus::from_state(apply(&matrix, start))
        );
    }
}

/// From Random123's known-answer file.
#[test]
fn philox() {
    assert_eq!(Philox4x32::from_seed([0; 8]).next_u32(), 0x6627e8d5);
    assert_eq!(
        Philox4x64::from_seed([0; 16]).next_u64(),
        0x16554d9eca36314c
    );

    let counter = [0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344];
    let mut rng = Philox4x32::from_key([0xa4093822, 0x299f31d0], counter);
    assert_eq!(
        [(); 4].map(|()| rng.next_u32()),
        [0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1]
    );

    let counter = [
        0x243f6a8885a308d3,
        0x13198a2e03707344,
        0xa4093822299f31d0,
        0x082efa98ec4e6c89,
    ];
    assert_eq!(
        Philox4x64::block([0x452821e638d01377, 0xbe5466cf34e90c6c], counter),
        [
            0xa528f45403e61d95,
            0x38c72dbd566e9788,
            0xa5a1610e72fd18b5,
            0x57bd43b5e52b7fe6
        ]
    );
}

#[test]
fn skipping_is_stepping() {
    for (before, words) in [(0, 0), (0, 4), (1, 2), (3, 1), (3, 1002)] {
        // The counter carries through all four words.
        let mut stepped = Philox4x32::from_key([5, 6], [u32::MAX; 4]);
        let mut chacha = ChaCha::new(1);
        for _ in 0..before {
            stepped.next_u32();
            chacha.next_u32();
        }

        let (mut skipped, mut skipped_chacha) = (stepped.clone(), chacha.clone());
        skipped.skip(words as u128);
        skipped_chacha.skip(words as u128);
        assert_eq!(skipped.next_u32(), nth(words + 1, || stepped.next_u32()));
        assert_eq!(
            skipped_chacha.next_u32(),
            nth(words + 1, || chacha.next_u32())
        );
    }

    let mut far = Philox4x64::from_key([1, 2], [0; 4]);
    far.skip(u128::MAX);
    far.skip(1);
    assert_eq!(far, Philox4x64::from_key([1, 2], [0, 1 << 62, 0, 0]));
}

/// RFC 8439, appendix A.1, vectors 1 and 5.
#[test]
fn chacha() {
    let mut rng = ChaCha::from_seed([0; 32]);
    assert_eq!([(); 2].map(|()| rng.next_u32()), [0xade0b876, 0x903df1a0]);
    let mut other = rng.stream(2 << 56);
    assert_eq!([(); 2].map(|()| other.next_u32()), [0x374dc6c2, 0x3736d58c]);
}

#[test]
fn mersenne_twisters() {
    let (mut narrow, mut wide) = (Mt19937::new(5489), Mt19937_64::new(5489));
    assert_eq!(nth(10_000, || narrow.next_u32()), 4_123_659_995);
    assert_eq!(nth(10_000, || wide.next_u64()), 9_981_545_732_273_789_042);

    // The first lines of the authors' own output files.
    assert_eq!(
        Mt19937::from_key(&[0x123, 0x234, 0x345, 0x456]).next_u32(),
        1_067_595_299
    );
    let key = [0x12345, 0x23456, 0x34567, 0x45678];
    assert_eq!(
        Mt19937_64::from_key(&key).next_u64(),
        7_266_447_313_870_364_031
    );

    assert_eq!(Mt19937::from_state(&[0; 624], 0), Err(Error::ZeroState));
    let short = Mt19937::from_state(&[1; 3], 0).unwrap_err();
    assert_eq!(
        short.to_string(),
        "the length of the state must be 624, got 3"
    );
}

#[test]
fn congruential_generators() -> Result<(), Error> {
    let mut small = Lcg::new(5, 1, 16, 1)?;
    let cycle = [6, 15, 12, 13, 2, 11, 8, 9, 14, 7, 4, 5, 10, 3, 0, 1];
    assert_eq!([(); 16].map(|()| small.next_value()), cycle);

    for (multiplier, expected) in [(16_807, 1_043_618_065), (48_271, 399_268_537)] {
        let mut stepped = Lcg::new(multiplier, 0, (1 << 31) - 1, 1)?;
        let mut skipped = stepped.clone();
        assert_eq!(nth(10_000, || stepped.next_value()), expected);
        skipped.skip(10_000);
        assert_eq!(skipped, stepped);
    }

    // The C library's `srand48(42); drand48()`.
    assert_eq!(
        Lcg::rand48(42 << 16 | 0x330E)?.next_fraction(),
        0.7445250000610066
    );
    assert_eq!(Lcg::nag(1)?.next_value(), 302_875_106_592_253);
    assert_eq!(Lcg::cray(1)?.next_value(), 44_485_709_377_909);
    Ok(())
}

#[test]
fn periods_of_the_presets() -> Result<(), Error> {
    let knuth = Lcg::new(
        6_364_136_223_846_793_005,
        1_442_695_040_888_963_407,
        1 << 64,
        0,
    )?;
    for (lcg, period, full) in [
        (Lcg::minstd(1)?, (1 << 31) - 2, true),
        (Lcg::rand48(0)?, 1 << 48, true),
        (Lcg::nag(1)?, 1 << 57, false),
        (Lcg::cray(1)?, 1 << 46, false),
        (knuth, 1 << 64, true),
    ] {
        assert_eq!(
            (lcg.period(), lcg.has_full_period()),
            (period, full),
            "{lcg:?}"
        );
    }
    Ok(())
}

#[test]
fn periods_of_all_small_generators_match_a_count() {
    for m in 2..=36 {
        for (a, c) in (0..m).flat_map(|a| (0..m).map(move |c| (a, c))) {
            let lcg = Lcg::new(a, c, m.into(), 1).unwrap();
            let mut walker = lcg.clone();
            let start = nth(40, || walker.next_value());
            let counted = (1..).find(|_| walker.next_value() == start).unwrap();
            assert_eq!(lcg.period(), counted, "{lcg:?}");
        }
    }
}

#[test]
fn bad_congruential_parameters_are_named() {
    let message = |a, c, m, seed| Lcg::new(a, c, m, seed).unwrap_err().to_string();
    assert_eq!(
        message(0, 0, 1, 0),
        "modulus must be between 2 and 2^64, got 1"
    );
    assert_eq!(
        message(16, 1, 16, 0),
        "multiplier must be below the modulus, got 16"
    );
    assert_eq!(
        message(5, 1, 16, 99),
        "seed must be below the modulus, got 99"
    );
    assert_eq!(Lcg::minstd(0), Err(Error::ZeroState));
}
