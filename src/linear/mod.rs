//! Vectors, operators and preconditioners: all that a Krylov method knows of a system.

#[cfg(feature = "cuda")]
mod device;
mod host;
mod operator;
mod places;
mod vector;

pub use operator::{Eisenstat, LevelMatrix, Operator, Preconditioner};
#[cfg(feature = "cuda")]
pub use operator::{Uploaded, uploaded};
pub use vector::{Field, MAX_WIDTH, PerColumn, Shape, StorageOf, Vector};
