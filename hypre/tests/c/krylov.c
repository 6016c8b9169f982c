/* What a program can see of the Krylov solvers. Each scene prints the same on hypre. */
#include "client.h"

#include <sys/resource.h>

enum method { PCG, GMRES, FLEXIBLE, BICGSTAB };

struct rule {
  double tolerance, absolute, residual_tolerance;
  int stop_crit, rel_change, print_level;
};

static HYPRE_ParCSRMatrix a;
static HYPRE_ParVector b, x;

#define RUN(Name, options, query)                                                                 \
  do {                                                                                            \
    HYPRE_ParCSR##Name##Create(MPI_COMM_WORLD, &solver);                                          \
    if (rule.tolerance) HYPRE_##Name##SetTol(solver, rule.tolerance);                             \
    HYPRE_##Name##SetAbsoluteTol(solver, rule.absolute);                                          \
    HYPRE_##Name##SetPrintLevel(solver, rule.print_level);                                        \
    options;                                                                                      \
    HYPRE_ParCSR##Name##SetPrecond(solver, HYPRE_ParCSRDiagScale, HYPRE_ParCSRDiagScaleSetup, 0); \
    HYPRE_ParCSR##Name##Setup(solver, a, b, x);                                                   \
    HYPRE_ParCSR##Name##Solve(solver, a, b, x);                                                   \
    HYPRE_##Name##GetNumIterations(solver, &iterations);                                          \
    HYPRE_##Name##GetFinalRelativeResidualNorm(solver, &reported);                                \
    query;                                                                                        \
    HYPRE_ParCSR##Name##Destroy(solver);                                                          \
  } while (0)

/* Solves from the guess in x. A stop by ResidualTol reports the step before in hypre. */
static void solve(enum method method, struct rule rule) {
  HYPRE_Solver solver;
  HYPRE_Int iterations, converged = -1;
  double reported;
  if (method == PCG)
    RUN(PCG,
        (HYPRE_PCGSetTwoNorm(solver, 1), HYPRE_PCGSetStopCrit(solver, rule.stop_crit),
         HYPRE_PCGSetRelChange(solver, rule.rel_change),
         HYPRE_PCGSetResidualTol(solver, rule.residual_tolerance)),
        HYPRE_PCGGetConverged(solver, &converged));
  else if (method == GMRES)
    RUN(GMRES, HYPRE_GMRESSetStopCrit(solver, rule.stop_crit), HYPRE_GMRESGetConverged(solver, &converged));
  else if (method == FLEXIBLE)
    RUN(FlexGMRES, , HYPRE_FlexGMRESGetConverged(solver, &converged));
  else
    RUN(BiCGSTAB, HYPRE_BiCGSTABSetStopCrit(solver, rule.stop_crit), );
  result("method %d: %d iterations, %.0e, converged %d, flag %d", method, (int)iterations,
         rule.residual_tolerance ? 0.0 : reported, (int)converged, take_flag());
}

static void from_zero(enum method method, struct rule rule) {
  HYPRE_ParVectorSetConstantValues(x, 0.0);
  solve(method, rule);
}

static void stop_crit_in_gmres(void) {
  HYPRE_ParVectorScale(1e-8, b);
  from_zero(GMRES, (struct rule){.stop_crit = 1});
  from_zero(GMRES, (struct rule){.stop_crit = 1, .absolute = 1e-11});
}

static void stop_crit_in_pcg_and_bicgstab(void) {
  HYPRE_ParVectorScale(1e-4, b);
  for (int choice = 0; choice < 12; choice++) {
    const double absolute = (double[]){0, 1e-5, 1e-10}[choice / 4];
    const struct rule rule = {.stop_crit = choice % 2, .rel_change = choice / 2 % 2, .absolute = absolute};
    from_zero(PCG, rule);
    from_zero(BICGSTAB, rule);
  }
}

static void residual_tolerance(void) { from_zero(PCG, (struct rule){.residual_tolerance = 1e-2}); }

static void zero_right_hand_side(void) {
  HYPRE_ParVectorSetConstantValues(b, 0.0);
  for (enum method method = GMRES; method <= BICGSTAB; method++) {
    HYPRE_ParVectorSetConstantValues(x, 1e4);
    solve(method, (struct rule){0});
  }
}

/* The test counts the tables. */
static void print_levels(void) {
  for (int choice = 0; choice < 12; choice++)
    from_zero(choice % 4, (struct rule){.tolerance = 0.1, .print_level = choice / 4});
}

static HYPRE_Solver few_steps(MPI_Comm comm) {
  HYPRE_Solver solver;
  HYPRE_ParCSRPCGCreate(comm, &solver);
  HYPRE_PCGSetTol(solver, 0.0);
  HYPRE_PCGSetMaxIter(solver, 3);
  HYPRE_ParVectorSetConstantValues(x, 0.0);
  return solver;
}

static void kept_residual(void) {
  HYPRE_Solver solver = few_steps(MPI_COMM_WORLD);
  HYPRE_ParVector r = NULL;
  HYPRE_ParCSRPCGSetup(solver, a, b, x);
  CHECK(HYPRE_ParCSRPCGGetResidual(solver, &r) == 0);
  for (int step = 0; step < 3; step++) {
    result("%.6e", norm(r));
    HYPRE_ParCSRPCGSolve(solver, a, b, x);
  }
}

/* On one rank, and after the vectors have been put to other use. */
static void residual_on_one_rank(void) {
  HYPRE_Solver solver = few_steps(MPI_COMM_WORLD);
  HYPRE_ParCSRPCGSetup(solver, a, b, x);
  HYPRE_ParCSRPCGSolve(solver, a, b, x);
  HYPRE_ParVectorSetConstantValues(b, 1.0);
  HYPRE_ParVectorDestroy(x);
  if (rank > 0) return;
  HYPRE_ParVector r;
  double values[450], sum = 0;
  HYPRE_ParCSRPCGGetResidual(solver, &r);
  HYPRE_ParVectorGetValues(r, 450, NULL, values);
  for (int i = 0; i < 450; i++) sum += i * values[i];
  result("%.6e", sum);
}

/* A matrix with ten distinct numbers on its diagonal and nothing else, and b and x for it. */
static void diagonal_system(MPI_Comm comm, HYPRE_BigInt first, HYPRE_BigInt last, HYPRE_BigInt size) {
  HYPRE_IJMatrix ij;
  HYPRE_IJMatrixCreate(comm, first, last, first, last, &ij);
  HYPRE_IJMatrixSetObjectType(ij, HYPRE_PARCSR);
  HYPRE_IJMatrixInitialize(ij);
  for (HYPRE_BigInt i = first; i <= last; i++)
    HYPRE_IJMatrixSetValues(ij, 1, (HYPRE_Int[]){1}, &i, &i, (double[]){1 + i % 10});
  HYPRE_IJMatrixAssemble(ij);
  HYPRE_IJMatrixGetObject(ij, (void **)&a);
  HYPRE_ParVectorCreate(comm, size, (HYPRE_BigInt[]){first, last + 1}, &b);
  HYPRE_ParVectorCreate(comm, size, (HYPRE_BigInt[]){first, last + 1}, &x);
  HYPRE_ParVectorInitialize(b);
  HYPRE_ParVectorInitialize(x);
  HYPRE_ParVectorSetConstantValues(b, 1.0);
}

/* The other ranks make no call at all. */
static void made_on_the_world_by_one_rank(void) {
  MPI_Comm world;
  MPI_Comm_dup(MPI_COMM_WORLD, &world);
  if (rank > 0) return;
  HYPRE_Solver unused;
  HYPRE_ParCSRGMRESCreate(world, &unused);
  HYPRE_ParCSRFlexGMRESCreate(world, &unused);
  HYPRE_ParCSRBiCGSTABCreate(world, &unused);
  diagonal_system(MPI_COMM_SELF, 0, 19, 20);
  HYPRE_Solver solver = few_steps(world);
  HYPRE_ParCSRPCGSetup(solver, a, b, x);
  HYPRE_ParCSRPCGSolve(solver, a, b, x);
  result("%.6e", norm(x));
}

/* Scales by the largest entry of the first row that is not a boundary's. */
static HYPRE_Int read_rows(HYPRE_Solver unused, HYPRE_ParCSRMatrix matrix, HYPRE_ParVector r, HYPRE_ParVector z) {
  HYPRE_BigInt range[4];
  HYPRE_Int size = 1;
  double largest = 0, *values;
  HYPRE_ParCSRMatrixGetLocalRange(matrix, &range[0], &range[1], &range[2], &range[3]);
  for (HYPRE_BigInt row = range[0]; size == 1 && !unused; row++) {
    CHECK(HYPRE_ParCSRMatrixGetRow(matrix, row, &size, NULL, &values) == 0);
    for (int k = 0; k < size && size > 1; k++) largest = fmax(largest, values[k]);
    HYPRE_ParCSRMatrixRestoreRow(matrix, row, &size, NULL, &values);
  }
  HYPRE_ParVectorCopy(r, z);
  return HYPRE_ParVectorScale(1 / largest, z);
}

static void rows_in_a_callback(void) {
  HYPRE_Solver solver = few_steps(MPI_COMM_WORLD);
  HYPRE_ParCSRPCGSetPrecond(solver, read_rows, HYPRE_ParCSRDiagScaleSetup, NULL);
  HYPRE_ParCSRPCGSetup(solver, a, b, x);
  HYPRE_ParCSRPCGSolve(solver, a, b, x);
  result("%.6e", norm(x));
}

/* The whole basis would take 400 MB on each rank. */
static void generous_basis(void) {
  enum { ROWS = 100000 };
  HYPRE_Solver solver;
  struct rusage usage;
  diagonal_system(MPI_COMM_WORLD, rank * ROWS, rank * ROWS + ROWS - 1, ranks * ROWS);
  HYPRE_ParCSRGMRESCreate(MPI_COMM_WORLD, &solver);
  HYPRE_GMRESSetKDim(solver, 500);
  HYPRE_ParCSRGMRESSetup(solver, a, b, x);
  HYPRE_ParCSRGMRESSolve(solver, a, b, x);
  getrusage(RUSAGE_SELF, &usage);
  result("%.6e, under 200 MB: %d", norm(x), usage.ru_maxrss < 200000);
}

int main(int argc, char **argv) {
  start();
  a = read_matrix("alpha"), b = read_vector("alpha.b"), x = read_vector("alpha.b");
  SCENE(stop_crit_in_gmres);
  SCENE(stop_crit_in_pcg_and_bicgstab);
  SCENE(residual_tolerance);
  SCENE(zero_right_hand_side);
  SCENE(print_levels);
  SCENE(kept_residual);
  SCENE(residual_on_one_rank);
  SCENE(made_on_the_world_by_one_rank);
  SCENE(rows_in_a_callback);
  SCENE(generous_basis);
  MPI_Barrier(MPI_COMM_WORLD);
  return finish();
}
