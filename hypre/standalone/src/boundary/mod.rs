//! The C and Fortran boundary. All of the crate's pointer casts are in this module.
//!
//! A function is declared once, in [`exports!`], with safe types. Each [`Argument`] knows its raw
//! form, how Fortran passes it, and how to check it.

mod array;
mod callback;
mod shared;

use std::ffi::{CStr, OsStr, c_char, c_int, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::sync::OnceLock;

use auxmax::Comm;
use auxmax_hypre_common::{Failure, Fallible, ranks_of};
use mpi::environment::{is_finalized, is_initialized};
use mpi::ffi::{
    MPI_Comm, MPI_Comm_rank, MPI_Comm_size, RSMPI_COMM_NULL, RSMPI_Comm_c2f, RSMPI_Comm_f2c,
    RSMPI_Fint,
};

pub use array::{Array, Buffer, Out};
pub use auxmax_hypre_common::malloced;
pub use callback::{Hook, Opaque, SolverFunction};
pub use shared::{Handle, Kind, Shared, Watch};

/// `HYPRE_Int`.
#[cfg(not(feature = "bigint"))]
pub type Int = i32;
#[cfg(feature = "bigint")]
pub type Int = i64;

/// `HYPRE_BigInt`, the type of global numbers.
#[cfg(not(feature = "mixedint"))]
pub type BigInt = i32;
#[cfg(feature = "mixedint")]
pub type BigInt = i64;

/// `HYPRE_Real` and `HYPRE_Complex`.
pub type Real = f64;

/// `HYPRE_MemoryLocation` and `HYPRE_ExecutionPolicy`. In a build for CPUs, every value of these
/// means the host.
pub type MemoryLocation = c_int;
pub type ExecutionPolicy = c_int;

/// Where an argument stands in its function's declaration.
#[derive(Clone, Copy)]
pub struct Place {
    pub position: i32,
    pub name: &'static str,
}

impl Place {
    fn fault(self, complaint: &str) -> Failure {
        Failure::argument(self.position, format!("`{}` {complaint}", self.name))
    }
}

/// The checked form of an argument.
pub trait Argument: Sized {
    /// What C passes.
    type Raw;

    /// # Safety
    /// `raw` is what the function's declaration in the headers asks for, or null.
    unsafe fn accept(raw: Self::Raw, place: Place) -> Fallible<Self>;

    /// What C would have passed. Fortran passes a number or a handle by its address.
    ///
    /// # Safety
    /// `address` is that of the Fortran counterpart of `Raw`.
    unsafe fn from_fortran(address: *mut c_void) -> Self::Raw {
        // SAFETY: by the caller's promise.
        unsafe { address.cast::<Self::Raw>().read() }
    }
}

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl Argument for $number {
            type Raw = Self;

            unsafe fn accept(raw: Self, _: Place) -> Fallible<Self> {
                Ok(raw)
            }
        }
    )*};
}
numbers!(i32, i64, f64);

/// An argument whose fault is for the body to deal with, as when the other ranks must hear of it.
impl<T: Argument> Argument for Fallible<T> {
    type Raw = T::Raw;

    unsafe fn accept(raw: T::Raw, place: Place) -> Fallible<Self> {
        // SAFETY: the contracts are the same.
        Ok(unsafe { T::accept(raw, place) })
    }

    unsafe fn from_fortran(address: *mut c_void) -> T::Raw {
        // SAFETY: the contracts are the same.
        unsafe { T::from_fortran(address) }
    }
}

/// A length.
pub struct Count(pub usize);

impl Argument for Count {
    type Raw = Int;

    unsafe fn accept(raw: Int, place: Place) -> Fallible<Self> {
        usize::try_from(raw).map(Self).map_err(|_| place.fault("is negative"))
    }
}

/// The caller's communicator. Taking one is local, since some of hypre's constructors are.
#[derive(Clone)]
pub struct Communicator {
    pub handle: MPI_Comm,
    pub rank: usize,
    pub size: usize,
    duplicate: OnceLock<Comm>,
}

impl Communicator {
    /// Our duplicate, for a collective call, which may be the one that makes it.
    pub fn ranks(&self) -> Fallible<&Comm> {
        if let Some(ranks) = self.duplicate.get() {
            return Ok(ranks);
        }
        // SAFETY: as in hypre, a communicator outlives the objects that were made on it.
        let ranks = unsafe { ranks_of(self.handle) }?;
        Ok(self.duplicate.get_or_init(|| ranks))
    }

    pub fn for_fortran(&self) -> RSMPI_Fint {
        // SAFETY: as in hypre, a communicator outlives the objects that were made on it.
        unsafe { RSMPI_Comm_c2f(self.handle) }
    }
}

impl Argument for Communicator {
    type Raw = MPI_Comm;

    unsafe fn accept(handle: MPI_Comm, place: Place) -> Fallible<Self> {
        if !is_initialized() || is_finalized() {
            return Err(place.fault("cannot be used while MPI is not running; call MPI_Init first"));
        }
        let (mut rank, mut size) = (0, 0);
        // SAFETY: MPI runs, and the headers ask for a live communicator.
        unsafe {
            if handle == RSMPI_COMM_NULL {
                return Err(place.fault("is MPI_COMM_NULL; call only on ranks that are in it"));
            }
            MPI_Comm_rank(handle, &mut rank);
            MPI_Comm_size(handle, &mut size);
        }
        Ok(Self { handle, rank: rank as usize, size: size as usize, duplicate: OnceLock::new() })
    }

    unsafe fn from_fortran(address: *mut c_void) -> MPI_Comm {
        // SAFETY: Fortran's communicators are integers.
        unsafe { RSMPI_Comm_f2c(address.cast::<RSMPI_Fint>().read()) }
    }
}

/// A file name. As in hypre, it ends with a NUL in Fortran too.
impl Argument for PathBuf {
    type Raw = *const c_char;

    unsafe fn accept(raw: *const c_char, place: Place) -> Fallible<Self> {
        if raw.is_null() {
            return Err(place.fault("is null"));
        }
        // SAFETY: the headers ask for a C string.
        Ok(OsStr::from_bytes(unsafe { CStr::from_ptr(raw) }.to_bytes()).into())
    }

    unsafe fn from_fortran(address: *mut c_void) -> *const c_char {
        address.cast()
    }
}

/// The name in a Fortran string of `length` characters, without the blanks that pad it.
pub fn fortran_name(text: &Array<u8>, length: Count) -> Fallible<PathBuf> {
    let name = text.read(length.0)?.split(|&byte| byte == 0).next().unwrap_or_default();
    Ok(OsStr::from_bytes(name.trim_ascii_end()).into())
}

/// Exports functions that return hypre's error flag.
///
/// An entry is `C names / Fortran names (arguments) { body }`. The body may use `?`.
macro_rules! exports {
    ($($(#[$doc:meta])* $($c:ident),* $(/ $($fortran:ident),+)? ($($arguments:tt)*) $body:block)*) => {
        $($crate::boundary::exports!(@entry [$($c)*] [$($($fortran)+)?] ($($arguments)*) $body);)*
    };
    (@entry [$($c:ident)*] [$($fortran:ident)*] $arguments:tt $body:block) => {
        const _: () = {
            $crate::boundary::exports!(@checked $arguments $body);
            $($crate::boundary::exports!(@c $c $arguments);)*
            $($crate::boundary::exports!(@fortran $fortran $arguments);)*
        };
    };
    (@checked ($($name:ident: $type:ty),*) $body:block) => {
        #[allow(clippy::too_many_arguments)]
        unsafe fn call(function: &str, $($name: $crate::boundary::exports!(@raw $type)),*) -> $crate::boundary::Int {
            $crate::flag::raise(auxmax_hypre_common::guarded(function, || {
                let mut _position = 0;
                $(
                    _position += 1;
                    let name = stringify!($name).trim_start_matches('_');
                    let place = $crate::boundary::Place { position: _position, name };
                    // SAFETY: the foreign caller keeps to the declaration in the headers.
                    let $name = unsafe { <$type as $crate::boundary::Argument>::accept($name, place) }?;
                )*
                let () = $body;
                Ok(())
            }))
        }
    };
    (@c $function:ident ($($name:ident: $type:ty),*)) => {
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $function($($name: $crate::boundary::exports!(@raw $type)),*) -> $crate::boundary::Int {
            // SAFETY: the foreign caller keeps to the declaration in the headers.
            unsafe { call(stringify!($function), $($name),*) }
        }
    };
    (@fortran $subroutine:ident ($($name:ident: $type:ty),*)) => {
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $subroutine(
            $($name: *mut std::ffi::c_void,)*
            ierr: *mut $crate::boundary::Int,
        ) {
            // SAFETY: Fortran passes the address of each of the C function's arguments, and of
            // an integer for its result.
            unsafe {
                $(let $name = <$type as $crate::boundary::Argument>::from_fortran($name);)*
                ierr.write(call(stringify!($subroutine), $($name),*));
            }
        }
    };
    (@raw $type:ty) => { <$type as $crate::boundary::Argument>::Raw };
}
pub(crate) use exports;
