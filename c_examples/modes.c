// The lowest modes of a cubic cavity: three with the eigenvalue 2 pi^2, and two with 3 pi^2.
#include "cube_mpi.h"

enum { CELLS = 8, MODES = 5 };

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  int rank, ranks, is_right = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  Cube cube = cube_assemble(CELLS, 1, 0, rank, ranks);
  Csr mass = csr_with_room(cube.edges, 1);
  for (int64_t i = 0; i < cube.edges; i++) {
    csr_push(&mass, cube.first_edge + i, 1.0 / CELLS);
    mass.starts[i + 1] = mass.entries;
  }
  double eigenvalues[MODES], *modes = zeros(MODES * cube.edges, sizeof *modes);

  auxmax_solver *solver;
  check(auxmax_create(MPI_COMM_WORLD, &solver));
  cube_hand_over(&cube, solver);
  check(auxmax_setup(solver));
  check(auxmax_eigenmodes(solver, cube.first_edge, cube.edges, mass.entries, mass.starts,
                          mass.columns, mass.values, MODES, eigenvalues, modes));
  auxmax_destroy(solver);

  // On this mesh, half a wave along an axis adds this in the place of pi^2.
  double half_wave = pow(2 * CELLS * sin(acos(-1.0) / (2 * CELLS)), 2);
  for (int k = 0; k < MODES; k++) {
    double exact = (k < 3 ? 2 : 3) * half_wave;
    if (rank == 0)
      printf("mode %d: eigenvalue %.8f, closed form %.8f\n", k, eigenvalues[k], exact);
    is_right &= fabs(eigenvalues[k] / exact - 1) < 1e-8;
  }

  free(modes);
  csr_free(&mass);
  cube_free(&cube);
  MPI_Finalize();
  return is_right ? EXIT_SUCCESS : EXIT_FAILURE;
}
