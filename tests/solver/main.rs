//! The solver through its Rust API, on the gallery's problems. Residuals are recomputed from the
//! gallery's own rows, and ranks are simulated by threads.

mod bad_input;
mod convergence;
mod direct;
mod faces;
mod fields;
mod geometry;
mod handover;
mod harmonic;
mod harness;
mod invariance;
mod materials;
mod memory;
mod methods;
mod modes;
mod monitor;
mod preconditioner;
mod resolve;
mod scalar;
mod sequences;
mod update;
