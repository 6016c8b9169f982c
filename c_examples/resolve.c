// Solving again and again: new values on the same pattern, and several right-hand sides at once.
#include "cube_mpi.h"

enum { CELLS = 8, SOURCES = 3 };

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  int rank, ranks, is_right = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  Cube cube = cube_assemble(CELLS, 1, 1, rank, ranks);
  int64_t n = cube.edges;
  double *b = zeros(SOURCES * n, sizeof *b), *x = zeros(SOURCES * n, sizeof *x);
  for (int k = 0; k < SOURCES; k++)
    for (int64_t i = 0; i < n; i++)
      b[k * n + i] = cube.rhs[i] * cos(k * (double)(cube.first_edge + i));

  auxmax_solver *solver;
  check(auxmax_create(MPI_COMM_WORLD, &solver));
  check(auxmax_set_option(solver, "tolerance", "1e-8"));
  cube_hand_over(&cube, solver);
  check(auxmax_setup(solver));

  for (double beta = 4; beta < 100; beta *= 4) {
    cube_free(&cube);
    cube = cube_assemble(CELLS, 1, beta, rank, ranks);
    check(auxmax_update(solver, cube.matrix.entries, cube.matrix.values));
    check(auxmax_solve_many(solver, SOURCES, n, b, x));
    for (int k = 0; k < SOURCES; k++) {
      double iterations, residual = cube_residual(&cube, MPI_COMM_WORLD, b + k * n, x + k * n);
      check(auxmax_get_result(solver, k, "iterations", &iterations));
      if (rank == 0)
        printf("beta %2g, source %d: %g iterations to %.2e\n", beta, k, iterations, residual);
      is_right &= residual <= 1e-8;
    }
  }
  auxmax_destroy(solver);

  free(b);
  free(x);
  cube_free(&cube);
  MPI_Finalize();
  return is_right ? EXIT_SUCCESS : EXIT_FAILURE;
}
