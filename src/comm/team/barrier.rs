//! A barrier that costs a cache miss when the threads have a core each, and cannot hang.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};

/// How long a thread spins before it offers its core to others.
const SPINS: usize = 200;

#[derive(Default)]
pub struct Barrier {
    threads: usize,
    arrived: AtomicUsize,
    round: AtomicUsize,
    broken: AtomicBool,
}

impl Barrier {
    pub fn new(threads: usize) -> Self {
        Self { threads, ..Self::default() }
    }

    /// Returns when all threads have called it. Unwinds if one of them has panicked.
    pub fn wait(&self) {
        let round = self.round.load(Acquire);
        if self.arrived.fetch_add(1, AcqRel) + 1 == self.threads {
            self.arrived.store(0, Relaxed);
            self.round.store(round.wrapping_add(1), Release);
        }
        let mut spins = 0;
        while self.round.load(Acquire) == round {
            if self.broken.load(Acquire) && self.round.load(Acquire) == round {
                std::panic::resume_unwind(Box::new("another thread panicked"));
            }
            spins += 1;
            if spins < SPINS {
                std::hint::spin_loop();
            } else {
                std::thread::yield_now();
            }
        }
    }

    /// Releases the threads that wait for one which will never come.
    pub fn break_up(&self) {
        self.broken.store(true, Release);
    }

    /// Makes the barrier whole again. No thread may be waiting.
    pub fn reset(&self) {
        self.arrived.store(0, Relaxed);
        self.broken.store(false, Release);
    }
}
