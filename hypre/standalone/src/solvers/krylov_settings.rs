//! The settings of hypre's Krylov solvers, and the stopping rules that they stand for.

use auxmax::internal::krylov::{Cg, Control, Gmres, Method, Norm, Outcome, Reference};
use auxmax_hypre_common::{Fallible, print_history, say_once};

use super::krylov::Krylov;
use super::{getters, setters};
use crate::boundary::{Int, Out, Real, Shared};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Family {
    #[default]
    Pcg,
    Gmres,
    FlexGmres,
    BiCgStab,
}

/// hypre's settings under its names.
#[derive(Clone, Copy, Default)]
pub struct Settings {
    family: Family,
    tol: f64,
    absolute_tol: f64,
    absolute_tol_factor: f64,
    residual_tol: f64,
    convergence_factor_tol: f64,
    min_iter: i64,
    max_iter: i64,
    k_dim: i64,
    two_norm: i64,
    flex: i64,
    rel_change: i64,
    stop_crit: i64,
    recompute_residual: i64,
    recompute_residual_p: i64,
    skip_real_residual_check: i64,
    logging: i64,
    print_level: i64,
}

impl Settings {
    pub fn new(family: Family) -> Self {
        Self {
            family,
            tol: 1e-6,
            max_iter: 1000,
            k_dim: if family == Family::FlexGmres { 20 } else { 5 },
            ..Self::default()
        }
    }

    pub fn method(&self) -> Method {
        match self.family {
            Family::Pcg => Method::Cg(Cg {
                norm: if self.two_norm != 0 { Norm::Euclidean } else { Norm::Preconditioned },
                flexible: self.flex != 0,
                relative_change: self.rel_change != 0,
                residual_change: self.residual_tol,
                recompute_every: self.recompute_residual_p.max(0) as usize,
                ..Cg::default()
            }),
            Family::Gmres | Family::FlexGmres => Method::Gmres(Gmres {
                restart: self.k_dim.max(1) as usize,
                flexible: self.family == Family::FlexGmres,
                ..Gmres::default()
            }),
            Family::BiCgStab => Method::BiCgStab,
        }
    }

    /// Unless it `settles`, the rule is hypre's to the letter.
    pub fn control(&self, rhs_is_zero: bool, settles: bool) -> Control {
        let is_pcg = self.family == Family::Pcg;
        let (tolerance, absolute_tolerance) = self.tolerances();
        let has_tolerance = tolerance.max(absolute_tolerance) > 0.0;
        Control {
            tolerance,
            absolute_tolerance,
            reference: match rhs_is_zero && !is_pcg {
                true => Reference::InitialResidual,
                false => Reference::RightHandSide,
            },
            min_iterations: self.min_iter.max(is_pcg.into()) as usize,
            max_iterations: self.max_iter.max(0) as usize,
            // Without a tolerance there is no claim to confirm.
            confirm: self.confirms() && has_tolerance,
            settle: settles && has_tolerance,
            keep_best: false,
            growth_limit: f64::INFINITY,
            ..Control::default()
        }
    }

    /// The relative and the absolute tolerance. Each method has its own reading of `StopCrit`, and
    /// GMRES has none.
    fn tolerances(&self) -> (f64, f64) {
        let is_absolute = self.stop_crit != 0;
        match self.family {
            Family::Pcg if self.absolute_tol_factor > 0.0 => (self.tol, 0.0),
            Family::Pcg if is_absolute && self.rel_change == 0 => (0.0, self.tol),
            Family::BiCgStab if is_absolute && self.absolute_tol == 0.0 => (0.0, self.tol),
            Family::BiCgStab if is_absolute => (0.0, self.absolute_tol),
            _ => (self.tol, self.absolute_tol),
        }
    }

    /// Whether to test the true residual before stopping. hypre's PCG does so only if asked. Ours
    /// always does in the 2-norm; the preconditioned norm would magnify the rounding errors of
    /// `b − A x` by as much as β is small.
    fn confirms(&self) -> bool {
        match self.family {
            Family::Pcg => self.two_norm != 0 || self.recompute_residual != 0,
            _ => self.skip_real_residual_check == 0,
        }
    }

    /// Prints what there is to say after a solve. BiCGSTAB's table starts at level 1, the others' at 2.
    pub fn report(&self, outcome: &Outcome) {
        if self.print_level > i64::from(self.family != Family::BiCgStab) {
            print_history(outcome);
        }
        let rules = [
            ("SetAbsoluteTolFactor", self.absolute_tol_factor > 0.0),
            ("SetConvergenceFactorTol", self.convergence_factor_tol > 0.0),
            ("GMRES's SetRelChange", self.rel_change != 0 && self.family != Family::Pcg),
        ];
        for (rule, _) in rules.iter().filter(|(_, is_set)| *is_set) {
            say_once(&format!(
                "{rule} is not implemented; the residual alone decides when to stop"
            ));
        }
    }
}

fn with(solver: &Shared<Krylov>, access: impl FnOnce(&mut Settings)) -> Fallible {
    solver.write().map(|mut solver| access(&mut solver.settings))
}

setters! { Krylov, with;
    HYPRE_PCGSetTol, HYPRE_ParCSRPCGSetTol, HYPRE_GMRESSetTol, HYPRE_ParCSRGMRESSetTol,
    HYPRE_FlexGMRESSetTol, HYPRE_ParCSRFlexGMRESSetTol, HYPRE_BiCGSTABSetTol,
    HYPRE_ParCSRBiCGSTABSetTol / hypre_parcsrpcgsettol_, hypre_parcsrgmressettol_,
    hypre_parcsrflexgmressettol_, hypre_parcsrbicgstabsettol_ (Real) => tol;
    HYPRE_PCGSetAbsoluteTol, HYPRE_ParCSRPCGSetAbsoluteTol, HYPRE_GMRESSetAbsoluteTol,
    HYPRE_ParCSRGMRESSetAbsoluteTol, HYPRE_FlexGMRESSetAbsoluteTol,
    HYPRE_ParCSRFlexGMRESSetAbsoluteTol, HYPRE_BiCGSTABSetAbsoluteTol,
    HYPRE_ParCSRBiCGSTABSetAbsoluteTol / hypre_parcsrpcgsetatol_, hypre_parcsrgmressetabsolutetol_,
    hypre_parcsrflexgmressetabsolutetol_, hypre_parcsrbicgstabsetatol_ (Real) => absolute_tol;
    HYPRE_PCGSetAbsoluteTolFactor (Real) => absolute_tol_factor;
    HYPRE_PCGSetResidualTol (Real) => residual_tol;
    HYPRE_PCGSetConvergenceFactorTol, HYPRE_GMRESSetConvergenceFactorTol,
    HYPRE_FlexGMRESSetConvergenceFactorTol, HYPRE_BiCGSTABSetConvergenceFactorTol
    (Real) => convergence_factor_tol;
    HYPRE_GMRESSetMinIter, HYPRE_ParCSRGMRESSetMinIter, HYPRE_FlexGMRESSetMinIter,
    HYPRE_ParCSRFlexGMRESSetMinIter, HYPRE_BiCGSTABSetMinIter, HYPRE_ParCSRBiCGSTABSetMinIter /
    hypre_parcsrgmressetminiter_, hypre_parcsrflexgmressetminiter_, hypre_parcsrbicgstabsetminiter_
    (Int) => min_iter;
    HYPRE_PCGSetMaxIter, HYPRE_ParCSRPCGSetMaxIter, HYPRE_GMRESSetMaxIter,
    HYPRE_ParCSRGMRESSetMaxIter, HYPRE_FlexGMRESSetMaxIter, HYPRE_ParCSRFlexGMRESSetMaxIter,
    HYPRE_BiCGSTABSetMaxIter, HYPRE_ParCSRBiCGSTABSetMaxIter / hypre_parcsrpcgsetmaxiter_,
    hypre_parcsrgmressetmaxiter_, hypre_parcsrflexgmressetmaxiter_, hypre_parcsrbicgstabsetmaxiter_
    (Int) => max_iter;
    HYPRE_GMRESSetKDim, HYPRE_ParCSRGMRESSetKDim, HYPRE_FlexGMRESSetKDim,
    HYPRE_ParCSRFlexGMRESSetKDim / hypre_parcsrgmressetkdim_, hypre_parcsrflexgmressetkdim_
    (Int) => k_dim;
    HYPRE_PCGSetTwoNorm, HYPRE_ParCSRPCGSetTwoNorm / hypre_parcsrpcgsettwonorm_ (Int) => two_norm;
    HYPRE_PCGSetFlex (Int) => flex;
    HYPRE_PCGSetRelChange, HYPRE_ParCSRPCGSetRelChange, HYPRE_GMRESSetRelChange /
    hypre_parcsrpcgsetrelchange_ (Int) => rel_change;
    HYPRE_PCGSetStopCrit, HYPRE_ParCSRPCGSetStopCrit, HYPRE_GMRESSetStopCrit,
    HYPRE_ParCSRGMRESSetStopCrit, HYPRE_BiCGSTABSetStopCrit, HYPRE_ParCSRBiCGSTABSetStopCrit /
    hypre_parcsrpcgsetstopcrit_, hypre_parcsrgmressetstopcrit_, hypre_parcsrbicgstabsetstopcrit_
    (Int) => stop_crit;
    HYPRE_PCGSetRecomputeResidual (Int) => recompute_residual;
    HYPRE_PCGSetRecomputeResidualP (Int) => recompute_residual_p;
    HYPRE_GMRESSetSkipRealResidualCheck (Int) => skip_real_residual_check;
    HYPRE_PCGSetLogging, HYPRE_ParCSRPCGSetLogging, HYPRE_GMRESSetLogging,
    HYPRE_ParCSRGMRESSetLogging, HYPRE_FlexGMRESSetLogging, HYPRE_ParCSRFlexGMRESSetLogging,
    HYPRE_BiCGSTABSetLogging, HYPRE_ParCSRBiCGSTABSetLogging / hypre_parcsrpcgsetlogging_,
    hypre_parcsrgmressetlogging_, hypre_parcsrflexgmressetlogging_, hypre_parcsrbicgstabsetlogging_
    (Int) => logging;
    HYPRE_PCGSetPrintLevel, HYPRE_ParCSRPCGSetPrintLevel, HYPRE_GMRESSetPrintLevel,
    HYPRE_ParCSRGMRESSetPrintLevel, HYPRE_FlexGMRESSetPrintLevel,
    HYPRE_ParCSRFlexGMRESSetPrintLevel, HYPRE_BiCGSTABSetPrintLevel,
    HYPRE_ParCSRBiCGSTABSetPrintLevel / hypre_parcsrpcgsetprintlevel_,
    hypre_parcsrgmressetprintlevel_, hypre_parcsrflexgmressetprintlevel_,
    hypre_parcsrbicgstabsetprintlev_ (Int) => print_level;
}

getters! { Krylov, with;
    HYPRE_PCGGetTol, HYPRE_GMRESGetTol, HYPRE_FlexGMRESGetTol (Real) => tol;
    HYPRE_PCGGetAbsoluteTol, HYPRE_GMRESGetAbsoluteTol, HYPRE_FlexGMRESGetAbsoluteTol
    (Real) => absolute_tol;
    HYPRE_PCGGetAbsoluteTolFactor (Real) => absolute_tol_factor;
    HYPRE_PCGGetResidualTol (Real) => residual_tol;
    HYPRE_PCGGetConvergenceFactorTol, HYPRE_GMRESGetConvergenceFactorTol,
    HYPRE_FlexGMRESGetConvergenceFactorTol (Real) => convergence_factor_tol;
    HYPRE_GMRESGetMinIter, HYPRE_FlexGMRESGetMinIter (Int) => min_iter;
    HYPRE_PCGGetMaxIter, HYPRE_GMRESGetMaxIter, HYPRE_FlexGMRESGetMaxIter (Int) => max_iter;
    HYPRE_GMRESGetKDim, HYPRE_FlexGMRESGetKDim (Int) => k_dim;
    HYPRE_PCGGetTwoNorm (Int) => two_norm;
    HYPRE_PCGGetFlex (Int) => flex;
    HYPRE_PCGGetRelChange, HYPRE_GMRESGetRelChange (Int) => rel_change;
    HYPRE_PCGGetStopCrit, HYPRE_GMRESGetStopCrit (Int) => stop_crit;
    HYPRE_PCGGetRecomputeResidual (Int) => recompute_residual;
    HYPRE_PCGGetRecomputeResidualP (Int) => recompute_residual_p;
    HYPRE_GMRESGetSkipRealResidualCheck (Int) => skip_real_residual_check;
    HYPRE_PCGGetLogging, HYPRE_GMRESGetLogging, HYPRE_FlexGMRESGetLogging (Int) => logging;
    HYPRE_PCGGetPrintLevel, HYPRE_GMRESGetPrintLevel, HYPRE_FlexGMRESGetPrintLevel
    (Int) => print_level;
}
