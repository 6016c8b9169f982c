//! PCG, GMRES, flexible GMRES and BiCGSTAB.

use auxmax::internal::krylov::{Outcome, Stop, Workspace};
use auxmax::internal::room;
use auxmax_hypre_common::{Fallible, error_bits, make_absolute};

use super::krylov_settings::{Family, Settings};
use super::preconditioner::{Preconditioned, Preconditioner};
use super::residual::Residual;
use super::with_system;
use crate::boundary::{
    Communicator, Handle, Hook, Int, Kind, Opaque, Out, Real, Shared, SolverFunction, exports,
};
use crate::parcsr::{Matrix, Vector};

pub struct Krylov {
    pub settings: Settings,
    preconditioner: Preconditioner,
    hook: Hook,
    workspace: Option<Workspace>,
    vectors: room::Vectors,
    last: Option<Outcome>,
    residual: Residual,
}

impl Kind for Krylov {
    const NAME: &str = "a Krylov solver";
}

impl Krylov {
    fn create(family: Family) -> Handle<Self> {
        let solver = Self {
            settings: Settings::new(family),
            preconditioner: Preconditioner::NONE,
            hook: Hook::NONE,
            workspace: None,
            vectors: room::Vectors::default(),
            last: None,
            residual: Residual::default(),
        };
        Shared::new(solver).give()
    }

    fn outcome<T: Default>(&self, part: impl Fn(&Outcome) -> T) -> T {
        self.last.as_ref().map_or_else(T::default, part)
    }
}

fn set_up(
    solver: &Shared<Krylov>,
    a: &Shared<Matrix>,
    vectors: [Option<&Shared<Vector>>; 2],
) -> Fallible {
    let preconditioner = solver.read()?.preconditioner.clone();
    solver.write()?.residual.reset(&*a.read()?)?;
    preconditioner.set_up(a, vectors);
    Ok(())
}

/// Runs the method. The solver is not locked meanwhile, since a callback may ask it things.
fn iterate(
    solver: &Shared<Krylov>,
    a: &Shared<Matrix>,
    (b, rhs_is_zero): (&[f64], bool),
    x: &mut [f64],
) -> Fallible<(Outcome, Fallible)> {
    let (settings, preconditioner, hook) = {
        let solver = solver.read()?;
        (solver.settings, solver.preconditioner.clone(), solver.hook)
    };
    let matrix = a.read()?;
    let ranks = matrix.comm.ranks()?;
    // With any other preconditioner the iterates are hypre's, and so must be the last of them.
    let settles = match &preconditioner.multigrid {
        Some(multigrid) => multigrid.read()?.driver.settles(),
        None => false,
    };
    let (method, control) = (settings.method(), settings.control(rhs_is_zero, settles));
    if let Some(multigrid) = preconditioner.multigrid.as_ref().filter(|_| !hook.is_set())
        && let Some(solved) = multigrid.write()?.accelerate(&matrix, (&method, &control), b, x)?
    {
        return Ok(solved);
    }
    let after = solver.read()?.vectors.after(&method, control.max_iterations, 1, x.len());
    solver.write()?.vectors = ranks.agree(after)?;
    let kept = solver.write()?.workspace.take();
    let mut workspace = kept.unwrap_or_default();
    let system = Preconditioned::new(a, &matrix, &preconditioner, hook)?;
    let (outcome, result) = system.solve((&method, &control), b, x, &mut workspace);
    solver.write()?.workspace = Some(workspace);
    let result = result.and_then(|()| error_bits(ranks, &outcome, &control, None));
    Ok((outcome, result))
}

fn solve(
    solver: &Shared<Krylov>,
    a: &Shared<Matrix>,
    b: Fallible<Shared<Vector>>,
    x: Fallible<Shared<Vector>>,
) -> Fallible {
    solver.write()?.last = None;
    with_system(a, b, x, |b, x| {
        solver.write()?.residual.release();
        let rhs_is_zero = !a.read()?.comm.ranks()?.any(b.iter().any(|&b| b != 0.0));
        let (mut outcome, result) = iterate(solver, a, (b, rhs_is_zero), x)?;
        if rhs_is_zero {
            make_absolute(&mut outcome);
        }
        let mut solver = solver.write()?;
        if a.read()?.comm.rank == 0 {
            solver.settings.report(&outcome);
        }
        solver.last = Some(outcome);
        result.and(solver.residual.follow(a, b, x))
    })
}

exports! {
    /// The communicator is not looked at: the solver works on the ranks of its matrix.
    HYPRE_ParCSRPCGCreate / hypre_parcsrpcgcreate_ (_comm: Fallible<Communicator>, solver: Out<Handle<Krylov>>) {
        solver.set(Krylov::create(Family::Pcg))
    }
    HYPRE_ParCSRGMRESCreate / hypre_parcsrgmrescreate_
    (_comm: Fallible<Communicator>, solver: Out<Handle<Krylov>>) {
        solver.set(Krylov::create(Family::Gmres))
    }
    HYPRE_ParCSRFlexGMRESCreate / hypre_parcsrflexgmrescreate_
    (_comm: Fallible<Communicator>, solver: Out<Handle<Krylov>>) {
        solver.set(Krylov::create(Family::FlexGmres))
    }
    HYPRE_ParCSRBiCGSTABCreate / hypre_parcsrbicgstabcreate_
    (_comm: Fallible<Communicator>, solver: Out<Handle<Krylov>>) {
        solver.set(Krylov::create(Family::BiCgStab))
    }
    HYPRE_ParCSRPCGDestroy, HYPRE_ParCSRGMRESDestroy, HYPRE_ParCSRFlexGMRESDestroy,
    HYPRE_ParCSRBiCGSTABDestroy, HYPRE_BiCGSTABDestroy
    / hypre_parcsrpcgdestroy_, hypre_parcsrgmresdestroy_, hypre_parcsrflexgmresdestroy_,
    hypre_parcsrbicgstabdestroy_
    (solver: Option<Shared<Krylov>>) {
        solver.into_iter().for_each(Shared::destroy)
    }
    /// Calls the preconditioner's Setup. Collective.
    HYPRE_PCGSetup, HYPRE_ParCSRPCGSetup, HYPRE_GMRESSetup, HYPRE_ParCSRGMRESSetup,
    HYPRE_FlexGMRESSetup, HYPRE_ParCSRFlexGMRESSetup, HYPRE_BiCGSTABSetup, HYPRE_ParCSRBiCGSTABSetup
    / hypre_parcsrpcgsetup_, hypre_parcsrgmressetup_, hypre_parcsrflexgmressetup_,
    hypre_parcsrbicgstabsetup_
    (solver: Shared<Krylov>, a: Shared<Matrix>, b: Option<Shared<Vector>>, x: Option<Shared<Vector>>) {
        set_up(&solver, &a, [b.as_ref(), x.as_ref()])?
    }
    /// Solves A x = b from the guess in x. Collective.
    HYPRE_PCGSolve, HYPRE_ParCSRPCGSolve, HYPRE_GMRESSolve, HYPRE_ParCSRGMRESSolve,
    HYPRE_FlexGMRESSolve, HYPRE_ParCSRFlexGMRESSolve, HYPRE_BiCGSTABSolve, HYPRE_ParCSRBiCGSTABSolve
    / hypre_parcsrpcgsolve_, hypre_parcsrgmressolve_, hypre_parcsrflexgmressolve_,
    hypre_parcsrbicgstabsolve_
    (solver: Shared<Krylov>, a: Shared<Matrix>, b: Fallible<Shared<Vector>>, x: Fallible<Shared<Vector>>) {
        solve(&solver, &a, b, x)?
    }
    /// The preconditioner's Solve, its Setup, and their first argument.
    HYPRE_PCGSetPrecond, HYPRE_ParCSRPCGSetPrecond, HYPRE_GMRESSetPrecond,
    HYPRE_ParCSRGMRESSetPrecond, HYPRE_FlexGMRESSetPrecond, HYPRE_ParCSRFlexGMRESSetPrecond,
    HYPRE_BiCGSTABSetPrecond, HYPRE_ParCSRBiCGSTABSetPrecond
    (solver: Shared<Krylov>, solve: SolverFunction, setup: SolverFunction, preconditioner: Opaque) {
        solver.write()?.preconditioner = Preconditioner::new(solve, setup, preconditioner)?
    }
    / hypre_parcsrpcgsetprecond_, hypre_parcsrgmressetprecond_, hypre_parcsrflexgmressetprecond_,
    hypre_parcsrbicgstabsetprecond_
    (solver: Shared<Krylov>, code: Int, preconditioner: Opaque) {
        solver.write()?.preconditioner = Preconditioner::from_code(code, preconditioner)?
    }
    HYPRE_PCGGetPrecond, HYPRE_ParCSRPCGGetPrecond, HYPRE_GMRESGetPrecond,
    HYPRE_ParCSRGMRESGetPrecond, HYPRE_FlexGMRESGetPrecond, HYPRE_ParCSRFlexGMRESGetPrecond,
    HYPRE_BiCGSTABGetPrecond, HYPRE_ParCSRBiCGSTABGetPrecond / hypre_parcsrpcggetprecond_,
    hypre_parcsrgmresgetprecond_, hypre_parcsrflexgmresgetprecond_, hypre_parcsrbicgstabgetprecond_
    (solver: Shared<Krylov>, preconditioner: Out<Opaque>) {
        preconditioner.set(solver.read()?.preconditioner.data)
    }
    /// A function to call before each application of the preconditioner.
    HYPRE_FlexGMRESSetModifyPC, HYPRE_ParCSRFlexGMRESSetModifyPC (solver: Shared<Krylov>, hook: Hook) {
        solver.write()?.hook = hook
    }
    HYPRE_PCGGetNumIterations, HYPRE_ParCSRPCGGetNumIterations, HYPRE_GMRESGetNumIterations,
    HYPRE_ParCSRGMRESGetNumIterations, HYPRE_FlexGMRESGetNumIterations,
    HYPRE_ParCSRFlexGMRESGetNumIterations, HYPRE_BiCGSTABGetNumIterations,
    HYPRE_ParCSRBiCGSTABGetNumIterations / hypre_parcsrpcggetnumiterations_,
    hypre_parcsrgmresgetnumiteratio_, hypre_parcsrflexgmresgetnumiteratio_,
    hypre_parcsrbicgstabgetnumiter_
    (solver: Shared<Krylov>, iterations: Out<Int>) {
        iterations.set(solver.read()?.outcome(|outcome| outcome.iterations as Int))
    }
    HYPRE_PCGGetFinalRelativeResidualNorm, HYPRE_ParCSRPCGGetFinalRelativeResidualNorm,
    HYPRE_GMRESGetFinalRelativeResidualNorm, HYPRE_ParCSRGMRESGetFinalRelativeResidualNorm,
    HYPRE_FlexGMRESGetFinalRelativeResidualNorm, HYPRE_ParCSRFlexGMRESGetFinalRelativeResidualNorm,
    HYPRE_BiCGSTABGetFinalRelativeResidualNorm, HYPRE_ParCSRBiCGSTABGetFinalRelativeResidualNorm /
    hypre_parcsrpcggetfinalrelative_, hypre_parcsrgmresgetfinalrelati_,
    hypre_parcsrflexgmresgetfinalrelati_, hypre_parcsrbicgstabgetfinalrel_
    (solver: Shared<Krylov>, norm: Out<Real>) {
        norm.set(solver.read()?.outcome(|outcome| outcome.residual))
    }
    HYPRE_PCGGetConverged, HYPRE_GMRESGetConverged, HYPRE_FlexGMRESGetConverged
    (solver: Shared<Krylov>, converged: Out<Int>) {
        converged.set(solver.read()?.outcome(|outcome| outcome.stop == Stop::Converged).into())
    }
    /// A HYPRE_ParVector that the solver owns from Setup on, and that holds b - A x after each Solve.
    HYPRE_PCGGetResidual, HYPRE_ParCSRPCGGetResidual, HYPRE_GMRESGetResidual,
    HYPRE_ParCSRGMRESGetResidual, HYPRE_FlexGMRESGetResidual, HYPRE_ParCSRFlexGMRESGetResidual,
    HYPRE_BiCGSTABGetResidual, HYPRE_ParCSRBiCGSTABGetResidual
    (solver: Shared<Krylov>, residual: Out<Opaque>) {
        residual.set(solver.write()?.residual.lend()?)
    }
}
