/* MFEM's way into the handle, which needs hypre's private header. Prints a figure that must be the
 * same with and without the overlay. */
#include "client.h"

#include <_hypre_parcsr_ls.h>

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
  result("copy %d", pcg(next, a, b, x) - iterations);
  CHECK(residual(a, "curl.b", x) < 2e-8);
  HYPRE_AMSDestroy(next);
}

int main(void) {
  start();
  copied_handle();
  return finish();
}
