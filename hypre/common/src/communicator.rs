//! One private duplicate for each of the caller's communicators.
//!
//! A program may hold thousands of vectors, and an MPI library only a few thousand communicators.
//! So the duplicate is cached as an attribute of the original, which also frees it.

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::sync::OnceLock;

use auxmax::{Comm, Result};
use mpi::environment::{is_finalized, is_initialized};
use mpi::ffi::{self, MPI_Comm};

/// The ranks of `handle`. Collective the first time that it is asked for.
///
/// # Safety
/// If MPI is running, `handle` is `MPI_COMM_NULL` or a live communicator.
pub unsafe fn ranks_of(handle: MPI_Comm) -> Result<Comm> {
    static KEY: OnceLock<c_int> = OnceLock::new();
    // SAFETY: the caller vouches for `handle`, and `from_raw_mpi` explains the two cases in which
    // it has no attributes. Only this function sets the attribute, and always to a `Box<Comm>`.
    unsafe {
        if !is_initialized() || is_finalized() || handle == ffi::RSMPI_COMM_NULL {
            return Comm::from_raw_mpi(handle);
        }
        let key = *KEY.get_or_init(|| {
            let mut key = 0;
            ffi::MPI_Comm_create_keyval(Some(withhold), Some(release), &mut key, null_mut());
            key
        });
        let (mut cached, mut found) = (null_mut::<Comm>(), 0);
        ffi::MPI_Comm_get_attr(handle, key, (&raw mut cached).cast(), &mut found);
        if found == 0 {
            cached = Box::into_raw(Box::new(Comm::from_raw_mpi(handle)?));
            ffi::MPI_Comm_set_attr(handle, key, cached.cast());
        }
        Ok((*cached).clone())
    }
}

/// Tells MPI that a duplicate of the caller's communicator does not inherit the attribute.
unsafe extern "C" fn withhold(
    _: MPI_Comm,
    _: c_int,
    _: *mut c_void,
    _: *mut c_void,
    _: *mut c_void,
    inherits: *mut c_int,
) -> c_int {
    // SAFETY: MPI passes the address of its own flag.
    unsafe { inherits.write(0) };
    0
}

unsafe extern "C" fn release(_: MPI_Comm, _: c_int, cached: *mut c_void, _: *mut c_void) -> c_int {
    // SAFETY: `ranks_of` stored a `Box<Comm>`, and MPI deletes an attribute once.
    drop(unsafe { Box::from_raw(cached.cast::<Comm>()) });
    0
}
