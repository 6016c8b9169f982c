/* A library that makes the loaded hypre pass for another release. It holds HYPRE_AMSCreate, by
 * which the overlay knows hypre, and leaves the rest to the real one. */
#include <_hypre_parcsr_ls.h>

HYPRE_Int HYPRE_AMSCreate(HYPRE_Solver *solver) {
  *solver = hypre_AMSCreate();
  return 0;
}

HYPRE_Int HYPRE_VersionNumber(HYPRE_Int *major, HYPRE_Int *minor, HYPRE_Int *patch, HYPRE_Int *number) {
  (void)major, (void)minor, (void)patch;
  *number = 90100;
  return 0;
}
