// A complex system: a wave in a lossy medium, (K - w^2 M + i w s M) x = b. It is solved by the
// default method from the matrix alone, and by Beck's with the definite companion K + (w^2 + w s) M.
#include <complex.h>

#include "cube_mpi.h"

// |b - (R + i S) x| / |b|, from real products alone.
static double complex_residual(const Cube *r, const Cube *s, const auxmax_complex *x) {
  int64_t n = r->edges;
  double *part = zeros(n, sizeof *part), *rx = zeros(2 * n, sizeof *rx), *sx = zeros(2 * n, sizeof *sx);
  for (int k = 0; k < 2; k++) {
    for (int64_t i = 0; i < n; i++)
      part[i] = k == 0 ? creal(x[i]) : cimag(x[i]);
    cube_multiply(r, MPI_COMM_WORLD, part, rx + k * n);
    cube_multiply(s, MPI_COMM_WORLD, part, sx + k * n);
  }
  for (int64_t i = 0; i < n; i++)
    part[i] = hypot(r->rhs[i] - rx[i] + sx[n + i], rx[n + i] + sx[i]);
  double square = cube_dot(r, MPI_COMM_WORLD, part, part);
  free(part);
  free(rx);
  free(sx);
  return sqrt(square / cube_dot(r, MPI_COMM_WORLD, r->rhs, r->rhs));
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  int rank, ranks, cells = 6;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  double omega = 3, sigma = 1;
  Cube real = cube_assemble(cells, 1, -omega * omega, rank, ranks);
  Cube loss = cube_assemble(cells, 0, omega * sigma, rank, ranks);
  Cube companion = cube_assemble(cells, 1, omega * omega + omega * sigma, rank, ranks);

  const Csr *a = &real.matrix, *g = &real.gradient;
  int64_t first = real.first_edge, edges = real.edges;
  auxmax_complex *values = zeros(a->entries, sizeof *values);
  auxmax_complex *b = zeros(edges, sizeof *b), *x = zeros(edges, sizeof *x);
  for (int64_t k = 0; k < a->entries; k++)
    values[k] = a->values[k] + I * loss.matrix.values[k];
  for (int64_t i = 0; i < edges; i++)
    b[i] = real.rhs[i];

  auxmax_solver *solver;
  check(auxmax_create(MPI_COMM_WORLD, &solver));
  check(auxmax_set_options(solver, "tolerance=1e-8 print=1"));
  check(auxmax_set_complex_matrix(solver, first, edges, a->entries, a->starts, a->columns, values));
  check(auxmax_set_gradient(solver, first, edges, g->entries, g->starts, g->columns, g->values,
                            real.first_node, real.nodes));
  check(auxmax_set_coordinates(solver, 3, real.nodes, real.coordinates));
  check(auxmax_setup(solver));
  check(auxmax_solve_complex(solver, edges, b, x));
  double by_default = complex_residual(&real, &loss, x);

  check(auxmax_set_options(solver, "method=beck"));
  check(auxmax_set_companion(solver, first, edges, a->entries, a->starts, a->columns,
                             companion.matrix.values));
  check(auxmax_setup(solver));
  check(auxmax_solve_complex(solver, edges, b, x));
  double by_beck = complex_residual(&real, &loss, x);
  auxmax_destroy(solver);
  if (rank == 0)
    printf("this program finds relative residuals of %.2e and %.2e\n", by_default, by_beck);

  free(values);
  free(b);
  free(x);
  cube_free(&real);
  cube_free(&loss);
  cube_free(&companion);
  MPI_Finalize();
  return by_default <= 1e-8 && by_beck <= 1e-8 ? EXIT_SUCCESS : EXIT_FAILURE;
}
