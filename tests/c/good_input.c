// Every form of input that the header allows, on communicators of every kind.
#include "expect.h"

enum { CELLS = 5 };

static Cube cube_on(MPI_Comm comm, int cells) {
  return cube_assemble(cells, 1, 1, rank_in(comm), size_of(comm));
}

static auxmax_solver *solver_for(const Cube *cube, MPI_Comm comm) {
  auxmax_solver *solver;
  REQUIRE(auxmax_create(comm, &solver) == AUXMAX_OK);
  cube_hand_over(cube, solver);
  return solver;
}

static double result(auxmax_solver *solver, int rhs, const char *name) {
  double value;
  REQUIRE(auxmax_get_result(solver, rhs, name, &value) == AUXMAX_OK);
  return value;
}

static double report(auxmax_solver *solver, const char *name) {
  double value;
  REQUIRE(auxmax_get_report(solver, name, &value) == AUXMAX_OK);
  return value;
}

// The even and the odd ranks solve systems of different sizes, in reverse order of rank, while a
// solver on all ranks waits its turn.
static void sub_communicators(void) {
  int rank = rank_in(MPI_COMM_WORLD);
  MPI_Comm half, copy;
  MPI_Comm_split(MPI_COMM_WORLD, rank % 2, -rank, &half);
  MPI_Comm_dup(half, &copy);
  Cube part = cube_on(half, CELLS + rank % 2), whole = cube_on(MPI_COMM_WORLD, CELLS);
  auxmax_solver *outer = solver_for(&whole, MPI_COMM_WORLD), *inner = solver_for(&part, copy);
  MPI_Comm_free(&copy);
  require_solution(inner, &part, half);
  REQUIRE(report(inner, "ranks") == size_of(half));
  require_solution(outer, &whole, MPI_COMM_WORLD);
  auxmax_destroy(inner);
  auxmax_destroy(outer);
  cube_free(&part);
  cube_free(&whole);
  MPI_Comm_free(&half);
}

// The last rank owns every row and the first every node. The others pass null pointers.
static void empty_ranks(void) {
  int rank = rank_in(MPI_COMM_WORLD), has_rows = rank == size_of(MPI_COMM_WORLD) - 1;
  Cube cube = cube_on(MPI_COMM_SELF, CELLS);
  Csr none = {0, NULL, NULL, NULL};
  Csr a = has_rows ? cube.matrix : none, g = has_rows ? cube.gradient : none;
  int64_t rows = has_rows ? cube.edges : 0, nodes = rank == 0 ? cube.nodes : 0;
  double *x = has_rows ? zeros(rows, sizeof *x) : NULL;
  auxmax_solver *solver;
  SUCCEEDS(auxmax_create_fortran(MPI_Comm_c2f(MPI_COMM_WORLD), &solver));
  SUCCEEDS(auxmax_set_matrix(solver, 0, rows, a.entries, a.starts, a.columns, a.values));
  SUCCEEDS(auxmax_set_gradient(solver, 0, rows, g.entries, g.starts, g.columns, g.values, 0, nodes));
  SUCCEEDS(auxmax_set_coordinates(solver, 3, nodes, nodes ? cube.coordinates : NULL));
  SUCCEEDS(auxmax_setup(solver));
  SUCCEEDS(auxmax_update(solver, a.entries, a.values));
  SUCCEEDS(auxmax_solve(solver, rows, has_rows ? cube.rhs : NULL, x));
  REQUIRE(!has_rows || cube_residual(&cube, MPI_COMM_SELF, cube.rhs, x) <= 1e-6);
  auxmax_destroy(solver);
  free(x);
  cube_free(&cube);
}

// The four forms describe one geometry, so they must take about as many iterations.
static void forms_of_geometry(void) {
  Cube cube = cube_on(MPI_COMM_WORLD, CELLS);
  int64_t first = cube.first_edge, n = cube.edges, *ends = cube.gradient.columns;
  double *fields = zeros(3 * n, sizeof *fields), *halves = zeros(6 * n, sizeof *halves);
  Csr pi = csr_with_room(n, 2);
  for (int64_t i = 0; i < n; i++) {
    int64_t stride = ends[2 * i + 1] - ends[2 * i];
    int axis = (stride > 1) + (stride > CELLS + 1);
    fields[3 * i + axis] = 1.0 / CELLS;
    for (int64_t k = 2 * i; k < 2 * i + 2; k++) {
      halves[2 * n * axis + k] = 0.5 / CELLS;
      csr_push(&pi, 3 * ends[k] + axis, 0.5 / CELLS);
    }
    pi.starts[i + 1] = pi.entries;
  }
  const int64_t entries[] = {2 * n, 2 * n, 2 * n};
  const int64_t *starts[] = {pi.starts, pi.starts, pi.starts}, *columns[] = {ends, ends, ends};
  const double *values[] = {halves, halves + 2 * n, halves + 4 * n};

  auxmax_solver *solver = solver_for(&cube, MPI_COMM_WORLD);
  require_solution(solver, &cube, MPI_COMM_WORLD);
  double iterations = result(solver, 0, "iterations");
  for (int form = 0; form < 3; form++) {
    // Coordinates that are still in force would be refused.
    SUCCEEDS(auxmax_set_coordinates(solver, 3, 0, NULL));
    if (form == 0)
      SUCCEEDS(auxmax_set_constant_fields(solver, 3, n, fields));
    else if (form == 1)
      SUCCEEDS(auxmax_set_interpolation(solver, 3, first, n, pi.entries, pi.starts, pi.columns,
                                        pi.values, cube.first_node, cube.nodes));
    else
      SUCCEEDS(auxmax_set_interpolation_components(solver, 3, first, n, entries, starts, columns,
                                                   values, cube.first_node, cube.nodes));
    require_solution(solver, &cube, MPI_COMM_WORLD);
    REQUIRE(fabs(result(solver, 0, "iterations") - iterations) <= 2);
  }
  auxmax_destroy(solver);
  csr_free(&pi);
  free(fields);
  free(halves);
  cube_free(&cube);
}

static void figures(void) {
  Cube cube = cube_on(MPI_COMM_WORLD, CELLS);
  int64_t n = cube.edges;
  double *b = zeros(2 * n, sizeof *b), *x = zeros(2 * n, sizeof *x), value;
  memcpy(b + n, cube.rhs, (size_t)n * sizeof *b);
  auxmax_solver *solver = solver_for(&cube, MPI_COMM_WORLD);
  SUCCEEDS(auxmax_set_options(solver, "amg.coarse_size=10"));
  SUCCEEDS(auxmax_setup(solver));
  SUCCEEDS(auxmax_solve_many(solver, 2, n, b, x));

  double residual = cube_residual(&cube, MPI_COMM_WORLD, b + n, x + n);
  int iterations = (int)result(solver, 1, "iterations");
  REQUIRE(result(solver, 0, "iterations") == 0 && iterations > 0);
  REQUIRE(fabs(result(solver, 1, "residual") - residual) < 1e-3 * residual);
  SUCCEEDS(auxmax_get_history(solver, 1, 0, &value));
  REQUIRE(fabs(value - 1) < 1e-12);
  SUCCEEDS(auxmax_get_history(solver, 1, iterations, &value));
  REQUIRE(fabs(value - residual) < 1e-3 * residual);

  double edges = 3 * CELLS * (CELLS + 1) * (CELLS + 1), inner = 3 * CELLS * (CELLS - 1) * (CELLS - 1);
  REQUIRE(report(solver, "unknowns") == edges && report(solver, "boundary_rows") == edges - inner);
  REQUIRE(report(solver, "seconds.checks") < report(solver, "seconds"));
  REQUIRE(report(solver, "hierarchies") > 0);
  for (int h = 0; h < report(solver, "hierarchies"); h++) {
    double levels, finest, total = 0;
    SUCCEEDS(auxmax_get_hierarchy(solver, h, "levels", &levels));
    SUCCEEDS(auxmax_get_level(solver, h, 0, "entries", &finest));
    for (int level = 0; level < levels; level++) {
      SUCCEEDS(auxmax_get_level(solver, h, level, "entries", &value));
      total += value;
    }
    SUCCEEDS(auxmax_get_hierarchy(solver, h, "operator_complexity", &value));
    REQUIRE(levels > 1 && value == total / finest);
  }
  REQUIRE(strstr(auxmax_summary(solver), "converged after 0 iterations") != NULL);

  SUCCEEDS(auxmax_update(solver, cube.matrix.entries, cube.matrix.values));
  REQUIRE(report(solver, "reused_ordering") == 1);
  auxmax_destroy(solver);
  free(b);
  free(x);
  cube_free(&cube);
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  sub_communicators();
  empty_ranks();
  forms_of_geometry();
  figures();
  MPI_Finalize();
  return EXIT_SUCCESS;
}
