//! Row-partitioned matrices: the caller's, and the solver's own in half storage.

mod complex;
#[cfg(feature = "cuda")]
mod device;
mod distributed;
mod floored;
pub mod galerkin;
mod general;
mod import;
mod matrix;
mod noise;
mod renumbering;
pub mod small;
mod symmetric;
#[cfg(test)]
mod tests;
mod transfer;

#[cfg(feature = "cuda")]
pub use device::{DeviceMap, DeviceMatrix, Uploads};
pub use distributed::Distributed;
pub use floored::{FlooredMatrix, floors};
pub use general::General;
pub use import::{Imported, Selection, import};
pub use matrix::{Block, Matrix, MatrixBuilder};
pub use noise::{NOISE, Noise};
pub use renumbering::{LEFT_OUT, Renumbering};
pub use symmetric::{OffDiagonal, Symmetric};
pub use transfer::{Interpolation, Prolongation, RowRuns, Transfer};
