//! The lowest non-zero eigenpairs of `A u = λ M u`, by Knyazev's LOBPCG on the fields that are orthogonal
//! to the gradients.

mod lobpcg;
mod pencil;
mod subspace;

pub use lobpcg::{Goal, lowest_modes, vectors_for};
pub use pencil::Pencil;
