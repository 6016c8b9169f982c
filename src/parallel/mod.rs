//! Row-partitioned matrices: the caller's general ones, and the solver's symmetric ones.

pub mod algebra;
mod complex;
pub mod galerkin;
mod import;
mod matrix;
mod renumbering;
mod symmetric;
#[cfg(test)]
mod tests;
mod transfer;

pub use algebra::Plan;
pub use complex::{ComplexSymmetric, add_times_i, rotate};
pub use import::{Imported, Selection, import};
pub use matrix::{Block, Matrix, MatrixBuilder};
pub use renumbering::{LEFT_OUT, Renumbering};
pub use symmetric::{OffDiagonal, Symmetric};
pub use transfer::{Interpolation, Prolongation, Transfer};
