//! What a Krylov solver calls: hypre's pair of functions, with a short cut for our own.

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow;

use auxmax::Comm;
use auxmax::internal::krylov::{self, Control, Method, Outcome, System, Workspace};
use auxmax_hypre_common::{Failure, Fallible};

use super::diagonal::{inverse_diagonal, scale};
use super::multigrid::Multigrid;
use crate::boundary::{Hook, Int, Opaque, Place, Shared, SolverFunction};
use crate::parcsr::{Matrix, Vector};

#[derive(Clone)]
pub struct Preconditioner {
    solve: SolverFunction,
    setup: SolverFunction,
    pub data: Opaque,
    /// The solver that `data` is, if `solve` is that of our AMS, ADS or BoomerAMG.
    pub multigrid: Option<Shared<Multigrid>>,
}

impl Preconditioner {
    pub const NONE: Self = Self {
        solve: SolverFunction::NONE,
        setup: SolverFunction::NONE,
        data: Opaque::NULL,
        multigrid: None,
    };

    pub fn new(solve: SolverFunction, setup: SolverFunction, data: Opaque) -> Fallible<Self> {
        let place = Place { position: 4, name: "preconditioner" };
        let ours =
            [SolverFunction::AMS_SOLVE, SolverFunction::ADS_SOLVE, SolverFunction::AMG_SOLVE];
        let is_ours = ours.into_iter().any(|function| solve.is(function));
        let multigrid = is_ours.then(|| data.solver(place)).transpose()?;
        Ok(Self { solve, setup, data, multigrid })
    }

    /// Fortran names a preconditioner by a code. hypre has none for AMS, so 10 is ours.
    pub fn from_code(code: Int, data: Opaque) -> Fallible<Self> {
        const PARASAILS: Int = 4;
        match code {
            0 => Ok(Self::NONE),
            1 | PARASAILS => Self::new(SolverFunction::DIAGONAL, SolverFunction::NONE, data),
            2 => Self::new(SolverFunction::AMG_SOLVE, SolverFunction::AMG_SETUP, data),
            10 => Self::new(SolverFunction::AMS_SOLVE, SolverFunction::AMS_SETUP, data),
            _ => Err(Failure::argument(
                2,
                format!(
                    "there is no preconditioner {code}; use 0 (none), 1 (diagonal), 2 (BoomerAMG) or 10 (AMS)"
                ),
            )),
        }
    }

    pub fn set_up(&self, a: &Shared<Matrix>, vectors: [Option<&Shared<Vector>>; 2]) {
        self.setup.call(self.data, a, vectors);
    }
}

/// How one solve applies its preconditioner.
enum Action {
    Identity,
    Scale(Vec<f64>),
    Cycle(Shared<Multigrid>),
    /// The caller's function, and the two vectors that it is shown.
    Call([Shared<Vector>; 2]),
}

/// A ParCSR matrix with a preconditioner, for the core's Krylov methods.
pub struct Preconditioned<'a> {
    a: &'a Shared<Matrix>,
    matrix: &'a Matrix,
    ranks: &'a Comm,
    preconditioner: &'a Preconditioner,
    action: Action,
    hook: Hook,
}

impl<'a> Preconditioned<'a> {
    pub fn new(
        a: &'a Shared<Matrix>,
        matrix: &'a Matrix,
        preconditioner: &'a Preconditioner,
        hook: Hook,
    ) -> Fallible<Self> {
        let vector = |_| Shared::new(Vector::zeros(&matrix.comm, &matrix.rows));
        let action = match (preconditioner.solve, &preconditioner.multigrid) {
            (_, Some(multigrid)) => Action::Cycle(multigrid.clone()),
            (solve, _) if solve.is(SolverFunction::NONE) => Action::Identity,
            (solve, _) if solve.is(SolverFunction::DIAGONAL) => {
                Action::Scale(inverse_diagonal(matrix)?)
            }
            _ => Action::Call(std::array::from_fn(vector)),
        };
        let ranks = matrix.comm.ranks()?;
        Ok(Self { a, matrix, ranks, preconditioner, action, hook })
    }

    fn apply(&self, r: &[f64], z: &mut [f64]) -> Fallible {
        match &self.action {
            Action::Identity => z.copy_from_slice(r),
            Action::Scale(factors) => scale(factors, r, z),
            Action::Cycle(multigrid) => multigrid.write()?.precondition(self.ranks, r, z)?,
            Action::Call([input, output]) => {
                input.write()?.values.copy_from_slice(r);
                output.write()?.values.fill(0.0);
                let Preconditioner { solve, data, .. } = self.preconditioner;
                solve.call(*data, self.a, [Some(input), Some(output)]);
                z.copy_from_slice(&output.read()?.values);
            }
        }
        Ok(())
    }

    /// The outcome of a Krylov method, and the first failure of a product or an application.
    pub fn solve(
        &self,
        (method, control): (&Method, &Control),
        b: &[f64],
        x: &mut [f64],
        workspace: &mut Workspace,
    ) -> (Outcome, Fallible) {
        let (first_failure, progress) = (RefCell::new(Ok(())), Cell::new((0, 1.0)));
        // After a failure, the output is such that the method stops.
        let note = |result: Fallible, output: &mut [f64]| {
            if result.is_err() {
                output.fill(f64::NAN);
                first_failure.replace_with(|first| first.clone().and(result)).ok();
            }
        };
        let multiply =
            &mut |x: &[f64], y: &mut [f64], _| note(self.matrix.multiply(false, x, y), y);
        let precondition = &mut |r: &[f64], z: &mut [f64], _| {
            let (iteration, residual) = progress.get();
            self.hook.call(self.preconditioner.data, iteration + 1, residual);
            note(self.apply(r, z), z);
        };
        let observer = &mut |iteration: usize, residuals: &[f64]| {
            progress.set((iteration, residuals[0]));
            ControlFlow::Continue(())
        };
        let system =
            System { observer: Some(observer), ..System::new(self.ranks, multiply, precondition) };
        let outcome = krylov::solve(
            method,
            system,
            &|copy: &mut [f64]| copy.copy_from_slice(b),
            x,
            control,
            workspace,
        )
        .remove(0);
        (outcome, first_failure.into_inner())
    }
}
