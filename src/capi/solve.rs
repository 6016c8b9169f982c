//! The calls that set a solver up and use it.

use libc::c_int;

use super::boundary::{Handle, collective, collective_on_handle};
use super::cast;
use super::staging::Staged;
use super::status::Status;
use crate::linear::Field;
use crate::{Convergence, Result, Solver};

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
    unsafe { solving(solver, "auxmax_solve", (1, rows), (b, x), Solver::solve_many) }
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
    unsafe { solving(solver, "auxmax_solve_many", (count, rows), (b, x), Solver::solve_many) }
}

type Solve<T> = for<'s> fn(&'s mut Solver, usize, &[T], &mut [T]) -> Result<&'s [Convergence]>;

/// The call `name`, which solves for so many right-hand sides of so many rows.
///
/// # Safety
/// The arguments keep the contract of [`cast`], but that `b` and `x` may be on an open device.
pub(super) unsafe fn solving<T>(
    solver: *mut Handle,
    name: &str,
    (count, rows): (c_int, i64),
    (b, x): (*const T, *mut T),
    solve: Solve<T>,
) -> Status {
    let arguments = |_| {
        let count = cast::size(count.into(), "count")?;
        let length = cast::size(rows, "rows")?.saturating_mul(count);
        // SAFETY: the contract is the same.
        let [mut b, mut x] = unsafe { [Staged::new(b, length)?, Staged::new(x, length)?] };
        // SAFETY: so is this one, and any copies live as long as the two slices.
        let vectors = unsafe { cast::vectors((b.on_host(), "b"), (x.on_host(), "x"), length) }?;
        Ok((count, vectors, [b, x]))
    };
    // SAFETY: the contract is the same.
    unsafe {
        collective(solver, name, arguments, |handle, (count, (b, x), [_b, staged_x])| {
            let outcome = solve(&mut handle.solver, count, b, x).map(drop);
            staged_x.write_back(handle.solver.comm()).and(outcome)
        })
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
