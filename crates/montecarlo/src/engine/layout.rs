//! Which replications make up each block.
//!
//! The first 256 blocks hold one replication each, the next 256 hold two, and so on up to 65,536.
//! So a block is never more than 1/128 of a long run: twenty slow replications spread over twenty
//! threads, while a billion fast ones pay for a stream only once in 65,536. The cut does not depend
//! on the length of the run, so a longer run continues a shorter one. Changing it changes results.

const TIER: u64 = 256;
const LAST_TIER: u64 = 16;

/// The first replication of a block.
pub(crate) fn start(block: u64) -> u64 {
    let tier = (block / TIER).min(LAST_TIER);
    TIER * ((1 << tier) - 1) + ((block - tier * TIER) << tier)
}

/// How many blocks it takes to hold this many replications.
pub(crate) fn blocks(replications: u64) -> u64 {
    let tier = u64::from((replications / TIER + 1).ilog2()).min(LAST_TIER);
    tier * TIER + (replications - start(tier * TIER)).div_ceil(1 << tier)
}

/// The block of a replication.
pub(crate) fn holding(replication: u64) -> u64 {
    blocks(replication + 1) - 1
}

/// The last block of a run of this length, if the run ends inside it.
pub(crate) fn cut_short(replications: u64) -> Option<u64> {
    (round_up(replications) > replications).then(|| holding(replications))
}

/// Replications fall into 2,048 to 4,096 groups of equal size, for which see `tally::Groups`. This
/// is the power of two of that size, once the run has come to `replication`.
pub(crate) fn group_doublings(replication: u64) -> u32 {
    (replication + TIER).ilog2().saturating_sub(11)
}

/// The group of a replication. Counted this way, the edges of blocks are edges of groups.
pub(crate) fn group(replication: u64, doublings: u32) -> u64 {
    (replication + TIER) >> doublings
}

/// The first replication of a group.
pub(crate) fn group_start(group: u64, doublings: u32) -> u64 {
    (group << doublings).saturating_sub(TIER)
}

/// The end of the block that holds the last of this many replications.
pub(crate) fn round_up(replications: u64) -> u64 {
    start(blocks(replications))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_tile_the_replications_and_stay_small() {
        for block in (0..10_000).chain([1 << 36]) {
            let (first, next) = (start(block), start(block + 1));
            assert_eq!(
                [blocks(first), blocks(first + 1), blocks(next)],
                [block, block + 1, block + 1]
            );
            assert!((1..=(first / 128).clamp(1, 65_536)).contains(&(next - first)));
        }
    }
}
