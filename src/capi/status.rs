//! How C hears of a failure: a status at once, and a sentence on request.

use std::cell::RefCell;
use std::ffi::CString;

use libc::c_char;

use super::cast;
use crate::{Error, ErrorKind, Result};

/// The result of a call. The numbers never change; later versions may add more.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Success.
    Ok = 0,
    /// A required pointer is null.
    NullPointer = 1,
    /// A call came before one that it depends on.
    OutOfOrder = 2,
    /// A size is negative, or two that must agree do not.
    SizeMismatch = 3,
    /// A column number, a row start or the index of a query is out of range.
    IndexOutOfRange = 4,
    /// The ranks' ranges leave a gap or overlap.
    BadPartition = 5,
    /// An input holds NaN or an infinity.
    NotFinite = 6,
    /// No option or query has this name.
    UnknownOption = 7,
    /// An option or argument has a value that it cannot take.
    InvalidValue = 8,
    /// The chosen method needs an input that was not given.
    MissingInput = 9,
    /// The ranks made different calls, or have different options.
    RanksDisagree = 10,
    /// The discrete gradient does not belong to the matrix.
    GradientMismatch = 11,
    /// The coordinates or interpolations describe no geometry.
    DegenerateGeometry = 12,
    /// The method needs a symmetric matrix.
    Unsymmetric = 13,
    /// The method needs a positive semidefinite matrix.
    Indefinite = 14,
    /// The system is singular and the right-hand side is not in its range.
    IncompatibleRhs = 15,
    /// The tolerance is below what rounding allows.
    RoundingFloor = 16,
    /// The iteration limit came before the tolerance.
    IterationLimit = 17,
    /// The Krylov method broke down.
    Breakdown = 18,
    /// A file could not be read or written.
    Io = 19,
    /// MPI is not running, or the communicator is not valid.
    Mpi = 20,
    /// A defect in auxmax.
    Internal = 21,
    /// A rank cannot get the memory that the call may need.
    OutOfMemory = 22,
    /// The caller's monitor stopped the solve. Only Rust and Python set one.
    Interrupted = 23,
}

/// cbindgen cannot read [`ErrorKind`], which a macro defines. The compiler holds the two together.
macro_rules! mirror {
    ($($name:ident)*) => {
        impl From<ErrorKind> for Status {
            fn from(kind: ErrorKind) -> Self {
                $(const { assert!(Status::$name as i32 == ErrorKind::$name as i32) };)*
                match kind {
                    $(ErrorKind::$name => Self::$name,)*
                }
            }
        }
    };
}

mirror! {
    NullPointer OutOfOrder SizeMismatch IndexOutOfRange BadPartition NotFinite UnknownOption
    InvalidValue MissingInput RanksDisagree GradientMismatch DegenerateGeometry Unsymmetric
    Indefinite IncompatibleRhs RoundingFloor IterationLimit Breakdown Io Mpi Internal OutOfMemory
    Interrupted
}

thread_local! {
    static LAST_ERROR: RefCell<Option<CString>> = const { RefCell::new(None) };
}

impl Status {
    pub fn of(failure: Option<&Error>) -> Self {
        failure.map_or(Self::Ok, |error| error.kind().into())
    }

    /// The status of a call, whose sentence is kept for [`auxmax_last_error`].
    pub fn record(result: Result<()>) -> Self {
        if let Err(error) = &result {
            // The slot is gone once the thread has begun to exit, and then only the status is left.
            let _ = LAST_ERROR.try_with(|slot| slot.replace(Some(cast::c_text(error.message()))));
        }
        Self::of(result.as_ref().err())
    }
}

/// The cause of this thread's last failed call and, where there is one, the remedy, as a sentence.
/// It is empty before the first failure, and valid until the next one. Local.
#[unsafe(no_mangle)]
pub extern "C" fn auxmax_last_error() -> *const c_char {
    let sentence = LAST_ERROR.try_with(|slot| slot.borrow().as_ref().map(|text| text.as_ptr()));
    sentence.ok().flatten().unwrap_or(c"".as_ptr())
}

/// The version of the library, such as "1.2.3". Local.
#[unsafe(no_mangle)]
pub extern "C" fn auxmax_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
