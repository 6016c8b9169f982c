//! What the solver allocates, as the global allocator sees it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::process::Command;
use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use auxmax_gallery::Shape::{Hexahedron, Tetrahedron};
use auxmax_gallery::{Grid, Problem};

use crate::handover::{set_system, set_up, solver};
use crate::harness::*;

static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);
static BYTES_IN_USE: AtomicUsize = AtomicUsize::new(0);

#[global_allocator]
static COUNTING: Counting = Counting;

struct Counting;

// SAFETY: every request goes unchanged to the system's allocator, which keeps the contract.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Relaxed);
        BYTES_IN_USE.fetch_add(layout.size(), Relaxed);
        // SAFETY: the caller vouches for the layout, as `System` requires.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        BYTES_IN_USE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller got the block from `alloc`, and so from `System`, with this layout.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Runs the body of the test `name` in a process of its own, where no other test allocates.
fn alone(name: &str, body: impl FnOnce()) {
    const MARK: &str = "AUXMAX_TEST_RUNS_ALONE";
    if std::env::var_os(MARK).is_some() {
        return body();
    }
    let mut test = Command::new(std::env::current_exe().unwrap());
    let output = test.args([name, "--exact"]).env(MARK, "1").output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && text.contains(" 1 passed"), "{text}");
}

fn allocations_in_apply(problem: &Problem, ranks: usize, options: &str) -> usize {
    let barrier = Barrier::new(ranks);
    let count = || {
        barrier.wait();
        let count = ALLOCATIONS.load(Relaxed);
        barrier.wait();
        count
    };
    on_ranks(&assemble(problem, ranks), |comm, part| {
        let mut solver = set_up(comm, part, options).unwrap();
        let mut z = part.rhs.clone();
        let before = count();
        (0..3).for_each(|_| solver.apply(&part.rhs, &mut z).unwrap());
        count() - before
    })[0]
}

#[test]
fn apply_allocates_nothing() {
    alone("memory::apply_allocates_nothing", || {
        let plain = Problem::new(grid(Tetrahedron, 8_000));
        let flat = Problem::new(Grid::new(Hexahedron, 8).stretched([1.0, 1.0, 0.01]));
        let quadratic = Problem::new(Grid::new(Hexahedron, 4)).order(2);
        let cases = [
            (&plain, 1, ""),
            (&plain, 3, ""),
            (&plain, 2, "threads=2"),
            (&plain, 2, "cycle=SGXYZYXGS smoother=chebyshev amg.coarsening=hmis"),
            (&flat, 2, ""),
            (&quadratic, 2, ""),
        ];
        let counts = cases.map(|(case, ranks, options)| allocations_in_apply(case, ranks, options));
        assert_eq!(counts, [0; 6]);
    });
}

#[test]
fn memory_stays_flat_over_200_rounds() {
    alone("memory::memory_stays_flat_over_200_rounds", || {
        // Two of these share a pattern, so that rounds of update and of fresh setup alternate.
        let systems = [(5, 1.0), (5, 3.0), (6, 1.0), (4, 0.0)]
            .map(|(n, beta)| Problem::new(Grid::new(Tetrahedron, n)).beta(move |_| beta).whole());
        let mut solver = solver(&auxmax::Comm::serial(), "threads=2").unwrap();
        let bytes: [usize; 50] = std::array::from_fn(|_| {
            for system in &systems {
                set_system(&mut solver, system).unwrap();
                solver.setup().unwrap();
                solver.solve(&system.rhs, &mut system.rhs.clone()).unwrap();
            }
            BYTES_IN_USE.load(Relaxed)
        });
        // Threads that have ended free their queues a little later, so the count wavers. A leak
        // would lift all late counts above all early ones.
        let (early, late) = (&bytes[..10], &bytes[40..]);
        assert!(late.iter().min() <= early.iter().max(), "{bytes:?}");
    });
}
