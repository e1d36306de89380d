//! Threefry-4x64-20 (Salmon, Moraes, Dror and Shaw, 2011), the keyed bijection behind the tree
//! of streams.

use crate::words::Words;

const PARITY: u64 = 0x1BD1_1BDA_A9FC_1A22;
const ROTATIONS: [[[u32; 2]; 4]; 2] = [
    [[14, 16], [52, 57], [23, 40], [5, 37]],
    [[25, 33], [46, 12], [58, 22], [32, 32]],
];

/// Enciphers `block` under `key`.
#[inline(always)]
pub(crate) fn threefry<W: Words>(key: [u64; 4], block: [W; 4]) -> [W; 4] {
    let [a, b, c, d] = key;
    let schedule = [a, b, c, d, PARITY ^ a ^ b ^ c ^ d];

    // Written out, so that every rotation is by a constant.
    let x = inject(block, &schedule, 0);
    let x = inject(four_rounds(x, ROTATIONS[0]), &schedule, 1);
    let x = inject(four_rounds(x, ROTATIONS[1]), &schedule, 2);
    let x = inject(four_rounds(x, ROTATIONS[0]), &schedule, 3);
    let x = inject(four_rounds(x, ROTATIONS[1]), &schedule, 4);
    inject(four_rounds(x, ROTATIONS[0]), &schedule, 5)
}

#[inline(always)]
fn inject<W: Words>(x: [W; 4], schedule: &[u64; 5], step: usize) -> [W; 4] {
    [
        x[0].plus_word(schedule[step % 5]),
        x[1].plus_word(schedule[(step + 1) % 5]),
        x[2].plus_word(schedule[(step + 2) % 5]),
        x[3].plus_word(schedule[(step + 3) % 5].wrapping_add(step as u64)),
    ]
}

#[inline(always)]
fn four_rounds<W: Words>(x: [W; 4], rotations: [[u32; 2]; 4]) -> [W; 4] {
    let x = round(x, rotations[0]);
    let x = round(x, rotations[1]);
    let x = round(x, rotations[2]);
    round(x, rotations[3])
}

#[inline(always)]
fn round<W: Words>([a, b, c, d]: [W; 4], [first, second]: [u32; 2]) -> [W; 4] {
    let (a, c) = (a.plus(b), c.plus(d));
    [a, d.rotate(second) ^ c, c, b.rotate(first) ^ a]
}

#[cfg(test)]
mod tests {
    use super::threefry;

    /// From Random123's known-answer file.
    #[test]
    fn matches_the_published_vectors() {
        let zeros = [
            0x0921_8ebd_e6c8_5537,
            0x5594_1f52_66d8_6105,
            0x4bd2_5e16_2824_34dc,
            0xee29_ec84_6bd2_e40b,
        ];
        let ones = [
            0x29c2_4097_942b_ba1b,
            0x0371_bbfb_0f6f_4e11,
            0x3c23_1ffa_33f8_3a1c,
            0xcd29_113f_de32_d168,
        ];
        assert_eq!(threefry([0; 4], [0_u64; 4]), zeros);
        assert_eq!(threefry([u64::MAX; 4], [u64::MAX; 4]), ones);
    }
}
