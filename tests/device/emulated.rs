//! What only the emulator can show. `make test-gpu` leaves these out.

use auxmax::{Comm, ErrorKind};
use auxmax_gallery::{Grid, Problem, Shape};

use crate::device;
use crate::handover::{set_system, set_up, solver};
use crate::solves::cube;

/// Calls one of the emulator's own functions.
fn emulator(name: &std::ffi::CStr, argument: usize) -> usize {
    // SAFETY: the library is loaded already, and both of its functions for the tests can be called as this type.
    unsafe {
        let function =
            libc::dlsym(libc::dlopen(c"libcuda.so".as_ptr(), libc::RTLD_NOW), name.as_ptr());
        assert!(!function.is_null(), "this test needs the emulator");
        std::mem::transmute::<*mut libc::c_void, extern "C" fn(usize) -> usize>(function)(argument)
    }
}

fn leave_free(bytes: usize) -> usize {
    emulator(c"emulator_leave_free", bytes)
}

const PLENTY: usize = 1 << 40;

#[test]
fn running_out_of_memory_is_one_error_on_all_ranks_and_the_solver_stays_usable() {
    let (_turn, system, before) = (device(), cube().whole(), leave_free(PLENTY));
    Comm::simulate(2, |comm| {
        let (part, mut solver) =
            (system.part(comm.rank(), 2), solver(&comm, "device=cuda").unwrap());
        let with_free =
            |bytes: usize| comm.any(comm.any(false) || comm.rank() == 0 && leave_free(bytes) > 0);
        let mut x = part.rhs.clone();
        set_system(&mut solver, &part).unwrap();
        with_free(100_000);
        assert_eq!(solver.setup().unwrap_err().kind(), ErrorKind::OutOfMemory);
        with_free(PLENTY);
        solver.setup().unwrap();
        with_free(100_000);
        assert_eq!(solver.solve(&part.rhs, &mut x).unwrap_err().kind(), ErrorKind::OutOfMemory);
        with_free(PLENTY);
        solver.solve(&part.rhs, &mut x).unwrap();
        assert!(leave_free(PLENTY) > before + 500_000);
    });
    assert!(leave_free(PLENTY) < before + 200_000, "only the threads' partial sums may be left");
}

#[test]
fn only_b_and_x_and_partial_sums_cross() {
    let _turn = device();
    let [small, large] = [5, 9].map(|boxes| {
        let system = Problem::new(Grid::new(Shape::Tetrahedron, boxes)).whole();
        let mut solver = set_up(&Comm::serial(), &system, "device=cuda max_iterations=4").unwrap();
        let (before, free) =
            (emulator(c"emulator_crossed", 0), solver.report().unwrap().matrix.rows as usize);
        assert!(solver.solve(&system.rhs, &mut system.rhs.clone()).is_err());
        emulator(c"emulator_crossed", 0) - before - 3 * free * size_of::<f64>()
    });
    assert_eq!(small, large);
}
