// Each rank assembles its own rows, and all solve together: mpirun -n 4 parallel [CELLS]
#include "cube_mpi.h"

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  int rank, ranks, cells = argc > 1 ? atoi(argv[1]) : 8;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (cells < 2) {
    fputs("CELLS, the number of cells along each axis, must be at least 2\n", stderr);
    MPI_Finalize();
    return EXIT_FAILURE;
  }
  Cube cube = cube_assemble(cells, 1, 1, rank, ranks);
  const Csr *a = &cube.matrix, *g = &cube.gradient;
  double *x = zeros(cube.edges, sizeof *x);

  auxmax_solver *solver;
  check(auxmax_create(MPI_COMM_WORLD, &solver));
  check(auxmax_set_options(solver, "tolerance=1e-8 print=2"));
  check(auxmax_set_matrix(solver, cube.first_edge, cube.edges, a->entries, a->starts, a->columns,
                          a->values));
  check(auxmax_set_gradient(solver, cube.first_edge, cube.edges, g->entries, g->starts, g->columns,
                            g->values, cube.first_node, cube.nodes));
  check(auxmax_set_coordinates(solver, 3, cube.nodes, cube.coordinates));
  check(auxmax_setup(solver));
  check(auxmax_solve(solver, cube.edges, cube.rhs, x));
  auxmax_destroy(solver);

  double residual = cube_residual(&cube, MPI_COMM_WORLD, cube.rhs, x);
  if (rank == 0)
    printf("this program finds a relative residual of %.2e\n", residual);

  free(x);
  cube_free(&cube);
  MPI_Finalize();
  return residual <= 1e-8 ? EXIT_SUCCESS : EXIT_FAILURE;
}
