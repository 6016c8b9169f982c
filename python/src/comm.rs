//! The way from mpi4py's communicators to the library's.

use auxmax::Comm;
use pyo3::prelude::*;

/// The version text of the MPI that this is built on and the bytes in its `MPI_Comm`, or `None`.
#[pyfunction]
pub fn mpi_library() -> Option<(String, usize)> {
    #[cfg(feature = "mpi")]
    return Some((
        mpi::environment::library_version().unwrap_or_default(),
        size_of::<mpi::ffi::MPI_Comm>(),
    ));
    #[cfg(not(feature = "mpi"))]
    None
}

/// The ranks of the communicator with this Fortran handle.
///
/// # Safety
/// The handle names a live intracommunicator of the MPI that [`mpi_library`] describes, and not one
/// of the predefined ones.
#[cfg(feature = "mpi")]
pub unsafe fn from_handle(handle: i32) -> PyResult<Comm> {
    use mpi::{ffi, topology::SimpleCommunicator, traits::FromRaw};

    // SAFETY: the caller vouches for the handle, and `ManuallyDrop` leaves it to its owner.
    let borrowed = std::mem::ManuallyDrop::new(unsafe {
        SimpleCommunicator::from_raw(ffi::RSMPI_Comm_f2c(handle))
    });
    Comm::from_mpi(&*borrowed).map_err(crate::failure::raise)
}

#[cfg(not(feature = "mpi"))]
pub unsafe fn from_handle(_: i32) -> PyResult<Comm> {
    Err(crate::failure::Failure::new_err(("Mpi", "this auxmax was built without MPI")))
}
