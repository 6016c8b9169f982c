//! How a program follows a solve.

use std::ops::ControlFlow;

use crate::output::print_line;

/// Hears of a solver's progress, on the thread that has called the solver.
pub trait Monitor: Send {
    /// Called for the guess, as iteration 0, and after each iteration, with the largest relative residual
    /// of the right-hand sides. A break on any rank stops the solve on all, within an iteration, with
    /// [`ErrorKind::Interrupted`](crate::ErrorKind::Interrupted).
    fn iteration(&mut self, _iteration: usize, _residual: f64) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Takes a line that the option `print` asks for. By default it goes to C's standard output.
    fn log(&mut self, line: &str) {
        print_line(line);
    }
}

/// What tells a `monitor` of the iterations, and has it log them if it `prints` at level 2.
pub fn listener(
    monitor: &mut dyn Monitor,
    prints: usize,
) -> impl FnMut(usize, &[f64]) -> ControlFlow<()> + Send {
    move |iteration, residuals| {
        let residual = residuals.iter().copied().fold(0.0, f64::max);
        if prints > 1 {
            monitor.log(&format!("iteration {iteration:4}: relative residual {residual:.3e}"));
        }
        monitor.iteration(iteration, residual)
    }
}

/// A monitor that only passes the iterations on to a function.
pub struct Progress<F>(pub F);

impl<F: FnMut(usize, f64) + Send> Monitor for Progress<F> {
    fn iteration(&mut self, iteration: usize, residual: f64) -> ControlFlow<()> {
        (self.0)(iteration, residual);
        ControlFlow::Continue(())
    }
}
