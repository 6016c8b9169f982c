/* ADS and AME. Prints figures that must be the same on every library. */
#include "client.h"

/* hypre declares AME in this header alone. */
#include <_hypre_parcsr_ls.h>

static HYPRE_ParCSRMatrix component(const char *name, int axis) {
  char file[32];
  snprintf(file, sizeof file, "%s%d", name, axis);
  return read_matrix(file);
}

static HYPRE_Solver new_ads(int cycle, int has_interpolations) {
  HYPRE_Solver ads;
  HYPRE_ADSCreate(&ads);
  HYPRE_ADSSetPrintLevel(ads, 0);
  HYPRE_ADSSetCycleType(ads, cycle);
  HYPRE_ADSSetDiscreteGradient(ads, read_matrix("G"));
  HYPRE_ADSSetDiscreteCurl(ads, read_matrix("C"));
  if (has_interpolations)
    HYPRE_ADSSetInterpolations(ads, NULL, component("faces.Pi", 0), component("faces.Pi", 1), component("faces.Pi", 2),
                               NULL, component("Pi", 0), component("Pi", 1), component("Pi", 2));
  else
    HYPRE_ADSSetCoordinateVectors(ads, read_vector("x0"), read_vector("x1"), read_vector("x2"));
  return ads;
}

static void ads_as_a_solver(void) {
  HYPRE_ParCSRMatrix a = read_matrix("faces");
  HYPRE_ParVector b = read_vector("faces.b"), x = read_vector("faces.b");
  HYPRE_Solver ads = new_ads(1, 0);
  HYPRE_Int iterations;
  double reached;
  HYPRE_ParVectorSetConstantValues(x, 0.0);
  HYPRE_ADSSetMaxIter(ads, 300);
  HYPRE_ADSSetTol(ads, 1e-11);
  HYPRE_ADSSetup(ads, a, b, x);
  HYPRE_ADSSolve(ads, a, b, x);
  HYPRE_ADSGetNumIterations(ads, &iterations);
  HYPRE_ADSGetFinalRelativeResidualNorm(ads, &reached);
  CHECK(iterations > 1 && reached < 1e-11 && fabs(residual(a, "faces.b", x) / reached - 1) < 0.05);
  result("ads %.4e", norm(x));
  HYPRE_ADSDestroy(ads);
}

/* The options are those that MFEM sets. */
static void ads_in_pcg(int cycle, int has_interpolations) {
  HYPRE_ParCSRMatrix a = read_matrix("faces");
  HYPRE_ParVector b = read_vector("faces.b"), x = read_vector("faces.b");
  HYPRE_Solver ads = new_ads(cycle, has_interpolations), solver;
  HYPRE_Int iterations;
  HYPRE_ADSSetMaxIter(ads, 1);
  HYPRE_ADSSetTol(ads, 0.0);
  HYPRE_ADSSetSmoothingOptions(ads, 2, 1, 1.0, 1.0);
  HYPRE_ADSSetAMGOptions(ads, 10, 1, 8, 0.25, 6, 4);
  HYPRE_ADSSetAMSOptions(ads, 14, 10, 1, 8, 0.25, 6, 4);
  HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &solver);
  HYPRE_ParCSRPCGSetTol(solver, 1e-8);
  HYPRE_ParCSRPCGSetTwoNorm(solver, 1);
  HYPRE_ParCSRPCGSetPrecond(solver, HYPRE_ADSSolve, HYPRE_ADSSetup, ads);
  HYPRE_ParCSRPCGSetup(solver, a, b, x);
  HYPRE_ParVectorSetConstantValues(x, 0.0);
  HYPRE_ParCSRPCGSolve(solver, a, b, x);
  HYPRE_ParCSRPCGGetNumIterations(solver, &iterations);
  CHECK(residual(a, "faces.b", x) < 2e-8);
  if (rank == 0) printf("iterations %d\n", (int)iterations);
  HYPRE_ParCSRPCGDestroy(solver);
  HYPRE_ADSDestroy(ads);
}

/* The coordinates are destroyed as soon as hypre allows. */
static void eigenproblem(void) {
  HYPRE_ParVector at[] = {read_vector("x0"), read_vector("x1"), read_vector("x2")}, *modes;
  HYPRE_ParCSRMatrix a = read_matrix("maxwell"), mass = read_matrix("mass");
  HYPRE_Solver ams = one_cycle(), ame;
  HYPRE_AMSSetDiscreteGradient(ams, read_matrix("G"));
  HYPRE_AMSSetCoordinateVectors(ams, at[0], at[1], at[2]);
  HYPRE_AMSSetup(ams, a, NULL, NULL);
  for (int axis = 0; axis < 3; axis++) HYPRE_ParVectorDestroy(at[axis]);
  HYPRE_AMECreate(&ame);
  HYPRE_AMESetPrintLevel(ame, 0);
  HYPRE_AMESetAMSSolver(ame, ams);
  HYPRE_AMESetMassMatrix(ame, mass);
  HYPRE_AMESetBlockSize(ame, 3);
  HYPRE_AMESetMaxIter(ame, 200);
  HYPRE_AMESetTol(ame, 1e-5);
  HYPRE_AMESetup(ame);
  HYPRE_AMESolve(ame);
  /* hypre leaves the flag of an inner solve raised. */
  const int flag = take_flag();
  if (rank == 0) printf("flag %d\n", flag);
  double *eigenvalues, pi = acos(-1.0);
  HYPRE_AMEGetEigenvalues(ame, &eigenvalues);
  HYPRE_AMEGetEigenvectors(ame, &modes);
  CHECK(fabs(eigenvalues[0] / (2 * pi * pi + 1) - 1) < 0.05);
  for (int k = 0; k < 3; k++) {
    HYPRE_ParVector r = read_vector("maxwell.b");
    double length;
    HYPRE_ParCSRMatrixMatvec(1.0, mass, modes[k], 0.0, r);
    HYPRE_ParVectorInnerProd(r, modes[k], &length);
    HYPRE_ParCSRMatrixMatvec(1.0, a, modes[k], -eigenvalues[k], r);
    CHECK(fabs(length - 1) < 1e-6 && norm(r) < 1e-4);
    result("ame %.6e", eigenvalues[k]);
  }
  HYPRE_AMEDestroy(ame);
  HYPRE_AMSDestroy(ams);
}

/* On hypre these calls crash. */
static void misuse(void) {
  HYPRE_ParVector b = read_vector("faces.b"), x = read_vector("faces.b");
  HYPRE_Solver ads = new_ads(1, 0), ame;
  double *eigenvalues;
  HYPRE_ADSSetDiscreteCurl(ads, NULL);
  HYPRE_ADSSetup(ads, read_matrix("faces"), b, x);
  CHECK(take_flag());
  HYPRE_ADSDestroy(ads);
  HYPRE_AMECreate(&ame);
  HYPRE_AMESolve(ame);
  CHECK(take_flag());
  HYPRE_AMEGetEigenvalues(ame, &eigenvalues);
  CHECK(take_flag());
  HYPRE_AMEDestroy(ame);
}

static void solves(void) {
  ads_as_a_solver();
  for (int cycle = 1; cycle <= 14; cycle += cycle == 8 ? 3 : 1) ads_in_pcg(cycle, 0);
  ads_in_pcg(11, 1);
  eigenproblem();
}

int main(int argc, char **argv) {
  start();
  SCENE(solves);
  SCENE(misuse);
  return finish();
}
