//! AMS. Its handle stays hypre's, because MFEM reaches into it: hypre runs Create, the setters and the
//! getters, and the functions here read what those have left in the handle.

use auxmax::Comm;
use auxmax_hypre_common::{Driver, Fallible, Inputs, Settings, Source, agree};

use crate::intercept::{Next, intercept, required};
use crate::layout::{self, Matrix, Solver, Vector};
use crate::registry::{Registry, lock};
use crate::system::{Given, Multigrid};

static SOLVERS: Registry<Multigrid> = Registry::new();

fn given(ams: Solver) -> Given {
    let layout::Contents {
        settings,
        iteration,
        gradient,
        interpolation,
        components,
        alpha,
        beta,
        vectors,
        ..
    } = layout::contents(ams);
    let [x, y, z, gx, gy, gz, interior] = vectors;
    let (coordinates, constants) = ([x, y, z], [gx, gy, gz]);
    let inputs = Inputs {
        gradient,
        interpolation,
        components,
        alpha,
        beta,
        coordinates,
        constants,
        interior,
        ..Inputs::default()
    };
    Given { settings: Settings::Ams(settings), iteration, inputs }
}

/// Runs a collective step on a handle, which is refused on the ranks of `a` if it has not been set up.
pub fn run(
    ams: Solver,
    a: Option<Matrix>,
    step: impl FnOnce(&Comm, &mut Driver, &dyn Source) -> Fallible,
) -> Fallible {
    lock(&SOLVERS.get(ams).unwrap_or_default()).run(&given(ams), a, step)
}

/// Whether hypre has set the handle up by a way that does not pass through the overlay.
fn is_hypres(ams: Solver) -> bool {
    SOLVERS.get(ams).is_none() && layout::contents(ams).set_up_by_hypre != 0
}

intercept! {
    HYPRE_AMSSetup(ams: Option<Solver>, a: Option<Matrix>, _b: Option<Vector>, _x: Option<Vector>) {
        let ams = required(ams, 1, "solver")?;
        lock(&SOLVERS.beside(ams)).set_up(&given(ams), a)
    }

    HYPRE_AMSSolve(ams: Option<Solver>, a: Option<Matrix>, b: Option<Vector>, x: Option<Vector>) {
        let ams = required(ams, 1, "solver")?;
        if is_hypres(ams) {
            return Ok(Next::Hypre);
        }
        let state = SOLVERS.get(ams).unwrap_or_default();
        let mut solver = lock(&state);
        let result = solver.solve(&given(ams), [b, x], a);
        layout::set_progress(ams, solver.driver.progress());
        result.map(Next::from)
    }

    HYPRE_AMSProjectOutGradients(ams: Option<Solver>, x: Option<Vector>) {
        let (ams, x) = (required(ams, 1, "solver")?, required(x, 2, "x"));
        if is_hypres(ams) {
            return Ok(Next::Hypre);
        }
        run(ams, None, |ranks, driver, _| driver.project(ranks, agree(ranks, x)?.values_mut(&[])?)).map(Next::from)
    }

    HYPRE_AMSDestroy(ams: Option<Solver>) {
        SOLVERS.forget(ams);
        Ok(Next::Hypre)
    }

    /// hypre's two setters would write into the caller's matrix.
    HYPRE_AMSSetAlphaPoissonMatrix(ams: Option<Solver>, matrix: Option<Matrix>) {
        required(ams, 1, "solver").map(|ams| layout::set_alpha(ams, matrix))
    }

    HYPRE_AMSSetBetaPoissonMatrix(ams: Option<Solver>, matrix: Option<Matrix>) {
        required(ams, 1, "solver").map(|ams| layout::set_beta(ams, matrix))
    }
}
