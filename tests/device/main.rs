//! Kernels and whole solves on a CUDA device, against the CPU's. `make test-gpu` runs them on a real one, and
//! `make test` on the stand-in in `emulator.cpp`.

mod emulated;
#[path = "../solver/handover.rs"]
mod handover;
mod kernels;
mod solves;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Opens the device, and keeps other tests from it.
fn device() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    auxmax::internal::device::open(0).unwrap();
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn numbers(count: usize, seed: u64) -> Vec<f64> {
    (0..count as u64).map(|i| auxmax_gallery::noise(&[seed, i])).collect()
}

#[track_caller]
fn assert_close(ours: &[f64], theirs: &[f64], share: f64) {
    let distance = ours.iter().zip(theirs).map(|(a, b)| a - b).fold(0.0, f64::hypot);
    let length = theirs.iter().copied().fold(0.0, f64::hypot);
    assert!(ours.len() == theirs.len() && distance <= share * length, "{distance:e} of {length:e}");
}
