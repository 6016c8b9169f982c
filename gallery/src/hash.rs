//! Random numbers as a function of a key, so that every rank draws the same ones.

/// Hashes the words with the mixing step of SplitMix64.
fn hash(key: &[u64]) -> u64 {
    key.iter().fold(0, |state: u64, &word| {
        let z = (state ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    })
}

/// A number in [−1, 1) that depends only on `key`, and looks uniformly random.
pub fn noise(key: &[u64]) -> f64 {
    (hash(key) >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}

/// The numbers below `length` in a random order.
pub(crate) fn permutation(length: usize, seed: u64) -> Vec<usize> {
    let mut order: Vec<usize> = (0..length).collect();
    order.sort_by_cached_key(|&index| hash(&[seed, index as u64]));
    order
}
