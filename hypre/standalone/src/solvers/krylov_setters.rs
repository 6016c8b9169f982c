//! The functions that set and get a Krylov solver's settings.

use auxmax_hypre_common::Fallible;

use super::krylov::Krylov;
use super::krylov_settings::Settings;
use super::{getters, setters};
use crate::boundary::{Int, Out, Real, Shared};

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
