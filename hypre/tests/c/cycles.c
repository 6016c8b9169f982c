/* What hosts do around AMS as a solver. Each scene says whether the system was solved, which it is
 * on hypre too, unless the scene says otherwise. */
#include "client.h"

#include <fcntl.h>
#include <fenv.h>
#include <sys/resource.h>
#include <unistd.h>

static HYPRE_IJMatrix ij;
static HYPRE_ParCSRMatrix a;
static HYPRE_ParVector b, x, at[3];
static HYPRE_Solver ams;

static void iterate(int cycles, double tolerance) {
  HYPRE_AMSSetMaxIter(ams, cycles);
  HYPRE_AMSSetTol(ams, tolerance);
}

static void report(double bound) {
  const int flag = take_flag();
  result("flag %d, solved %d", flag, residual(a, "maxwell.b", x) < bound);
}

/* The first Solve from a guess is the first sign that the cycle must converge by itself. */
static void coordinates_reused(void) {
  HYPRE_AMSSetup(ams, a, b, x);
  for (int axis = 0; axis < 3; axis++) HYPRE_ParVectorSetConstantValues(at[axis], 0.0);
  for (int step = 0; step < 40; step++) HYPRE_AMSSolve(ams, a, b, x);
  report(1e-5);
}

/* Scales the whole matrix, or only the last rank's Dirichlet rows. */
static void change(int is_whole) {
  HYPRE_BigInt range[4], columns[100], *shown;
  HYPRE_Int size;
  double values[100], *old;
  HYPRE_ParCSRMatrixGetLocalRange(a, &range[0], &range[1], &range[2], &range[3]);
  HYPRE_IJMatrixInitialize(ij);
  for (HYPRE_BigInt i = range[0]; i <= range[1]; i++) {
    HYPRE_ParCSRMatrixGetRow(a, i, &size, &shown, &old);
    for (int k = 0; k < size; k++) columns[k] = shown[k] + 1, values[k] = 1.1 * old[k];
    HYPRE_ParCSRMatrixRestoreRow(a, i, &size, &shown, &old);
    if (is_whole || (size == 1 && rank == ranks - 1))
      HYPRE_IJMatrixSetValues(ij, 1, &size, (HYPRE_BigInt[]){i + 1}, columns, values);
  }
  HYPRE_IJMatrixAssemble(ij);
}

static void matrix_changed(void) {
  iterate(200, 1e-8);
  HYPRE_AMSSetup(ams, a, b, x);
  change(1);
  HYPRE_AMSSolve(ams, a, b, x);
  report(2e-8);

  change(0);
  iterate(1, 0.0);
  for (int step = 0; step < 60; step++) HYPRE_AMSSolve(ams, a, b, x);
  report(1e-5);

  change(1);
  pcg(ams, a, b, x);
  report(2e-8);
}

/* Each entry is given as two halves in one list, and so is stored twice. */
static void columns_stored_twice(void) {
  HYPRE_BigInt range[4], *columns, doubled[200];
  HYPRE_Int size, twice;
  double *values, halves[200];
  HYPRE_ParCSRMatrixGetLocalRange(a, &range[0], &range[1], &range[2], &range[3]);
  HYPRE_IJMatrixCreate(MPI_COMM_WORLD, range[0], range[1], range[2], range[3], &ij);
  HYPRE_IJMatrixSetObjectType(ij, HYPRE_PARCSR);
  HYPRE_IJMatrixInitialize(ij);
  for (HYPRE_BigInt i = range[0]; i <= range[1]; i++) {
    HYPRE_ParCSRMatrixGetRow(a, i, &size, &columns, &values);
    for (twice = 0; twice < 2 * size; twice++)
      doubled[twice] = columns[twice % size], halves[twice] = values[twice % size] / 2;
    HYPRE_ParCSRMatrixRestoreRow(a, i, &size, &columns, &values);
    HYPRE_IJMatrixSetValues(ij, 1, &twice, &i, doubled, halves);
  }
  HYPRE_ParCSRMatrix halved;
  HYPRE_IJMatrixAssemble(ij);
  HYPRE_IJMatrixGetObject(ij, (void **)&halved);
  HYPRE_AMSSetup(ams, halved, b, x);
  CHECK(pcg(ams, halved, b, x) < 60);
  report(2e-8);
}

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };
static int enabled;

static HYPRE_Int with_traps(HYPRE_Solver inner, HYPRE_ParCSRMatrix m, HYPRE_ParVector r, HYPRE_ParVector z) {
  CHECK(fegetexcept() == enabled);
  return HYPRE_AMSSolve(inner, m, r, z);
}

static void traps(void) {
  HYPRE_Solver solver;
  feclearexcept(FE_ALL_EXCEPT);
  const int can_trap = feenableexcept(TRAPS) >= 0;
  enabled = can_trap ? TRAPS : 0;
  HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &solver);
  HYPRE_ParCSRPCGSetPrecond(solver, with_traps, HYPRE_AMSSetup, ams);
  HYPRE_ParCSRPCGSetup(solver, a, b, x);
  HYPRE_ParCSRPCGSolve(solver, a, b, x);
  iterate(200, 1e-8);
  HYPRE_AMSSolve(ams, a, b, x);
  CHECK(fegetexcept() == enabled && !fetestexcept(TRAPS));
  report(2e-8);
}

static void output_full_or_closed(void) {
  const int kept = dup(1);
  setenv("AUXMAX_OPTIONS", "print=2", 1);
  HYPRE_AMSSetPrintLevel(ams, 1);
  iterate(200, 1e-8);
  for (int is_full = 0; is_full < 2; is_full++) {
    if (is_full) dup2(open("/dev/full", O_WRONLY), 1);
    else close(1);
    HYPRE_ParVectorSetConstantValues(x, 0.0);
    HYPRE_AMSSetup(ams, a, b, x);
    HYPRE_AMSSolve(ams, a, b, x);
    fflush(stdout);
    dup2(kept, 1);
    report(2e-8);
    fflush(stdout);
  }
}

/* The marked nodes conduct, so their gradients are part of the solution. hypre takes them out of
 * PCG's residual, and ends far from it. */
static void projection_in_pcg(void) {
  HYPRE_AMSSetInteriorNodes(ams, read_vector("interior"));
  HYPRE_AMSSetCycleType(ams, 13);
  for (int choice = 0; choice < 12; choice++) {
    HYPRE_Solver solver;
    iterate(1 + choice % 2, choice % 2 * 1e-6);
    HYPRE_AMSSetProjectionFrequency(ams, (int[]){1, 2, 5}[choice / 4]);
    HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &solver);
    HYPRE_PCGSetTol(solver, 1e-9);
    HYPRE_PCGSetMaxIter(solver, 60);
    HYPRE_PCGSetRecomputeResidualP(solver, choice / 2 % 2 * 4);
    HYPRE_ParCSRPCGSetPrecond(solver, HYPRE_AMSSolve, HYPRE_AMSSetup, ams);
    HYPRE_ParVectorSetConstantValues(x, 0.0);
    HYPRE_ParCSRPCGSetup(solver, a, b, x);
    HYPRE_ParCSRPCGSolve(solver, a, b, x);
    /* Two cycles miss their own tolerance, and say so. */
    if (choice % 2) HYPRE_ClearError(HYPRE_ERROR_CONV);
    report(1e-7);
    HYPRE_ParCSRPCGDestroy(solver);
  }
}

/* Here the marked nodes do not conduct, and b has a gradient of theirs that no x can produce. */
static void projection_in_the_solver(void) {
  HYPRE_ParCSRMatrix air = read_matrix("air");
  HYPRE_ParVector marks = read_vector("interior"), source = read_vector("air.b");
  HYPRE_ParCSRMatrixMatvec(0.1, read_matrix("G"), marks, 1.0, source);
  HYPRE_AMSSetInteriorNodes(ams, marks);
  HYPRE_AMSSetProjectionFrequency(ams, 1);
  iterate(200, 1e-6);
  HYPRE_AMSSetup(ams, air, source, x);
  HYPRE_AMSSolve(ams, air, source, x);
  const int flag = take_flag();
  result("flag %d, solved %d", flag, residual(air, "air.b", x) < 1e-5);
}

/* A penalty on some rows hides all others from the residual. It prints, for AMS alone, PCG, GMRES
 * and a PCG of few iterations, whether the field is right. */
static void penalty(void) {
  HYPRE_BigInt range[4];
  HYPRE_IJMatrixGetLocalRange(ij, &range[0], &range[1], &range[2], &range[3]);
  for (HYPRE_BigInt i = range[0]; i <= range[1]; i += 50)
    HYPRE_IJMatrixAddToValues(ij, 1, (HYPRE_Int[]){1}, &i, &i, (double[]){1e10});
  HYPRE_IJMatrixAssemble(ij);
  HYPRE_ParVector exact = read_vector("G0");
  HYPRE_ParCSRMatrixMatvec(1.0, a, exact, 0.0, b);
  for (int method = 0; method < 4; method++) {
    HYPRE_Solver solver;
    iterate(method ? 1 : 200, method ? 0.0 : 1e-6);
    HYPRE_ParVectorSetConstantValues(x, 0.0);
    HYPRE_AMSSetup(ams, a, b, x);
    if (method == 0) {
      HYPRE_AMSSolve(ams, a, b, x);
    } else if (method == 2) {
      HYPRE_ParCSRGMRESCreate(MPI_COMM_WORLD, &solver);
      HYPRE_ParCSRGMRESSetPrecond(solver, HYPRE_AMSSolve, HYPRE_AMSSetup, ams);
      HYPRE_ParCSRGMRESSetup(solver, a, b, x);
      HYPRE_ParCSRGMRESSolve(solver, a, b, x);
    } else {
      HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &solver);
      HYPRE_PCGSetTwoNorm(solver, 1);
      HYPRE_PCGSetMaxIter(solver, method == 1 ? 200 : 3);
      HYPRE_ParCSRPCGSetPrecond(solver, HYPRE_AMSSolve, HYPRE_AMSSetup, ams);
      HYPRE_ParCSRPCGSetup(solver, a, b, x);
      HYPRE_ParCSRPCGSolve(solver, a, b, x);
    }
    HYPRE_Int HYPRE_ParVectorAxpy(double, HYPRE_ParVector, HYPRE_ParVector);
    HYPRE_ParVectorAxpy(-1.0, exact, x);
    const double error = norm(x) / norm(exact);
    result("flag %d, solved %d", take_flag(), error < 1e-4);
  }
}

/* The last rank has half a megabyte to spare, and then all that it wants. hypre would end the job. */
static void short_of_memory(void) {
  struct rlimit generous, tight;
  getrlimit(RLIMIT_AS, &generous);
  iterate(200, 1e-8);
  for (int step = 0; step < 2; step++) {
    HYPRE_Int (*call)(HYPRE_Solver, HYPRE_ParCSRMatrix, HYPRE_ParVector, HYPRE_ParVector) =
        step ? HYPRE_AMSSolve : HYPRE_AMSSetup;
    unsigned long pages = 0;
    FILE *sizes = fopen("/proc/self/statm", "r");
    CHECK(fscanf(sizes, "%lu", &pages) == 1 && fclose(sizes) == 0);
    tight = (struct rlimit){pages * sysconf(_SC_PAGESIZE) + 500000, generous.rlim_max};
    if (rank == ranks - 1) setrlimit(RLIMIT_AS, &tight);
    call(ams, a, b, x);
    setrlimit(RLIMIT_AS, &generous);
    CHECK(take_flag() == HYPRE_ERROR_MEMORY);
    call(ams, a, b, x);
  }
  report(2e-8);
}

int main(int argc, char **argv) {
  start();
  HYPRE_IJMatrixRead("maxwell", MPI_COMM_WORLD, HYPRE_PARCSR, &ij);
  HYPRE_IJMatrixGetObject(ij, (void **)&a);
  b = read_vector("maxwell.b"), x = read_vector("maxwell.b");
  at[0] = read_vector("x0"), at[1] = read_vector("x1"), at[2] = read_vector("x2");
  HYPRE_ParVectorSetConstantValues(x, 0.0);
  ams = one_cycle();
  HYPRE_AMSSetDiscreteGradient(ams, read_matrix("G"));
  HYPRE_AMSSetCoordinateVectors(ams, at[0], at[1], at[2]);
  SCENE(coordinates_reused);
  SCENE(matrix_changed);
  SCENE(columns_stored_twice);
  SCENE(traps);
  SCENE(output_full_or_closed);
  SCENE(projection_in_pcg);
  SCENE(projection_in_the_solver);
  SCENE(penalty);
  SCENE(short_of_memory);
  return finish();
}
