/* What needs the rest of hypre: ADS, AME, and MFEM's way into the handle. Prints figures that must
 * be the same with and without the overlay. */
#include "client.h"

#include <_hypre_parcsr_ls.h>

static void print(const char *name, double figure) {
  if (rank == 0) printf("result %s %.10e\n", name, figure);
}

static void divergence_problem(void) {
  HYPRE_ParCSRMatrix a = read_matrix("faces");
  HYPRE_ParVector b = read_vector("faces.b"), x = read_vector("faces.b");
  HYPRE_Solver ads;
  HYPRE_ADSCreate(&ads);
  HYPRE_ADSSetPrintLevel(ads, 0);
  HYPRE_ADSSetMaxIter(ads, 100);
  HYPRE_ADSSetDiscreteGradient(ads, read_matrix("cube.G"));
  HYPRE_ADSSetDiscreteCurl(ads, read_matrix("cube.C"));
  HYPRE_ADSSetCoordinateVectors(ads, read_vector("cube.x0"), read_vector("cube.x1"), read_vector("cube.x2"));
  HYPRE_ADSSetup(ads, a, b, x);
  HYPRE_ADSSolve(ads, a, b, x);
  CHECK(residual(a, "faces.b", x) < 1e-6);
  print("ads", norm(x));
  HYPRE_ADSDestroy(ads);
}

/* The coordinates are destroyed as soon as hypre allows. */
static void eigenproblem(void) {
  HYPRE_ParVector at[] = {read_vector("x0"), read_vector("x1"), read_vector("x2")};
  HYPRE_Solver ams = one_cycle(), ame;
  HYPRE_AMSSetDiscreteGradient(ams, read_matrix("G"));
  HYPRE_AMSSetCoordinateVectors(ams, at[0], at[1], at[2]);
  HYPRE_AMSSetup(ams, read_matrix("maxwell"), NULL, NULL);
  for (int axis = 0; axis < 3; axis++) HYPRE_ParVectorDestroy(at[axis]);
  HYPRE_AMECreate(&ame);
  HYPRE_AMESetPrintLevel(ame, 0);
  HYPRE_AMESetAMSSolver(ame, ams);
  HYPRE_AMESetMassMatrix(ame, read_matrix("mass"));
  HYPRE_AMESetBlockSize(ame, 3);
  HYPRE_AMESetTol(ame, 1e-4);
  HYPRE_AMESetup(ame);
  HYPRE_AMESolve(ame);
  double *eigenvalues, pi = acos(-1.0);
  HYPRE_AMEGetEigenvalues(ame, &eigenvalues);
  CHECK(fabs(eigenvalues[0] / (2 * pi * pi + 1) - 1) < 0.05);
  print("ame", eigenvalues[0] + eigenvalues[1] + eigenvalues[2]);
  print("flag", take_flag());
  HYPRE_AMEDestroy(ame);
  HYPRE_AMSDestroy(ams);
}

/* MFEM reads a used handle's fields, and writes some straight into a new one. */
static void copied_handle(void) {
  HYPRE_ParCSRMatrix a = read_matrix("curl");
  HYPRE_ParVector b = read_vector("curl.b"), x = read_vector("curl.b");
  HYPRE_Solver used = one_cycle(), next = one_cycle();
  HYPRE_AMSSetDiscreteGradient(used, read_matrix("G"));
  HYPRE_AMSSetCoordinateVectors(used, read_vector("x0"), read_vector("x1"), read_vector("x2"));
  HYPRE_AMSSetCycleType(used, 13);
  HYPRE_AMSSetBetaPoissonMatrix(used, NULL);
  HYPRE_AMSSetup(used, a, b, x);
  const int iterations = pcg(used, a, b, x);

  const hypre_AMSData old = *(hypre_AMSData *)used;
  ((hypre_AMSData *)used)->owns_Pi = 0;
  HYPRE_AMSDestroy(used);
  HYPRE_AMSSetDiscreteGradient(next, old.G);
  HYPRE_AMSSetCoordinateVectors(next, old.x, old.y, old.z);
  HYPRE_AMSSetInterpolations(next, old.Pi, old.Pix, old.Piy, old.Piz);
  HYPRE_AMSSetCycleType(next, old.cycle_type);
  ((hypre_AMSData *)next)->owns_Pi = old.owns_Pi;
  ((hypre_AMSData *)next)->beta_is_zero = old.beta_is_zero;
  HYPRE_AMSSetup(next, a, b, x);
  print("copy", pcg(next, a, b, x) - iterations);
  CHECK(residual(a, "curl.b", x) < 2e-8);
  HYPRE_AMSDestroy(next);
}

int main(void) {
  start();
  divergence_problem();
  eigenproblem();
  copied_handle();
  return finish();
}
