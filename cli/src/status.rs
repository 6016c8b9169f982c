//! The ways in which a run can end.

use auxmax::{Error, ErrorKind};

/// How a run ended, as the shell sees it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Success = 0,
    /// The solve fell short, or `check` found that it would.
    NotConverged = 1,
    BadInput = 2,
}

/// A mistake in the arguments or in what they name.
pub fn mistake(sentence: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidValue, sentence)
}
