//! Auxiliary-space preconditioners: a smoother and corrections, in the order of a cycle.

pub mod cycle;
pub mod two_level;
