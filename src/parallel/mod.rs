//! Row-partitioned matrices, and their products and transposes.

pub mod algebra;
mod matrix;

pub use algebra::Plan;
pub use matrix::{Block, Matrix, MatrixBuilder};
