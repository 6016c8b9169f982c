// Mistakes, made on the last rank alone where they can be. Each must give its own status on all
// ranks, and at the end the one solver that suffered them all must still solve.
#include "expect.h"

static Cube cube;
static auxmax_solver *solver;
static int errs, ranks;

// The wrong argument on the rank that errs, and the right one elsewhere.
#define SLIP(wrong, right) (errs ? (wrong) : (right))

// Runs an expectation while one item of an array is wrong on the rank that errs.
#define WITH(type, item, wrong, expectation)                                                       \
  do {                                                                                             \
    type right = item;                                                                             \
    item = SLIP(wrong, right);                                                                     \
    expectation;                                                                                   \
    item = right;                                                                                  \
  } while (0)

static auxmax_status set_matrix(void) {
  const Csr *a = &cube.matrix;
  return auxmax_set_matrix(solver, cube.first_edge, cube.edges, a->entries, a->starts, a->columns,
                           a->values);
}

static auxmax_status set_gradient(void) {
  const Csr *g = &cube.gradient;
  return auxmax_set_gradient(solver, cube.first_edge, cube.edges, g->entries, g->starts, g->columns,
                             g->values, cube.first_node, cube.nodes);
}

static void creation(void) {
  auxmax_solver *unmade = solver;
  EXPECT(AUXMAX_MPI, auxmax_create(MPI_COMM_NULL, &unmade), "MPI_COMM_NULL");
  REQUIRE(unmade == NULL);
  EXPECT(AUXMAX_NULL_POINTER, auxmax_create(MPI_COMM_WORLD, SLIP(NULL, &unmade)), "`solver`");
  EXPECT(AUXMAX_NULL_POINTER, auxmax_setup(NULL), "`solver`");
  REQUIRE(strcmp(auxmax_summary(NULL), "") == 0);
  auxmax_destroy(NULL);
}

static void calls_out_of_order(double *x) {
  double value;
  EXPECT(AUXMAX_OUT_OF_ORDER, auxmax_setup(solver), "matrix");
  EXPECT(AUXMAX_OUT_OF_ORDER, auxmax_update(solver, 0, NULL), "matrix");
  EXPECT(AUXMAX_OUT_OF_ORDER, auxmax_solve(solver, cube.edges, cube.rhs, x), "setup");
  EXPECT(AUXMAX_OUT_OF_ORDER, auxmax_apply(solver, cube.edges, cube.rhs, x), "setup");
  EXPECT(AUXMAX_OUT_OF_ORDER, auxmax_get_report(solver, "unknowns", &value), "setup");
  EXPECT(AUXMAX_OUT_OF_ORDER, auxmax_get_result(solver, 0, "residual", &value), "solve");
  SUCCEEDS(set_matrix());
  EXPECT(AUXMAX_MISSING_INPUT, auxmax_setup(solver), "gradient");
  SUCCEEDS(set_gradient());
  EXPECT(AUXMAX_MISSING_INPUT, auxmax_setup(solver), "coordinates");
}

static void options(void) {
  EXPECT(AUXMAX_UNKNOWN_OPTION, auxmax_set_option(solver, SLIP("tol", "tolerance"), "0.5"), "tol");
  EXPECT(AUXMAX_INVALID_VALUE, auxmax_set_options(solver, SLIP("sweeps=two", "sweeps=2")), "two");
  EXPECT(AUXMAX_INVALID_VALUE, auxmax_set_options(solver, "method=amg threads"), "name=value");
  EXPECT(AUXMAX_INVALID_VALUE, auxmax_set_options(solver, SLIP("\xff", "")), "UTF-8");
  EXPECT(AUXMAX_NULL_POINTER, auxmax_set_option(solver, "print", SLIP(NULL, "1")), "`value`");
  EXPECT(AUXMAX_INVALID_VALUE, auxmax_set_index_base(solver, SLIP(2, 1)), "`base`");
}

static void matrices(void) {
  Csr *a = &cube.matrix, *g = &cube.gradient;
  WITH(int64_t *, a->starts, NULL, EXPECT(AUXMAX_NULL_POINTER, set_matrix(), "`starts`"));
  WITH(int64_t *, a->columns, NULL, EXPECT(AUXMAX_NULL_POINTER, set_matrix(), "`columns`"));
  WITH(double *, g->values, NULL, EXPECT(AUXMAX_NULL_POINTER, set_gradient(), "`values`"));
  WITH(int64_t, cube.edges, -1, EXPECT(AUXMAX_SIZE_MISMATCH, set_matrix(), "`rows`"));
  WITH(int64_t, cube.edges, INT64_MAX, EXPECT(AUXMAX_SIZE_MISMATCH, set_matrix(), "`starts`"));
  WITH(int64_t, cube.nodes, -1, EXPECT(AUXMAX_SIZE_MISMATCH, set_gradient(), "`nodes`"));
  WITH(int64_t, a->entries, 5, EXPECT(AUXMAX_SIZE_MISMATCH, set_matrix(), "`entries`"));
  WITH(int64_t, a->starts[3], 99999, EXPECT(AUXMAX_INDEX_OUT_OF_RANGE, set_matrix(), "starts"));
  WITH(int64_t, a->columns[3], -7, EXPECT(AUXMAX_INDEX_OUT_OF_RANGE, set_matrix(), "-7"));
  WITH(int64_t, g->columns[3], 9999, EXPECT(AUXMAX_INDEX_OUT_OF_RANGE, set_gradient(), "9999"));
  WITH(double, a->values[3], NAN, EXPECT(AUXMAX_NOT_FINITE, set_matrix(), "the matrix"));
  WITH(double, g->values[3], INFINITY, EXPECT(AUXMAX_NOT_FINITE, set_gradient(), "the gradient"));
  WITH(int64_t, cube.first_edge, -1, EXPECT(AUXMAX_BAD_PARTITION, set_matrix(), "`first_row`"));
  WITH(int64_t, cube.first_edge, right + 1, EXPECT(AUXMAX_BAD_PARTITION, set_matrix(), "gap"));
  WITH(int64_t, cube.first_node, right + 1, EXPECT(AUXMAX_BAD_PARTITION, set_gradient(), "gap"));
  if (ranks > 1)
    WITH(int64_t, cube.first_edge, right - 1, EXPECT(AUXMAX_BAD_PARTITION, set_matrix(), "overlap"));
}

static void geometry(void) {
  int64_t n = cube.nodes;
  double *xyz = cube.coordinates;
  EXPECT(AUXMAX_INVALID_VALUE, auxmax_set_coordinates(solver, SLIP(4, 3), n, xyz), "`dimension`");
  EXPECT(AUXMAX_NULL_POINTER, auxmax_set_coordinates(solver, 3, n, SLIP(NULL, xyz)), "`table`");
  WITH(double, xyz[4], NAN,
       EXPECT(AUXMAX_NOT_FINITE, auxmax_set_coordinates(solver, 3, n, xyz), "coordinates"));
  SUCCEEDS(auxmax_set_coordinates(solver, 3, SLIP(n - 1, n), xyz));
  EXPECT(AUXMAX_SIZE_MISMATCH, auxmax_setup(solver), "coordinate");
  SUCCEEDS(auxmax_set_coordinates(solver, 3, n, xyz));
}

static void ranks_that_differ(double *x) {
  int64_t n = cube.edges;
  EXPECT(AUXMAX_RANKS_DISAGREE,
         SLIP(set_gradient(), auxmax_set_coordinates(solver, 3, cube.nodes, cube.coordinates)),
         "same calls");
  EXPECT(AUXMAX_RANKS_DISAGREE,
         SLIP(auxmax_apply(solver, n, cube.rhs, x), auxmax_solve(solver, n, cube.rhs, x)),
         "same calls");
  double *b = zeros(2 * n, sizeof *b);
  EXPECT(AUXMAX_RANKS_DISAGREE, auxmax_solve_many(solver, SLIP(1, 2), n, b, x), "count");
  free(b);
  SUCCEEDS(auxmax_set_option(solver, "max_iterations", SLIP("7", "8")));
  EXPECT(AUXMAX_RANKS_DISAGREE, auxmax_solve(solver, n, cube.rhs, x), "options");
}

static void vectors(double *x) {
  int64_t n = cube.edges;
  double *b = cube.rhs, value;
  x[0] = 42;
  EXPECT(AUXMAX_NULL_POINTER, auxmax_solve(solver, n, SLIP(NULL, b), x), "`b`");
  EXPECT(AUXMAX_NULL_POINTER, auxmax_apply(solver, n, b, SLIP(NULL, x)), "`z`");
  EXPECT(AUXMAX_INVALID_VALUE, auxmax_solve(solver, n, SLIP(x + 1, b), x), "overlap");
  EXPECT(AUXMAX_SIZE_MISMATCH, auxmax_solve(solver, SLIP(n - 1, n), b, x), "right-hand side");
  EXPECT(AUXMAX_SIZE_MISMATCH, auxmax_solve_many(solver, SLIP(-1, 1), n, b, x), "`count`");
  WITH(double, b[5], NAN, EXPECT(AUXMAX_NOT_FINITE, auxmax_solve(solver, n, b, x), "right-hand"));
  WITH(int64_t, cube.matrix.entries, 1,
       EXPECT(AUXMAX_SIZE_MISMATCH,
              auxmax_update(solver, cube.matrix.entries, cube.matrix.values), "values"));
  REQUIRE(x[0] == 42);

  SUCCEEDS(auxmax_set_options(solver, "max_iterations=2 history=0"));
  EXPECT(AUXMAX_ITERATION_LIMIT, auxmax_solve(solver, n, b, x), "max_iterations");
  SUCCEEDS(auxmax_get_result(solver, 0, "status", &value));
  REQUIRE(value == AUXMAX_ITERATION_LIMIT);
  SUCCEEDS(auxmax_get_result(solver, 0, "residual", &value));
  REQUIRE(fabs(cube_residual(&cube, MPI_COMM_WORLD, b, x) - value) < 1e-9 * value);
}

static void queries(void) {
  double value = 42;
  EXPECT(AUXMAX_UNKNOWN_OPTION, auxmax_get_result(solver, 0, "its", &value), "iterations");
  EXPECT(AUXMAX_INDEX_OUT_OF_RANGE, auxmax_get_result(solver, 1, "status", &value), "`rhs`");
  EXPECT(AUXMAX_INDEX_OUT_OF_RANGE, auxmax_get_history(solver, 0, 3, &value), "`iteration`");
  EXPECT(AUXMAX_INDEX_OUT_OF_RANGE, auxmax_get_level(solver, 0, -1, "rows", &value), "`level`");
  EXPECT(AUXMAX_NULL_POINTER, auxmax_get_report(solver, NULL, &value), "`name`");
  EXPECT(AUXMAX_NULL_POINTER, auxmax_get_report(solver, "ranks", NULL), "`value`");
  REQUIRE(value == 42);
}

int main(int argc, char **argv) {
  REQUIRE(auxmax_create(MPI_COMM_WORLD, &solver) == AUXMAX_MPI);
  REQUIRE(auxmax_create_fortran(0, &solver) == AUXMAX_MPI);
  MPI_Init(&argc, &argv);
  ranks = size_of(MPI_COMM_WORLD);
  errs = rank_in(MPI_COMM_WORLD) == ranks - 1;
  cube = cube_assemble(6, 1, 1, rank_in(MPI_COMM_WORLD), ranks);
  double *x = zeros(2 * cube.edges, sizeof *x);
  SUCCEEDS(auxmax_create(MPI_COMM_WORLD, &solver));

  creation();
  calls_out_of_order(x);
  options();
  matrices();
  geometry();
  require_solution(solver, &cube, MPI_COMM_WORLD);
  if (ranks > 1)
    ranks_that_differ(x);
  vectors(x);
  queries();
  require_solution(solver, &cube, MPI_COMM_WORLD);

  free(x);
  cube_free(&cube);
  MPI_Finalize();
  auxmax_destroy(solver);
  return EXIT_SUCCESS;
}
