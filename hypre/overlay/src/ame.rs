//! AME. Its handle and all its functions are ours, and the eigenvectors are hypre's vectors.

use auxmax_hypre_common::{Eigensolver, Failure, Fallible, MEMORY, agree, malloced};

use crate::ams;
use crate::host::Host;
use crate::intercept::{intercept, required};
use crate::layout::{Int, Matrix, Out, Solver, Vector};
use crate::registry::Registry;

static SOLVERS: Registry<Ame> = Registry::new();

#[derive(Default)]
struct Ame {
    solver: Eigensolver,
    ams: Option<Solver>,
    mass: Option<Matrix>,
}

impl Ame {
    fn solve(&mut self) -> Fallible {
        let (mass, solver) = (self.mass.ok_or_else(Eigensolver::incomplete), &mut self.solver);
        ams::run(
            self.ams.ok_or_else(Eigensolver::incomplete)?,
            self.mass,
            |ranks, driver, source| {
                let mass = agree(ranks, mass)?;
                solver.solve(ranks, driver, source, &agree(ranks, mass.borrowed())?)
            },
        )
    }

    /// A new vector for each mode, which the caller will destroy.
    fn vectors(&self) -> Fallible<Vec<Vector>> {
        let mass = self.mass.ok_or_else(Eigensolver::incomplete)?;
        let vector = |values: &[f64]| {
            let made = Host::get().vector_for(mass);
            let mut vector =
                made.ok_or_else(|| Failure::new(MEMORY, "hypre cannot make a vector"))?;
            vector
                .values_mut(values)?
                .iter_mut()
                .zip(values)
                .for_each(|(copy, value)| *copy = *value);
            Ok(vector)
        };
        self.solver.eigenvectors()?.map(vector).collect()
    }
}

intercept! {
    HYPRE_AMECreate(ame: Option<Out<Solver>>) {
        required(ame, 1, "solver").map(|ame| ame.set(SOLVERS.create()))
    }

    HYPRE_AMEDestroy(ame: Option<Solver>) {
        SOLVERS.forget(ame);
        Ok(())
    }

    /// Only checks that both inputs are there. Solve does the work, on the matrices as they then are.
    HYPRE_AMESetup(ame: Option<Solver>) {
        SOLVERS.with(ame, |ame| ame.ams.and(ame.mass).map(drop))?.ok_or_else(Eigensolver::incomplete)
    }

    HYPRE_AMESolve(ame: Option<Solver>) {
        SOLVERS.with(ame, Ame::solve)?
    }

    HYPRE_AMESetAMSSolver(ame: Option<Solver>, ams: Option<Solver>) {
        SOLVERS.with(ame, |ame| ame.ams = ams)
    }

    HYPRE_AMESetMassMatrix(ame: Option<Solver>, mass: Option<Matrix>) {
        SOLVERS.with(ame, |ame| ame.mass = mass)
    }

    HYPRE_AMESetBlockSize(ame: Option<Solver>, count: Int) {
        SOLVERS.with(ame, |ame| ame.solver.settings.count = count as _)
    }

    HYPRE_AMESetMaxIter(ame: Option<Solver>, limit: Int) {
        SOLVERS.with(ame, |ame| ame.solver.settings.limit = limit as _)
    }

    HYPRE_AMESetMaxPCGIter(ame: Option<Solver>, limit: Int) {
        SOLVERS.with(ame, |ame| ame.solver.settings.projection_limit = limit as _)
    }

    HYPRE_AMESetTol(ame: Option<Solver>, tolerance: f64) {
        SOLVERS.with(ame, |ame| ame.solver.settings.absolute_tolerance = tolerance)
    }

    HYPRE_AMESetRTol(ame: Option<Solver>, tolerance: f64) {
        SOLVERS.with(ame, |ame| ame.solver.settings.relative_tolerance = tolerance)
    }

    HYPRE_AMESetPrintLevel(ame: Option<Solver>, level: Int) {
        SOLVERS.with(ame, |ame| ame.solver.settings.print_level = level as _)
    }

    HYPRE_AMEGetEigenvalues(ame: Option<Solver>, values: Option<Out<*mut f64>>) {
        let values = required(values, 2, "eigenvalues")?;
        SOLVERS.with(ame, |ame| malloced(ame.solver.eigenvalues()?))?.map(|array| values.set(array))
    }

    HYPRE_AMEGetEigenvectors(ame: Option<Solver>, vectors: Option<Out<*mut Vector>>) {
        let vectors = required(vectors, 2, "eigenvectors")?;
        SOLVERS.with(ame, |ame| malloced(&ame.vectors()?))?.map(|array| vectors.set(array))
    }
}
