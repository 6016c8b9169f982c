//! `auxmax._core`: the Rust API on arrays that the Python package has already put in shape.

mod comm;
mod failure;
mod monitor;
mod reports;
mod rows;
mod solver;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{comm::mpi_library, failure::Failure, solver::Solver};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The name, the default and the meaning of every option.
    #[pyfunction]
    fn option_table() -> Vec<(String, String, &'static str)> {
        auxmax::option_table().into_iter().map(|o| (o.name, o.default, o.meaning)).collect()
    }

    /// Runs the `auxmax` command, and returns its exit status.
    #[pyfunction]
    fn run(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| auxmax_cli::run(arguments))
    }
}
