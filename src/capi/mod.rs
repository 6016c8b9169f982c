//! The C API, from which cbindgen writes `include/auxmax.h`. It holds no numerics.
//!
//! Every entry point hands [`boundary`] two closures: one turns the C arguments into Rust values
//! with the functions of [`cast`], and the other calls the safe [`Solver`](crate::Solver) on them.
//!
//! # Safety
//! All entry points have the one contract that opens the header: a pointer is null or points to as
//! many items as its length says, a handle is null or live, and one thread uses it at a time.

mod boundary;
mod cast;

// The header has the entry points in the order of these modules.
mod staging;
mod status;

mod handle;
mod input;
mod solve;

mod query;

mod harmonic;

mod family;

mod extras;
