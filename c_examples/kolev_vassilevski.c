// Kolev and Vassilevski's five preconditioners on one handle. Variants 3 to 5 work on Poisson
// matrices, and 3 and 4 on a coarser mesh too.
#include "cube_mpi.h"

enum { CELLS = 8, LINE = CELLS + 1, COARSE_LINE = CELLS / 2 + 1 };

static Node node_at(int64_t number) {
  Node node = {{(int)(number % LINE), (int)(number / LINE % LINE), (int)(number / LINE / LINE)}};
  return node;
}

static int is_inside(Node node) {
  return node.at[0] % CELLS && node.at[1] % CELLS && node.at[2] % CELLS;
}

// (grad u, grad v) + mass (u, v), with u = 0 on the walls.
static Csr poisson(const Cube *cube, double mass) {
  Csr a = csr_with_room(cube->nodes, 7);
  double h = 1.0 / CELLS;
  for (int64_t i = 0; i < cube->nodes; a.starts[++i] = a.entries) {
    Node node = node_at(cube->first_node + i);
    csr_push(&a, cube->first_node + i, is_inside(node) ? 6 * h + mass * h * h * h : 1);
    for (int side = 0; side < 6 && is_inside(node); side++) {
      Node next = step(node, side / 2, side % 2 ? 1 : -1);
      if (is_inside(next))
        csr_push(&a, node_number(CELLS, next), -h);
    }
  }
  return a;
}

// Trilinear interpolation from the mesh with half as many cells. Repeated columns add up.
static Csr prolongation(const Cube *cube) {
  Csr p = csr_with_room(cube->nodes, 8);
  for (int64_t i = 0; i < cube->nodes; p.starts[++i] = p.entries)
    for (int corner = 0; corner < 8; corner++) {
      Node node = node_at(cube->first_node + i);
      for (int axis = 0; axis < 3; axis++)
        node.at[axis] = (node.at[axis] + (corner >> axis & 1)) / 2;
      csr_push(&p, node_number(CELLS / 2, node), 0.125);
    }
  return p;
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  int rank, ranks, failures = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  Cube cube = cube_assemble(CELLS, 1, 1, rank, ranks);
  Csr alpha = poisson(&cube, 1), beta = poisson(&cube, 0), p = prolongation(&cube);
  int64_t coarse_nodes = COARSE_LINE * COARSE_LINE * COARSE_LINE;
  int64_t first = coarse_nodes * rank / ranks, end = coarse_nodes * (rank + 1) / ranks;
  double *x = zeros(cube.edges, sizeof *x);

  auxmax_solver *solver;
  check(auxmax_create(MPI_COMM_WORLD, &solver));
  cube_hand_over(&cube, solver);
  check(auxmax_set_alpha_poisson(solver, cube.first_node, cube.nodes, alpha.entries, alpha.starts,
                                 alpha.columns, alpha.values));
  check(auxmax_set_beta_poisson(solver, cube.first_node, cube.nodes, beta.entries, beta.starts,
                                beta.columns, beta.values));
  check(auxmax_set_prolongation(solver, 0, cube.first_node, cube.nodes, p.entries, p.starts,
                                p.columns, p.values, first, end - first));
  for (int variant = 1; variant <= 5; variant++) {
    char options[64];
    snprintf(options, sizeof options, "method=kolev-vassilevski-%d tolerance=1e-8", variant);
    check(auxmax_set_options(solver, options));
    check(auxmax_setup(solver));
    check(auxmax_solve(solver, cube.edges, cube.rhs, x));

    double iterations, residual = cube_residual(&cube, MPI_COMM_WORLD, cube.rhs, x);
    check(auxmax_get_result(solver, 0, "iterations", &iterations));
    if (rank == 0)
      printf("variant %d: %.0f iterations, relative residual %.2e\n", variant, iterations, residual);
    failures += !(residual <= 1e-8);
  }
  auxmax_destroy(solver);

  free(x);
  csr_free(&alpha);
  csr_free(&beta);
  csr_free(&p);
  cube_free(&cube);
  MPI_Finalize();
  return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
