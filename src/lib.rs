//! Auxiliary-space algebraic multigrid for Maxwell's equations on edge elements.

pub mod krylov;
