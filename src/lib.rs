//! Auxiliary-space algebraic multigrid for Maxwell's equations on edge elements.

#[doc(hidden)]
pub mod io;
pub mod krylov;
mod comm;
mod error;
mod parallel;
mod sparse;

pub use comm::Comm;
pub use error::{Error, ErrorKind, Result};

/// What the other crates of this workspace build on. It is no part of the API and may change.
#[doc(hidden)]
pub mod internal {
    pub use crate::comm::*;
    pub use crate::parallel::{Block, Matrix, MatrixBuilder, Plan, algebra};
    pub use crate::sparse::{Csr, memory};
}
