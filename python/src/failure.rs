//! The library's errors, on their way to the package's own exceptions.

use pyo3::exceptions::PyException;
use pyo3::{PyErr, create_exception};

create_exception!(
    auxmax._core,
    Failure,
    PyException,
    "The name of a kind of error, and its sentence."
);

/// The name of an error's kind, and its sentence.
pub fn describe(error: &auxmax::Error) -> (String, String) {
    (format!("{:?}", error.kind()), error.message().into())
}

pub fn raise(error: auxmax::Error) -> PyErr {
    Failure::new_err(describe(&error))
}
