//! The solver's calls, each of which runs without the interpreter.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};

use auxmax::{Comm, Complex64};
use numpy::{PyReadonlyArray1 as Input, PyReadwriteArray1 as Output};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::failure::{Failure, raise};
use crate::monitor::Listener;
use crate::rows::{Csr, with_rows};
use crate::{comm, reports};

/// `auxmax::Solver`. The package lets one call in at a time.
#[pyclass(frozen, module = "auxmax._core")]
pub struct Solver {
    solver: Mutex<auxmax::Solver>,
    listener: Listener,
}

impl Solver {
    fn lock(&self) -> MutexGuard<'_, auxmax::Solver> {
        // A solver that a panic interrupts is whole, or asks for a new setup.
        self.solver.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn call(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut auxmax::Solver) -> auxmax::Result<()> + Send,
    ) -> PyResult<()> {
        let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(|| work(&mut self.lock()))));
        let exception = self.listener.take_exception();
        let Ok(outcome) = outcome else {
            let sentence = "auxmax met a defect of its own, which it printed; please report it";
            return Err(Failure::new_err(("Panic", sentence)));
        };
        exception.map_or(outcome.map_err(raise), Err)
    }
}

#[pymethods]
impl Solver {
    /// A serial solver, or one on the communicator that has this Fortran handle.
    #[new]
    fn new(py: Python<'_>, handle: Option<i32>) -> PyResult<Self> {
        let mut solver = py.detach(|| {
            let comm = match handle {
                // SAFETY: `Ranks.handle` in the package lends a duplicate of an intracommunicator,
                // after checking that mpi4py has loaded the same MPI.
                Some(handle) => unsafe { comm::from_handle(handle) }?,
                None => Comm::serial(),
            };
            auxmax::Solver::new(&comm).map_err(raise)
        })?;
        let listener = Listener::default();
        solver.set_monitor(listener.clone());
        Ok(Self { solver: Mutex::new(solver), listener })
    }

    fn set_option(&self, name: &str, value: &str) -> PyResult<()> {
        self.lock().set_option(name, value).map_err(raise)
    }

    fn set_callback(&self, callback: Option<Py<PyAny>>) {
        self.listener.set_callback(callback);
    }

    fn set_matrix(&self, py: Python<'_>, a: Csr) -> PyResult<()> {
        with_rows!(a, |rows| self.call(py, |s| s.set_matrix(rows)))
    }

    fn set_complex_matrix(&self, py: Python<'_>, a: Csr<Complex64>) -> PyResult<()> {
        with_rows!(a, |rows| self.call(py, |s| s.set_complex_matrix(rows)))
    }

    fn set_gradient(&self, py: Python<'_>, g: Csr, nodes: (u64, u64)) -> PyResult<()> {
        with_rows!(g, |rows| self.call(py, |s| s.set_gradient(rows, nodes.0..nodes.1)))
    }

    fn set_coordinates(&self, py: Python<'_>, dimension: usize, table: Input<f64>) -> PyResult<()> {
        let table = table.as_slice()?;
        self.call(py, |s| s.set_coordinates(dimension, table))
    }

    fn set_constant_fields(
        &self,
        py: Python<'_>,
        dimension: usize,
        table: Input<f64>,
    ) -> PyResult<()> {
        let table = table.as_slice()?;
        self.call(py, |s| s.set_constant_fields(dimension, table))
    }

    fn set_interpolation(
        &self,
        py: Python<'_>,
        dimension: usize,
        pi: Csr,
        columns: (u64, u64),
    ) -> PyResult<()> {
        with_rows!(pi, |rows| self.call(py, |s| s.set_interpolation(
            dimension,
            rows,
            columns.0..columns.1
        )))
    }

    fn set_interpolation_components(
        &self,
        py: Python<'_>,
        components: Vec<Csr>,
        nodes: (u64, u64),
    ) -> PyResult<()> {
        let rows = components.iter().map(Csr::wide).collect::<PyResult<Vec<_>>>()?;
        self.call(py, |s| s.set_interpolation_components(&rows, nodes.0..nodes.1))
    }

    fn set_curl(&self, py: Python<'_>, c: Csr, edges: (u64, u64)) -> PyResult<()> {
        with_rows!(c, |rows| self.call(py, |s| s.set_curl(rows, edges.0..edges.1)))
    }

    fn set_face_interpolation(&self, py: Python<'_>, pi: Csr, columns: (u64, u64)) -> PyResult<()> {
        with_rows!(pi, |rows| self
            .call(py, |s| s.set_face_interpolation(rows, columns.0..columns.1)))
    }

    fn set_face_interpolation_components(
        &self,
        py: Python<'_>,
        components: [Csr; 3],
        nodes: (u64, u64),
    ) -> PyResult<()> {
        let rows = [components[0].wide()?, components[1].wide()?, components[2].wide()?];
        self.call(py, |s| s.set_face_interpolation_components(&rows, nodes.0..nodes.1))
    }

    fn eigenmodes(
        &self,
        py: Python<'_>,
        mass: Csr,
        mut eigenvalues: Output<f64>,
        mut modes: Output<f64>,
    ) -> PyResult<()> {
        let (eigenvalues, modes) = (eigenvalues.as_slice_mut()?, modes.as_slice_mut()?);
        with_rows!(mass, |rows| self.call(py, |s| s.eigenmodes(rows, eigenvalues, modes).map(drop)))
    }

    fn set_companion(&self, py: Python<'_>, companion: Csr) -> PyResult<()> {
        with_rows!(companion, |rows| self.call(py, |s| s.set_companion(rows)))
    }

    fn set_alpha_poisson(&self, py: Python<'_>, matrix: Csr) -> PyResult<()> {
        with_rows!(matrix, |rows| self.call(py, |s| s.set_alpha_poisson(rows)))
    }

    fn set_beta_poisson(&self, py: Python<'_>, matrix: Csr) -> PyResult<()> {
        with_rows!(matrix, |rows| self.call(py, |s| s.set_beta_poisson(rows)))
    }

    fn set_prolongation(
        &self,
        py: Python<'_>,
        level: usize,
        p: Csr,
        nodes: (u64, u64),
    ) -> PyResult<()> {
        with_rows!(p, |rows| self.call(py, |s| s.set_prolongation(level, rows, nodes.0..nodes.1)))
    }

    fn set_grid(&self, py: Python<'_>, x_lines: Input<f64>, y_lines: Input<f64>) -> PyResult<()> {
        let (x_lines, y_lines) = (x_lines.as_slice()?, y_lines.as_slice()?);
        self.call(py, |s| s.set_grid(x_lines, y_lines))
    }

    fn set_masses(&self, py: Python<'_>, edge_mass: Csr, lumped: Input<f64>) -> PyResult<()> {
        let lumped = lumped.as_slice()?;
        with_rows!(edge_mass, |rows| self.call(py, |s| s.set_masses(rows, lumped)))
    }

    fn setup(&self, py: Python<'_>) -> PyResult<()> {
        self.call(py, |s| s.setup().map(drop))
    }

    fn solve(
        &self,
        py: Python<'_>,
        count: usize,
        b: Input<f64>,
        mut x: Output<f64>,
    ) -> PyResult<()> {
        let (b, x) = (b.as_slice()?, x.as_slice_mut()?);
        self.call(py, |s| s.solve_many(count, b, x).map(drop))
    }

    fn solve_complex(
        &self,
        py: Python<'_>,
        count: usize,
        b: Input<Complex64>,
        mut x: Output<Complex64>,
    ) -> PyResult<()> {
        let (b, x) = (b.as_slice()?, x.as_slice_mut()?);
        self.call(py, |s| s.solve_many_complex(count, b, x).map(drop))
    }

    fn apply(&self, py: Python<'_>, r: Input<f64>, mut z: Output<f64>) -> PyResult<()> {
        let (r, z) = (r.as_slice()?, z.as_slice_mut()?);
        self.call(py, |s| s.apply(r, z))
    }

    fn apply_complex(
        &self,
        py: Python<'_>,
        r: Input<Complex64>,
        mut z: Output<Complex64>,
    ) -> PyResult<()> {
        let (r, z) = (r.as_slice()?, z.as_slice_mut()?);
        self.call(py, |s| s.apply_complex(r, z))
    }

    fn report<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        let report = self.lock().report().cloned();
        report.map(|report| reports::report(py, &report)).transpose()
    }

    fn results<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let results = self.lock().results().to_vec();
        results.iter().map(|result| reports::convergence(py, result)).collect()
    }
}
