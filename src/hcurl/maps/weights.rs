//! A node and its three weights in `Π`, which fill one vector register between them.

use crate::sparse::simd::first_three;

#[derive(Clone, Copy)]
pub struct Weights([u32; 4]);

impl Weights {
    #[inline(always)]
    pub fn new(node: u32, pi: [f64; 3]) -> Self {
        let [x, y, z] = pi.map(|weight| (weight as f32).to_bits());
        Self([x, y, z, node])
    }

    #[inline(always)]
    pub fn node(&self) -> u32 {
        self.0[3]
    }

    pub fn component(&self, c: usize) -> f32 {
        f32::from_bits(self.0[..3][c])
    }

    /// The weights, with a last lane of zero.
    #[inline(always)]
    pub fn lanes(&self) -> [f32; 4] {
        first_three(&self.0)
    }

    /// In magnitude.
    pub fn largest(all: impl Iterator<Item = Self>) -> f64 {
        let bits = all.flat_map(|weights| [0, 1, 2].map(|c| weights.component(c).abs().to_bits()));
        f32::from_bits(bits.fold(0, u32::max)).into()
    }
}
