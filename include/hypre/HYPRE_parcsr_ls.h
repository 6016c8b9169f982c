/* Solvers for ParCSR matrices: AMS, BoomerAMG, diagonal scaling and the Krylov methods. */
#ifndef HYPRE_PARCSR_LS_HEADER
#define HYPRE_PARCSR_LS_HEADER

#include "HYPRE_IJ_mv.h"
#include "HYPRE_krylov.h"
#include "HYPRE_parcsr_mv.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A preconditioner's Setup or Solve. */
typedef HYPRE_Int (*HYPRE_PtrToParSolverFcn)(HYPRE_Solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                             HYPRE_ParVector x);

/* ---- AMS. Its setters keep a reference, and Setup reads the contents ---- */

HYPRE_Int HYPRE_AMSCreate(HYPRE_Solver *solver);

/* 1, 2 or 3, the default. */
HYPRE_Int HYPRE_AMSSetDimension(HYPRE_Solver solver, HYPRE_Int dimension);

/* Edges by nodes, with no boundary condition applied. Required. */
HYPRE_Int HYPRE_AMSSetDiscreteGradient(HYPRE_Solver solver, HYPRE_ParCSRMatrix G);

/* One of the next three is required; a later one wins over an earlier. Components beyond the
 * dimension may be null. */
HYPRE_Int HYPRE_AMSSetCoordinateVectors(HYPRE_Solver solver, HYPRE_ParVector x, HYPRE_ParVector y,
                                        HYPRE_ParVector z);

HYPRE_Int HYPRE_AMSSetEdgeConstantVectors(HYPRE_Solver solver, HYPRE_ParVector gx,
                                          HYPRE_ParVector gy, HYPRE_ParVector gz);
HYPRE_Int HYPRE_AMSSetInterpolations(HYPRE_Solver solver, HYPRE_ParCSRMatrix pi,
                                     HYPRE_ParCSRMatrix pi_x, HYPRE_ParCSRMatrix pi_y,
                                     HYPRE_ParCSRMatrix pi_z);

/* A scalar nodal matrix to use for each component in the place of the Galerkin product. */
HYPRE_Int HYPRE_AMSSetAlphaPoissonMatrix(HYPRE_Solver solver, HYPRE_ParCSRMatrix matrix);

/* The same for the gradient space. Null says that beta is zero everywhere. */
HYPRE_Int HYPRE_AMSSetBetaPoissonMatrix(HYPRE_Solver solver, HYPRE_ParCSRMatrix matrix);

/* 1 at the nodes inside the region where beta is zero. Setup finds them without it. */
HYPRE_Int HYPRE_AMSSetInteriorNodes(HYPRE_Solver solver, HYPRE_ParVector marks);

/* Removes from x the gradients of the interior nodes, if Setup was given any. Collective. */
HYPRE_Int HYPRE_AMSProjectOutGradients(HYPRE_Solver solver, HYPRE_ParVector x);

/* The smoother on the edges: 2, 1, 1.0 and 1.0 by default. */
HYPRE_Int HYPRE_AMSSetSmoothingOptions(HYPRE_Solver solver, HYPRE_Int smoother, HYPRE_Int sweeps,
                                       HYPRE_Real weight, HYPRE_Real omega);

/* For smoother 16: 2 and 0.3 by default. */
HYPRE_Int HYPRE_AMSSetChebySmoothingOptions(HYPRE_Solver solver, HYPRE_Int order,
                                            HYPRE_Real fraction);

/* AMG in the vector nodal space: 10, 1, 3, 0.25, 0 and 0 by default. */
HYPRE_Int HYPRE_AMSSetAlphaAMGOptions(HYPRE_Solver solver, HYPRE_Int coarsening,
                                      HYPRE_Int aggressive_levels, HYPRE_Int relaxation,
                                      HYPRE_Real threshold, HYPRE_Int interpolation,
                                      HYPRE_Int max_entries);

/* The same in the gradient space. */
HYPRE_Int HYPRE_AMSSetBetaAMGOptions(HYPRE_Solver solver, HYPRE_Int coarsening,
                                     HYPRE_Int aggressive_levels, HYPRE_Int relaxation,
                                     HYPRE_Real threshold, HYPRE_Int interpolation,
                                     HYPRE_Int max_entries);

/* 0 to 9, 11 to 14, or 20; 1 by default. */
HYPRE_Int HYPRE_AMSSetCycleType(HYPRE_Solver solver, HYPRE_Int value);

/* With interior nodes, every so many solves that iterate first take from a copy of b what the
 * matrix cannot produce; 5 by default. */
HYPRE_Int HYPRE_AMSSetProjectionFrequency(HYPRE_Solver solver, HYPRE_Int value);

HYPRE_Int HYPRE_AMSSetAlphaAMGCoarseRelaxType(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_AMSSetBetaAMGCoarseRelaxType(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_AMSDestroy(HYPRE_Solver solver);

/* May be repeated with a new matrix, and then reuses what still fits. b and x may be null.
 * Collective. */
HYPRE_Int HYPRE_AMSSetup(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                         HYPRE_ParVector x);

/* Cycles from the guess in x, on the matrix that Setup was given, as it is now. Collective. */
HYPRE_Int HYPRE_AMSSolve(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                         HYPRE_ParVector x);

HYPRE_Int HYPRE_AMSGetNumIterations(HYPRE_Solver solver, HYPRE_Int *iterations);
HYPRE_Int HYPRE_AMSGetFinalRelativeResidualNorm(HYPRE_Solver solver, HYPRE_Real *norm);

/* 20 cycles by default; 1 for a preconditioner. */
HYPRE_Int HYPRE_AMSSetMaxIter(HYPRE_Solver solver, HYPRE_Int value);

/* The relative residual at which to stop; 1e-6 by default. */
HYPRE_Int HYPRE_AMSSetTol(HYPRE_Solver solver, HYPRE_Real value);

HYPRE_Int HYPRE_AMSSetPrintLevel(HYPRE_Solver solver, HYPRE_Int value);

/* Makes G, for the caller to destroy, with rows distributed as those of A and columns as x. `ends`
 * holds two global vertex numbers, from 0, for each of this rank's edges, and stays the caller's.
 * An edge runs from the first to the second (orientation 1), or upwards (2). */
HYPRE_Int HYPRE_AMSConstructDiscreteGradient(HYPRE_ParCSRMatrix A, HYPRE_ParVector x,
                                             HYPRE_BigInt *ends, HYPRE_Int orientation,
                                             HYPRE_ParCSRMatrix *G);

/* Makes G and the coordinates, and gives them to the solver. `ends` holds two local vertex numbers
 * for each edge; `numbers` and `points` hold the global number and three coordinates of each local
 * vertex. All three stay the caller's. Collective. */
HYPRE_Int HYPRE_AMSFEISetup(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                            HYPRE_ParVector x, HYPRE_BigInt *ends, HYPRE_BigInt *numbers,
                            HYPRE_Int edges, HYPRE_Int owned_vertices, HYPRE_Int local_vertices,
                            HYPRE_Real *points);

/* Releases the solver's G and coordinates, which HYPRE_AMSDestroy would do too. */
HYPRE_Int HYPRE_AMSFEIDestroy(HYPRE_Solver solver);

/* ---- BoomerAMG ---- */

HYPRE_Int HYPRE_BoomerAMGDestroy(HYPRE_Solver solver);

/* May be repeated with a new matrix, and then reuses what still fits. b and x may be null.
 * Collective. */
HYPRE_Int HYPRE_BoomerAMGSetup(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                               HYPRE_ParVector x);

/* Cycles from the guess in x, on the matrix that Setup was given, as it is now. Collective. */
HYPRE_Int HYPRE_BoomerAMGSolve(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                               HYPRE_ParVector x);

HYPRE_Int HYPRE_BoomerAMGGetNumIterations(HYPRE_Solver solver, HYPRE_Int *iterations);
HYPRE_Int HYPRE_BoomerAMGGetFinalRelativeResidualNorm(HYPRE_Solver solver, HYPRE_Real *norm);

/* 20 cycles by default; 1 for a preconditioner. */
HYPRE_Int HYPRE_BoomerAMGSetMaxIter(HYPRE_Solver solver, HYPRE_Int value);

/* The relative residual at which to stop; 1e-6 by default. */
HYPRE_Int HYPRE_BoomerAMGSetTol(HYPRE_Solver solver, HYPRE_Real value);

HYPRE_Int HYPRE_BoomerAMGSetPrintLevel(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGGetMaxIter(HYPRE_Solver solver, HYPRE_Int *value);
HYPRE_Int HYPRE_BoomerAMGGetTol(HYPRE_Solver solver, HYPRE_Real *value);
HYPRE_Int HYPRE_BoomerAMGGetPrintLevel(HYPRE_Solver solver, HYPRE_Int *value);
HYPRE_Int HYPRE_BoomerAMGCreate(HYPRE_Solver *solver);

/* Coarsening 6, interpolation 0, and no limit on its entries. */
HYPRE_Int HYPRE_BoomerAMGSetOldDefault(HYPRE_Solver solver);

/* On the way down and on the way up. */
HYPRE_Int HYPRE_BoomerAMGSetRelaxType(HYPRE_Solver solver, HYPRE_Int code);

HYPRE_Int HYPRE_BoomerAMGSetNumSweeps(HYPRE_Solver solver, HYPRE_Int sweeps);

/* For one part of the cycle: 1 down, 2 up, 3 the coarsest level. */
HYPRE_Int HYPRE_BoomerAMGSetCycleRelaxType(HYPRE_Solver solver, HYPRE_Int code, HYPRE_Int part);

HYPRE_Int HYPRE_BoomerAMGSetCycleNumSweeps(HYPRE_Solver solver, HYPRE_Int sweeps, HYPRE_Int part);
HYPRE_Int HYPRE_BoomerAMGGetCycleRelaxType(HYPRE_Solver solver, HYPRE_Int *code, HYPRE_Int part);
HYPRE_Int HYPRE_BoomerAMGGetCycleNumSweeps(HYPRE_Solver solver, HYPRE_Int *sweeps, HYPRE_Int part);

/* These choose how hypre stores or forms things, and change no result. */
HYPRE_Int HYPRE_BoomerAMGSetLogging(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetKeepTranspose(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetRAP2(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetModuleRAP2(HYPRE_Solver solver, HYPRE_Int value);

HYPRE_Int HYPRE_BoomerAMGSetCoarsenType(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetInterpType(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetAggNumLevels(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetStrongThreshold(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_BoomerAMGSetPMaxElmts(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetTruncFactor(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_BoomerAMGSetMaxRowSum(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_BoomerAMGSetMaxLevels(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetMaxCoarseSize(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetCycleType(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetNumFunctions(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetRelaxWt(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_BoomerAMGSetChebyOrder(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetChebyFraction(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_BoomerAMGGetCoarsenType(HYPRE_Solver solver, HYPRE_Int *value);
HYPRE_Int HYPRE_BoomerAMGGetStrongThreshold(HYPRE_Solver solver, HYPRE_Real *value);
HYPRE_Int HYPRE_BoomerAMGGetPMaxElmts(HYPRE_Solver solver, HYPRE_Int *value);
HYPRE_Int HYPRE_BoomerAMGGetTruncFactor(HYPRE_Solver solver, HYPRE_Real *value);
HYPRE_Int HYPRE_BoomerAMGGetMaxRowSum(HYPRE_Solver solver, HYPRE_Real *value);
HYPRE_Int HYPRE_BoomerAMGGetMaxLevels(HYPRE_Solver solver, HYPRE_Int *value);
HYPRE_Int HYPRE_BoomerAMGGetMaxCoarseSize(HYPRE_Solver solver, HYPRE_Int *value);
HYPRE_Int HYPRE_BoomerAMGGetCycleType(HYPRE_Solver solver, HYPRE_Int *value);
HYPRE_Int HYPRE_BoomerAMGGetNumFunctions(HYPRE_Solver solver, HYPRE_Int *value);

/* Only hypre's default is implemented for each of these. Setup speaks of any other value. */
HYPRE_Int HYPRE_BoomerAMGSetRelaxOrder(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetOuterWt(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_BoomerAMGSetMinIter(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetMinCoarseSize(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetMeasureType(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetNumPaths(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetAggInterpType(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetAggPMaxElmts(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetAggTruncFactor(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_BoomerAMGSetNodal(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetNodalDiag(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetFCycle(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetConvergeType(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetRestriction(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetSeqThreshold(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetSmoothType(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetSmoothNumLevels(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetSmoothNumSweeps(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_BoomerAMGSetNonGalerkinTol(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_BoomerAMGSetDebugFlag(HYPRE_Solver solver, HYPRE_Int value);

/* ---- Diagonal scaling ---- */

HYPRE_Int HYPRE_ParCSRDiagScaleSetup(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                     HYPRE_ParVector x);

/* Divides b by the diagonal of A. It needs no solver. */
HYPRE_Int HYPRE_ParCSRDiagScale(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                HYPRE_ParVector x);

/* ---- ParaSails, for which diagonal scaling stands in ---- */

HYPRE_Int HYPRE_ParaSailsSetup(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                               HYPRE_ParVector x);
HYPRE_Int HYPRE_ParaSailsSolve(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                               HYPRE_ParVector x);
HYPRE_Int HYPRE_ParaSailsCreate(MPI_Comm comm, HYPRE_Solver *solver);
HYPRE_Int HYPRE_ParaSailsDestroy(HYPRE_Solver solver);
HYPRE_Int HYPRE_ParaSailsSetParams(HYPRE_Solver solver, HYPRE_Real threshold, HYPRE_Int levels);
HYPRE_Int HYPRE_ParaSailsSetFilter(HYPRE_Solver solver, HYPRE_Real filter);
HYPRE_Int HYPRE_ParaSailsSetSym(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParaSailsSetLogging(HYPRE_Solver solver, HYPRE_Int value);

/* ---- PCG, as in HYPRE_krylov.h ---- */

HYPRE_Int HYPRE_ParCSRPCGCreate(MPI_Comm comm, HYPRE_Solver *solver);
HYPRE_Int HYPRE_ParCSRPCGDestroy(HYPRE_Solver solver);
HYPRE_Int HYPRE_ParCSRPCGSetup(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                               HYPRE_ParVector x);
HYPRE_Int HYPRE_ParCSRPCGSolve(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                               HYPRE_ParVector x);
HYPRE_Int HYPRE_ParCSRPCGSetPrecond(HYPRE_Solver solver, HYPRE_PtrToParSolverFcn solve,
                                    HYPRE_PtrToParSolverFcn setup, HYPRE_Solver preconditioner);
HYPRE_Int HYPRE_ParCSRPCGGetPrecond(HYPRE_Solver solver, HYPRE_Solver *preconditioner);
HYPRE_Int HYPRE_ParCSRPCGGetNumIterations(HYPRE_Solver solver, HYPRE_Int *iterations);
HYPRE_Int HYPRE_ParCSRPCGGetFinalRelativeResidualNorm(HYPRE_Solver solver, HYPRE_Real *norm);
HYPRE_Int HYPRE_ParCSRPCGGetResidual(HYPRE_Solver solver, HYPRE_ParVector *residual);
HYPRE_Int HYPRE_ParCSRPCGSetTol(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_ParCSRPCGSetAbsoluteTol(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_ParCSRPCGSetMaxIter(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRPCGSetTwoNorm(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRPCGSetRelChange(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRPCGSetStopCrit(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRPCGSetLogging(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRPCGSetPrintLevel(HYPRE_Solver solver, HYPRE_Int value);

/* ---- GMRES, as in HYPRE_krylov.h ---- */

HYPRE_Int HYPRE_ParCSRGMRESCreate(MPI_Comm comm, HYPRE_Solver *solver);
HYPRE_Int HYPRE_ParCSRGMRESDestroy(HYPRE_Solver solver);
HYPRE_Int HYPRE_ParCSRGMRESSetup(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                 HYPRE_ParVector x);
HYPRE_Int HYPRE_ParCSRGMRESSolve(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                 HYPRE_ParVector x);
HYPRE_Int HYPRE_ParCSRGMRESSetPrecond(HYPRE_Solver solver, HYPRE_PtrToParSolverFcn solve,
                                      HYPRE_PtrToParSolverFcn setup, HYPRE_Solver preconditioner);
HYPRE_Int HYPRE_ParCSRGMRESGetPrecond(HYPRE_Solver solver, HYPRE_Solver *preconditioner);
HYPRE_Int HYPRE_ParCSRGMRESGetNumIterations(HYPRE_Solver solver, HYPRE_Int *iterations);
HYPRE_Int HYPRE_ParCSRGMRESGetFinalRelativeResidualNorm(HYPRE_Solver solver, HYPRE_Real *norm);
HYPRE_Int HYPRE_ParCSRGMRESGetResidual(HYPRE_Solver solver, HYPRE_ParVector *residual);
HYPRE_Int HYPRE_ParCSRGMRESSetTol(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_ParCSRGMRESSetAbsoluteTol(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_ParCSRGMRESSetMinIter(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRGMRESSetMaxIter(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRGMRESSetKDim(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRGMRESSetStopCrit(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRGMRESSetLogging(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRGMRESSetPrintLevel(HYPRE_Solver solver, HYPRE_Int value);

/* ---- Flexible GMRES, as in HYPRE_krylov.h ---- */

HYPRE_Int HYPRE_ParCSRFlexGMRESCreate(MPI_Comm comm, HYPRE_Solver *solver);
HYPRE_Int HYPRE_ParCSRFlexGMRESDestroy(HYPRE_Solver solver);
HYPRE_Int HYPRE_ParCSRFlexGMRESSetup(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                     HYPRE_ParVector x);
HYPRE_Int HYPRE_ParCSRFlexGMRESSolve(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                     HYPRE_ParVector x);
HYPRE_Int HYPRE_ParCSRFlexGMRESSetPrecond(HYPRE_Solver solver, HYPRE_PtrToParSolverFcn solve,
                                          HYPRE_PtrToParSolverFcn setup,
                                          HYPRE_Solver preconditioner);
HYPRE_Int HYPRE_ParCSRFlexGMRESGetPrecond(HYPRE_Solver solver, HYPRE_Solver *preconditioner);
HYPRE_Int HYPRE_ParCSRFlexGMRESSetModifyPC(HYPRE_Solver solver, HYPRE_PtrToModifyPCFcn hook);
HYPRE_Int HYPRE_ParCSRFlexGMRESGetNumIterations(HYPRE_Solver solver, HYPRE_Int *iterations);
HYPRE_Int HYPRE_ParCSRFlexGMRESGetFinalRelativeResidualNorm(HYPRE_Solver solver, HYPRE_Real *norm);
HYPRE_Int HYPRE_ParCSRFlexGMRESGetResidual(HYPRE_Solver solver, HYPRE_ParVector *residual);
HYPRE_Int HYPRE_ParCSRFlexGMRESSetTol(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_ParCSRFlexGMRESSetAbsoluteTol(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_ParCSRFlexGMRESSetMinIter(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRFlexGMRESSetMaxIter(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRFlexGMRESSetKDim(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRFlexGMRESSetLogging(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRFlexGMRESSetPrintLevel(HYPRE_Solver solver, HYPRE_Int value);

/* ---- BiCGSTAB, as in HYPRE_krylov.h ---- */

HYPRE_Int HYPRE_ParCSRBiCGSTABCreate(MPI_Comm comm, HYPRE_Solver *solver);
HYPRE_Int HYPRE_ParCSRBiCGSTABDestroy(HYPRE_Solver solver);
HYPRE_Int HYPRE_ParCSRBiCGSTABSetup(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                    HYPRE_ParVector x);
HYPRE_Int HYPRE_ParCSRBiCGSTABSolve(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                    HYPRE_ParVector x);
HYPRE_Int HYPRE_ParCSRBiCGSTABSetPrecond(HYPRE_Solver solver, HYPRE_PtrToParSolverFcn solve,
                                         HYPRE_PtrToParSolverFcn setup,
                                         HYPRE_Solver preconditioner);
HYPRE_Int HYPRE_ParCSRBiCGSTABGetPrecond(HYPRE_Solver solver, HYPRE_Solver *preconditioner);
HYPRE_Int HYPRE_ParCSRBiCGSTABGetNumIterations(HYPRE_Solver solver, HYPRE_Int *iterations);
HYPRE_Int HYPRE_ParCSRBiCGSTABGetFinalRelativeResidualNorm(HYPRE_Solver solver, HYPRE_Real *norm);
HYPRE_Int HYPRE_ParCSRBiCGSTABGetResidual(HYPRE_Solver solver, HYPRE_ParVector *residual);
HYPRE_Int HYPRE_ParCSRBiCGSTABSetTol(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_ParCSRBiCGSTABSetAbsoluteTol(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_ParCSRBiCGSTABSetMinIter(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRBiCGSTABSetMaxIter(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRBiCGSTABSetStopCrit(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRBiCGSTABSetLogging(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ParCSRBiCGSTABSetPrintLevel(HYPRE_Solver solver, HYPRE_Int value);

/* ADS, for face elements. What has no comment is as in AMS. */

HYPRE_Int HYPRE_ADSCreate(HYPRE_Solver *solver);
HYPRE_Int HYPRE_ADSDestroy(HYPRE_Solver solver);
HYPRE_Int HYPRE_ADSSetup(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                         HYPRE_ParVector x);
HYPRE_Int HYPRE_ADSSolve(HYPRE_Solver solver, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                         HYPRE_ParVector x);

/* Faces by edges, with no boundary condition applied. Required. */
HYPRE_Int HYPRE_ADSSetDiscreteCurl(HYPRE_Solver solver, HYPRE_ParCSRMatrix C);

HYPRE_Int HYPRE_ADSSetDiscreteGradient(HYPRE_Solver solver, HYPRE_ParCSRMatrix G);
HYPRE_Int HYPRE_ADSSetCoordinateVectors(HYPRE_Solver solver, HYPRE_ParVector x, HYPRE_ParVector y,
                                        HYPRE_ParVector z);

/* In place of coordinates: the interpolations into the faces, and then those into the edges. */
HYPRE_Int HYPRE_ADSSetInterpolations(HYPRE_Solver solver, HYPRE_ParCSRMatrix rt_pi,
                                     HYPRE_ParCSRMatrix rt_x, HYPRE_ParCSRMatrix rt_y,
                                     HYPRE_ParCSRMatrix rt_z, HYPRE_ParCSRMatrix nd_pi,
                                     HYPRE_ParCSRMatrix nd_x, HYPRE_ParCSRMatrix nd_y,
                                     HYPRE_ParCSRMatrix nd_z);

HYPRE_Int HYPRE_ADSSetMaxIter(HYPRE_Solver solver, HYPRE_Int value);
HYPRE_Int HYPRE_ADSSetTol(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_ADSSetPrintLevel(HYPRE_Solver solver, HYPRE_Int value);

/* 1 to 8, or 11 to 14; 1 by default. */
HYPRE_Int HYPRE_ADSSetCycleType(HYPRE_Solver solver, HYPRE_Int value);

HYPRE_Int HYPRE_ADSSetSmoothingOptions(HYPRE_Solver solver, HYPRE_Int smoother, HYPRE_Int sweeps,
                                       HYPRE_Real weight, HYPRE_Real omega);
HYPRE_Int HYPRE_ADSSetChebySmoothingOptions(HYPRE_Solver solver, HYPRE_Int order,
                                            HYPRE_Real fraction);

/* The cycle and the AMG of the AMS on the curls: 11, 10, 1, 3, 0.25, 0 and 0 by default. */
HYPRE_Int HYPRE_ADSSetAMSOptions(HYPRE_Solver solver, HYPRE_Int cycle, HYPRE_Int coarsening,
                                 HYPRE_Int aggressive_levels, HYPRE_Int relaxation,
                                 HYPRE_Real threshold, HYPRE_Int interpolation,
                                 HYPRE_Int max_entries);

/* AMG in the vector nodal space: 10, 1, 3, 0.25, 0 and 0 by default. */
HYPRE_Int HYPRE_ADSSetAMGOptions(HYPRE_Solver solver, HYPRE_Int coarsening,
                                 HYPRE_Int aggressive_levels, HYPRE_Int relaxation,
                                 HYPRE_Real threshold, HYPRE_Int interpolation,
                                 HYPRE_Int max_entries);

HYPRE_Int HYPRE_ADSGetNumIterations(HYPRE_Solver solver, HYPRE_Int *iterations);
HYPRE_Int HYPRE_ADSGetFinalRelativeResidualNorm(HYPRE_Solver solver, HYPRE_Real *norm);

/* AME, for the lowest non-zero eigenvalues of A u = lambda M u. Before 3.0, hypre declares it in a
 * private header. */

HYPRE_Int HYPRE_AMECreate(HYPRE_Solver *solver);
HYPRE_Int HYPRE_AMEDestroy(HYPRE_Solver solver);

/* A is the matrix that `ams` has been set up for. Both of these are required. */
HYPRE_Int HYPRE_AMESetAMSSolver(HYPRE_Solver solver, HYPRE_Solver ams);
HYPRE_Int HYPRE_AMESetMassMatrix(HYPRE_Solver solver, HYPRE_ParCSRMatrix M);

/* The number of modes; 1 by default. */
HYPRE_Int HYPRE_AMESetBlockSize(HYPRE_Solver solver, HYPRE_Int value);

/* A mode with u'M u = 1 has converged if its residual is at most Tol + RTol lambda. Both are 1e-6
 * by default, and MaxIter is 100. */
HYPRE_Int HYPRE_AMESetTol(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_AMESetRTol(HYPRE_Solver solver, HYPRE_Real value);
HYPRE_Int HYPRE_AMESetMaxIter(HYPRE_Solver solver, HYPRE_Int value);

/* It has no effect, and says so. */
HYPRE_Int HYPRE_AMESetMaxPCGIter(HYPRE_Solver solver, HYPRE_Int value);

HYPRE_Int HYPRE_AMESetPrintLevel(HYPRE_Solver solver, HYPRE_Int value);

/* Setup only checks that both inputs are there. Solve is collective. */
HYPRE_Int HYPRE_AMESetup(HYPRE_Solver solver);
HYPRE_Int HYPRE_AMESolve(HYPRE_Solver solver);

/* Each gives a new array for the caller to free. The caller destroys the vectors too. */
HYPRE_Int HYPRE_AMEGetEigenvalues(HYPRE_Solver solver, HYPRE_Real **eigenvalues);
HYPRE_Int HYPRE_AMEGetEigenvectors(HYPRE_Solver solver, HYPRE_ParVector **eigenvectors);

#ifdef __cplusplus
}
#endif

#endif
