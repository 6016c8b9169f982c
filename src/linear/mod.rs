//! Vectors, operators and preconditioners: all that a Krylov method knows of a system.

mod host;
mod operator;
mod vector;

pub use operator::{Eisenstat, Operator, Preconditioner};
pub use vector::{Field, MAX_WIDTH, PerColumn, Shape, Vector};
