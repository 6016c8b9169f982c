// One solve, in a program that neither includes nor starts MPI.
#include <auxmax.h>

#include "cube.h"

int main(void) {
  Cube cube = cube_assemble(8, 1, 1, 0, 1);
  const Csr *a = &cube.matrix, *g = &cube.gradient;
  int64_t n = cube.edges;
  double *x = zeros(n, sizeof *x), *ax = zeros(n, sizeof *ax);

  auxmax_solver *solver;
  if (auxmax_create_serial(&solver) ||
      auxmax_set_options(solver, "tolerance=1e-8") ||
      auxmax_set_matrix(solver, 0, n, a->entries, a->starts, a->columns, a->values) ||
      auxmax_set_gradient(solver, 0, n, g->entries, g->starts, g->columns, g->values, 0, cube.nodes) ||
      auxmax_set_coordinates(solver, 3, cube.nodes, cube.coordinates) ||
      auxmax_setup(solver) ||
      auxmax_solve(solver, n, cube.rhs, x)) {
    fprintf(stderr, "auxmax: %s\n", auxmax_last_error());
    return EXIT_FAILURE;
  }
  puts(auxmax_summary(solver));
  auxmax_destroy(solver);

  double r = 0, b = 0;
  cube_multiply_rows(&cube, 0, x, ax);
  for (int64_t i = 0; i < n; i++) {
    r = hypot(r, cube.rhs[i] - ax[i]);
    b = hypot(b, cube.rhs[i]);
  }
  printf("this program finds a relative residual of %.2e\n", r / b);

  free(x);
  free(ax);
  cube_free(&cube);
  return r <= 1e-8 * b ? EXIT_SUCCESS : EXIT_FAILURE;
}
