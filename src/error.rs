//! What can go wrong, as a kind for programs and a sentence for people.

/// The result of a call that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure. A collective call returns the same one on every rank.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// One sentence with the cause and, where there is one, the remedy.
    pub fn message(&self) -> &str {
        &self.message
    }
}

#[doc(hidden)]
impl From<auxmax_formats::Error> for Error {
    fn from(error: auxmax_formats::Error) -> Self {
        Self::new(ErrorKind::Io, error.to_string())
    }
}

macro_rules! error_kinds {
    ($($(#[$doc:meta])* $name:ident = $number:literal,)*) => {
        /// The classes of failure. The numbers are the C statuses, and never change.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum ErrorKind {
            $($(#[$doc])* $name = $number,)*
        }

        impl ErrorKind {
            pub(crate) fn from_number(number: u8) -> Self {
                match number {
                    $($number => Self::$name,)*
                    _ => Self::Internal,
                }
            }
        }
    };
}

error_kinds! {
    /// A required pointer is null.
    NullPointer = 1,
    /// A call came before one that it depends on.
    OutOfOrder = 2,
    /// Two sizes that must agree do not.
    SizeMismatch = 3,
    /// A column number or a row start is out of range.
    IndexOutOfRange = 4,
    /// The ranks' ranges leave a gap or overlap.
    BadPartition = 5,
    /// An input holds NaN or an infinity.
    NotFinite = 6,
    /// No option has this name.
    UnknownOption = 7,
    /// An option or argument has a value that it cannot take.
    InvalidValue = 8,
    /// The chosen method needs an input that was not given.
    MissingInput = 9,
    /// The ranks passed different kinds of input, or different options.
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
/// A monitor has stopped the solve.
Interrupted = 23,
}

/// Returns an [`Error`] of the given kind with a formatted sentence.
macro_rules! fail {
    ($kind:ident, $($sentence:tt)+) => {
        return Err($crate::Error::new($crate::ErrorKind::$kind, format!($($sentence)+)))
    };
}
pub(crate) use fail;
