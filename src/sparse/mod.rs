//! Storage and kernels within one rank.

mod accumulator;
pub mod csr;
pub mod dense;
mod digest;
mod lower;
pub mod memory;
pub mod rows;
mod scalar;
mod sets;
mod shape;
pub mod simd;
pub mod skyline;
#[cfg(feature = "cuda")]
pub mod slices;
#[cfg(test)]
mod tests;

pub use accumulator::{Accumulator, Adder};
pub use csr::{Csr, merge_repeats};
pub use digest::Digest;
pub(crate) use lower::with_view;
pub use lower::{
    Batch, CgVectors, ComplexLower, Damping, Diagonals, Filling, Lanes, Lower, Pattern, Product,
    Sweep, Values, View,
};
pub use memory::Buffer;
pub use rows::{FULL_ROW, Reader, RowAccess};
pub use scalar::Scalar;
pub use sets::Sets;
pub use shape::{Field, Shape};

/// A number in `[0, 1)` that looks random and depends only on `key`: the SplitMix64 finaliser.
pub const fn random(key: u64) -> f64 {
    let mut z = key.wrapping_add(0x9E37_79B9_7F4A_7C15);
    z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    ((z ^ (z >> 31)) >> 11) as f64 / (1u64 << 53) as f64
}
