//! C and Fortran programs written for hypre, run on the system's hypre and on the libraries that replace it.

mod alike;
mod behaviour;
mod convergence;
mod family;
mod launch;
mod symbols;
mod systems;
