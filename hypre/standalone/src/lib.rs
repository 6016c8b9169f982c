//! `libauxmax_hypre`: hypre's public interface to AMS, for programs that link it in hypre's place.
//!
//! The functions are declared for C in `include/hypre`. They check their arguments, keep hypre's
//! objects and settings, and leave the numerics to the core.

mod boundary;
mod flag;
mod ij;
mod parcsr;
mod runtime;
mod solvers;
