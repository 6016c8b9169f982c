//! Auxiliary-space preconditioners: a smoother, and corrections in spaces where multigrid works, in
//! the order of a cycle. Nothing here knows what the spaces are.

mod correction;
mod cycle;
mod space;
mod two_level;

pub use correction::{Correction, JointTransfer};
pub use cycle::{Cycle, Space};
pub use space::AuxiliarySpace;
pub use two_level::SubspaceSolve;
