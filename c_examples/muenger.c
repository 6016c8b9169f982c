// Gauged magnetostatics: (A + M G D^-1 G^T M) x = b, where A has no mass term. The system has one
// solution for any current, whether or not that is free of divergence.
#include "cube_mpi.h"

enum { CELLS = 8, LINE = CELLS + 1, NODES = LINE * LINE * LINE };

// On this mesh both masses are multiples of the identity.
static const double EDGE_MASS = 1.0 / CELLS, NODE_MASS = 1.0 / (CELLS * CELLS * CELLS);

// b - M G D^-1 G^T M x, which is what A x has to equal. Nodes on the walls have no potential.
static double *less_regularisation(const Cube *cube, const double *x) {
  const Csr *g = &cube->gradient;
  double p[NODES] = {0}, *rest = zeros(cube->edges, sizeof *rest);
  for (int64_t k = 0; k < g->entries; k++) {
    int64_t node = g->columns[k];
    if (node % LINE % CELLS && node / LINE % LINE % CELLS && node / LINE / LINE % CELLS)
      p[node] += g->values[k] * EDGE_MASS * x[k / 2] / NODE_MASS;
  }
  MPI_Allreduce(MPI_IN_PLACE, p, NODES, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  for (int64_t i = 0; i < cube->edges; i++)
    rest[i] = cube->rhs[i] - EDGE_MASS * (p[g->columns[2 * i + 1]] - p[g->columns[2 * i]]);
  return rest;
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  int rank, ranks;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  Cube cube = cube_assemble(CELLS, 1, 0, rank, ranks);
  Csr m = csr_with_room(cube.edges, 1);
  for (int64_t i = 0; i < cube.edges; m.starts[++i] = m.entries)
    csr_push(&m, cube.first_edge + i, EDGE_MASS);
  double *x = zeros(cube.edges, sizeof *x), *lumped = zeros(cube.nodes, sizeof *lumped);
  for (int64_t i = 0; i < cube.nodes; i++)
    lumped[i] = NODE_MASS;

  auxmax_solver *solver;
  check(auxmax_create(MPI_COMM_WORLD, &solver));
  check(auxmax_set_options(solver, "method=muenger tolerance=1e-9 print=1"));
  cube_hand_over(&cube, solver);
  check(auxmax_set_masses(solver, cube.first_edge, cube.edges, m.entries, m.starts, m.columns,
                          m.values, cube.nodes, lumped));
  check(auxmax_setup(solver));
  check(auxmax_solve(solver, cube.edges, cube.rhs, x));
  auxmax_destroy(solver);

  double *rest = less_regularisation(&cube, x);
  double residual = cube_residual(&cube, MPI_COMM_WORLD, rest, x) *
                    sqrt(cube_dot(&cube, MPI_COMM_WORLD, rest, rest) /
                         cube_dot(&cube, MPI_COMM_WORLD, cube.rhs, cube.rhs));
  if (rank == 0)
    printf("this program finds a relative residual of %.2e\n", residual);

  free(rest);
  free(lumped);
  free(x);
  csr_free(&m);
  cube_free(&cube);
  MPI_Finalize();
  return residual <= 1e-9 ? EXIT_SUCCESS : EXIT_FAILURE;
}
