//! Pseudo-random bits that depend on a variable's index alone, and so not on the threads.

/// By the mixing of SplitMix64.
#[inline(always)]
pub(super) fn random_bits(index: usize, seed: u64) -> u64 {
    let mut bits = (index as u64).wrapping_add(seed << 48).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb)
}
