/* What programs do to an AMS handle, good and bad, where hypre is stale, writes to its input,
 * crashes or hangs. Both libraries must pass. */
#include "client.h"

static HYPRE_ParCSRMatrix a, g;
static HYPRE_ParVector b, x, at[3];

static HYPRE_Solver with_inputs(void) {
  HYPRE_Solver ams = one_cycle();
  HYPRE_AMSSetDiscreteGradient(ams, g);
  HYPRE_AMSSetCoordinateVectors(ams, at[0], at[1], at[2]);
  return ams;
}

static int solve(HYPRE_Solver ams, const char *matrix) {
  char rhs[40];
  snprintf(rhs, sizeof rhs, "%s.b", matrix);
  HYPRE_ParCSRMatrix own = read_matrix(matrix);
  HYPRE_ParVector own_b = read_vector(rhs);
  HYPRE_AMSSetup(ams, own, NULL, NULL);
  const int iterations = pcg(ams, own, own_b, x);
  CHECK(take_flag() == 0 && residual(own, rhs, x) < 2e-8);
  HYPRE_ParCSRMatrixDestroy(own);
  HYPRE_ParVectorDestroy(own_b);
  return iterations;
}

/* As PETSc does: the matrix is destroyed before the next Setup, and before the solver. */
static void second_setup(void) {
  HYPRE_Solver used = with_inputs(), fresh = with_inputs();
  solve(used, "maxwell");
  CHECK(solve(used, "air") <= solve(fresh, "air") + 2);
  HYPRE_AMSDestroy(used);
  HYPRE_AMSDestroy(fresh);
}

/* The default cycle as a preconditioner need not converge alone, so it has to be replaced. */
static void more_cycles_after_setup(void) {
  HYPRE_Solver ams = with_inputs();
  HYPRE_Int iterations;
  double reported;
  HYPRE_AMSSetup(ams, a, b, x);
  HYPRE_ParVectorSetConstantValues(x, 0.0);
  for (int step = 0; step < 20; step++) HYPRE_AMSSolve(ams, a, b, x);
  CHECK(take_flag() == 0 && residual(a, "maxwell.b", x) < 1e-2);
  HYPRE_AMSSetMaxIter(ams, 2);
  HYPRE_AMSSetTol(ams, 1e-8);
  HYPRE_ParVectorSetConstantValues(x, 0.0);
  HYPRE_AMSSolve(ams, a, b, x);
  CHECK(take_flag() == HYPRE_ERROR_CONV);
  HYPRE_AMSSetMaxIter(ams, 200);
  HYPRE_AMSSolve(ams, a, b, x);
  HYPRE_AMSGetNumIterations(ams, &iterations);
  HYPRE_AMSGetFinalRelativeResidualNorm(ams, &reported);
  CHECK(take_flag() == 0 && iterations > 1 && reported <= 1e-8);
  CHECK(fabs(residual(a, "maxwell.b", x) / reported - 1) < 1e-2);
  HYPRE_AMSDestroy(ams);
}

static void inputs_stay_as_they_were(void) {
  HYPRE_Solver ams = with_inputs();
  HYPRE_ParCSRMatrix alpha = read_matrix("alpha"), air = read_matrix("air");
  HYPRE_ParVector ones = read_vector("x0"), sums = read_vector("x0");
  HYPRE_ParVectorSetConstantValues(ones, 1.0);
  HYPRE_ParCSRMatrixMatvec(1.0, alpha, ones, 0.0, sums);
  HYPRE_AMSSetAlphaPoissonMatrix(ams, alpha);
  HYPRE_AMSSetInteriorNodes(ams, read_vector("interior"));
  HYPRE_AMSSetProjectionFrequency(ams, 1);
  HYPRE_AMSSetup(ams, air, b, x);
  HYPRE_ParCSRMatrixMatvec(-1.0, alpha, ones, 1.0, sums);
  HYPRE_ParVectorSetRandomValues(x, 1);
  HYPRE_ParVector rough = read_vector("air.b");
  HYPRE_ParVectorCopy(x, rough);
  const double before = norm(rough);
  HYPRE_AMSSolve(ams, air, rough, x);
  CHECK(norm(sums) < 1e-12 && norm(rough) == before);

  /* The marks are a nodal function, whose gradient is to be projected out wholly. */
  HYPRE_ParCSRMatrixMatvec(1.0, g, read_vector("interior"), 0.0, x);
  CHECK(norm(x) > 1);
  HYPRE_AMSProjectOutGradients(ams, x);
  CHECK(take_flag() == 0 && norm(x) < 1e-6);
  HYPRE_AMSDestroy(ams);
}

static void either_form_of_pi(void) {
  HYPRE_Solver ams = one_cycle();
  HYPRE_AMSSetDiscreteGradient(ams, g);
  HYPRE_AMSSetInterpolations(ams, read_matrix("Pi"), NULL, NULL, NULL);
  HYPRE_AMSSetCycleType(ams, 13);
  CHECK(solve(ams, "maxwell") < 30);
  HYPRE_AMSSetInterpolations(ams, NULL, read_matrix("Pi0"), read_matrix("Pi1"), read_matrix("Pi2"));
  HYPRE_AMSSetCycleType(ams, 7);
  CHECK(solve(ams, "maxwell") < 30);
  HYPRE_AMSDestroy(ams);
}

/* Each fault is every rank's, and is explained once. Then the handle is mended and used. */
static void faults(void) {
  HYPRE_Solver ams = one_cycle();
  CHECK(HYPRE_AMSSolve(ams, a, b, x) && take_flag() == HYPRE_ERROR_GENERIC);
  CHECK(HYPRE_AMSSetup(ams, a, b, x) && take_flag() == HYPRE_ERROR_GENERIC);
  HYPRE_AMSSetDiscreteGradient(ams, g);
  if (rank == 0) HYPRE_AMSSetCoordinateVectors(ams, at[0], at[1], at[2]);
  CHECK(HYPRE_AMSSetup(ams, a, b, x) && take_flag() == HYPRE_ERROR_GENERIC);
  CHECK(HYPRE_AMSSolve(ams, a, b, x) && take_flag() == HYPRE_ERROR_GENERIC);
  HYPRE_AMSSetCoordinateVectors(ams, at[0], at[1], rank == 1 ? b : at[2]);
  CHECK(HYPRE_AMSSetup(ams, a, b, x) && take_flag() == HYPRE_ERROR_GENERIC);
  HYPRE_AMSSetCoordinateVectors(ams, at[0], at[1], at[2]);
  CHECK(HYPRE_AMSSetup(ams, rank == 1 ? NULL : a, b, x) && take_flag() == (HYPRE_ERROR_ARG | 2 << 3));
  CHECK(HYPRE_AMSSetup(ams, a, b, x) == 0);
  CHECK(HYPRE_AMSSolve(ams, a, rank == 1 ? at[0] : b, x) && take_flag() == HYPRE_ERROR_GENERIC);
  CHECK(HYPRE_AMSSolve(ams, a, b, rank == 1 ? NULL : x) && take_flag() == (HYPRE_ERROR_ARG | 4 << 3));
  CHECK(HYPRE_AMSSolve(ams, a, x, x) && take_flag() == HYPRE_ERROR_GENERIC);
  HYPRE_AMSSetMaxIter(ams, 1 + rank);
  CHECK(HYPRE_AMSSolve(ams, a, b, x) && take_flag() == HYPRE_ERROR_GENERIC);
  HYPRE_AMSSetMaxIter(ams, 1);
  CHECK(solve(ams, "maxwell") < 30);
  HYPRE_AMSDestroy(ams);
}

int main(void) {
  start();
  a = read_matrix("maxwell"), g = read_matrix("G");
  b = read_vector("maxwell.b"), x = read_vector("maxwell.b");
  at[0] = read_vector("x0"), at[1] = read_vector("x1"), at[2] = read_vector("x2");
  second_setup();
  more_cycles_after_setup();
  inputs_stay_as_they_were();
  either_form_of_pi();
  faults();
  return finish();
}
