//! What AMS, ADS and BoomerAMG have in common: Setup, Solve, and the limits of the iteration.

use auxmax::Comm;
use auxmax::internal::krylov::{Control, Method, Outcome};
use auxmax::internal::room;
use auxmax_hypre_common::{
    AdsSettings, AmsSettings, BoomerSettings, Borrower, Driver, Fallible, Inputs, Iteration,
    Settings, Source, agree, collectively, refuse,
};

use super::{getters, setters, with_system};
use crate::boundary::{Handle, Int, Kind, Out, Real, Shared, Watch, exports};
use crate::parcsr::{Matrix, Vector};

#[derive(Default)]
pub struct Ams {
    pub settings: AmsSettings,
    pub inputs: Inputs<Shared<Matrix>, Shared<Vector>>,
}

pub enum Variant {
    Ams(Ams),
    /// With the cycle of the AMS inside.
    Ads(Ams, i32),
    BoomerAmg(BoomerSettings),
}

/// Everything that the caller has given.
pub struct Given {
    pub variant: Variant,
    iteration: Iteration,
    matrix: Option<Watch<Matrix>>,
    /// Copies from the last Setup. hypre reads these vectors only then, but here a Solve may have
    /// to set up again.
    vectors: Inputs<(), Vec<f64>>,
}

pub struct Multigrid {
    pub given: Given,
    pub driver: Driver,
}

impl Kind for Multigrid {
    const NAME: &str = "an AMS, ADS or BoomerAMG solver";
}

impl Multigrid {
    pub fn create(variant: Variant, print_level: i32) -> Handle<Self> {
        let iteration = Iteration { print_level, ..Iteration::default() };
        let given = Given { variant, iteration, matrix: None, vectors: Inputs::default() };
        Shared::new(Self { given, driver: Driver::default() }).give()
    }

    /// As a Krylov method applies it: from a guess of zero, and with no duty to converge.
    pub fn precondition(&mut self, ranks: &Comm, r: &[f64], z: &mut [f64]) -> Fallible {
        self.driver.precondition(ranks, &self.given, r, z)
    }

    /// Runs a whole Krylov solve inside the engine, on its own copy of the matrix, if this solver
    /// is one fixed cycle for just this matrix. Collective.
    pub fn accelerate(
        &mut self,
        a: &Matrix,
        krylov: (&Method, &Control),
        b: &[f64],
        x: &mut [f64],
    ) -> Fallible<Option<(Outcome, Fallible)>> {
        self.driver.accelerate(a.comm.ranks()?, (&self.given, a.version()), krylov, b, x)
    }

    /// Without a matrix, the gradient still tells which ranks to answer with.
    fn set_up(&mut self, a: Fallible<Shared<Matrix>>) -> Fallible {
        let any_matrix = match (&a, &self.given.variant) {
            (Err(_), Variant::Ams(ams) | Variant::Ads(ams, _)) => {
                ams.inputs.gradient.clone().map_or(a.clone(), Ok)
            }
            _ => a.clone(),
        };
        let ranks = any_matrix?.read()?.comm.ranks()?.clone();
        collectively(&ranks, || {
            let a = agree(&ranks, a)?;
            if let Variant::Ams(ams) | Variant::Ads(ams, _) = &self.given.variant {
                self.given.vectors = agree(&ranks, ams.inputs.map(|_| Ok(()), copy_of))?;
            }
            self.given.matrix = Some(a.watch());
            self.driver.set_up(&ranks, &self.given)
        })
    }
}

fn copy_of(vector: &Shared<Vector>) -> Fallible<Vec<f64>> {
    let values = &vector.read()?.values;
    room::check(size_of_val(&values[..]), "to copy the geometry")?;
    Ok(values.to_vec())
}

impl Source for Given {
    fn settings(&self) -> Settings {
        match &self.variant {
            Variant::Ams(ams) => Settings::Ams(ams.settings),
            Variant::Ads(ams, curl_cycle) => {
                Settings::Ads(AdsSettings { faces: ams.settings, curl_cycle: *curl_cycle })
            }
            Variant::BoomerAmg(amg) => Settings::BoomerAmg(amg.clone()),
        }
    }

    fn iteration(&self) -> Iteration {
        self.iteration
    }

    fn fingerprint(&self) -> Option<u64> {
        Some(self.matrix.as_ref()?.get()?.read().ok()?.version())
    }

    fn lend(&self, borrower: Borrower<'_>) -> Fallible {
        let Some(matrix) = self.matrix.as_ref().and_then(Watch::get) else {
            refuse!(OutOfOrder, "the settings call for a new Setup, but the matrix is destroyed");
        };
        let none = Inputs::default();
        let inputs = match &self.variant {
            Variant::Ams(ams) | Variant::Ads(ams, _) => &ams.inputs,
            Variant::BoomerAmg(_) => &none,
        };
        let locked = inputs.map(Shared::read, |_| Ok(()))?;
        let borrowed =
            locked.map(|matrix| matrix.entries(), |_| Ok(()))?.with_vectors(&self.vectors);
        borrower(matrix.read()?.entries()?, &borrowed)
    }
}

fn with(solver: &Shared<Multigrid>, access: impl FnOnce(&mut Iteration)) -> Fallible {
    solver.write().map(|mut solver| access(&mut solver.given.iteration))
}

exports! {
    HYPRE_AMSDestroy, HYPRE_ADSDestroy, HYPRE_BoomerAMGDestroy / hypre_amsdestroy_, hypre_boomeramgdestroy_
    (solver: Shared<Multigrid>) {
        solver.destroy()
    }
    /// May be repeated with a new matrix, and then reuses what still fits. b and x may be null.
    /// Collective.
    HYPRE_AMSSetup, HYPRE_ADSSetup, HYPRE_BoomerAMGSetup / hypre_amssetup_, hypre_boomeramgsetup_
    (solver: Shared<Multigrid>, a: Fallible<Shared<Matrix>>, _b: Fallible<Shared<Vector>>,
     _x: Fallible<Shared<Vector>>) {
        solver.write()?.set_up(a)?
    }
    /// Cycles from the guess in x, on the matrix that Setup was given, as it is now. Collective.
    HYPRE_AMSSolve, HYPRE_ADSSolve, HYPRE_BoomerAMGSolve / hypre_amssolve_, hypre_boomeramgsolve_
    (solver: Shared<Multigrid>, a: Shared<Matrix>, b: Fallible<Shared<Vector>>,
     x: Fallible<Shared<Vector>>) {
        let Multigrid { given, driver, .. } = &mut *solver.write()?;
        with_system(&a, b, x, |b, x| driver.solve(a.read()?.comm.ranks()?, given, Ok((b, x))))?;
    }
    HYPRE_AMSGetNumIterations, HYPRE_ADSGetNumIterations, HYPRE_BoomerAMGGetNumIterations
    / hypre_amsgetnumiterations_, hypre_boomeramggetnumiterations_
    (solver: Shared<Multigrid>, iterations: Out<Int>) {
        iterations.set(solver.read()?.driver.progress().iterations as Int)
    }
    HYPRE_AMSGetFinalRelativeResidualNorm, HYPRE_ADSGetFinalRelativeResidualNorm, HYPRE_BoomerAMGGetFinalRelativeResidualNorm
    / hypre_amsgetfinalrelativeresidualnorm_, hypre_boomeramggetfinalreltvres_
    (solver: Shared<Multigrid>, norm: Out<Real>) {
        norm.set(solver.read()?.driver.progress().residual)
    }
}

setters! { Multigrid, with;
    /// 20 cycles by default; 1 for a preconditioner.
    HYPRE_AMSSetMaxIter, HYPRE_ADSSetMaxIter, HYPRE_BoomerAMGSetMaxIter
    / hypre_amssetmaxiter_, hypre_boomeramgsetmaxiter_ (Int) => limit;
    /// The relative residual at which to stop; 1e-6 by default.
    HYPRE_AMSSetTol, HYPRE_ADSSetTol, HYPRE_BoomerAMGSetTol / hypre_amssettol_, hypre_boomeramgsettol_ (Real) => tolerance;
    HYPRE_AMSSetPrintLevel, HYPRE_ADSSetPrintLevel, HYPRE_BoomerAMGSetPrintLevel
    / hypre_amssetprintlevel_, hypre_boomeramgsetprintlevel_ (Int) => print_level;
}

getters! { Multigrid, with;
    HYPRE_BoomerAMGGetMaxIter / hypre_boomeramggetmaxiter_ (Int) => limit;
    HYPRE_BoomerAMGGetTol / hypre_boomeramggettol_ (Real) => tolerance;
    HYPRE_BoomerAMGGetPrintLevel / hypre_boomeramggetprintlevel_ (Int) => print_level;
}
