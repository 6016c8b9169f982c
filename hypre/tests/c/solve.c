/* Solves a system once for each argument, which is a list of name=value words, and prints the
 * iterations, the true relative residual and the error flag. */
#include "client.h"

static const char *words;

static const char *find(const char *key) { return strstr(words, key); }

static double number(const char *key, double otherwise) {
  return find(key) ? atof(find(key) + strlen(key)) : otherwise;
}

static void give_geometry(HYPRE_Solver ams) {
  if (find("pi=whole"))
    HYPRE_AMSSetInterpolations(ams, read_matrix("Pi"), NULL, NULL, NULL);
  else if (find("pi=components"))
    HYPRE_AMSSetInterpolations(ams, NULL, read_matrix("Pi0"), read_matrix("Pi1"), read_matrix("Pi2"));
  else if (find("pi=constants"))
    HYPRE_AMSSetEdgeConstantVectors(ams, read_vector("G0"), read_vector("G1"), read_vector("G2"));
  else
    HYPRE_AMSSetCoordinateVectors(ams, read_vector("x0"), read_vector("x1"), read_vector("x2"));
}

static HYPRE_Solver make_ams(void) {
  HYPRE_Solver ams = one_cycle();
  HYPRE_AMSSetDiscreteGradient(ams, read_matrix("G"));
  give_geometry(ams);
  if (find("cycle=")) { /* The rest default to MFEM's choices. */
    int coarsening = number("coarsening=", 10), aggressive = number("aggressive=", 1);
    int relaxation = number("relaxation=", 8), interpolation = number("interpolation=", 6);
    int entries = number("pmax=", 4);
    double theta = number("theta=", 0.25);
    HYPRE_AMSSetCycleType(ams, number("cycle=", 0));
    HYPRE_AMSSetSmoothingOptions(ams, number("smoother=", 2), number("sweeps=", 1), 1.0,
                                 number("omega=", 1));
    HYPRE_AMSSetAlphaAMGOptions(ams, coarsening, aggressive, relaxation, theta, interpolation, entries);
    HYPRE_AMSSetBetaAMGOptions(ams, coarsening, aggressive, relaxation, theta, interpolation, entries);
  }
  if (find("poisson")) {
    HYPRE_AMSSetAlphaPoissonMatrix(ams, read_matrix("alpha"));
    HYPRE_AMSSetBetaPoissonMatrix(ams, read_matrix("beta"));
  }
  if (find("system=curl")) HYPRE_AMSSetBetaPoissonMatrix(ams, NULL);
  if (find("interior")) HYPRE_AMSSetInteriorNodes(ams, read_vector("interior"));
  HYPRE_AMSSetMaxIter(ams, number("cycles=", 1));
  return ams;
}

static HYPRE_Solver make_boomeramg(void) {
  HYPRE_Solver amg;
  HYPRE_BoomerAMGCreate(&amg);
  HYPRE_BoomerAMGSetMaxIter(amg, 1);
  HYPRE_BoomerAMGSetTol(amg, 0.0);
  if (find("coarsening=")) HYPRE_BoomerAMGSetCoarsenType(amg, number("coarsening=", 0));
  if (find("relaxation=")) HYPRE_BoomerAMGSetRelaxType(amg, number("relaxation=", 0));
  if (find("aggressive=")) HYPRE_BoomerAMGSetAggNumLevels(amg, number("aggressive=", 0));
  if (find("sweeps=")) HYPRE_BoomerAMGSetNumSweeps(amg, number("sweeps=", 0));
  return amg;
}

/* A caller's own preconditioner, which the library cannot recognise. */
static HYPRE_Int own_solve(HYPRE_Solver ams, HYPRE_ParCSRMatrix a, HYPRE_ParVector r, HYPRE_ParVector z) {
  CHECK(norm(z) == 0.0);
  return HYPRE_AMSSolve(ams, a, r, z);
}

static int hook_calls;

static HYPRE_Int change_sweeps(HYPRE_Solver amg, HYPRE_Int iteration, HYPRE_Real relative) {
  CHECK(iteration == ++hook_calls);
  return HYPRE_BoomerAMGSetNumSweeps(amg, relative > 1e-3 ? 2 : 1);
}

#define RUN(Name, options)                                                                        \
  do {                                                                                            \
    HYPRE_ParCSR##Name##Create(MPI_COMM_WORLD, &solver);                                          \
    HYPRE_##Name##SetTol(solver, tolerance);                                                      \
    HYPRE_##Name##SetAbsoluteTol(solver, number("absolute=", 0));                                 \
    HYPRE_##Name##SetMaxIter(solver, limit);                                                      \
    options;                                                                                      \
    if (solve) HYPRE_ParCSR##Name##SetPrecond(solver, solve, setup, inner);                       \
    HYPRE_ParCSR##Name##Setup(solver, a, b, x);                                                   \
    HYPRE_ParCSR##Name##Solve(solver, a, b, x);                                                   \
    HYPRE_##Name##GetNumIterations(solver, &iterations);                                          \
    HYPRE_ParCSR##Name##Destroy(solver);                                                          \
  } while (0)

static void run_case(void) {
  char matrix[32] = "maxwell", rhs[40];
  if (find("system=")) sscanf(find("system="), "system=%31s", matrix);
  snprintf(rhs, sizeof rhs, "%s.b", matrix);
  HYPRE_ParCSRMatrix a = read_matrix(matrix);
  HYPRE_ParVector b = read_vector(rhs), x = read_vector(rhs);
  HYPRE_ParVectorScale(number("guess=", 0), x);

  HYPRE_Solver solver, inner = NULL;
  HYPRE_PtrToParSolverFcn solve = NULL, setup = NULL;
  if (find("diagonal"))
    solve = HYPRE_ParCSRDiagScale, setup = HYPRE_ParCSRDiagScaleSetup;
  else if (find("boomeramg"))
    inner = make_boomeramg(), solve = HYPRE_BoomerAMGSolve, setup = HYPRE_BoomerAMGSetup;
  else if (!find("unpreconditioned"))
    inner = make_ams(), solve = find("callback") ? own_solve : HYPRE_AMSSolve, setup = HYPRE_AMSSetup;

  const double tolerance = number("tol=", 1e-8);
  const int limit = number("limit=", 400), is_ams = setup == HYPRE_AMSSetup;
  HYPRE_Int iterations;
  if (find("alone")) {
    (is_ams ? HYPRE_AMSSetTol : HYPRE_BoomerAMGSetTol)(inner, tolerance);
    (is_ams ? HYPRE_AMSSetMaxIter : HYPRE_BoomerAMGSetMaxIter)(inner, limit);
    setup(inner, a, b, x);
    solve(inner, a, b, x);
    (is_ams ? HYPRE_AMSGetNumIterations : HYPRE_BoomerAMGGetNumIterations)(inner, &iterations);
  } else if (find("flexible"))
    RUN(FlexGMRES, if (find("hook")) HYPRE_FlexGMRESSetModifyPC(solver, change_sweeps));
  else if (find("gmres"))
    RUN(GMRES, if (find("restart=")) HYPRE_GMRESSetKDim(solver, number("restart=", 0)));
  else if (find("bicgstab"))
    RUN(BiCGSTAB, HYPRE_BiCGSTABSetMinIter(solver, number("least=", 0)));
  else
    RUN(PCG, HYPRE_PCGSetTwoNorm(solver, !find("energy")));
  CHECK(!find("hook") || hook_calls == iterations);

  const int flag = take_flag();
  const double relative = residual(a, rhs, x);
  if (rank == 0) printf("result %d %e %d\n", (int)iterations, relative, flag);
  if (inner) (is_ams ? HYPRE_AMSDestroy : HYPRE_BoomerAMGDestroy)(inner);
}

int main(int argc, char **argv) {
  start();
  for (int i = 1; i < argc; i++) words = argv[i], run_case();
  return finish();
}
