/* A library that makes the loaded hypre pass for one that is linked with another MPI. */
#include <HYPRE_utilities.h>

void *hypre_AMSCreate(void);

HYPRE_Int HYPRE_AMSCreate(void **solver) {
  *solver = hypre_AMSCreate();
  return 0;
}

/* The overlay looks only at its address. */
int PMPI_Comm_rank(MPI_Comm comm, int *rank) { return MPI_Comm_rank(comm, rank); }
