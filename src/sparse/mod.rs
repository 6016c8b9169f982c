//! Storage and kernels within one rank.

pub mod csr;
pub mod memory;

pub use csr::Csr;
