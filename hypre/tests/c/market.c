/* A Matrix Market file on one rank, and the settings that change no result. */
#include "client.h"

int main(void) {
  start();
  FILE *file = fopen("small.mtx", "w");
  fputs("%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 4\n2 1 -1.5\n2 2 3\n", file);
  fclose(file);
  HYPRE_IJMatrix ij;
  HYPRE_IJVector vector;
  double v[4];
  HYPRE_IJMatrixReadMM("small.mtx", MPI_COMM_WORLD, HYPRE_PARCSR, &ij);
  HYPRE_IJMatrixSetPrintLevel(ij, 1);
  HYPRE_IJMatrixSetOMPFlag(ij, 1);
  HYPRE_IJVectorCreate(MPI_COMM_WORLD, 0, 1, &vector);
  HYPRE_IJVectorSetPrintLevel(vector, 1);
  HYPRE_IJMatrixGetValues(ij, 2, (HYPRE_Int[]){2, 2}, (HYPRE_BigInt[]){0, 1}, (HYPRE_BigInt[]){0, 1, 0, 1}, v);
  result("%g %g %g %g", v[0], v[1], v[2], v[3]);
  return finish();
}
