//! The library's reports as the keywords of the package's classes.

use auxmax::{Convergence, HierarchyReport, Report};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::failure::describe;

/// A dictionary of the named fields of `$from`.
macro_rules! fields {
    ($py:ident, $from:ident: $($field:ident),*) => {{
        let fields = PyDict::new($py);
        $(fields.set_item(stringify!($field), &$from.$field)?;)*
        fields
    }};
}

pub fn convergence<'py>(py: Python<'py>, result: &Convergence) -> PyResult<Bound<'py, PyDict>> {
    let fields = fields!(py, result:
        iterations, gmres_iterations, residual, history, seconds, reductions, messages_sent, bytes_sent);
    fields.set_item("failure", result.failure.as_ref().map(|failure| describe(failure).1))?;
    fields.set_item("text", result.to_string())?;
    Ok(fields)
}

pub fn report<'py>(py: Python<'py>, report: &Report) -> PyResult<Bound<'py, PyDict>> {
    let fields = fields!(py, report:
        unknowns, ranks, threads, method, boundary_rows, nodes, air_nodes, flat_nodes,
        reused_ordering, reused_coarsening, memory);
    let levels = |h: &HierarchyReport| h.levels.iter().map(|l| (l.rows, l.entries)).collect();
    let hierarchies: Vec<(&str, Vec<_>)> =
        report.hierarchies.iter().map(|h| (&h.name[..], levels(h))).collect();
    fields.set_item("hierarchies", hierarchies)?;
    fields.set_item("seconds", report.setup_seconds())?;
    fields.set_item("text", report.to_string())?;
    Ok(fields)
}
