//! AME's handle.

use auxmax_hypre_common::{AmeSettings, Eigensolver, Fallible, agree, collectively};

use super::multigrid::Multigrid;
use super::setters;
use crate::boundary::{Handle, Int, Kind, Opaque, Out, Real, Shared, exports, malloced};
use crate::parcsr::{Matrix, Vector};

#[derive(Default)]
pub struct Ame {
    solver: Eigensolver,
    ams: Option<Shared<Multigrid>>,
    mass: Option<Shared<Matrix>>,
}

impl Kind for Ame {
    const NAME: &str = "an AME solver";
}

impl Ame {
    fn solve(&mut self) -> Fallible {
        let mass = self.mass.as_ref().ok_or_else(Eigensolver::incomplete)?.read()?;
        let ranks = mass.comm.ranks()?;
        collectively(ranks, || {
            let ams = self.ams.as_ref().ok_or_else(Eigensolver::incomplete).and_then(Shared::write);
            let (mut ams, entries) = agree(ranks, ams.and_then(|ams| Ok((ams, mass.entries()?))))?;
            let Multigrid { given, driver } = &mut *ams;
            self.solver.solve(ranks, driver, given, entries)
        })
    }

    /// A new vector for each mode, which the caller will destroy.
    fn vectors(&self) -> Fallible<Vec<Opaque>> {
        let mass = self.mass.as_ref().ok_or_else(Eigensolver::incomplete)?.read()?;
        let vector = |values: &[f64]| {
            let (comm, owned, values) =
                (mass.comm.clone(), mass.rows.clone(), values.to_vec().into());
            let vector = Shared::new(Vector { comm, owned, values });
            vector.give();
            Opaque::of(&vector)
        };
        Ok(self.solver.eigenvectors()?.map(vector).collect())
    }
}

fn with(ame: &Shared<Ame>, access: impl FnOnce(&mut AmeSettings)) -> Fallible {
    ame.write().map(|mut ame| access(&mut ame.solver.settings))
}

exports! {
    HYPRE_AMECreate (solver: Out<Handle<Ame>>) { solver.set(Shared::new(Ame::default()).give()) }

    HYPRE_AMEDestroy (solver: Option<Shared<Ame>>) { solver.into_iter().for_each(Shared::destroy) }

    /// Its matrix is that of the eigenproblem, and it must have been set up.
    HYPRE_AMESetAMSSolver (solver: Shared<Ame>, ams: Shared<Multigrid>) { solver.write()?.ams = Some(ams) }

    HYPRE_AMESetMassMatrix (solver: Shared<Ame>, mass: Shared<Matrix>) { solver.write()?.mass = Some(mass) }

    /// Only checks that both inputs are there. Solve does the work, on the matrices as they then are.
    HYPRE_AMESetup (solver: Shared<Ame>) {
        let Ame { ams, mass, .. } = &*solver.read()?;
        ams.as_ref().and(mass.as_ref()).ok_or_else(Eigensolver::incomplete)?;
    }

    /// Collective.
    HYPRE_AMESolve (solver: Shared<Ame>) { solver.write()?.solve()? }

    /// An array for the caller to free.
    HYPRE_AMEGetEigenvalues (solver: Shared<Ame>, values: Out<*mut Real>) {
        values.set(malloced(solver.read()?.solver.eigenvalues()?)?)
    }

    /// An array for the caller to free, of vectors for the caller to destroy.
    HYPRE_AMEGetEigenvectors (solver: Shared<Ame>, vectors: Out<*mut Opaque>) {
        vectors.set(malloced(&solver.read()?.vectors()?)?)
    }
}

setters! { Ame, with;
    /// The number of modes; 1 by default.
    HYPRE_AMESetBlockSize (Int) => count;
    HYPRE_AMESetMaxIter (Int) => limit;
    HYPRE_AMESetMaxPCGIter (Int) => projection_limit;
    HYPRE_AMESetTol (Real) => absolute_tolerance;
    HYPRE_AMESetRTol (Real) => relative_tolerance;
    HYPRE_AMESetPrintLevel (Int) => print_level;
}
