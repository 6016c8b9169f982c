// auxmax as the preconditioner alone, inside the program's own conjugate gradients.
#include "cube_mpi.h"

// Solves from x = 0, and returns the number of iterations.
static int cg(const Cube *cube, auxmax_solver *solver, double tolerance, double *x) {
  MPI_Comm comm = MPI_COMM_WORLD;
  int64_t n = cube->edges;
  double *r = zeros(4 * n, sizeof *r), *z = r + n, *p = z + n, *q = p + n;
  memcpy(r, cube->rhs, (size_t)n * sizeof *r);
  double target = tolerance * tolerance * cube_dot(cube, comm, r, r), last_rho = 1;
  int iterations = 0;
  for (; iterations < 50 && cube_dot(cube, comm, r, r) > target; iterations++) {
    check(auxmax_apply(solver, n, r, z));
    double rho = cube_dot(cube, comm, r, z);
    for (int64_t i = 0; i < n; i++)
      p[i] = z[i] + rho / last_rho * p[i];
    cube_multiply(cube, comm, p, q);
    double length = rho / cube_dot(cube, comm, p, q);
    for (int64_t i = 0; i < n; i++) {
      x[i] += length * p[i];
      r[i] -= length * q[i];
    }
    last_rho = rho;
  }
  free(r);
  return iterations;
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  int rank, ranks;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  Cube cube = cube_assemble(8, 1, 1, rank, ranks);
  double *x = zeros(cube.edges, sizeof *x);

  auxmax_solver *solver;
  check(auxmax_create(MPI_COMM_WORLD, &solver));
  cube_hand_over(&cube, solver);
  check(auxmax_setup(solver));
  int iterations = cg(&cube, solver, 5e-9, x);
  auxmax_destroy(solver);

  double residual = cube_residual(&cube, MPI_COMM_WORLD, cube.rhs, x);
  if (rank == 0)
    printf("%d iterations, relative residual %.2e\n", iterations, residual);

  free(x);
  cube_free(&cube);
  MPI_Finalize();
  return residual <= 1e-8 ? EXIT_SUCCESS : EXIT_FAILURE;
}
