//! What went wrong with a file, and where.

use std::fmt;
use std::path::{Path, PathBuf};

/// The result of reading or writing a file. Code that does not know the place fails with a
/// `String`, the cause, and its caller adds the place.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A file that could not be read or written. It prints as `path:line: cause`.
#[derive(Debug, Clone)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone)]
struct Details {
    path: PathBuf,
    line: Option<u64>,
    cause: String,
    unopened: bool,
}

impl Error {
    /// A fault of the file as a whole.
    pub fn new(path: &Path, cause: impl fmt::Display) -> Self {
        Self(Box::new(Details {
            path: path.to_owned(),
            line: None,
            cause: cause.to_string(),
            unopened: false,
        }))
    }

    /// A fault on one line, counted from 1.
    pub(crate) fn at(path: &Path, line: u64, cause: impl fmt::Display) -> Self {
        let mut error = Self::new(path, cause);
        error.0.line = Some(line.max(1));
        error
    }

    /// A file that could not be opened or created.
    pub(crate) fn unopened(path: &Path, cause: impl fmt::Display) -> Self {
        let mut error = Self::new(path, cause);
        error.0.unopened = true;
        error
    }

    /// The line at fault, in a text file.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// Whether the file could not be opened or created at all, as opposed to being malformed.
    pub fn is_unopened(&self) -> bool {
        self.0.unopened
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.path.display())?;
        if let Some(line) = self.0.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}", self.0.cause)
    }
}

impl std::error::Error for Error {}
