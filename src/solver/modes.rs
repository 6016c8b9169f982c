//! The call for eigenmodes.

use std::time::Instant;

use sprs::SpIndex;

use super::prepared::Prepared;
use super::{Rows, Solver, monitor};
use crate::Result;
use crate::eigen::Goal;
use crate::engine::mode_failure;
use crate::error::fail;
use crate::krylov::Outcome;
use crate::linear::Field;
use crate::report::Convergence;

impl Solver {
    /// Finds the lowest non-zero eigenvalues of `A u = λ M u`, as many as `eigenvalues` has room for, where
    /// `A` is the curl-curl matrix that was set up. Each multiple one comes as often as it counts.
    ///
    /// `modes` gets this rank's part of each `u`, one after another. They are orthonormal in `M`, and zero on
    /// the Dirichlet rows of `A`, whatever `M` holds there. It succeeds if each `‖A u − λ M u‖` is within the
    /// tolerance of `‖λ M u‖`. If the iteration falls short, the outputs hold its last approximations; after
    /// any other error they are untouched.
    pub fn eigenmodes<I: SpIndex>(
        &mut self,
        mass: Rows<'_, I>,
        eigenvalues: &mut [f64],
        modes: &mut [f64],
    ) -> Result<&[Convergence]> {
        self.enter("eigenmodes")?;
        self.results.clear();
        let (count, started, before) = (eigenvalues.len(), Instant::now(), self.comm.traffic());
        self.comm.agree(self.engine_for(Field::Real).and_then(|engine| match engine.rows() {
            rows if rows != mass.range().count() => fail!(
                SizeMismatch,
                "a rank has {} rows of the mass matrix and {rows} of the matrix; divide both alike",
                mass.range().count()
            ),
            rows if rows.checked_mul(count) == Some(modes.len()) => Ok(()),
            rows => fail!(
                SizeMismatch,
                "the modes have {} entries on a rank that needs {count} times {rows}",
                modes.len()
            ),
        }))?;
        self.options.check_same(&self.comm)?;
        self.check_same(count as u64, "numbers of modes")?;
        let mass = self.copy(mass, mass.range(), "the mass matrix")?;
        let Some(Prepared::Plain(engine)) = &mut self.prepared else {
            fail!(InvalidValue, "method=muenger finds no eigenmodes; use method=ams");
        };
        let options = &self.options;
        let target = &|value: f64, load: f64| {
            options.absolute_tolerance.max(options.tolerance * value * load)
        };
        let goal = Goal { count, max_iterations: options.max_iterations, target };
        let prints = if self.comm.rank() == 0 { options.print } else { 0 };
        let (values, outcomes) =
            engine.modes(&mass, goal, modes, &mut monitor::listener(&mut *self.monitor, prints))?;
        eigenvalues.copy_from_slice(&values);
        let result = |(mode, outcome): (usize, Outcome)| Convergence {
            failure: mode_failure(mode, &outcome),
            iterations: outcome.iterations,
            residual: outcome.residual,
            history: outcome.history,
            ..Convergence::default()
        };
        self.conclude(outcomes.into_iter().enumerate().map(result).collect(), started, before);
        self.first_failure()
    }
}
