//! The calls for time-harmonic systems.

use libc::c_int;

use super::boundary::{Handle, collective, collective_on_handle};
use super::cast;
use super::input::set_square;
use super::solve::solving;
use super::status::Status;
use crate::linear::Field;
use crate::solver::{parts, parts_mut};
use crate::{Complex64, Solver};

/// As auxmax_set_matrix, for a complex symmetric matrix such as K + i w M. Until a real matrix is
/// set again, use the calls that end in _complex. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_complex_matrix(
    solver: *mut Handle,
    first_row: i64,
    rows: i64,
    entries: i64,
    starts: *const i64,
    columns: *const i64,
    values: *const Complex64,
) -> Status {
    let csr = ([first_row, rows, entries], starts, columns, values);
    // SAFETY: the header's contract.
    unsafe { set_square(solver, "auxmax_set_complex_matrix", csr, Solver::set_complex_matrix) }
}

/// Sets a real positive semidefinite matrix to build the preconditioner on, in place of a complex
/// or indefinite one: K + w^2 M + w C for K - w^2 M + i w C, with the same rows on each rank and
/// the same Dirichlet rows. It is optional, and usually slower than none. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_companion(
    solver: *mut Handle,
    first_row: i64,
    rows: i64,
    entries: i64,
    starts: *const i64,
    columns: *const i64,
    values: *const f64,
) -> Status {
    let csr = ([first_row, rows, entries], starts, columns, values);
    // SAFETY: the header's contract.
    unsafe { set_square(solver, "auxmax_set_companion", csr, Solver::set_companion) }
}

/// Forgets the companion, which otherwise outlasts updates and new matrices. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_clear_companion(solver: *mut Handle) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_clear_companion",
            |_| Ok(()),
            |handle, ()| {
                handle.solver.clear_companion();
                Ok(())
            },
        )
    }
}

/// As auxmax_update, for a complex matrix. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_update_complex(
    solver: *mut Handle,
    entries: i64,
    values: *const Complex64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_update_complex",
            |_| cast::counted(values, "values", (entries, "entries")),
            |handle, values| handle.solver.update_complex(values).map(drop),
        )
    }
}

/// As auxmax_solve, for a complex matrix. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_solve_complex(
    solver: *mut Handle,
    rows: i64,
    b: *const Complex64,
    x: *mut Complex64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        solving(solver, "auxmax_solve_complex", (1, rows), (b, x), Solver::solve_many_complex)
    }
}

/// As auxmax_solve_many, for a complex matrix: several ports, say. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_solve_many_complex(
    solver: *mut Handle,
    count: c_int,
    rows: i64,
    b: *const Complex64,
    x: *mut Complex64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        solving(
            solver,
            "auxmax_solve_many_complex",
            (count, rows),
            (b, x),
            Solver::solve_many_complex,
        )
    }
}

/// As auxmax_apply, for a complex matrix. The preconditioner is complex symmetric. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_apply_complex(
    solver: *mut Handle,
    rows: i64,
    r: *const Complex64,
    z: *mut Complex64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective_on_handle(
            solver,
            "auxmax_apply_complex",
            |handle| {
                let (r, z) = cast::vectors((r, "r"), (z, "z"), cast::size(rows, "rows")?)?;
                let (r, z) = (parts(r), parts_mut(z));
                handle.solver.check_application(Field::Complex, r, z).map(|()| (r, z))
            },
            |handle, (r, z)| handle.solver.apply_checked(r, z),
        )
    }
}
