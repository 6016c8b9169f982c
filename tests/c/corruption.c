// Randomly corrupted inputs: corruption COUNT [FIRST]
//
// Whatever a call is given, it must return, with the same answer on all ranks, no defect of its
// own, and the caller's arrays as they were. Where it says "converged", the residual of the system
// that it was given must bear that out. A case depends on its number and on those before it in its
// round, since a round shares one solver; each round ends with a clean case, which must converge.
#include <complex.h>
#include <float.h>

#include "expect.h"

enum { ROUND = 20, EDGES = 300, ROOM = EDGES + 8, ENTRIES = 17 * ROOM, STATUSES = 32 };

typedef struct {
  int64_t first, rows, entries, starts[ROOM], columns[ENTRIES];
  double values[ENTRIES];
} Rows;

// One rank's arguments. The arrays have room to spare, so that a size may be somewhat too large.
static struct {
  enum { COORDINATES, CONSTANT_FIELDS, INTERPOLATION } geometry;
  int is_complex;
  Rows a, g, pi;
  int64_t first_node, nodes, points, length, dimension, null_argument;
  double table[4 * ROOM], b[ROOM];
  double complex complex_a[ENTRIES], complex_b[ROOM];
} in;

static const double tolerance = 1e-7;
static uint64_t state;
static int rank, ranks;
static const char *option;

// SplitMix64. All ranks draw the same numbers.
static int64_t below(int64_t bound) {
  uint64_t z = state += 0x9e3779b97f4a7c15;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return (int64_t)((z ^ (z >> 31)) % (uint64_t)(bound > 0 ? bound : 1));
}

#define ANY_OF(list) list[below(sizeof list / sizeof *list)]

static double spoilt_value(double x) {
  const double choices[] = {0,    -x,   2 * x,  1e-3 * x, 1e8 * x, x + 1e-9, 1e30,    1e200,
                            -1e9, 1e-9, 1e-200, 5e-324,   DBL_MAX, NAN,      INFINITY};
  return ANY_OF(choices);
}

static int64_t spoilt_index(int64_t i) {
  i %= INT32_MAX;
  const int64_t choices[] = {i + 1, i - 1, i + 2, 0, -1, below(EDGES), below(EDGES), EDGES,
                             i + ((int64_t)1 << 32), INT64_MAX, INT64_MIN};
  return ANY_OF(choices);
}

// The library cannot know how long an array is, so a size is within the room, or impossible.
static int64_t spoilt_size(int64_t size) {
  size %= ENTRIES;
  const int64_t choices[] = {size + 1, size - 1, size / 2, 0, -1, INT64_MAX, INT64_MIN};
  return ANY_OF(choices);
}

// Faults in the model: they are the same on all ranks, and most keep the matrix symmetric.
static void spoil_system(Cube *cube) {
  Csr *a = &cube->matrix, *g = &cube->gradient;
  int64_t edge, other = below(cube->edges), kind = below(9);
  do
    edge = below(cube->edges);
  while (a->starts[edge + 1] - a->starts[edge] == 1 && below(8) > 0);
  int64_t neighbour = a->columns[a->starts[edge + 1] - 1];
  double factor = spoilt_value(1);
  for (int64_t i = 0; i < cube->edges; i++) {
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++) {
      int64_t j = a->columns[k];
      if (kind == 0 || (kind == 1 && (i == edge || j == edge)) || (kind == 2 && i == edge) ||
          (kind == 3 && i + j == edge + neighbour && (i == edge || j == edge)) ||
          (kind == 4 && k == a->starts[i] && i >= other))
        a->values[k] *= factor;
    }
    if (kind == 5 && i % 10 == edge % 10)
      g->values[2 * i] *= -1, g->values[2 * i + 1] *= -1;
    if (kind == 6)
      cube->rhs[i] *= factor;
  }
  for (int64_t k = 0; kind == 7 && k < 3 * cube->nodes; k += 1 + other % 3)
    cube->coordinates[k] *= factor;
  if (kind == 8)
    memmove(g->columns + 2 * edge, g->columns + 2 * other, 2 * sizeof *g->columns);
}

// Faults in one rank's arguments.
static void spoil_arguments(void) {
  int is_mine = below(ranks) == rank;
  int64_t kind = below(8), at = below(INT32_MAX);
  int64_t mine = in.length > 0 && in.length < ROOM ? at % in.length : 0;
  Rows *matrices[] = {&in.a, &in.g, in.geometry == INTERPOLATION ? &in.pi : &in.a};
  Rows *m = ANY_OF(matrices);
  int64_t entry = m->entries > 0 && m->entries < ENTRIES ? at % m->entries : 0;
  double *reals[] = {m->values + entry, m->values + entry, in.b + mine, in.table + mine};
  int64_t *indices[] = {m->columns + entry, m->columns + entry, m->starts + mine, &m->first,
                        &in.first_node};
  int64_t *sizes[] = {&m->rows, &m->entries, &in.nodes, &in.points, &in.length, &in.dimension};
  double *real = ANY_OF(reals), value = spoilt_value(*real);
  int64_t *index = ANY_OF(indices), new_index = spoilt_index(*index);
  int64_t *size = ANY_OF(sizes), new_size = spoilt_size(*size), argument = 1 + below(9);
  if (is_mine && kind < 3)
    *real = value;
  else if (is_mine && kind < 6)
    *index = new_index;
  else if (is_mine && kind == 6)
    *size = new_size;
  else if (is_mine)
    in.null_argument = argument;
}

// This rank's range in a random partition, which may leave ranks empty.
static int64_t draw_share(int64_t total, int64_t *count) {
  int64_t first = 0, end = 0;
  for (int r = 0; r < ranks; r++) {
    int64_t length = below(5) == 0 ? 0 : below(total - end);
    length = r + 1 == ranks ? total - end : length;
    if (r == rank)
      first = end, *count = length;
    end += length;
  }
  return first;
}

static void take_rows(Rows *rows, const Csr *whole, int64_t first, int64_t count) {
  int64_t offset = whole->starts[first], entries = whole->starts[first + count] - offset;
  rows->first = first, rows->rows = count, rows->entries = entries;
  for (int64_t i = 0; i <= count; i++)
    rows->starts[i] = whole->starts[first + i] - offset;
  memcpy(rows->columns, whole->columns + offset, (size_t)entries * sizeof *rows->columns);
  memcpy(rows->values, whole->values + offset, (size_t)entries * sizeof *rows->values);
}

// One of the forms of the geometry, each made from the coordinates.
static void take_geometry(const Cube *cube) {
  in.geometry = below(2) ? COORDINATES : below(2) ? CONSTANT_FIELDS : INTERPOLATION;
  in.dimension = 3;
  in.points = in.geometry == COORDINATES ? in.nodes : in.length;
  in.pi.first = in.g.first, in.pi.rows = in.g.rows;
  for (int64_t i = 0; i < in.g.rows; i++) {
    const int64_t *ends = in.g.columns + 2 * i;
    for (int c = 0; c < 3; c++) {
      in.table[3 * i + c] = cube->coordinates[3 * ends[1] + c] - cube->coordinates[3 * ends[0] + c];
      for (int end = 0; end < 2; end++) {
        in.pi.columns[in.pi.entries] = 3 * ends[end] + c;
        in.pi.values[in.pi.entries++] = in.table[3 * i + c] / 2;
      }
    }
    in.pi.starts[i + 1] = in.pi.entries;
  }
  if (in.geometry == COORDINATES)
    memcpy(in.table, cube->coordinates + 3 * in.first_node, 3 * (size_t)in.nodes * sizeof(double));
}

static void draw_input(int faults) {
  Cube cube = cube_assemble(2 + (int)below(3), 1, faults && below(4) == 0 ? 0 : 1, 0, 1);
  int in_system = (int)below(faults + 1);
  for (int k = 0; k < in_system; k++)
    spoil_system(&cube);
  memset(&in, 0, sizeof in);
  int64_t first = draw_share(cube.edges, &in.length);
  take_rows(&in.a, &cube.matrix, first, in.length);
  take_rows(&in.g, &cube.gradient, first, in.length);
  memcpy(in.b, cube.rhs + first, (size_t)in.length * sizeof *in.b);
  in.first_node = draw_share(cube.nodes, &in.nodes);
  take_geometry(&cube);
  // A row's first entry is its mass term, which a complex case makes lossy.
  in.is_complex = below(5) == 0;
  for (int64_t i = 0; in.is_complex && i < in.a.rows; i++)
    in.complex_a[in.a.starts[i]] = I * in.a.values[in.a.starts[i]];
  for (int k = in_system; k < faults; k++)
    spoil_arguments();
  for (int64_t k = 0; k < ENTRIES; k++)
    in.complex_a[k] += in.a.values[k];
  for (int64_t i = 0; i < ROOM; i++)
    in.complex_b[i] = in.b[i];
  cube_free(&cube);
}

static auxmax_status draw_options(auxmax_solver *solver, int is_clean) {
  static const char *const choices[] = {
      "krylov=gmres", "krylov=minres", "krylov=bicgstab", "krylov=none", "method=amg", "method=beck",
      "threads=2", "smoother=chebyshev", "precision=double", "project_rhs=on", "initial_guess=on",
      "amg.coarsening=hmis amg.coarse_size=4", "amg.coarse_size=4", "cycle=SGPGS"};
  char words[400];
  option = is_clean || below(2) ? "" : ANY_OF(choices);
  snprintf(words, sizeof words,
           "tolerance=%g max_iterations=30 krylov=auto method=ams threads=1 smoother=auto "
           "precision=mixed project_rhs=off initial_guess=off amg.coarsening=auto "
           "amg.coarse_size=50 cycle=auto %s",
           tolerance, option);
  return auxmax_set_options(solver, words);
}

#define OR_NULL(argument, pointer) (in.null_argument == argument ? NULL : pointer)

#define CSR(m, first_argument, numbers)                                                            \
  m.first, m.rows, m.entries, OR_NULL(first_argument, m.starts),                                   \
      OR_NULL(first_argument + 1, m.columns), OR_NULL(first_argument + 2, numbers)

static auxmax_status set_geometry(auxmax_solver *solver) {
  int dimension = in.dimension > 4 ? INT32_MAX : (int)in.dimension;
  if (in.geometry == COORDINATES)
    return auxmax_set_coordinates(solver, dimension, in.points, OR_NULL(7, in.table));
  if (in.geometry == CONSTANT_FIELDS)
    return auxmax_set_constant_fields(solver, dimension, in.points, OR_NULL(7, in.table));
  return auxmax_set_interpolation(solver, dimension, CSR(in.pi, 7, in.pi.values), in.first_node,
                                  in.nodes);
}

// Makes the calls up to the first that fails.
static auxmax_status solve(auxmax_solver *solver, double complex *x) {
  int updates = below(4) == 0;
  auxmax_status status = in.is_complex
                             ? auxmax_set_complex_matrix(solver, CSR(in.a, 1, in.complex_a))
                             : auxmax_set_matrix(solver, CSR(in.a, 1, in.a.values));
  if (!status)
    status = auxmax_set_gradient(solver, CSR(in.g, 4, in.g.values), in.first_node, in.nodes);
  if (!status)
    status = set_geometry(solver);
  if (!status)
    status = auxmax_setup(solver);
  if (!status && updates)
    status = in.is_complex ? auxmax_update_complex(solver, in.a.entries, in.complex_a)
                           : auxmax_update(solver, in.a.entries, in.a.values);
  if (status)
    return status;
  if (in.is_complex)
    return auxmax_solve_complex(solver, in.length, OR_NULL(8, in.complex_b), OR_NULL(9, x));
  double real_x[ROOM] = {0};
  status = auxmax_solve(solver, in.length, OR_NULL(8, in.b), OR_NULL(9, real_x));
  for (int64_t i = 0; i < ROOM; i++)
    x[i] = real_x[i];
  return status;
}

// In long double, whose range holds the square of any double.
static int is_solution(const double complex *x) {
  double complex whole[ROOM] = {0};
  for (int64_t i = 0; i < in.a.rows; i++)
    whole[in.a.first + i] = x[i];
  MPI_Allreduce(MPI_IN_PLACE, whole, 2 * ROOM, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  long double squares[2] = {0, 0};
  for (int64_t i = 0; i < in.a.rows; i++) {
    long double complex r = in.b[i];
    for (int64_t k = in.a.starts[i]; k < in.a.starts[i + 1]; k++)
      r -= (long double complex)in.complex_a[k] * whole[in.a.columns[k]];
    squares[0] += creall(r * conjl(r));
    squares[1] += (long double)in.b[i] * in.b[i];
  }
  MPI_Allreduce(MPI_IN_PLACE, squares, 2, MPI_LONG_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return sqrtl(squares[0]) <= 1.01L * tolerance * sqrtl(squares[1]);
}

// What went wrong, if anything did.
static const char *run_case(auxmax_solver *solver, int is_clean, long *counts) {
  static char before[sizeof in];
  double complex x[ROOM] = {0};
  draw_input(is_clean ? 0 : 1 + (int)below(2));
  memcpy(before, &in, sizeof in);
  REQUIRE(draw_options(solver, is_clean) == AUXMAX_OK);
  auxmax_status status = solve(solver, x);
  REQUIRE(memcmp(before, &in, sizeof in) == 0);
  counts[status] += !is_clean;
  if (!is_same_on_all_ranks(status))
    return "the ranks have different answers";
  // A projection asks for the solution with another right-hand side, which is not known here.
  if (status == AUXMAX_OK && strcmp(option, "project_rhs=on") == 0)
    return NULL;
  if (status == AUXMAX_OK)
    return is_solution(x) ? NULL : "converged, but the residual is above the tolerance";
  return is_clean || status == AUXMAX_INTERNAL ? auxmax_last_error() : NULL;
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  rank = rank_in(MPI_COMM_WORLD), ranks = size_of(MPI_COMM_WORLD);
  long count = argc > 1 ? atol(argv[1]) : 10000, first = argc > 2 ? atol(argv[2]) / ROUND * ROUND : 0;
  long counts[STATUSES] = {0}, failures = 0;
  for (long round = first; round < first + count; round += ROUND) {
    auxmax_solver *solver;
    SUCCEEDS(auxmax_create(MPI_COMM_WORLD, &solver));
    for (long number = round; number <= round + ROUND; number++) {
      state = (uint64_t)number << 32;
      const char *fault = run_case(solver, number == round + ROUND, counts);
      failures += fault != NULL;
      if (fault && rank == 0)
        fprintf(stderr, "case %ld of the round from %ld [%s]: %s\n", number, round, option, fault);
    }
    auxmax_destroy(solver);
  }
  if (rank == 0) {
    printf("%ld corrupted inputs on %d rank(s), %ld failures; by status:", count, ranks, failures);
    for (int status = 0; status < STATUSES; status++)
      if (counts[status] > 0)
        printf(" %d:%ld", status, counts[status]);
    puts("");
  }
  MPI_Finalize();
  // If few inputs got through to a solution, the check of "converged" would prove little.
  return failures == 0 && counts[AUXMAX_OK] >= count / 20 ? EXIT_SUCCESS : EXIT_FAILURE;
}
