//! What Python hears from a call that runs without the interpreter, and how it stops one.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::PyException;
use pyo3::prelude::*;

/// The solver's monitor. Clones share one state.
#[derive(Clone, Default)]
pub struct Listener {
    callback: Arc<Mutex<Option<Py<PyAny>>>>,
    /// The exception that is to be raised once all ranks have left the call.
    pending: Arc<Mutex<Option<PyErr>>>,
}

/// Puts `new` in a slot and returns what was there. No Python code runs under the lock.
fn swap<T>(slot: &Mutex<Option<T>>, new: Option<T>) -> Option<T> {
    std::mem::replace(&mut slot.lock().unwrap_or_else(PoisonError::into_inner), new)
}

impl Listener {
    pub fn set_callback(&self, callback: Option<Py<PyAny>>) {
        swap(&self.callback, callback);
    }

    pub fn take_exception(&self) -> Option<PyErr> {
        swap(&self.pending, None)
    }

    fn tell(&self, py: Python<'_>, iteration: usize, residual: f64) -> PyResult<()> {
        self.take_exception().map_or(Ok(()), Err)?;
        py.check_signals()?;
        let Some(callback) = swap(&self.callback, None) else { return Ok(()) };
        callback.call1(py, (iteration, residual))?;
        self.set_callback(Some(callback));
        Ok(())
    }
}

impl auxmax::Monitor for Listener {
    fn iteration(&mut self, iteration: usize, residual: f64) -> ControlFlow<()> {
        Python::attach(|py| match self.tell(py, iteration, residual) {
            Ok(()) => ControlFlow::Continue(()),
            Err(exception) => {
                swap(&self.pending, Some(exception));
                ControlFlow::Break(())
            }
        })
    }

    /// Prints through `sys.stdout`, which is what a notebook shows.
    fn log(&mut self, line: &str) {
        Python::attach(|py| {
            let print = || {
                let stdout = py.import("sys")?.getattr("stdout")?;
                stdout.call_method1("write", (format!("{line}\n"),))?;
                stdout.call_method0("flush")
            };
            // A closed output is no failure, but a Ctrl-C that lands here must not be lost.
            if let Err(exception) = print()
                && !exception.is_instance_of::<PyException>(py)
            {
                swap(&self.pending, Some(exception));
            }
        })
    }
}
