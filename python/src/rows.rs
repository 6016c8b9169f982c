//! A rank's CSR rows in NumPy's arrays.

use numpy::{Element, PyReadonlyArray1};
use pyo3::prelude::*;

/// The row starts and the columns, at either of SciPy's widths.
#[derive(FromPyObject)]
pub enum Pattern<'py> {
    Narrow(PyReadonlyArray1<'py, i32>, PyReadonlyArray1<'py, i32>),
    Wide(PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, i64>),
}

/// The number of the first row, the pattern and the values.
pub struct Csr<'py, T: Element = f64> {
    pub first_row: u64,
    pub pattern: Pattern<'py>,
    pub values: PyReadonlyArray1<'py, T>,
}

impl<'py, T: Element> FromPyObject<'_, 'py> for Csr<'py, T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (first_row, pattern, values) = object.extract()?;
        Ok(Self { first_row, pattern, values })
    }
}

impl<T: Element> Csr<'_, T> {
    /// The rows, whose indices must have 64 bits.
    pub fn wide(&self) -> PyResult<auxmax::Rows<'_, i64, T>> {
        let Pattern::Wide(starts, columns) = &self.pattern else {
            return Err(pyo3::exceptions::PyTypeError::new_err("the indices must be int64"));
        };
        let values = self.values.as_slice()?;
        Ok(auxmax::Rows::new(self.first_row, starts.as_slice()?, columns.as_slice()?, values))
    }
}

/// Evaluates `$body` with `$rows` borrowed from a [`Csr`] at the width that its indices have, which
/// spares a copy of the largest arrays.
macro_rules! with_rows {
    ($csr:ident, |$rows:ident| $body:expr) => {
        match &$csr.pattern {
            $crate::rows::Pattern::Narrow(starts, columns) => {
                let (starts, columns) = (starts.as_slice()?, columns.as_slice()?);
                let $rows =
                    auxmax::Rows::new($csr.first_row, starts, columns, $csr.values.as_slice()?);
                $body
            }
            $crate::rows::Pattern::Wide(..) => {
                let $rows = $csr.wide()?;
                $body
            }
        }
    };
}
pub(crate) use with_rows;
