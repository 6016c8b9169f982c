/* A library that makes the loaded hypre pass for one in single precision. */
#include <HYPRE_utilities.h>

void *hypre_AMSCreate(void);

HYPRE_Int HYPRE_AMSCreate(void **solver) {
  *solver = hypre_AMSCreate();
  return 0;
}

void hypre_BigSwap2(HYPRE_BigInt *v, float *w, HYPRE_Int i, HYPRE_Int j) {
  const HYPRE_BigInt integer = v[i];
  const float real = w[i];
  v[i] = v[j], v[j] = integer;
  w[i] = w[j], w[j] = real;
}
