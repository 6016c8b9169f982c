//! Auxiliary-space algebraic multigrid for Maxwell's equations on edge elements.

#[doc(hidden)]
pub mod io;
pub mod krylov;
