//! Making, configuring and destroying a solver.

use std::ffi::CString;

use libc::{c_char, c_int};

use super::boundary::{Handle, agree_on_call, collective, local, together};
use super::cast::{self, Base};
use super::status::Status;
use crate::options::Options;
use crate::{Comm, Result, Solver};

/// # Safety
/// `solver` keeps the contract of [`cast`].
unsafe fn create(solver: *mut *mut Handle, comm: impl FnOnce() -> Result<Comm>) -> Status {
    local(|| {
        // SAFETY: the contract is the same.
        let place = unsafe { cast::place(solver, "solver") };
        let place = place.map(|place| place.write(std::ptr::null_mut()));
        let comm = comm()?;
        together(&comm, || {
            let place = agree_on_call(&comm, "auxmax_create", place)?;
            *place = Box::into_raw(Box::new(Handle {
                solver: Solver::new(&comm)?,
                base: Base::default(),
                summary: CString::default(),
            }));
            Ok(())
        })
    })
}

/// # Safety
/// If MPI is running, `comm` is the Fortran handle of a live communicator or of the null one.
unsafe fn from_fortran(comm: c_int) -> Result<Comm> {
    #[cfg(feature = "mpi")]
    // SAFETY: the contract is the same.
    return unsafe { Comm::from_fortran(comm) };
    #[cfg(not(feature = "mpi"))]
    crate::error::fail!(
        Mpi,
        "this auxmax was built without MPI and cannot use communicator {comm}; make a serial solver"
    )
}

/// Makes a solver on the ranks of `comm`, with the options in the environment's AUXMAX_OPTIONS.
/// It communicates on a duplicate, so `comm` may be freed. After a failure `*solver` is NULL.
/// Collective.
#[cfg(feature = "mpi")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_create(
    comm: mpi::ffi::MPI_Comm,
    solver: *mut *mut Handle,
) -> Status {
    // SAFETY: the header's contract.
    unsafe { create(solver, || Comm::from_raw_mpi(comm)) }
}

/// As auxmax_create, from the integer that MPI_Comm_c2f gives and Fortran uses. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_create_fortran(comm: c_int, solver: *mut *mut Handle) -> Status {
    // SAFETY: the header's contract.
    unsafe { create(solver, || from_fortran(comm)) }
}

/// As auxmax_create, for one process alone. Such a solver never calls MPI.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_create_serial(solver: *mut *mut Handle) -> Status {
    // SAFETY: the header's contract.
    unsafe { create(solver, || Ok(Comm::serial())) }
}

/// Frees a solver, before or after MPI_Finalize. NULL is allowed. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_destroy(solver: *mut Handle) {
    if !solver.is_null() {
        local(|| {
            // SAFETY: by the header's contract it came from `create`, and is not used again.
            drop(unsafe { Box::from_raw(solver) });
            Ok(())
        });
    }
}

/// Sets one of the options that `auxmax options` lists. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_option(
    solver: *mut Handle,
    name: *const c_char,
    value: *const c_char,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_set_option",
            |_| {
                let (name, value) = (cast::text(name, "name")?, cast::text(value, "value")?);
                Options::default().set(name, value)?;
                Ok((name, value))
            },
            |handle, (name, value)| handle.solver.set_option(name, value),
        )
    }
}

/// Sets options from words such as "tolerance=1e-8 threads=2": all of them, or none. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_options(solver: *mut Handle, words: *const c_char) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_set_options",
            |_| {
                let words = cast::text(words, "words")?;
                Options::default().read_words(words)?;
                Ok(words)
            },
            |handle, words| handle.solver.set_options(words),
        )
    }
}

/// With `base` 1, later calls count rows, nodes, columns and row starts from 1, as Fortran does.
/// The default is 0. The indices of queries, and the rows that sentences name, always count from 0.
/// Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_set_index_base(solver: *mut Handle, base: c_int) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        collective(
            solver,
            "auxmax_set_index_base",
            |_| Base::new(base),
            |handle, base| {
                handle.base = base;
                Ok(())
            },
        )
    }
}
