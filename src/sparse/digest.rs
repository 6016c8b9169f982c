//! A fast checksum of arrays, to tell whether an input has changed without keeping a copy.

/// Four independent chains, so that it runs at the speed of memory. Each step is a bijection of
/// the chain, so a change in one word always changes the result.
#[derive(Default)]
pub struct Digest([u64; 4]);

impl Digest {
    /// The digest of all that `fill` adds.
    pub fn of(fill: impl FnOnce(&mut Self)) -> u64 {
        let mut digest = Self::default();
        fill(&mut digest);
        digest.finish()
    }

    pub fn of_text(text: &str) -> u64 {
        Self::of(|digest| digest.add(text.as_bytes(), u64::from))
    }

    #[inline]
    pub fn add<T: Copy>(&mut self, items: &[T], word: impl Fn(T) -> u64) {
        let (blocks, rest) = items.as_chunks::<4>();
        let mut chains = self.0;
        for block in blocks {
            for (chain, &item) in chains.iter_mut().zip(block) {
                *chain = mix(*chain, word(item));
            }
        }
        chains[0] = rest.iter().map(|&item| word(item)).fold(chains[0], mix);
        chains[1] = mix(chains[1], items.len() as u64);
        self.0 = chains;
    }

    /// Takes two indices a step.
    pub fn add_indices(&mut self, indices: &[u32]) {
        let (pairs, rest) = indices.as_chunks();
        self.add(pairs, |[low, high]| u64::from(high) << 32 | u64::from(low));
        self.add(rest, u64::from);
    }

    pub fn finish(&self) -> u64 {
        self.0.into_iter().fold(0, mix)
    }
}

#[inline(always)]
fn mix(chain: u64, word: u64) -> u64 {
    (chain ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29)
}
