//! The calls that set a solver up and use it.

use libc::c_int;

use super::boundary::{Handle, collective, collective_on_handle};
use super::cast;
use super::status::Status;
use crate::linear::Field;

/// Checks the system and builds its preconditioner. If only the values of the matrix have changed
/// since the last time, this does what auxmax_update does. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_setup(solver: *mut Handle) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective(solver, "auxmax_setup", |_| Ok(()), |handle, ()| handle.solver.setup().map(drop))
    }
}

/// Takes new values for the matrix, in the order of the old ones, and sets up again. It keeps the
/// orderings, and each coarsening that still fits. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_update(
    solver: *mut Handle,
    entries: i64,
    values: *const f64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_update",
            |_| cast::counted(values, "values", (entries, "entries")),
            |handle, values| handle.solver.update(values).map(drop),
        )
    }
}

/// Solves A x = b, for this rank's `rows` numbers of both. It starts from zero, or from `x` under
/// the option initial_guess=on.
///
/// AUXMAX_OK means that the true residual was computed and is within the tolerance. If the
/// iteration falls short, `x` holds the best iterate; after any other failure it is untouched.
/// Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_solve(
    solver: *mut Handle,
    rows: i64,
    b: *const f64,
    x: *mut f64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_solve",
            |_| cast::vectors((b, "b"), (x, "x"), cast::size(rows, "rows")?),
            |handle, (b, x)| handle.solver.solve(b, x).map(drop),
        )
    }
}

/// As auxmax_solve, for `count` right-hand sides, which share each pass over the matrices. Number
/// `k` begins at `b[k * rows]` and its solution at `x[k * rows]`. Each has its own result; the
/// status is that of the first that fell short. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_solve_many(
    solver: *mut Handle,
    count: c_int,
    rows: i64,
    b: *const f64,
    x: *mut f64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_solve_many",
            |_| cast::batch((count, rows), b, x),
            |handle, (count, (b, x))| handle.solver.solve_many(count, b, x).map(drop),
        )
    }
}

/// z = B r: the preconditioner alone, for a Krylov method of the caller's. B is linear, symmetric
/// and, if A is, positive definite. It stays the same until the next setup. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_apply(
    solver: *mut Handle,
    rows: i64,
    r: *const f64,
    z: *mut f64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective_on_handle(
            solver,
            "auxmax_apply",
            |handle| {
                let (r, z) = cast::vectors((r, "r"), (z, "z"), cast::size(rows, "rows")?)?;
                handle.solver.check_application(Field::Real, r, z).map(|()| (r, z))
            },
            |handle, (r, z)| handle.solver.apply_checked(r, z),
        )
    }
}
