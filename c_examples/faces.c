// A grad-div problem on face elements. Beside what edge elements need, the solver gets the curl.
#include "cube_faces.h"
#include "cube_mpi.h"

enum { CELLS = 8 };

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  int rank, ranks;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  Cube cube = cube_assemble(CELLS, 1, 1, rank, ranks);
  Faces all = faces_assemble(&cube, CELLS);
  const Csr *a = &all.matrix, *c = &all.curl, *g = &cube.gradient;
  double *x = zeros(all.faces, sizeof *x), iterations;

  auxmax_solver *solver;
  check(auxmax_create(MPI_COMM_WORLD, &solver));
  check(auxmax_set_matrix(solver, all.first_face, all.faces, a->entries, a->starts, a->columns,
                          a->values));
  check(auxmax_set_curl(solver, all.first_face, all.faces, c->entries, c->starts, c->columns,
                        c->values, cube.first_edge, cube.edges));
  check(auxmax_set_gradient(solver, cube.first_edge, cube.edges, g->entries, g->starts, g->columns,
                            g->values, cube.first_node, cube.nodes));
  check(auxmax_set_coordinates(solver, 3, cube.nodes, cube.coordinates));
  check(auxmax_setup(solver));
  check(auxmax_solve(solver, all.faces, all.rhs, x));
  check(auxmax_get_result(solver, 0, "iterations", &iterations));
  auxmax_destroy(solver);

  double squares[2] = {0, 0};
  for (int64_t i = 0; i < all.faces; i++) {
    squares[0] += pow(x[i] - all.exact[i], 2);
    squares[1] += pow(all.exact[i], 2);
  }
  MPI_Allreduce(MPI_IN_PLACE, squares, 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  double error = sqrt(squares[0] / squares[1]);
  if (rank == 0)
    printf("%g iterations; the fluxes differ from the exact field's by %.4f\n", iterations, error);

  free(x);
  faces_free(&all);
  cube_free(&cube);
  MPI_Finalize();
  return error < 1.0 / (CELLS * CELLS) ? EXIT_SUCCESS : EXIT_FAILURE;
}
