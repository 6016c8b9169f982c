// T-V multigrid on a square grid with a rough coefficient: by itself, and as a preconditioner.
#include "cube_mpi.h"

// A row of cells has CELLS edges along x, and then LINE along y.
enum { CELLS = 24, LINE = CELLS + 1, LAYER = CELLS + LINE };

static int is_fixed(int64_t edge) {
  int64_t i = edge % LAYER, j = edge / LAYER;
  return i < CELLS ? j % CELLS == 0 : (i - CELLS) % CELLS == 0;
}

// Adds `sign` times alpha times the curl in the cell whose lowest edge is `bottom`.
static void add_cell(Csr *a, int64_t bottom, double sign) {
  int64_t sides[4] = {bottom, bottom + CELLS + 1, bottom + LAYER, bottom + CELLS};
  double weight = sign * pow(10, sin((double)bottom)) * CELLS * CELLS;
  for (int k = 0; k < 4; k++)
    if (!is_fixed(sides[k]))
      csr_push(a, sides[k], k < 2 ? weight : -weight);
}

// The rows of nodes from `low` up to `high`, and their edges, as a cube of no depth.
static Cube square_assemble(int low, int high) {
  int64_t first = low * LAYER, nodes = (high - low) * LINE;
  int64_t edges = (high - low) * LAYER - (high == LINE && high > low ? LINE : 0);
  Cube square = {first, edges, low * LINE, nodes, LAYER, csr_with_room(edges, 9),
                 csr_with_room(edges, 2), zeros(2 * nodes, sizeof(double)),
                 zeros(edges, sizeof(double))};
  Csr *a = &square.matrix, *g = &square.gradient;
  for (int64_t edge = first; edge < first + edges; edge++) {
    int along_x = edge % LAYER < CELLS;
    int64_t tail = edge / LAYER * LINE + edge % LAYER - (along_x ? 0 : CELLS);
    csr_push(g, tail, -1);
    csr_push(g, tail + (along_x ? 1 : LINE), 1);
    csr_push(a, edge, 1);
    if (!is_fixed(edge)) {
      add_cell(a, along_x ? edge : edge - CELLS - 1, 1);
      add_cell(a, along_x ? edge - LAYER : edge - CELLS, -1);
      square.rhs[edge - first] = cos((double)tail / LINE);
    }
    a->starts[edge - first + 1] = a->entries;
    g->starts[edge - first + 1] = g->entries;
  }
  for (int64_t k = 0; k < nodes; k++) {
    square.coordinates[2 * k] = (double)(k % LINE) / CELLS;
    square.coordinates[2 * k + 1] = (double)(low + k / LINE) / CELLS;
  }
  return square;
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  int rank, ranks, failures = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  Cube square = square_assemble(LINE * rank / ranks, LINE * (rank + 1) / ranks);
  const Csr *a = &square.matrix, *g = &square.gradient;
  double lines[LINE], *x = zeros(square.edges, sizeof *x);
  for (int k = 0; k < LINE; k++)
    lines[k] = (double)k / CELLS;

  auxmax_solver *solver;
  check(auxmax_create(MPI_COMM_WORLD, &solver));
  check(auxmax_set_options(solver, "method=jones-lee-2 tolerance=1e-8 print=1"));
  check(auxmax_set_matrix(solver, square.first_edge, square.edges, a->entries, a->starts,
                          a->columns, a->values));
  check(auxmax_set_gradient(solver, square.first_edge, square.edges, g->entries, g->starts,
                            g->columns, g->values, square.first_node, square.nodes));
  check(auxmax_set_coordinates(solver, 2, square.nodes, square.coordinates));
  check(auxmax_set_grid(solver, LINE, lines, LINE, lines));
  for (int with_cg = 0; with_cg < 2; with_cg++) {
    check(auxmax_set_options(solver, with_cg ? "krylov=cg" : "krylov=none"));
    check(auxmax_setup(solver));
    check(auxmax_solve(solver, square.edges, square.rhs, x));
    failures += !(cube_residual(&square, MPI_COMM_WORLD, square.rhs, x) <= 1e-8);
  }
  auxmax_destroy(solver);

  free(x);
  cube_free(&square);
  MPI_Finalize();
  return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
